//! The minimum of f on a program, with a lower bound.
//!
//! A quadratic is [estimated](Minimum::estimate) from its expansion alone. The [accurate](Minimum::find) way minimises a
//! [sequence](super::sequence) of quadratics.

use super::basis::{Basis, Program};
use super::descent::{Columns, Descent};
use super::sequence::Sequence;
use crate::objective::scale_of;
use crate::scope::Expansion;
use crate::{Fit, Objective, Scope, SparseVector, Status};

/// The operations of a descent are scalar and scattered, and each takes about as long as so many of a kernel's. Setting one up takes as
/// long as the second number of them.
pub(super) const SCALAR_WORK: f64 = 2.0;
const SETUP_WORK: f64 = 4000.0;

pub(crate) struct Minimum {
    /// If the program has no point, it is for the nearest that was found, and its bound is ∞ where that is certain.
    pub(crate) fit: Fit,
    /// How far that point is from meeting the equalities, or 0.
    pub(crate) violation: f64,
    pub(super) basis: Basis,
}

impl Minimum {
    /// Gives the `fit` at `basis` what follows from the equalities.
    fn new(scope: &Scope, basis: Basis, mut fit: Fit) -> Self {
        let mut violation = 0.0;
        if scope.sides().missed_equality(&fit.x).is_some() {
            violation = basis.shortfall().max(f64::MIN_POSITIVE);
            let is_empty = basis.is_settled && basis.shortfall() > 0.0;
            fit.lower_bound = if is_empty { f64::INFINITY } else { f64::NEG_INFINITY };
        }
        fit.work = Some(fit.work.unwrap_or(0.0) + SETUP_WORK + SCALAR_WORK * basis.work);
        Self { fit, violation, basis }
    }

    pub(crate) fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    pub(super) fn work(&self) -> f64 {
        self.fit.work.unwrap_or(0.0)
    }

    /// Any point of `program`, as if f were 0.
    pub(crate) fn of_nothing(scope: &Scope, program: &Program, start: &SparseVector) -> Self {
        let basis = Basis::new(scope.sides(), program, start, |_| 1.0);
        let x = basis.point(start.dimension(), &program.indices);
        Self::new(scope, basis, Fit::new(x, 0.0, Status::Converged))
    }

    /// The minimum of a quadratic with the digits that its expansion has, or else [that of f](Self::find). The last index of `program`
    /// `is_guest` if it is only being tried.
    pub(super) fn estimate(
        objective: &dyn Objective,
        scope: &Scope,
        program: &Program,
        start: &SparseVector,
        is_guest: bool,
    ) -> Self {
        let (sides, indices) = (scope.sides(), &program.indices);
        let has_centre =
            |expansion: &Expansion| expansion.centre.support().iter().all(|j| indices.contains(j));
        let Some(expansion) = Expansion::exact(objective, scope).filter(|own| has_centre(own))
        else {
            return Self::find(objective, scope, program, start);
        };
        let basis = Basis::new(sides, program, start, |j| expansion.norms[j]);
        let find = |k: usize| expansion.block_column(objective, indices, k, is_guest);
        let columns = Columns::new(&basis, &find);
        let changes = |basis: &Basis| {
            Vec::from_iter(
                indices.iter().zip(&basis.z).map(|(&j, entry)| entry - expansion.centre.get(j)),
            )
        };
        let distance = |basis: &Basis| {
            changes(basis)
                .iter()
                .zip(&basis.norms)
                .map(|(change, norm)| change.abs() * norm)
                .sum::<f64>()
        };

        let mut gradient = Vec::from_iter(indices.iter().map(|&j| expansion.gradient[j]));
        gradient.resize(basis.z.len(), 0.0);
        let moved = Vec::from_iter(
            changes(&basis).into_iter().enumerate().filter(|(_, change)| *change != 0.0),
        );
        moved.iter().for_each(|&(k, change)| columns.add_to(&mut gradient, &basis, k, change));
        let rise: f64 = moved
            .iter()
            .map(|&(k, change)| 0.5 * change * (expansion.gradient[indices[k]] + gradient[k]))
            .sum();
        let (first_distance, work) = (distance(&basis), (4 * moved.len() * indices.len()) as f64);

        let mut descent = Descent::run(basis, gradient, &columns, expansion.size, scope);
        let gap = match descent.hidden_gain() {
            f64::INFINITY => descent
                .basis
                .tangent_gap(&descent.gradient, descent.noise, |k| sides.reach[indices[k]]),
            hidden => hidden,
        };
        let (x, value) = (
            descent.basis.point(start.dimension(), indices),
            expansion.value + rise - descent.gain,
        );
        let rounding = expansion.rounding(first_distance.max(distance(&descent.basis)));
        Self::new(
            scope,
            descent.basis,
            Fit::new(x, value, Status::Converged).with_bound(gap, rounding).with_work(work),
        )
    }

    /// The minimum of f on `program`, from `start`. It is a local one unless f is convex.
    pub(crate) fn find(
        objective: &dyn Objective,
        scope: &Scope,
        program: &Program,
        start: &SparseVector,
    ) -> Self {
        let (sides, indices) = (scope.sides(), &program.indices);
        let mut basis = Basis::new(sides, program, start, |j| scale_of(objective, j));
        let is_plain = indices
            .iter()
            .zip(&program.ends)
            .all(|(&j, &ends)| ends == scope.ends(j) && sides.rows.iter().all(|row| row[j] == 0.0));
        if is_plain {
            // The objective's own refit knows best how to keep its digits, and whether its rows are separated.
            let fit = scope.refit_within_bounds(objective, indices, start);
            basis.z[..indices.len()].copy_from_slice(&fit.x.gather(indices));
            let work = fit.work_or_estimate(objective, indices.len());
            return Self::new(scope, basis, fit.with_work(work));
        }
        let expansion = Expansion::exact(objective, scope);
        let small = expansion.is_none().then(|| objective.restricted(indices)).flatten();
        let coordinates =
            if small.is_some() { Vec::from_iter(0..indices.len()) } else { indices.clone() };
        let sequence = Sequence {
            function: small.as_deref().unwrap_or(objective),
            coordinates,
            indices,
            expansion: expansion.as_deref(),
            scope,
        };
        let fit = sequence.minimize(&mut basis);
        let x = basis.point(start.dimension(), indices);
        Self::new(
            scope,
            basis,
            Fit {
                x,
                lower_bound: fit
                    .lower_bound
                    .max(objective.lower_bound().unwrap_or(f64::NEG_INFINITY)),
                ..fit
            },
        )
    }

    /// Cᵀν for the multipliers ν at this point, where f has this whole `gradient` and the program these `indices`. Of each slope, that
    /// is the part which the equalities bear.
    pub(crate) fn borne_slopes(
        &self,
        scope: &Scope,
        indices: &[usize],
        gradient: &[f64],
    ) -> Vec<f64> {
        let mut own = Vec::from_iter(indices.iter().map(|&j| gradient[j]));
        own.resize(self.basis.z.len(), 0.0);
        let mut borne = vec![0.0; gradient.len()];
        for (row, multiplier) in scope.sides().rows.iter().zip(self.basis.multipliers(&own)) {
            borne.iter_mut().zip(row).for_each(|(entry, own)| *entry += multiplier * own);
        }
        borne
    }
}
