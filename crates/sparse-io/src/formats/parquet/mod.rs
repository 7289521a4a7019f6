//! Apache Parquet, through the column readers of the crate `parquet`.

mod arrow_schema;
mod column;

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::Type;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::FileReader;
use serde_json::Value;
use sparse_tables::list;

use crate::roles::Role;
use crate::source::{Bytes, Limit};
use crate::{Cells, Column, Error, Reader, Result, Table};
use column::{File, Source, damaged};

/// The table whose rows are in these `parts`, of which there is at least one.
pub(super) fn read(parts: Vec<Bytes>, options: &Reader) -> Result<Table> {
    let limit = options.limit().less(parts.iter().map(|bytes| bytes.len()).sum());
    let open = |bytes| File::new(bytes::Bytes::from_owner(bytes)).map_err(damaged);
    // The decoders index their pages without a check in a few places.
    let read = || table(&parts.into_iter().map(open).collect::<Result<Vec<_>>>()?, options, limit);
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("a page is damaged")))
}

fn stored<'a>(about: &'a FileMetaData, key: &str) -> Option<&'a str> {
    about.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// What only pandas' own metadata says about the columns.
struct Pandas(Value);

impl Pandas {
    fn entries(&self, key: &str) -> impl Iterator<Item = &Value> {
        self.0[key].as_array().into_iter().flatten()
    }

    /// The columns that hold periods, which are stored as counts of months or of another unit.
    fn periods(&self) -> Vec<&str> {
        let is_period = |column: &&Value| {
            column["numpy_type"].as_str().is_some_and(|kind| kind.starts_with("period"))
        };
        self.entries("columns")
            .filter(is_period)
            .filter_map(|column| column["field_name"].as_str())
            .collect()
    }

    fn is_index(&self, name: &str) -> bool {
        self.entries("index_columns").any(|index| index == name)
    }
}

/// The number of rows in `files`, and what is left of `limit` while a column of them is read.
fn reserve(files: &[File], columns: usize, limit: Limit) -> Result<(usize, Limit)> {
    let groups = || files.iter().flat_map(|file| file.metadata().row_groups());
    let size = |count: i64| usize::try_from(count).unwrap_or(usize::MAX);
    let rows = groups().fold(0_usize, |sum, group| sum.saturating_add(size(group.num_rows())));
    let largest = groups()
        .flat_map(|group| group.columns())
        .map(|chunk| size(chunk.uncompressed_size()))
        .max();
    // A column's pages are held while its values are copied from them.
    let limit = limit.reserve_table(rows, columns)?.less(largest.unwrap_or(0).saturating_mul(2));
    limit.check(0.0, "unpacking a column").map(|()| (rows, limit))
}

fn table(files: &[File], options: &Reader, limit: Limit) -> Result<Table> {
    let about = files[0].metadata().file_metadata();
    let descriptors = about.schema_descr().columns();
    if files
        .iter()
        .any(|file| file.metadata().file_metadata().schema_descr().columns() != descriptors)
    {
        return Err(super::folder::refusal("holds Parquet files with different columns or types"));
    }
    let (rows, mut limit) = reserve(files, descriptors.len(), limit)?;
    let fields = stored(about, "ARROW:schema").and_then(arrow_schema::fields).unwrap_or_default();
    let fields: HashMap<_, _> = fields.iter().map(|field| (field.name.as_str(), field)).collect();
    let pandas = Pandas(
        stored(about, "pandas")
            .and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default(),
    );
    let periods = pandas.periods();
    // A plain category of polars lists its levels as they happened to occur.
    let is_from_polars = about.created_by().is_some_and(|writer| writer.starts_with("Polars"));
    let names = Vec::from_iter(descriptors.iter().map(|descriptor| descriptor.path().string()));
    let (roles, _) = options.roles(&Vec::from_iter(names.iter().map(|name| Some(name.as_str()))));

    let (mut columns, mut skipped, mut indices) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (descriptor, name)) in descriptors.iter().zip(names).enumerate() {
        if name.starts_with("__index_level_")
            || (pandas.is_index(&name) && !options.names_column(&name))
        {
            indices.extend((!name.starts_with("__")).then(|| format!("`{name}`")));
            continue;
        }
        let field = fields.get(name.as_str());
        let (is_category, is_ordered) =
            field.map_or((false, false), |field| (field.is_category, field.is_ordered));
        let is_asked = matches!(roles[index], Role::Category(_));
        let source =
            Source { files, index, descriptor, rows, is_category: is_category || is_asked };
        let cells = source.cells(field.and_then(|field| field.ticks), &mut limit)?;
        let Some(cells) = cells.filter(|_| !periods.contains(&name.as_str())) else {
            skipped.push(format!("`{}`", descriptor.path().parts()[0]));
            continue;
        };
        let order = match &cells {
            _ if !is_category || (is_from_polars && !is_ordered) => Vec::new(),
            Cells::Coded(_) if descriptor.physical_type() == Type::BYTE_ARRAY => {
                source.dictionary()
            }
            // A dictionary of numbers lists them as they occur. Unless a user has ordered them, they ascended.
            Cells::Numbers(numbers) if !is_ordered => ascending(numbers),
            _ => Vec::new(),
        };
        let cells = finite(cells, &name);
        columns.push(Column {
            is_category,
            is_ordinal: is_ordered,
            order,
            ..Column::new(name, cells)
        });
    }
    skipped.dedup();
    let notice = |names: Vec<String>, sentence: fn(String) -> String| {
        (!names.is_empty()).then(|| sentence(list(names)))
    };
    let notices = [
        notice(skipped, |names| {
            format!("left out {names}: lists, raw bytes and pandas' periods are not read")
        }),
        notice(indices, |names| {
            format!(
                "left out {names}, which pandas saved as the index; --keep, or any other option that names it, reads it"
            )
        }),
    ];
    Table::of_typed(columns, (1..=rows).collect(), notices.into_iter().flatten().collect())
}

/// The distinct `numbers` from the lowest, as text.
fn ascending(numbers: &[f64]) -> Vec<String> {
    let mut levels = Vec::from_iter(numbers.iter().copied().filter(|number| !number.is_nan()));
    levels.sort_unstable_by(f64::total_cmp);
    levels.dedup();
    levels.iter().map(f64::to_string).collect()
}

fn finite(cells: Cells, name: &str) -> Result<Cells> {
    match &cells {
        Cells::Numbers(numbers)
            if let Some(row) = numbers.iter().position(|number| number.is_infinite()) =>
        {
            let message = "is infinite, but every value must be finite; mend it, or leave the column out with --drop";
            Err(Error::new(message).at_row(row + 1).at_column(name))
        }
        _ => Ok(cells),
    }
}
