//! Forward selection within one pool.

use std::ops::Range;
use std::sync::Arc;

use sparse_core::internal::Lbfgs;
use sparse_core::{Scope, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot};

use super::factor::Factor;
use super::pool::Pool;
use crate::fit::path::lowest;
use crate::problem::Problem;

/// The most times that a step is shortened, and the factor by which it is.
const SHORTENINGS: usize = 20;
const SHORTENING: f64 = 0.3;
/// The value of a quadratic follows from its gains by subtraction. Once it has fallen to this share of the last one that was
/// evaluated, half of its digits are gone, and it is evaluated again.
const CANCELLED: f64 = 1e-8;

/// A point on the coordinates of a pool, with f there. f is the problem's objective plus a ridge.
pub(super) struct Walk<'w> {
    problem: &'w Problem<'w>,
    pub(super) pool: Arc<Pool>,
    /// The second derivative of the ridge along each coordinate.
    ridge: Vec<f64>,
    z: Vec<f64>,
    pub(super) value: f64,
    gradient: Vec<f64>,
    /// The value that was last evaluated, and not inferred.
    evaluated: f64,
    /// One for each output, with the support as its pivots.
    factors: Vec<Factor>,
    /// What the steps so far have shown of the true Hessian.
    lbfgs: Lbfgs,
    /// The places of the units that are outside the support, and the leaders and the number of those inside.
    outside: Vec<Range<usize>>,
    inside: Vec<usize>,
    pub(super) size: usize,
}

impl<'w> Walk<'w> {
    /// The walk from `x`, which must lie in the `pool`.
    pub(super) fn new(
        problem: &'w Problem<'w>,
        pool: Arc<Pool>,
        ridge: f64,
        x: &SparseVector,
        scope: &Scope,
    ) -> Self {
        let width = pool.hessians.len();
        let of_index = |&j: &usize| if problem.is_shrunk(j) { 2.0 * ridge } else { 0.0 };
        let ridge = Vec::from_iter(pool.indices.iter().map(of_index));
        let factor = |hessian| Factor::new(hessian, ridge.iter().step_by(width).copied());
        let (inside, outside): (Vec<_>, Vec<_>) =
            pool.units.iter().cloned().partition(|(leader, _)| scope.is_used(*leader, x));
        let mut walk = Self {
            problem,
            factors: pool.hessians.iter().map(factor).collect(),
            ridge,
            z: x.gather(&pool.indices),
            value: 0.0,
            gradient: Vec::new(),
            evaluated: 0.0,
            lbfgs: Lbfgs::default(),
            outside: outside.into_iter().map(|(_, place)| place).collect(),
            inside: inside.iter().map(|(leader, _)| *leader).collect(),
            size: inside.len(),
            pool,
        };
        walk.push(0..scope.kept().len());
        inside.into_iter().for_each(|(_, place)| walk.push(place));
        let at = match walk.z == walk.pool.origin {
            true => walk.with_ridge(&walk.z, walk.pool.value, walk.pool.gradient.clone()),
            false => walk.evaluate(&walk.z),
        };
        walk.arrive(at);
        walk
    }

    /// Whether a column outside the pool may stand out from those inside. With fewer than two rows for each of these, chance lets
    /// them explain most of any column, and a new pool only gives noise another try.
    pub(super) fn may_lack_a_clear_gain(&self) -> bool {
        !self.pool.is_whole && self.problem.census.rows > 2 * self.pool.units.len()
    }

    pub(super) fn point(&self) -> SparseVector {
        SparseVector::on_support(self.problem.objective.dimension(), &self.pool.indices, &self.z)
    }

    /// The number of columns in the pool.
    pub(super) fn order(&self) -> usize {
        self.z.len() / self.factors.len()
    }

    fn push(&mut self, place: Range<usize>) {
        let width = self.factors.len();
        for factor in &mut self.factors {
            (place.start / width..place.end / width).for_each(|column| factor.push(column));
        }
    }

    /// Lets in the unit that gains most on the model, and says whether any gains at all. The point stays
    /// where it is until the next step.
    pub(super) fn add(&mut self) -> bool {
        let Some((position, _)) = self.next() else { return false };
        self.take(position);
        true
    }

