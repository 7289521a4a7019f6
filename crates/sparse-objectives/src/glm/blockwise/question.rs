//! What the client asks of the blocks, and the order of the figures in their answers.

use serde::{Deserialize, Serialize};

/// The questions of one round.
pub(super) type Questions = [Question];

/// A question about the losses at η = Ax + offset, where x has these `entries`. The ridge is left to the client.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Question {
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) about: About,
}

/// What is wanted besides the [`SUMS`] and [`MAXIMA`] that every answer starts with.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum About {
    /// The sums go on with the gradient on these indices, this many first rows of the Hessian on them, and the rest of its
    /// diagonal. The maxima go on with the largest |entry| of each of their columns.
    Hessian(Vec<usize>, usize),
    /// The sums go on with the whole gradient.
    Gradient,
    /// The sums go on with the whole diagonal of the Hessian.
    Diagonal,
    /// The maxima go on with the largest |entry| of every column.
    Peaks,
}

/// The weighted losses, the squares of their slopes, and their curvatures.
pub(super) const SUMS: usize = 3;
/// The largest |(Ax)ᵢ|; the largest among the rows whose loss does not fall for ever in that direction, or −1 if there
/// are none; and the largest Σⱼ|aᵢⱼxⱼ| + |offsetᵢ| or a bound on it.
pub(super) const MAXIMA: usize = 3;

impl About {
    /// The question for the whole Hessian on `indices`.
    pub(super) fn block(indices: &[usize]) -> Self {
        Self::Hessian(indices.to_vec(), indices.len())
    }

    /// The indices of a Hessian.
    pub(super) fn indices(&self) -> Option<&[usize]> {
        if let Self::Hessian(indices, _) = self { Some(indices) } else { None }
    }

    /// The numbers of sums and of maxima in an answer, for a matrix of this many `columns`.
    pub(super) fn lengths(&self, columns: usize) -> (usize, usize) {
        let (sums, maxima) = match self {
            Self::Hessian(indices, count) => (indices.len() * (2 + count) - count, indices.len()),
            Self::Gradient | Self::Diagonal => (columns, 0),
            Self::Peaks => (0, columns),
        };
        (SUMS + sums, MAXIMA + maxima)
    }
}
