//! The scan of all exchanges, and the matrix W = C_SS⁻¹·C_Sᵀ that it reads.

use itertools::Itertools;
use sparse_linalg::kernels::{add_scaled, vectorized};
use sparse_linalg::parallel;

use super::scores::gain;

/// The indices that are updated and scanned together, while they are in the cache.
pub(super) const PANEL: usize = 1024;

/// What the exchanges of one index of the support have in common.
#[derive(Clone, Copy)]
pub(super) struct Removal {
    pub(super) position: usize,
    /// zᵢ and 1/Kᵢᵢ.
    z: f64,
    inverse: f64,
}

impl Removal {
    /// The removal of the index at `position`, given zᵢ and Kᵢᵢ.
    pub(super) fn new(position: usize, z: f64, k: f64) -> Self {
        Self { position, z, inverse: 1.0 / k }
    }

    /// What the removal alone costs.
    fn cost(self) -> f64 {
        self.z * self.z * self.inverse
    }

    /// What the exchange for j gains, given Wᵢⱼ, gⱼ and dⱼ.
    #[inline(always)]
    pub(super) fn gain(self, w: f64, g: f64, d: f64) -> f64 {
        let Self { z, inverse, .. } = self;
        gain(g + w * (z * inverse), d + w * w * inverse) - self.cost()
    }

    /// Raises each entry of `best` to what its index gains in exchange, given this removal's `row` of W.
    pub(super) fn raise(self, best: &mut [f64], row: &[f64], g: &[f64], d: &[f64]) {
        vectorized(
            #[inline(always)]
            move || {
                for (best, ((&w, &g), &d)) in best.iter_mut().zip(row.iter().zip(g).zip(d)) {
                    let gain = self.gain(w, g, d);
                    *best = if gain > *best { gain } else { *best };
                }
            },
        );
    }
}

/// [`Removal::raise`] for all `removals`, on the panel of W with these `rows`.
pub(super) fn raise(
    best: &mut [f64],
    rows: &[Vec<f64>],
    [g, d]: [&[f64]; 2],
    removals: &[Removal],
) {
    removals.iter().for_each(|removal| removal.raise(best, &rows[removal.position], g, d));
}

/// The indices that might gain in exchange for one of `removals`, or `None` if they are more than `most`.
/// The others get a rough and negative gain in `best`.
///
/// With c = |zᵢ|/√Kᵢᵢ and u = Wᵢⱼ/√Kᵢᵢ, an exchange gains only if gⱼ² + 2c|ugⱼ| > c²dⱼ. Now u is a coordinate
/// of the part of column j that the support explains, so u² ≤ 1 − dⱼ. That leaves |gⱼ| > c·(1 − √(1 − dⱼ)).
pub(super) fn contenders(
    best: &mut [f64],
    [g, d]: [&[f64]; 2],
    removals: &[Removal],
    most: usize,
) -> Option<Vec<usize>> {
    // The hundredth allows for rounding.
    let c =
        0.99 * removals.iter().map(|removal| removal.cost()).fold(f64::INFINITY, f64::min).sqrt();
    let mut open = Vec::new();
    for (best, first) in best.chunks_mut(PANEL / 4).zip((0..).step_by(PANEL / 4)) {
        vectorized(
            #[inline(always)]
            || {
                for (best, (g, d)) in best.iter_mut().zip(g[first..].iter().zip(&d[first..])) {
                    let room = c - g.abs();
                    let is_out = (room > 0.0) & (room * room >= c * c * (1.0 - d));
                    *best = if is_out { g * g - c * c } else { f64::INFINITY };
                }
            },
        );
        open.extend(best.iter().positions(|&gain| gain == f64::INFINITY).map(|k| first + k));
        if open.len() > most {
            return None;
        }
    }
    Some(open)
}

/// W, in panels. With more than one, rank-one updates wait for the next scan, whose threads make them.
pub(super) struct Shares {
    /// The rows of each panel.
    panels: Vec<Vec<Vec<f64>>>,
    /// Row i still lacks the last of the `updates`, as many as it has factors for.
    updates: Vec<Vec<f64>>,
    factors: Vec<Vec<f64>>,
}

impl Shares {
    pub(super) fn new(panels: Vec<Vec<Vec<f64>>>, size: usize) -> Self {
        Self { panels, updates: Vec::new(), factors: vec![Vec::new(); size] }
    }

    /// Whether making W anew would take less than catching up.
    pub(super) fn is_far_behind(&self) -> bool {
        self.updates.len() > self.factors.len()
    }

    /// Subtracts `shares[i]` times `row` from each row i.
    pub(super) fn subtract(&mut self, shares: &[f64], row: &[f64]) {
        if let [rows] = &mut self.panels[..] {
            return rows
                .iter_mut()
                .zip(shares)
                .for_each(|(own, share)| add_scaled(own, -share, row));
        }
        self.factors.iter_mut().zip(shares).for_each(|(factors, share)| factors.push(-share));
        self.updates.push(row.to_vec());
    }

    pub(super) fn push(&mut self, row: Vec<f64>) {
        match &mut self.panels[..] {
            [rows] => rows.push(row),
            panels => panels
                .iter_mut()
                .zip(row.chunks(PANEL))
                .for_each(|(rows, piece)| rows.push(piece.to_vec())),
        }
        self.factors.push(Vec::new());
    }

    pub(super) fn remove(&mut self, position: usize) -> Vec<f64> {
        let mut pieces = self.panels.iter_mut().map(|rows| rows.remove(position));
        let mut row = pieces.next().unwrap_or_default();
        pieces.for_each(|piece| row.extend(piece));
        catch_up(&mut row, 0, &self.factors.remove(position), &self.updates);
        row
    }

    /// [`raise`] for all indices.
    pub(super) fn scan(&mut self, best: &mut [f64], [g, d]: [&[f64]; 2], removals: &[Removal]) {
        let work = 4 * best.len() * self.factors.len();
        let panels = self.panels.iter_mut().zip(best.chunks_mut(PANEL)).zip((0..).step_by(PANEL));
        parallel::map(panels, work, |((rows, best), first)| {
            for (row, factors) in rows.iter_mut().zip(&self.factors) {
                catch_up(row, first, factors, &self.updates);
            }
            raise(best, rows, [&g[first..], &d[first..]], removals);
        });
        self.updates.clear();
        self.factors.iter_mut().for_each(Vec::clear);
    }
}

/// Makes the updates that a `row` lacks, whose entries start at index `first`.
fn catch_up(row: &mut [f64], first: usize, factors: &[f64], updates: &[Vec<f64>]) {
    for (&factor, update) in factors.iter().zip(&updates[updates.len() - factors.len()..]) {
        add_scaled(row, factor, &update[first..]);
    }
}
