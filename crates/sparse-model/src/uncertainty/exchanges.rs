//! The value of f after every exchange of one column or group.
//!
//! The values come from the quadratic model at the fit, as in the exchange scans of the searches. It is exact for least squares.
//! Elsewhere it is good for an exchange that hardly changes the fit, and the likeliest are refitted.

use itertools::iproduct;
use sparse_core::family::{Scale, Target};
use sparse_core::internal::{Additions, ScaledCholesky, removal_terms};
use sparse_core::{Fit, Scope};
use sparse_linalg::kernels::dot;
use sparse_linalg::parallel;

use super::curvature::hessian;
use crate::problem::Problem;

/// The candidates whose Hessian is found together with that of the support, unless the support is larger.
const CANDIDATES_PER_BLOCK: usize = 32;
/// The most exchanges of one column that are refitted, and the −2 log-likelihood above that of the fit beyond which none is.
const MOST_REFITS: usize = 24;
const NEGLIGIBLE: f64 = 16.0;

/// A fit, and the quadratic model of its exchanges.
pub(super) struct Exchanges<'e, 'a> {
    problem: &'e Problem<'a>,
    scope: &'e Scope,
    fit: &'e Fit,
    gradient: Vec<f64>,
    /// The leaders inside the model and outside it, and the coordinates of the fit.
    inside: &'e [usize],
    pub(super) outside: Vec<usize>,
    support: Vec<usize>,
}

impl<'e, 'a> Exchanges<'e, 'a> {
    /// Those of the `fit` whose units have these leaders `inside`.
    pub(super) fn new(
        problem: &'e Problem<'a>,
        scope: &'e Scope,
        fit: &'e Fit,
        inside: &'e [usize],
    ) -> Self {
        let mut gradient = vec![0.0; fit.x.dimension()];
        problem.objective.value_and_gradient(&fit.x.to_dense(), &mut gradient);
        let outside = if inside.is_empty() { Vec::new() } else { scope.outside(inside, &[]) };
        Self {
            problem,
            scope,
            fit,
            gradient,
            inside,
            outside,
            support: Self::movable(problem, &scope.with_kept(inside)),
        }
    }

    /// For each unit inside, the model's value after its exchange for each unit outside. Some are missing if the scope is interrupted.
    pub(super) fn values(&self) -> Vec<Vec<f64>> {
        let blocks = self.outside.chunks(CANDIDATES_PER_BLOCK.max(self.inside.len()));
        let blocks = parallel::map_long(blocks, |own| {
            (!self.scope.is_interrupted()).then(|| self.values_for(own))
        });
        (0..self.inside.len())
            .map(|k| blocks.iter().flatten().flat_map(|block| &block[k]).copied().collect())
            .collect()
    }

    /// Those of `coordinates` that can move. Only the differences between classes count, so those of the first are held.
    fn movable(problem: &Problem<'_>, coordinates: &[usize]) -> Vec<usize> {
        let is_held =
            |&j: &usize| problem.family.target == Target::Classes && j % problem.width() == 0;
        coordinates.iter().copied().filter(|j| !is_held(j)).collect()
    }

    /// Those values for some `candidates`.
    fn values_for(&self, candidates: &[usize]) -> Vec<Vec<f64>> {
        let (Self { problem, scope, fit, .. }, mut indices) = (self, self.support.clone());
        let place = |leader: &usize| {
            let first = indices.len() - self.support.len();
            indices.extend(Self::movable(problem, scope.members(leader)));
            Vec::from_iter(first..indices.len() - self.support.len())
        };
        let places = Vec::from_iter(candidates.iter().map(place));
        let working = (problem.width() == 1)
            .then(|| problem.objective.working_hessians(&fit.x, &indices, scope)?.pop());
        let block =
            working.flatten().unwrap_or_else(|| hessian(&*problem.objective, &fit.x, &indices));

        // The names are those of the elimination, whose matrix C is half of the Hessian with its diagonal scaled to 1.
        let (order, first) = (indices.len(), self.support.len());
        let scales = Vec::from_iter(
            block
                .iter()
                .step_by(order + 1)
                .map(|h| if *h > 0.0 { (0.5 * h).sqrt() } else { f64::INFINITY }),
        );
        let c = |i: usize, j: usize| 0.5 * block[i * order + j] / (scales[i] * scales[j]);
        let (factor, taken) = ScaledCholesky::of_independent(0..first, c);
        let borders =
            Vec::from_iter((first..order).map(|j| Vec::from_iter(taken.iter().map(|&i| c(i, j)))));
        let mut w = borders.clone();
        w.iter_mut().for_each(|column| factor.solve(column));
        let projected = |i: usize, j: usize| c(first + i, first + j) - dot(&borders[i], &w[j]);
        let groups = Vec::from_iter(places.iter().filter(|own| own.len() > 1).cloned());
        let limit = |end: f64| {
            Vec::from_iter(
                (first..order).map(|j| scope.clamp(indices[j], end) * scales[j].min(f64::MAX)),
            )
        };
        let additions = Additions {
            g: &Vec::from_iter(
                (first..order).map(|j| -0.5 * self.gradient[indices[j]] / scales[j]),
            ),
            d: &Vec::from_iter((0..order - first).map(|j| projected(j, j))),
            limits: &[f64::NEG_INFINITY, f64::INFINITY].map(limit),
            blocks: &Vec::from_iter(
                groups
                    .iter()
                    .map(|own| iproduct!(own, own).map(|(&i, &j)| projected(i, j)).collect()),
            ),
            groups: &groups,
        };
        let (inverse, z) = (
            factor.inverse().concat(),
            Vec::from_iter(taken.iter().map(|&i| self.entry(indices[i]) * scales[i])),
        );
        let after_removal = |leader: &usize| {
            let positions = Vec::from_iter(
                (0..taken.len()).filter(|&k| scope.members(leader).contains(&indices[taken[k]])),
            );
            let rows =
                positions.iter().map(|&k| w.iter().map(|column| column[k]).collect()).collect();
            let (cost, terms) = removal_terms(&positions, &inverse, &z, rows);
            let gains = additions.gains(&terms);
            places.iter().map(|own| fit.value + cost - gains[own[0]]).collect()
        };
        self.inside.iter().map(after_removal).collect()
    }

    /// Coordinate `j` of the fit, less that of the first class if there are several.
    fn entry(&self, j: usize) -> f64 {
        let (x, has_classes) = (&self.fit.x, self.problem.family.target == Target::Classes);
        x.get(j) - if has_classes { x.get(j - j % self.problem.width()) } else { 0.0 }
    }

    /// The `values` of the unit at this `position` inside, with the lowest replaced by those of refits where the model is not exact.
    /// The others are shifted by the error that it had in the last refit.
    pub(super) fn refined(
        &self,
        position: usize,
        mut values: Vec<f64>,
        misfit: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        if self.problem.family.scale == Scale::LeastSquares && !self.scope.has_bounds() {
            return values;
        }
        let mut order = Vec::from_iter(0..values.len());
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let (mut support, mut error) = (self.inside.to_vec(), 0.0);
        for (rank, k) in order.into_iter().enumerate() {
            let matters = misfit(values[k] + error) < misfit(self.fit.value) + NEGLIGIBLE;
            if rank == 0 || (rank < MOST_REFITS && matters) {
                support[position] = self.outside[k];
                error = self.scope.refit(&*self.problem.objective, &support, &self.fit.x).value
                    - values[k];
            }
            values[k] += error;
        }
        values
    }
}
