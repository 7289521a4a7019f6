//! Decides whether a column holds numbers or text, from its own cells.

use sparse_table::Coded;

use super::Purpose;
use super::cell::{
    is_censored, is_complex, is_formatted_amount, is_missing_number, is_number, is_withheld,
    number, respelled, unit,
};
use super::decimal::{Context, Evidence, evidence};
use crate::error::excerpt;
use crate::{Cells, Decimal, Error, Result};

/// A workbook's own number starts with this among the texts of its column. No cell of text holds a zero byte.
pub(super) const NATIVE: char = '\0';

/// Numbers and words are a category together if they have at most this many values, which repeat.
const MOST_GRADES: usize = 20;
/// They are codes together if there are at least this many different words, and those make up a tenth of the values.
/// So are whole numbers of which several have a letter after them, such as `207a`.
const LEAST_CODES: usize = 5;

/// What a user should know about how a column was read, with a cell as an example.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Remark {
    Thousands,
    DecimalComma,
    Withheld,
    Respelled,
    Mixed,
    MissingText,
}

impl Remark {
    /// The rest of a sentence that starts with the columns and their examples.
    pub(super) fn text(self) -> &'static str {
        match self {
            Self::Thousands => {
                "the mark is read as one between thousands; --decimal says otherwise"
            }
            Self::DecimalComma => {
                "the comma is read as a decimal mark; --decimal or --text says otherwise"
            }
            Self::Withheld => "that mark is read as a missing value",
            Self::Respelled => {
                "such cells are read as numbers, and as negative ones if in brackets or before a minus"
            }
            Self::Mixed => {
                "such cells make it a category, although it looks like numbers; mend them, or name them in --missing, if it is none"
            }
            Self::MissingText => {
                "that text is read as a missing value; --missing \"\" makes it a level"
            }
        }
    }
}

/// The cells of a column, and any remark on them with its example.
pub(super) type Reading = (Cells, Option<(Remark, String)>);

/// A column that could not be read as plain numbers, with the text of every cell.
pub(super) struct RawColumn<'a> {
    name: &'a str,
    cells: Coded,
    rows: &'a [usize],
    /// The marks of a missing value that the user has named.
    marks: &'a [String],
    /// The number of rows that hold each level.
    counts: Vec<usize>,
    /// The positions of the levels that are numbers, and of those that are neither numbers nor missing.
    numbers: Vec<usize>,
    words: Vec<usize>,
}

impl<'a> RawColumn<'a> {
    pub(super) fn new(name: &'a str, cells: Coded, rows: &'a [usize], marks: &'a [String]) -> Self {
        let (levels, mut counts) = (cells.levels(), vec![0; cells.levels().len()]);
        cells.codes().iter().for_each(|&code| counts[code as usize] += 1);
        let present = (0..levels.len())
            .filter(|&k| !is_missing_number(&levels[k]) && !marks.contains(&levels[k]));
        let (numbers, words) =
            present.partition(|&k| levels[k].starts_with(NATIVE) || is_number(&levels[k]));
        Self { name, cells, rows, marks, counts, numbers, words }
    }

    fn level(&self, position: usize) -> &str {
        self.cells.levels()[position].trim_start_matches(NATIVE)
    }

    fn count(&self, positions: &[usize]) -> usize {
        positions.iter().map(|&k| self.counts[k]).sum()
    }

    fn fault(&self, position: usize, problem: &str) -> Error {
        let message = format!("{} {problem}", excerpt(self.level(position)));
        Error::new(message).at_row(self.rows[self.cells.first_row(position)]).at_column(self.name)
    }

    /// Whether words are the rule and numbers the exception.
    fn is_mostly_text(&self) -> bool {
        self.count(&self.words) > self.count(&self.numbers)
            && self.numbers.len() <= self.words.len().max(5)
    }

    fn is_numeric(&self, purpose: Purpose) -> bool {
        let are_withheld =
            || self.words.iter().all(|&k| is_withheld(self.level(k))) && !self.is_mostly_text();
        self.words.is_empty() || (purpose == Purpose::Table && are_withheld())
    }

    /// What its text shows of the decimal mark. A column of words has no say, and nor have a workbook's own numbers.
    pub(super) fn evidence(&self, purpose: Purpose) -> Evidence {
        let text = |&k: &usize| {
            Some(&*self.cells.levels()[k]).filter(|cell| !cell.starts_with(NATIVE)).unwrap_or("")
        };
        if self.is_numeric(purpose) {
            evidence(self.numbers.iter().map(text))
        } else {
            Evidence::None
        }
    }

    /// The column as text, where `is_missing` says which cells are missing.
    pub(super) fn into_text(self, is_missing: &dyn Fn(&str) -> bool) -> Reading {
        let mut example = None;
        let cells = self.cells.map(|level| {
            let level = level.trim_start_matches(NATIVE).to_owned();
            if !is_missing(&level) {
                return Some(level);
            }
            if !level.is_empty() && !self.marks.contains(&level) {
                example.get_or_insert(level);
            }
            None
        });
        (Cells::Coded(cells), example.map(|example| (Remark::MissingText, example)))
    }

