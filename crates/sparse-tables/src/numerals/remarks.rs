//! The notes on how the text of some columns was read.

use std::collections::BTreeMap;

use super::amount::BelowLimit;
use crate::{Spelling, excerpt, list};

/// What a user should know about how a column was read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    /// A mark that could be a decimal one was read as one between thousands.
    Thousands,
    /// A comma was read as a decimal mark, where that is unexpected.
    DecimalComma,
    /// A statistics office's mark was read as a missing value.
    Withheld,
    /// Accountants' signs or full-width digits were read.
    Respelled,
    /// All cells have one unit.
    Unit,
    /// Cells below a limit count as half of it.
    HalfLimit,
    /// Cells beyond a limit count as that limit.
    Limit,
    /// It is text, since its amounts differ in their units.
    SeveralUnits,
    /// It is text, since some cells are limits.
    UnreadLimit,
    /// It is text, although much of it is numbers.
    Mixed,
    /// A usual mark of a missing value was found among text.
    MissingText,
}

impl Remark {
    pub(super) fn of_limits(rule: BelowLimit) -> Self {
        if rule == BelowLimit::Half { Self::HalfLimit } else { Self::Limit }
    }

    /// The rest of a sentence that starts with the columns and their examples.
    fn text(self, spell: Spelling) -> String {
        let [decimal, text, missing] = ["decimal", "text", "missing"].map(|name| spell(name, ""));
        let mixed = "such cells make it a category, although it looks like numbers";
        match self {
            Self::Thousands => {
                format!("the mark is read as one between thousands; {decimal} says otherwise")
            }
            Self::DecimalComma => {
                format!("the comma is read as a decimal mark; {decimal} or {text} says otherwise")
            }
            Self::Withheld => "that mark is read as a missing value".into(),
            Self::Respelled => "such cells are read as numbers, and as negative ones if in brackets or before a minus".into(),
            Self::Unit => format!(
                "such cells are read as the number that they show, so a coefficient is a change per one of their unit; {text} makes them a category"
            ),
            Self::HalfLimit => {
                "a value below a limit counts as half of it, and one above a limit as that limit".into()
            }
            Self::Limit => "a value beyond a limit counts as that limit".into(),
            Self::SeveralUnits => {
                "its amounts differ in their units, so it is read as text; bring them to one unit to make it a number".into()
            }
            Self::UnreadLimit => {
                format!("{mixed}; {} reads limits as numbers", spell("below-limit", "half"))
            }
            Self::Mixed => format!("{mixed}; mend them, or name them in {missing}, if it is none"),
            Self::MissingText => {
                format!("that text is read as a missing value; {missing} \"\" makes it a level")
            }
        }
    }
}

/// The remarks on the columns of one table.
#[derive(Default)]
pub struct Remarks(BTreeMap<Remark, Vec<String>>);

impl Remarks {
    /// Adds the `remarks` on the column called `name`, each with a cell as its example.
    pub fn add(&mut self, name: &str, remarks: impl IntoIterator<Item = (Remark, String)>) {
        for (remark, example) in remarks {
            self.0.entry(remark).or_default().push(format!("`{name}` has {}", excerpt(&example)));
        }
    }

    /// One sentence for each kind of remark.
    pub fn notices(self, spell: Spelling) -> impl Iterator<Item = String> {
        let notice = move |(remark, examples): (Remark, Vec<String>)| {
            format!("column {}: {}", list(examples), remark.text(spell))
        };
        self.0.into_iter().map(notice)
    }
}
