//! What each move of a support would leave of a quadratic, if the entries that stay had no bounds.
//!
//! Let y be the minimiser on the support's program, with the value v and the reduced slopes r. At any feasible z,
//!
//! f(z) = v + rᵀ(z − y) + ½(z − y)ᵀH(z − y).
//!
//! The linear term of an entry that stays is not negative, since y is optimal. Drop those terms, let i leave and j enter with the entry t,
//! and minimise over the others subject to the equalities alone:
//!
//! f(z) ≥ v − rᵢyᵢ + rⱼt + ½dⱼt² + (yᵢ + uᵢⱼt)²/2Mᵢ.
//!
//! Here dⱼ is the curvature along j when the support adjusts, uᵢⱼ is how entry i adjusts, and Mᵢ is the diagonal entry of the inverse
//! Hessian within the equalities. All of these take O(s²n). For any other f the same figures are an estimate.

use super::basis::Basis;
use super::minimum::Minimum;
use crate::internal::ScaledCholesky;
use crate::scope::Expansion;
use crate::tolerance::{MOVE_BOUND_CONDITION, MOVE_BOUND_MARGIN, SUM_ROUNDING};
use crate::{Objective, Scope};

pub(super) struct Estimates<'e> {
    scope: &'e Scope,
    indices: &'e [usize],
    /// v, less its error.
    value: f64,
    /// r and d, by index.
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// The sum of the norms of what moves with each index, which sets the rounding error.
    sizes: Vec<f64>,
    /// y, 1/M and the rows of u, by position in the support.
    entries: Vec<f64>,
    stiffnesses: Vec<f64>,
    adjustments: Vec<Vec<f64>>,
    /// Whether they have the digits of a bound.
    pub(super) are_accurate: bool,
}

/// `base` plus each of the `terms`, which are a factor and a vector.
fn combined<'v>(mut base: Vec<f64>, terms: impl IntoIterator<Item = (f64, &'v [f64])>) -> Vec<f64> {
    for (factor, vector) in terms {
        base.iter_mut().zip(vector).for_each(|(entry, own)| *entry += factor * own);
    }
    base
}

