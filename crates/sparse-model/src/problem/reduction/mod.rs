//! Tall least squares on a few stand-in rows.
//!
//! A fit depends on its rows only through their total weight, their means and their second moments. One pass reduces
//! [1 A b] to a triangular factor R with those moments (Golub and Van Loan, *Matrix Computations*, 4th edition, section
//! 5.3). A reflection then makes the first column of R constant, so that its rows are an ordinary weighted table again.
//! Paths, folds, refits and proofs run on that table, and cost nothing in m.
//!
//! Rows that every fold treats alike form a *cell*, and each cell is reduced on its own.

mod gaps;

use sparse_core::tolerance::{MEAN_ROUNDING, SQUARABLE_NORMS};
use sparse_core::{ColumnSummary, Data, Result, Route};
use sparse_linalg::cluster::{Cells, Cluster, Triangle};
use sparse_linalg::{Dense, Moments, Order, has_dragged_mean, qr_triangles};

use super::Fold;
use gaps::WithGaps;

/// One fit reads about this many columns of AᵀA, so the moments of no more columns pay for each.
const COLUMNS_PER_FIT: usize = 256;
/// A path of many sizes is worth this many fits, since it refits each on the rows.
const FITS_PER_PATH: usize = 2;
/// The most entries of the stand-in rows, 64 MiB, and the least factor by which they must be fewer than the real ones.
const MOST_ENTRIES: usize = 1 << 23;
const LEAST_SAVING: usize = 2;
/// The most that a fit may magnify the rounding in second moments, if it is to rest on them alone. They are off by about
/// 10⁻¹⁵, so values are then right to 10⁻¹⁰, a tenth of the certificate's tolerance.
const MOMENT_INFLATION: f64 = 1e5;
/// Up to a mean of this many standard deviations, the rounding of a response's stand-ins is below that of the moments.
/// Beyond it they are [stretched](stand_ins).
const REDUCED_RESPONSE_LEVEL: f64 = 1e3;

/// Stand-ins for a table and for its folds.
pub(crate) struct Reduction {
    pub(crate) data: Data<'static>,
    pub(crate) folds: Vec<Fold>,
    /// What was subtracted from each column.
    pub(crate) shifts: Vec<f64>,
}

/// Whether a reduction of `data` can pay, if it is to serve this many `paths`. A fit of one size counts as none.
pub(crate) fn is_promising(data: &Data<'_>, paths: usize) -> bool {
    let (matrix, order) = (data.operator(), data.columns() + data.responses().count() + 1);
    // A pass over a sparse matrix is cheap, but its moments are not.
    let most = COLUMNS_PER_FIT * if matrix.is_dense() { (FITS_PER_PATH * paths).max(1) } else { 1 };
    let pays_in_memory = Route::Reduction.is_taken_at((data.rows() as f64).powi(2) / order as f64)
        && data.columns() <= most;
    (pays_in_memory || matrix.remote().is_some()) && has_room(data, order, order)
}

/// Whether `count` stand-in rows of `order` entries are few enough.
fn has_room(data: &Data<'_>, count: usize, order: usize) -> bool {
    LEAST_SAVING * count <= data.rows() && count * order <= MOST_ENTRIES
}

impl Reduction {
    /// `None` where the folds make too many cells, or where a matrix in memory would lose digits.
    pub(crate) fn new(data: &Data<'_>, folds: &[Fold], intercept: bool) -> Result<Option<Self>> {
        // Each fold fills the gaps in its own way, which the stand-ins can follow if they know where the gaps are.
        let gaps = if folds.is_empty() { Vec::new() } else { data.operator().gaps() };
        if gaps.is_empty()
            && !folds.is_empty()
            && data.operator().refilled(data.weights()).is_some()
        {
            return Ok(None);
        }
        let indicators = Vec::from_iter(gaps.iter().map(|gaps| gaps::indicator(gaps, data.rows())));
        let of_target = Vec::from_iter(data.responses().chain(data.offset()));
        let beside =
            Vec::from_iter(of_target.iter().copied().chain(indicators.iter().map(Vec::as_slice)));
        let (columns, order) = (data.columns(), 1 + data.columns() + beside.len());
        let (labels, examples) = label_cells(data, folds);
        if !has_room(data, examples.len() * order, order) {
            return Ok(None);
        }
        let (count, weights) = (examples.len(), data.weights());
        let cells = Cells { labels: &labels, count, weights, beside: &beside };
        // The stand-ins keep the level of a response, and so have its rounding error.
        let level = |column: &&[f64]| {
            let ColumnSummary { mean, spread, .. } = ColumnSummary::of(column, &[], weights);
            if spread > 0.0 { mean.abs() * data.total_weight().sqrt() / spread } else { 0.0 }
        };
        let level = of_target.iter().map(level).fold(0.0, f64::max);
        let triangles = match Cluster::of(data.operator()) {
            Some(cluster) => cluster.workers.triangles(&cells),
            None => in_memory(data, &cells, folds, &examples),
        };
        let Some(triangles) = triangles else { return Ok(None) };

        let mut shifts = vec![0.0; order - 1];
        if intercept {
            let Triangle { anchor, root } = &triangles[0];
            (0..columns).for_each(|j| shifts[j] = anchor[j] + root[1 + j] / root[0]);
        }
        let stretch =
            if level > REDUCED_RESPONSE_LEVEL { level.log2().round().exp2() } else { 1.0 };
        let (mut rows, mut weights, mut origins) = (Vec::new(), Vec::new(), Vec::new());
        for (triangle, &example) in triangles.iter().zip(&examples) {
            for (row, weight) in stand_ins(triangle, &shifts, stretch) {
                rows.push(row);
                weights.push(weight);
                origins.push(example);
            }
        }
        let block = |range: std::ops::Range<usize>| {
            Vec::from_iter(range.flat_map(|j| rows.iter().map(move |row: &Vec<f64>| row[j])))
        };
        let end = columns + data.responses().count();
        let matrix = Dense::new(block(0..columns), rows.len(), columns, Order::ColumnMajor)?;
        let matrix = WithGaps::new(
            matrix,
            data.operator(),
            &gaps,
            block(order - 1 - gaps.len()..order - 1),
            &shifts,
        );
        let mut reduced = Data::weighted(matrix, &block(columns..columns + 1), &weights)?;
        if end > columns + 1 {
            reduced = reduced.with_side(Data::FURTHER_RESPONSES, &block(columns + 1..end))?;
        }
        if data.offset().is_some() {
            reduced = reduced.with_offset(&block(end..end + 1))?;
        }
        // The mean of each cell is rounded at the level. With one cell, an intercept takes that up.
        if level > REDUCED_RESPONSE_LEVEL && !(intercept && triangles.len() == 1) {
            reduced = reduced.with_product_error(MEAN_ROUNDING * level);
        }
        let fold =
            |fold: &Fold| Fold { counts: origins.iter().map(|&row| fold.counts[row]).collect() };
        shifts.truncate(columns);
        Ok(Some(Self { data: reduced, folds: folds.iter().map(fold).collect(), shifts }))
    }
}

