//! Decides whether a column holds numbers or text, from its own cells.

use super::amount::{Amount, BelowLimit, Beyond, is_same_unit};
use super::cell::{is_complex, is_formatted_amount, is_number, is_withheld, number, respelled};
use super::decimal::{Context, Decimal, Evidence, evidence};
use super::remarks::Remark;
use crate::{Coded, Spelling, excerpt, is_missing_number};

/// A workbook's own number starts with this among the texts of its column. No cell of text holds a zero byte.
pub const NATIVE: char = '\0';

/// Numbers and words are a category together if they have at most this many values, which repeat.
const MOST_GRADES: usize = 20;
/// They are codes together if there are at least this many different words, and those make up a tenth of the values.
/// So are whole numbers of which several have a letter after them, such as `207a`.
const LEAST_CODES: usize = 5;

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
    name: &'a str,
    cells: &'a Coded,
    demand: Demand,
    /// The number of rows that hold each level.
    counts: Vec<usize>,
    /// The positions of the levels that are numbers, and of those that are neither numbers nor missing.
    numbers: Vec<usize>,
    words: Vec<usize>,
}

/// The position of each level that has a value, with that value taken apart.
type Amounts = Vec<(usize, Amount)>;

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

    fn level(&self, position: usize) -> &str {
        self.cells.levels()[position].trim_start_matches(NATIVE)
    }

    fn is_native(&self, position: usize) -> bool {
        self.cells.levels()[position].starts_with(NATIVE)
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(|&k| self.level(k))
    }

    fn count(&self, positions: &[usize]) -> usize {
        positions.iter().map(|&k| self.counts[k]).sum()
    }

    fn fault(&self, position: usize, problem: &str) -> Fault {
        let message = format!("{} {problem}", excerpt(self.level(position)));
        Fault { row: self.cells.first_row(position), message }
    }

    /// Whether words are the rule and numbers the exception.
    fn is_mostly_text(&self) -> bool {
        self.count(&self.words) > self.count(&self.numbers)
            && self.numbers.len() <= self.words.len().max(5)
    }

    /// Whether it has no words, or only marks that withhold a figure.
    fn is_plain(&self) -> bool {
        let are_withheld = || self.words().all(is_withheld) && !self.is_mostly_text();
        self.words.is_empty() || (self.demand != Demand::Entries && are_withheld())
    }

    /// Whether its values are too many or too fine to be grades such as `2-` or `3B`.
    fn is_measured(&self) -> bool {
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
    fn amounts(&self) -> Option<Amounts> {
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

    /// The column as text, unless it is numbers with slips. The `objection` says why its words are no amounts.
    fn to_text(&self, objection: Option<(Remark, usize)>, rules: &Rules) -> Result<Reading, Fault> {
        if self.demand == Demand::Numbers || !self.is_text() {
            return Err(self.stray(objection.map(|(remark, _)| remark), rules));
        }
        let limit = self.words.iter().find(|&&k| is_limit(self.level(k)));
        // Codes such as `12B` and levels such as `1 poor` have as many endings as amounts would have units.
        let units = || {
            let amounts = self.amounts().unwrap_or_default();
            std::collections::HashSet::<_>::from_iter(
                amounts.into_iter().map(|(_, amount)| amount.unit),
            )
            .len()
        };
        let remark = match (objection, limit) {
            (Some((Remark::UnreadLimit, _)), _) => objection,
            (Some((Remark::SeveralUnits, _)), _)
                if self.is_measured() && 4 * units() <= self.words.len() =>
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

    fn examples(
        &self,
        remarks: impl IntoIterator<Item = (Remark, usize)>,
    ) -> Vec<(Remark, String)> {
        remarks.into_iter().map(|(remark, k)| (remark, self.level(k).to_owned())).collect()
    }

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
            Evidence::Doubtful(_) if is_english && !rules.context.has_comma => Decimal::Point,
            Evidence::Doubtful(doubt) => {
                let (position, Amount { figure, .. }) = texts[doubt.position];
                let Some(decimal) = rules.context.settle(doubt) else {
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
    fn to_numbers(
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

/// Whether `cell` is a limit of detection, such as `<0.1`.
fn is_limit(cell: &str) -> bool {
    cell.starts_with(['<', '>', '≤', '≥']) && Amount::parse(cell).is_some()
}
