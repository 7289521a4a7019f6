//! What one addition or exchange lowers f by, and a bound that rules most exchanges out.
//!
//! The notation is that of [the module](super). An exchange is a removal followed by an addition, so its gain is
//!
//! (gⱼ + Wᵢⱼzᵢ/Kᵢᵢ)² / (dⱼ + Wᵢⱼ²/Kᵢᵢ) − zᵢ²/Kᵢᵢ.

use itertools::Itertools;
use sparse_core::tolerance::GRAM_DEPENDENCE;
use sparse_linalg::kernels::vectorized;

use crate::tolerance::SCREEN_MARGIN;

/// The indices that are screened between two looks at how many have survived.
const SCREENED_TOGETHER: usize = 256;

/// gⱼ²/dⱼ, the gain of adding j, or −∞ if column j depends on the support.
#[inline(always)]
pub(super) fn addition_gain(g: f64, d: f64) -> f64 {
    if d > GRAM_DEPENDENCE { g * g / d } else { f64::NEG_INFINITY }
}

/// The removal of one index i from the support: what all its exchanges have in common.
#[derive(Clone, Copy)]
pub(super) struct Removal {
    /// The position of i in the support, which is also its row of W.
    pub(super) position: usize,
    /// zᵢ.
    z: f64,
    /// 1/Kᵢᵢ.
    inverse: f64,
}

impl Removal {
    /// The removal of the index at `position`, given zᵢ and Kᵢᵢ.
    pub(super) fn new(position: usize, z: f64, k: f64) -> Self {
        Self { position, z, inverse: 1.0 / k }
    }

    /// zᵢ²/Kᵢᵢ, by which the removal alone raises f.
    fn cost(self) -> f64 {
        self.z * self.z * self.inverse
    }

    /// The gain of exchanging i for j, given Wᵢⱼ, gⱼ and dⱼ.
    #[inline(always)]
    pub(super) fn exchange_gain(self, w: f64, g: f64, d: f64) -> f64 {
        let Self { z, inverse, .. } = self;
        addition_gain(g + w * (z * inverse), d + w * w * inverse) - self.cost()
    }

    /// Sets each `best[j]` to the larger of itself and the gain of exchanging i for j, given row i of W.
    pub(super) fn update_best(self, best: &mut [f64], row: &[f64], g: &[f64], d: &[f64]) {
        vectorized(
            #[inline(always)]
            move || {
                for (best, ((&w, &g), &d)) in best.iter_mut().zip(row.iter().zip(g).zip(d)) {
                    let gain = self.exchange_gain(w, g, d);
                    *best = if gain > *best { gain } else { *best };
                }
            },
        );
    }
}

/// [`Removal::update_best`] for all `removals`, on some columns of W that are given as `rows`.
pub(super) fn update_best(
    best: &mut [f64],
    rows: &[Vec<f64>],
    [g, d]: [&[f64]; 2],
    removals: &[Removal],
) {
    for removal in removals {
        removal.update_best(best, &rows[removal.position], g, d);
    }
}

/// The indices that might gain in exchange for one of `removals`, found without W. It gives up and returns
/// `None` once they are more than `most`. Each index that is ruled out gets a negative estimate in `best`.
///
/// Write γ = |zᵢ|/√Kᵢᵢ and u = Wᵢⱼ/√Kᵢᵢ. The exchange gains only if (|gⱼ| + γ|u|)² > γ²(dⱼ + u²), that is, if
/// gⱼ² + 2γ|u||gⱼ| > γ²dⱼ. Now u is one coordinate of the projection of column j on the support, whose squared
/// norm is 1 − dⱼ, so u² ≤ 1 − dⱼ. Solving for |gⱼ| leaves the necessary condition
///
/// |gⱼ| > γ·(1 − √(1 − dⱼ)).
///
/// It is weakest for the cheapest removal, so that one value of γ serves them all.
pub(super) fn screen_exchanges(
    best: &mut [f64],
    [g, d]: [&[f64]; 2],
    removals: &[Removal],
    most: usize,
) -> Option<Vec<usize>> {
    let cheapest = removals.iter().map(|removal| removal.cost()).fold(f64::INFINITY, f64::min);
    let gamma = (1.0 - SCREEN_MARGIN) * cheapest.sqrt();
    let mut survivors = Vec::new();
    for (best, first) in best.chunks_mut(SCREENED_TOGETHER).zip((0..).step_by(SCREENED_TOGETHER)) {
        vectorized(
            #[inline(always)]
            || {
                for (best, (g, d)) in best.iter_mut().zip(g[first..].iter().zip(&d[first..])) {
                    // This is γ − |g| ≥ γ·√(1 − d), squared to spare the root. Survivors are marked with ∞.
                    let excess = gamma - g.abs();
                    let is_ruled_out =
                        (excess > 0.0) & (excess * excess >= gamma * gamma * (1.0 - d));
                    *best = if is_ruled_out { g * g - gamma * gamma } else { f64::INFINITY };
                }
            },
        );
        survivors.extend(best.iter().positions(|&gain| gain == f64::INFINITY).map(|k| first + k));
        if survivors.len() > most {
            return None;
        }
    }
    Some(survivors)
}
