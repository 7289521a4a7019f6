//! The local model of an objective that has no Hessian, and whose every evaluation is dear.
//!
//! Differences of the gradient give the Hessian on the support and a few candidates, at one evaluation for each column.
//! Source: Nocedal and Wright, *Numerical Optimization*, 2nd edition, section 8.1.

use itertools::Itertools;

use super::{Extent, LocalModel, QuadraticModel, Scan, Validity, search_by_model};
use crate::internal::ScaledCholesky;
use crate::projection::ranked;
use crate::{Fit, Objective, Scope, SparseVector, SupportSearch};

/// The candidates that are measured for their slope alone. If there are at most twice as many in all, each is.
const STEEPEST: usize = 8;

/// A support search that spends few evaluations of an `objective` that has no Hessian. It ranks the moves by
/// differences of the gradient, and refits only the likeliest. `rounding_unit` is the precision of that gradient, such
/// as `f64::EPSILON`.
pub fn secant_search<'a>(
    objective: &'a dyn Objective,
    rounding_unit: f64,
    scope: &Scope,
) -> Box<dyn SupportSearch + 'a> {
    // The cube root leaves room for a gradient that is itself a difference.
    let source = Differences {
        objective,
        scope: scope.clone(),
        step_share: rounding_unit.cbrt(),
        known: None,
    };
    search_by_model(objective, Box::new(source), scope)
}

struct Differences<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    /// The step of a difference, as a share of the size of x.
    step_share: f64,
    /// What was measured for the candidates that were last named.
    known: Option<Measured>,
}

/// The gradient, and perhaps the whole column of the Hessian for each coordinate of the support.
struct Measured {
    x: SparseVector,
    gradient: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl Differences<'_> {
    fn measure(&self, x: &SparseVector) -> Measured {
        let mut gradient = vec![0.0; x.dimension()];
        self.objective.value_and_gradient(&x.to_dense(), &mut gradient);
        Measured { x: x.clone(), gradient, columns: Vec::new() }
    }

    /// The column of the Hessian for `index`, which is right at least in the `wanted` rows, or in all.
    fn column(&self, at: &Measured, index: usize, wanted: Option<&[usize]>) -> Vec<f64> {
        let sizes =
            at.x.values().iter().map(|entry| entry.abs()).sorted_by(f64::total_cmp).collect_vec();
        let typical = sizes.get(sizes.len() / 2).copied().unwrap_or(1.0);
        let (mut moved, mut column) = (at.x.to_dense(), at.gradient.clone());
        let step = self.step_share * typical.max(moved[index].abs());
        moved[index] += step;
        match wanted {
            Some(rows) => self.objective.value_and_partials(&moved, rows, &mut column),
            None => self.objective.value_and_gradient(&moved, &mut column),
        };
        column.iter_mut().zip(&at.gradient).for_each(|(h, slope)| *h = (*h - slope) / step);
        column
    }

    /// The `count` steepest of `outside` by this `gradient`.
    fn steepest(&self, count: usize, gradient: &[f64], outside: &[usize]) -> Vec<usize> {
        ranked(count, outside.iter().copied(), |unit| self.scope.group_norm(unit, |j| gradient[j]))
    }

    /// For each free coordinate of the support `inside`, the steepest of `outside` once it has been removed and the others
    /// have made up for it.
    fn replacements(&self, at: &Measured, inside: &[usize], outside: &[usize]) -> Vec<usize> {
        let factor = ScaledCholesky::of(inside.len(), |i, j| at.columns[i][inside[j]]);
        let inverse = factor.map(|factor| factor.inverse()).unwrap_or_default();
        let replacement = |(i, weights): (usize, &Vec<f64>)| {
            let (mut gradient, pull) = (at.gradient.clone(), at.x.get(inside[i]) / weights[i]);
            for (column, weight) in at.columns.iter().zip(weights) {
                gradient.iter_mut().zip(column).for_each(|(slope, h)| *slope -= pull * weight * h);
            }
            self.steepest(1, &gradient, outside)
        };
        inverse
            .iter()
            .enumerate()
            .filter(|&(i, _)| self.scope.is_free(inside[i]))
            .flat_map(replacement)
            .collect()
    }
}

impl LocalModel for Differences<'_> {
    fn candidates(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scan: Scan,
    ) -> Vec<usize> {
        if outside.len() <= 2 * STEEPEST {
            return outside.to_vec();
        }
        let (mut at, inside) = (self.measure(x), self.scope.with_kept(support));
        let mut candidates = self.steepest(STEEPEST, &at.gradient, outside);
        if scan == Scan::Exchanges {
            at.columns = inside.iter().map(|&index| self.column(&at, index, None)).collect();
            candidates.extend(self.replacements(&at, &inside, outside));
        }
        self.known = Some(at);
        candidates.into_iter().unique().collect()
    }

    fn expand(
        &mut self,
        x: &SparseVector,
        indices: &[usize],
        extent: Extent,
    ) -> Vec<QuadraticModel> {
        let at = self.known.take().filter(|known| known.x == *x).unwrap_or_else(|| self.measure(x));
        let (order, count) = (indices.len(), extent.rows(indices));
        // Each column gives its entries up to the diagonal, since every further partial derivative may cost an evaluation.
        let (mut rows, mut blocks) = (vec![0.0; count * order], Vec::new());
        for (j, &index) in indices[..count].iter().enumerate() {
            let column = at
                .columns
                .get(j)
                .cloned()
                .unwrap_or_else(|| self.column(&at, index, Some(&indices[..=j])));
            (0..=j).for_each(|i| {
                (rows[i * order + j], rows[j * order + i]) =
                    (column[indices[i]], column[indices[i]])
            });
        }
        let mut j = count;
        for unit in self.scope.units_of(&indices[count..]) {
            if self.scope.is_interrupted() {
                return Vec::new();
            }
            for &index in unit {
                let column = self.column(&at, index, Some(&[&indices[..count], unit].concat()));
                (0..count).for_each(|i| rows[i * order + j] = column[indices[i]]);
                blocks.extend(unit.iter().map(|&member| column[member]));
                j += 1;
            }
        }
        let slopes = indices.iter().map(|&index| at.gradient[index]).collect();
        vec![QuadraticModel::new(x, indices, [slopes, rows, blocks], Validity::ROUGH, &self.scope)]
    }

    fn refit_together(
        &mut self,
        x: &SparseVector,
        supports: &[Vec<usize>],
        model: Option<&QuadraticModel>,
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>> {
        Some(model?.refit_each(self.objective, x, supports, cutoff, scope))
    }

    fn listing_work(&self, size: usize) -> f64 {
        (STEEPEST + size + self.scope.sparsity()) as f64 * self.objective.gradient_work()
    }
}
