//! The basic feasible vectors of a problem, one support at a time.

use std::collections::HashSet;

use itertools::Itertools;

use super::Certifier;
use super::conditions::Examination;
use crate::{Constraint, Error, Fit, Objective, Result};

/// Basic feasible vectors. Every solution of the problem is one of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BasicFeasible {
    /// The vectors found, with their supports in lexicographic order.
    pub vectors: Vec<Fit>,
    /// Whether there are no others: every support was visited, f is convex, and no support had
    /// dependent columns.
    pub is_complete: bool,
}

impl Certifier {
    /// Refits on each support of the full size, at most `most_supports` of them, and keeps the
    /// distinct results that are basic feasible.
    ///
    /// # Errors
    /// The constraint or the tolerance is invalid.
    pub fn basic_feasible_vectors(
        &self,
        objective: &dyn Objective,
        constraint: impl Into<Constraint>,
        most_supports: usize,
    ) -> Result<BasicFeasible> {
        let scope = self.scope(objective, constraint.into())?;
        if scope.has_side_constraints() {
            return Err(Error::unsupported(
                "the list of basic feasible vectors",
                "cannot honour side constraints",
            ));
        }
        let start = objective.start(scope.sparsity());
        let mut found = BasicFeasible { vectors: Vec::new(), is_complete: objective.is_convex() };
        let mut seen = HashSet::new();
        for (count, support) in
            scope.free().iter().copied().combinations(scope.sparsity()).enumerate()
        {
            if count >= most_supports || scope.is_interrupted() {
                found.is_complete = false;
                break;
            }
            let fit = scope.refit(objective, &support, &start);
            found.is_complete &= fit.status.is_at_unique_minimum();
            let verdict = Examination::new(objective, &scope, &fit.x).basic_feasible();
            if verdict.holds() && seen.insert(fit.x.support().to_vec()) {
                found.vectors.push(fit);
            }
        }
        Ok(found)
    }
}
