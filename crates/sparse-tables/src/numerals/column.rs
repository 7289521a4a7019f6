//! Decides whether a column holds numbers or text, from its own cells.

use super::amount::{Amount, BelowLimit, is_same_unit};
use super::cell::{Decimal, is_complex, is_number, is_withheld, respelled};
use super::decimal::{Context, Evidence, evidence};
use super::remarks::Remark;
use crate::{Coded, Spelling, excerpt, is_missing_number};

/// A workbook's own number starts with this among the texts of its column. No cell of text holds a zero byte.
pub const NATIVE: char = '\0';

/// Numbers and words are a category together if they have at most this many values, which repeat.
pub(super) const MOST_GRADES: usize = 20;

/// What the caller can use.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// Numbers or text, as the cells show.
    Open,
    /// Numbers, with or without a unit. The column is known to hold them.
    Numbers,
    /// The entries of a matrix, which have no units and are never withheld.
    Entries,
}

/// All that bears on a column besides its cells.
#[derive(Clone, Copy)]
pub struct Rules {
    /// The decimal mark that the user has named.
    pub decimal: Option<Decimal>,
    /// What the other columns show of that mark.
    pub context: Context,
    /// What a cell beyond a limit counts as, if it is to be a number.
    pub below_limit: Option<BelowLimit>,
    /// How messages write an option.
    pub spell: Spelling,
}

/// A column whose cells are all numbers or missing.
pub struct Numbers {
    /// The number in each row, or NaN.
    pub values: Vec<f64>,
    /// The currency, unit or per cent sign that they share.
    pub unit: Option<String>,
    /// Whether some were only given as limits.
    pub has_limits: bool,
}

/// What a column was found to be.
pub struct Reading {
    /// Its numbers, unless it is text.
    pub numbers: Option<Numbers>,
    /// What the user should know, each with a cell as its example.
    pub remarks: Vec<(Remark, String)>,
}

/// A cell that keeps its column from being either numbers or text.
pub struct Fault {
    /// Its row, from 0.
    pub row: usize,
    /// A sentence that starts with its text, and ends with the remedy.
    pub message: String,
}

/// A column of text, with its distinct cells sorted into numbers, words and marks of a missing value.
pub struct TextColumn<'a> {
    pub(super) name: &'a str,
    pub(super) cells: &'a Coded,
    pub(super) demand: Demand,
    /// The number of rows that hold each level.
    pub(super) counts: Vec<usize>,
    /// The positions of the levels that are numbers, and of those that are neither numbers nor missing.
    pub(super) numbers: Vec<usize>,
    pub(super) words: Vec<usize>,
}

/// The position of each level that has a value, with that value taken apart.
pub(super) type Amounts = Vec<(usize, Amount)>;

impl<'a> TextColumn<'a> {
    /// The column called `name`. Its `marks` of a missing value are those that the user has named.
    pub fn new(name: &'a str, cells: &'a Coded, marks: &[String], demand: Demand) -> Self {
        let (levels, mut counts) = (cells.levels(), vec![0; cells.levels().len()]);
        for &code in cells.codes().iter().filter(|&&code| code != Coded::MISSING) {
            counts[code as usize] += 1;
        }
        let present = (0..levels.len())
            .filter(|&k| !is_missing_number(&levels[k]) && !marks.contains(&levels[k]));
        let (numbers, words) =
            present.partition(|&k| levels[k].starts_with(NATIVE) || is_number(&levels[k]));
        Self { name, cells, demand, counts, numbers, words }
    }

    pub(super) fn level(&self, position: usize) -> &str {
        self.cells.levels()[position].trim_start_matches(NATIVE)
    }

