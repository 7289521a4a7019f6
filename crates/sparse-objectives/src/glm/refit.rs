//! The minimisation of a GLM on a few explicit columns, by Newton's method.

use std::sync::Arc;

use sparse_core::internal::{Rigour, ScaledCholesky};
use sparse_core::optimizers::{Minimum, Smooth, minimize};
use sparse_core::{Fit, Objective, Scope, SparseVector, Status};
use sparse_linalg::Qr;
use sparse_linalg::kernels::add_combination;

use super::duality::Bounded;
use super::on_columns::LossOnColumns;
use super::{Glm, Loss, separation};
use crate::linear::LinearModel;
use crate::tolerance::SHORT_NEWTON_STEP;

/// The Newton steps that the preparation of a refit is worth.
const PREPARATION_STEPS: usize = 2;

/// Whether the Gram matrix of some columns can tell that they are independent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Conditioning {
    Good,
    /// Only QR can.
    Poor,
    /// It cannot, and the columns in doubt were left out unexamined.
    Unexamined,
}

impl<L: Loss> LossOnColumns<'_, L> {
    /// How far a [self-concordant](super::self_concordance) f can be below `minimum`, if its last step shows that.
    fn gap_from_last_step(&self, minimum: &Minimum) -> Option<f64> {
        let is_usable = self.glm.loss.is_self_concordant() && minimum.status == Status::Converged;
        let gain = minimum.newton_gain.filter(|_| is_usable)?;
        let mut image = vec![0.0; self.base.len()];
        add_combination(&mut image, &minimum.direction, |k| self.columns[k]);
        let is_short = |((_, weight), step): ((f64, f64), &f64)| {
            weight == 0.0 || step.abs() <= SHORT_NEWTON_STEP
        };
        self.glm.rows().zip(&image).all(is_short).then_some(2.0 * gain)
    }

    /// Minimises from `z`, by Newton's method on the Hessian for as long as that is enough. The status is
    /// [`Status::Separable`] where f has no minimiser.
    pub(super) fn minimize(
        &mut self,
        z: Vec<f64>,
        conditioning: Conditioning,
        scope: &Scope,
    ) -> Bounded {
        let loss = &self.glm.loss;
        let mut direction = vec![0.0; z.len()];
        let mut found = if conditioning == Conditioning::Poor && loss.is_convex() {
            self.minimize_with_bound(z, scope)
        } else {
            let minimum = minimize(self, z, scope);
            let gap = self.gap_from_last_step(&minimum).unwrap_or(f64::INFINITY);
            let Minimum { z, value, status, steps, .. } = minimum;
            direction = minimum.direction;
            // A search that makes many moves takes the point as it is. Any other goes on if there is a sign that
            // the point is no minimum, and a proof goes on until it has its bound.
            let is_suspect = loss.is_self_concordant() || status != Status::Converged;
            let goes_on = scope.needs_bounds() || (is_suspect && scope.rigour() > Rigour::Quick);
            if gap > scope.refit_gap(value) && goes_on && loss.is_convex() && value.is_finite() {
                let bounded = self.minimize_with_bound(z, scope);
                Bounded { steps: steps + bounded.steps, ..bounded }
            } else {
                Bounded { z, value, status, gap, is_undetermined: gap.is_infinite(), steps }
            }
        };
        self.go_to(&found.z);
        if matches!(found.status, Status::Converged | Status::IterationLimit)
            && found.is_undetermined
            && separation::is_separated(
                self.glm,
                self.columns,
                [&found.z, &direction],
                &self.terms.slopes,
            )
        {
            found.status = Status::Separable;
        }
        found
    }
}

/// The positions in `support` of the indices whose `columns` do not depend on earlier ones. QR has the last word,
/// except in a search that makes many moves.
pub(crate) fn independent(
    model: &LinearModel<'_>,
    support: &[usize],
    columns: &[Arc<[f64]>],
    scope: &Scope,
) -> (Vec<usize>, Conditioning) {
    let (order, gram) = (support.len(), model.hessian(support, columns, model.data.weights()));
    let nonzero = Vec::from_iter((0..order).filter(|&j| model.scales_at(&support[j..=j])[0] > 0.0));
    let (_, positions) =
        ScaledCholesky::of_independent(nonzero.clone(), |i, j| gram[i * order + j]);
    // An estimate of the norms takes a tiny column for rounding noise, which no bound may rest on.
    let has_tiny = !model.has_exact_scales()
        && (0..order)
            .any(|j| !nonzero.contains(&j) && columns[j].iter().any(|&entry| entry != 0.0));
    if positions == nonzero && !has_tiny {
        return (positions, Conditioning::Good);
    }
    if has_tiny || scope.rigour() == Rigour::Quick {
        return (positions, Conditioning::Unexamined);
    }
    let mut qr = Qr::new(model.data.rows());
    let weighted =
        |j: usize| columns[j].iter().zip(model.data.weights()).map(|(a, w)| a * w.sqrt());
    // A ridge, however small, makes its column independent.
    let mut is_new =
        |&j: &usize| model.ridge_at(support[j]) > 0.0 || qr.push(weighted(j).collect());
    let by_qr = Vec::from_iter(nonzero.into_iter().filter(|j| is_new(j)));
    let conditioning = if by_qr == positions { Conditioning::Good } else { Conditioning::Poor };
    (by_qr, conditioning)
}

/// Minimises f on the independent columns of `support`, by Newton's method with a line search. For a GLM that
/// is iteratively reweighted least squares (McCullagh and Nelder, *Generalized Linear Models*, section 2.5).
pub(super) fn refit<L: Loss>(
    glm: &Glm<'_, L>,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let all = glm.model.columns.at(support);
    let (positions, conditioning) = independent(&glm.model, support, &all, scope);
    let (indices, columns): (Vec<_>, Vec<_>) =
        positions.iter().map(|&k| (support[k], &*all[k])).unzip();
    let base = glm.model.offsets();
    let mut function = LossOnColumns::new(glm, &indices, &columns, &base, 0.0);

    // After a removal, large coefficients that used to cancel can be a far worse start than zero.
    let mut z = start.gather(&indices);
    let value = function.evaluate(&z, &mut vec![0.0; z.len()]);
    if value > glm.value_at_zero || value.is_nan() {
        z.fill(0.0);
    }
    let Bounded { z, value, mut status, gap, steps, .. } =
        function.minimize(z, conditioning, scope);

    if status == Status::Converged && indices.len() < support.len() {
        status = Status::RankDeficient;
    }
    let is_bounded = conditioning != Conditioning::Unexamined && scope.rigour() > Rigour::Quick;
    let (gap, rounding) =
        if is_bounded { (gap, function.rounding(value)) } else { (f64::INFINITY, 0.0) };
    let mut fit = Fit::new(SparseVector::on_support(glm.dimension(), &indices, &z), value, status)
        .with_bound(gap, rounding)
        .with_work((PREPARATION_STEPS + steps) as f64 * glm.step_work(support.len()));
    fit.lower_bound = fit.lower_bound.max(glm.lower_bound.unwrap_or(f64::NEG_INFINITY));
    fit
}
