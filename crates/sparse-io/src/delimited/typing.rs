//! Reads the body in up to two passes, and gives each column its type.

use std::collections::BTreeMap;

use sparse_table::{Coded, list};

use super::body::Body;
use super::cell::{is_missing, is_word};
use super::column::{RawColumn, Remark};
use super::decimal::{Context, Evidence, evidence};
use super::footer::sums;
use super::pass::{Pass, Plan, Store};
use super::records::Record;
use super::{Origin, Purpose};
use crate::error::excerpt;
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
        delimiter: body.records.delimiter(),
        is_sheet: origin == Origin::Sheet,
    };
    // It is `None` for a column that is known to need its text.
    let shown = Vec::from_iter((0..names.len()).map(|j| match (roles[j], origin) {
        (Role::Open, Origin::File) => sampled_evidence(body, sample, j),
        _ => None,
    }));
    shown.iter().flatten().for_each(|&evidence| context.learn(evidence));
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
    let raw = |(j, cells): (usize, Option<Coded>)| {
        Some((j, RawColumn::new(names[j].as_deref()?, cells?, &rows, marks)))
    };
    let mut raw = BTreeMap::from_iter(texts.into_iter().enumerate().filter_map(raw));
    for (_, column) in raw.iter().filter(|(j, _)| roles[**j] == Role::Open) {
        context.learn(column.evidence(body.purpose));
    }

    let (mut columns, mut remarks) = (Vec::new(), BTreeMap::<Remark, Vec<String>>::new());
    for (j, numbers) in numbers.into_iter().enumerate() {
        let Some(name) = &names[j] else { continue };
        let known = if let Role::Category(levels) = roles[j] { levels } else { &[] };
        let is_missing = |cell: &str| {
            let is_mark = options
                .missing
                .as_ref()
                .map_or(is_missing(cell), |marks| marks.iter().any(|mark| mark == cell));
            cell.is_empty() || (is_mark && !known.iter().any(|level| level == cell))
        };
        let reading = match (numbers, raw.remove(&j)) {
            (Some(numbers), _) => Ok((Cells::Numbers(numbers), None)),
            (None, Some(raw)) if roles[j] == Role::Open => {
                raw.classify((options.decimal, &context), body.purpose, &is_missing)
            }
            (None, Some(raw)) => Ok(raw.into_text(&is_missing)),
            (None, None) => {
                Err(Error::new("was not read, since it is to be ignored").at_column(name))
            }
        };
        if let Ok((_, Some((remark, example)))) = &reading {
            remarks.entry(*remark).or_default().push(format!("`{name}` has {}", excerpt(example)));
        }
        let is_category = matches!(roles[j], Role::Category(_));
        if !faults.is_empty() && roles[j] != Role::Ignored {
            faults.extend(reading.as_ref().err().cloned());
        }
        columns.push(Column {
            name: name.clone(),
            cells: reading.map(|(cells, _)| cells),
            is_category,
        });
    }
    notices.extend(
        remarks
            .into_iter()
            .map(|(remark, examples)| format!("column {}: {}", list(examples), remark.text())),
    );
    notices.extend(sums(&columns, &rows).filter(|_| body.purpose == Purpose::Table));
    let decimal = options.decimal.or(context.mark());
    Error::all(faults).map_or(Ok(Table { columns, rows, notices: Vec::new(), decimal }), Err)
}

/// What the first rows show of the decimal mark of column `j`, or `None` if they hold a word there.
fn sampled_evidence(body: &Body<'_>, sample: &[Record<'_>], j: usize) -> Option<Evidence> {
    let rows = sample
        .iter()
        .filter(|record| record.row >= body.layout.first_row && !record.has_comment_mark);
    let cells = rows.filter_map(|record| record.cells.get(j)).map(|cell| &**cell);
    (!cells.clone().any(is_word)).then(|| evidence(cells))
}
