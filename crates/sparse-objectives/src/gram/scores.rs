//! The vectors g and d and the tableau W, from which the gain of every addition and exchange follows.
//!
//! The notation is that of [the module](super). Each change of the support updates them by a term of rank one.

use std::sync::Arc;

use sparse_core::internal::add_outer_product;
use sparse_core::{Route, Scope};
use sparse_linalg::kernels::{add_combination, add_scaled, combinations, dot, vectorized};
use sparse_linalg::parallel;

use super::ScaledQuadratic;
use super::gain::{Removal, screen_exchanges, update_best};
use super::groups::Groups;
use super::subproblem::Subproblem;
use super::tableau::{PANEL, Tableau};
use crate::tolerance::ERROR_GROWTH;

pub(super) struct Scores<'a> {
    quadratic: &'a dyn ScaledQuadratic,
    /// The columns of C on the support, unless they have been too many to hold.
    columns: Option<Vec<Arc<[f64]>>>,
    pub(super) g: Vec<f64>,
    pub(super) d: Vec<f64>,
    /// The diagonal of K.
    pub(super) inverse_diagonal: Vec<f64>,
    /// The groups, if there are any, and for each group G the lower triangle of D_G = C_GG − C_GS·W_G. That is to
    /// a group what dⱼ is to an index.
    pub(super) groups: Arc<Groups>,
    pub(super) blocks: Vec<Vec<f64>>,
    /// Additions alone do not need W, so it waits for a scan of the exchanges. It is held only while the
    /// columns are.
    w: Option<Tableau>,
    has_scanned: bool,
    /// For a few indices j that may enter soon, the part Cⱼ − C_S·Wⱼ of their column that the support does not explain.
    ahead: Vec<(usize, Vec<f64>)>,
    /// The sum of the factors by which updates may have magnified rounding errors. It is at least the trace of K,
    /// to which each addition contributes its term.
    pub(super) error_growth: f64,
}

/// A tableau of up to this many entries is kept from the first scan on. Many searches end at their first scan,
/// so a larger one is kept only from the second.
const SMALL_TABLEAU: usize = 1 << 17;
/// A support of this many indices is hardly ever right at the first scan, so its tableau is kept at once too.
const LARGE_SUPPORT: usize = 128;

/// With this many entries, 8 MiB, the columns on the support no longer stay in the cache from one addition to the next.
const UNCACHED_ENTRIES: usize = 1 << 20;

impl<'a> Scores<'a> {
    /// The scores at the empty support.
    pub(super) fn new(quadratic: &'a dyn ScaledQuadratic, groups: Arc<Groups>) -> Self {
        let d = quadratic.norms().iter().map(|&norm| if norm > 0.0 { 1.0 } else { 0.0 }).collect();
        Self {
            quadratic,
            columns: Some(Vec::new()),
            g: quadratic.linear().to_vec(),
            d,
            inverse_diagonal: Vec::new(),
            blocks: groups.blocks.clone(),
            groups,
            w: None,
            has_scanned: false,
            ahead: Vec::new(),
            error_growth: 0.0,
        }
    }

    /// The columns of C on the support, if they are held.
    pub(super) fn columns(&self) -> Option<&[Arc<[f64]>]> {
        self.columns.as_deref()
    }

    /// C_Sj, if the columns are held.
    pub(super) fn entries(&self, index: usize) -> Option<Vec<f64>> {
        Some(self.columns.as_ref()?.iter().map(|column| column[index]).collect())
    }

    /// C_S times `coefficients`.
    pub(super) fn combination(&self, support: &[usize], coefficients: &[f64]) -> Vec<f64> {
        let Some(columns) = &self.columns else {
            return self.quadratic.product(support, coefficients);
        };
        // Long panels are read fastest, and an even number of equal ones keeps two threads busy.
        let width = self.g.len().div_ceil(2 * self.g.len().div_ceil(16 * PANEL));
        let mut sum = vec![0.0; self.g.len()];
        let panels = sum.chunks_mut(width).zip((0..).step_by(width));
        parallel::map(panels, self.g.len() * columns.len(), |(sum, first)| {
            add_combination(sum, coefficients, |i| &columns[i][first..]);
        });
        sum
    }

