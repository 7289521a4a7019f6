//! The extreme eigenvalues over all principal submatrices of one size.

use itertools::Itertools;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use sparse_core::projection::top;

use super::pairs::for_each_column;
use super::{Budget, Gram, Interval, binomial, eigenvalue_work, eigenvalues};

/// The extreme eigenvalues over all k × k principal submatrices.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RestrictedSpectrum {
    /// The least of their smallest eigenvalues.
    pub smallest: Interval,
    /// The greatest of their largest eigenvalues.
    pub largest: Interval,
}

/// The least and the greatest of the numbers seen so far.
#[derive(Clone, Copy)]
struct Extremes {
    low: f64,
    high: f64,
}

impl Extremes {
    const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    fn include(&mut self, low: f64, high: f64) {
        *self = Self { low: self.low.min(low), high: self.high.max(high) };
    }

    fn include_spectrum(&mut self, block: &[f64]) {
        let values = eigenvalues(block);
        self.include(values[0], values[values.len() - 1]);
    }
}

/// The extreme eigenvalues over all principal submatrices of `order` rows. The order is clamped to
/// lie between 1 and the dimension.
///
/// If the budget does not cover all submatrices, each extreme is enclosed in an interval. The
/// eigenvalues of a sample of submatrices give its inner end, and Gershgorin's theorem gives its
/// outer end.
///
/// - **Source:** Horn and Johnson, *Matrix Analysis*, section 6.1, for Gershgorin's theorem.
pub fn restricted_spectrum(matrix: &Gram<'_>, order: usize, budget: &Budget) -> RestrictedSpectrum {
    let (dimension, mut budget) = (matrix.dimension(), budget.clone());
    let order = order.clamp(1, dimension);
    let mut seen = Extremes::EMPTY;
    (0..dimension).for_each(|j| seen.include(matrix.diagonal(j), matrix.diagonal(j)));
    let diagonal = seen;

    let mut outer = match order {
        1 => Some(seen),
        2 => all_pairs(matrix, &mut budget, &mut seen).then_some(seen),
        _ => enumerate(matrix, order, &mut budget, &mut seen).then_some(seen),
    };
    if outer.is_none() {
        sample(matrix, order, &budget, &mut seen);
        outer = gershgorin_bounds(matrix, order, &mut budget, &mut seen);
    }
    let Extremes { low: mut least, high: mut most } =
        outer.unwrap_or(Extremes { low: f64::NEG_INFINITY, high: f64::INFINITY });

    if let Some(rank) = matrix.semidefinite_rank() {
        let mut shifts = Extremes::EMPTY;
        matrix.shifts().iter().for_each(|&shift| shifts.include(shift, shift));
        // The matrix is a positive semidefinite one plus the diagonal shifts. So its eigenvalues
        // lie between the least shift and the trace. If the order exceeds the rank, the
        // semidefinite part is singular, and the smallest eigenvalue is at most the greatest shift.
        (least, most) = (least.max(shifts.low), most.min(order as f64 * diagonal.high));
        seen.low = if order > rank { seen.low.min(shifts.high) } else { seen.low }.max(shifts.low);
    }
    RestrictedSpectrum {
        smallest: Interval { lower: least.min(seen.low), upper: seen.low },
        largest: Interval { lower: seen.high, upper: most.max(seen.high) },
    }
}

/// The restricted isometry constant δₖ of A, given AᵀA: the least δ for which ‖Ax‖² is within a
/// factor 1 ± δ of ‖x‖² for all x with `order` entries.
///
/// - **Source:** Candès and Tao, *Decoding by linear programming* (2005).
pub fn restricted_isometry(matrix: &Gram<'_>, order: usize, budget: &Budget) -> Interval {
    let RestrictedSpectrum { smallest, largest } = restricted_spectrum(matrix, order, budget);
    Interval {
        lower: (1.0 - smallest.upper).max(largest.lower - 1.0),
        upper: (1.0 - smallest.lower).max(largest.upper - 1.0),
    }
}

/// Includes the eigenvalues (a + c)/2 ± √((a − c)²/4 + b²) of every 2 × 2 submatrix with the
/// diagonal a, c and the off-diagonal b. Returns false if the budget ran out first.
fn all_pairs(matrix: &Gram<'_>, budget: &mut Budget, seen: &mut Extremes) -> bool {
    let diagonal: Vec<_> = (0..matrix.dimension()).map(|j| matrix.diagonal(j)).collect();
    let scale = seen.high.max(-seen.low).max(f64::MIN_POSITIVE);
    for_each_column(matrix, budget, |j, column| {
        for (entry, other) in column[..j].iter().zip(&diagonal) {
            let (mean, half_gap) = (0.5 * (diagonal[j] + other), 0.5 * (diagonal[j] - other));
            let radius = scale * ((half_gap / scale).powi(2) + (entry / scale).powi(2)).sqrt();
            seen.include(mean - radius, mean + radius);
        }
    })
}

/// Visits every submatrix if the budget covers that, and says whether it did.
fn enumerate(matrix: &Gram<'_>, order: usize, budget: &mut Budget, seen: &mut Extremes) -> bool {
    let dimension = matrix.dimension();
    let mut whole = Vec::new();
    if !budget.covers(binomial(dimension, order) * eigenvalue_work(order))
        || !for_each_column(matrix, budget, |_, column| whole.extend_from_slice(column))
    {
        return false;
    }
    (0..dimension).combinations(order).all(|subset| {
        let entries =
            subset.iter().cartesian_product(&subset).map(|(i, j)| whole[i * dimension + j]);
        seen.include_spectrum(&entries.collect_vec());
        budget.spend(eigenvalue_work(order))
    })
}

/// Visits random submatrices for a small share of the budget.
fn sample(matrix: &Gram<'_>, order: usize, budget: &Budget, seen: &mut Extremes) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut budget = budget.clone();
    for _ in 0..200 {
        if !budget
            .spend(10.0 * (eigenvalue_work(order) + (order * order) as f64 * matrix.entry_work()))
        {
            break;
        }
        let subset = rand::seq::index::sample(&mut random, matrix.dimension(), order).into_vec();
        seen.include_spectrum(&matrix.block(&subset));
    }
}

/// Bounds on the eigenvalues of all submatrices, or `None` if the budget ran out first.
///
/// Each eigenvalue lies within Σ|Gᵢⱼ| of some Gⱼⱼ, where the sum is over the submatrix's other
/// indices i. The radius here sums the `order` − 1 largest entries of column j, so it holds for
/// every submatrix. The submatrix with the largest radius is likely to be extreme, so its
/// eigenvalues are included in `seen`.
fn gershgorin_bounds(
    matrix: &Gram<'_>,
    order: usize,
    budget: &mut Budget,
    seen: &mut Extremes,
) -> Option<Extremes> {
    let (mut union, mut widest) = (Extremes::EMPTY, (-1.0, Vec::new()));
    let is_complete = for_each_column(matrix, budget, |j, column| {
        let mut subset = top(order - 1, (0..column.len()).filter(|&i| i != j), |i| column[i].abs());
        let radius: f64 = subset.iter().map(|&i| column[i].abs()).sum();
        union.include(column[j] - radius, column[j] + radius);
        if radius > widest.0 {
            subset.push(j);
            widest = (radius, subset);
        }
    });
    if !widest.1.is_empty() && eigenvalue_work(order) < 1e9 {
        seen.include_spectrum(&matrix.block(&widest.1));
    }
    is_complete.then_some(union)
}
