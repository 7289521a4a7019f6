//! Whether the quadratic model of a GLM ranks its moves well enough for a short list.
//!
//! A rare level or a skewed column moves η far in a few rows, and the model's gain can then be several times the true
//! one. Such columns crowd the best move out of a short list. Each refit of an addition shows whether that is happening.

use itertools::Itertools;

use crate::gram::GramSearch;

/// The most additions or removals, and the most exchanges, that are proposed while the model is [trusted](Trust).
pub(super) const ADDITIONS: usize = 3;
pub(super) const EXCHANGES: usize = 12;
/// An addition is proposed only if the model gives it this share of the best gain.
const ADDITION_SHARE: f64 = 0.9;
/// Trust is lost when the best addition yields less than this share of the gain that the model promised. On symmetric
/// columns it yields about all of it, or more.
const LEAST_YIELD: f64 = 0.75;
/// A shortfall is overlooked if it is below this share of the rows' summed curvature. That is the gain of changing
/// every η by 0.1.
const LEAST_SHORTFALL: f64 = 0.005;
/// Without trust, this many additions are proposed whatever their gain, and each is paired with this many removals.
const DOUBTED_ADDITIONS: usize = 16;
const DOUBTED_REMOVALS: usize = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Trust {
    /// The model's gain for the best of the additions last proposed.
    promised: f64,
    is_lost: bool,
}

impl Trust {
    /// The additions to refit, by a `search` on the model.
    pub(super) fn additions(&mut self, search: &GramSearch<'_>) -> Vec<usize> {
        let listed = match self.is_lost {
            true => search.likeliest_additions(DOUBTED_ADDITIONS, 0.0),
            false => search.likeliest_additions(ADDITIONS, ADDITION_SHARE),
        };
        self.promised = listed.first().map_or(0.0, |&best| search.addition_gain(best));
        listed
    }

    /// Takes the true `gain` of the best of them, at a point whose rows have this summed `curvature`. Returns whether
    /// that has just cost the model its trust.
    pub(super) fn is_lost_by(&mut self, gain: f64, curvature: f64) -> bool {
        let promised = std::mem::take(&mut self.promised);
        let falls_short =
            gain < LEAST_YIELD * promised && promised - gain > LEAST_SHORTFALL * curvature;
        falls_short && promised > 0.0 && !std::mem::replace(&mut self.is_lost, true)
    }

    /// The exchanges to refit, where `slack` is the [model's error](super::proposals::model_error).
    pub(super) fn exchanges(
        self,
        search: &mut GramSearch<'_>,
        slack: impl Fn(f64) -> f64,
    ) -> Vec<(usize, usize)> {
        let mut pairs = search.likeliest_exchanges(EXCHANGES, slack);
        if self.is_lost {
            let removals = search.likeliest_removals(DOUBTED_REMOVALS, 0.0);
            let additions = search.likeliest_additions(DOUBTED_ADDITIONS, 0.0);
            pairs.extend(removals.into_iter().cartesian_product(additions));
        }
        pairs.into_iter().unique().collect()
    }
}
