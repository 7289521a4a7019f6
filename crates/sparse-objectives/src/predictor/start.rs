//! Where a refit begins: the coordinates that it can determine, and its first point.

use itertools::Itertools;
use sparse_core::internal::ScaledCholesky;
use sparse_core::tolerance::GRAM_DEPENDENCE;
use sparse_core::{Objective, Scope, SparseVector};
use sparse_linalg::kernels::weighted_border;

use super::hessian::centre;
use super::on_support::{OnSupport, Output};
use super::{Invariance, PredictorModel};
use crate::glm::{Conditioning, independent};

/// A parameter of this size may have run off. For a logarithm it is a factor of 20.
const FAR_PARAMETER: f64 = 3.0;

/// The first point, with the value and the gradient and with the Hessian there, as far as they have been computed.
pub(super) struct Start {
    pub(super) z: Vec<f64>,
    pub(super) value: Option<(f64, Vec<f64>)>,
    pub(super) hessian: Option<Vec<f64>>,
}

/// f on the coordinates of `support` that it determines, and the start there. It also returns those whose columns are
/// independent, which may be more.
pub(super) fn prepare<'m>(
    model: &'m PredictorModel<'m>,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> (OnSupport<'m>, Start, Vec<usize>, Conditioning) {
    let (parameters, of_columns): (Vec<_>, Vec<_>) =
        support.iter().partition(|&&index| index >= model.coefficients());
    let on = |coordinates: &[usize]| {
        let used =
            parameters.iter().chain(coordinates).copied().filter(|&index| !model.is_idle(index));
        model.on(&used.collect_vec())
    };
    if model.outputs == 1 {
        // Newton's first step needs the Hessian in any case, and that mostly shows that all is well.
        let function = on(&of_columns);
        let first = starting_point(&function, start);
        let found = determined(&function, &function.predict(&first.z), scope);
        if let Some((_, matrix)) = found.filter(|(positions, _)| positions.len() == first.z.len()) {
            let all = function.indices.clone();
            return (function, Start { hessian: Some(matrix), ..first }, all, Conditioning::Good);
        }
    }
    let (coordinates, conditioning) = independent_coordinates(model, &of_columns, scope);
    let mut function = on(&coordinates);
    let all = function.indices.clone();
    // Saturated rows can make a column look as if the loss were blind to it, but not at the origin.
    let is_blind = model.loss.invariance() == Invariance::AcrossRows && model.outputs == 1;
    if is_blind
        && model.linear.ridge == 0.0
        && conditioning != Conditioning::Poor
        && let Some((positions, _)) = determined(&function, &function.base, scope)
    {
        function = model.on(&positions.into_iter().map(|k| all[k]).collect_vec());
    }
    let first = starting_point(&function, start);
    (function, first, all, conditioning)
}

/// The entries of `start`, unless zero is the better point.
fn starting_point(function: &OnSupport<'_>, start: &SparseVector) -> Start {
    let (model, mut z) = (function.model, start.gather(&function.indices));
    // Where f is not convex, a parameter may have run to a limit from which no slope leads back.
    let has_run_off =
        |&k: &usize| function.indices[k] >= model.coefficients() && z[k].abs() > FAR_PARAMETER;
    let far = (0..z.len()).filter(|k| !model.is_convex() && has_run_off(k)).collect_vec();
    far.into_iter().for_each(|k| z[k] = 0.0);
    centre(&mut z, &model.redundant(&function.indices));
    let mut gradient = vec![0.0; z.len()];
    let value = function.value_and_gradient(&z, &mut gradient);
    if value <= model.value_at_zero {
        Start { z, value: Some((value, gradient)), hessian: None }
    } else {
        Start { z: vec![0.0; z.len()], value: None, hessian: None }
    }
}

/// Those of the `coordinates` whose columns do not depend on earlier ones of the same output.
fn independent_coordinates(
    model: &PredictorModel<'_>,
    coordinates: &[usize],
    scope: &Scope,
) -> (Vec<usize>, Conditioning) {
    let (mut found, width, mut worst) = (Vec::new(), model.outputs, Conditioning::Good);
    // The columns last examined, and the positions of the independent ones. All outputs mostly have the same.
    let (mut examined, mut positions) = (Vec::new(), Vec::new());
    for output in 0..width {
        let own = coordinates.iter().filter(|&&index| index % width == output);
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
    (found, worst)
}

/// The positions of the coordinates that the Hessian at `eta` determines, and that Hessian, for a loss of one output. `None`
/// if the run is interrupted.
///
/// Cox's loss, for one, is blind to a column that is constant within each stratum. Its entry in the Hessian is then far below
/// what the diagonal of the loss's own Hessian would give.
fn determined(
    function: &OnSupport<'_>,
    eta: &[f64],
    scope: &Scope,
) -> Option<(Vec<usize>, Vec<f64>)> {
    let (OnSupport { model, indices, .. }, order) = (function, function.indices.len());
    let hessian = model.loss.hessian(eta);
    let matrix = model.hessian_rows(&hessian, indices, order, &|| scope.is_interrupted())?;
    let (Output { positions, columns }, mut floors) = (&function.outputs[0], vec![0.0; order]);
    let views = columns.iter().map(|column| &**column).collect_vec();
    let squares = weighted_border(&views, 0, &hessian.diagonal[..model.rows()]);
    positions
        .iter()
        .zip(squares)
        .for_each(|(&k, square)| floors[k] = GRAM_DEPENDENCE * square.abs());
    let visible = (0..order).filter(|&k| matrix[k * order + k] > floors[k]);
    let (_, positions) = ScaledCholesky::of_independent(visible, |i, j| matrix[i * order + j]);
    Some((positions, matrix))
}
