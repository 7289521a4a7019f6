//! MATLAB's MAT format, versions 5 to 7.
//!
//! It is read here because `matfile` skips sparse arrays silently and `matrw` panics on damaged data.

use sparse_linalg::{Csc, Dense, Order};

use super::numbers::{Class, Encoding, indices};
use crate::source::Limit;
use crate::{Error, Matrix, Result};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// A run of data elements: each a type, a length and that many bytes.
struct Elements<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
    limit: Limit,
}

impl<'a> Elements<'a> {
    fn inside<'b>(&self, bytes: &'b [u8]) -> Elements<'b> {
        Elements { rest: bytes, is_big_endian: self.is_big_endian, limit: self.limit }
    }

    fn next(&mut self) -> Result<(u32, &'a [u8])> {
        let short = || Error::new("is cut short: an element declares more than the file holds");
        let (tag, body) = self.rest.split_first_chunk::<8>().ok_or_else(short)?;
        let word = |bytes: &[u8; 4]| {
            if self.is_big_endian { u32::from_be_bytes(*bytes) } else { u32::from_le_bytes(*bytes) }
        };
        let [kind, length] = [0, 1].map(|k| word(&tag.as_chunks::<4>().0[k]));
        // Up to four bytes may be packed into the tag, with their number in its upper half.
        if kind >> 16 != 0 {
            self.rest = body;
            return Ok((kind & 0xffff, tag[4..].get(..(kind >> 16) as usize).ok_or_else(short)?));
        }
        let content = body.get(..length as usize).ok_or_else(short)?;
        let padded =
            if kind == COMPRESSED { content.len() } else { content.len().next_multiple_of(8) };
        self.rest = body.get(padded..).unwrap_or_default();
        Ok((kind, content))
    }

    /// The next element as numbers. Their stored type may be narrower than their array's class. For
    /// a logical sparse array, `logical_count` is its number of entries.
    fn numbers(&mut self, logical_count: Option<usize>) -> Result<Vec<f64>> {
        let (kind, bytes) = self.next()?;
        let (class, width) = match kind {
            // MATLAB tags the bytes of a logical sparse array as doubles.
            9 if logical_count == Some(bytes.len()) => (Class::Unsigned, 1),
            1 | 3 | 5 => (Class::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (Class::Unsigned, 1 << (kind / 2 - 1)),
            7 => (Class::Float, 4),
            9 => (Class::Float, 8),
            12 => (Class::Signed, 8),
            13 => (Class::Unsigned, 8),
            _ => {
                return Err(Error::new(format!(
                    "has an element of type {kind} where numbers are needed"
                )));
            }
        };
        self.limit.check(bytes.len() as f64 * 8.0 / width as f64, "an array")?;
        Ok(Encoding { class, width, is_big_endian: self.is_big_endian }.decode(bytes))
    }

    /// The name and the content of the array that these elements make up.
    fn variable(mut self) -> Result<(String, Result<Matrix>)> {
        let flags = self.numbers(None)?.first().map_or(0, |&flags| flags as u32);
        // An object has no dimensions before its name.
        let shape = if flags & 0xff == 17 { Vec::new() } else { indices(&self.numbers(None)?)? };
        let name = String::from_utf8_lossy(self.next()?.1).into_owned();
        Ok((name, self.matrix(flags, &shape)))
    }

    fn matrix(&mut self, flags: u32, shape: &[usize]) -> Result<Matrix> {
        let (class, is_complex, is_logical) =
            (flags & 0xff, flags & 0x800 != 0, flags & 0x200 != 0);
        if !(5..=15).contains(&class) {
            return Err(Error::new(
                "is a cell array, a struct, text or an object, and no numeric matrix",
            ));
        }
        let &[rows, columns] = shape else {
            return Err(Error::new(format!("has the shape {shape:?}; reshape it to a matrix")));
        };
        let pattern = (class == 5)
            .then(|| {
                Ok::<_, Error>((indices(&self.numbers(None)?)?, indices(&self.numbers(None)?)?))
            })
            .transpose()?;
        let count = pattern.as_ref().and_then(|(_, starts)| starts.last().copied());
        let parts = (
            self.numbers(count.filter(|_| is_logical))?,
            is_complex.then(|| self.numbers(None)).transpose()?,
        );
        let Some((indices, starts)) = pattern else {
            return Matrix::from_parts(parts, |part| {
                Dense::new(part, rows, columns, Order::ColumnMajor)
            });
        };
        self.limit.check_sparse(rows, columns, indices.len())?;
        let starts =
            starts.get(..=columns).ok_or_else(|| Error::new("has too few column pointers"))?;
        Matrix::from_parts(parts, |values| Csc::from_csc(rows, starts, &indices, &values))
    }
}

pub(super) fn read(bytes: &[u8], limit: Limit) -> Result<Vec<(String, Result<Matrix>)>> {
    let mut file = Elements { rest: &bytes[128..], is_big_endian: bytes[126] == b'M', limit };
    let mut variables = Vec::new();
    while !file.rest.is_empty() {
        let (mut kind, mut content) = file.next()?;
        let unpacked;
        if kind == COMPRESSED {
            unpacked = file.limit.read(flate2::read::ZlibDecoder::new(content), 0)?;
            (kind, content) = file.inside(&unpacked).next()?;
        }
        if kind != MATRIX {
            return Err(Error::new(format!(
                "has an element of type {kind} where a variable is needed"
            )));
        }
        let (name, matrix) = file.inside(content).variable()?;
        // All variables together must stay within the limit.
        let held = matrix.as_ref().map_or(0, |matrix| matrix.dense_bytes());
        file.limit = file.limit.less(content.len().max(held));
        // MATLAB keeps its own records in a variable with no name.
        if !name.is_empty() {
            variables.push((name, matrix));
        }
    }
    Ok(variables)
}
