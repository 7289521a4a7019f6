//! What stands between an answer and its proof, when it is arithmetic and not the size of the search.

use serde::{Deserialize, Serialize};

use crate::Fit;

/// A support that could be neither ruled out nor shown to be better.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Unresolved {
    /// Why not.
    pub reason: Obstacle,
    /// Its indices, ascending.
    pub indices: Vec<usize>,
}

/// Why a support could not be resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Obstacle {
    /// Rounding hides whether f is lower there, as where columns are nearly dependent.
    Rounding,
    /// The refit could not show how far f can fall there.
    NoBound,
}

impl Unresolved {
    /// `indices` in any order, and the reason.
    pub(crate) fn new(reason: Obstacle, indices: &[usize]) -> Self {
        let mut indices = indices.to_vec();
        indices.sort_unstable();
        Self { reason, indices }
    }

    /// The support `indices`, whose `fit` has too weak a lower bound to rule it out. The reason is rounding if that
    /// explains the gap between the fit's value and its bound.
    pub fn of_fit(fit: &Fit, indices: &[usize]) -> Self {
        let gap = fit.value - fit.rounding - fit.lower_bound;
        let is_rounding = gap <= 2.0 * fit.rounding;
        Self::new(if is_rounding { Obstacle::Rounding } else { Obstacle::NoBound }, indices)
    }

    /// The same support as indices of [entries](crate::Objective::entry_width), which have `width` coordinates each.
    #[must_use]
    pub fn in_entries_of(self, width: usize) -> Self {
        Self { indices: crate::vector::entries_of(&self.indices, width), ..self }
    }

    /// The cause in words, given the `name` of each index. An index with no name is left out.
    pub fn text(&self, name: impl Fn(usize) -> Option<String>) -> String {
        let names = Vec::from_iter(self.indices.iter().filter_map(|&index| name(index)));
        let columns = if names.is_empty() { "no columns".into() } else { names.join(", ") };
        match self.reason {
            Obstacle::Rounding => format!("rounding hides how low f goes with {columns}"),
            Obstacle::NoBound => format!("the refit could not show how low f goes with {columns}"),
        }
    }
}
