//! The triangular factor of a tall matrix, for each cell of its rows, by QR.
//!
//! The factor of two stacked factors is that of all their rows, so the rows are halved until they fit in the cache. Rounding
//! errors then grow only with the logarithm of their number.
//! Source: Demmel, Grigori, Hoemmen and Langou, *SIAM Journal on Scientific Computing* 34 (2012).

use sparse_core::Operator;

use crate::cluster::{Cells, Triangle};
use crate::kernels::{add_scaled, dot, vectorized};
use crate::parallel;
use crate::slab::Slabs;

/// A slab has at least this many rows for each column, so that its own factor costs more than the stacking.
const ROWS_PER_COLUMN: usize = 8;

/// The triangle of each cell. It takes longer than the [moments](crate::Moments), but keeps its digits where columns
/// are dependent or nearly so. `None` if `matrix` does not hand out its [rows](Operator::copy_rows). This function is
/// internal to Sparsefit's own crates, and may change in any release.
pub fn qr_triangles(matrix: &dyn Operator, cells: &Cells<'_>) -> Option<Vec<Triangle>> {
    let mut members = vec![Vec::new(); cells.count];
    for row in (0..matrix.rows()).filter(|&row| cells.weights[row] > 0.0) {
        members[cells.labels[row] as usize].push(row);
    }
    let triangle = |rows: &Vec<usize>| {
        // With one of the cell's own rows as the anchor, a column that is constant there stays exactly so.
        let slabs = Slabs::new(matrix, cells, rows[0])?;
        let root = factor(&slabs, cells.weights, rows);
        Some(Triangle { anchor: slabs.anchor, root })
    };
    members.iter().map(triangle).collect()
}

/// The rows of R for these `rows` of M, end to end.
fn factor(slabs: &Slabs<'_>, weights: &[f64], rows: &[usize]) -> Vec<f64> {
    let order = slabs.order();
    if rows.len() > slabs.height().max(ROWS_PER_COLUMN * order) {
        let (upper, lower) = rows.split_at(rows.len() / 2);
        let (upper, lower) =
            parallel::join(|| factor(slabs, weights, upper), || factor(slabs, weights, lower));
        let stacked = [upper, lower].concat();
        let columns = (0..order).flat_map(|j| stacked[j..].iter().step_by(order).copied());
        return gram_schmidt(&mut Vec::from_iter(columns), order);
    }
    let mut slab = vec![0.0; rows.len() * order];
    slabs.read(rows, &mut slab);
    let roots = Vec::from_iter(rows.iter().map(|&row| weights[row].sqrt()));
    vectorized(
        #[inline(always)]
        || {
            for column in slab.chunks_exact_mut(rows.len()) {
                column.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
            }
        },
    );
    gram_schmidt(&mut slab, order)
}

/// The rows of R for the `order` columns of `matrix`, which is overwritten.
///
/// Modified Gram-Schmidt gives as accurate an R as Householder's method (Björck and Paige, *SIAM Journal on Matrix Analysis
/// and Applications* 13, 1992). faer's QR will not do, since it drops what is left of a column far above the rounding.
fn gram_schmidt(matrix: &mut [f64], order: usize) -> Vec<f64> {
    let mut columns = Vec::from_iter(matrix.chunks_exact_mut(matrix.len() / order));
    let norms = Vec::from_iter(columns.iter().map(|column| dot(column, column).sqrt()));
    let mut root = Vec::new();
    for k in 0..order {
        let (done, later) = columns.split_at_mut(k + 1);
        let (pivot, rest) = (&*done[k], dot(done[k], done[k]).sqrt());
        // A rest within one rounding of the column is noise, and gets no row.
        if rest > f64::EPSILON * norms[k] {
            root.extend(std::iter::repeat_n(0.0, k).chain([rest]));
            for column in later {
                let coordinate = dot(pivot, column) / rest;
                add_scaled(column, -coordinate / rest, pivot);
                root.push(coordinate);
            }
        }
    }
    root
}
