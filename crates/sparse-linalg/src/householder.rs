//! The triangular factor of a tall matrix, for each cell of its rows, by Householder's QR.
//!
//! The factor of two stacked factors is that of all their rows, so the rows are halved until they fit in the cache. Rounding
//! errors then grow only with the logarithm of their number.
//! Source: Demmel, Grigori, Hoemmen and Langou, *SIAM Journal on Scientific Computing* 34 (2012).

use faer::{Mat, MatRef};
use sparse_core::Operator;
use sparse_core::cluster::{Cells, Triangle};

use crate::parallel;
use crate::slab::Slabs;

/// A slab has at least this many rows for each column, so that its own factor costs more than the stacking.
const ROWS_PER_COLUMN: usize = 8;

/// The triangle of each cell. It takes longer than the [moments](crate::Moments), but keeps its digits where columns are
/// dependent or nearly so. `None` if `matrix` does not hand out its [rows](Operator::copy_rows).
#[doc(hidden)]
pub fn householder_triangles(matrix: &dyn Operator, cells: &Cells<'_>) -> Option<Vec<Triangle>> {
    let mut members = vec![Vec::new(); cells.count];
    for row in (0..matrix.rows()).filter(|&row| cells.weights[row] > 0.0) {
        members[cells.labels[row] as usize].push(row);
    }
    let triangle = |rows: &Vec<usize>| {
        // With one of the cell's own rows as the anchor, a column that is constant there stays exactly so.
        let slabs = Slabs::new(matrix, cells, rows[0])?;
        let factor = factor(&slabs, cells.weights, rows);
        let root = factor.row_iter().flat_map(|row| row.iter().copied()).collect();
        Some(Triangle { anchor: slabs.anchor, root })
    };
    members.iter().map(triangle).collect()
}

fn factor(slabs: &Slabs<'_>, weights: &[f64], rows: &[usize]) -> Mat<f64> {
    let order = slabs.order();
    let stacked = if rows.len() <= slabs.height().max(ROWS_PER_COLUMN * order) {
        let mut entries = vec![0.0; rows.len() * order];
        slabs.read(rows, &mut entries);
        let roots = Vec::from_iter(rows.iter().map(|&row| weights[row].sqrt()));
        let slab = MatRef::from_column_major_slice(&entries, rows.len(), order);
        Mat::from_fn(rows.len(), order, |i, j| roots[i] * slab[(i, j)])
    } else {
        let (upper, lower) = rows.split_at(rows.len() / 2);
        let (upper, lower) =
            parallel::join(|| factor(slabs, weights, upper), || factor(slabs, weights, lower));
        faer::concat![[upper], [lower]]
    };
    stacked.qr().thin_R().to_owned()
}