    /// C_S times each of the block of `coefficients`.
    pub(super) fn combinations(&self, support: &[usize], coefficients: &[f64]) -> Vec<Vec<f64>> {
        match &self.columns {
            Some(columns) => {
                combinations(coefficients, support.len(), self.g.len(), |i| &columns[i])
            }
            None => coefficients
                .chunks(support.len().max(1))
                .map(|own| self.combination(support, own))
                .collect(),
        }
    }

    /// Whether an addition of `index` would wait for memory, and had better [look ahead](Self::look_ahead).
    pub(super) fn should_look_ahead(&self, index: usize) -> bool {
        let is_large = |held: &[_]| {
            held.len() >= LARGE_SUPPORT && held.len() * self.g.len() >= UNCACHED_ENTRIES
        };
        self.columns().is_some_and(is_large) && !self.is_ahead(index)
    }

    fn is_ahead(&self, index: usize) -> bool {
        self.ahead.iter().any(|(j, _)| *j == index)
    }

    /// Prepares the additions of the `upcoming` indices, and of no others. Those that are not prepared yet take one reading of
    /// the columns on the support, and their own `column` of C.
    pub(super) fn look_ahead(
        &mut self,
        at: &Subproblem,
        upcoming: &[usize],
        column: impl Fn(usize) -> Arc<[f64]>,
    ) {
        let Some(columns) = &self.columns else { return };
        self.ahead.retain(|(j, _)| upcoming.contains(j));
        let upcoming = Vec::from_iter(upcoming.iter().copied().filter(|&j| !self.is_ahead(j)));
        let coefficients =
            parallel::map(&upcoming, upcoming.len() * 4 * columns.len().pow(2), |j| {
                let mut w = Vec::from_iter(columns.iter().map(|column| -column[*j]));
                at.factor.solve(&mut w);
                w
            });
        let (coefficients, length) = (coefficients.concat(), self.g.len());
        let panels =
            parallel::map((0..length).step_by(PANEL), coefficients.len() * length, |first| {
                combinations(&coefficients, columns.len(), PANEL.min(length - first), |i| {
                    &columns[i][first..]
                })
            });
        for (k, index) in upcoming.into_iter().enumerate() {
            let mut unexplained = column(index).to_vec();
            for (part, sums) in unexplained.chunks_mut(PANEL).zip(&panels) {
                add_scaled(part, 1.0, &sums[k]);
            }
            self.ahead.push((index, unexplained));
        }
    }

    /// Updates the scores for the addition of an index j. `after` is the subproblem with j in it, `w` and
    /// `pivot` are Wⱼ and dⱼ from before, and `column` yields column j of C.
    pub(super) fn add(
        &mut self,
        scope: &Scope,
        after: &Subproblem,
        w: &[f64],
        pivot: f64,
        column: impl FnOnce() -> Arc<[f64]>,
    ) {
        if scope.takes(
            Route::UnheldGram,
            after.support.len() as f64 / self.quadratic.most_held() as f64,
        ) {
            (self.columns, self.w) = (None, None);
        }
        if let Some(columns) = &mut self.columns {
            columns.push(column());
        }
        // The new row of W is the part of column j that the old support does not explain, over dⱼ.
        let row = match self.ahead.iter().position(|(j, _)| *j == after.support[w.len()]) {
            Some(k) => self.ahead.swap_remove(k).1.into_iter().map(|entry| entry / pivot).collect(),
            None => {
                let coefficients = w.iter().map(|w| -w / pivot).chain([1.0 / pivot]);
                self.combination(&after.support, &Vec::from_iter(coefficients))
            }
        };
        self.update(&row, -after.z[w.len()] * pivot, -pivot, w);
        if let Some(w) = &mut self.w {
            w.push(row);
        }
        self.inverse_diagonal.iter_mut().zip(w).for_each(|(entry, w)| *entry += w * w / pivot);
        self.inverse_diagonal.push(1.0 / pivot);
        self.error_growth += (1.0 + dot(w, w)) / pivot;
    }