    pub(super) fn is_native(&self, position: usize) -> bool {
        self.cells.levels()[position].starts_with(NATIVE)
    }

    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(|&k| self.level(k))
    }

    pub(super) fn count(&self, positions: &[usize]) -> usize {
        positions.iter().map(|&k| self.counts[k]).sum()
    }

    pub(super) fn fault(&self, position: usize, problem: &str) -> Fault {
        let message = format!("{} {problem}", excerpt(self.level(position)));
        Fault { row: self.cells.first_row(position), message }
    }

    /// Whether words are the rule and numbers the exception.
    pub(super) fn is_mostly_text(&self) -> bool {
        self.count(&self.words) > self.count(&self.numbers)
            && self.numbers.len() <= self.words.len().max(5)
    }

    /// Whether it has no words, or only marks that withhold a figure.
    fn is_plain(&self) -> bool {
        let are_withheld = || self.words().all(is_withheld) && !self.is_mostly_text();
        self.words.is_empty() || (self.demand != Demand::Entries && are_withheld())
    }

    /// Whether its values are too many or too fine to be grades such as `2-` or `3B`.
    pub(super) fn is_measured(&self) -> bool {
        self.demand == Demand::Numbers
            || self.words.len() + self.numbers.len() > MOST_GRADES
            || self.words().any(|word| word.contains(['.', ',']))
    }

    /// What its text shows of the decimal mark. A column of words has no say, and nor have a workbook's own numbers.
    pub fn evidence(&self) -> Evidence {
        let texts = self.numbers.iter().filter(|&&k| !self.is_native(k));
        if self.is_plain() { evidence(texts.map(|&k| self.level(k))) } else { Evidence::None }
    }

    /// The column as numbers or as text.
    ///
    /// # Errors
    /// Its first faulty cell.
    pub fn read(&self, rules: &Rules) -> Result<Reading, Fault> {
        let bare = || self.numbers.iter().map(|&k| (k, Amount::bare(self.level(k))));
        if self.is_plain() {
            let remark = self.words.first().map(|&k| (Remark::Withheld, k));
            return self.to_numbers(bare().collect(), remark, rules);
        }
        let first = self.words[0];
        let respell = |&k: &usize| Some((k, Amount::bare(&respelled(self.level(k))?)));
        if !self.numbers.is_empty()
            && self.is_measured()
            && let Some(others) = self.words.iter().map(respell).collect::<Option<Amounts>>()
        {
            let amounts = bare().chain(others).collect();
            return self.to_numbers(amounts, Some((Remark::Respelled, first)), rules);
        } else if self.words().all(is_complex) {
            return Err(self.fault(first, "is complex; text files can hold real numbers only"));
        } else if self.demand == Demand::Entries {
            return Err(self.fault(first, "is not a plain number"));
        }
        let Some(amounts) = self.amounts() else { return self.to_text(None, rules) };
        let amounts = Vec::from_iter(amounts.into_iter().chain(bare()));
        match self.objection(&amounts, rules) {
            None => {
                let remark = |&k: &usize| match self.level(k) {
                    word if is_withheld(word) => Some((Remark::Withheld, k)),
                    word => word.ends_with(')').then_some((Remark::Respelled, k)),
                };
                self.to_numbers(amounts, self.words.iter().find_map(remark), rules)
            }
            objection => self.to_text(objection, rules),
        }
    }

    /// Its words as amounts, if some are and all others withhold one.
    pub(super) fn amounts(&self) -> Option<Amounts> {
        let stated = self.words.iter().filter(|&&k| !is_withheld(self.level(k)));
        let amounts = stated.map(|&k| Some((k, Amount::parse(self.level(k))?)));
        amounts.collect::<Option<Amounts>>().filter(|amounts| !amounts.is_empty())
    }

    /// Why these `amounts` are not one quantity, with a level that shows it.
    fn objection(&self, amounts: &Amounts, rules: &Rules) -> Option<(Remark, usize)> {
        let (first, unit) = (amounts[0].0, &amounts[0].1.unit);
        let find = |is_found: &dyn Fn(&Amount) -> bool| {
            amounts.iter().find(|(_, amount)| is_found(amount)).map(|(position, _)| *position)
        };
        let differs = |amount: &Amount| {
            !(is_same_unit(&amount.unit, unit) || (amount.unit.is_empty() && amount.is_zero()))
        };
        let limit = find(&|amount| amount.beyond.is_some());
        // Limits with no exact value among them are bands, such as `<30` and `≥30`.
        let are_bands =
            self.demand == Demand::Open && find(&|amount| amount.beyond.is_none()).is_none();
        // Without a unit or a limit, what makes a word of a number is only its sign, as in `(2)`.
        let are_grades =
            find(&|amount| amount.may_be_code).is_some() || (unit.is_empty() && limit.is_none());
        if are_bands || (are_grades && !self.is_measured()) {
            Some((Remark::Mixed, first))
        } else if find(&differs).is_some() {
            Some((Remark::SeveralUnits, first))
        } else {
            limit.filter(|_| rules.below_limit.is_none()).map(|limit| (Remark::UnreadLimit, limit))
        }
    }

    pub(super) fn examples(
        &self,
        remarks: impl IntoIterator<Item = (Remark, usize)>,
    ) -> Vec<(Remark, String)> {
        remarks.into_iter().map(|(remark, k)| (remark, self.level(k).to_owned())).collect()
    }
}
