//! Lower bounds on f after each move, where coefficients come in groups or have limits.
//!
//! In this file the constraint's bounds on the coefficients are called *limits*, to tell them from bounds on f.
//!
//! The notation is that of [the module](super), but z is the minimiser on S *within the limits*, so that
//! g = h − C_S·z need not vanish on S. A *unit* is a group, or an index that stands alone.
//!
//! **Groups.** Their moves follow from [Gaussian elimination](sparse_core::internal::Additions).
//!
//! **Limits.** With the multipliers 2gᵢ of the active limits, the Lagrangian f(y) + 2·Σ gᵢ(yᵢ − zᵢ), summed over
//! S, is at most f(y) at every feasible y. It has f's Gram matrix, and its unconstrained minimiser on S is z. So
//! the formulas for an unconstrained move, applied at z, give lower bounds (weak duality). Two things sharpen them:
//!
//! - A removed index has yᵢ = 0, so its term is a constant, and is taken out again.
//! - A lone index that enters has its step t confined to its own limits, and gains 2gⱼt − dⱼt².
//!
//! The bound is then exact if no limit is active before the move or after it, but for that of a lone index which
//! enters. It weakens with each other active limit, since the multipliers are not adapted to the move.

use sparse_core::internal::{Additions, RankOneTerm, removal_terms};
use sparse_core::{Scope, SupportMove};
use sparse_linalg::kernels::vectorized;
use sparse_linalg::parallel;

use super::scores::Scores;
use super::subproblem::Subproblem;

/// The rows of W that one task computes together, in one reading of the columns of C.
const ROWS_PER_TASK: usize = 8;

/// What the bounds on all moves from one point are made of.
pub(super) struct MoveBounds<'m> {
    pub(super) scope: &'m Scope,
    /// The lower and the upper limit of each scaled variable.
    pub(super) limits: &'m [Vec<f64>; 2],
    /// S, and the factorisation of C_SS.
    pub(super) subproblem: &'m Subproblem,
    /// Those of the search without groups or limits.
    pub(super) scores: &'m Scores<'m>,
    pub(super) z: Vec<f64>,
    pub(super) g: Vec<f64>,
    /// f at z.
    pub(super) value: f64,
}

/// The exchanges that may gain, each with a lower bound as its value. And at each leader, the least by which the
/// bound of any other exchange is above f.
pub(super) type Exchanges = (Vec<SupportMove>, Vec<f64>);

impl MoveBounds<'_> {
    /// The removal of each of `units`, with a lower bound as its value.
    pub(super) fn removals(&self, units: &[usize]) -> Vec<SupportMove> {
        let inverse = self.subproblem.inverse();
        let mut no_columns = vec![Vec::new(); self.z.len()];
        let removal = |&unit: &usize| {
            let (cost, _) = self.remove(unit, &inverse, &mut no_columns);
            SupportMove::new(Some(unit), None, self.value + cost)
        };
        units.iter().map(removal).collect()
    }

    /// The exchanges of one of `units` for one of `outside` that may gain more than `least_gain`. Each has a lower bound as its value.
    pub(super) fn exchanges(
        &self,
        units: &[usize],
        outside: &[usize],
        least_gain: f64,
    ) -> Exchanges {
        let (inverse, size) = (self.subproblem.inverse(), self.z.len());
        let per_task = (ROWS_PER_TASK * units.len() / size.max(1)).max(1);
        // Without held columns each row of W takes a pass, so the scan can be long.
        let task = |units: &[usize]| match self.scope.is_interrupted() {
            true => Exchanges::default(),
            false => self.exchanges_of(units, outside, &inverse, least_gain),
        };
        let (mut moves, mut margins) = (Vec::new(), vec![f64::INFINITY; self.g.len()]);
        for part in parallel::map(units.chunks(per_task), size * size * self.g.len(), task) {
            moves.extend(part.0);
            margins.iter_mut().zip(part.1).for_each(|(least, margin)| *least = margin.min(*least));
        }
        (moves, margins)
    }

    /// The positions in the support of the members of `unit`.
    fn positions(&self, unit: usize) -> Vec<usize> {
        let (support, members) = (&self.subproblem.support, self.scope.members(&unit));
        (0..support.len()).filter(|&i| members.contains(&support[i])).collect()
    }

    /// [`exchanges`](Self::exchanges) for a few `units`, given K. Only their rows of W are computed.
    fn exchanges_of(
        &self,
        units: &[usize],
        outside: &[usize],
        inverse: &[f64],
        least_gain: f64,
    ) -> Exchanges {
        let size = self.z.len();
        let positions: Vec<_> = units.iter().flat_map(|&unit| self.positions(unit)).collect();
        let rows_of_k =
            Vec::from_iter(positions.iter().map(|&i| &inverse[i * size..][..size])).concat();
        let rows_of_w = self.scores.combinations(&self.subproblem.support, &rows_of_k);
        let (mut tableau, mut moves) = (vec![Vec::new(); size], Vec::new());
        positions.into_iter().zip(rows_of_w).for_each(|(i, row)| tableau[i] = row);
        let mut margins = vec![f64::INFINITY; self.g.len()];
        for &unit in units {
            let (cost, terms) = self.remove(unit, inverse, &mut tableau);
            let gains = self.gains(&terms);
            for &j in outside {
                if gains[j] > cost + least_gain {
                    moves.push(SupportMove::new(Some(unit), Some(j), self.value + cost - gains[j]));
                } else {
                    margins[j] = margins[j].min(cost - gains[j]);
                }
            }
        }
        (moves, margins)
    }

    /// The cost of removing `unit`, and a term for each of its indices. It uses up their rows of `tableau`.
    fn remove(
        &self,
        unit: usize,
        inverse: &[f64],
        tableau: &mut [Vec<f64>],
    ) -> (f64, Vec<RankOneTerm>) {
        let (support, positions) = (&self.subproblem.support, self.positions(unit));
        let rows = positions.iter().map(|&i| std::mem::take(&mut tableau[i])).collect();
        let (cost, terms) = vectorized(
            #[inline(always)]
            || removal_terms(&positions, inverse, &self.z, rows),
        );
        let of_limits: f64 = positions.iter().map(|&i| 2.0 * self.g[support[i]] * self.z[i]).sum();
        (of_limits + cost, terms)
    }

    /// At the leader of each unit, the most that its addition can gain after the removal that has these `terms`. Other
    /// entries mean nothing.
    pub(super) fn gains(&self, terms: &[RankOneTerm]) -> Vec<f64> {
        let Scores { d, groups, blocks, .. } = self.scores;
        let additions =
            Additions { g: &self.g, d, limits: self.limits, groups: &groups.members, blocks };
        vectorized(
            #[inline(always)]
            || additions.gains(terms),
        )
    }
}
