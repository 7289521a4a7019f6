//! Reads the variables of new data as those of the training data were read.

use sparse_core::{Error, Result};
use sparse_tables::numerals::{Decimal, Demand, is_currency, is_same_unit};
use sparse_tables::{Coded, list};

use super::{Model, Prediction, Unseen};
use crate::design::{Predictor, Term, ambiguous};
use crate::frame::levels::{flag, number, positions};
use crate::frame::numerals::Numerals;
use crate::frame::times::{self, Times};
use crate::frame::{Kind, Values, Variable};

/// The state of one prediction.
pub(super) struct Reading<'h> {
    pub(super) how: &'h Prediction,
    numerals: Numerals,
    pub(super) notices: Vec<String>,
}

fn word(kind: Kind) -> &'static str {
    match kind {
        Kind::Date => "dates",
        Kind::Duration => "durations",
        _ => "numbers",
    }
}

impl<'h> Reading<'h> {
    /// For these `variables`, whose file may have shown a `decimal` mark.
    pub(super) fn new<'v>(
        model: &Model,
        how: &'h Prediction,
        variables: impl Iterator<Item = &'v Variable>,
        decimal: Option<Decimal>,
    ) -> Self {
        let below_limit = how.below_limit.or(model.below_limit);
        let numerals =
            Numerals::new(variables, [decimal, model.decimal_mark()], below_limit, how.spell);
        Self { how, numerals, notices: Vec::new() }
    }

    /// The `values` as the numbers that `predictor` was fitted on, which had this `unit`.
    pub(super) fn numbers(
        &mut self,
        predictor: &Predictor,
        unit: Option<&String>,
        values: &Values,
    ) -> Result<Vec<f64>> {
        let (name, kind) = (&predictor.name, predictor.kind);
        let (found, numbers) = match values {
            Values::Numbers(numbers) => (Kind::Number, numbers.clone()),
            Values::Dates(days) => (Kind::Date, days.clone()),
            Values::Durations(days) => (Kind::Duration, days.clone()),
            text => self.spelled(predictor, &text.to_text())?,
        };
        if numbers.iter().all(|number| number.is_nan()) {
            return Ok(numbers);
        }
        let refuse = |now: &str, then: &str| {
            let reason =
                format!("holds {now}, but held {then} when the model was fitted; convert it");
            Err(Error::invalid(format!("column `{name}`"), reason))
        };
        if (found, kind) == (Kind::Number, Kind::Duration) {
            // pandas writes a duration to a workbook in this way.
            self.notices.push(format!(
                "column `{name}` holds numbers, which are taken for durations in days"
            ));
        } else if found != kind {
            return refuse(word(found), word(kind));
        }
        let amounts = |unit: &String| format!("amounts in `{unit}`");
        let are_fractions = || {
            numbers.iter().all(|number| number.is_nan() || number.abs() <= 1.0)
                && numbers.iter().any(|number| number.abs() > 0.0)
        };
        let notice = match (self.numerals.units.get(name), unit) {
            (Some(now), Some(then)) if is_same_unit(now, then) => None,
            (None, None) => None,
            // A currency sign changes no figure, and a workbook has it only in the format of its numbers.
            (Some(now), None) if is_currency(now) => Some(format!(
                "{}, which are taken for the plain numbers of the training data",
                amounts(now)
            )),
            (Some(now), then) => {
                return refuse(&amounts(now), &then.map_or("plain numbers".into(), amounts));
            }
            (None, Some(then)) if then == "%" && are_fractions() => {
                let reason = "holds plain numbers up to 1, but held amounts in `%` when the model was fitted; they could be per cents, or fractions as a workbook stores them, so write them as text such as `5.6%`";
                return Err(Error::invalid(format!("column `{name}`"), reason));
            }
            (None, Some(then)) => {
                Some(format!("plain numbers, which are taken for {}", amounts(then)))
            }
        };
        self.notices.extend(notice.map(|notice| format!("column `{name}` holds {notice}")));
        match numbers.iter().position(|number| number.is_infinite()) {
            Some(row) => Err(Error::entry(name, row, None, "is infinite, but must be finite")),
            None => Ok(numbers),
        }
    }

    /// What the `text` of `predictor` spells.
    fn spelled(&mut self, predictor: &Predictor, text: &Coded) -> Result<(Kind, Vec<f64>)> {
        let (name, kind, levels) = (&predictor.name, predictor.kind, text.levels());
        let stray = |position: usize| {
            let reason = format!(
                "is `{}`, but the column held {} when the model was fitted",
                levels[position],
                word(kind)
            );
            Error::entry(name, text.first_row(position), None, reason)
        };
        if kind == Kind::Number || levels.is_empty() {
            // Truth values are numbers too.
            let is_plain =
                |level: &&String| !(level.contains('.') && self.numerals.has_decimal_comma());
            if let Some(numbers) = levels
                .iter()
                .map(|level| number(Some(level).filter(is_plain)?))
                .collect::<Option<Vec<_>>>()
            {
                return Ok((Kind::Number, text.look_up(&numbers)));
            }
            let is_word = |level: &String| {
                !level.contains(|letter: char| letter.is_numeric()) && number(level).is_none()
            };
            let found = self.numerals.read(name, text, Demand::Numbers);
            self.notices.extend(self.numerals.take_notices());
            return match found {
                Ok(Some(numbers)) => Ok((Kind::Number, numbers)),
                found => Err(levels
                    .iter()
                    .position(is_word)
                    .map(stray)
                    .or(found.err())
                    .unwrap_or_else(|| stray(0))),
            };
        }
        match times::read(levels, self.how.date_order.or(predictor.date_order)) {
            Times::Read(days) => Ok((days.kind, text.look_up(&days.values))),
            Times::Ambiguous(position, days) => {
                Err(ambiguous(name, text, position, days, self.how.spell))
            }
            Times::Stray(position) => Err(stray(position)),
            Times::None => {
                let is_none = |level: &[String]| matches!(times::read(level, None), Times::None);
                Err(stray(levels.chunks(1).position(is_none).unwrap_or(0)))
            }
        }
    }

    /// For each distinct `text` of a category, its level among those of the model, if it has one.
    pub(super) fn levels<'m>(
        &mut self,
        predictor: &Predictor,
        levels: &'m [String],
        text: &Coded,
    ) -> Result<Vec<Option<&'m String>>> {
        let (name, how) = (&predictor.name, self.how);
        let mut found =
            positions(&[levels, &predictor.unfitted].concat(), text.levels(), how.date_order);
        if predictor.has_level(Term::BLANK) {
            for (position, cell) in found.iter_mut().zip(text.levels()) {
                *position = position.or_else(|| tick(cell, levels));
            }
        }
        if let Some(cell) =
            found.iter().position(Option::is_none).filter(|_| how.unseen == Unseen::Error)
        {
            let [average, missing, baseline] =
                ["average", "missing", "baseline"].map(|choice| (how.spell)("unseen", choice));
            let reason = format!(
                "is `{}`, a level that the model has not seen; it knows {}. {average}, {missing} or {baseline} accepts it",
                text.levels()[cell],
                list(levels)
            );
            return Err(Error::entry(name, text.first_row(cell), None, reason));
        }
        let found = Vec::from_iter(found.into_iter().map(|position| levels.get(position?)));
        let new = text.levels().iter().zip(&found).filter(|(_, level)| level.is_none());
        let new = Vec::from_iter(new.map(|(cell, _)| format!("`{cell}`")));
        let taken = match how.unseen {
            _ if new.is_empty() => return Ok(found),
            Unseen::Average if predictor.average().is_empty() => {
                let reason = format!(
                    "needs the shares of the levels of `{name}`, which the model of an earlier release lacks; fit it again"
                );
                return Err(Error::unsupported((how.spell)("unseen", "average"), reason));
            }
            Unseen::Average => "the average of its levels",
            Unseen::Baseline => "the baseline",
            _ => "missing",
        };
        self.notices.push(format!(
            "column `{name}` has {}, which the model was not fitted on and takes for {taken}",
            list(new)
        ));
        Ok(found)
    }
}

/// The position among the `levels` of a tick box for a `cell` that is spelled in another way: yes and no, 1 and 0, or the
/// tick in another letter case.
fn tick(cell: &str, levels: &[String]) -> Option<usize> {
    let blank = levels.iter().position(|level| level == Term::BLANK)?;
    let ticked = levels.iter().position(|level| level != Term::BLANK)?;
    // Where the tick itself says no, a yes could be either.
    let says = flag(cell).filter(|_| flag(&levels[ticked]) != Some(false));
    let is_ticked = says.or(cell.eq_ignore_ascii_case(&levels[ticked]).then_some(true))?;
    Some(if is_ticked { ticked } else { blank })
}
