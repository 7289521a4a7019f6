//! What one variable adds to the linear predictors.

use sparse_core::{Error, Result};
use sparse_tables::{Coded, is_missing, is_missing_number, numeric_marks};

use super::reading::Reading;
use super::{Coefficient, Model, Unseen};
use crate::design::{Predictor, Term};
use crate::frame::levels::require_exact_keys;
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
                let marks = numeric_marks(own.unwrap_or_default());
                let unmarked =
                    |number: &f64| if marks.contains(number) { f64::NAN } else { *number };
                Values::Numbers(numbers.iter().map(unmarked).collect())
            }
            other => other.clone(),
        }
    }

    /// Adds what the variable `name`, which has these `values`, contributes to each of `eta` by its `coefficients`. If it `may_shift`,
    /// it does so as an offset or an exposure too.
    pub(super) fn add_effect(
        &self,
        (name, values): (&str, &Values),
        (coefficients, may_shift): (&[Coefficient], bool),
        reading: &mut Reading<'_>,
        eta: &mut [Vec<f64>],
    ) -> Result<()> {
        let unknown = Predictor::new(name, Kind::Number);
        let predictor =
            self.predictors.iter().find(|predictor| predictor.name == name).unwrap_or(&unknown);
        let levels = self.levels.get(name);
        let own = Vec::from_iter(coefficients.iter().filter(|c| c.variable == name));
        let values = &self.without_marks(values, levels, predictor.kind);
        let cells = match levels {
            Some(levels) => {
                require_exact_keys(name, values, "give the column as text")?;
                let text = values.to_text();
                let found = reading.levels(predictor, levels, &text)?;
                Cells::Levels(text, found)
            }
            None => Cells::Numbers(reading.numbers(predictor, self.units.get(name), values)?),
        };
        if let Cells::Numbers(exposures) = &cells
            && may_shift
            && self.exposure.as_deref() == Some(name)
        {
            add_exposure(name, exposures, eta)?;
        }
        let mut filled = 0;
        for (output, eta) in eta.iter_mut().enumerate() {
            let value = |c: &Coefficient| c.of(output);
            let of_level = |level: Option<&String>| {
                own.iter().filter(|c| c.level.as_ref() == level).map(|c| value(c)).sum::<f64>()
            };
            // The effect of a row that has these `entries` in the variable's columns, if they are known.
            let at = |entries: &[f64]| {
                let term = |c: &&Coefficient| {
                    Some(value(c) * entries.get(predictor.position(c.level.as_ref())?)?)
                };
                own.iter().map(term).sum::<Option<f64>>().filter(|_| !own.is_empty())
            };
            let effects = match &cells {
                Cells::Numbers(numbers) => {
                    // An offset has no fills, and its factor is 1.
                    let slope = of_level(None)
                        + f64::from(may_shift && self.offset.as_deref() == Some(name));
                    Vec::from_iter(numbers.iter().map(|number| slope * number))
                }
                Cells::Levels(text, levels) => {
                    let of_unseen = match reading.how.unseen {
                        Unseen::Baseline => Some(0.0),
                        Unseen::Average => at(predictor.average()),
                        _ => None,
                    };
                    let effect = |level: &Option<_>| {
                        level.map(|level| of_level(Some(level))).or(of_unseen).unwrap_or(f64::NAN)
                    };
                    text.look_up(&Vec::from_iter(levels.iter().map(effect)))
                }
            };
            let of_gap = at(&predictor.fills);
            filled = of_gap.map_or(0, |_| effects.iter().filter(|effect| effect.is_nan()).count());
            for (eta, effect) in eta.iter_mut().zip(effects) {
                *eta += if effect.is_nan() { of_gap.unwrap_or(effect) } else { effect };
            }
        }
        if filled > 0 && !predictor.has_level(Term::BLANK) {
            reading
                .notices
                .push(format!("filled {filled} gaps in column `{name}` as in the training data"));
        }
        Ok(())
    }
}

/// A variable of the new data, as the model knows it.
enum Cells<'m> {
    Numbers(Vec<f64>),
    /// Its text, and the model's level for each distinct one. That is `None` where the model has none.
    Levels(Coded, Vec<Option<&'m String>>),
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
