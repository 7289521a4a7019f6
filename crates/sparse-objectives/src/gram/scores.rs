//! What every addition and exchange would gain, kept current by rank-one updates.
//!
//! With K = C_SS⁻¹, the state is g = h − C_S·z, W = K·C_Sᵀ and dⱼ = 1 − C_Sjᵀ·Wⱼ. Then
//!
//! - adding j lowers f by gⱼ²/dⱼ;
//! - removing i raises f by zᵢ²/Kᵢᵢ, and turns gⱼ into gⱼ + Wᵢⱼzᵢ/Kᵢᵢ and dⱼ into dⱼ + Wᵢⱼ²/Kᵢᵢ;
//! - an exchange is the one after the other, so all s·(n − s) of them are scored in O(sn).

use std::borrow::Cow;
use std::sync::Arc;

use sparse_core::Cholesky;
use sparse_linalg::kernels::{add_combination, add_scaled, combinations, vectorized};

use super::Form;
use super::subproblem::Subproblem;

pub(super) struct Scores<'a> {
    form: &'a dyn Form,
    /// The columns of C on the support, unless they have been too many to hold.
    columns: Option<Vec<Arc<[f64]>>>,
    pub(super) g: Vec<f64>,
    pub(super) d: Vec<f64>,
    /// The rows of W. Additions alone do not need them, so they wait for the first exchange.
    /// They are held only while the columns are.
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

impl<'a> Scores<'a> {
    /// The scores at the empty support.
    pub(super) fn new(form: &'a dyn Form) -> Self {
        let d = form.norms().iter().map(|&norm| if norm > 0.0 { 1.0 } else { 0.0 }).collect();
        Self { form, columns: Some(Vec::new()), g: form.linear().to_vec(), d, w: None, wear: 0.0 }
    }

    /// C_Sj, if the columns are held.
    pub(super) fn entries(&self, index: usize) -> Option<Vec<f64>> {
        Some(self.columns.as_ref()?.iter().map(|column| column[index]).collect())
    }

    /// C_S times `coefficients`.
    fn combination(&self, support: &[usize], coefficients: &[f64]) -> Vec<f64> {
        let Some(columns) = &self.columns else { return self.form.product(support, coefficients) };
        let mut sum = vec![0.0; self.g.len()];
        add_combination(&mut sum, coefficients, |i| &columns[i]);
        sum
    }

    /// Follows the addition of an index j that led to `after`, given Wⱼ, dⱼ and a way to its `column`.
    pub(super) fn add(
        &mut self,
        after: &Subproblem,
        w: &[f64],
        pivot: f64,
        column: impl FnOnce() -> Arc<[f64]>,
    ) {
        if after.support.len() > self.form.most_held() {
            (self.columns, self.w) = (None, None);
        }
        if let Some(columns) = &mut self.columns {
            columns.push(column());
        }
        // The new row of W is the part of column j that the old support does not explain, over dⱼ.
        let coefficients: Vec<_> = w.iter().map(|w| -w / pivot).chain([1.0 / pivot]).collect();
        let (row, z) = (self.combination(&after.support, &coefficients), after.z[w.len()]);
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
            None => self.combination(&before.support, &k),
        };
        if let Some(columns) = &mut self.columns {
            columns.remove(position);
        }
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
        positions: impl Iterator<Item = usize>,
        best: &mut [f64],
    ) {
        if let (Some(columns), None) = (&self.columns, &self.w) {
            let inverse: Vec<_> =
                (0..columns.len()).flat_map(|i| at.factor.inverse_column(i)).collect();
            self.w = Some(combinations(&inverse, columns.len(), best.len(), |i| &columns[i]));
        }
        best.fill(f64::NEG_INFINITY);
        for i in positions {
            let row: Cow<'_, [f64]> = match &self.w {
                Some(rows) => rows[i].as_slice().into(),
                None => self.combination(&at.support, &at.factor.inverse_column(i)).into(),
            };
            let (z, inverse_k) = (at.z[i], 1.0 / inverse_diagonal[i]);
            vectorized(
                #[inline(always)]
                || {
                    for (best, ((&w, &g), &d)) in
                        best.iter_mut().zip(row.iter().zip(&self.g).zip(&self.d))
                    {
                        let gain = exchange_gain(z, inverse_k, w, g, d);
                        *best = if gain > *best { gain } else { *best };
                    }
                },
            );
        }
    }

    /// What `index`, whose entries C_Sj are `w`, gains in exchange for each index of the support.
    pub(super) fn exchanges_for(
        &self,
        index: usize,
        mut w: Vec<f64>,
        at: &Subproblem,
        inverse_diagonal: &[f64],
    ) -> Vec<f64> {
        at.factor.solve(&mut w);
        let (g, d) = (self.g[index], self.d[index]);
        let gain = |i: usize| exchange_gain(at.z[i], 1.0 / inverse_diagonal[i], w[i], g, d);
        (0..w.len()).map(gain).collect()
    }
}
