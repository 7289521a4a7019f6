//! Prediction from named columns.

use sparse_core::table::{is_missing, is_missing_number, list};
use sparse_core::{Error, Result};

use super::levels::{number, positions};
use super::{Coefficient, Kind, Model, Predictor};
use crate::design::ambiguous;
use crate::outputs::predictions;
use crate::times::{self, Times};
use crate::{Faults, Frame, Values, Variable};

/// What a row gets if it has a level that the model has not seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Unseen {
    /// It is a fault.
    #[default]
    Error,
    /// The cell counts as missing. The prediction is NaN, unless the model fills gaps.
    Missing,
    /// None of the category's indicators is 1, as for its baseline.
    Baseline,
}

/// How to predict.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Prediction {
    unseen: Unseen,
    date_order: Option<crate::DateOrder>,
    wants_strata: bool,
    spell: fn(&str, &str) -> String,
}

impl Default for Prediction {
    fn default() -> Self {
        Self {
            unseen: Unseen::default(),
            date_order: None,
            wants_strata: false,
            spell: crate::notes::flag,
        }
    }
}

impl Prediction {
    /// What a row gets if it has a level that the model has not seen.
    pub fn unseen(mut self, unseen: Unseen) -> Self {
        self.unseen = unseen;
        self
    }

    /// The order of day and month, for a column whose own dates leave it open. The default is that of the
    /// training data.
    pub fn date_order(mut self, order: crate::DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Whether to find each row's [stratum](Predicted::strata) too, for survival curves.
    pub fn strata(mut self, wants_strata: bool) -> Self {
        self.wants_strata = wants_strata;
        self
    }

    /// How messages spell an option, given its flag on the command line and its value.
    #[doc(hidden)]
    pub fn spelling(mut self, spell: fn(&str, &str) -> String) -> Self {
        self.spell = spell;
        self
    }
}

/// The predictions for a data set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Predicted {
    /// For each row a mean, a risk, or the probability of class 1. It is NaN where a needed value is missing. A model
    /// of several classes, levels, responses or components has its [`width`](Model::width) of numbers for each row.
    pub means: Vec<f64>,
    /// If they were [asked for](Prediction::strata), the position of each row's stratum among the model's
    /// [`hazards`](Model::hazards). It is `None` where that is missing.
    pub strata: Vec<Option<usize>>,
    /// What was filled in or could not be predicted, for the user to see.
    pub notices: Vec<String>,
}

impl Model {
    /// The [predictions](Predicted::means) for `rows` rows.
    ///
    /// # Errors
    /// A needed variable is absent, or has the wrong kind or length. An unseen level is an
    /// [`Error::Entry`] that names the variable and the row.
    pub fn predict(&self, variables: &[Variable], rows: usize) -> Result<Vec<f64>> {
        let mut eta = self.origin(rows);
        for name in self.variables() {
            let variable =
                variables.iter().find(|variable| variable.name == name && variable.len() == rows);
            let absent = || {
                Error::invalid(
                    format!("column `{name}`"),
                    "is needed by the model, with a value for each row",
                )
            };
            self.add_effect(
                name,
                &variable.ok_or_else(absent)?.values,
                &Prediction::default(),
                &mut eta,
                &mut Vec::new(),
            )?;
        }
        Ok(self.means(&eta))
    }

    /// The prediction for each row of `frame`, whose columns are found by name. Only the chosen ones are needed.
    ///
    /// # Errors
    /// Every column that is absent or cannot be used, with its first faulty cell.
    pub fn predict_frame(&self, frame: &Frame, how: &Prediction) -> Result<Predicted, Faults> {
        let (mut eta, mut faults) = (self.origin(frame.rows), Faults::default());
        for name in self.variables() {
            let locate = |error: Error| frame.source.locate(&error);
            let variable = frame
                .find(name)
                .map_err(locate)
                .and_then(|position| frame.columns[position].as_ref().map_err(Clone::clone));
            let added = variable.and_then(|variable| {
                self.add_effect(name, &variable.values, how, &mut eta, &mut faults.notices)
                    .map_err(locate)
            });
            faults.messages.extend(added.err());
        }
        let strata = if how.wants_strata { self.strata_in(frame, how) } else { Ok(Vec::new()) };
        let strata = strata.map_err(|fault| faults.messages.push(fault)).unwrap_or_default();
        if !faults.messages.is_empty() {
            return Err(faults);
        }
        let (means, mut notices) = (self.means(&eta), faults.notices);
        if let count @ 1.. = means.iter().step_by(self.width()).filter(|mean| mean.is_nan()).count()
        {
            notices.push(format!(
                "{count} of {} rows have a missing value, and so NA as their prediction",
                frame.rows
            ));
        }
        Ok(Predicted { means, strata, notices })
    }

