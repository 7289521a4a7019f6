//! The weighted second moments of a tall matrix, for each cell of its rows, from one pass.

use sparse_core::{Cholesky, ColumnSummary, Operator};

use crate::cluster::{Cells, Triangle};
use crate::kernels::{Aligned, add_scaled, weighted_gram_of};
use crate::parallel;
use crate::root::root;
use crate::slab::Slabs;

/// The rows are cut into at most this many parts, whose sums have at most this many entries together.
const MOST_PARTS: usize = 16;
const PART_ENTRIES: usize = 1 << 22;

/// MᵀWM for each cell, where M is a column of ones followed by [A B] less one of its rows.
pub struct Moments {
    anchor: Vec<f64>,
    grams: Vec<Vec<f64>>,
}

impl Moments {
    /// `None` if `matrix` does not hand out its [rows](Operator::copy_rows).
    pub fn new(matrix: &dyn Operator, cells: &Cells<'_>) -> Option<Self> {
        let slabs = Slabs::new(matrix, cells, ColumnSummary::anchor(cells.weights))?;
        let (rows, entries) = (matrix.rows(), slabs.order().pow(2));
        let length = rows.div_ceil((PART_ENTRIES / (cells.count * entries)).clamp(2, MOST_PARTS));
        let parts = parallel::map((0..rows).step_by(length), rows * entries, |first| {
            grams(&slabs, cells, first..rows.min(first + length))
        });
        let grams = parts.into_iter().reduce(|mut totals, part| {
            totals.iter_mut().zip(part).for_each(|(total, gram)| add_scaled(total, 1.0, &gram));
            totals
        })?;
        Some(Self { anchor: slabs.anchor, grams })
    }

    /// The factor by which rounding in the moments can grow in a fit to the cells, where cell c counts `times(c)`
    /// times. It is the sum of the variance inflation factors of the columns that are not zero, and is ∞ if some of
    /// them are dependent.
    pub fn inflation(&self, times: impl Fn(usize) -> f64) -> f64 {
        let order = self.anchor.len() + 1;
        let mut total = vec![0.0; order * order];
        self.grams.iter().enumerate().for_each(|(c, gram)| add_scaled(&mut total, times(c), gram));
        let norms = Vec::from_iter(total.iter().step_by(order + 1).map(|square| square.sqrt()));
        let (used, mut factor) =
            (Vec::from_iter((0..order).filter(|&j| norms[j] != 0.0)), Cholesky::default());
        for (k, &j) in used.iter().enumerate() {
            let cosines = used[..k].iter().map(|&i| total[j * order + i] / norms[i] / norms[j]);
            if !norms[j].is_finite() || factor.push(&mut Vec::from_iter(cosines), 1.0).is_none() {
                return f64::INFINITY;
            }
        }
        factor.inverse_diagonal().iter().sum()
    }

    /// The triangle of each cell.
    pub fn triangles(&self) -> Vec<Triangle> {
        let order = self.anchor.len() + 1;
        parallel::map(&self.grams, self.grams.len() * order.pow(3), |gram| Triangle {
            anchor: self.anchor.clone(),
            root: root(gram, order),
        })
    }
}

/// Each cell's moments over the rows in `range`.
fn grams(slabs: &Slabs<'_>, cells: &Cells<'_>, range: std::ops::Range<usize>) -> Vec<Vec<f64>> {
    let order = slabs.order();
    let (mut grams, mut slab) = (vec![vec![0.0; order * order]; cells.count], Aligned::default());
    let mut used = Vec::from_iter(range.filter(|&row| cells.weights[row] > 0.0));
    for rows in used.chunks_mut(slabs.height()) {
        rows.sort_by_key(|&row| cells.labels[row]);
        for rows in rows.chunk_by(|&a, &b| cells.labels[a] == cells.labels[b]) {
            let slab = slab.first(order * rows.len());
            slabs.read(rows, slab);
            let columns = Vec::from_iter(slab.chunks_exact(rows.len()));
            let weights = Vec::from_iter(rows.iter().map(|&row| cells.weights[row]));
            let total = &mut grams[cells.labels[rows[0]] as usize];
            add_scaled(total, 1.0, &weighted_gram_of(&columns, &weights));
        }
    }
    grams
}
