//! The minimisation of a model on a fixed support, with its lower bound and the test for separation.

use itertools::Itertools;
use sparse_core::internal::{Rigour, ScaledCholesky};
use sparse_core::{Fit, Objective, Scope, SparseVector, Status, optimizers};
use sparse_linalg::kernels::{add_scaled, dot};

use super::PredictorModel;
use super::hessian::centre;
use super::loss::largest;
use super::newton::Newton;
use super::on_support::OnSupport;
use super::start::{Start, prepare};
use crate::glm::Conditioning;
use crate::tolerance::{FLAT_IN_STEPS, RECESSION_SLACK};

/// A fit can separate rows only if it has moved some linear predictor by this much. The probabilities that it has
/// driven to zero are far below e to the minus that.
const SEPARATING_PREDICTOR: f64 = 8.0;
/// The probe of a direction of recession moves some linear predictor by this much.
const FAR_PROBE: f64 = 50.0;
/// A direction that keeps this share of its curvature is not flat. The other tests take f to be a log-likelihood, and
/// this one holds in any units.
const KEPT_CURVATURE: f64 = 0.5;

pub(super) fn refit(
    model: &PredictorModel<'_>,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let is_thorough = scope.rigour() > Rigour::Quick;
    let (function, Start { z, value, hessian }, independent, conditioning) =
        prepare(model, support, start, scope);
    let mut newton = Newton::new(&function, scope);
    (newton.first_value, newton.first_hessian) = (value, hessian);
    let (minimum, gap) = newton.minimize(z);
    let lift = |on: &[usize], z: &[f64]| SparseVector::on_support(model.dimension(), on, z);

    let is_whole =
        function.indices.len() == independent.len() && conditioning == Conditioning::Good;
    let is_stopped = matches!(minimum.status, Status::TimeLimit | Status::Cancelled);
    let rounding = match is_thorough && !is_stopped {
        true => function.rounding(&SparseVector::from_dense(&minimum.z), minimum.value),
        false => 0.0,
    };
    let mut fit = Fit::new(lift(&function.indices, &minimum.z), minimum.value, minimum.status)
        .with_bound(if is_whole && is_thorough { gap } else { f64::INFINITY }, rounding);
    let mut work = newton.work + model.step_work(support.len() / model.outputs);

    // Tangent planes see the nearly flat directions that Newton's method misses, and give a bound where it has none.
    let is_suspect = fit.status != Status::Converged || conditioning == Conditioning::Poor;
    let goes_on =
        if scope.needs_bounds() { !scope.is_tight(&fit) } else { is_thorough && is_suspect };
    if goes_on && !is_stopped && model.is_convex() && fit.value.is_finite() {
        let (all, positions) = (model.on(&independent), Vec::from_iter(0..independent.len()));
        let from = SparseVector::from_dense(&fit.x.gather(&independent));
        fit = optimizers::refit(&all, &positions, &from, &scope.with_bounds_needed());
        let mut z = fit.x.to_dense();
        centre(&mut z, &model.redundant(&independent));
        (work, fit.x) = (work + fit.work.unwrap_or(0.0), lift(&independent, &z));
    }

    let wanted = support.iter().filter(|&&index| !model.is_idle(index)).count();
    if fit.status == Status::Converged {
        if is_thorough && gap.is_infinite() && is_separated(&function, &fit, scope) {
            fit.status = Status::Separable;
        } else if function.indices.len() < wanted {
            fit.status = Status::RankDeficient;
        }
    }
    fit.lower_bound = fit.lower_bound.max(model.lower_bound().unwrap_or(f64::NEG_INFINITY));
    fit.with_work(work)
}

/// Whether `fit` is no minimiser, but a point on the way to an infimum.
///
/// With H the Hessian at the fit and H₀ that at the origin, ε(H + εH₀)⁻¹H₀z is the part of z along which the
/// curvature has all but vanished. The rows are separated if f does not rise far along that part either.
fn is_separated(function: &OnSupport<'_>, fit: &Fit, scope: &Scope) -> bool {
    let (model, z) = (function.model, fit.x.gather(&function.indices));
    let reach = |z: &[f64]| largest(&function.image(z)[..model.rows() * model.outputs]);
    if model.linear.ridge > 0.0 || reach(&z) < SEPARATING_PREDICTOR {
        return false;
    }
    // A parameter in which f is not convex is held where it is.
    let is_moving = |&k: &usize| model.is_convex() || function.indices[k] < model.coefficients();
    let (moving, order) = ((0..z.len()).filter(is_moving).collect_vec(), z.len());
    let newton = Newton::new(function, scope);
    let [Some(at_fit), Some(origin)] =
        [&function.predict(&z), &function.base].map(|eta| newton.matrix_at(eta))
    else {
        return false;
    };
    let shift = FLAT_IN_STEPS * scope.finest_threshold(fit.value);
    let mut matrix = at_fit.clone();
    add_scaled(&mut matrix, shift, &origin);

    let Some(factor) =
        ScaledCholesky::of(moving.len(), |i, j| matrix[moving[i] * order + moving[j]])
    else {
        return false;
    };
    let along_z =
        |&i: &usize| shift * moving.iter().map(|&j| origin[i * order + j] * z[j]).sum::<f64>();
    let mut flat = moving.iter().map(along_z).collect_vec();
    factor.solve(&mut flat);
    let direction = SparseVector::on_support(order, &moving, &flat).to_dense();
    let curvature = |matrix: &[f64]| -> f64 {
        matrix.chunks_exact(order).zip(&direction).map(|(row, d)| d * dot(row, &direction)).sum()
    };
    if curvature(&at_fit) > KEPT_CURVATURE * curvature(&origin) {
        return false;
    }
    let mut far = z;
    add_scaled(&mut far, FAR_PROBE / reach(&direction), &direction);
    let rise = function.value_and_gradient(&far, &mut vec![0.0; order]) - fit.value;
    // The value at the origin is no yardstick here, since large counts make it huge.
    let size = fit.value.abs() + model.linear.data.total_weight();
    reach(&direction) >= 1.0 && rise <= RECESSION_SLACK * size
}
