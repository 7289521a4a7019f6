//! Weka's attribute-relation file format, with dense or sparse rows.

use sparse_table::{Coded, Coder};

use crate::error::excerpt;
use crate::source::Limit;
use crate::{Cells, Column, Error, Result, Table};

/// Each line that holds more than a comment, with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('%'))
}

/// What follows `keyword` on `line`, in any letter case.
fn after<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    line.get(..keyword.len())
        .filter(|start| start.eq_ignore_ascii_case(keyword))
        .map(|_| line[keyword.len()..].trim())
}

pub(super) fn is_arff(text: &str) -> bool {
    let mut lines = lines(text).map(|(_, line)| line);
    lines.next().is_some_and(|first| after(first, "@relation").is_some())
        && lines.next().is_some_and(|second| second.starts_with('@'))
}

/// Takes one value from the start of `rest`: a quoted text, or else all up to one of the `ends`. It is `None` for
/// the bare question mark of a missing value.
fn value(rest: &mut &str, ends: &[char]) -> Result<Option<String>> {
    *rest = rest.trim_start();
    let mut letters = rest.chars();
    let Some(quote) = letters.next().filter(|first| ['\'', '"'].contains(first)) else {
        let bare;
        (bare, *rest) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        return Ok(Some(bare.trim().to_owned()).filter(|bare| bare != "?"));
    };
    let mut text = String::new();
    while let Some(letter) = letters.next() {
        if letter == quote {
            *rest = letters.as_str();
            return Ok(Some(text));
        }
        text.extend(if letter == '\\' { letters.next() } else { Some(letter) });
    }
    Err(Error::new("a quote opens here and never closes"))
}

/// Passes over the comma or the tab that ends a value, and says whether there was one.
fn has_next(rest: &mut &str) -> bool {
    let next = rest.trim_start().strip_prefix(',').or(rest.strip_prefix('\t'));
    *rest = next.unwrap_or(rest.trim_start());
    next.is_some()
}

enum Store {
    Numbers(Vec<f64>),
    Text(Coder, Vec<u32>),
}

struct Attribute {
    name: String,
    /// The first level of a nominal attribute, which a sparse row leaves out.
    first_level: Option<String>,
    store: Store,
    /// The first cell that is no number although it should be.
    fault: Option<Error>,
}

impl Attribute {
    fn parse(mut rest: &str) -> Result<Self> {
        let name = value(&mut rest, &[' ', '\t', '{'])?.unwrap_or_default();
        let (kind, text) = (rest.trim(), Store::Text(Coder::default(), Vec::new()));
        let is = |names: &[&str]| names.iter().any(|name| after(kind, name).is_some());
        let (store, first_level) = match kind.strip_prefix('{') {
            Some(mut levels) => (text, value(&mut levels, &[',', '}'])?.or(Some(String::new()))),
            None if is(&["numeric", "real", "integer"]) => (Store::Numbers(Vec::new()), None),
            None if is(&["string", "date"]) => (text, None),
            None => {
                return Err(Error::new(format!(
                    "`{name}` has the type {}, which is not read",
                    excerpt(kind)
                )));
            }
        };
        Ok(Self { name, first_level, store, fault: None })
    }

    fn push(&mut self, cell: Option<&str>, row: usize) {
        match &mut self.store {
            Store::Text(coder, codes) => {
                codes.push(cell.map_or(Coded::MISSING, |cell| coder.code(cell)))
            }
            Store::Numbers(numbers) => {
                let number = cell
                    .and_then(|cell| cell.parse().ok())
                    .filter(|number: &f64| !number.is_infinite());
                if let (Some(cell), None, None) = (cell, number, &self.fault) {
                    let message = format!(
                        "{} is no finite number; mend it, or leave the column out with --drop",
                        excerpt(cell)
                    );
                    self.fault = Some(Error::new(message).at_row(row).at_column(&self.name));
                }
                numbers.push(number.unwrap_or(f64::NAN));
            }
        }
    }

    fn into_column(self) -> Column {
        let cells = match self.store {
            Store::Numbers(numbers) => Cells::Numbers(numbers),
            Store::Text(coder, codes) => Cells::Coded(coder.finish(codes)),
        };
        Column {
            name: self.name,
            cells: self.fault.map_or(Ok(cells), Err),
            is_category: self.first_level.is_some(),
        }
    }
}

/// The value of each of the `attributes` on one `line` of data.
fn cells(line: &str, attributes: &[Attribute]) -> Result<Vec<Option<String>>> {
    let (mut rest, mut cells) = (line, Vec::new());
    if let Some(pairs) = line.strip_prefix('{') {
        rest = pairs.trim_start();
        cells.extend(
            attributes.iter().map(|attribute| attribute.first_level.clone().or(Some("0".into()))),
        );
        let mut is_open = !rest.starts_with('}');
        while is_open {
            let index = value(&mut rest, &[' ', '\t'])?.unwrap_or_default();
            let cell = index.parse().ok().and_then(|index: usize| cells.get_mut(index));
            let cell = cell.ok_or_else(|| {
                Error::new(format!("{} is no index of an attribute", excerpt(&index)))
            })?;
            (*cell, is_open) = (value(&mut rest, &[',', '}'])?, has_next(&mut rest));
        }
        rest = rest
            .strip_prefix('}')
            .ok_or_else(|| Error::new("a brace opens here and never closes"))?
            .trim_start();
    } else {
        cells.push(value(&mut rest, &[',', '\t'])?);
        while cells.len() < attributes.len() && has_next(&mut rest) {
            cells.push(value(&mut rest, &[',', '\t', '%'])?);
        }
    }
    let rest = rest.trim_start_matches([' ', '\t', ',']);
    if rest.starts_with('{') {
        Err(Error::new(
            "the row has a weight in braces, which is not read; make it an attribute, and name that in --weights",
        ))
    } else if cells.len() < attributes.len() || !(rest.is_empty() || rest.starts_with('%')) {
        Err(Error::new(format!(
            "the row does not have one value for each of the {} attributes",
            attributes.len()
        )))
    } else {
        Ok(cells)
    }
}

pub(super) fn read(text: &str, limit: Limit) -> Result<Table> {
    let (mut lines, mut attributes) = (lines(text).skip(1), Vec::new());
    let limit = limit.less(text.len());
    for (row, line) in lines.by_ref().take_while(|(_, line)| after(line, "@data").is_none()) {
        let declared = after(line, "@attribute").ok_or_else(|| {
            Error::new(format!("{} is neither @attribute nor @data", excerpt(line)))
        });
        attributes.push(declared.and_then(Attribute::parse).map_err(|error| error.at_row(row))?);
        limit.reserve_table(0, attributes.len())?;
    }
    let limit = limit.reserve_table(lines.clone().count(), attributes.len())?;
    limit.check(text.len() as f64, "its text")?;
    let (mut rows, mut faults) = (Vec::new(), Vec::new());
    for (row, line) in lines {
        match cells(line, &attributes) {
            Ok(cells) => {
                attributes
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(attribute, cell)| attribute.push(cell.as_deref(), row));
                rows.push(row);
            }
            Err(fault) => faults.push(fault.at_row(row)),
        }
    }
    if let Some(faults) = Error::all(faults) {
        return Err(faults);
    }
    Table::of_typed(attributes.into_iter().map(Attribute::into_column).collect(), rows, Vec::new())
}
