//! Lower bounds on f after each move, under groups and bounds.
//!
//! The notation is that of [the module](super), but z is the minimiser on S *within the bounds*, so that
//! g = h − C_S·z need not vanish on S. A *unit* is a group, or an index that stands alone.
//!
//! **Groups.** Adding the unit G lowers f by g_Gᵀ·D_G⁻¹·g_G, where D_G = C_GG − C_GS·W_G. Removing a unit is the
//! removal of its indices one after the other, each of which changes g and every D_G by a term of rank one.
//!
//! **Bounds.** With the multipliers 2gᵢ of the active bounds, the Lagrangian f(y) + 2·Σ gᵢ(yᵢ − zᵢ), summed over
//! S, is at most f(y) at every feasible y. It has f's Gram matrix, and its unconstrained minimiser on S is z. So
//! the formulas for an unconstrained move, applied at z, give lower bounds (weak duality). Two things sharpen them:
//!
//! - A removed index has yᵢ = 0, so its term is a constant, and is taken out again.
//! - A lone index that enters has its step t confined to its own bounds, and gains 2gⱼt − dⱼt².
//!
//! The bound is then exact unless the move changes which other bounds are active, or the bounds of an
//! entering group are met.

use std::sync::Arc;

use sparse_core::tolerance::GRAM_DEPENDENCE;
use sparse_core::{Scope, SupportMove};
use sparse_linalg::kernels::{add_combination, add_scaled, combinations, vectorized};

use super::groups::{Groups, block_gain};
use super::subproblem::Subproblem;

/// What the bounds on all moves from one point are made of.
pub(super) struct MoveBounds<'m> {
    pub(super) scope: &'m Scope,
    pub(super) groups: &'m Groups,
    /// The lower and the upper bound of each scaled variable.
    pub(super) limits: &'m [Vec<f64>; 2],
    /// S, and the factorisation of C_SS.
    pub(super) subproblem: &'m Subproblem,
    /// The columns of C on S.
    pub(super) columns: &'m [Arc<[f64]>],
    pub(super) d: &'m [f64],
    pub(super) z: Vec<f64>,
    pub(super) g: Vec<f64>,
    /// f at z.
    pub(super) value: f64,
}

/// The removal of one index i: with v = Wᵢ/√Kᵢᵢ and c = zᵢ/√Kᵢᵢ, it adds c² to f, c·v to g and vvᵀ to D.
struct RankOneTerm {
    v: Vec<f64>,
    c: f64,
}

/// g = h − C_S·z.
pub(super) fn slopes(linear: &[f64], columns: &[Arc<[f64]>], z: &[f64]) -> Vec<f64> {
    let mut g = linear.to_vec();
    add_combination(&mut g, &Vec::from_iter(z.iter().map(|z| -z)), |i| &columns[i]);
    g
}

impl MoveBounds<'_> {
    /// At the leader of each unit, the most that its addition can gain. Other entries mean nothing.
    pub(super) fn addition_gains(&self) -> Vec<f64> {
        let blocks = if self.groups.members.is_empty() {
            Vec::new()
        } else {
            self.projected_blocks(&self.tableau(&self.subproblem.inverse()))
        };
        self.gains(&self.g, self.d, &blocks, &[])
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
        required: impl Fn(f64) -> f64,
    ) -> Vec<SupportMove> {
        let inverse = self.subproblem.inverse();
        let mut tableau = self.tableau(&inverse);
        let (blocks, mut moves) = (self.projected_blocks(&tableau), Vec::new());
        for &unit in units {
            let (cost, terms) = self.remove(unit, &inverse, &mut tableau);
            let (mut g, mut d) = (self.g.clone(), self.d.to_vec());
            for RankOneTerm { v, c } in &terms {
                add_scaled(&mut g, *c, v);
                d.iter_mut().zip(v).for_each(|(d, v)| *d += v * v);
            }
            let (gains, required) = (self.gains(&g, &d, &blocks, &terms), required(cost));
            let exchange =
                |&j: &usize| SupportMove::new(Some(unit), Some(j), self.value + cost - gains[j]);
            moves.extend(outside.iter().filter(|&&j| gains[j] > required).map(exchange));
        }
        moves
    }

    /// The rows of W, given K.
    fn tableau(&self, inverse: &[f64]) -> Vec<Vec<f64>> {
        combinations(inverse, self.z.len(), self.g.len(), |i| &self.columns[i])
    }

    /// The lower triangle of D_G for each group.
    fn projected_blocks(&self, tableau: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut blocks = self.groups.blocks.clone();
        for (column, row) in self.columns.iter().zip(tableau) {
            for (block, members) in blocks.iter_mut().zip(&self.groups.members) {
                add_outer_product(block, members, -1.0, column, row);
            }
        }
        blocks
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
        let (support, members) = (&self.subproblem.support, self.scope.members(&unit));
        let positions: Vec<_> =
            (0..support.len()).filter(|&i| members.contains(&support[i])).collect();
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
            terms.push(RankOneTerm { v, c: z[p] * scale });
        }
        (cost, terms)
    }

    /// The gain of each unit at its leader. `g` and `d` include the `terms` already, and `blocks` do not.
    fn gains(&self, g: &[f64], d: &[f64], blocks: &[Vec<f64>], terms: &[RankOneTerm]) -> Vec<f64> {
        let (mut gains, [lower, upper]) = (vec![0.0; g.len()], self.limits);
        vectorized(
            #[inline(always)]
            || {
                let indices = g.iter().zip(d).zip(lower.iter().zip(upper));
                for (gain, ((&g, &d), (&lower, &upper))) in gains.iter_mut().zip(indices) {
                    // A dependent column can gain where the column that it repeats is held by a bound.
                    let d = d.max(GRAM_DEPENDENCE);
                    let step = (g / d).max(lower).min(upper);
                    *gain = step * (2.0 * g - d * step);
                }
            },
        );
        let (mut block, mut slopes) = (Vec::new(), Vec::new());
        for (members, projected) in self.groups.members.iter().zip(blocks) {
            projected.clone_into(&mut block);
            for RankOneTerm { v, .. } in terms {
                add_outer_product(&mut block, members, 1.0, v, v);
            }
            slopes.clear();
            slopes.extend(members.iter().map(|&j| g[j]));
            gains[members[0]] = block_gain(&mut block, &mut slopes);
        }
        gains
    }
}

/// Adds `sign`·abᵀ, taken on `members`, to the lower triangle of `block`.
fn add_outer_product(block: &mut [f64], members: &[usize], sign: f64, a: &[f64], b: &[f64]) {
    for (i, row) in block.chunks_exact_mut(members.len()).enumerate() {
        let factor = sign * a[members[i]];
        row[..=i].iter_mut().zip(members).for_each(|(entry, &j)| *entry += factor * b[j]);
    }
}
