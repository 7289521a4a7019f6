//! What every addition and exchange would gain, kept current by rank-one updates.
//!
//! With K = C_SS⁻¹, the state is g = h − C_S·z, W = K·C_Sᵀ and dⱼ = 1 − C_Sjᵀ·Wⱼ. Then
//!
//! - adding j lowers f by gⱼ²/dⱼ;
//! - removing i raises f by zᵢ²/Kᵢᵢ, and turns gⱼ into gⱼ + Wᵢⱼzᵢ/Kᵢᵢ and dⱼ into dⱼ + Wᵢⱼ²/Kᵢᵢ;
//! - an exchange is the one after the other, so all s·(n − s) of them are scored in O(sn).

use std::sync::Arc;

use sparse_core::Cholesky;
use sparse_linalg::kernels::{add_combination, combinations, vectorized};
use sparse_linalg::parallel;

use super::Form;
use super::exchanges::{PANEL, Removal, Shares, contenders, raise};
use super::subproblem::Subproblem;

pub(super) struct Scores<'a> {
    form: &'a dyn Form,
    /// The columns of C on the support, unless they have been too many to hold.
    columns: Option<Vec<Arc<[f64]>>>,
    pub(super) g: Vec<f64>,
    pub(super) d: Vec<f64>,
    /// Additions alone do not need W, so it waits for a scan of the exchanges. It is held only while the
    /// columns are.
    w: Option<Shares>,
    has_scanned: bool,
    /// The sum of the factors by which updates may have magnified rounding errors.
    wear: f64,
}

/// What an addition gains, or −∞ if the index looks dependent.
#[inline(always)]
pub(super) fn gain(g: f64, d: f64) -> f64 {
    if d > Cholesky::DEPENDENT { g * g / d } else { f64::NEG_INFINITY }
}

impl<'a> Scores<'a> {
    /// The scores at the empty support.
    pub(super) fn new(form: &'a dyn Form) -> Self {
        let d = form.norms().iter().map(|&norm| if norm > 0.0 { 1.0 } else { 0.0 }).collect();
        Self {
            form,
            columns: Some(Vec::new()),
            g: form.linear().to_vec(),
            d,
            w: None,
            has_scanned: false,
            wear: 0.0,
        }
    }

    /// C_Sj, if the columns are held.
    pub(super) fn entries(&self, index: usize) -> Option<Vec<f64>> {
        Some(self.columns.as_ref()?.iter().map(|column| column[index]).collect())
    }

    /// C_S times `coefficients`.
    fn combination(&self, support: &[usize], coefficients: &[f64]) -> Vec<f64> {
        let Some(columns) = &self.columns else { return self.form.product(support, coefficients) };
        let mut sum = vec![0.0; self.g.len()];
        let panels = sum.chunks_mut(8 * PANEL).zip((0..).step_by(8 * PANEL));
        parallel::map(panels, self.g.len() * columns.len(), |(sum, first)| {
            add_combination(sum, coefficients, |i| &columns[i][first..]);
        });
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
        if let Some(w) = &mut self.w {
            w.push(row);
        }
        self.wear += 1.0 / pivot;
    }

    /// Follows the removal of the index at `position` from the subproblem `before`.
    pub(super) fn remove(&mut self, position: usize, before: &Subproblem) {
        let mut k = before.factor.inverse_column(position);
        let row = match &mut self.w {
            Some(w) => w.remove(position),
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
        self.w.take_if(|w| w.is_far_behind());
        if let Some(w) = &mut self.w {
            w.subtract(shares, row);
        }
    }

    /// Whether the updates may have left errors far above those of a fresh start.
    pub(super) fn is_worn(&self, inverse_diagonal: &[f64]) -> bool {
        self.wear > 1000.0 * inverse_diagonal.iter().sum::<f64>().max(1.0)
    }

    /// As [`best_exchanges`](Self::best_exchanges), but exact only where an index gains. It needs no W, and
    /// gives up unless a bound leaves few indices open.
    pub(super) fn gainful_exchanges(
        &self,
        at: &Subproblem,
        inverse_diagonal: &[f64],
        positions: &[usize],
        best: &mut [f64],
    ) -> Option<()> {
        let columns = self.columns.as_ref().filter(|_| best.len() > PANEL)?;
        // Beyond this many, inverting C_SS and making their part of W costs more than keeping all of it.
        let size = columns.len();
        let most = 16 * best.len().checked_sub(size * size)? / (size + 100);
        let removals = Vec::from_iter(
            positions.iter().map(|&i| Removal::new(i, at.z[i], inverse_diagonal[i])),
        );
        let open = contenders(best, [&self.g, &self.d], &removals, most)?;

        let gather = |entries: &[f64]| Vec::from_iter(open.iter().map(|&j| entries[j]));
        let block = Vec::from_iter(columns.iter().map(|column| gather(column)));
        let rows = combinations(&at.inverse(), size, open.len(), |i| &block[i]);
        let mut gains = vec![f64::NEG_INFINITY; open.len()];
        raise(&mut gains, &rows, [&gather(&self.g), &gather(&self.d)], &removals);
        open.iter().zip(gains).for_each(|(&j, gain)| best[j] = gain);
        Some(())
    }

    /// Writes to `best` the most that each index gains in exchange for one at `positions`.
    pub(super) fn best_exchanges(
        &mut self,
        at: &Subproblem,
        inverse_diagonal: &[f64],
        positions: impl Iterator<Item = usize>,
        best: &mut [f64],
    ) {
        best.fill(f64::NEG_INFINITY);
        let (g, d) = (&self.g[..], &self.d[..]);
        let removals = positions.map(|i| Removal::new(i, at.z[i], inverse_diagonal[i]));
        let Some(columns) = &self.columns else {
            for removal in removals {
                let row =
                    self.combination(&at.support, &at.factor.inverse_column(removal.position));
                removal.raise(best, &row, g, d);
            }
            return;
        };
        let (removals, size) = (Vec::from_iter(removals), columns.len());
        if let Some(w) = &mut self.w {
            return w.scan(best, [g, d], &removals);
        }
        // Many searches end at their first scan, so a large W is kept only from the second on.
        let keeps = std::mem::replace(&mut self.has_scanned, true) || size * best.len() <= 1 << 17;
        let inverse = at.inverse();
        let panels = best.chunks_mut(PANEL).zip((0..).step_by(PANEL));
        let panels = parallel::map(panels, size * size * g.len() / 4, |(best, first)| {
            let rows = combinations(&inverse, size, best.len(), |i| &columns[i][first..]);
            raise(best, &rows, [&g[first..], &d[first..]], &removals);
            keeps.then_some(rows)
        });
        self.w = panels.into_iter().collect::<Option<_>>().map(|panels| Shares::new(panels, size));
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
        let gain = |i: usize| {
            Removal::new(i, at.z[i], inverse_diagonal[i]).gain(w[i], self.g[index], self.d[index])
        };
        (0..w.len()).map(gain).collect()
    }
}
