//! Lower bounds that know of the equalities and need no branching.

use super::expansion::tangent;
use super::minimum::Minimum;
use super::region::Region;
use super::tilted::Tilted;
use crate::relaxation::Relaxation;
use crate::{Objective, Scope, SparseVector};

/// The better of two bounds on a convex f, for a feasible `x`, within these `budgets` for a bound and for a modulus of strong convexity.
///
/// - The minimum on all indices within the bounds and the equalities, which ignores the sparsity.
/// - The [perspective relaxation](crate::relaxation) of f(y) − νᵀC(y − x), which is f wherever the equalities hold. Any multipliers ν
///   give a bound. Those of `x` make it stationary, and so may prove it.
pub(crate) fn lower_bound(
    objective: &dyn Objective,
    scope: &Scope,
    x: &SparseVector,
    [budget, for_modulus]: [f64; 2],
) -> f64 {
    let mut bound = f64::NEG_INFINITY;
    if scope.sides().rows.is_empty() || !objective.is_convex() {
        return bound;
    }
    let whole = Region::root(scope, x.clone()).program(scope);
    if objective.refit_work(whole.indices.len()) <= budget {
        let found = Minimum::find(objective, scope, &whole, x);
        bound = if found.is_feasible() { found.fit.lower_bound } else { bound };
    }
    let own = scope.program_around(x);
    let borne = Minimum::of_nothing(scope, &own, x).borne_slopes(
        scope,
        &own.indices,
        &tangent(objective, x).1,
    );
    let tilted = Tilted {
        objective,
        slopes: borne.iter().map(|slope| -slope).collect(),
        pivot: x.to_dense(),
    };
    Relaxation::new(&tilted, scope, for_modulus)
        .map_or(bound, |relaxation| bound.max(relaxation.bound(scope.sparsity(), x, budget)))
}
