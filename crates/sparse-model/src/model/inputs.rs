//! The terms of a model, and the plain columns that they are made of.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sparse_core::{ColumnSummary, Error, Link, Operator, Result};
use sparse_tables::list;

use super::{Coefficient, Model};
use crate::design::{Design, Term};
use crate::frame::Kind;
use crate::terms::expression::{Name, Node, Undefined};
use crate::terms::{Expression, rounded};

/// How far beyond its training range an input may go, as a share of that range. A term that a search has found is known only
/// where there were rows. One that the user has named is trusted further.
const MARGIN_OF_FOUND: f64 = 0.1;
const MARGIN_OF_NAMED: f64 = 1.0;

/// A plain column that the terms of a model rest on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Input {
    /// Its position among the columns that were fitted.
    pub index: usize,
    /// The name of its variable.
    pub variable: String,
    /// The level that it indicates, if it is an indicator.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<String>,
    /// Its mean in the training rows.
    pub mean: f64,
    /// Its standard deviation there.
    pub spread: f64,
    /// Its least and its greatest value there.
    pub range: [f64; 2],
    /// The values within which a prediction holds it.
    pub limits: [f64; 2],
}

impl Input {
    fn new<M: Operator>(design: &Design<M>, index: usize, margin: f64) -> Self {
        let (Term { variable, level, .. }, entries) =
            (design.terms[index].clone(), design.matrix.columns_at(&[index]));
        let weights = design.weights.clone().unwrap_or_else(|| vec![1.0; entries.len()]);
        let ColumnSummary { mean, spread, .. } = ColumnSummary::of(&entries, &[], &weights);
        let used = entries
            .iter()
            .zip(&weights)
            .filter(|(_, weight)| **weight > 0.0)
            .map(|(entry, _)| *entry);
        let (least, most) = used.minmax().into_option().unwrap_or_default();
        let room = margin * (most - least);
        let limits = match level {
            Some(_) => [0.0, 1.0],
            None => {
                [rounded(least - room, room, f64::floor), rounded(most + room, room, f64::ceil)]
            }
        };
        Self {
            index,
            variable,
            level,
            mean,
            spread: spread / weights.iter().sum::<f64>().sqrt(),
            range: [least, most],
            limits,
        }
    }
}

impl Model {
    /// The words of the notice on rows that a prediction has held within the limits of its inputs.
    pub const FAR_OUTSIDE: &'static str = "far outside the training range";

    /// Completes the model of a fit to `design`, whose columns were followed by the `found` terms. It keeps only the chosen ones of those.
    /// A fit that `has_dictionary` gets its inputs even if it has chosen none.
    pub(super) fn take_terms<M: Operator>(
        &mut self,
        design: &Design<M>,
        found: &[Expression],
        has_dictionary: bool,
    ) {
        let (plain, mut terms) = (design.plain_columns(), design.formulas.clone());
        for coefficient in
            self.coefficients.iter_mut().filter(|own| own.index >= design.terms.len())
        {
            terms.push(found[coefficient.index - design.terms.len()].clone());
            coefficient.index = plain + terms.len() - 1;
        }
        (self.columns, self.terms) =
            (plain + terms.len(), terms.iter().map(ToString::to_string).collect());
        if design.schema.is_logarithmic {
            (self.log_target, self.link) = (true, Link::Log);
        }
        if self.log_target || has_dictionary || !terms.is_empty() {
            let made_of = |own: &Coefficient| match own.index.checked_sub(plain) {
                Some(k) => terms[k]
                    .0
                    .names()
                    .into_iter()
                    .flat_map(|name| design.columns_of(name).unwrap_or_default())
                    .collect(),
                None => vec![own.index],
            };
            let margin = if has_dictionary { MARGIN_OF_FOUND } else { MARGIN_OF_NAMED };
            self.inputs = self
                .coefficients
                .iter()
                .flat_map(made_of)
                .sorted()
                .dedup()
                .map(|index| Input::new(design, index, margin))
                .collect();
            self.inputs
                .iter()
                .for_each(|input| Term::note_levels(&mut self.levels, &design.terms, input.index));
            self.keep_positive(&terms);
        }
        self.version = self.least_version();
    }

    /// Holds a positive input above about half of its least value, if one of the `terms` has no value where it is 0 or below.
    fn keep_positive(&mut self, terms: &[Expression]) {
        for k in 0..self.inputs.len() {
            let Input { range: [least, _], limits: [lower, _], .. } = self.inputs[k];
            let entries = |name: &Name| match self.position_of(name) {
                Some(own) if own == k => vec![lower, 0.0],
                other => vec![other.map_or(f64::NAN, |other| self.inputs[other].mean); 2],
            };
            if least > 0.0
                && lower <= 0.0
                && terms.iter().any(|term| term.0.evaluate(2, &entries).is_err())
            {
                self.inputs[k].limits[0] = rounded(least / 2.0, least / 2.0, f64::floor);
            }
        }
    }

    /// What a formula calls the plain column of this `variable` and `level`.
    pub(super) fn name_of(&self, variable: &str, level: Option<&String>) -> Name {
        Name::of(variable, level, self.first_name)
    }

