//! What a change of the support does to a quadratic, by Gaussian elimination.
//!
//! Let f = c − 2hᵀz + zᵀCz, where C has a unit diagonal, and let z be its minimiser on the support S. Write K = C_SS⁻¹,
//! W = K·C_Sᵀ and g = h − C_S·z. A *unit* G is a group, or an index that stands alone.
//!
//! - Adding G lowers f by g_Gᵀ·D_G⁻¹·g_G, where D_G = C_GG − C_GS·W_G. For one index j, D_G is a number dⱼ.
//! - Removing a unit is the removal of its indices one after the other. Each changes g and every D_G by a term of rank one.
//!
//! Source: Miller, *Subset Selection in Regression*, 2nd edition (2002), chapters 2 and 3.

use crate::tolerance::GRAM_DEPENDENCE;

/// The removal of one index i: with v = Wᵢ/√Kᵢᵢ and γ = zᵢ/√Kᵢᵢ, it adds γ² to f, γ·v to g and vvᵀ to D.
pub struct RankOneTerm {
    v: Vec<f64>,
    gamma: f64,
}

/// The cost of removing the indices at these `positions` in the support, and a term for each. `inverse` is K, and `rows`
/// are their rows of W, which may be empty if the cost is all that is wanted.
///
/// It eliminates their block of K, and applies the same steps to their rows of W and their entries of z.
#[inline(always)]
pub fn removal_terms(
    positions: &[usize],
    inverse: &[f64],
    z: &[f64],
    mut rows: Vec<Vec<f64>>,
) -> (f64, Vec<RankOneTerm>) {
    let row_of_k = |&i: &usize| Vec::from_iter(positions.iter().map(|&j| inverse[i * z.len() + j]));
    let mut k = Vec::from_iter(positions.iter().map(row_of_k));
    let mut z = Vec::from_iter(positions.iter().map(|&i| z[i]));
    let (mut cost, mut terms) = (0.0, Vec::new());
    for p in 0..positions.len() {
        let (mut v, pivot_row) = (std::mem::take(&mut rows[p]), std::mem::take(&mut k[p]));
        for q in p + 1..positions.len() {
            let multiplier = k[q][p] / pivot_row[p];
            k[q].iter_mut().zip(&pivot_row).for_each(|(entry, own)| *entry -= multiplier * own);
            rows[q].iter_mut().zip(&v).for_each(|(entry, own)| *entry -= multiplier * own);
            z[q] -= multiplier * z[p];
        }
        let scale = pivot_row[p].sqrt().recip();
        v.iter_mut().for_each(|entry| *entry *= scale);
        cost += (z[p] * scale).powi(2);
        terms.push(RankOneTerm { v, gamma: z[p] * scale });
    }
    (cost, terms)
}

/// What the gains of all additions are made of.
#[derive(Clone, Copy)]
pub struct Additions<'a> {
    /// g.
    pub g: &'a [f64],
    /// Each dⱼ.
    pub d: &'a [f64],
    /// The least and the greatest value that each variable may take. They confine only an index that stands alone.
    pub limits: &'a [Vec<f64>; 2],
    /// The members of each group that has several.
    pub groups: &'a [Vec<usize>],
    /// The lower triangle of D_G for each of them.
    pub blocks: &'a [Vec<f64>],
}

impl Additions<'_> {
    /// At the first member of each unit, what its addition gains after the removal that has these `terms`.
    #[inline(always)]
    pub fn gains(self, terms: &[RankOneTerm]) -> Vec<f64> {
        let (mut g, mut gains, [lower, upper]) = (self.g.to_vec(), self.d.to_vec(), self.limits);
        for RankOneTerm { v, gamma } in terms {
            for ((g, d), v) in g.iter_mut().zip(&mut gains).zip(v) {
                (*g, *d) = (*g + gamma * v, *d + v * v);
            }
        }
        for ((entry, &g), (&lower, &upper)) in gains.iter_mut().zip(&g).zip(lower.iter().zip(upper))
        {
            // A dependent column can gain where the column that it repeats is held at one of its limits.
            let d = entry.max(GRAM_DEPENDENCE);
            let step = (g / d).max(lower).min(upper);
            *entry = step * (2.0 * g - d * step);
        }
        let (mut block, mut g_of_group) = (Vec::new(), Vec::new());
        for (members, projected) in self.groups.iter().zip(self.blocks) {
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

/// gᵀD⁻¹g by Gaussian elimination, which overwrites both. Only the lower triangle of D is read.
///
/// A pivot is never taken as less than the one at which a column counts as dependent. Such a column then gains
/// next to nothing, unless the column that it repeats is held at one of its limits.
#[inline]
pub fn block_gain(d: &mut [f64], g: &mut [f64]) -> f64 {
    let (order, mut gain) = (g.len(), 0.0);
    for p in 0..order {
        let inverse = 1.0 / d[p * order + p].max(GRAM_DEPENDENCE);
        gain += g[p] * g[p] * inverse;
        for i in p + 1..order {
            let multiplier = d[i * order + p] * inverse;
            g[i] -= multiplier * g[p];
            for j in p + 1..=i {
                d[i * order + j] -= multiplier * d[j * order + p];
            }
        }
    }
    gain
}

/// Adds `factor`·vvᵀ, taken on `members`, to the lower triangle of `block`.
#[inline]
pub fn add_outer_product(block: &mut [f64], members: &[usize], factor: f64, v: &[f64]) {
    for (i, &member) in members.iter().enumerate() {
        let (row, multiple) = (&mut block[i * members.len()..][..=i], factor * v[member]);
        row.iter_mut().zip(members).for_each(|(entry, &j)| *entry += multiple * v[j]);
    }
}