    /// The position outside of the unit that is to come in next, and its gain for each of its coordinates.
    pub(super) fn next(&self) -> Option<(usize, f64)> {
        let gain = |place: &Range<usize>| self.gain(place);
        let leader = |place: &Range<usize>| self.pool.indices[place.start];
        let best_of = |worth: &dyn Fn(&Range<usize>) -> f64| {
            let worths = self.outside.iter().map(worth).enumerate();
            worths
                .fold(
                    (None, 0.0),
                    |best, (position, own)| if own > best.1 { (Some(position), own) } else { best },
                )
                .0
        };
        let best = match &self.problem.parents {
            None => best_of(&gain),
            // A product shares its gain with the parents that it lacks, and the better of those goes first.
            Some(parents) => best_of(&|place| {
                gain(place) / (1 + parents.needed(leader(place), &self.inside)) as f64
            })
            .and_then(|best| {
                match &parents.lacking(leader(&self.outside[best]), &self.inside)[..] {
                    [] => Some(best),
                    lacking => best_of(&|place| {
                        if lacking.contains(&leader(place)) {
                            gain(place) + f64::MIN_POSITIVE
                        } else {
                            0.0
                        }
                    }),
                }
            }),
        };
        best.map(|best| (best, gain(&self.outside[best]) / self.outside[best].len() as f64))
    }

    /// Adds the unit at this `position` outside.
    pub(super) fn take(&mut self, position: usize) {
        let place = self.outside.remove(position);
        self.inside.push(self.pool.indices[place.start]);
        self.push(place);
        self.size += 1;
    }

    /// What the quadratic gains if the unit at this `place` comes in.
    fn gain(&self, place: &Range<usize>) -> f64 {
        let width = self.factors.len();
        let columns =
            if width == 1 { place.clone() } else { place.start / width..place.end / width };
        self.factors.iter().map(|factor| factor.gain(columns.clone())).sum()
    }

    /// The solution for the right side `vector` by the model's Hessian on the support. `vector` is left with what the
    /// equations outside the support then lack.
    fn solve(&self, vector: &mut [f64]) -> Vec<f64> {
        if let [factor] = &self.factors[..] {
            return factor.solve(vector);
        }
        let (width, mut solution) = (self.factors.len(), vec![0.0; vector.len()]);
        for (output, factor) in self.factors.iter().enumerate() {
            let mut own = of_output(vector, output, width);
            for (column, (entry, left)) in factor.solve(&mut own).into_iter().zip(own).enumerate() {
                (solution[column * width + output], vector[column * width + output]) =
                    (entry, left);
            }
        }
        solution
    }

    /// Goes to the minimiser on the support, where f is the quadratic of the pool.
    pub(super) fn jump(&mut self) {
        loop {
            let before = self.gradient.clone();
            let mut gradient = before.clone();
            let step = self.solve(&mut gradient);
            add_scaled(&mut self.z, -1.0, &step);
            (self.value, self.gradient) = (self.value - 0.5 * dot(&before, &step), gradient);
            if self.value.abs() >= CANCELLED * self.evaluated.abs()
                && self.value * self.evaluated >= 0.0
            {
                return;
            }
            let (earlier, at) = (self.evaluated, self.evaluate(&self.z));
            self.arrive(at);
            if self.value >= 0.5 * earlier {
                return;
            }
        }
    }

