//! NumPy's `.npy` format, versions 1 to 3.
//!
//! The header is read here, and not by `npyz`, which allocates whatever a header declares.

use std::marker::PhantomData;

use sparse_linalg::{Dense, Element, Order};

use super::numbers::{Class, Encoding};
use crate::source::{Bytes, Limit, NPY_MAGIC};
use crate::{Error, Matrix, Result};

pub(super) struct Array {
    bytes: Bytes,
    /// Where the entries start.
    start: usize,
    /// The type, such as `<f8`.
    descriptor: String,
    order: Order,
    pub(super) shape: Vec<usize>,
}

/// A view of the bytes of a file as entries of type `T`, without a copy.
struct InPlace<T>(Bytes, std::ops::Range<usize>, PhantomData<T>);

impl<T: bytemuck::Pod> AsRef<[T]> for InPlace<T> {
    fn as_ref(&self) -> &[T] {
        bytemuck::cast_slice(&self.0[self.1.clone()])
    }
}

impl Array {
    pub(super) fn parse(bytes: Bytes) -> Result<Self> {
        Self::try_parse(bytes)
            .ok_or_else(|| Error::new("has a damaged npy header, or records in place of numbers"))
    }

    fn try_parse(bytes: Bytes) -> Option<Self> {
        let (first, length) = match *bytes.strip_prefix(NPY_MAGIC)? {
            [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
            [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => return None,
        };
        let header =
            std::str::from_utf8(bytes.get(first..)?.get(..length)?).ok()?.replace('"', "'");
        let field = |key: &str| {
            Some(
                header
                    .split_once(&format!("'{key}'"))?
                    .1
                    .trim_start()
                    .strip_prefix(':')?
                    .trim_start(),
            )
        };
        let descriptor = field("descr")?.strip_prefix('\'')?.split_once('\'')?.0.to_owned();
        let order = match field("fortran_order")?.get(..4)? {
            "True" => Order::ColumnMajor,
            "Fals" => Order::RowMajor,
            _ => return None,
        };
        let sizes = field("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
        let shape = sizes
            .filter(|size| !size.is_empty())
            .map(|size| size.trim_end_matches('L').parse().ok());
        Some(Self {
            shape: shape.collect::<Option<_>>()?,
            start: first + length,
            descriptor,
            order,
            bytes,
        })
    }

    /// The encoding of the entries, whether they are complex pairs, and where they end.
    fn layout(&self) -> Result<(Encoding, bool, usize)> {
        let unknown =
            || Error::new(format!("holds the type `{}`, which is no number", self.descriptor));
        let code = self.descriptor.trim_start_matches(['<', '>', '|', '=']);
        let size: usize = code.get(1..).and_then(|size| size.parse().ok()).ok_or_else(unknown)?;
        let (class, width) = match code.as_bytes()[0] {
            b'b' | b'u' => (Class::Unsigned, size),
            b'i' => (Class::Signed, size),
            b'f' => (Class::Float, size),
            b'c' if size.is_multiple_of(2) => (Class::Float, size / 2),
            _ => return Err(unknown()),
        };
        let encoding = Encoding { class, width, is_big_endian: self.descriptor.starts_with('>') };
        if !encoding.is_known() {
            return Err(unknown());
        }
        let (declared, held) = (
            self.shape.iter().fold(size as f64, |bytes, &n| bytes * n as f64),
            self.bytes.len() - self.start,
        );
        if declared > held as f64 || declared.is_nan() {
            return Err(Error::new(format!(
                "declares the shape {:?}, but holds only {held} bytes of entries",
                self.shape
            )));
        }
        Ok((encoding, width < size, self.start + declared as usize))
    }

    /// The real parts, and the imaginary parts if there are any, in the order of the file.
    pub(super) fn parts(&self, limit: Limit) -> Result<(Vec<f64>, Option<Vec<f64>>)> {
        let (encoding, is_complex, end) = self.layout()?;
        limit.check((end - self.start) as f64 * 8.0 / encoding.width as f64, "the array")?;
        let numbers = encoding.decode(&self.bytes[self.start..end]);
        let part = |first: usize| numbers.iter().skip(first).step_by(2).copied().collect();
        Ok(if is_complex { (part(0), Some(part(1))) } else { (numbers, None) })
    }

    /// The letters of a string, whether stored as bytes or as code points.
    #[cfg(feature = "npz")]
    pub(super) fn letters(&self) -> String {
        self.bytes[self.start..]
            .iter()
            .filter(|byte| byte.is_ascii_alphabetic())
            .map(|&byte| char::from(byte))
            .collect()
    }

    /// Whether its entries are floats, which are mostly used where they are.
    #[cfg(feature = "npz")]
    pub(super) fn holds_floats(&self) -> bool {
        self.descriptor.ends_with("<f8") || self.descriptor.ends_with("<f4")
    }

    fn in_place<T: Element + bytemuck::Pod>(
        &self,
        end: usize,
        rows: usize,
        columns: usize,
    ) -> Option<Dense<'static>> {
        bytemuck::try_cast_slice::<u8, T>(&self.bytes[self.start..end]).ok()?;
        Dense::new(
            InPlace::<T>(self.bytes.clone(), self.start..end, PhantomData),
            rows,
            columns,
            self.order,
        )
        .ok()
    }

    pub(super) fn into_matrix(self, limit: Limit) -> Result<Matrix> {
        let (encoding, is_complex, end) = self.layout()?;
        let (rows, columns) = match self.shape[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(Error::new(format!(
                    "has the shape {:?}; reshape it to a matrix",
                    self.shape
                )));
            }
        };
        let is_native = encoding.class == Class::Float
            && !is_complex
            && encoding.is_big_endian == cfg!(target_endian = "big");
        let in_place = match encoding.width {
            8 if is_native => self.in_place::<f64>(end, rows, columns),
            4 if is_native => self.in_place::<f32>(end, rows, columns),
            _ => None,
        };
        match in_place {
            Some(dense) => Ok(Matrix::new(dense)),
            None => Matrix::from_parts(self.parts(limit)?, |part| {
                Dense::new(part, rows, columns, self.order)
            }),
        }
    }
}
