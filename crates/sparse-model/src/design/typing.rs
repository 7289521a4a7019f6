//! Decides whether a predictor is a number, a category, or of no use to a model.

use std::collections::{BTreeMap, HashSet};

use sparse_core::{Error, Result};
use sparse_tables::numerals::Demand;
use sparse_tables::{Coded, list};

use super::column::{Cells, Column};
use super::{Encoder, Term};
use crate::frame::numerals::Numerals;
use crate::frame::times::{self, Days, Times, date_text, duration_text};
use crate::frame::{DateOrder, Kind, Source, Values, Variable};
use sparse_tables::Spelling;

/// Values that repeat are a category if there are at most this many, even if they are dates.
const FEW_LEVELS: usize = 20;
/// So are up to this many, if each has at least [`ROWS_PER_FEW_LEVEL`] rows on average.
const SOME_LEVELS: usize = 100;
const ROWS_PER_FEW_LEVEL: usize = 4;
/// Any number of other texts are a category if each has at least this many rows on average.
const ROWS_PER_LEVEL: usize = 2;

/// What a user should know about the type that some columns got.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Remark {
    Empty,
    Labels,
    Stray,
    Dates,
    Durations,
    FewDates,
    Ticks,
}

/// Whether this many distinct `levels` in `present` rows are few enough to be a category, whatever they look like.
fn are_few(levels: usize, present: usize) -> bool {
    (levels < present || present <= 2)
        && (levels <= FEW_LEVELS
            || (levels <= SOME_LEVELS && ROWS_PER_FEW_LEVEL * levels <= present))
}

/// The text of a tick box, which is a column with one value and with gaps. It could be of no other use, since the rows that
/// have a value are all alike.
fn tick_box(values: &Values) -> Option<Coded> {
    let is_tick_box = match values {
        Values::Numbers(numbers) => {
            // A number that stands only once is as likely a measurement.
            let mut present = numbers.iter().filter(|number| !number.is_nan());
            let first = present.next().filter(|first| first.is_finite());
            first.is_some()
                && present.next() == first
                && present.all(|number| Some(number) == first)
                && numbers.iter().any(|number| number.is_nan())
        }
        // The readers of Stata, SPSS and SAS files give the empty text for a blank.
        Values::Text(text)
            if text.levels().len() == 2 && text.levels().contains(&String::new()) =>
        {
            return tick_box(&Values::Text(
                text.clone().map(|level| Some(level).filter(|level| !level.is_empty())),
            ));
        }
        Values::Text(text) => text.levels().len() == 1 && text.codes().contains(&Coded::MISSING),
        Values::Levels(_) => return tick_box(&Values::Text(values.to_text())),
        _ => false,
    };
    is_tick_box.then(|| values.to_text())
}

impl Encoder {
    /// The type of each of the `predictors`, and the faults in them.
    pub(super) fn type_predictors(
        &self,
        predictors: Vec<Result<Variable, String>>,
        source: &Source,
        numerals: &mut Numerals,
        notices: &mut Vec<String>,
    ) -> (Vec<Column>, Vec<Error>) {
        let (mut remarks, mut faults) = (BTreeMap::<Remark, Vec<String>>::new(), Vec::new());
        let typed = |predictor: Result<Variable, String>| {
            let mut variable = match predictor {
                Ok(variable) => variable,
                Err(name) => return Column::new(name, Cells::Unused),
            };
            let name = variable.name.clone();
            let mut remark = |remark, detail: String| {
                remarks.entry(remark).or_default().push(format!("`{name}`{detail}"))
            };
            if let Some(text) = tick_box(&variable.values)
                .filter(|_| !self.trends.contains(&name) && self.baselines.named(&name) != Some(""))
            {
                remark(Remark::Ticks, String::new());
                let mut column = Column::new(name, Cells::Category(text));
                column.name_gaps(Term::BLANK);
                return column;
            }
            let order = std::mem::take(&mut variable.order);
            let cells = self
                .type_predictor(variable, source, numerals, &mut remark)
                .unwrap_or_else(|fault| {
                    faults.extend((!self.excluded.contains(&name)).then_some(fault));
                    Cells::Unused
                });
            Column { order, ..Column::new(name, cells) }
        };
        let columns = predictors.into_iter().map(typed).collect();
        notices.extend(remarks.into_iter().map(|(remark, names)| self.notice(remark, &names)));
        (columns, faults)
    }

    fn notice(&self, remark: Remark, names: &[String]) -> String {
        let (columns, has) = if names.len() == 1 {
            (format!("column {}", names[0]), "has")
        } else {
            (format!("columns {}", list(names)), "have")
        };
        let spell = self.spell;
        match remark {
            Remark::Empty => format!("left out {columns}, which {has} no values"),
            Remark::Labels => format!(
                "left out {columns}, whose text differs in every row or in most; {} makes a category of text that repeats",
                spell("text", "COLUMN")
            ),
            Remark::Stray => format!(
                "left out {columns}, for a cell that is no time like the others; mend it, or name it in {}",
                spell("missing", "")
            ),
            Remark::Dates => format!(
                "the dates in {columns} count as days since 1970-01-01, so a coefficient is a change per day"
            ),
            Remark::Durations => format!(
                "the times in {columns} count in days, so a coefficient is a change per 24 hours"
            ),
            Remark::Ticks => format!(
                "{columns} {has} one value or none, as a tick box does, so a blank counts as unticked and costs no row"
            ),
            Remark::FewDates => format!(
                "{columns} {has} so few different times that they are levels of a category; {} makes them numbers",
                spell("dates", "COLUMN")
            ),
        }
    }

