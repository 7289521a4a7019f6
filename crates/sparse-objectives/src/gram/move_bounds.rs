//! Lower bounds on f after each move, where coefficients come in groups or have limits.
//!
//! In this file the constraint's bounds on the coefficients are called *limits*, to tell them from bounds on f.
//!
//! The notation is that of [the module](super), but z is the minimiser on S *within the limits*, so that
//! g = h − C_S·z need not vanish on S. A *unit* is a group, or an index that stands alone.
//!
//! **Groups.** Adding the unit G lowers f by g_Gᵀ·D_G⁻¹·g_G, where D_G = C_GG − C_GS·W_G. Removing a unit is the
//! removal of its indices one after the other, each of which changes g and every D_G by a term of rank one.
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

use std::sync::Arc;

use sparse_core::tolerance::GRAM_DEPENDENCE;
use sparse_core::{Scope, SupportMove};
use sparse_linalg::kernels::{add_combination, add_scaled, combinations, vectorized};
use sparse_linalg::parallel;

use super::groups::{Groups, add_outer_product, block_gain};
use super::subproblem::Subproblem;

/// The rows of W that one task computes together, in one reading of the columns of C.
const ROWS_PER_TASK: usize = 8;

/// What the bounds on all moves from one point are made of.
pub(super) struct MoveBounds<'m> {
    pub(super) scope: &'m Scope,
    pub(super) groups: &'m Groups,
    /// The lower and the upper limit of each scaled variable.
    pub(super) limits: &'m [Vec<f64>; 2],
    /// S, and the factorisation of C_SS.
    pub(super) subproblem: &'m Subproblem,
    /// The columns of C on S.
    pub(super) columns: &'m [Arc<[f64]>],
    pub(super) d: &'m [f64],
    /// The lower triangle of D_G for each group.
    pub(super) blocks: &'m [Vec<f64>],
    pub(super) z: Vec<f64>,
    pub(super) g: Vec<f64>,
    /// f at z.
    pub(super) value: f64,
}

/// The exchanges that may gain, each with a lower bound as its value. And at each leader, the least by which the
/// bound of any other exchange is above f.
pub(super) type Exchanges = (Vec<SupportMove>, Vec<f64>);

/// The removal of one index i: with v = Wᵢ/√Kᵢᵢ and γ = zᵢ/√Kᵢᵢ, it adds γ² to f, γ·v to g and vvᵀ to D.
struct RankOneTerm {
    v: Vec<f64>,
    gamma: f64,
}

/// g = h − C_S·z.
pub(super) fn residual_products(linear: &[f64], columns: &[Arc<[f64]>], z: &[f64]) -> Vec<f64> {
    let mut g = linear.to_vec();
    add_combination(&mut g, &Vec::from_iter(z.iter().map(|z| -z)), |i| &columns[i]);
    g
}

