//! The extreme eigenvalues over all principal submatrices of one size.

use itertools::Itertools;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use sparse_core::projection::top;

use super::pairs::sweep;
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
struct Range(f64, f64);

impl Range {
    const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    fn include(&mut self, low: f64, high: f64) {
        *self = Self(self.0.min(low), self.1.max(high));
    }

    fn include_spectrum(&mut self, block: &[f64]) {
        let values = eigenvalues(block);
        self.include(values[0], values[values.len() - 1]);
    }
}

/// The extreme eigenvalues over all principal submatrices of `order` rows, which is taken to lie
/// between 1 and the dimension.
///
/// If enumeration is beyond the budget, some submatrices give the inner bounds, and Gershgorin's
/// discs the outer ones.
pub fn restricted_spectrum(matrix: &Gram<'_>, order: usize, budget: &Budget) -> RestrictedSpectrum {
    let (dimension, mut budget) = (matrix.dimension(), budget.clone());
    let order = order.clamp(1, dimension);
    let mut seen = Range::EMPTY;
    (0..dimension).for_each(|j| seen.include(matrix.diagonal(j), matrix.diagonal(j)));
    let diagonal = seen;

    let mut possible = match order {
        1 => Some(seen),
        2 => all_pairs(matrix, &mut budget, &mut seen).then_some(seen),
        _ => enumerate(matrix, order, &mut budget, &mut seen).then_some(seen),
    };
    if possible.is_none() {
        sample(matrix, order, &budget, &mut seen);
        possible = discs(matrix, order, &mut budget, &mut seen);
    }
    let Range(mut least, mut most) = possible.unwrap_or(Range(f64::NEG_INFINITY, f64::INFINITY));

    if let Some(rank) = matrix.semidefinite_rank() {
        let mut shifts = Range::EMPTY;
        matrix.shifts().iter().for_each(|&shift| shifts.include(shift, shift));
        // No eigenvalue exceeds the trace, and beyond the rank only the shift is left.
        (least, most) = (least.max(shifts.0), most.min(order as f64 * diagonal.1));
        seen.0 = if order > rank { seen.0.min(shifts.1) } else { seen.0 }.max(shifts.0);
    }
    RestrictedSpectrum {
        smallest: Interval { lower: least.min(seen.0), upper: seen.0 },
        largest: Interval { lower: seen.1, upper: most.max(seen.1) },
    }
}

/// The restricted isometry constant δₖ of A, given AᵀA: the least δ for which ‖Ax‖² is within a
/// factor 1 ± δ of ‖x‖² for all x with `order` entries.
pub fn restricted_isometry(matrix: &Gram<'_>, order: usize, budget: &Budget) -> Interval {
    let RestrictedSpectrum { smallest, largest } = restricted_spectrum(matrix, order, budget);
    Interval {
        lower: (1.0 - smallest.upper).max(largest.lower - 1.0),
        upper: (1.0 - smallest.lower).max(largest.upper - 1.0),
    }
}

/// The eigenvalues of every 2 × 2 submatrix, in closed form.
fn all_pairs(matrix: &Gram<'_>, budget: &mut Budget, seen: &mut Range) -> bool {
    let diagonal: Vec<_> = (0..matrix.dimension()).map(|j| matrix.diagonal(j)).collect();
    let unit = seen.1.max(-seen.0).max(f64::MIN_POSITIVE);
    sweep(matrix, budget, |j, column| {
        for (entry, other) in column[..j].iter().zip(&diagonal) {
            let (mean, half_gap) = (0.5 * (diagonal[j] + other), 0.5 * (diagonal[j] - other));
            let radius = unit * ((half_gap / unit).powi(2) + (entry / unit).powi(2)).sqrt();
            seen.include(mean - radius, mean + radius);
        }
    })
}

/// Visits every submatrix if the budget covers that, and says whether it did.
fn enumerate(matrix: &Gram<'_>, order: usize, budget: &mut Budget, seen: &mut Range) -> bool {
    let dimension = matrix.dimension();
    let mut whole = Vec::new();
    if !budget.covers(binomial(dimension, order) * eigenvalue_work(order))
        || !sweep(matrix, budget, |_, column| whole.extend_from_slice(column))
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
fn sample(matrix: &Gram<'_>, order: usize, budget: &Budget, seen: &mut Range) {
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

/// The union of Gershgorin's discs, each with the largest entries that its row can have in a
/// submatrix. The submatrix of the widest disc is likely to be extreme, so it is visited too.
fn discs(matrix: &Gram<'_>, order: usize, budget: &mut Budget, seen: &mut Range) -> Option<Range> {
    let (mut union, mut widest) = (Range::EMPTY, (-1.0, Vec::new()));
    let is_complete = sweep(matrix, budget, |j, column| {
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
