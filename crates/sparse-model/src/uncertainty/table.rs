//! The coefficient table.

use serde::{Deserialize, Serialize};
use sparse_core::family::{Family, Scale, Target};
use sparse_core::{Data, Link};

use super::minimum::{Caveat, Subject};
use super::refit::{Errors, Estimate, Refit};
use super::study::{Choice, Study};
use crate::design::Term;
use crate::frame::WeightKind;

/// How a table deals with the choice of its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// The rows that chose the columns also give their errors, which ignore that choice.
    Refit,
    /// Half of the rows choose the columns, and the others give valid intervals and p-values.
    Split,
}

/// A coefficient table, from a fit with no ridge.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Inference {
    /// How it deals with the choice of its columns.
    pub method: Method,
    /// Where its standard errors come from.
    pub errors: Errors,
    /// The level of its intervals.
    pub confidence: f64,
    /// The degrees of freedom of Student's t, unless the normal distribution is used.
    pub degrees_of_freedom: Option<f64>,
    /// The number of rows that gave the estimates. Trials, and weights that count rows, count as so many.
    pub rows: f64,
    /// Those of them that have the event, or are of the second of two classes.
    pub events: Option<f64>,
    /// The number of their groups, if they come in groups.
    pub groups: Option<usize>,
    /// What the exponential of a coefficient is, if it has a name.
    pub ratio: Option<&'static str>,
    /// Of several classes, that with which the others are compared.
    pub reference_class: Option<String>,
    /// A line for each intercept, coefficient and other parameter.
    pub table: Vec<Effect>,
    /// What a reader of the table should know.
    pub notes: Vec<String>,
    /// The columns of the fit, and the weights of its rows.
    #[serde(skip)]
    pub(super) basis: (Choice, Vec<f64>),
}

/// One line of a coefficient table. A number is null where it does not apply or would not be valid.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Effect {
    /// The name of the column, or in brackets that of an intercept, a threshold or another parameter.
    pub term: String,
    /// The index of the column, from 0.
    pub index: Option<usize>,
    /// The class or the response that it belongs to, if there are several.
    pub output: Option<String>,
    /// The estimate, in the data's units.
    pub coefficient: Option<f64>,
    /// Its standard error.
    pub std_error: Option<f64>,
    /// The lower end of its confidence interval.
    pub lower: Option<f64>,
    /// The upper end.
    pub upper: Option<f64>,
    /// The two-sided p-value of a coefficient of 0. A refit has one only for a kept column.
    pub p_value: Option<f64>,
    /// The exponential of the coefficient, where that is a ratio.
    pub ratio: Option<f64>,
    /// That of the lower end.
    pub ratio_lower: Option<f64>,
    /// That of the upper end.
    pub ratio_upper: Option<f64>,
    /// The standard error by the variance that the model assumes.
    pub model_error: Option<f64>,
    /// The standard error by the variance that the rows show.
    pub sandwich_error: Option<f64>,
    /// The standard deviation of a column that is no indicator.
    pub spread: Option<f64>,
    /// The number of rows in which an indicator is 1, and for any other line that of all rows.
    pub rows: Option<f64>,
    /// The events among those.
    pub events: Option<f64>,
    /// For a level, all levels of its category that have no coefficient. It is a contrast with their rows together.
    pub reference: Vec<String>,
    /// The number of the rows that it is a contrast with.
    pub reference_rows: Option<f64>,
    /// The events among those.
    pub reference_events: Option<f64>,
    /// Why it has no standard error.
    pub caveat: Option<Caveat>,
}

/// The name of the exponential of a coefficient.
fn ratio(family: &Family) -> Option<&'static str> {
    match family.link {
        Link::Logit | Link::CumulativeLogit | Link::Softmax => Some("odds ratio"),
        Link::LogHazard => Some("hazard ratio"),
        Link::Log if family.scale == Scale::Likelihood => Some("rate ratio"),
        Link::Log => Some("ratio of means"),
        _ => None,
    }
}

/// The rows of a refit, as a table counts them.
struct Counts<'c> {
    /// The observations that each row stands for, and the share of them that are events.
    of_rows: Vec<f64>,
    shares: Option<&'c [f64]>,
}

impl<'c> Counts<'c> {
    fn new(data: &Data<'_>, refit: &'c Refit<'_>, kind: WeightKind) -> Self {
        let (own, trials) = (&refit.fitted.problem.data, data.side(Data::TRIALS));
        let count = |(row, &weight): (usize, &f64)| {
            let copies =
                if kind == WeightKind::Frequency { weight } else { f64::from(weight > 0.0) };
            copies * trials.map_or(1.0, |trials| trials[row])
        };
        let shares = if refit.fitted.family().target.is_binary() {
            Some(own.response())
        } else {
            own.side(Data::EVENT)
        };
        Self { of_rows: data.weights().iter().enumerate().map(count).collect(), shares }
    }

    /// The rows that are `inside`, and their events.
    fn of(&self, inside: impl Fn(usize) -> bool) -> (f64, Option<f64>) {
        let rows = || self.of_rows.iter().enumerate().filter(|(row, _)| inside(*row));
        let events = |shares: &[f64]| {
            rows().map(|(row, count)| count * shares[row]).sum::<f64>().round() + 0.0
        };
        (rows().map(|(_, count)| count).sum::<f64>() + 0.0, self.shares.map(events))
    }
}