impl MoveBounds<'_> {
    /// At the leader of each unit, the most that its addition can gain. Other entries mean nothing.
    pub(super) fn addition_gains(&self) -> Vec<f64> {
        self.gains(&self.g, self.d, &[])
    }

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

    /// The exchanges of one of `units` for one of `outside` whose addition can win back more than
    /// `required(cost)`, where `cost` is that of the removal. Each has a lower bound as its value.
    pub(super) fn exchanges(
        &self,
        units: &[usize],
        outside: &[usize],
        required: impl Fn(f64) -> f64 + Sync,
    ) -> Exchanges {
        let (inverse, size) = (self.subproblem.inverse(), self.z.len());
        let per_task = (ROWS_PER_TASK * units.len() / size.max(1)).max(1);
        let task = |units: &[usize]| self.exchanges_of(units, outside, &inverse, &required);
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
        required: impl Fn(f64) -> f64,
    ) -> Exchanges {
        let size = self.z.len();
        let positions: Vec<_> = units.iter().flat_map(|&unit| self.positions(unit)).collect();
        let rows_of_k =
            Vec::from_iter(positions.iter().map(|&i| &inverse[i * size..][..size])).concat();
        let rows_of_w = combinations(&rows_of_k, size, self.g.len(), |i| &self.columns[i]);
        let (mut tableau, mut moves) = (vec![Vec::new(); size], Vec::new());
        positions.into_iter().zip(rows_of_w).for_each(|(i, row)| tableau[i] = row);
        let mut margins = vec![f64::INFINITY; self.g.len()];
        for &unit in units {
            let (cost, terms) = self.remove(unit, inverse, &mut tableau);
            let (mut g, mut d) = (self.g.clone(), self.d.to_vec());
            for RankOneTerm { v, gamma } in &terms {
                add_scaled(&mut g, *gamma, v);
                d.iter_mut().zip(v).for_each(|(d, v)| *d += v * v);
            }
            let (gains, required) = (self.gains(&g, &d, &terms), required(cost));
            for &j in outside {
                if gains[j] > required {
                    moves.push(SupportMove::new(Some(unit), Some(j), self.value + cost - gains[j]));
                } else {
                    margins[j] = margins[j].min(cost - gains[j]);
                }
            }
        }
        (moves, margins)
    }

    /// The cost of removing `unit`, and a term for each of its indices. It uses up their rows of `tableau`.
    ///
    /// This is Gaussian elimination on the unit's block of K, applied to its rows of W and its entries of z.
    fn remove(
        &self,
        unit: usize,
        inverse: &[f64],
        tableau: &mut [Vec<f64>],
    ) -> (f64, Vec<RankOneTerm>) {
        let (support, positions) = (&self.subproblem.support, self.positions(unit));
        let row_of_k =
            |&i: &usize| Vec::from_iter(positions.iter().map(|&j| inverse[i * support.len() + j]));
        let mut k: Vec<_> = positions.iter().map(row_of_k).collect();
        let mut z: Vec<_> = positions.iter().map(|&i| self.z[i]).collect();
        let mut cost: f64 = positions.iter().map(|&i| 2.0 * self.g[support[i]] * self.z[i]).sum();
        let mut terms = Vec::new();
        for p in 0..positions.len() {
            let (mut v, pivot_row) = (std::mem::take(&mut tableau[positions[p]]), k[p].clone());
            for q in p + 1..positions.len() {
                let multiplier = k[q][p] / pivot_row[p];
                add_scaled(&mut k[q], -multiplier, &pivot_row);
                add_scaled(&mut tableau[positions[q]], -multiplier, &v);
                z[q] -= multiplier * z[p];
            }
            let scale = pivot_row[p].sqrt().recip();
            v.iter_mut().for_each(|entry| *entry *= scale);
            cost += (z[p] * scale).powi(2);
            terms.push(RankOneTerm { v, gamma: z[p] * scale });
        }
        (cost, terms)
    }

    /// The gain of each unit at its leader. `g` and `d` include the `terms` already, and the blocks do not.
    fn gains(&self, g: &[f64], d: &[f64], terms: &[RankOneTerm]) -> Vec<f64> {
        let (mut gains, [lower, upper]) = (vec![0.0; g.len()], self.limits);
        vectorized(
            #[inline(always)]
            || {
                let indices = g.iter().zip(d).zip(lower.iter().zip(upper));
                for (gain, ((&g, &d), (&lower, &upper))) in gains.iter_mut().zip(indices) {
                    // A dependent column can gain where the column that it repeats is held at one of its limits.
                    let d = d.max(GRAM_DEPENDENCE);
                    let step = (g / d).max(lower).min(upper);
                    *gain = step * (2.0 * g - d * step);
                }
            },
        );
        let (mut block, mut g_of_group) = (Vec::new(), Vec::new());
        for (members, projected) in self.groups.members.iter().zip(self.blocks) {
            projected.clone_into(&mut block);
            for RankOneTerm { v, .. } in terms {
                add_outer_product(&mut block, members, 1.0, v);
            }
            g_of_group.clear();
            g_of_group.extend(members.iter().map(|&j| g[j]));
            gains[members[0]] = block_gain(&mut block, &mut g_of_group);
        }
        gains
    }
}