    /// What a report calls one of its inputs.
    pub fn input_name(&self, input: &Input) -> String {
        match &input.level {
            Some(level) => format!("{}={level}", input.variable),
            None => self.name_of(&input.variable, None).variable,
        }
    }

    /// Whether one of its inputs is a date.
    pub fn is_date(&self, input: &Input) -> bool {
        input.level.is_none()
            && self
                .predictors
                .iter()
                .any(|own| own.name == input.variable && own.kind == Kind::Date)
    }

    /// The position among the inputs of the one that a formula calls `name`.
    pub(super) fn position_of(&self, name: &Name) -> Option<usize> {
        self.inputs
            .iter()
            .position(|input| self.name_of(&input.variable, input.level.as_ref()) == *name)
    }

    /// The expression of each coefficient.
    ///
    /// # Errors
    /// A term cannot be read, or the inputs do not fit the terms.
    pub(super) fn expressions(&self) -> Result<Vec<Node>> {
        let has_inputs = !self.inputs.is_empty();
        let expression = |Coefficient { index, variable, level, .. }: &Coefficient| {
            let term = index.checked_sub(self.plain_columns()).and_then(|k| self.terms.get(k));
            let node = match term {
                Some(term) => term.parse::<Expression>()?.0,
                None => Node::Name(self.name_of(variable, level.as_ref())),
            };
            match (has_inputs || term.is_some())
                && node.names().iter().any(|name| self.position_of(name).is_none())
            {
                true => Err(Error::invalid(
                    format!("the term `{node}`"),
                    "rests on a column that is not among the inputs",
                )),
                false => Ok(node),
            }
        };
        let is_sound = |input: &Input| {
            input.index < self.plain_columns() && input.limits[0] <= input.limits[1]
        };
        if !(self.inputs.iter().all(is_sound) && self.inputs.is_sorted_by_key(|input| input.index))
        {
            return Err(Error::invalid("an input", "has a wrong index or wrong limits"));
        }
        self.coefficients.iter().map(expression).collect()
    }

    /// The positions of the inputs of a `variable`, and coefficients whose outputs are the entries of those inputs.
    pub(super) fn selectors(&self, variable: &str) -> (Range<usize>, Vec<Coefficient>) {
        let first = self.inputs.iter().position(|input| input.variable == variable).unwrap_or(0);
        let own = first
            ..first
                + self.inputs[first..]
                    .iter()
                    .take_while(|input| input.variable == variable)
                    .count();
        let selector = |k: usize| {
            let (Input { index, variable, level, .. }, values) =
                (self.inputs[k].clone(), own.clone().map(|other| f64::from(other == k)));
            Coefficient { index, variable, level, value: 0.0, values: values.collect() }
        };
        (own.clone(), own.clone().map(selector).collect())
    }

    /// Adds all coefficients' terms to `eta`, from the `entries` of each input. It counts the rows that are far out among the `notices`.
    pub(super) fn add_terms(
        &self,
        mut entries: Vec<Vec<f64>>,
        eta: &mut [Vec<f64>],
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let (rows, expressions) = (eta[0].len(), self.expressions()?);
        let evaluate = |node: &Node, entries: &[Vec<f64>]| {
            let found =
                node.evaluate(rows, &|name| entries[self.position_of(name).unwrap_or(0)].clone());
            found.map_err(|Undefined { row, variable, reason }| {
                Error::entry(variable, row, None, reason)
            })
        };
        // A cell outside a function's domain is at fault, even if its limits would hide that. A huge one is not, although a power of
        // it would overflow.
        let capped = |entries: &Vec<f64>, input: &Input| {
            Vec::from_iter(
                entries.iter().map(|entry| entry.clamp(f64::MIN, input.limits[1].max(0.0))),
            )
        };
        let checked = Vec::from_iter(
            entries.iter().zip(&self.inputs).map(|(entries, input)| capped(entries, input)),
        );
        expressions.iter().try_for_each(|node| evaluate(node, &checked).map(drop))?;

        let (mut far, mut names) = (vec![false; rows], Vec::new());
        for (Input { variable, limits: [lower, upper], .. }, entries) in
            self.inputs.iter().zip(&mut entries)
        {
            for (entry, far) in entries
                .iter_mut()
                .zip(&mut far)
                .filter(|(entry, _)| **entry < *lower || **entry > *upper)
            {
                (*entry, *far) = (entry.clamp(*lower, *upper), true);
                names.extend((names.last() != Some(&variable)).then_some(variable));
            }
        }
        for (coefficient, node) in self.coefficients.iter().zip(&expressions) {
            coefficient.add_to(eta, &evaluate(node, &entries)?);
        }
        if !names.is_empty() {
            let (count, names) = (
                far.iter().filter(|&&far| far).count(),
                list(names.iter().map(|name| format!("`{name}`"))),
            );
            notices.push(format!("{count} of {rows} rows lie {} of {names}, and are predicted as if they were at its limits", Self::FAR_OUTSIDE));
        }
        Ok(())
    }
}
