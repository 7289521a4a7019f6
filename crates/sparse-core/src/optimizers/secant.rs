//! A shortlist for an objective that has no Hessian, and whose every evaluation is dear.
//!
//! Differences of the gradient give the Hessian H on the support S and a few candidates, at one evaluation for each
//! column. With M = H_SS⁻¹, uⱼ = M·H_Sj and dⱼ = Hⱼⱼ − H_jS·uⱼ, the quadratic model says that
//!
//! - removing i costs xᵢ²/(2Mᵢᵢ),
//! - adding j gains gⱼ²/(2dⱼ),
//! - adding j once i has gone gains (gⱼ − uⱼᵢxᵢ/Mᵢᵢ)²/(2(dⱼ + uⱼᵢ²/Mᵢᵢ)).
//!
//! Moves are refitted in the model's order, for as long as its errors leave the best in doubt. Each refit starts L-BFGS
//! from H, and so takes a few evaluations.
//! Source for the differences: Nocedal and Wright, *Numerical Optimization*, 2nd edition, section 8.1.

use super::refit::from_hessian;
use super::shortlist::SteepestFirst;
use super::{RefitSearch, Shortlist};
use crate::cholesky::dot;
use crate::internal::ScaledCholesky;
use crate::projection::ranked;
use crate::{Fit, Objective, Scope, SparseVector, SupportMove, SupportSearch};

/// The candidates that are measured for their slope alone. If there are at most twice as many in all, each is.
const STEEPEST: usize = 8;
/// The most moves that a scan refits.
const MOST_REFITS: usize = 8;
/// The model is taken to be off by at most this multiple of the largest error that the scan has seen.
const ERROR_MARGIN: f64 = 2.0;

/// A support search that spends few evaluations of an `objective` that has no Hessian. It ranks the moves by
/// differences of the gradient, and refits only the likeliest. `rounding_unit` is the precision of that gradient, such
/// as `f64::EPSILON`.
pub fn secant_search<'a, O: Objective + ?Sized>(
    objective: &'a O,
    rounding_unit: f64,
    scope: &Scope,
) -> Box<dyn SupportSearch + 'a> {
    let steepest = SteepestFirst { objective, scope: scope.clone() };
    // The cube root leaves room for a gradient that is itself a difference.
    let shortlist = Secants { steepest, step_share: rounding_unit.cbrt(), refitted: None };
    Box::new(RefitSearch::new(objective, shortlist, scope))
}

struct Secants<'a, O: ?Sized> {
    steepest: SteepestFirst<'a, O>,
    /// The step of a difference, as a share of the size of x.
    step_share: f64,
    /// The move last listed, with its refit.
    refitted: Option<(SupportMove, Fit)>,
}

/// The quadratic model of f at a minimiser on a support.
struct Model<'x> {
    x: &'x SparseVector,
    value: f64,
    gradient: Vec<f64>,
    /// The support, and then the candidates that have been measured.
    indices: Vec<usize>,
    /// The column of H at each of the `indices`. It is valid at least up to the diagonal.
    columns: Vec<Vec<f64>>,
    /// M, by its rows.
    inverse: Vec<Vec<f64>>,
}

impl Model<'_> {
    /// The factor of H at these ascending positions in `indices`, if it is positive definite.
    fn factor(&self, positions: &[usize]) -> Option<ScaledCholesky> {
        let mut factor = ScaledCholesky::default();
        for (done, &position) in positions.iter().enumerate() {
            let entry = |other: &usize| self.columns[position][self.indices[*other]];
            factor.push(&Vec::from_iter(positions[..done].iter().map(entry)), entry(&position))?;
        }
        Some(factor)
    }

    /// xᵢ/Mᵢᵢ, which is minus the slope along i once it has been removed.
    fn pull(&self, i: usize) -> f64 {
        self.x.get(self.indices[i]) / self.inverse[i][i]
    }

    fn removal_cost(&self, i: usize) -> f64 {
        0.5 * self.x.get(self.indices[i]) * self.pull(i)
    }

    /// The gradient once i has been removed. It needs whole columns for the support.
    fn gradient_without(&self, i: usize) -> Vec<f64> {
        let (mut gradient, pull) = (self.gradient.clone(), self.pull(i));
        for (column, weight) in self.columns.iter().zip(&self.inverse[i]) {
            gradient.iter_mut().zip(column).for_each(|(slope, h)| *slope -= pull * weight * h);
        }
        gradient
    }

    /// The change in f on adding j, and on removing i if there is one. It is −∞ where the model has no minimum.
    fn change(&self, i: Option<usize>, j: usize) -> f64 {
        let (column, index) = (&self.columns[j], self.indices[j]);
        let border = Vec::from_iter(self.indices[..self.inverse.len()].iter().map(|&k| column[k]));
        let u = Vec::from_iter(self.inverse.iter().map(|row| dot(row, &border)));
        let (mut slope, mut curvature) = (self.gradient[index], column[index] - dot(&u, &border));
        if let Some(i) = i {
            slope -= u[i] * self.pull(i);
            curvature += u[i] * u[i] / self.inverse[i][i];
        }
        let gain = if curvature > 0.0 { 0.5 * slope * slope / curvature } else { f64::INFINITY };
        i.map_or(0.0, |i| self.removal_cost(i)) - gain
    }
}

