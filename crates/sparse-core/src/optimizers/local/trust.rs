//! How many of the model's likeliest moves are refitted, which depends on how well it has ranked them so far.
//!
//! A rare level or a skewed column moves the linear predictor far in a few rows, and the model's gain can then be several
//! times the true one. Such columns crowd the best move out of a short list. The refits show whether that is happening.

use itertools::Itertools;

use super::{Scores, Validity};
use crate::projection::ranked;

/// The most additions or removals, and the most exchanges, that are proposed while the model is trusted.
const SINGLE_MOVES: usize = 3;
const EXCHANGES: usize = 12;
/// An addition is proposed only if the model gives it this share of the best gain.
const ADDITION_SHARE: f64 = 0.9;
/// A removal is proposed only if the cheapest costs this share of it. It is a longer step, so the model is less accurate.
const REMOVAL_SHARE: f64 = 0.8;
/// The model falls short when the best move yields less than this share of the gain that it promised, and less than its
/// error explains. On symmetric columns it yields about all of it, or more.
const LEAST_YIELD: f64 = 0.75;
/// Such a scan is made again with more moves. Trust is lost by a shortfall above this share of the
/// [stiffness](Validity::stiffness), which is the gain of changing every row's predictor by a tenth of its natural unit.
const GRAVE_SHORTFALL: f64 = 0.005;
/// It returns when the model has kept this many promises in a row. A column that misleads it mostly does so at every scan.
const PROMISES_TO_KEEP: u8 = 3;
/// A shortfall below this share of the stiffness is overlooked. It is that of a column that repeats others.
const LEAST_SHORTFALL: f64 = 1e-9;
/// Without trust, this many additions are proposed whatever their gain, and each is paired with this many removals.
const DOUBTED_ADDITIONS: usize = 16;
const DOUBTED_REMOVALS: usize = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Trust {
    /// The gain that the model has promised for the best of the moves last proposed.
    promised: f64,
    /// What they yielded instead, if that fell short. The next list has the moves that may beat it.
    yielded: Option<f64>,
    /// Lists are made without trust until the model has kept this many more promises.
    promises_owed: u8,
}

impl Trust {
    /// The additions to refit, of those in `outside`.
    pub(super) fn additions(&mut self, scores: &Scores<'_>, outside: &[usize]) -> Vec<usize> {
        let is_trusted = !self.is_lost() && self.yielded.is_none();
        let count = if is_trusted { SINGLE_MOVES } else { DOUBTED_ADDITIONS };
        let (_, gains) = scores.gains(None);
        let is_open =
            |&k: &usize| gains[k] > 0.0 && outside.binary_search(&scores.candidates[k]).is_ok();
        let best = ranked(count, (0..gains.len()).filter(is_open), |k| gains[k]);
        self.promised = best.first().map_or(0.0, |&k| gains[k]);
        let to_beat = if self.is_lost() { 0.0 } else { self.yielded.unwrap_or(self.promised) };
        best.into_iter()
            .filter(|&k| gains[k] >= ADDITION_SHARE * to_beat)
            .map(|k| scores.candidates[k])
            .collect()
    }

    /// The removals to refit.
    pub(super) fn removals(self, scores: &Scores<'_>) -> Vec<usize> {
        let (count, share) =
            if self.is_lost() { (DOUBTED_REMOVALS, 0.0) } else { (SINGLE_MOVES, REMOVAL_SHARE) };
        let costs = Vec::from_iter(scores.removable.iter().map(|&unit| scores.cost(unit).max(0.0)));
        let cheapest = ranked(count, 0..costs.len(), |k| -costs[k]);
        let is_close = |&&k: &&usize| share * costs[k] <= costs[cheapest[0]];
        cheapest.iter().filter(is_close).map(|&k| scores.removable[k]).collect()
    }

    /// The `(removed, added)` pairs to refit: those that may be the best, given the model's error.
    pub(super) fn exchanges(
        &mut self,
        scores: &Scores<'_>,
        outside: &[usize],
    ) -> Vec<(usize, usize)> {
        // Each move with its gain and the error in that, and a gain that some move is sure to have.
        let (mut moves, mut certain) = (Vec::new(), 0.0_f64);
        for &removed in &scores.removable {
            let (cost, gains) = scores.gains(Some(removed));
            let error = scores.validity.error(cost);
            for (gain, added) in gains.into_iter().map(|gain| gain - cost).zip(&scores.candidates) {
                if gain + error > 0.0 && outside.binary_search(added).is_ok() {
                    moves.push((gain, error, (removed, *added)));
                    certain = certain.max(gain - error);
                }
            }
        }
        moves.sort_by(|a, b| b.0.total_cmp(&a.0));
        let pairs = if self.is_lost() {
            // A removal whose cost the model underrates, as that of a level without events, must not fill the list.
            let likeliest =
                moves.iter().map(|step| step.2).unique_by(|pair| pair.0).take(EXCHANGES);
            let others = self
                .removals(scores)
                .into_iter()
                .cartesian_product(self.additions(scores, outside));
            likeliest.chain(others).unique().collect()
        } else {
            let to_beat = self.yielded.unwrap_or(certain);
            let rivals =
                moves.iter().filter(|(gain, error, _)| gain + error >= to_beat).map(|step| step.2);
            match self.yielded {
                // An addition whose gain the model overrates must not fill the list again.
                Some(_) => rivals.unique_by(|pair| pair.1).take(EXCHANGES).collect(),
                None => rivals.take(EXCHANGES).collect(),
            }
        };
        self.promised = certain;
        pairs
    }

    /// Takes the true `gain` of the best of the moves last proposed. Returns whether the scan should be made again.
    pub(super) fn is_shaken_by(&mut self, gain: f64, validity: Validity) -> bool {
        let promised = std::mem::take(&mut self.promised);
        let shortfall = promised - gain;
        let allowed = ((1.0 - LEAST_YIELD) * promised).max(validity.error(promised));
        let falls_short =
            promised > 0.0 && shortfall > allowed.max(LEAST_SHORTFALL * validity.stiffness);
        self.yielded = (falls_short && !self.is_lost()).then_some(gain);
        if falls_short && (self.is_lost() || shortfall > GRAVE_SHORTFALL * validity.stiffness) {
            self.promises_owed = PROMISES_TO_KEEP;
        } else if promised > 0.0 {
            self.promises_owed = self.promises_owed.saturating_sub(1);
        }
        self.yielded.is_some()
    }

    /// The trust for the scan after the one that has just been listed.
    pub(super) fn afterwards(self) -> Self {
        Self { yielded: None, ..self }
    }

    fn is_lost(self) -> bool {
        self.promises_owed > 0
    }
}
