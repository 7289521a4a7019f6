//! Basis pursuit by products alone, as a root of the curve τ ↦ the least ‖Ax − b‖ with ‖x‖₁ ≤ τ.
//!
//! Here ‖x‖₁ is the sum of the Euclidean norms of the free entries. Spectral gradient steps minimise f on the ball of
//! radius τ. By duality, any residual r = b − Ax shows that the optimal ‖x‖₁ is at least (bᵀr − ε‖r‖)/‖Aᵀr‖∞, and τ is
//! raised to that. At the minimum on the ball this is Newton's step towards the root, and elsewhere it is shorter.
//! So τ never passes the root.
//!
//! Source: van den Berg and Friedlander (2008), and for the inexact steps Aravkin, Burke, Drusvyatskiy, Friedlander
//! and Roy, *Level-set methods for convex optimization*, Mathematical Programming 174 (2019).

use sparse_core::internal::SpectralSteps;
use sparse_core::{Halt, Run, Scope, SparseVector, Status};

use crate::tolerance::{PARETO_KEPT_SLOPE, PARETO_RESIDUAL, PARETO_ZERO};

/// The steps without a new lowest f after which the minimum is taken to be reached.
const PATIENCE: usize = 100;

/// Raises τ until the residual's norm is down to `epsilon`, or can fall no further.
pub(super) fn solve(run: &mut Run<'_>, epsilon: f64) -> Result<Status, Halt> {
    let (objective, scope) = (run.objective(), run.scope());
    let zero = SparseVector::zeros(objective.dimension());
    let mut steps =
        SpectralSteps::new(objective, None, objective.refit(scope.kept(), &zero, &scope).x, &scope);
    let target = (epsilon * (1.0 + PARETO_RESIDUAL)).max(PARETO_RESIDUAL * steps.value.sqrt());
    let (mut radius, mut lowest, mut idle) = (0.0_f64, steps.value, 0);
    while steps.value.sqrt() > target && idle < PATIENCE {
        radius = radius.max(least_radius(&steps, epsilon, &scope));
        if !steps.step(0.0, |moved| project_on_ball(moved, radius, &scope)) {
            break;
        }
        idle = if scope.stalls(steps.value, lowest) { idle + 1 } else { 0 };
        lowest = lowest.min(steps.value);
        let x = scope.project(&steps.x.to_dense());
        run.report_as_best(&x, if x == steps.x { steps.value } else { objective.value(&x) })?;
    }

    let (mut x, dense) = (steps.x.clone(), steps.x.to_dense());
    let size = |unit: usize| scope.group_norm(unit, |j| dense[j]);
    let mut units = scope.counted(scope.project(&dense).support());
    let largest = units.iter().map(|&unit| size(unit)).fold(0.0, f64::max);
    units.retain(|&unit| size(unit) > PARETO_ZERO * largest);
    let is_pruned = scope.count(x.support()) > scope.sparsity();
    // With more columns than rows a refit has many minimisers, and would lose the one of least ‖x‖₁.
    let support = scope.with_kept(&units);
    let is_determined = objective.observations().is_none_or(|rows| support.len() <= rows);
    if is_pruned || (is_determined && (epsilon == 0.0 || steps.value.sqrt() > target)) {
        let fit = objective.refit(&support, &x, &scope);
        if is_pruned || fit.value <= steps.value {
            x = fit.x;
        }
    }
    run.report_as_best(&x, objective.value(&x))?;
    Ok(Status::Converged)
}

/// The lower bound on the optimal ‖x‖₁ that the residual at the present point gives. With f = ‖r‖² and
/// ∇f = −2Aᵀr, bᵀr is f − xᵀ∇f/2.
fn least_radius(steps: &SpectralSteps<'_>, epsilon: f64, scope: &Scope) -> f64 {
    let slope = |unit: &usize| scope.group_norm(*unit, |j| steps.gradient[j]);
    let steepest = scope.free().iter().map(slope).fold(0.0, f64::max);
    // The bound holds only if the kept entries, which are not penalised, are at their best.
    let is_valid =
        scope.kept().iter().all(|&j| steps.gradient[j].abs() <= PARETO_KEPT_SLOPE * steepest);
    let free = steps.x.iter().filter(|&(j, _)| scope.is_free(j));
    let along: f64 = free.map(|(j, entry)| entry * steps.gradient[j]).sum();
    let radius = (2.0 * (steps.value - epsilon * steps.value.sqrt()) - along) / steepest;
    if is_valid && radius.is_finite() { radius } else { 0.0 }
}

/// The nearest point to `moved` whose free entries have norms that add up to at most `radius`.
///
/// Every norm is lowered by one level, and stops at zero. The level comes from the entries that stay above it, and
/// those are found by dropping the others until none is left to drop (Michelot, 1986).
fn project_on_ball(moved: &mut [f64], radius: f64, scope: &Scope) -> SparseVector {
    let norm = |&unit: &usize| (unit, scope.group_norm(unit, |j| moved[j]));
    let (mut staying, mut level) = (Vec::from_iter(scope.free().iter().map(norm)), 0.0);
    loop {
        let (count, total) = (staying.len(), staying.iter().map(|(_, norm)| norm).sum::<f64>());
        level = ((total - radius) / count as f64).max(level);
        staying.retain(|&(_, norm)| norm > level);
        if staying.len() == count || staying.is_empty() {
            break;
        }
    }
    let mut support = scope.kept().to_vec();
    for (unit, norm) in &staying {
        scope.members(unit).iter().for_each(|&j| moved[j] *= 1.0 - level / norm);
        support.extend(scope.members(unit));
    }
    SparseVector::on_support(
        moved.len(),
        &support,
        &Vec::from_iter(support.iter().map(|&j| moved[j])),
    )
}
