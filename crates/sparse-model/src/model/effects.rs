//! What one variable adds to the linear predictors.

use sparse_core::{Error, Result};
use sparse_table::{is_missing, is_missing_number, list};

use super::{Coefficient, Model, Prediction, Unseen};
use crate::design::{Predictor, ambiguous};
use crate::frame::levels::{number, positions};
use crate::frame::times::{self, Times};
use crate::frame::{Kind, Values};

impl Model {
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
                let unmarked =
                    |number: &f64| if marks.contains(number) { f64::NAN } else { *number };
                Values::Numbers(numbers.iter().map(unmarked).collect())
            }
            other => other.clone(),
        }
    }

    /// Adds what the variable `name`, which has these `values`, contributes to each linear predictor in `eta`.
    pub(super) fn add_effect(
        &self,
        name: &str,
        values: &Values,
        how: &Prediction,
        eta: &mut [Vec<f64>],
        notices: &mut Vec<String>,
    ) -> Result<()> {
        if self.exposure.as_deref() == Some(name) {
            let values = self.without_marks(values, None, Kind::Number);
            add_exposure(
                name,
                &numbers(&Predictor::new(name, Kind::Number), &values, how, notices)?,
                eta,
            )?;
        }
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

/// Adds the logarithm of the `exposures`, which the column `name` holds, to each linear predictor in `eta`.
pub(super) fn add_exposure(name: &str, exposures: &[f64], eta: &mut [Vec<f64>]) -> Result<()> {
    if let Some(row) = exposures.iter().position(|&exposure| exposure < 0.0) {
        let reason = format!("is {}, but an exposure must not be negative", exposures[row]);
        return Err(Error::entry(name, row, None, reason));
    }
    for eta in eta {
        eta.iter_mut().zip(exposures).for_each(|(eta, exposure)| *eta += exposure.ln());
    }
    Ok(())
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
                    let is_none =
                        |level: &[String]| matches!(times::read(level, None), Times::None);
                    return Err(stray(levels.chunks(1).position(is_none).unwrap_or(0)));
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
