//! The values of one column of a Parquet file, or of the files that are parts of one table.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::page::Page;
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96Type,
};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use sparse_tables::{Coded, Coder, LEAST_INEXACT};

use crate::formats::numbers::{Class, Encoding};
use crate::source::Limit;
use crate::{Cells, Error, Result};

/// The rows that are decoded at a time.
const BATCH: usize = 1 << 13;
const SECONDS_PER_DAY: f64 = 86_400.0;

pub(super) type File = SerializedFileReader<bytes::Bytes>;

pub(super) fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("is a Parquet file that cannot be read: {error}"))
}

/// The whole number that `bytes` of any length hold in two's complement, with the highest first.
fn integer(bytes: &[u8]) -> f64 {
    let is_negative = bytes.first().is_some_and(|&first| first >= 128);
    let flip = if is_negative { u8::MAX } else { 0 };
    let word = |bytes: &[u8]| {
        bytes.iter().fold(0_u128, |sum, byte| sum << 8 | u128::from(byte ^ flip)) as f64
    };
    let size = bytes.rchunks(16).rev().fold(0.0, |sum, bytes| sum * 2_f64.powi(128) + word(bytes));
    if is_negative { -size - 1.0 } else { size }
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

/// One column of some files with the same schema.
pub(super) struct Source<'f> {
    pub(super) files: &'f [File],
    pub(super) index: usize,
    pub(super) descriptor: &'f ColumnDescriptor,
    pub(super) rows: usize,
    /// Whether it is a category, whose whole numbers must stay apart even where a double cannot hold them.
    pub(super) is_category: bool,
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
    pub(super) fn cells(&self, ticks: Option<f64>, limit: &mut Limit) -> Result<Option<Cells>> {
        let meaning = self.meaning(ticks);
        let (is_unsigned, is_decimal) =
            (matches!(meaning, Meaning::Unsigned), matches!(meaning, Meaning::Decimal(_)));
        let is_half = self.descriptor.logical_type_ref() == Some(&LogicalType::Float16);
        let is_text = matches!(
            self.descriptor.converted_type(),
            ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON
        );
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
        let is_whole = matches!(meaning, Meaning::Number | Meaning::Unsigned | Meaning::Decimal(0));
        if self.is_category
            && is_whole
            && numbers.iter().any(|number| number.abs() >= LEAST_INEXACT)
        {
            let spelled = |key: i64| {
                if is_unsigned { key.cast_unsigned().to_string() } else { key.to_string() }
            };
            let wide = |bytes: &[u8]| {
                let start =
                    if bytes.first().is_some_and(|&first| first >= 128) { -1_i128 } else { 0 };
                bytes.iter().fold(start, |sum, &byte| sum << 8 | i128::from(byte)).to_string()
            };
            match self.descriptor.physical_type() {
                Type::INT64 => return self.text::<Int64Type>(limit, |&key| spelled(key).into()),
                Type::FIXED_LEN_BYTE_ARRAY if self.descriptor.type_length() <= 16 => {
                    return self
                        .text::<FixedLenByteArrayType>(limit, |key| wide(key.data()).into());
                }
                _ => {}
            }
        }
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

    fn groups(&self) -> impl Iterator<Item = (&File, usize)> {
        self.files
            .iter()
            .flat_map(|file| (0..file.num_row_groups()).map(move |group| (file, group)))
    }

    /// The texts in the first dictionary page. A writer puts the levels of a category there in their order.
    pub(super) fn dictionary(&self) -> Vec<String> {
        let page = |(file, group): (&File, usize)| match file
            .get_row_group(group)
            .ok()?
            .get_column_page_reader(self.index)
            .ok()?
            .get_next_page()
            .ok()??
        {
            Page::DictionaryPage { buf, num_values: 1.., .. } => Some(buf),
            _ => None,
        };
        let (bytes, mut texts) = (self.groups().find_map(page).unwrap_or_default(), Vec::new());
        // Each text follows its length.
        let mut rest = &bytes[..];
        while let Some((length, after)) = rest.split_first_chunk()
            && let Some((text, after)) =
                after.split_at_checked(u32::from_le_bytes(*length) as usize)
        {
            texts.push(String::from_utf8_lossy(text).into_owned());
            rest = after;
        }
        texts
    }

    /// Visits the value of each row, which is `None` where it is null.
    fn for_each<T: DataType>(
        &self,
        mut visit: impl FnMut(Option<&T::T>) -> Result<()>,
    ) -> Result<()> {
        let (mut levels, mut values, defined) =
            (Vec::new(), Vec::new(), self.descriptor.max_def_level());
        for (file, group) in self.groups() {
            let group = file.get_row_group(group).map_err(damaged)?;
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