    /// Each output's linear predictor in `rows` rows, before any variable has added its effect.
    fn origin(&self, rows: usize) -> Vec<Vec<f64>> {
        let intercept = |k: usize| self.intercepts.get(k).copied().unwrap_or(self.intercept);
        (0..self.outputs).map(|k| vec![intercept(k); rows]).collect()
    }

    /// The predictions that the linear predictors `eta` make, row after row.
    fn means(&self, eta: &[Vec<f64>]) -> Vec<f64> {
        let of_row = |row: usize| Vec::from_iter(eta.iter().map(|output| output[row]));
        (0..eta[0].len())
            .flat_map(|row| predictions(self.link, &of_row(row), &self.thresholds))
            .collect()
    }

    /// The position of each row's stratum among the hazards.
    fn strata_in(&self, frame: &Frame, how: &Prediction) -> Result<Vec<Option<usize>>, String> {
        let Some(name) = &self.strata else { return Ok(vec![Some(0); frame.rows]) };
        let position = frame.find(name).map_err(|error| frame.source.locate(&error))?;
        let text = frame.columns[position].as_ref().map_err(Clone::clone)?.values.to_text();
        let known = Vec::from_iter(self.hazards.iter().filter_map(|hazard| hazard.stratum.clone()));
        let found = positions(&known, text.levels(), how.date_order);
        if let Some(new) =
            found.iter().position(Option::is_none).filter(|_| how.unseen != Unseen::Missing)
        {
            let reason = format!(
                "is `{}`, a stratum that has no baseline hazard; the model knows {}",
                text.levels()[new],
                list(&known)
            );
            return Err(frame.source.locate(&Error::entry(
                name,
                text.first_row(new),
                None,
                reason,
            )));
        }
        Ok(text.codes().iter().map(|&code| *found.get(code as usize)?).collect())
    }

    /// The `values` of a variable of this `kind`, with gaps where the reader of the training file would have seen a
    /// mark of a missing value. Another program may have left those as they are. No known level is such a mark.
    fn without_marks(&self, values: &Values, levels: Option<&Vec<String>>, kind: Kind) -> Values {
        let own = self.missing.as_deref();
        let is_mark = |cell: &String| {
            let is_usual = if levels.is_none() && kind == Kind::Number {
                is_missing_number(cell)
            } else {
                own.is_none() && is_missing(cell)
            };
            (is_usual || own.is_some_and(|marks| marks.contains(cell)))
                && levels.is_none_or(|levels| !levels.contains(cell))
        };
        match values {
            Values::Text(text) => {
                Values::Text(text.clone().map(|cell| Some(cell).filter(|cell| !is_mark(cell))))
            }
            Values::Numbers(numbers) => {
                let marks =
                    Vec::from_iter(own.into_iter().flatten().flat_map(|mark| mark.parse::<f64>()));
                Values::Numbers(
                    numbers
                        .iter()
                        .map(|number| if marks.contains(number) { f64::NAN } else { *number })
                        .collect(),
                )
            }
            other => other.clone(),
        }
    }

    /// Adds what the variable `name`, which has these `values`, contributes to each linear predictor in `eta`.
    fn add_effect(
        &self,
        name: &str,
        values: &Values,
        how: &Prediction,
        eta: &mut [Vec<f64>],
        notices: &mut Vec<String>,
    ) -> Result<()> {
        for (output, eta) in eta.iter_mut().enumerate() {
            let of_output = |all: &Coefficient| Coefficient {
                value: all.values.get(output).copied().unwrap_or(all.value),
                ..all.clone()
            };
            let own = Vec::from_iter(
                self.coefficients.iter().filter(|c| c.variable == name).map(of_output),
            );
            let mut repeated = Vec::new();
            let notices = if output == 0 { &mut *notices } else { &mut repeated };
            self.add_to_output((name, &own), values, how, eta, notices)?;
        }
        Ok(())
    }

    /// The same for one linear predictor, in which the variable has the coefficients `own`.
    fn add_to_output(
        &self,
        (name, own): (&str, &[Coefficient]),
        values: &Values,
        how: &Prediction,
        eta: &mut [f64],
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let unknown = Predictor::new(name, Kind::Number);
        let predictor =
            self.predictors.iter().find(|predictor| predictor.name == name).unwrap_or(&unknown);
        // An offset has no fills, and its factor is 1.
        let slope = own.iter().map(|coefficient| coefficient.value).sum::<f64>()
            + f64::from(self.offset.as_deref() == Some(name));
        let values = &self.without_marks(values, self.levels.get(name), predictor.kind);
        let effects = match self.levels.get(name) {
            Some(levels) => effects_of_levels(predictor, levels, own, values, how, notices)?,
            None => numbers(predictor, values, how, notices)?
                .iter()
                .map(|number| slope * number)
                .collect(),
        };
        let fill = |coefficient: &Coefficient| {
            let position =
                predictor.levels.iter().position(|level| Some(level) == coefficient.level.as_ref());
            Some(coefficient.value * predictor.fills.get(position.unwrap_or(0))?)
        };
        let filled = own.iter().map(fill).sum::<Option<f64>>().filter(|_| !own.is_empty());
        let gaps = effects.iter().filter(|effect| effect.is_nan()).count();
        if gaps > 0 && filled.is_some() {
            notices.push(format!("filled {gaps} gaps in column `{name}` as in the training data"));
        }
        for (eta, effect) in eta.iter_mut().zip(effects) {
            *eta += if effect.is_nan() { filled.unwrap_or(effect) } else { effect };
        }
        Ok(())
    }
}