    /// The column as numbers or as text, or else its first faulty cell. `given` is the user's decimal mark.
    pub(super) fn classify(
        self,
        (given, context): (Option<Decimal>, &Context),
        purpose: Purpose,
        is_missing: &dyn Fn(&str) -> bool,
    ) -> Result<Reading> {
        if self.is_numeric(purpose) {
            return self.into_numbers(given, context, purpose);
        }
        let (first, words) = (self.words[0], || self.words.iter().map(|&k| self.level(k)));
        // A few grades such as `2-` are a category.
        let is_measured = self.words.len() + self.numbers.len() > MOST_GRADES
            || words().any(|word| word.contains(['.', ',']));
        if is_measured && !self.numbers.is_empty() && words().all(|word| respelled(word).is_some())
        {
            let remark = (Remark::Respelled, self.level(first).to_owned());
            let cells = self.cells.map(|level| respelled(&level).or(Some(level)));
            let (cells, _) = Self::new(self.name, cells, self.rows, self.marks)
                .into_numbers(given, context, purpose)?;
            return Ok((cells, Some(remark)));
        } else if words().all(is_complex) {
            return Err(self.fault(first, "is complex; text files can hold real numbers only"));
        }
        let amounts = Vec::from_iter(
            self.words.iter().copied().filter(|&k| is_formatted_amount(self.level(k))),
        );
        let (distinct, present) = (
            self.words.len() + self.numbers.len(),
            self.count(&self.words) + self.count(&self.numbers),
        );
        let are_grades =
            distinct <= MOST_GRADES && present >= 3 * distinct && self.count(&self.words) > 2;
        let codes = words().filter(|word| !is_censored(word)).count();
        let is_whole =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let has_suffixes = self.count(&self.words) > 1
            && words().all(|word| {
                word.strip_suffix(|last: char| last.is_ascii_alphabetic()).is_some_and(is_whole)
            })
            && self.numbers.iter().all(|&k| is_whole(self.level(k)));
        let are_codes = has_suffixes || (codes >= LEAST_CODES && 10 * codes >= distinct);
        let is_text = (self.is_mostly_text() || are_grades || are_codes)
            && 2 * self.count(&amounts) <= self.count(&self.words);
        if purpose == Purpose::Matrix {
            return Err(self.fault(first, "is not a plain number"));
        } else if !is_text {
            let others = match self.count(&self.words) - 1 {
                0 => String::new(),
                others => format!(", nor are {others} more cells"),
            };
            return Err(self.fault(first, &format!(
                "is not a plain number{others}; mend that, name it in --missing, leave the column out with --drop, or read it as text with --text {}",
                self.name
            )));
        }
        let has_one_unit = unit(self.level(first)).is_some()
            && words().all(|word| unit(word) == unit(self.level(first)));
        let example =
            match words().find(|word| is_censored(word)).filter(|_| !self.numbers.is_empty()) {
                Some(censored) => Some(censored),
                None => (has_one_unit || !self.is_mostly_text()).then(|| self.level(first)),
            };
        let remark = example.map(|example| (Remark::Mixed, example.to_owned()));
        let (cells, missing) = self.into_text(is_missing);
        Ok((cells, remark.or(missing)))
    }

    fn into_numbers(
        self,
        given: Option<Decimal>,
        context: &Context,
        purpose: Purpose,
    ) -> Result<Reading> {
        const OTHER_MARK: &str =
            "has another decimal mark than other cells; mend it, or set the mark with --decimal";
        let mut remark = self.words.first().map(|&k| (Remark::Withheld, k));
        let decimal = match (given, self.evidence(purpose)) {
            (Some(given), _) => given,
            (None, Evidence::None) => Decimal::Point,
            (None, Evidence::Clear(decimal)) => decimal,
            (None, Evidence::Mixed(at)) => return Err(self.fault(self.numbers[at], OTHER_MARK)),
            (None, Evidence::Doubtful(doubt)) => {
                let position = self.numbers[doubt.position];
                let Some(decimal) = context.settle(doubt) else {
                    let [point, comma] = [Decimal::Point, Decimal::Comma]
                        .map(|mark| number(self.level(position), mark).unwrap_or(f64::NAN));
                    let question = format!(
                        "could be {point} or {comma}; say which with --decimal point or --decimal comma"
                    );
                    return Err(self.fault(position, &question));
                };
                let is_decimal_comma =
                    decimal == Decimal::Comma && self.level(position).contains(',');
                if !doubt.is_plain_under(decimal) {
                    remark = Some((
                        if is_decimal_comma { Remark::DecimalComma } else { Remark::Thousands },
                        position,
                    ));
                }
                decimal
            }
        };
        let mut values = vec![f64::NAN; self.counts.len()];
        for &k in &self.numbers {
            let mark =
                if self.cells.levels()[k].starts_with(NATIVE) { Decimal::Point } else { decimal };
            values[k] = match number(self.level(k), mark) {
                Some(value) if value.is_finite() => value,
                Some(_) => return Err(self.fault(k, "is infinite, but every value must be finite; name it in --missing, or leave the column out with --drop")),
                None => return Err(self.fault(k, OTHER_MARK)),
            };
        }
        if given.is_none() && decimal == Decimal::Comma && context.makes_commas_odd() {
            let example = self.numbers.iter().find(|&&k| self.level(k).contains(','));
            remark = remark.or(example.map(|&k| (Remark::DecimalComma, k)));
        }
        Ok((
            Cells::Numbers(self.cells.look_up(&values)),
            remark.map(|(remark, k)| (remark, self.level(k).to_owned())),
        ))
    }
}