impl<'e> Estimates<'e> {
    /// Those from the `minimum` on a program with these `indices`, where f has this `expansion`.
    pub(super) fn new(
        objective: &dyn Objective,
        scope: &'e Scope,
        expansion: &Expansion,
        indices: &'e [usize],
        minimum: &Minimum,
    ) -> Self {
        let (basis @ Basis { tableau, basic, norms, .. }, count) = (&minimum.basis, indices.len());
        let zeros = || vec![0.0; objective.dimension()];
        let columns = Vec::from_iter(indices.iter().map(|&j| expansion.column(objective, j)));
        let gradient = expansion.gradient_at(objective, &minimum.fit.x);
        // An equality that the support cannot change is left out. For the others, how their basic entry follows each index.
        let rows = Vec::from_iter((0..basic.len()).filter(|&row| basic[row] < count));
        let following = |&row: &usize| {
            combined(
                zeros(),
                tableau[row][count..]
                    .iter()
                    .copied()
                    .zip(scope.sides().rows.iter().map(Vec::as_slice)),
            )
        };
        let follows = Vec::from_iter(rows.iter().map(following));
        let reduce = |whole: &[f64]| {
            combined(
                whole.to_vec(),
                rows.iter()
                    .zip(&follows)
                    .map(|(&row, own)| (-whole[indices[basic[row]]], &own[..])),
            )
        };

        // For each entry of the support, the Hessian between it and the move of each index. Then the same between two moves.
        let bent = Vec::from_iter(columns.iter().map(|column| reduce(column)));
        let between = |&k: &usize| {
            combined(
                bent[k].clone(),
                rows.iter().map(|&row| (-tableau[row][k], &bent[basic[row]][..])),
            )
        };
        let moving = Vec::from_iter((0..count).filter(|k| !basic.contains(k)));
        let mut products = Vec::from_iter(moving.iter().map(between));
        let (factor, taken) =
            ScaledCholesky::of_independent(0..moving.len(), |a, b| products[a][indices[moving[b]]]);
        let is_regular = taken.len() == moving.len();
        let (moving, inverse) =
            (Vec::from_iter(taken.iter().map(|&a| moving[a])), factor.inverse());
        products = taken.iter().map(|&a| std::mem::take(&mut products[a])).collect();

        let (mut adjustments, mut compliances) = (vec![zeros(); count], vec![0.0; count]);
        for (a, &k) in moving.iter().enumerate() {
            adjustments[k] = combined(
                zeros(),
                inverse[a].iter().zip(&products).map(|(entry, own)| (-entry, &own[..])),
            );
            compliances[k] = inverse[a][a];
        }
        let mut curvatures = Vec::from_iter(expansion.norms.iter().map(|norm| norm * norm));
        let mut sizes = expansion.norms.clone();
        for (&row, follow) in rows.iter().zip(&follows) {
            let (own, entries) = (basic[row], &tableau[row]);
            adjustments[own] = combined(
                zeros(),
                moving
                    .iter()
                    .map(|&k| (-entries[k], &adjustments[k][..]))
                    .chain([(-1.0, &follow[..])]),
            );
            let through = |(&k, inverse): (&usize, &Vec<f64>)| {
                entries[k]
                    * moving.iter().zip(inverse).map(|(&l, entry)| entries[l] * entry).sum::<f64>()
            };
            compliances[own] = moving.iter().zip(&inverse).map(through).sum();
            for j in 0..curvatures.len() {
                curvatures[j] -= follow[j] * (columns[own][j] + bent[own][j]);
                sizes[j] += follow[j].abs() * norms[own];
            }
        }
        for (&k, product) in moving.iter().zip(&products) {
            curvatures
                .iter_mut()
                .zip(product.iter().zip(&adjustments[k]))
                .for_each(|(entry, (own, adjustment))| *entry += own * adjustment);
        }
        let error = f64::EPSILON * MOVE_BOUND_CONDITION;
        curvatures
            .iter_mut()
            .zip(&sizes)
            .for_each(|(entry, size)| *entry = (*entry - error * size * size).max(0.0));
        let is_conditioned =
            |&k: &usize| compliances[k] * basis.norm_of_move(k).powi(2) <= MOVE_BOUND_CONDITION;
        // An entry that the equalities pin has no compliance. A little of it only lowers the bound.
        let stiffness =
            |k: usize| (1.0 / compliances[k].max(0.0)).min(MOVE_BOUND_CONDITION * norms[k].powi(2));
        Self {
            scope,
            indices,
            value: if minimum.fit.lower_bound.is_finite() {
                minimum.fit.lower_bound
            } else {
                minimum.fit.value
            },
            slopes: reduce(&gradient),
            curvatures,
            sizes,
            entries: basis.z[..count].to_vec(),
            stiffnesses: (0..count).map(stiffness).collect(),
            are_accurate: is_regular
                && moving.iter().all(is_conditioned)
                && minimum.fit.lower_bound.is_finite(),
            adjustments,
        }
    }

    /// The position in the support of an entry of this `unit`, if the program has one.
    pub(super) fn position(&self, unit: usize) -> Option<usize> {
        self.indices.iter().position(|&j| self.scope.leader(j) == unit)
    }

    /// The value after `index` enters within these `ends`, and the entry at any position `leaves`.
    #[inline]
    pub(super) fn after(
        &self,
        leaves: Option<usize>,
        index: usize,
        [lower, upper]: [f64; 2],
    ) -> f64 {
        let (slope, curvature) = (self.slopes[index], self.curvatures[index]);
        let (entry, adjustment, stiffness, own_slope) = leaves.map_or((0.0, 0.0, 0.0, 0.0), |k| {
            (
                self.entries[k],
                self.adjustments[k][index],
                self.stiffnesses[k],
                self.slopes[self.indices[k]],
            )
        });
        let best = -(slope + stiffness * adjustment * entry)
            / (curvature + stiffness * adjustment * adjustment).max(f64::MIN_POSITIVE);
        let step = best.max(lower).min(upper);
        let rise =
            0.5 * (curvature * step * step + stiffness * (entry + adjustment * step).powi(2));
        let terms = [
            -own_slope * entry,
            slope * step,
            rise,
            -SUM_ROUNDING * (self.sizes[index] * step).powi(2),
        ];
        // `max` turns NaN into −∞.
        (self.value + terms.iter().map(|term| term - MOVE_BOUND_MARGIN * term.abs()).sum::<f64>())
            .max(f64::NEG_INFINITY)
    }
}
