//! Why a run or a refit ended.

use std::fmt;

use serde::{Deserialize, Serialize};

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

impl Status {
    /// Whether a refit of a convex f has come down to the infimum on its support, attained or not.
    pub fn is_at_infimum(self) -> bool {
        self.is_at_minimum() || self == Self::Separable
    }

    /// Whether a refit has ended at a minimiser, even if it left out dependent columns. Only such a point can be
    /// certified as swap-optimal.
    pub fn is_at_minimum(self) -> bool {
        self.is_at_unique_minimum() || self == Self::RankDeficient
    }

    /// Whether a refit has ended at a minimiser, and left out no column as dependent.
    pub(crate) fn is_at_unique_minimum(self) -> bool {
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
