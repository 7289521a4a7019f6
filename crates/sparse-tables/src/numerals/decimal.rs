//! Settles the decimal mark of a column.
//!
//! A cell such as `1.5` or `1,25` is a number under one mark alone, and so settles its column. Cells such as `1.200`
//! are numbers under both. Only a column that has no others is settled with the help of the rest of the file, and
//! never without a note if that gives its marks another meaning than a decimal point.

use super::amount::figure;
use super::cell::{Decimal, number};
use crate::is_missing_number;

/// What the cells of one column show. Positions are among the cells that were given.
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// No number holds a mark.
    None,
    /// Some number can have only this one.
    Clear(Decimal),
    /// This cell has the other mark than an earlier one.
    Mixed(usize),
    /// All numbers can have either.
    Doubtful(Doubt),
}

/// A column in which every mark could also stand between thousands.
#[derive(Clone, Copy, PartialEq)]
pub struct Doubt {
    /// The first cell with a mark, and that mark.
    pub(super) position: usize,
    mark: Decimal,
    /// The most digits in a cell without a mark.
    bare_digits: usize,
    /// Whether a cell with a mark ends in 0. Decimals are padded so only in a column where all have a mark.
    is_padded: bool,
}

/// What these `cells` of one column show.
pub fn evidence<'c>(cells: impl Iterator<Item = &'c str>) -> Evidence {
    let (mut clear, mut first, mut bare_digits, mut is_padded) = (None, None, 0, false);
    for (position, cell) in cells.enumerate() {
        if !cell.contains([',', '.']) {
            bare_digits = bare_digits.max(cell.bytes().filter(u8::is_ascii_digit).count());
            continue;
        }
        let shown = match (number(cell, Decimal::Point), number(cell, Decimal::Comma)) {
            (Some(_), None) => Decimal::Point,
            (None, Some(_)) => Decimal::Comma,
            (Some(_), Some(_)) => {
                let mark = if cell.contains(',') { Decimal::Comma } else { Decimal::Point };
                (first, is_padded) =
                    (first.or(Some((position, mark))), is_padded || cell.ends_with('0'));
                continue;
            }
            (None, None) => continue,
        };
        if *clear.get_or_insert(shown) != shown {
            return Evidence::Mixed(position);
        }
    }
    match (clear, first) {
        (Some(mark), _) => Evidence::Clear(mark),
        (None, Some((position, mark))) => {
            Evidence::Doubtful(Doubt { position, mark, bare_digits, is_padded })
        }
        (None, None) => Evidence::None,
    }
}

/// What some `cells` of one column show, if all are numbers, amounts or missing.
pub fn evidence_of_amounts<'c>(cells: impl Iterator<Item = &'c str>) -> Evidence {
    let figures =
        cells.filter(|cell| !is_missing_number(cell)).map(figure).collect::<Option<Vec<_>>>();
    figures.map_or(Evidence::None, |figures| evidence(figures.iter().map(|figure| &**figure)))
}

/// What the rest of the file shows.
#[derive(Clone, Copy)]
pub struct Context {
    /// Whether some numeric column clearly has a decimal point.
    pub has_point: bool,
    /// Whether one clearly has a decimal comma.
    pub has_comma: bool,
    /// The character between the cells. Typed columns have none.
    pub delimiter: Option<u8>,
    /// Whether the file is a workbook.
    pub is_sheet: bool,
}

impl Context {
    /// That of typed columns, of which nothing is known yet.
    pub const TYPED: Self =
        Self { has_point: false, has_comma: false, delimiter: None, is_sheet: false };

    /// Takes in what one more column shows.
    pub fn learn(&mut self, evidence: Evidence) {
        self.has_point |= evidence == Evidence::Clear(Decimal::Point);
        self.has_comma |= evidence == Evidence::Clear(Decimal::Comma);
    }

    /// The mark on which the columns agree.
    pub fn mark(&self) -> Option<Decimal> {
        (self.has_point != self.has_comma).then_some(if self.has_point {
            Decimal::Point
        } else {
            Decimal::Comma
        })
    }

    /// Whether a column with decimal commas is unexpected in this file.
    pub fn makes_commas_odd(&self) -> bool {
        self.has_point || self.is_sheet || self.delimiter.is_none_or(|delimiter| delimiter == b',')
    }

    /// The decimal mark of a doubtful column, or `None` if the user has to say.
    pub(super) fn settle(&self, doubt: Doubt) -> Option<Decimal> {
        let looks_grouped = doubt.looks_grouped();
        match (doubt.mark, self.has_point, self.has_comma) {
            // Programs write typed columns with a point, unless their text says otherwise.
            (Decimal::Comma, false, false) if self.delimiter.is_none() => Some(Decimal::Point),
            (_, true, false) | (Decimal::Point, true, true) => Some(Decimal::Point),
            // Between commas, a cell such as "1,2" may as well be a list.
            (Decimal::Point, false, true) if self.delimiter == Some(b',') && !looks_grouped => None,
            (_, false, true) => Some(Decimal::Comma),
            (Decimal::Point, false, false) => {
                let is_suspect = match self.delimiter {
                    Some(b',') => false,
                    Some(b';') => looks_grouped || doubt.bare_digits == 3,
                    _ => looks_grouped,
                };
                (!is_suspect).then_some(Decimal::Point)
            }
            (Decimal::Comma, ..) => looks_grouped.then_some(Decimal::Point),
        }
    }

    /// The same for a column of amounts. People type those, and need not use the mark of the plain numbers beside them.
    pub(super) fn settle_amounts(&self, doubt: Doubt) -> Option<Decimal> {
        let has_odd_points =
            self.delimiter.is_some() && doubt.mark == Decimal::Point && doubt.looks_grouped();
        self.settle(doubt).filter(|_| !(self.has_point && (self.has_comma || has_odd_points)))
    }

    /// Whether a column that was read as these `numbers`, with a decimal point, needs a look at its text.
    pub fn may_overrule(&self, numbers: &[f64]) -> bool {
        if self.has_point || (!self.has_comma && self.delimiter == Some(b',')) {
            return false;
        }
        let is_whole = |number: &f64| number.fract() == 0.0;
        numbers.iter().all(|number| number.is_nan() || number.abs() < 1000.0)
            && (self.has_comma
                || numbers.iter().any(|number| is_whole(number) && number.abs() >= 10.0))
    }
}

impl Doubt {
    /// Whether it has cells such as `1.200` beside `95`, which nobody would write as decimals.
    fn looks_grouped(&self) -> bool {
        self.is_padded && self.bare_digits >= 2
    }

    /// Whether reading the column with this decimal mark is what any reader would assume.
    pub(super) fn is_plain_under(&self, decimal: Decimal) -> bool {
        self.mark == Decimal::Point && decimal == Decimal::Point
    }
}
