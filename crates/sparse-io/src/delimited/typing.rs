//! Reads the body in up to two passes, and gives each column its type.

use sparse_tables::numerals::cell::is_word;
use sparse_tables::numerals::{
    BelowLimit, Context, Demand, Evidence, NATIVE, Reading, Remark, Remarks, Rules, TextColumn,
    evidence, evidence_of_amounts,
};
use sparse_tables::{Coded, flag, is_missing};

use super::body::Body;
use super::footer::sums;
use super::pass::{Pass, Plan, Store};
use super::records::Record;
use super::{Origin, Purpose};
use crate::roles::Role;
use crate::source::Limit;
use crate::{Cells, Column, Decimal, Error, Reader, Result, Table};

pub(super) fn table(
    body: &Body<'_>,
    sample: &[Record<'_>],
    options: &Reader,
    origin: Origin,
    limit: Limit,
    notices: &mut Vec<String>,
) -> Result<Table> {
    let names = &body.layout.names;
    let (roles, mut faults) = options.roles(&Vec::from_iter(names.iter().map(Option::as_deref)));
    let mut context = Context {
        has_point: false,
        has_comma: false,
        delimiter: Some(body.records.delimiter()),
        is_sheet: origin == Origin::Sheet,
    };
    // It is `None` for a column that is known to need its text.
    let shown = Vec::from_iter((0..names.len()).map(|j| match (roles[j], origin) {
        (Role::Open, Origin::File) => sampled_evidence(body, sample, j),
        _ => None,
    }));
    shown.iter().flatten().for_each(|&evidence| context.learn(evidence));
    // A workbook's own numbers say nothing of how its text was typed.
    let is_typed_in = |record: &Record<'_>, j: usize| {
        origin == Origin::File || record.is_quoted.get(j) == Some(&true)
    };
    for j in (0..names.len()).filter(|&j| roles[j] == Role::Open && shown[j].is_none()) {
        let rows = sample
            .iter()
            .filter(|record| record.row >= body.layout.first_row && is_typed_in(record, j));
        context.learn(evidence_of_amounts(rows.filter_map(|record| Some(&**record.cells.get(j)?))));
    }
    if let Some(likely) = options
        .likely_decimal
        .filter(|_| body.purpose == Purpose::Table && !context.has_point && !context.has_comma)
    {
        context.learn(Evidence::Clear(likely));
    }
    let plan = |j: usize| match (options.decimal, shown[j]) {
        _ if roles[j] == Role::Ignored => Plan::Skip,
        (_, None) => Plan::Text,
        (Some(given), _) => Plan::With(given),
        // A comma that is out of place needs a remark, which is made from the text.
        (None, Some(Evidence::Clear(Decimal::Comma))) if context.makes_commas_odd() => Plan::Text,
        (None, Some(Evidence::Clear(decimal))) => Plan::With(decimal),
        (None, _) => Plan::Plain,
    };
    let plans = Vec::from_iter((0..names.len()).map(plan));

    let first = Pass::read(body, &plans, origin, limit)?;
    let (limit, Pass { columns, rows, odd }) = (limit.less(first.text_bytes()), first);
    let (mut numbers, mut texts): (Vec<_>, Vec<_>) = columns.into_iter().map(Store::finish).unzip();
    notices.extend(odd.notices());
    faults.extend(odd.faults);
    if rows.is_empty() {
        return Err(
            Error::all(faults).unwrap_or_else(|| Error::new("has a header but no rows of data"))
        );
    }
    for (j, column) in numbers.iter_mut().enumerate().filter(|(j, _)| plans[*j] == Plan::Plain) {
        let has_marks = |numbers: &[f64]| {
            shown[j] != Some(Evidence::None)
                || numbers.iter().any(|number| number.fract().abs() > 0.0)
        };
        column.take_if(|numbers| context.may_overrule(numbers) && has_marks(numbers));
    }

    let is_unread = |j: usize| plans[j] != Plan::Skip && numbers[j].is_none() && texts[j].is_none();
    let again = Vec::from_iter(
        (0..names.len()).map(|j| if is_unread(j) { Plan::Text } else { Plan::Skip }),
    );
    if again.contains(&Plan::Text) {
        for (text, column) in texts.iter_mut().zip(Pass::read(body, &again, origin, limit)?.columns)
        {
            *text = text.take().or(column.finish().1);
        }
    }
    let marks = options.missing.as_deref().unwrap_or_default();
    let demand = if body.purpose == Purpose::Table { Demand::Open } else { Demand::Entries };
    let examined = Vec::from_iter((0..names.len()).map(|j| {
        let cells = texts[j].as_ref().filter(|_| roles[j] == Role::Open)?;
        Some(TextColumn::new(names[j].as_deref()?, cells, marks, demand))
    }));
    examined.iter().flatten().for_each(|column| context.learn(column.evidence()));
    // Which number a limit stands for does not matter here, since a column with limits stays text.
    let rules = Rules {
        decimal: options.decimal,
        context,
        below_limit: Some(BelowLimit::Limit),
        spell: flag,
    };
    let readings = Vec::from_iter(examined.into_iter().map(|column| Some(column?.read(&rules))));

    let (mut columns, mut remarks) = (Vec::new(), Remarks::default());
    for (j, reading) in readings.into_iter().enumerate() {
        let Some(name) = &names[j] else { continue };
        let cells = match (numbers[j].take(), reading, texts[j].take()) {
            (Some(numbers), ..) => Ok(Cells::Numbers(numbers)),
            (_, Some(Err(fault)), _) => {
                Err(Error::new(fault.message).at_row(rows[fault.row]).at_column(name))
            }
            // Whether `10 mg` is a number or a label depends on the role of its column, which only a model knows.
            (_, Some(Ok(Reading { numbers: Some(found), remarks: own })), _)
                if found.unit.is_none() && !found.has_limits =>
            {
                remarks.add(name, own);
                Ok(Cells::Numbers(found.values))
            }
            (.., Some(text)) => {
                let (cells, mark) = without_marks(text, roles[j], options);
                remarks.add(name, mark.map(|mark| (Remark::MissingText, mark)));
                Ok(Cells::Coded(cells))
            }
            _ => Err(Error::new("was not read, since it is to be ignored").at_column(name)),
        };
        if !faults.is_empty() && roles[j] != Role::Ignored {
            faults.extend(cells.as_ref().err().cloned());
        }
        let is_category = matches!(roles[j], Role::Category(_));
        columns.push(Column { is_category, ..Column::new(name, cells) });
    }
    notices.extend(remarks.notices(flag));
    notices.extend(sums(&columns, &rows).filter(|_| body.purpose == Purpose::Table));
    let decimal = options.decimal.or(context.mark());
    Error::all(faults).map_or(Ok(Table { columns, rows, notices: Vec::new(), decimal }), Err)
}

