//! A lower bound on f after a change of the support, at a fraction of the cost of the refit.
//!
//! Let B hold the new support's columns, and let the rows have slopes g and curvatures h at some z.
//! Take a Newton step Δz with any curvatures D, and let p = DBΔz. The slopes g + p then balance on
//! the support, so by weak duality each row may be minimised alone against its slope. If |ℓ‴| ≤ ℓ″ and
//! r = |p|/h ≤ 1, a row falls by at most h·(r + (1 − r)·ln(1 − r)), which is below (1 + r)·r·|p|/2. The
//! ridge falls by λ‖Δz‖².
//!
//! With the D of the present fit, one factorisation serves every change.

use std::sync::Arc;

use sparse_core::{Cholesky, SupportMove};
use sparse_linalg::kernels::{add_combination, add_scaled, dot, products, vectorized};

use super::expansion::Expansion;
use super::restricted::hessian;
use super::{Glm, Loss, Terms};

/// The Newton steps after which a change that is still in doubt is left to the refit.
const STEPS: usize = 3;

/// The Hessian on a support, with the curvatures of one [`Expansion`].
#[derive(Clone, Default)]
pub(super) struct Screen {
    indices: Vec<usize>,
    columns: Vec<Arc<[f64]>>,
    /// The roots of the diagonal, and the factor of what is left.
    scales: Vec<f64>,
    factor: Cholesky,
}

impl Screen {
    /// `None` if the Hessian is singular.
    pub(super) fn new<L>(glm: &Glm<'_, L>, at: &Expansion, support: &[usize]) -> Option<Self> {
        let (columns, mut screen) = (glm.model.columns.at(support), Self::default());
        let hessian = hessian(&glm.model, support, &columns, &at.terms.curvatures);
        for (k, column) in columns.into_iter().enumerate() {
            let row = &hessian[k * support.len()..];
            screen.push(support[k], column, row[..k].to_vec(), row[k])?;
        }
        Some(screen)
    }

    /// Adds `index`, given its entries of the Hessian. `None` if it is dependent.
    fn push(
        &mut self,
        index: usize,
        column: Arc<[f64]>,
        mut row: Vec<f64>,
        diagonal: f64,
    ) -> Option<()> {
        let scale = Some(diagonal.sqrt()).filter(|scale| scale.is_normal())?;
        row.iter_mut().zip(&self.scales).for_each(|(entry, other)| *entry /= scale * other);
        self.factor.push(&mut row, 1.0)?;
        self.indices.push(index);
        self.columns.push(column);
        self.scales.push(scale);
        Some(())
    }

    fn add<L>(&mut self, glm: &Glm<'_, L>, at: &Expansion, index: usize) -> Option<()> {
        let column = glm.model.columns.at(&[index]).pop()?;
        let (weighted, mut row) =
            (times(&at.terms.curvatures, &column), vec![0.0; self.indices.len()]);
        products(&mut row, &weighted, |k| &self.columns[k]);
        let diagonal = dot(&weighted, &column) + 2.0 * glm.model.ridge_at(index);
        self.push(index, column, row, diagonal)
    }

    /// Removes `index`, and returns its column.
    fn remove(&mut self, index: usize) -> Option<Arc<[f64]>> {
        let position = self.indices.iter().position(|&other| other == index)?;
        self.factor.remove(position);
        self.indices.remove(position);
        self.scales.remove(position);
        Some(self.columns.remove(position))
    }

    /// Δz and BΔz, for the step from `z` where the rows have these `slopes`.
    fn newton<L>(&self, glm: &Glm<'_, L>, z: &[f64], slopes: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut step, mut image) = (vec![0.0; z.len()], vec![0.0; slopes.len()]);
        products(&mut step, slopes, |k| &self.columns[k]);
        for (k, entry) in step.iter_mut().enumerate() {
            *entry = -(*entry + 2.0 * glm.model.ridge_at(self.indices[k]) * z[k]) / self.scales[k];
        }
        self.factor.solve(&mut step);
        step.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry /= scale);
        add_combination(&mut image, &step, |k| &self.columns[k]);
        (step, image)
    }

    /// A bound above `bar` on f over the support that `change` leads to, if a few steps yield one. The loss
    /// must be self-concordant.
    pub(super) fn bound_above<L: Loss>(
        mut self,
        glm: &Glm<'_, L>,
        at: &Expansion,
        change: &SupportMove,
        bar: f64,
    ) -> Option<f64> {
        // The first step goes by the expansion, which knows how the others make up for a removal.
        let (mut eta, mut slopes) = (at.eta.clone(), at.terms.slopes.clone());
        if let Some(index) = change.removed {
            let (column, entry) = (self.remove(index)?, at.x.get(index));
            add_scaled(&mut eta, -entry, &column);
            add_scaled(&mut slopes, -entry, &times(&at.terms.curvatures, &column));
        }
        change.added.map_or(Some(()), |index| self.add(glm, at, index))?;
        let (mut z, mut terms) = (at.x.gather(&self.indices), Terms::default());
        let (mut step, mut image) = self.newton(glm, &z, &slopes);
        let penalty = |z: &[f64]| glm.model.penalty_on(&self.indices, z);
        for _ in 0..STEPS {
            add_scaled(&mut z, 1.0, &step);
            add_scaled(&mut eta, 1.0, &image);
            glm.update_terms(&eta, &mut terms);
            let value = Some(terms.sum + penalty(&z)).filter(|&value| value > bar)?;
            (step, image) = self.newton(glm, &z, &terms.slopes);
            let fall = greatest_fall(&times(&at.terms.curvatures, &image), &terms.curvatures);
            // The hundredth allows for rounding in the step.
            let bound = value - 1.01 * (fall + penalty(&step));
            if bound > bar && bound.is_finite() {
                return Some(bound);
            }
        }
        None
    }
}

