//! Weka's attribute-relation file format, with dense or sparse rows.

use sparse_tables::{Coded, Coder};

use super::date_format::DateFormat;
use crate::source::Limit;
use crate::{Cells, Column, Error, Result, Table};
use sparse_tables::excerpt;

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
        let escaped = |letter: char| match letter {
            't' => '\t',
            'n' => '\n',
            'r' => '\r',
            other => other,
        };
        text.extend(if letter == '\\' { letters.next().map(escaped) } else { Some(letter) });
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
    /// The levels of a nominal attribute. A sparse row leaves out the first.
    levels: Vec<String>,
    /// The format that a date declares.
    format: Option<DateFormat>,
    store: Store,
    /// The first cell that is not what its type declares.
    fault: Option<Error>,
}

impl Attribute {
    fn parse(mut rest: &str) -> Result<Self> {
        let name = value(&mut rest, &[' ', '\t', '{'])?.unwrap_or_default();
        let (kind, text) = (rest.trim(), Store::Text(Coder::default(), Vec::new()));
        let is = |names: &[&str]| names.iter().any(|name| after(kind, name).is_some());
        let (mut levels, mut format) = (Vec::new(), None);
        let store = match kind.strip_prefix('{') {
            Some(mut rest) => {
                while levels.is_empty() || has_next(&mut rest) {
                    levels.push(value(&mut rest, &[',', '}'])?.unwrap_or_default());
                }
                text
            }
            None if is(&["numeric", "real", "integer"]) => Store::Numbers(Vec::new()),
            None if is(&["string"]) => text,
            None if let Some(mut rest) = after(kind, "date") => {
                let pattern = value(&mut rest, &['%'])?.filter(|pattern| !pattern.is_empty());
                format = pattern.as_deref().map(DateFormat::new);
                text
            }
            None => {
                return Err(Error::new(format!(
                    "`{name}` has the type {}, which is not read",
                    excerpt(kind)
                )));
            }
        };
        Ok(Self { name, levels, format, store, fault: None })
    }

    fn push(&mut self, cell: Option<&str>, row: usize) {
        let problem = match (&mut self.store, cell, &self.format) {
            (Store::Text(_, codes), None, _) => return codes.push(Coded::MISSING),
            (Store::Text(coder, codes), Some(cell), None) => return codes.push(coder.code(cell)),
            (Store::Text(coder, codes), Some(cell), Some(format)) => match format.to_iso(cell) {
                Some(time) => return codes.push(coder.code(&time)),
                None => {
                    format!("cannot be read in the declared format {}", excerpt(&format.pattern))
                }
            },
            (Store::Numbers(numbers), cell, _) => {
                match cell.map_or(Ok(f64::NAN), str::parse::<f64>) {
                    Ok(number) if !number.is_infinite() => return numbers.push(number),
                    _ => "is no finite number".into(),
                }
            }
        };
        self.fault.get_or_insert_with(|| {
            let cell = excerpt(cell.unwrap_or_default());
            let message = format!("{cell} {problem}; mend it, or leave the column out with --drop");
            Error::new(message).at_row(row).at_column(&self.name)
        });
    }

    fn into_column(self) -> Column {
        let cells = match self.store {
            Store::Numbers(numbers) => Cells::Numbers(numbers),
            Store::Text(coder, codes) => Cells::Coded(coder.finish(codes)),
        };
        let cells = self.fault.map_or(Ok(cells), Err);
        Column {
            is_category: !self.levels.is_empty(),
            order: self.levels,
            ..Column::new(self.name, cells)
        }
    }
}

/// The value of each of the `attributes` on one `line` of data.
fn cells(line: &str, attributes: &[Attribute]) -> Result<Vec<Option<String>>> {
    let (mut rest, mut cells) = (line, Vec::new());
    if let Some(pairs) = line.strip_prefix('{') {
        rest = pairs.trim_start();
        cells.extend(
            attributes
                .iter()
                .map(|attribute| attribute.levels.first().cloned().or(Some("0".into()))),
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
