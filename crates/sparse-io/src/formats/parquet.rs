//! Apache Parquet, through the column readers of the crate `parquet`.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96Type,
};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;
use sparse_table::{Coded, Coder, list};

use super::arrow_schema;
use super::numbers::{Class, Encoding};
use crate::source::{Bytes, Limit};
use crate::{Cells, Column, Error, Result, Table};

/// The rows that are decoded at a time.
const BATCH: usize = 1 << 13;
const SECONDS_PER_DAY: f64 = 86_400.0;

type File = SerializedFileReader<bytes::Bytes>;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("is a Parquet file that cannot be read: {error}"))
}

pub(super) fn read(bytes: Bytes, limit: Limit) -> Result<Table> {
    let limit = limit.less(bytes.len());
    // The decoders index their pages without a check in a few places.
    let read = || table(&File::new(bytes::Bytes::from_owner(bytes)).map_err(damaged)?, limit);
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("a page is damaged")))
}

fn table(file: &File, limit: Limit) -> Result<Table> {
    let (groups, about) = (file.metadata().row_groups(), file.metadata().file_metadata());
    let size = |count: i64| usize::try_from(count).unwrap_or(usize::MAX);
    let rows = groups.iter().fold(0_usize, |sum, group| sum.saturating_add(size(group.num_rows())));
    let mut limit = limit.reserve_table(rows, about.schema_descr().num_columns())?;
    let largest = groups
        .iter()
        .flat_map(|group| group.columns())
        .map(|chunk| size(chunk.uncompressed_size()))
        .max();
    // A column's pages are held while its values are copied from them.
    limit = limit.less(largest.unwrap_or(0).saturating_mul(2));
    limit.check(0.0, "unpacking a column")?;

    let stored = |key: &str| {
        about.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
    };
    let fields = stored("ARROW:schema").and_then(arrow_schema::fields).unwrap_or_default();
    let fields: HashMap<_, _> = fields.iter().map(|field| (field.name.as_str(), field)).collect();
    // pandas stores a period as a count of months or of another unit, and says so only here.
    let pandas: Value =
        stored("pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    let is_period = |column: &&Value| {
        column["numpy_type"].as_str().is_some_and(|kind| kind.starts_with("period"))
    };
    let periods = Vec::from_iter(
        pandas["columns"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(is_period)
            .map(|column| &column["field_name"]),
    );

    let (mut columns, mut skipped) = (Vec::new(), Vec::new());
    for (index, descriptor) in about.schema_descr().columns().iter().enumerate() {
        let name = descriptor.path().string();
        if name.starts_with("__index_level_") {
            continue;
        }
        let (field, source) = (fields.get(name.as_str()), Source { file, index, descriptor, rows });
        let cells = source.cells(field.and_then(|field| field.ticks), &mut limit)?;
        match cells.filter(|_| periods.iter().all(|period| **period != name)) {
            Some(cells) => {
                let (cells, is_category) =
                    (finite(cells, &name), field.is_some_and(|field| field.is_category));
                columns.push(Column { name, cells, is_category });
            }
            None => skipped.push(format!("`{}`", descriptor.path().parts()[0])),
        }
    }
    skipped.dedup();
    let notice = (!skipped.is_empty()).then(|| {
        format!("left out {}: lists, raw bytes and pandas' periods are not read", list(skipped))
    });
    Table::of_typed(columns, (1..=rows).collect(), Vec::from_iter(notice))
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

/// What a stored number stands for.
enum Meaning {
    Number,
    Unsigned,
    /// A number with this many decimal places.
    Decimal(i32),
    /// A date or a duration, with this many units in a day.
    Date(f64),
    Duration(f64),
}

/// One column of a file.
struct Source<'f> {
    file: &'f File,
    index: usize,
    descriptor: &'f ColumnDescriptor,
    rows: usize,
}

impl Source<'_> {
    /// The column is a duration with this many `ticks` in a second, if the Arrow schema says so.
    fn meaning(&self, ticks: Option<f64>) -> Meaning {
        use ConvertedType as Old;
        let per_day = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1e3 * SECONDS_PER_DAY,
            TimeUnit::MICROS => 1e6 * SECONDS_PER_DAY,
            TimeUnit::NANOS => 1e9 * SECONDS_PER_DAY,
        };
        match (self.descriptor.logical_type_ref(), self.descriptor.converted_type(), ticks) {
            (Some(LogicalType::Timestamp(stamp)), ..) => Meaning::Date(per_day(&stamp.unit)),
            (Some(LogicalType::Time(time)), ..) => Meaning::Duration(per_day(&time.unit)),
            (_, Old::DATE, _) => Meaning::Date(1.0),
            (_, Old::TIMESTAMP_MILLIS, _) => Meaning::Date(per_day(&TimeUnit::MILLIS)),
            (_, Old::TIMESTAMP_MICROS, _) => Meaning::Date(per_day(&TimeUnit::MICROS)),
            (_, Old::TIME_MILLIS, _) => Meaning::Duration(per_day(&TimeUnit::MILLIS)),
            (_, Old::TIME_MICROS, _) => Meaning::Duration(per_day(&TimeUnit::MICROS)),
            (.., Some(ticks)) => Meaning::Duration(ticks * SECONDS_PER_DAY),
            (_, Old::DECIMAL, _) => Meaning::Decimal(self.descriptor.type_scale()),
            (_, Old::UINT_32 | Old::UINT_64, _) => Meaning::Unsigned,
            _ => Meaning::Number,
        }
    }

    /// `None` for a column that holds no single number or text in a row. Its text is taken off `limit`.
    fn cells(&self, ticks: Option<f64>, limit: &mut Limit) -> Result<Option<Cells>> {
        let meaning = self.meaning(ticks);
        let (is_unsigned, is_decimal) =
            (matches!(meaning, Meaning::Unsigned), matches!(meaning, Meaning::Decimal(_)));
        let is_half = self.descriptor.logical_type_ref() == Some(&LogicalType::Float16);
        let is_text = matches!(
            self.descriptor.converted_type(),
            ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON
        );
        // A decimal is stored in two's complement, with its highest byte first.
        let integer = |bytes: &[u8]| {
            let start = if bytes.first().is_some_and(|&first| first >= 128) { -1_i128 } else { 0 };
            bytes.iter().fold(start, |sum, &byte| sum << 8 | i128::from(byte)) as f64
        };
        let half = |bytes: &[u8]| {
            Encoding { class: Class::Float, width: 2, is_big_endian: false }
                .decode(bytes)
                .pop()
                .unwrap_or(f64::NAN)
        };
        let mut numbers = match self.descriptor.physical_type() {
            _ if self.descriptor.max_rep_level() > 0 => return Ok(None),
            Type::BOOLEAN => {
                return self
                    .text::<BoolType>(limit, |&truth| if truth { "TRUE" } else { "FALSE" }.into());
            }
            Type::BYTE_ARRAY if is_text => {
                return self
                    .text::<ByteArrayType>(limit, |text| String::from_utf8_lossy(text.data()));
            }
            Type::INT32 if is_unsigned => {
                self.numbers::<Int32Type>(|&n| n.cast_unsigned().into())?
            }
            Type::INT32 => self.numbers::<Int32Type>(|&n| n.into())?,
            Type::INT64 if is_unsigned => {
                self.numbers::<Int64Type>(|&n| n.cast_unsigned() as f64)?
            }
            Type::INT64 => self.numbers::<Int64Type>(|&n| n as f64)?,
            Type::INT96 => {
                return Ok(Some(Cells::Dates(
                    self.numbers::<Int96Type>(|n| n.to_micros() as f64 / (1e6 * SECONDS_PER_DAY))?,
                )));
            }
            Type::FLOAT => self.numbers::<FloatType>(|&n| n.into())?,
            Type::DOUBLE => self.numbers::<DoubleType>(|&n| n)?,
            Type::BYTE_ARRAY if is_decimal => {
                self.numbers::<ByteArrayType>(|n| integer(n.data()))?
            }
            Type::FIXED_LEN_BYTE_ARRAY if is_decimal => {
                self.numbers::<FixedLenByteArrayType>(|n| integer(n.data()))?
            }
            Type::FIXED_LEN_BYTE_ARRAY if is_half => {
                self.numbers::<FixedLenByteArrayType>(|n| half(n.data()))?
            }
            _ => return Ok(None),
        };
        let (divisor, cells): (f64, fn(Vec<f64>) -> Cells) = match meaning {
            Meaning::Number | Meaning::Unsigned => (1.0, Cells::Numbers),
            Meaning::Decimal(places) => (10_f64.powi(places), Cells::Numbers),
            Meaning::Date(per_day) => (per_day, Cells::Dates),
            Meaning::Duration(per_day) => (per_day, Cells::Durations),
        };
        numbers.iter_mut().for_each(|number| *number /= divisor);
        Ok(Some(cells(numbers)))
    }

    fn numbers<T: DataType>(&self, number: impl Fn(&T::T) -> f64) -> Result<Vec<f64>> {
        let mut numbers = Vec::with_capacity(self.rows);
        self.for_each::<T>(|value| {
            numbers.push(value.map_or(f64::NAN, &number));
            Ok(())
        })?;
        Ok(numbers)
    }

    fn text<T: DataType>(
        &self,
        limit: &mut Limit,
        text: impl Fn(&T::T) -> std::borrow::Cow<'_, str>,
    ) -> Result<Option<Cells>> {
        let (mut coder, mut codes) = (Coder::default(), Vec::with_capacity(self.rows));
        self.for_each::<T>(|value| {
            codes.push(value.map_or(Coded::MISSING, |value| coder.code(&text(value))));
            limit.check(coder.bytes() as f64, "its text")
        })?;
        *limit = limit.less(coder.bytes());
        Ok(Some(Cells::Coded(coder.finish(codes))))
    }

    /// Visits the value of each row, which is `None` where it is null.
    fn for_each<T: DataType>(
        &self,
        mut visit: impl FnMut(Option<&T::T>) -> Result<()>,
    ) -> Result<()> {
        let (mut levels, mut values, defined) =
            (Vec::new(), Vec::new(), self.descriptor.max_def_level());
        for group in 0..self.file.num_row_groups() {
            let group = self.file.get_row_group(group).map_err(damaged)?;
            let mut reader =
                get_typed_column_reader::<T>(group.get_column_reader(self.index).map_err(damaged)?);
            let mut left = group.metadata().num_rows() as usize;
            while left > 0 {
                levels.clear();
                values.clear();
                let (rows, ..) = reader
                    .read_records(left.min(BATCH), Some(&mut levels), None, &mut values)
                    .map_err(damaged)?;
                left = left
                    .checked_sub(rows)
                    .filter(|_| rows > 0)
                    .ok_or_else(|| damaged("a column has not the rows that it declares"))?;
                // A column that cannot be null has no levels.
                levels.resize(rows, defined);
                let mut present = values.iter();
                levels.iter().try_for_each(|&level| {
                    visit(if level == defined { present.next() } else { None })
                })?;
            }
        }
        Ok(())
    }
}
