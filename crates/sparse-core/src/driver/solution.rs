//! What a run returns.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Routes, Scope, SparseVector, Status, Unresolved};

/// The best iterate of a run. It is feasible whatever the status.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The best iterate.
    pub x: SparseVector,
    /// f(x).
    pub value: f64,
    /// Why the run ended.
    pub status: Status,
    /// The number of iterations.
    pub iterations: usize,
    /// A value that the solver has proven no feasible point to go below.
    pub lower_bound: Option<f64>,
    /// The support that kept the solver from proving more, if arithmetic was the obstacle.
    pub unresolved: Option<Unresolved>,
    /// The feasible set for which the solver has proven its bound.
    pub(crate) proven_in: Option<Box<Scope>>,
    /// How well independent starts agreed, if the solver made any.
    pub starts: Option<Starts>,
    /// The methods for large problems that the run has used.
    pub routes: Routes,
    /// The error with which the observer ended the run, if it did.
    pub observer_error: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Solution {
    /// A solution from its parts.
    pub fn new(x: SparseVector, value: f64, status: Status, iterations: usize) -> Self {
        Self {
            x,
            value,
            status,
            iterations,
            lower_bound: None,
            unresolved: None,
            proven_in: None,
            starts: None,
            routes: Routes::default(),
            observer_error: None,
        }
    }
}

/// A count of independent starts. Much agreement suggests a global optimum, but proves nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Starts {
    /// Those that reached the best value.
    pub agreed: usize,
    /// All of them.
    pub total: usize,
}
