//! How much a search has to show, and how much work it may spend on one scan.

use super::Scope;
use crate::Route;

/// The arithmetic operations that a solver may spend on one scan that refits every move.
pub(super) const SCAN_BUDGET: f64 = 1e8;
/// A certificate scans the moves once, where a solver does so at every step. So its one scan may cost as much as this
/// many of a solver's.
const SCANS_WORTH: f64 = 60.0;

/// How far a search and its refits go to be sure of what they find. This type is internal to Sparsefit's own crates, and
/// may change in any release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rigour {
    /// For a search that makes many moves. It takes each refit as it comes, and leaves out columns that seem dependent.
    Quick,
    /// For a solver's answer. It settles what is in doubt: whether columns are dependent, whether rows are separated, and
    /// whether a refit that stalled has reached its minimum.
    Thorough,
    /// For a verdict or a bound. Each refit also proves a [lower bound](crate::Fit::lower_bound).
    Proof,
}

impl Scope {
    /// The same scope for a search that makes many moves. Where each move takes a refit, it then
    /// evaluates only a shortlist of them, however small the problem is.
    #[must_use]
    pub fn with_shortlists_only(&self) -> Self {
        let rigour = if self.needs_bounds() { Rigour::Proof } else { Rigour::Quick };
        Self { rigour, scan_budget: 0.0, ..self.clone() }
    }

    /// The same scope for a proof, in which refits [need bounds](Self::needs_bounds).
    #[must_use]
    pub fn with_bounds_needed(&self) -> Self {
        Self { rigour: Rigour::Proof, ..self.clone() }
    }

    /// The same scope for refits whose values alone matter.
    pub(crate) fn without_bounds_needed(&self) -> Self {
        Self { rigour: Rigour::Thorough, ..self.clone() }
    }

    /// The same scope with this `rigour`, in which a scan may spend `share` times what that of a certificate does. This
    /// method is internal to Sparsefit's own crates, and may change in any release.
    #[must_use]
    pub fn with_long_scans(&self, rigour: Rigour, share: f64) -> Self {
        Self { rigour, scan_budget: share * SCANS_WORTH * SCAN_BUDGET, ..self.clone() }
    }

    /// How far searches and refits go. This method is internal to Sparsefit's own crates, and may change in any release.
    pub fn rigour(&self) -> Rigour {
        self.rigour
    }

    /// Whether a proof will rest on the [lower bound](crate::Fit::lower_bound) of each refit. If not, a refit may
    /// save the work of finding one.
    pub fn needs_bounds(&self) -> bool {
        self.rigour == Rigour::Proof
    }

    /// The arithmetic that one scan may spend on refits before it settles for less than all moves. It is 0 in a scope
    /// [with shortlists only](Self::with_shortlists_only). This method is internal to Sparsefit's own crates, and may
    /// change in any release.
    pub fn scan_budget(&self) -> f64 {
        self.scan_budget
    }

    /// Whether a search takes `route` at this `measure`. If so, its [solution](crate::Solution::routes) will say so. This
    /// method is internal to Sparsefit's own crates, and may change in any release.
    pub fn takes(&self, route: Route, measure: f64) -> bool {
        self.router.takes(route, measure)
    }
}
