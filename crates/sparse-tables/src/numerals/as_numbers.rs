//! The values of a column whose cells are numbers or amounts.

use super::amount::{Amount, BelowLimit, Beyond};
use super::cell::{Decimal, number};
use super::column::{Amounts, Fault, Numbers, Reading, Rules, TextColumn};
use super::decimal::{Context, Evidence, evidence};
use super::remarks::Remark;

impl TextColumn<'_> {
    /// The decimal mark of these `amounts`, with any remark on it.
    fn decimal(
        &self,
        amounts: &Amounts,
        rules: &Rules,
    ) -> Result<(Decimal, Option<(Remark, usize)>), Fault> {
        if let Some(given) = rules.decimal {
            return Ok((given, None));
        }
        let texts = Vec::from_iter(amounts.iter().filter(|(k, _)| !self.is_native(*k)));
        // Dollars and pounds are written with a decimal point.
        let is_english = texts.iter().any(|(_, amount)| amount.unit.starts_with(['$', '£']));
        let decimal = match evidence(texts.iter().map(|(_, amount)| amount.figure.as_str())) {
            Evidence::None => Decimal::Point,
            Evidence::Clear(decimal) => decimal,
            Evidence::Mixed(at) => return Err(self.other_mark(texts[at].0, rules)),
            Evidence::Doubtful(_)
                if is_english && (rules.context.has_point || !rules.context.has_comma) =>
            {
                Decimal::Point
            }
            Evidence::Doubtful(doubt) => {
                let (position, Amount { figure, .. }) = texts[doubt.position];
                let has_unit = texts.iter().any(|(_, amount)| !amount.unit.is_empty());
                let settle = if has_unit { Context::settle_amounts } else { Context::settle };
                let Some(decimal) = settle(&rules.context, doubt) else {
                    let [point, comma] = [Decimal::Point, Decimal::Comma]
                        .map(|mark| number(figure, mark).unwrap_or(f64::NAN));
                    let [one, other] =
                        ["point", "comma"].map(|mark| (rules.spell)("decimal", mark));
                    let question =
                        format!("could be {point} or {comma}; say which with {one} or {other}");
                    return Err(self.fault(*position, &question));
                };
                let is_decimal_comma = decimal == Decimal::Comma && figure.contains(',');
                let remark =
                    if is_decimal_comma { Remark::DecimalComma } else { Remark::Thousands };
                return Ok((
                    decimal,
                    (!doubt.is_plain_under(decimal)).then_some((remark, *position)),
                ));
            }
        };
        let is_odd = decimal == Decimal::Comma && rules.context.makes_commas_odd();
        let example = texts.iter().find(|(_, amount)| is_odd && amount.figure.contains(','));
        Ok((decimal, example.map(|(position, _)| (Remark::DecimalComma, *position))))
    }

    fn other_mark(&self, position: usize, rules: &Rules) -> Fault {
        let option = (rules.spell)("decimal", "");
        let problem = format!(
            "has another decimal mark than other cells; mend it, or set the mark with {option}"
        );
        self.fault(position, &problem)
    }

    /// The column whose levels have these `amounts`, and are otherwise missing.
    pub(super) fn to_numbers(
        &self,
        amounts: Amounts,
        remark: Option<(Remark, usize)>,
        rules: &Rules,
    ) -> Result<Reading, Fault> {
        let (decimal, on_mark) = self.decimal(&amounts, rules)?;
        let [missing, drop] = ["missing", "drop"].map(|option| (rules.spell)(option, ""));
        let mut values = vec![f64::NAN; self.counts.len()];
        for &(k, ref amount) in &amounts {
            let mark = if self.is_native(k) { Decimal::Point } else { decimal };
            let is_halved =
                amount.beyond == Some(Beyond::Below) && rules.below_limit == Some(BelowLimit::Half);
            values[k] = match number(&amount.figure, mark) {
                None => return Err(self.other_mark(k, rules)),
                Some(value) if value.is_infinite() => {
                    let problem = format!(
                        "is infinite, but every value must be finite; name it in {missing}, or leave the column out with {drop}"
                    );
                    return Err(self.fault(k, &problem));
                }
                Some(limit) if is_halved && limit < 0.0 => {
                    let option = (rules.spell)("below-limit", "limit");
                    return Err(self.fault(
                        k,
                        &format!("has a negative limit, half of which lies above it; use {option}"),
                    ));
                }
                Some(limit) if is_halved => limit / 2.0,
                Some(value) => value,
            };
        }
        let with_unit = amounts.iter().find(|(_, amount)| !amount.unit.is_empty());
        let limit = amounts.iter().find(|(_, amount)| amount.beyond.is_some());
        let remarks = [
            remark,
            on_mark,
            with_unit.map(|(k, _)| (Remark::Unit, *k)),
            limit.zip(rules.below_limit).map(|((k, _), rule)| (Remark::of_limits(rule), *k)),
        ];
        let numbers = Numbers {
            values: self.cells.look_up(&values),
            unit: with_unit.map(|(_, amount)| amount.unit.clone()),
            has_limits: limit.is_some(),
        };
        Ok(Reading {
            numbers: Some(numbers),
            remarks: self.examples(remarks.into_iter().flatten()),
        })
    }
}
