//! A column whose words are no numbers: it is text, or else its words are slips among numbers.

use std::collections::HashSet;

use super::amount::{Amount, is_same_unit};
use super::cell::is_formatted_amount;
use super::column::{Demand, Fault, MOST_GRADES, Reading, Rules, TextColumn};
use super::remarks::Remark;

/// Numbers and words are codes together if there are at least this many different words, and those make up a tenth of the values.
/// So are whole numbers of which several have a letter after them, such as `207a`.
const LEAST_CODES: usize = 5;
/// Words are amounts in several units if each unit has this many different ones, on average. Codes such as `12B` and
/// levels such as `1 poor` have nearly as many endings as values.
const AMOUNTS_PER_UNIT: usize = 4;

impl TextColumn<'_> {
    /// Whether its words are levels, and no slips among numbers.
    fn is_text(&self) -> bool {
        let (words, distinct) = (self.count(&self.words), self.words.len() + self.numbers.len());
        let are_grades = || {
            distinct <= MOST_GRADES
                && words + self.count(&self.numbers) >= 3 * distinct
                && words > 2
        };
        let is_whole =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let has_suffix = |word: &str| {
            word.strip_suffix(|last: char| last.is_ascii_alphabetic()).is_some_and(is_whole)
        };
        let have_suffixes = || {
            words > 1
                && self.words().all(has_suffix)
                && self.numbers.iter().all(|&k| is_whole(self.level(k)))
        };
        let codes = self.words().filter(|word| !is_limit(word)).count();
        let are_codes = codes >= LEAST_CODES && 10 * codes >= distinct;
        let formatted = self.words.iter().filter(|&&k| is_formatted_amount(self.level(k)));
        (self.is_mostly_text() || are_grades() || are_codes || have_suffixes())
            && 2 * formatted.map(|&k| self.counts[k]).sum::<usize>() <= words
    }

    /// Whether its words are many amounts in one unit, but for a few that are none.
    fn has_slips_among_amounts(&self) -> bool {
        let (mut unit, mut slips) = (None, 0);
        for word in self.words() {
            match Amount::parse(word)
                .filter(|amount| !amount.may_be_code || word.contains(['.', ',']))
            {
                Some(amount)
                    if is_same_unit(
                        &amount.unit,
                        unit.get_or_insert_with(|| amount.unit.clone()),
                    ) => {}
                None if slips + 1 < LEAST_CODES => slips += 1,
                _ => return false,
            }
        }
        slips > 0 && self.words.len() - slips > MOST_GRADES
    }

    /// The column as text, unless it is numbers with slips. The `objection` says why its words are no amounts.
    pub(super) fn to_text(
        &self,
        objection: Option<(Remark, usize)>,
        rules: &Rules,
    ) -> Result<Reading, Fault> {
        if self.demand == Demand::Numbers || self.has_slips_among_amounts() || !self.is_text() {
            return Err(self.stray(objection.map(|(remark, _)| remark), rules));
        }
        let limit = self.words.iter().find(|&&k| is_limit(self.level(k)));
        let units = || {
            let amounts = self.amounts().unwrap_or_default();
            HashSet::<_>::from_iter(amounts.into_iter().map(|(_, amount)| amount.unit)).len()
        };
        let remark = match (objection, limit) {
            (Some((Remark::UnreadLimit, _)), _) => objection,
            (Some((Remark::SeveralUnits, _)), _)
                if self.is_measured() && AMOUNTS_PER_UNIT * units() <= self.words.len() =>
            {
                objection
            }
            (_, Some(&limit)) if !self.numbers.is_empty() => Some((Remark::Mixed, limit)),
            _ => (!self.is_mostly_text()).then_some((Remark::Mixed, self.words[0])),
        };
        Ok(Reading { numbers: None, remarks: self.examples(remark) })
    }

    /// The fault of the first word that no option would make a number.
    fn stray(&self, objection: Option<Remark>, rules: &Rules) -> Fault {
        let spell = rules.spell;
        let is_read = |k: usize| rules.below_limit.is_some() && is_limit(self.level(k));
        let strays = Vec::from_iter(self.words.iter().copied().filter(|&k| !is_read(k)));
        let is_amount = |k: &&usize| Amount::parse(self.level(**k)).is_some();
        let (amounts, others): (Vec<usize>, Vec<usize>) = strays.iter().partition(is_amount);
        // Where amounts are the rule, the other words are to blame.
        let are_amounts = self.count(&amounts) > self.count(&others) + self.count(&self.numbers);
        let blamed = [if are_amounts { &others } else { &strays }, &strays, &self.words];
        let blamed = blamed.into_iter().find(|list| !list.is_empty()).unwrap_or(&self.words);
        let more = match self.count(blamed) - 1 {
            0 => String::new(),
            more => format!(", nor are {more} more cells"),
        };
        let remedy = match objection {
            Some(Remark::UnreadLimit) => format!(
                "say what a limit counts as with {} or {}",
                spell("below-limit", "half"),
                spell("below-limit", "limit")
            ),
            Some(Remark::SeveralUnits) if are_amounts => {
                "give all cells of the column the same unit".into()
            }
            _ => "mend that".into(),
        };
        let problem = format!(
            "is not a plain number{more}; {remedy}, name it in {}, leave the column out with {}, or read it as text with {}",
            spell("missing", ""),
            spell("drop", ""),
            spell("text", self.name),
        );
        self.fault(blamed[0], &problem)
    }
}

/// Whether `cell` is a limit of detection, such as `<0.1`.
fn is_limit(cell: &str) -> bool {
    cell.starts_with(['<', '>', '≤', '≥']) && Amount::parse(cell).is_some()
}
