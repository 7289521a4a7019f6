//! What an entry of the unknown is, for the front ends that turn files or arrays into operators.

use std::sync::Arc;

use sparse_core::{Error, Operator, Result, SparseVector};

use crate::{Complex, Joint};

/// Whether each entry of the unknown is a real number, a complex one, or a row of several of either. This type is
/// internal to Sparsefit's own crates, and may change in any release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    /// Whether the numbers are complex.
    pub is_complex: bool,
    /// The number of responses, if they share their support.
    pub joint: Option<usize>,
}

impl Entries {
    /// The coordinates of one number.
    pub fn parts(self) -> usize {
        1 + usize::from(self.is_complex)
    }

    /// The coordinates of one entry.
    pub fn width(self) -> usize {
        self.parts() * self.joint.unwrap_or(1)
    }

    /// The operator on such entries, for a matrix with these parts. The `real` one may be complex already.
    ///
    /// # Errors
    /// The parts differ in shape, or there are no responses.
    pub fn operator<'a>(
        self,
        real: Arc<dyn Operator + 'a>,
        imaginary: Option<Arc<dyn Operator + 'a>>,
    ) -> Result<Arc<dyn Operator + 'a>> {
        let single: Arc<dyn Operator + 'a> = match imaginary {
            Some(imaginary) => Arc::new(Complex::new(real, imaginary)?),
            None if self.is_complex && real.entry_width() == 1 => Arc::new(Complex::of_real(real)),
            None => real,
        };
        Ok(match self.joint {
            Some(count) => Arc::new(Joint::new(single, count)?),
            None => single,
        })
    }

    /// The unknown of each response.
    pub fn by_response(self, x: &SparseVector) -> Vec<SparseVector> {
        crate::blocks::split(x, self.joint.unwrap_or(1), self.parts())
    }

    /// `error` with its place in the matrices as they were given, which have this many `rows`.
    pub fn locate(self, error: Error, rows: usize) -> Error {
        let Error::Entry { argument, row, column, reason, .. } = &error else { return error };
        let (response, row) = (row / self.parts() / rows.max(1), row / self.parts() % rows.max(1));
        match argument.as_str() {
            "A" => Error::entry("A", row, column.map(|column| column / self.width()), reason),
            "b" | "B" => {
                Error::entry(argument, row, self.joint.map(|_| response).or(*column), reason)
            }
            _ => error,
        }
    }
}