/// The product of two vectors, entry by entry.
fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = a.to_vec();
    vectorized(
        #[inline(always)]
        || product.iter_mut().zip(b).for_each(|(a, b)| *a *= b),
    );
    product
}

/// The most that the rows can fall, given p and h. It is not finite if some r is above 1.
fn greatest_fall(pushes: &[f64], curvatures: &[f64]) -> f64 {
    let mut shares = pushes.to_vec();
    vectorized(
        #[inline(always)]
        || {
            for (share, &curvature) in shares.iter_mut().zip(curvatures) {
                let r = if *share == 0.0 { 0.0 } else { share.abs() / curvature };
                *share =
                    if r <= 1.0 { 0.5 * (1.0 + r) * r } else { f64::INFINITY }.copysign(*share);
            }
        },
    );
    dot(&shares, pushes)
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;
    use sparse_core::{Data, Objective, Scope, Settings, SparseVector};
    use sparse_linalg::{Dense, Order};

    use super::*;
    use crate::glm::{Gamma, GlmSettings, Logistic, Poisson};

    /// Numbers in [−1, 1] with no pattern.
    fn noise(count: usize, salt: usize) -> Vec<f64> {
        (0..count).map(|i| (((i + 1000 * salt).pow(2)) as f64).sin()).collect()
    }

    /// No bound may exceed the refit's value, and most should come close to it.
    fn check<L: Loss + Settings>(loss: L, response: fn(f64) -> f64) {
        let (mut close, mut all) = (0, 0);
        for (rows, ridge, strength) in iproduct!([15, 40, 300], [0.0, 0.5], [0.3, 1.0, 3.0]) {
            let (entries, errors) = (noise(rows * 9, 1), noise(rows, 7));
            let y = (0..rows)
                .map(|i| response(strength * (entries[i] - entries[4 * rows + i]) + errors[i]));
            let weights: Vec<_> = (0..rows).map(|i| (i % 5) as f64 / 2.0).collect();
            let matrix = Dense::new(&entries, rows, 9, Order::ColumnMajor).unwrap();
            let data = Data::weighted(matrix, &Vec::from_iter(y), &weights).unwrap();
            let data = data.with_offset(&noise(rows, 9)).unwrap();
            let glm =
                Glm::with_settings(&data, &GlmSettings::new(loss.clone()).ridge(ridge)).unwrap();
            let refit = |support: &[usize]| {
                glm.refit(support, &SparseVector::zeros(9), &Scope::new(&glm, 9).unwrap())
            };
            let support = [0, 1, 2];
            let at = Expansion::new(&glm, &refit(&support).x);
            let screen = Screen::new(&glm, &at, &support).unwrap();
            for (removed, added) in
                iproduct!((0..3).map(Some).chain([None]), (3..9).map(Some).chain([None]))
            {
                let change = SupportMove::new(removed, added, f64::NAN);
                let truth = refit(&change.applied_to(&support)).value;
                for margin in [f64::INFINITY, 1.0, 0.01, 1e-6, -1e-9] {
                    let bound = screen.clone().bound_above(&glm, &at, &change, truth - margin);
                    assert!(
                        bound.is_none_or(|bound| bound <= truth + 1e-10),
                        "{bound:?} > {truth}"
                    );
                    close += usize::from(margin == 0.01 && bound.is_some());
                }
                all += 1;
            }
        }
        assert!(2 * close > all, "{close} of {all}");
    }

    #[test]
    fn bounds_are_valid_and_mostly_close() {
        check(Logistic::default(), |eta| f64::from(eta > 0.0));
        check(Poisson::default(), |eta| eta.exp().floor());
        check(Gamma::default(), f64::exp);
    }
}