    /// Updates the scores for the removal of the index at `position` from the subproblem `before`.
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
        self.inverse_diagonal.remove(position);
        self.inverse_diagonal.iter_mut().zip(&k).for_each(|(entry, k)| *entry -= diagonal * k * k);
        self.error_growth += diagonal;
    }

    /// g += α·row, d += β·row², likewise for each D_G and each column ahead, and W −= multiples·row.
    fn update(&mut self, row: &[f64], alpha: f64, beta: f64, multiples: &[f64]) {
        vectorized(
            #[inline(always)]
            || {
                for ((g, d), entry) in self.g.iter_mut().zip(&mut self.d).zip(row) {
                    *g += alpha * entry;
                    *d += beta * entry * entry;
                }
            },
        );
        for (block, members) in self.blocks.iter_mut().zip(&self.groups.members) {
            add_outer_product(block, members, beta, row);
        }
        self.ahead.iter_mut().for_each(|(j, part)| add_scaled(part, beta * row[*j], row));
        self.w.take_if(|w| w.is_stale());
        if let Some(w) = &mut self.w {
            w.subtract(multiples, row);
        }
    }

    /// Whether the updates may have left errors far above those of a fresh start.
    pub(super) fn has_lost_accuracy(&self) -> bool {
        self.error_growth > ERROR_GROWTH * self.inverse_diagonal.iter().sum::<f64>().max(1.0)
    }

    /// A cheaper [`best_exchanges`](Self::best_exchanges), which screens the indices by a bound and computes
    /// the columns of W for the survivors alone. The others get a negative estimate. It returns `None`, and
    /// leaves nothing of use in `best`, if too many survive.
    pub(super) fn screened_exchanges(
        &self,
        at: &Subproblem,
        inverse_diagonal: &[f64],
        positions: &[usize],
        best: &mut [f64],
    ) -> Option<()> {
        let columns = self.columns.as_ref().filter(|_| best.len() > PANEL)?;
        // With more survivors than this, inverting C_SS and computing their columns of W costs more than
        // keeping all of W up to date.
        let size = columns.len();
        let most = 16 * best.len().checked_sub(size * size)? / (size + 100);
        let removals = Vec::from_iter(
            positions.iter().map(|&i| Removal::new(i, at.z[i], inverse_diagonal[i])),
        );
        let survivors = screen_exchanges(best, [&self.g, &self.d], &removals, most)?;

        let gather = |entries: &[f64]| Vec::from_iter(survivors.iter().map(|&j| entries[j]));
        let block = Vec::from_iter(columns.iter().map(|column| gather(column)));
        let rows = combinations(&at.inverse(), size, survivors.len(), |i| &block[i]);
        let mut gains = vec![f64::NEG_INFINITY; survivors.len()];
        update_best(&mut gains, &rows, [&gather(&self.g), &gather(&self.d)], &removals);
        survivors.iter().zip(gains).for_each(|(&j, gain)| best[j] = gain);
        Some(())
    }

    /// Writes to `best[j]` the largest gain of exchanging j for an index at one of `positions`, given the
    /// diagonal of K.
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
            // Without the columns of C, each row of W takes a pass over the data, and is not kept.
            for removal in removals {
                let row =
                    self.combination(&at.support, &at.factor.inverse_column(removal.position));
                removal.update_best(best, &row, g, d);
            }
            return;
        };
        let (removals, size) = (Vec::from_iter(removals), columns.len());
        if let Some(w) = &mut self.w {
            return w.scan(best, [g, d], &removals);
        }
        // W does not exist yet, so each panel of it is computed and scanned in one go.
        let is_kept = std::mem::replace(&mut self.has_scanned, true)
            || size * best.len() <= SMALL_TABLEAU
            || size >= LARGE_SUPPORT;
        let inverse = at.inverse();
        let panels = best.chunks_mut(PANEL).zip((0..).step_by(PANEL));
        let panels = parallel::map(panels, size * size * g.len() / 4, |(best, first)| {
            let rows = combinations(&inverse, size, best.len(), |i| &columns[i][first..]);
            update_best(best, &rows, [&g[first..], &d[first..]], &removals);
            is_kept.then_some(rows)
        });
        self.w = panels.into_iter().collect::<Option<_>>().map(|panels| Tableau::new(panels, size));
    }

    /// The gain of exchanging each index of the support for `index`, whose entries C_Sj are `w`.
    pub(super) fn exchanges_for(
        &self,
        index: usize,
        mut w: Vec<f64>,
        at: &Subproblem,
        inverse_diagonal: &[f64],
    ) -> Vec<f64> {
        at.factor.solve(&mut w);
        let gain = |i: usize| {
            Removal::new(i, at.z[i], inverse_diagonal[i]).exchange_gain(
                w[i],
                self.g[index],
                self.d[index],
            )
        };
        (0..w.len()).map(gain).collect()
    }
}
