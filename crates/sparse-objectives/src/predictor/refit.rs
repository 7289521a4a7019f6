//! The minimisation of a model on a fixed support, with its lower bound and the test for separation.

use itertools::Itertools;
use sparse_core::internal::{Rigour, ScaledCholesky};
use sparse_core::tolerance::GRAM_DEPENDENCE;
use sparse_core::{Fit, Objective, Scope, SparseVector, Status, optimizers};
use sparse_linalg::kernels::{add_scaled, dot, weighted_border};

use super::loss::largest;
use super::newton::Newton;
use super::on_support::{OnSupport, Output};
use super::{Invariance, PredictorModel};
use crate::glm::{Conditioning, independent};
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
    let (independent, conditioning) = independent_coordinates(model, support, scope);
    let is_thorough = scope.rigour() > Rigour::Quick;
    let (function, z, first_hessian) = determined(model, &independent, start, conditioning, scope);
    let mut newton = Newton::new(&function, scope);
    newton.first_hessian = first_hessian;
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
        Newton::new(&all, scope).centre(&mut z);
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

/// The entries of `start`, unless zero is the better point.
fn starting_point(function: &OnSupport<'_>, start: &SparseVector) -> Vec<f64> {
    let (model, mut z) = (function.model, start.gather(&function.indices));
    // Where f is not convex, a parameter may have run to a limit from which no slope leads back.
    let is_parameter = |&k: &usize| function.indices[k] >= model.coefficients();
    (0..z.len()).filter(|k| !model.is_convex() && is_parameter(k)).for_each(|k| z[k] = 0.0);
    let value = function.value_and_gradient(&z, &mut vec![0.0; z.len()]);
    if value > model.value_at_zero || value.is_nan() {
        z.fill(0.0);
    }
    z
}

/// The parameters in `support`, and then the coordinates whose columns do not depend on earlier ones of the same output.
fn independent_coordinates(
    model: &PredictorModel<'_>,
    support: &[usize],
    scope: &Scope,
) -> (Vec<usize>, Conditioning) {
    let (mut found, of_columns): (Vec<_>, Vec<_>) =
        support.iter().partition(|&&index| index >= model.coefficients());
    let (width, mut worst) = (model.outputs, Conditioning::Good);
    // The columns last examined, and the positions of the independent ones. All outputs mostly have the same.
    let (mut examined, mut positions) = (Vec::new(), Vec::new());
    for output in 0..width {
        let own = of_columns.iter().filter(|&&index| index % width == output);
        let columns = own.map(|index| index / width).collect_vec();
        if columns != examined {
            let entries = model.linear.columns.at(&columns);
            let (own, conditioning) = independent(&model.linear, &columns, &entries, scope);
            (examined, positions) = (columns, own);
            if conditioning != Conditioning::Good {
                worst = conditioning;
            }
        }
        found.extend(positions.iter().map(|&k| examined[k] * width + output));
    }
    found.retain(|&index| !model.is_idle(index));
    (found, worst)
}

/// f on those of `indices` on which the loss depends, the point to start from, and the Hessian there if that was formed.
///
/// Cox's loss, for one, is blind to a column that is constant within each stratum. That shows in the Hessian, whose entry is
/// then far below what its diagonal alone would give. Saturated rows can look the same, but not at the origin.
fn determined<'m>(
    model: &'m PredictorModel<'m>,
    indices: &[usize],
    start: &SparseVector,
    conditioning: Conditioning,
    scope: &Scope,
) -> (OnSupport<'m>, Vec<f64>, Option<Vec<f64>>) {
    let (function, order) = (model.on(indices), indices.len());
    let z = starting_point(&function, start);
    let is_blind = model.loss.invariance() == Invariance::AcrossRows && model.outputs == 1;
    if !is_blind || model.linear.ridge > 0.0 || conditioning == Conditioning::Poor {
        return (function, z, None);
    }
    let examine = |eta: &[f64]| {
        let hessian = model.loss.hessian(eta);
        let matrix = model.hessian_rows(&hessian, indices, order, &|| scope.is_interrupted())?;
        let (Output { positions, columns }, mut floors) = (&function.outputs[0], vec![0.0; order]);
        let views = columns.iter().map(|column| &**column).collect_vec();
        let squares = weighted_border(&views, 0, &hessian.diagonal[..model.rows()]);
        positions.iter().zip(squares).for_each(|(&k, square)| floors[k] = GRAM_DEPENDENCE * square);
        let visible = (0..order).filter(|&k| matrix[k * order + k] > floors[k]);
        let (_, positions) = ScaledCholesky::of_independent(visible, |i, j| matrix[i * order + j]);
        Some((positions, matrix))
    };
    let at_start = examine(&function.predict(&z)).filter(|(positions, _)| positions.len() == order);
    if let Some((_, matrix)) = at_start {
        return (function, z, Some(matrix));
    }
    let Some((positions, _)) = examine(&function.base) else { return (function, z, None) };
    let function = model.on(&positions.into_iter().map(|k| indices[k]).collect_vec());
    let z = starting_point(&function, start);
    (function, z, None)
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