/// The `text` of a column in this `role` with gaps for its marks of a missing value, and the first of those marks that the
/// user has not named.
fn without_marks(text: Coded, role: Role<'_>, options: &Reader) -> (Coded, Option<String>) {
    let known = if let Role::Category(levels) = role { levels } else { &[] };
    let is_gap = |level: &String| {
        let is_mark =
            options.missing.as_ref().map_or(is_missing(level), |marks| marks.contains(level));
        level.is_empty() || (is_mark && !known.contains(level))
    };
    // Coding a million labels again would take as long as reading them did.
    if !text.levels().iter().any(|level| level.starts_with(NATIVE) || is_gap(level)) {
        return (text, None);
    }
    let is_unnamed =
        |level: &&String| options.missing.is_none() && !level.is_empty() && is_gap(level);
    let unnamed = text.levels().iter().find(is_unnamed).cloned();
    // A workbook's own numbers get the decimal comma of the limits among them, as the workbook shows them.
    let has_commas =
        text.levels().iter().any(|level| level.starts_with(['<', '>']) && level.contains(','));
    let cells = text.map(|level| {
        let level = match level.strip_prefix(NATIVE) {
            Some(number) if has_commas => number.replace('.', ","),
            Some(number) => number.to_owned(),
            None => level,
        };
        Some(level).filter(|level| !is_gap(level))
    });
    (cells, unnamed)
}

/// What the first rows show of the decimal mark of column `j`, or `None` if they hold a word there.
fn sampled_evidence(body: &Body<'_>, sample: &[Record<'_>], j: usize) -> Option<Evidence> {
    let rows = sample
        .iter()
        .filter(|record| record.row >= body.layout.first_row && !record.has_comment_mark);
    let cells = rows.filter_map(|record| record.cells.get(j)).map(|cell| &**cell);
    (!cells.clone().any(is_word)).then(|| evidence(cells))
}
