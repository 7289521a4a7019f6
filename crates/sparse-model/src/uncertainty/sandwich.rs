//! Sandwich errors, which take the variance of an estimate from the rows and not from the model.
//!
//! A row moves an estimate by the slope of its [part](sparse_core::Objective::row_parts) of f along the estimate's *direction*,
//! which is the inverse Hessian times the estimate's gradient. The variance is the sum of the squares of these moves over
//! independent *units*: the rows, or the caller's groups of them.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use sparse_core::{Scope, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot};
use sparse_linalg::parallel;

use crate::problem::Problem;

/// The share by which a weight is changed, for a difference that stands in for a derivative.
const WEIGHT_STEP: f64 = 1e-6;
/// The most times that an objective is built again. Further units are pooled, which leaves the errors right within about 2%.
const MOST_REBUILDS: usize = 1000;

/// The rows that are independent of each other.
pub(super) struct Units {
    /// The unit of each row, and the number of units.
    pub(super) labels: Vec<usize>,
    pub(super) count: usize,
    /// The factor on each row's move. It is 1/√w for a row that counts w independent ones.
    pub(super) factors: Vec<f64>,
}

/// The variance along each of the `directions` at the minimiser `x`, each of which comes with a short step along it. `None`
/// unless the objective states its rows' parts.
pub(super) fn by_parts(
    problem: &Problem<'_>,
    x: &SparseVector,
    directions: &[(Vec<f64>, f64)],
    units: &Units,
) -> Option<Vec<f64>> {
    let variance = |(direction, step): &(Vec<f64>, f64)| {
        let [above, below] = [*step, -step].map(|step| {
            let mut moved = x.to_dense();
            add_scaled(&mut moved, step, direction);
            problem.objective.row_parts(&SparseVector::from_dense(&moved))
        });
        let mut moves = vec![0.0; units.count];
        for (row, (above, below)) in above?.into_iter().zip(below?).enumerate() {
            moves[units.labels[row]] += units.factors[row] * (above - below) / (2.0 * step);
        }
        Some(dot(&moves, &moves))
    };
    parallel::map(
        directions,
        directions.len() * problem.objective.gradient_work() as usize,
        variance,
    )
    .into_iter()
    .collect()
}

/// The same for any objective that takes weights, from the change of its gradient with those of each unit. `None` if it
/// takes none, or if `scope` is interrupted.
pub(super) fn by_weights(
    problem: &Problem<'_>,
    x: &SparseVector,
    directions: &[(Vec<f64>, f64)],
    units: &Units,
    scope: &Scope,
) -> Option<Vec<f64>> {
    // With random signs, the square of a pool's move has the sum of its units' squares as its mean.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let signs = Vec::from_iter((0..units.count).map(|_| if random.random() { 1.0 } else { -1.0 }));
    let slopes = |pool: Option<usize>| {
        scope.check_interruption().ok()?;
        let mut weights = problem.data.weights().to_vec();
        for (row, &unit) in
            units.labels.iter().enumerate().filter(|(_, unit)| Some(**unit % MOST_REBUILDS) == pool)
        {
            weights[row] *= 1.0 + WEIGHT_STEP * signs[unit] * units.factors[row];
        }
        let objective = problem
            .entry
            .build(&problem.data.with_weights(&weights).ok()?, &problem.settings)
            .ok()?;
        let mut gradient = vec![0.0; x.dimension()];
        objective.value_and_gradient(&x.to_dense(), &mut gradient);
        Some(Vec::from_iter(directions.iter().map(|(direction, _)| dot(direction, &gradient))))
    };
    let (unchanged, mut variances) = (slopes(None)?, vec![0.0; directions.len()]);
    for changed in parallel::map_long((0..units.count.min(MOST_REBUILDS)).map(Some), slopes) {
        for ((variance, changed), unchanged) in variances.iter_mut().zip(changed?).zip(&unchanged) {
            *variance += ((changed - unchanged) / WEIGHT_STEP).powi(2);
        }
    }
    Some(variances)
}
