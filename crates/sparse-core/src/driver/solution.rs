//! What a run returns.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Scope, SparseVector, Unresolved};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The solver's own stopping rule was met.
    Converged,
    /// f reached its lower bound, to rounding.
    ExactFit,
    /// f reached the value at which the options ask to stop.
    ValueReached,
    /// The support has room left, but every other column depends on those in it.
    RankDeficient,
    /// f has no minimiser on the support: it keeps falling as coefficients grow.
    Separable,
    /// The iterations ran out.
    IterationLimit,
    /// The time ran out.
    TimeLimit,
    /// The cancellation flag or an observer ended the run.
    Cancelled,
    /// f was not finite, fell without bound, or did not follow its gradient.
    NumericalTrouble,
}

/// Which statuses say that a minimisation has run its course. Each test is stricter than the one before.
#[doc(hidden)]
impl Status {
    /// Whether a refit of a convex f has come down to the infimum on its support, attained or not.
    pub fn is_at_infimum(self) -> bool {
        self.is_at_minimum() || self == Self::Separable
    }

    /// Whether it has ended at a minimiser. Only such a point can be certified as swap-optimal.
    pub fn is_at_minimum(self) -> bool {
        self.is_at_unique_minimum() || self == Self::RankDeficient
    }

    /// Whether, besides, no column was left out as dependent.
    pub fn is_at_unique_minimum(self) -> bool {
        self == Self::Converged
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::ExactFit => "exact fit",
            Self::ValueReached => "value reached",
            Self::RankDeficient => "rank deficient",
            Self::Separable => "separable",
            Self::IterationLimit => "iteration limit",
            Self::TimeLimit => "time limit",
            Self::Cancelled => "cancelled",
            Self::NumericalTrouble => "numerical trouble",
        })
    }
}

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