/// The cell of each row, and one row of each cell. A row of weight zero is in cell 0.
fn label_cells(data: &Data<'_>, folds: &[Fold]) -> (Vec<u32>, Vec<usize>) {
    let used = || (0..data.rows()).filter(|&row| data.weights()[row] > 0.0);
    let (mut labels, mut examples) = (vec![0; data.rows()], Vec::from_iter(used().take(1)));
    // Each fold splits the cells so far. A cell's parts are few, so a list finds them.
    for fold in folds {
        let mut parts = vec![Vec::<([u8; 2], u32)>::new(); examples.len()];
        examples.clear();
        for row in used() {
            let (parts, counts) = (&mut parts[labels[row] as usize], fold.counts[row]);
            let known = parts.iter().find(|(own, _)| *own == counts).map(|&(_, label)| label);
            labels[row] = known.unwrap_or_else(|| {
                let label = examples.len() as u32;
                parts.push((counts, label));
                examples.push(row);
                label
            });
        }
    }
    (labels, examples)
}

/// The triangles from the moments, which take half of the arithmetic of QR but square the condition number. QR takes
/// over where they are too coarse for a fit on all rows or on those of a fold.
fn in_memory(
    data: &Data<'_>,
    cells: &Cells<'_>,
    folds: &[Fold],
    examples: &[usize],
) -> Option<Vec<Triangle>> {
    let beside = cells.beside.iter().map(|column| ColumnSummary::of(column, &[], cells.weights));
    let mut spreads = data.summaries().iter().copied().chain(beside).map(|column| column.spread);
    if spreads.any(|spread| spread > 0.0 && !SQUARABLE_NORMS.contains(&spread))
        || has_dragged_mean(data)
    {
        return None;
    }
    let moments = Moments::new(data.operator(), cells)?;
    let of_fold = |fold: &Fold| moments.inflation(|cell| fold.counts[examples[cell]][0].into());
    let mut inflations = [moments.inflation(|_| 1.0)].into_iter().chain(folds.iter().map(of_fold));
    if inflations.all(|inflation| inflation <= MOMENT_INFLATION) {
        Some(moments.triangles())
    } else {
        qr_triangles(data.operator(), cells)
    }
}

/// As many rows of equal weight as `triangle` has, with its means less `shifts` and with its moments about them. Each
/// comes with its weight.
///
/// The first row of R holds the means, and the k − 1 others the deviations from them. Householder's reflection from the
/// first unit vector to the constant one spreads each column of deviations over k rows, where it sums to zero.
///
/// A large mean would round the deviations away. They are then multiplied by `stretch`, and their weight is divided by its
/// square. One more row, at the means, takes the rest of the weight.
fn stand_ins(
    Triangle { anchor, root }: &Triangle,
    shifts: &[f64],
    stretch: f64,
) -> Vec<(Vec<f64>, f64)> {
    let order = anchor.len() + 1;
    let count = (root.len() / order) as f64;
    let (mut rows, scale) =
        (vec![Vec::new(); root.len() / order], stretch * count.sqrt() / root[0].abs());
    let mut means = Vec::new();
    for j in 1..order {
        let mean = (anchor[j - 1] - shifts[j - 1]) + root[j] / root[0];
        let deviations = || root.chunks_exact(order).skip(1).map(|row| row[j]);
        let sum: f64 = deviations().sum();
        let others = deviations().map(|entry| entry - sum / (count - count.sqrt()));
        for (row, entry) in rows.iter_mut().zip([sum / count.sqrt()].into_iter().chain(others)) {
            row.push(mean + scale * entry);
        }
        means.push(mean);
    }
    let (total, share) = (root[0].powi(2), stretch.powi(-2));
    let centre = (stretch > 1.0).then_some((means, total * (1.0 - share)));
    rows.into_iter().map(|row| (row, total * share / count)).chain(centre).collect()
}
