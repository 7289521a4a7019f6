//! The mutual coherence, from one pass over the Gram matrix, a block of columns at a time.

use super::{Budget, Gram, Interval};
use crate::tolerance::COHERENCE_MARGIN;

const BLOCK: usize = 32;

/// The operations charged for computing `columns` columns. The block kernel does about 30
/// multiplications in the time of one scalar operation.
fn block_work(matrix: &Gram<'_>, columns: usize) -> f64 {
    (columns * matrix.dimension()) as f64 * (5.0 + matrix.entry_work() / 30.0)
}

/// Calls `visit` with the index and the entries of each column. Returns false if the budget ran out
/// first.
pub(super) fn for_each_column(
    matrix: &Gram<'_>,
    budget: &mut Budget,
    mut visit: impl FnMut(usize, &[f64]),
) -> bool {
    let dimension = matrix.dimension();
    for indices in Vec::from_iter(0..dimension).chunks(BLOCK) {
        if !budget.spend(block_work(matrix, indices.len())) {
            return false;
        }
        let columns = matrix.columns(indices);
        indices
            .iter()
            .zip(columns.chunks_exact(dimension))
            .for_each(|(&j, column)| visit(j, column));
    }
    true
}

/// The mutual coherence μ, which is the largest |aᵢᵀaⱼ|/(‖aᵢ‖‖aⱼ‖) over i ≠ j. A zero column makes
/// it 1.
pub fn coherence(matrix: &Gram<'_>, budget: &Budget) -> Interval {
    let cosines = matrix.clone().normalized();
    if (0..cosines.dimension()).any(|j| cosines.diagonal(j) <= 0.0) {
        return Interval::exactly(1.0);
    }
    let mut largest: f64 = 0.0;
    let is_complete = for_each_column(&cosines, &mut budget.clone(), |index, column| {
        let others = column[..index].iter().chain(&column[index + 1..]);
        largest = others.fold(largest, |largest, cosine| largest.max(cosine.abs())).min(1.0);
    });
    Interval { lower: largest, upper: if is_complete { largest } else { 1.0 } }
}

/// The largest s below (1 + 1/μ)/2, given an upper bound on the coherence μ.
///
/// An exact solution with at most that many entries is the unique sparsest one, and both orthogonal
/// matching pursuit and basis pursuit on unit columns find it.
///
/// - **Source:** Tropp, *Greed is good: algorithmic results for sparse approximation* (2004).
pub fn uniqueness_limit(coherence: f64) -> usize {
    (((1.0 + 1.0 / (coherence + COHERENCE_MARGIN)) / 2.0).ceil() as usize).saturating_sub(1)
}

/// Whether the coherence shows an exact solution with `count` entries to be the unique sparsest.
pub fn is_unique_sparsest(matrix: &Gram<'_>, count: usize, budget: &Budget) -> bool {
    // The first block of columns usually refutes the bound, at a fraction of the cost.
    let first_block = coherence(matrix, &budget.at_most(block_work(matrix, BLOCK)));
    count <= uniqueness_limit(first_block.lower)
        && count <= uniqueness_limit(coherence(matrix, budget).upper)
}
