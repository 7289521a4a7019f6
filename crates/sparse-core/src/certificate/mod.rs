//! Which optimality conditions a point meets, decided apart from the solver that found it.

mod certifier;
mod conditions;
mod enumeration;
mod global;
mod sides;
mod verdict;

use std::collections::BTreeSet;

pub use certifier::{Certifier, certify};
pub use enumeration::BasicFeasible;
pub use verdict::{Verdict, Witness};

use crate::{Solution, Unresolved, tolerance};

/// What is known about a point, from the weakest condition to the strongest.
///
/// A condition holds when no move of its kind lowers f by more than the tolerance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// f(x).
    pub value: f64,
    /// The gradient vanishes on the support, and everywhere if the support has room left.
    pub basic_feasible: Verdict,
    /// The least L for which x is L-stationary: the largest |∇ⱼf| outside the support, over the
    /// smallest |xᵢ| in it. It is 0 if the support has room left, and `None` unless x is shown to
    /// be basic feasible. Under side constraints it comes from the [projection](crate::Scope::project), and is `None` if there is none.
    pub stationarity_level: Option<f64>,
    /// No change of one coordinate lowers f, even after zeroing one entry of a full support.
    pub cw_minimum: Verdict,
    /// No exchange of one index, nor an addition if there is room, lowers f after a refit.
    pub swap_optimal: Verdict,
    /// No feasible point has a lower f.
    pub global: Verdict,
    /// A number that f does not go below at any feasible point.
    pub lower_bound: Option<f64>,
    /// The most by which f(x) is above the optimum, as a share of its distance from the objective's own lower
    /// bound, or of |f(x)| where there is none. It is 0 for a proven optimum, unless the rounding in f is above
    /// a millionth of that.
    pub gap: Option<f64>,
    /// The support that has left a verdict unknown, if arithmetic was the obstacle and not the size of a search.
    pub unresolved: Option<Unresolved>,
    /// The index that sets the stationarity level.
    steepest_outside: Option<Witness>,
}

impl Certificate {
    /// That of a `solution` which there was no time to examine. This method is internal to Sparsefit's own crates, and may
    /// change in any release.
    pub fn unexamined(solution: &Solution) -> Self {
        Self {
            value: solution.value,
            basic_feasible: Verdict::Unknown,
            stationarity_level: None,
            cw_minimum: Verdict::Unknown,
            swap_optimal: Verdict::Unknown,
            global: Verdict::Unknown,
            lower_bound: None,
            gap: None,
            unresolved: None,
            steepest_outside: None,
        }
    }

    /// Whether x is L-stationary: basic feasible, and a fixed point of a projected gradient step of
    /// length 1/L. With L = [L₂(f)](crate::Objective::pair_lipschitz) this is L₂-stationarity.
    pub fn l_stationary(&self, lipschitz: f64) -> Verdict {
        match (self.stationarity_level, self.steepest_outside) {
            (None, _) if self.basic_feasible.holds() => Verdict::Unknown,
            (None, _) => self.basic_feasible,
            (Some(level), _) if level <= lipschitz * (1.0 + tolerance::CERTIFICATE) => {
                Verdict::Holds
            }
            (Some(_), witness) => witness.map_or(Verdict::Unknown, Verdict::Fails),
        }
    }

    /// The same certificate with the indices of [entries](crate::Objective::entry_width), which have `width` coordinates each,
    /// in place of those of coordinates.
    #[must_use]
    pub fn in_entries_of(self, width: usize) -> Self {
        self.renumbered(|index| index / width)
    }

    /// The same certificate with the `new` number of each index. This method is internal to Sparsefit's own crates, and may change
    /// in any release.
    #[doc(hidden)]
    #[must_use]
    pub fn renumbered(mut self, new: impl Fn(usize) -> usize) -> Self {
        let Self { basic_feasible, cw_minimum, swap_optimal, global, .. } = &mut self;
        for verdict in [basic_feasible, cw_minimum, swap_optimal, global] {
            if let Verdict::Fails(witness) = verdict {
                *witness = witness.renumbered(&new);
            }
        }
        if let Some(Unresolved { indices, .. }) = &mut self.unresolved {
            *indices =
                BTreeSet::from_iter(indices.iter().map(|&index| new(index))).into_iter().collect();
        }
        self
    }
}