    /// The points that backward elimination passes, each with f there, from one unit fewer than now down to one unit. f must be the
    /// quadratic of the pool, the point its minimiser on the support, and each unit a single coordinate.
    ///
    /// With K the inverse of the Hessian on the support, taking out coordinate i costs zᵢ²/2Kᵢᵢ, and is a step of Gaussian
    /// elimination on K and z.
    pub(super) fn backwards(&self) -> Vec<(SparseVector, f64)> {
        let support = Vec::from_iter((0..self.z.len()).filter(|&k| self.z[k] != 0.0));
        let row = |&k: &usize| {
            let mut unit = vec![0.0; self.z.len()];
            unit[k] = 1.0;
            let row = self.solve(&mut unit);
            Vec::from_iter(support.iter().map(|&k| row[k]))
        };
        let (mut inverse, indices) = (
            Vec::from_iter(support.iter().map(row)),
            Vec::from_iter(support.iter().map(|&k| self.pool.indices[k])),
        );
        let (mut z, mut value) = (Vec::from_iter(support.iter().map(|&k| self.z[k])), self.value);
        let mut free =
            Vec::from_iter((0..z.len()).filter(|&i| self.problem.scope.is_free(indices[i])));
        let mut points = Vec::new();
        while free.len() > 1 {
            let costs = Vec::from_iter(free.iter().map(|&i| 0.5 * z[i] * z[i] / inverse[i][i]));
            let weakest = lowest(&costs);
            let i = free.swap_remove(weakest);
            let pivot_row = std::mem::take(&mut inverse[i]);
            let multiple = -z[i] / pivot_row[i];
            add_scaled(&mut z, multiple, &pivot_row);
            for row in inverse.iter_mut().filter(|row| !row.is_empty()) {
                let multiple = -row[i] / pivot_row[i];
                add_scaled(row, multiple, &pivot_row);
                row[i] = 0.0;
            }
            (z[i], value) = (0.0, value + costs[weakest]);
            points.push((
                SparseVector::on_support(self.problem.objective.dimension(), &indices, &z),
                value,
            ));
        }
        points
    }

    /// Takes a step of L-BFGS on the support, if that promises to gain more than `tolerance` and does lower f. Says whether it did.
    pub(super) fn step(&mut self, tolerance: f64) -> bool {
        let solve = |vector: &mut [f64]| {
            let solution = self.solve(vector);
            vector.copy_from_slice(&solution);
        };
        let mut step = self.lbfgs.direction(&self.gradient, solve);
        for _ in 0..SHORTENINGS {
            let gain = -0.5 * dot(&self.gradient, &step);
            if gain <= tolerance || gain.is_nan() {
                break;
            }
            let z = Vec::from_iter(self.z.iter().zip(&step).map(|(z, step)| z + step));
            let (value, gradient) = self.evaluate(&z);
            if value < self.value {
                let change = gradient.iter().zip(&self.gradient).map(|(to, from)| to - from);
                self.lbfgs.remember(step, change.collect());
                self.z = z;
                self.arrive((value, gradient));
                return true;
            }
            step.iter_mut().for_each(|entry| *entry *= SHORTENING);
        }
        false
    }

    /// f at `z`, and its gradient on the pool.
    fn evaluate(&self, z: &[f64]) -> (f64, Vec<f64>) {
        let (objective, indices) = (&self.problem.objective, &self.pool.indices);
        let [mut x, mut gradient] = [(); 2].map(|()| vec![0.0; objective.dimension()]);
        indices.iter().zip(z).for_each(|(&index, &entry)| x[index] = entry);
        let value = match self.pool.is_whole {
            true => objective.value_and_gradient(&x, &mut gradient),
            false => objective.value_and_partials(&x, indices, &mut gradient),
        };
        self.with_ridge(z, value, indices.iter().map(|&index| gradient[index]).collect())
    }

    fn with_ridge(&self, z: &[f64], mut value: f64, mut gradient: Vec<f64>) -> (f64, Vec<f64>) {
        for ((slope, entry), ridge) in gradient.iter_mut().zip(z).zip(&self.ridge) {
            *slope += ridge * entry;
            value += 0.5 * ridge * entry * entry;
        }
        (value, gradient)
    }

    /// Takes the value and the gradient that were evaluated at the point.
    fn arrive(&mut self, (value, gradient): (f64, Vec<f64>)) {
        let width = self.factors.len();
        for (output, factor) in self.factors.iter_mut().enumerate() {
            factor.set_gradient(&of_output(&gradient, output, width));
        }
        (self.value, self.evaluated, self.gradient) = (value, value, gradient);
    }
}

/// The entries of `vector` that belong to one `output` of `width`.
fn of_output(vector: &[f64], output: usize, width: usize) -> Vec<f64> {
    vector.iter().skip(output).step_by(width).copied().collect()
}
