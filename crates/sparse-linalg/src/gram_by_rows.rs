//! AᵀWA on some columns, as a sum over slabs of rows. Symmetry saves half of the arithmetic, and no column is copied whole.

use std::ops::Range;
use std::sync::Arc;

use sparse_core::Operator;

use crate::kernels::{Aligned, add_scaled, weighted_gram_of};
use crate::parallel;
use crate::sparse_slab::SparseSlab;

/// The rows of a dense slab. With up to 512 columns it takes at most a mebibyte, and so stays near a core.
const DENSE_ROWS: usize = 256;
/// The rows of a sparse slab, and those from which the density is judged.
const SPARSE_ROWS: usize = 4096;
const PROBED_ROWS: usize = 64;
/// The rows are cut into this many parts, if each then has enough to outweigh adding it to the total. The number does not follow
/// the threads, since the rounding must not.
const PARTS: usize = 8;
const LEAST_PART: usize = 1024;

/// The Gram matrix of the columns at `indices`, row after row, for rows with these `weights`. `None` if `matrix` does not hand
/// out its [rows](Operator::copy_rows), or if `is_interrupted` says so.
pub fn gram_by_rows(
    matrix: &dyn Operator,
    indices: &[usize],
    weights: &[f64],
    is_interrupted: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<f64>> {
    let (order, rows) =
        (indices.len(), Vec::from_iter((0..weights.len()).filter(|&row| weights[row] != 0.0)));
    let sparse =
        |rows: &[usize]| Some(SparseSlab::new(matrix.sparse_rows(rows, indices)?, rows.len()));
    let is_sparse =
        rows.chunks(PROBED_ROWS).next().and_then(sparse).is_some_and(|slab| slab.is_worthwhile());
    let height = if is_sparse { SPARSE_ROWS } else { DENSE_ROWS };
    sum_over_slabs([rows.len(), height, order], is_interrupted, &|own, slab| {
        let rows = &rows[own];
        let weights = Vec::from_iter(rows.iter().map(|&row| weights[row]));
        if is_sparse {
            return Some(sparse(rows)?.weighted_border(order, &weights));
        }
        let slab = slab.first(order * rows.len());
        matrix.copy_rows(rows, indices, slab)?;
        Some(weighted_gram_of(&Vec::from_iter(slab.chunks_exact(rows.len())), &weights))
    })
}

/// The same for `columns` that are at hand.
pub fn gram_by_panels(
    columns: &[Arc<[f64]>],
    weights: &[f64],
    is_interrupted: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<f64>> {
    sum_over_slabs([weights.len(), 2 * DENSE_ROWS, columns.len()], is_interrupted, &|rows, _| {
        let pieces = Vec::from_iter(columns.iter().map(|column| &column[rows.clone()]));
        Some(weighted_gram_of(&pieces, &weights[rows]))
    })
}

/// Gives the Gram matrix of some rows, with the help of some scratch space.
type OfSlab<'f> = dyn Fn(Range<usize>, &mut Aligned) -> Option<Vec<f64>> + Sync + 'f;

/// The sum of the matrices of this `order` that `of_slab` gives for this many `rows`, `height` at a time.
fn sum_over_slabs(
    [rows, height, order]: [usize; 3],
    is_interrupted: &(dyn Fn() -> bool + Sync),
    of_slab: &OfSlab<'_>,
) -> Option<Vec<f64>> {
    let length = rows.div_ceil(PARTS).max(LEAST_PART).next_multiple_of(height);
    let of_part = |first: usize| {
        let (mut total, mut scratch, end) =
            (vec![0.0; order * order], Aligned::default(), rows.min(first + length));
        for top in (first..end).step_by(height) {
            let gram = (!is_interrupted())
                .then(|| of_slab(top..end.min(top + height), &mut scratch))??;
            add_scaled(&mut total, 1.0, &gram);
        }
        Some(total)
    };
    let mut total = vec![0.0; order * order];
    for part in parallel::map((0..rows).step_by(length), rows * order * order, of_part) {
        add_scaled(&mut total, 1.0, &part?);
    }
    Some(total)
}
