//! Sets of indices that are known to be dependent.
//!
//! A Gram matrix cannot tell a column that depends on others from one that nearly does, so a refit has to decide.
//! A table with a repeated column would raise that question at every node. So each dependence is cut down to a
//! *circuit*, a dependent set with no dependent part, and any support that holds a known circuit needs no refit.

use sparse_core::{Objective, Scope, SparseVector, Status};

#[derive(Clone, Default)]
pub(super) struct Circuits {
    /// The kept indices without those that depend on each other, once that was asked.
    kept: Option<Vec<usize>>,
    /// The free indices of each circuit.
    known: Vec<Vec<usize>>,
}

impl Circuits {
    pub(super) fn merge(&mut self, other: Self) {
        self.kept = self.kept.take().or(other.kept);
        for circuit in other.known {
            if !self.known.contains(&circuit) {
                self.known.push(circuit);
            }
        }
    }

    /// Whether the free `indices` are dependent, together with the kept ones. Adds the work done to `work`.
    pub(super) fn are_dependent(
        &mut self,
        indices: &[usize],
        objective: &dyn Objective,
        scope: &Scope,
        work: &mut f64,
    ) -> bool {
        if self.known.iter().any(|circuit| circuit.iter().all(|index| indices.contains(index))) {
            return true;
        }
        let zero = SparseVector::zeros(objective.dimension());
        let mut is_dependent = |parts: [&[usize]; 2]| {
            let fit = objective.refit(&parts.concat(), &zero, scope);
            *work += objective.refit_work(parts[0].len() + parts[1].len());
            fit.status == Status::RankDeficient && fit.lower_bound.is_finite()
        };
        let kept = self.kept.get_or_insert_with(|| {
            let mut kept = scope.kept().to_vec();
            if is_dependent([&kept, &[]]) {
                kept.clear();
                for &index in scope.kept() {
                    if !is_dependent([&kept, &[index]]) {
                        kept.push(index);
                    }
                }
            }
            kept
        });
        if !is_dependent([kept, indices]) {
            return false;
        }
        let mut circuit = indices.to_vec();
        for index in indices {
            let rest = Vec::from_iter(circuit.iter().copied().filter(|other| other != index));
            if is_dependent([kept, &rest]) {
                circuit = rest;
            }
        }
        circuit.sort_unstable();
        self.known.push(circuit);
        true
    }
}