    /// `remark` takes what is to be said of the column, and a detail to follow its name.
    fn type_predictor(
        &self,
        variable: Variable,
        source: &Source,
        numerals: &mut Numerals,
        remark: &mut dyn FnMut(Remark, String),
    ) -> Result<Cells> {
        let Variable { name, values, is_category, .. } = variable;
        let is_trend = self.trends.contains(&name);
        let no_times = || {
            Error::invalid(
                format!("column `{name}`"),
                format!(
                    "is named in {}, but holds no dates or durations",
                    (self.spell)("dates", "")
                ),
            )
        };
        let mut unused = |why: Remark, detail: String| {
            remark(why, detail);
            Ok(Cells::Unused)
        };
        let text = match values {
            Values::Numbers(ref numbers)
            | Values::Dates(ref numbers)
            | Values::Durations(ref numbers)
                if numbers.iter().all(|number| number.is_nan()) =>
            {
                return unused(Remark::Empty, String::new());
            }
            Values::Numbers(_) if is_trend => return Err(no_times()),
            Values::Numbers(numbers) if !is_category => {
                return Ok(Cells::Numbers(numbers, Kind::Number, None));
            }
            Values::Dates(days) if !is_category && (is_trend || !are_few_times(&days)) => {
                remark(Remark::Dates, String::new());
                return Ok(Cells::Numbers(days, Kind::Date, None));
            }
            Values::Durations(days) if !is_category && (is_trend || !are_few_times(&days)) => {
                remark(Remark::Durations, String::new());
                return Ok(Cells::Numbers(days, Kind::Duration, None));
            }
            Values::Text(text) => text,
            other => other.to_text(),
        };

        let (levels, present) = (text.levels(), text.cells().flatten().count());
        let is_few = are_few(levels.len(), present) && !is_trend;
        if present == 0 {
            return unused(Remark::Empty, String::new());
        } else if is_category && !is_trend {
            return if is_few || levels.len() < present {
                Ok(Cells::Category(text))
            } else {
                unused(Remark::Labels, String::new())
            };
        }
        // Whoever names a baseline such as `0 mg` takes the amounts for levels.
        let has_baseline =
            self.baselines.named(&name).is_some_and(|level| level.parse::<f64>().is_err());
        if !is_trend
            && !has_baseline
            && let Some(numbers) = numerals.read(&name, &text, Demand::Open)?
        {
            return Ok(Cells::Numbers(numbers, Kind::Number, None));
        }
        match times::read(levels, self.date_order) {
            Times::Read(_) | Times::Ambiguous(..) if is_few => {
                remark(Remark::FewDates, String::new())
            }
            Times::Read(Days { kind, values, order }) => {
                let (about, spell): (_, fn(f64) -> String) = if kind == Kind::Date {
                    (Remark::Dates, date_text)
                } else {
                    (Remark::Durations, duration_text)
                };
                let shown = spell(values[0]);
                remark(
                    about,
                    if shown == levels[0] {
                        String::new()
                    } else {
                        format!(" (where `{}` is {shown})", levels[0])
                    },
                );
                return Ok(Cells::Numbers(text.look_up(&values), kind, order));
            }
            Times::Ambiguous(position, days) => {
                return Err(ambiguous(&name, &text, position, days, self.spell));
            }
            Times::Stray(position) if is_trend => {
                return Err(Error::entry(
                    name,
                    text.first_row(position),
                    None,
                    format!("is `{}`, which is no time like the others", levels[position]),
                ));
            }
            Times::Stray(position) if !is_few => {
                return unused(
                    Remark::Stray,
                    format!(
                        " (`{}` in row {})",
                        levels[position],
                        source.line(text.first_row(position))
                    ),
                );
            }
            Times::None if is_trend => return Err(no_times()),
            Times::None if !is_few && ROWS_PER_LEVEL * levels.len() > present => {
                return unused(Remark::Labels, String::new());
            }
            Times::Stray(_) | Times::None => {}
        }
        Ok(Cells::Category(text))
    }
}

fn are_few_times(days: &[f64]) -> bool {
    let (present, mut seen) = (days.iter().filter(|day| !day.is_nan()), HashSet::new());
    let is_within = present
        .clone()
        .all(|&day| !seen.insert(times::milliseconds(day)) || seen.len() <= SOME_LEVELS);
    is_within && are_few(seen.len(), present.count())
}

/// The question about the level at `position`, which has two `readings`.
pub(crate) fn ambiguous(
    name: &str,
    text: &Coded,
    position: usize,
    readings: [(DateOrder, f64); 2],
    spell: Spelling,
) -> Error {
    let [first, second] = readings.map(|(_, days)| date_text(days));
    let [one, other] =
        readings.map(|(order, _)| spell("date-order", &format!("{order:?}").to_lowercase()));
    let reason = format!(
        "is `{}`, which could be {first} or {second}; say which with {one} or {other}",
        text.levels()[position]
    );
    Error::entry(name, text.first_row(position), None, reason)
}