impl<O: Objective + ?Sized> Secants<'_, O> {
    /// Adds the column of `index` to the model. Only the entries up to the diagonal are asked for, unless it `is_whole`.
    fn measure(&self, model: &mut Model<'_>, index: usize, is_whole: bool) {
        let (objective, mut moved) = (self.steepest.objective, model.x.to_dense());
        let mut sizes = Vec::from_iter(model.x.values().iter().map(|entry| entry.abs()));
        sizes.sort_by(f64::total_cmp);
        let typical = sizes.get(sizes.len() / 2).copied().filter(|size| *size > 0.0).unwrap_or(1.0);
        let step = self.step_share * typical.max(moved[index].abs());
        moved[index] += step;
        model.indices.push(index);
        let mut column = model.gradient.clone();
        if is_whole {
            objective.value_and_gradient(&moved, &mut column);
        } else {
            objective.value_and_partials(&moved, &model.indices, &mut column);
        }
        column.iter_mut().zip(&model.gradient).for_each(|(h, slope)| *h = (*h - slope) / step);
        model.columns.push(column);
    }

    /// The model on `support`. `None` if its Hessian is not positive definite.
    fn model<'x>(
        &self,
        x: &'x SparseVector,
        support: &[usize],
        has_whole_columns: bool,
    ) -> Option<Model<'x>> {
        let mut gradient = vec![0.0; x.dimension()];
        let value = self.steepest.objective.value_and_gradient(&x.to_dense(), &mut gradient);
        let (indices, columns, inverse) = Default::default();
        let mut model = Model { x, value, gradient, indices, columns, inverse };
        support.iter().for_each(|&index| self.measure(&mut model, index, has_whole_columns));
        model.inverse = model.factor(&Vec::from_iter(0..support.len()))?.inverse();
        Some(model)
    }

    /// Measures the `candidates`, and refits the likeliest moves that add one of them and remove one of the `removals`.
    /// Returns the best. `None` if the model has no minimum for one of those moves.
    fn best_move(
        &mut self,
        mut model: Model<'_>,
        removals: &[Option<usize>],
        candidates: &[usize],
    ) -> Option<SupportMove> {
        let size = model.indices.len();
        candidates.iter().for_each(|&index| self.measure(&mut model, index, false));
        let pairs = (size..model.indices.len()).flat_map(|j| removals.iter().map(move |&i| (i, j)));
        let mut moves = Vec::from_iter(pairs.map(|(i, j)| (model.change(i, j), i, j)));
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut best, mut error, mut work) = (None::<(SupportMove, Fit)>, 0.0_f64, 0.0);
        for (change, i, j) in moves.into_iter().take(MOST_REFITS) {
            let lowest = best.as_ref().map(|(_, fit)| fit.value.min(model.value));
            if lowest.is_some_and(|lowest| model.value + change - ERROR_MARGIN * error >= lowest) {
                break;
            }
            let positions = Vec::from_iter((0..size).filter(|&k| Some(k) != i).chain([j]));
            let support = Vec::from_iter(positions.iter().map(|&k| model.indices[k]));
            let SteepestFirst { objective, scope } = &self.steepest;
            let fit = from_hessian(*objective, &support, model.x, model.factor(&positions)?, scope);
            error = error.max((fit.value - model.value - change).abs());
            work += fit.work.unwrap_or_default();
            if best.as_ref().is_none_or(|(_, other)| fit.value < other.value) {
                let removed = i.map(|i| model.indices[i]);
                best = Some((SupportMove::new(removed, Some(model.indices[j]), fit.value), fit));
            }
        }
        self.refitted = best.map(|(step, fit)| (step, fit.with_work(work)));
        self.refitted.as_ref().map(|(step, _)| *step)
    }

    fn best_exchange(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
    ) -> Option<(usize, usize)> {
        let model = self.model(x, support, true)?;
        let counted = self.steepest.scope.counted(support);
        let removable = (0..support.len()).filter(|&i| counted.contains(&support[i]));
        let mut candidates = steepest_few(&model.gradient, outside);
        for i in removable.clone() {
            let gradient = model.gradient_without(i);
            candidates.extend(ranked(1, outside.iter().copied(), |j| gradient[j].abs()));
        }
        candidates.sort_unstable();
        candidates.dedup();
        let best = self.best_move(model, &Vec::from_iter(removable.map(Some)), &candidates)?;
        best.removed.zip(best.added)
    }
}

fn steepest_few(gradient: &[f64], outside: &[usize]) -> Vec<usize> {
    let count = if outside.len() <= 2 * STEEPEST { outside.len() } else { STEEPEST };
    ranked(count, outside.iter().copied(), |j| gradient[j].abs())
}

/// Where the model has no minimum, the gradient alone makes the shortlist.
impl<O: Objective + ?Sized> Shortlist for Secants<'_, O> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let best = self.model(x, support, false).and_then(|model| {
            let candidates = steepest_few(&model.gradient, outside);
            self.best_move(model, &[None], &candidates)?.added
        });
        best.map_or_else(|| self.steepest.additions(x, support, outside), |added| vec![added])
    }

    fn removals(&mut self, x: &SparseVector, support: &[usize], all: Vec<usize>) -> Vec<usize> {
        let Some(model) = self.model(x, support, false) else { return all };
        let removable = (0..support.len()).filter(|&i| all.contains(&support[i]));
        Vec::from_iter(ranked(2, removable, |i| -model.removal_cost(i)).iter().map(|&i| support[i]))
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let best = self.best_exchange(x, support, outside);
        best.map_or_else(|| self.steepest.exchanges(x, support, outside, scope), |pair| vec![pair])
    }

    fn refit_together(
        &mut self,
        _: &SparseVector,
        _: &[usize],
        steps: &[SupportMove],
        _: f64,
        _: &Scope,
    ) -> Option<Vec<Fit>> {
        let (listed, fit) = self.refitted.take()?;
        matches!(steps, [step] if (step.removed, step.added) == (listed.removed, listed.added))
            .then(|| vec![fit])
    }

    fn listing_work(&self, size: usize) -> f64 {
        (STEEPEST + size + self.steepest.scope.sparsity()) as f64
            * self.steepest.objective.gradient_work()
    }
}
