//! The screen: a lower bound on f after a change of the support, at a fraction of the cost of the refit.
//!
//! Let B hold the columns of the new support, so that f(z) = Σ ℓᵢ(ηᵢ) + λ‖z‖² with η = Bz. At some z, let the
//! rows have the slopes g and the curvatures h, weights included.
//!
//! 1. Take a Newton step with *any* row curvatures D: solve (BᵀDB + 2λI)Δz = −(Bᵀg + 2λz). Let p = DBΔz.
//! 2. Then u = g + p satisfies Bᵀu + 2λ(z + Δz) = 0, which makes u a feasible point of the dual problem.
//! 3. By weak duality, the minimum of f is at least f(z) − λ‖Δz‖² − Σ Fᵢ. Here Fᵢ is how far the function
//!    t ↦ ℓᵢ(ηᵢ + t) − uᵢt can fall from t = 0, where its slope is −pᵢ and its curvature hᵢ.
//! 4. For a [self-concordant](super::self_concordance) loss, Fᵢ ≤ (1 + r)·pᵢ²/2hᵢ with r = |pᵢ|/hᵢ, if r ≤ 1.
//!
//! D is taken from the current fit, so one factorisation serves every change of the support, with a row added
//! or deleted. The bound tightens as z nears the minimiser, so a few such steps are made. It ignores any bounds
//! on the coefficients, and therefore holds under them too.

use std::sync::Arc;

use sparse_core::internal::ScaledCholesky;
use sparse_linalg::kernels::{add_combination, add_scaled, dot, products, vectorized, weigh};

use super::expansion::Expansion;
use super::self_concordance::fall_factor;
use super::{Glm, Loss, Terms};
use crate::tolerance::SCREEN_MARGIN;

/// The Newton steps after which a change that is still in doubt is left to the refit.
const STEPS: usize = 3;

/// The columns B of a support, and the factorisation of BᵀDB + 2λI with the curvatures D of one [`Expansion`].
#[derive(Clone, Default)]
pub(super) struct Screen {
    indices: Vec<usize>,
    columns: Vec<Arc<[f64]>>,
    factor: ScaledCholesky,
}

impl Screen {
    /// `None` if the Hessian is singular.
    pub(super) fn new<L>(glm: &Glm<'_, L>, at: &Expansion, support: &[usize]) -> Option<Self> {
        let columns = glm.model.columns.at(support);
        let hessian = glm.model.hessian(support, &columns, &at.terms.curvatures);
        let factor = ScaledCholesky::of(support.len(), |i, j| hessian[i * support.len() + j])?;
        Some(Self { indices: support.to_vec(), columns, factor })
    }

    /// Adds `index`. `None` if it is dependent.
    fn add<L>(&mut self, glm: &Glm<'_, L>, at: &Expansion, index: usize) -> Option<()> {
        let column = glm.model.columns.at(&[index]).pop()?;
        let (weighted, mut row) =
            (times(&at.terms.curvatures, &column), vec![0.0; self.indices.len()]);
        products(&mut row, &weighted, |k| &self.columns[k]);
        self.factor.push(&row, dot(&weighted, &column) + 2.0 * glm.model.ridge_at(index))?;
        self.indices.push(index);
        self.columns.push(column);
        Some(())
    }

    /// Removes `index`, and returns its column.
    fn remove(&mut self, index: usize) -> Option<Arc<[f64]>> {
        let position = self.indices.iter().position(|&other| other == index)?;
        self.factor.remove(position);
        self.indices.remove(position);
        Some(self.columns.remove(position))
    }

    /// Δz and BΔz, for the step from `z` where the rows have these `slopes`.
    fn newton<L>(&self, glm: &Glm<'_, L>, z: &[f64], slopes: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut step, mut image) = (vec![0.0; z.len()], vec![0.0; slopes.len()]);
        products(&mut step, slopes, |k| &self.columns[k]);
        for (k, entry) in step.iter_mut().enumerate() {
            *entry = -(*entry + 2.0 * glm.model.ridge_at(self.indices[k]) * z[k]);
        }
        self.factor.solve(&mut step);
        add_combination(&mut image, &step, |k| &self.columns[k]);
        (step, image)
    }

    /// A lower bound on f over the support without `removed` and with `added`, if a few steps yield one that
    /// is above `cutoff`. `None` says nothing about the change. The loss must be self-concordant.
    pub(super) fn bound_above<L: Loss>(
        mut self,
        glm: &Glm<'_, L>,
        at: &Expansion,
        [removed, added]: [&[usize]; 2],
        cutoff: f64,
    ) -> Option<f64> {
        // The first step only finds a good z. It takes the slopes after the removal from the quadratic model,
        // since the true ones can be far off before the other coefficients have made up for it.
        let (mut eta, mut slopes) = (at.eta.clone(), at.terms.slopes.clone());
        for &index in removed {
            let (column, entry) = (self.remove(index)?, at.x.get(index));
            add_scaled(&mut eta, -entry, &column);
            add_scaled(&mut slopes, -entry, &times(&at.terms.curvatures, &column));
        }
        for &index in added {
            self.add(glm, at, index)?;
        }
        let (mut z, mut terms) = (at.x.gather(&self.indices), Terms::default());
        let (mut step, mut image) = self.newton(glm, &z, &slopes);

        let penalty = |z: &[f64]| glm.model.penalty_on(&self.indices, z);
        for _ in 0..STEPS {
            add_scaled(&mut z, 1.0, &step);
            add_scaled(&mut eta, 1.0, &image);
            glm.update_terms(&eta, &mut terms);
            // If f itself is not above the cutoff here, no lower bound can be.
            let value = Some(terms.sum + penalty(&z)).filter(|&value| value > cutoff)?;
            (step, image) = self.newton(glm, &z, &terms.slopes);
            let fall = greatest_fall(&times(&at.terms.curvatures, &image), &terms.curvatures);
            let bound = value - (1.0 + SCREEN_MARGIN) * (fall + penalty(&step));
            if bound > cutoff && bound.is_finite() {
                return Some(bound);
            }
        }
        None
    }
}

/// The product of two vectors, entry by entry.
fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len()];
    weigh(&mut product, &[a], b);
    product
}

/// The bound on Σ Fᵢ, given p and h. It is not finite if some r is above 1.
fn greatest_fall(p: &[f64], h: &[f64]) -> f64 {
    // A row's bound is fall_factor(r)·r·|p|. The factors get the sign of p, so that the sum is a dot product.
    let mut factors = p.to_vec();
    vectorized(
        #[inline(always)]
        || {
            for (entry, &curvature) in factors.iter_mut().zip(h) {
                let r = if *entry == 0.0 { 0.0 } else { entry.abs() / curvature };
                *entry = (fall_factor(r) * r).copysign(*entry);
            }
        },
    );
    dot(&factors, p)
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;
    use sparse_core::{Data, Objective, Scope, Settings, SparseVector, SupportMove};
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
                    let bound = screen.clone().bound_above(
                        &glm,
                        &at,
                        [removed.as_slice(), added.as_slice()],
                        truth - margin,
                    );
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