/// The `values` as the numbers that `predictor` was fitted on.
fn numbers(
    predictor: &Predictor,
    values: &Values,
    how: &Prediction,
    notices: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let (name, kind) = (&predictor.name, predictor.kind);
    let word = |kind: Kind| match kind {
        Kind::Date => "dates",
        Kind::Duration => "durations",
        _ => "numbers",
    };
    let (found, numbers) = match values {
        Values::Numbers(numbers) => (Kind::Number, numbers.clone()),
        Values::Dates(days) => (Kind::Date, days.clone()),
        Values::Durations(days) => (Kind::Duration, days.clone()),
        text => {
            let text = text.to_text();
            let levels = text.levels();
            let stray = |position: usize| {
                let reason = format!(
                    "is `{}`, but the column held {} when the model was fitted",
                    levels[position],
                    word(kind)
                );
                Error::entry(name, text.first_row(position), None, reason)
            };
            if kind == Kind::Number || levels.is_empty() {
                let numbers = levels
                    .iter()
                    .enumerate()
                    .map(|(position, level)| number(level).ok_or_else(|| stray(position)));
                return Ok(text.look_up(&numbers.collect::<Result<Vec<_>>>()?));
            }
            match times::read(levels, how.date_order.or(predictor.date_order)) {
                Times::Read(days) => (days.kind, text.look_up(&days.values)),
                Times::Ambiguous(position, days) => {
                    return Err(ambiguous(name, &text, position, days, how.spell));
                }
                Times::Stray(position) => return Err(stray(position)),
                Times::None => {
                    return Err(stray(
                        levels
                            .iter()
                            .position(|level| {
                                matches!(
                                    times::read(std::slice::from_ref(level), None),
                                    Times::None
                                )
                            })
                            .unwrap_or(0),
                    ));
                }
            }
        }
    };
    if (found, kind) == (Kind::Number, Kind::Duration) {
        // pandas writes a duration to a workbook in this way.
        notices
            .push(format!("column `{name}` holds numbers, which are taken for durations in days"));
    } else if found != kind && !numbers.iter().all(|number| number.is_nan()) {
        let reason =
            format!("holds {}, but held {} when the model was fitted", word(found), word(kind));
        return Err(Error::invalid(format!("column `{name}`"), reason));
    }
    match numbers.iter().position(|number| number.is_infinite()) {
        Some(row) => Err(Error::entry(name, row, None, "is infinite, but must be finite")),
        None => Ok(numbers),
    }
}

/// What each row's level adds to the linear predictor, or NaN where that is not known. The category has these
/// `levels` and `coefficients`.
fn effects_of_levels(
    predictor: &Predictor,
    levels: &[String],
    coefficients: &[Coefficient],
    values: &Values,
    how: &Prediction,
    notices: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let (name, text, known) =
        (&predictor.name, values.to_text(), [levels, &predictor.unfitted].concat());
    let (mut effects, mut new) = (Vec::new(), Vec::new());
    for (cell, position) in positions(&known, text.levels(), how.date_order).into_iter().enumerate()
    {
        let shown = format!("`{}`", text.levels()[cell]);
        effects.push(match (position.map(|position| levels.get(position)), how.unseen) {
            (Some(Some(level)), _) => coefficients.iter().filter(|c| c.level.as_ref() == Some(level)).map(|c| c.value).sum(),
            (None, Unseen::Error) => {
                let [missing, baseline] = ["missing", "baseline"].map(|choice| (how.spell)("unseen", choice));
                let reason = format!("is {shown}, a level that the model has not seen; it knows {}. {missing} or {baseline} accepts it", list(levels));
                return Err(Error::entry(name, text.first_row(cell), None, reason));
            }
            (_, unseen) => {
                new.push(shown);
                if unseen == Unseen::Baseline { 0.0 } else { f64::NAN }
            }
        });
    }
    if !new.is_empty() {
        let taken = if how.unseen == Unseen::Baseline { "the baseline" } else { "missing" };
        notices.push(format!(
            "column `{name}` has {}, which the model was not fitted on and takes for {taken}",
            list(new)
        ));
    }
    Ok(text.look_up(&effects))
}
