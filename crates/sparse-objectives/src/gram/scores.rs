//! What every addition and exchange would gain, kept current by rank-one updates.
//!
//! With K = C_SS⁻¹, the state is g = h − C_S·z, W = K·C_Sᵀ and dⱼ = 1 − C_Sjᵀ·Wⱼ. Then
//!
//! - adding j lowers f by gⱼ²/dⱼ;
//! - removing i raises f by zᵢ²/Kᵢᵢ, and turns gⱼ into gⱼ + Wᵢⱼzᵢ/Kᵢᵢ and dⱼ into dⱼ + Wᵢⱼ²/Kᵢᵢ;
//! - an exchange is the one after the other, so all s·(n − s) of them are scored in O(sn).

use std::sync::Arc;

use sparse_core::Cholesky;
use sparse_linalg::kernels::{add_combination, add_scaled, vectorized};

use super::Form;
use super::subproblem::Subproblem;

pub(super) struct Scores {
    /// The columns of C on the support.
    pub(super) columns: Vec<Arc<[f64]>>,
    pub(super) g: Vec<f64>,
    pub(super) d: Vec<f64>,
    /// The rows of W. Additions alone do not need them, so they wait for the first exchange.
    w: Option<Vec<Vec<f64>>>,
    /// The sum of the factors by which updates may have magnified rounding errors.
    wear: f64,
}

/// What an addition gains, or −∞ if the index looks dependent.
#[inline(always)]
pub(super) fn gain(g: f64, d: f64) -> f64 {
    if d > Cholesky::DEPENDENT { g * g / d } else { f64::NEG_INFINITY }
}

/// What an exchange gains, given zᵢ, 1/Kᵢᵢ, Wᵢⱼ, gⱼ and dⱼ.
#[inline(always)]
fn exchange_gain(z: f64, inverse_k: f64, w: f64, g: f64, d: f64) -> f64 {
    gain(g + w * (z * inverse_k), d + w * w * inverse_k) - z * z * inverse_k
}

impl Scores {
    /// The scores at the empty support.
    pub(super) fn new(form: &dyn Form) -> Self {
        let d = form.norms().iter().map(|&norm| if norm > 0.0 { 1.0 } else { 0.0 }).collect();
        Self { columns: Vec::new(), g: form.linear().to_vec(), d, w: None, wear: 0.0 }
    }

    /// C_S times `coefficients`.
    fn combination(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.g.len()];
        add_combination(&mut sum, coefficients, |i| &self.columns[i]);
        sum
    }

    /// Follows the addition of an index j, given its `column`, Wⱼ, dⱼ and its new coefficient.
    pub(super) fn add(&mut self, column: Arc<[f64]>, w: &[f64], pivot: f64, z: f64) {
        self.columns.push(column);
        // The new row of W is the part of column j that the old support does not explain, over dⱼ.
        let coefficients: Vec<_> = w.iter().map(|w| -w / pivot).chain([1.0 / pivot]).collect();
        let row = self.combination(&coefficients);
        self.update(&row, -z * pivot, -pivot, w);
        if let Some(rows) = &mut self.w {
            rows.push(row);
        }
        self.wear += 1.0 / pivot;
    }

    /// Follows the removal of the index at `position` from the subproblem `before`.
    pub(super) fn remove(&mut self, position: usize, before: &Subproblem) {
        let mut k = before.factor.inverse_column(position);
        let row = match &mut self.w {
            Some(rows) => rows.remove(position),
            None => self.combination(&k),
        };
        self.columns.remove(position);
        let diagonal = k.remove(position);
        k.iter_mut().for_each(|entry| *entry /= diagonal);
        self.update(&row, before.z[position] / diagonal, 1.0 / diagonal, &k);
        self.wear += diagonal;
    }

    /// g += α·row, d += β·row² and W −= shares·row.
    fn update(&mut self, row: &[f64], alpha: f64, beta: f64, shares: &[f64]) {
        vectorized(
            #[inline(always)]
            || {
                for ((g, d), entry) in self.g.iter_mut().zip(&mut self.d).zip(row) {
                    *g += alpha * entry;
                    *d += beta * entry * entry;
                }
            },
        );
        for (other, share) in self.w.iter_mut().flatten().zip(shares) {
            add_scaled(other, -share, row);
        }
    }

    /// Whether the updates may have left errors far above those of a fresh start.
    pub(super) fn is_worn(&self, inverse_diagonal: &[f64]) -> bool {
        self.wear > 1000.0 * inverse_diagonal.iter().sum::<f64>().max(1.0)
    }

    /// Writes to `best` the most that each index gains in exchange for one at `positions`.
    pub(super) fn best_exchanges(
        &mut self,
        at: &Subproblem,
        inverse_diagonal: &[f64],
        positions: &[usize],
        best: &mut [f64],
    ) {
        let rows = self.w.take().unwrap_or_else(|| {
            let row = |i| self.combination(&at.factor.inverse_column(i));
            (0..at.support.len()).map(row).collect()
        });
        best.fill(f64::NEG_INFINITY);
        vectorized(
            #[inline(always)]
            || {
                for &i in positions {
                    let (z, inverse_k) = (at.z[i], 1.0 / inverse_diagonal[i]);
                    let scores = rows[i].iter().zip(&self.g).zip(&self.d);
                    for (best, ((&w, &g), &d)) in best.iter_mut().zip(scores) {
                        let gain = exchange_gain(z, inverse_k, w, g, d);
                        *best = if gain > *best { gain } else { *best };
                    }
                }
            },
        );
        self.w = Some(rows);
    }

    /// What `index` gains in exchange for each index of the support.
    pub(super) fn exchanges_for(
        &self,
        index: usize,
        at: &Subproblem,
        inverse_diagonal: &[f64],
    ) -> Vec<f64> {
        let mut w: Vec<_> = self.columns.iter().map(|column| column[index]).collect();
        at.factor.solve(&mut w);
        let (g, d) = (self.g[index], self.d[index]);
        let gain = |i: usize| exchange_gain(at.z[i], 1.0 / inverse_diagonal[i], w[i], g, d);
        (0..w.len()).map(gain).collect()
    }
}
