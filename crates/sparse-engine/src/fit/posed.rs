//! A fit whose options have been checked and whose data has been encoded.

use std::sync::Arc;

use sparse_core::family::{Family, Target};
use sparse_core::registry::ObjectiveEntry;
use sparse_core::settings::RIDGE;
use sparse_core::{Error, Link, Operator, Result};
use sparse_model::{Design, Encoder, Faults, Fitted, Note, Outcome, Regression, defaults};
use sparse_tables::list;

use super::reply::Remark;
use super::request::{Expectation, FitRequest, TermKind};
use crate::constraints::terms_of;
use crate::host::{Host, Limits};
use crate::search::has;

/// A request with its data, ready to run.
pub struct Fit<'a> {
    pub(super) request: &'a FitRequest,
    pub(super) regression: Regression,
    pub(super) entry: ObjectiveEntry,
    pub(super) takes_ridge: bool,
    pub(super) target: Target,
    /// Its share of the request's time limit.
    pub(super) time_share: f64,
    /// The data in numbers. Its notices are all that the user should know of how it was read.
    pub design: Design<Arc<dyn Operator + 'a>>,
    /// What the report calls each term.
    pub columns: Vec<String>,
}

impl<'a> Fit<'a> {
    /// Checks the `request`, and then lets `encode` make the design of the front end's data with the encoder that the
    /// request calls for.
    ///
    /// # Errors
    /// An option is refused, or the data has faults.
    pub fn new(
        request: &'a FitRequest,
        host: &Host,
        encode: impl FnOnce(&Encoder) -> Result<Design<Arc<dyn Operator + 'a>>, Faults>,
    ) -> Result<Self, Faults> {
        let (mut search, spell) = (request.search.clone(), host.spelling);
        if request.expectation == Some(Expectation::Components) {
            search.objective.get_or_insert_with(|| defaults::COMPONENTS.into());
        }
        let implied = request.implied_target();
        let mut entry = search.entry(host, implied.unwrap_or(Target::Numbers))?;
        let (mut settings, mut solver) = search.choose(Some(&entry), host)?;
        let is_open = implied.is_none() && search.objective.is_none() && host.objective.is_none();
        let terms = request.named_terms(entry.name() == defaults::COMPONENTS, host)?;
        let mut encoder = request.for_family(
            request.encoder(&terms, host)?,
            &entry,
            &entry.family(&settings)?,
            host,
        )?;
        request.questions.check(entry.name() == defaults::COMPONENTS, host)?;
        if entry.name() == defaults::COMPONENTS {
            encoder = encoder.outcome(Outcome::Absent);
        } else if request.components.is_some() {
            let (option, objective) =
                (spell("components", ""), spell("objective", defaults::COMPONENTS));
            return Err(Faults::of_misuse(format!("{option} is for {objective}")));
        } else if is_open {
            encoder = encoder.outcome(Outcome::Open).binary(request.class_weights.is_some());
        }

        let mut design = encode(&encoder)?.with_terms(&terms)?;
        if request.log_target {
            design = design.with_logarithmic_target()?;
        }
        design.notices.extend(baseline_notice(&design.baselines(), host));
        let is_labelled = request.expectation == Some(Expectation::Classes);
        let count = design.labels.len();
        let mut resolve = || {
            if is_open && (is_labelled || count > 0 || request.class_weights.is_some()) {
                entry = search
                    .entry(host, if count > 0 { Target::Classes } else { Target::TwoClasses })?;
                (settings, solver) = search.choose(Some(&entry), host)?;
            }
            Ok((request.constraints.on_terms(&design)?, terms_of(&request.unshrunk, &design)?))
        };
        let (constraint, unshrunk) = resolve().map_err(|error: Error| {
            let mut faults = Faults::from(error);
            faults.notices.clone_from(&design.notices);
            faults
        })?;
        if is_open && !is_labelled && count > 0 {
            design.notices.push(format!(
                "the target has {count} classes, so the model is {}; if they have an order, list it in {}",
                entry.name(),
                spell("levels", "")
            ));
        }

        let (takes_ridge, Family { target, link, .. }) =
            (has(&entry.settings(), RIDGE), entry.family(&settings)?);
        if design.has_logarithmic_target() && link != Link::Identity {
            return Err(Error::unsupported(
                entry.title(),
                "has a link of its own, and so takes no logarithmic target",
            )
            .into());
        }
        let mut regression = Regression::default()
            .entry(entry.clone())
            .intercept(!request.no_intercept)
            .constraint(constraint)
            .unshrunk(unshrunk);
        (regression.settings, regression.solver, regression.weight_kind) =
            (settings, solver, design.weight_kind);
        let prefix = if request.is_unnamed { "x" } else { "" };
        regression.allowance = design.allowance;
        if !request.terms.is_empty() {
            let dictionary = regression.dictionary.insert(design.dictionary());
            [dictionary.shapes, dictionary.pairs] =
                [TermKind::Shapes, TermKind::Pairs].map(|kind| request.terms.contains(&kind));
            dictionary.hierarchy = request.hierarchy.unwrap_or_default();
        }
        let name =
            |(j, term)| format!("{}{term}", if j < design.plain_columns() { prefix } else { "" });
        let columns = design.terms.iter().enumerate().map(name).collect();
        Ok(Self {
            request,
            regression,
            entry,
            takes_ridge,
            target,
            time_share: 1.0,
            design,
            columns,
        })
    }

    /// For a target of classes, a row of the data for each class, in the order of the model's labels. A front end finds
    /// its own objects for the labels there.
    pub fn examples_of_classes(&self) -> Vec<usize> {
        let first_row = |class: usize| self.design.response.iter().position(|&y| y == class as f64);
        (0..self.design.labels.len().max(2))
            .map_while(first_row)
            .map(|row| self.design.rows[row])
            .collect()
    }

    /// The names of the objective and of the solver.
    pub(super) fn names(&self) -> (&str, &str) {
        (&self.regression.objective, self.regression.solver.name())
    }

    /// Starts the clock.
    pub(super) fn limits(&self, host: &Host) -> Result<Limits> {
        let mut search = self.request.search.clone();
        search.time_limit = search.time_limit.map(|seconds| seconds * self.time_share);
        search.limits(host)
    }

    /// What the report of `fitted` calls each column, with the terms of its search.
    pub(super) fn columns_of(&self, fitted: &Fitted<'_>) -> Vec<String> {
        let found = self.design.expressions(fitted.working_set());
        self.columns.iter().cloned().chain(found.iter().map(ToString::to_string)).collect()
    }

    pub(super) fn remark(&self, note: &Note, columns: &[String], host: &Host) -> Remark {
        let names = if self.request.is_unnamed && columns.len() == self.design.plain_columns() {
            &[][..]
        } else {
            columns
        };
        Remark { text: note.text(names, host.spelling), is_warning: note.is_warning() }
    }
}

/// Names the baseline of each category, if there is any.
fn baseline_notice(baselines: &[(&str, &str)], host: &Host) -> Option<String> {
    let pairs = Vec::from_iter(baselines.iter().map(|(name, level)| format!("`{name}={level}`")));
    let subject = match pairs.len() {
        0 => return None,
        1 => format!("the baseline {} has", pairs[0]),
        _ => format!("the baselines {} have", list(pairs)),
    };
    let (one, all) = ((host.spelling)("baseline", "COLUMN=LEVEL"), host.option("all-levels"));
    Some(format!("{subject} no indicator and cannot be chosen; change that with {one} or {all}"))
}