impl Study<'_, '_> {
    /// The table of a `refit` of `data`, which holds these `columns` of the design. Of them, a refit tests only the `kept` ones.
    pub(super) fn tabulate(
        &self,
        method: Method,
        refit: &Refit<'_>,
        data: &Data<'_>,
        [columns, kept]: [&[usize]; 2],
    ) -> Inference {
        let (family, counts) = (refit.fitted.family(), Counts::new(data, refit, self.weight_kind));
        let reach = refit.spread.reach(self.confidence);
        let line = |estimate: &Estimate| {
            let about = self.describe(estimate.subject, refit, (data, columns), &counts);
            let (value, std_error) = (estimate.value, refit.error(estimate));
            let coefficient =
                matches!(estimate.caveat, None | Some(Caveat::AtBound)).then_some(value);
            // A dispersion is positive and far from normal, so a symmetric interval would not hold.
            let is_parameter = matches!(estimate.subject, Subject::Parameter(_));
            let error =
                std_error.filter(|_| !is_parameter || family.target == Target::OrderedLevels);
            let [lower, upper] = [-reach, reach].map(|reach| Some(value + reach * error?));
            let is_tested = !is_parameter
                && (method == Method::Split || about.index.is_some_and(|j| kept.contains(&j)));
            let [ratio, ratio_lower, ratio_upper] = [coefficient, lower, upper]
                .map(|number| ratio(family).and(about.index).and(number).map(f64::exp));
            Effect {
                coefficient,
                std_error,
                lower,
                upper,
                p_value: error
                    .filter(|&error| is_tested && error > 0.0)
                    .map(|error| refit.spread.p_value(value / error)),
                ratio,
                ratio_lower,
                ratio_upper,
                model_error: estimate.model_error,
                sandwich_error: estimate.sandwich_error,
                caveat: estimate.caveat,
                ..about
            }
        };
        let (rows, events) = counts.of(|_| true);
        Inference {
            method,
            errors: refit.errors,
            confidence: self.confidence,
            degrees_of_freedom: refit.spread.0,
            rows,
            events,
            groups: refit.groups,
            ratio: ratio(family),
            reference_class: (family.target == Target::Classes).then(|| self.label(0)),
            table: refit.estimates.iter().map(line).collect(),
            notes: Vec::new(),
            basis: (
                Choice { columns: columns.to_vec(), ..Choice::default() },
                data.weights().to_vec(),
            ),
        }
    }

    /// The label of a class, a level or a response.
    pub(super) fn label(&self, position: usize) -> String {
        self.labels().get(position).cloned().unwrap_or_else(|| position.to_string())
    }

    /// A line that says what `subject` is, and has no estimate yet.
    fn describe(
        &self,
        subject: Subject,
        refit: &Refit<'_>,
        (data, columns): (&Data<'_>, &[usize]),
        counts: &Counts<'_>,
    ) -> Effect {
        let (rows, events) = counts.of(|_| true);
        let line = |term: String, output: usize| Effect {
            term,
            rows: Some(rows),
            events,
            output: (refit.fitted.outputs.len() > 1).then(|| self.label(output)),
            ..Effect::default()
        };
        let (output, position) = match subject {
            Subject::Column(output, position) => (output, position),
            Subject::Intercept(output) => return line("(intercept)".into(), output),
            Subject::Parameter(k) => {
                let name = refit
                    .fitted
                    .named_parameters()
                    .1
                    .into_iter()
                    .nth(k)
                    .map(|parameter| parameter.name);
                return line(
                    format!(
                        "({})",
                        name.unwrap_or_else(|| format!(
                            "{} | {}",
                            self.label(k),
                            self.label(k + 1)
                        ))
                    ),
                    0,
                );
            }
        };
        let (terms, index) = (&self.design.terms, columns[position]);
        let (line, entries) = (
            Effect { index: Some(index), ..line(self.names[index].clone(), output) },
            data.columns_at(&[position]),
        );
        let is_flag = entries
            .iter()
            .zip(data.weights())
            .all(|(&entry, &weight)| weight == 0.0 || entry == 0.0 || entry == 1.0);
        if terms[index].level.is_none() && !is_flag {
            return Effect { spread: Some(refit.fitted.spread(position)), ..line };
        }

        // A column that the refit has left out adds its rows to the reference.
        let is_sibling =
            |term: &Term| term.variable == terms[index].variable && term.level.is_some();
        let is_fitted = |k: &usize| {
            refit.fitted.outputs.iter().any(|output| output.coefficients.get(*k) != 0.0)
        };
        let fitted = Vec::from_iter((0..columns.len()).filter(|k| {
            *k == position
                || (is_sibling(&terms[columns[*k]]) && terms[index].level.is_some() && is_fitted(k))
        }));
        let indicators = data.columns_at(&fitted);
        let (rows, events) = counts.of(|row| entries[row] == 1.0);
        let (reference_rows, reference_events) =
            counts.of(|row| indicators.chunks(data.rows()).all(|own| own[row] == 0.0));
        let others = terms
            .iter()
            .enumerate()
            .filter(|(j, term)| is_sibling(term) && fitted.iter().all(|&k| columns[k] != *j));
        let others =
            terms[index].baseline.iter().chain(others.filter_map(|(_, term)| term.level.as_ref()));
        let mut reference =
            Vec::from_iter(others.filter(|_| terms[index].level.is_some()).cloned());
        if reference.is_empty() && terms[index].level.as_deref() == Some(Term::MISSING) {
            reference.push(format!("a known {} at its mean", terms[index].variable));
        }
        Effect {
            rows: Some(rows),
            events,
            reference,
            reference_rows: Some(reference_rows),
            reference_events,
            ..line
        }
    }
}
