//! The change that each move makes in a quadratic model, in the notation of [Gaussian elimination](crate::elimination).

use super::{QuadraticModel, Validity};
use crate::cholesky::dot;
use crate::internal::{Additions, RankOneTerm, ScaledCholesky, removal_terms};
use crate::{Scope, SparseVector};

/// A model has no minimum if some dⱼ is below minus this. It leaves room for a Hessian from differences.
const CONCAVE: f64 = 1e-3;
/// The columns of W that are computed together. They stay in a core's own cache for all rows.
const PANEL: usize = 256;

/// The scores of all moves from one support.
pub(super) struct Scores<'m> {
    parts: Vec<Part<'m>>,
    /// The units of the support that may be removed.
    pub(super) removable: Vec<usize>,
    /// The leader of each unit in the model that is not in the support.
    pub(super) candidates: Vec<usize>,
    pub(super) validity: Validity,
}

impl<'m> Scores<'m> {
    /// Those of the sum of `models` at `x`. `None` if it has no minimum after some move.
    pub(super) fn new(
        models: &'m [QuadraticModel],
        x: &SparseVector,
        support: &[usize],
        scope: &'m Scope,
    ) -> Option<Self> {
        let (inside, first) = (scope.with_kept(support), models.first()?);
        let parts = Option::<Vec<_>>::from_iter(
            models.iter().map(|model| Part::new(model, x, &inside, scope)),
        )?;
        let candidates = parts[0].firsts.iter().map(|&k| scope.leader(first.indices[k])).collect();
        Some(Self {
            parts,
            removable: scope.counted(support),
            candidates,
            validity: first.validity,
        })
    }

    /// What the removal of `unit` costs.
    pub(super) fn cost(&self, unit: usize) -> f64 {
        self.parts.iter().map(|part| part.remove(unit, &[]).0).sum()
    }

    /// The cost of the `removed` unit, if there is one, and what the addition of each candidate then gains.
    pub(super) fn gains(&self, removed: Option<usize>) -> (f64, Vec<f64>) {
        let (mut cost, mut gains) = (0.0, vec![0.0; self.candidates.len()]);
        for part in &self.parts {
            let (own, terms) = removed.map(|unit| part.remove(unit, &part.w)).unwrap_or_default();
            let Part { g, d, limits, groups, blocks, .. } = part;
            let all = Additions { g, d, limits, groups, blocks }.gains(&terms);
            gains.iter_mut().zip(&part.firsts).for_each(|(gain, &k)| *gain += all[k]);
            cost += own;
        }
        (cost, gains)
    }
}

/// The elimination of the support from one model. Its variables are scaled to give half the Hessian a unit diagonal.
struct Part<'m> {
    model: &'m QuadraticModel,
    scope: &'m Scope,
    /// The positions in the model of the support's independent coordinates.
    inside: Vec<usize>,
    /// The position of the first member of each candidate.
    firsts: Vec<usize>,
    /// K, and the rows of W.
    inverse: Vec<f64>,
    w: Vec<Vec<f64>>,
    z: Vec<f64>,
    g: Vec<f64>,
    d: Vec<f64>,
    limits: [Vec<f64>; 2],
    groups: Vec<Vec<usize>>,
    blocks: Vec<Vec<f64>>,
}

impl<'m> Part<'m> {
    fn new(
        model: &'m QuadraticModel,
        x: &SparseVector,
        support: &[usize],
        scope: &'m Scope,
    ) -> Option<Self> {
        let (indices, all) = (&model.indices, 0..model.indices.len());
        let norms = Vec::from_iter(all.clone().map(|k| (0.5 * model.entry(k, k)).sqrt()));
        // A coordinate with a slope and no curvature leaves the model without a minimum.
        let scale = |(&norm, &slope): (&f64, &f64)| match norm > 0.0 {
            true => Some(norm.recip()),
            false => (norm == 0.0 && slope == 0.0).then_some(0.0),
        };
        let scales = Option::<Vec<_>>::from_iter(norms.iter().zip(&model.slopes).map(scale))?;
        let entry = |i: usize, j: usize| 0.5 * model.entry(i, j) * scales[i] * scales[j];
        let members = Vec::from_iter(support.iter().filter_map(|&index| model.position(index)));
        let (factor, inside) = ScaledCholesky::of_independent(members.iter().copied(), entry);
        let scaled_row = |&i: &usize| {
            Vec::from_iter(
                model.row(i).iter().zip(&scales).map(|(h, scale)| 0.5 * h * scales[i] * scale),
            )
        };
        let (border, inverse) = (Vec::from_iter(inside.iter().map(scaled_row)), factor.inverse());
        let w = multiply(&inverse, &border);

        let mut g = Vec::from_iter(
            model.slopes.iter().zip(&scales).map(|(slope, scale)| -0.5 * slope * scale),
        );
        let mut d = Vec::from_iter(scales.iter().map(|&scale| f64::from(scale > 0.0)));
        for ((&i, row), w) in inside.iter().zip(&border).zip(&w) {
            // What a refit has left of the slope on the support would pass for a gain of any column that is much like it.
            let left = -0.5
                * scope.feasible_slope(indices[i], x.get(indices[i]), model.slopes[i])
                * scales[i];
            g.iter_mut().zip(w).for_each(|(g, w)| *g -= left * w);
            d.iter_mut().zip(row).zip(w).for_each(|((d, c), w)| *d -= c * w);
        }
        if !d.iter().zip(&g).all(|(&d, g)| d > -CONCAVE && g.is_finite()) {
            return None;
        }
        // A dependent coordinate passes its part of x on to the others.
        let scaled_x = Vec::from_iter(members.iter().map(|&k| x.get(indices[k]) * norms[k]));
        let z = w
            .iter()
            .map(|w| dot(&Vec::from_iter(members.iter().map(|&k| w[k])), &scaled_x))
            .collect();

        let mut is_member = vec![false; indices.len()];
        members.iter().for_each(|&k| is_member[k] = true);
        let (mut firsts, mut groups, mut first) = (Vec::new(), Vec::new(), 0);
        for unit in scope.units_of(indices) {
            if !is_member[first] {
                firsts.push(first);
                groups.extend((unit.len() > 1).then(|| Vec::from_iter(first..first + unit.len())));
            }
            first += unit.len();
        }
        let unexplained = |i: usize, j: usize| {
            entry(i, j) - border.iter().zip(&w).map(|(c, w)| c[i] * w[j]).sum::<f64>()
        };
        let block = |group: &Vec<usize>| {
            let row = |&i: &usize| {
                group.iter().map(move |&j| if j <= i { unexplained(i, j) } else { 0.0 })
            };
            Vec::from_iter(group.iter().flat_map(row))
        };
        let blocks = groups.iter().map(block).collect();
        let limit = |end: f64| {
            Vec::from_iter(all.clone().map(|k| {
                if scales[k] > 0.0 { scope.clamp(indices[k], end) * norms[k] } else { 0.0 }
            }))
        };
        let (limits, inverse) = ([f64::NEG_INFINITY, f64::INFINITY].map(limit), inverse.concat());
        Some(Self { model, scope, inside, firsts, inverse, w, z, g, d, limits, groups, blocks })
    }

    /// The cost of removing `unit`, and its terms if the rows of `w` are given.
    fn remove(&self, unit: usize, w: &[Vec<f64>]) -> (f64, Vec<RankOneTerm>) {
        let is_own = |&i: &usize| self.scope.leader(self.model.indices[self.inside[i]]) == unit;
        let positions = Vec::from_iter((0..self.inside.len()).filter(is_own));
        let rows = positions.iter().map(|&i| w.get(i).cloned().unwrap_or_default()).collect();
        let (cost, terms) = removal_terms(&positions, &self.inverse, &self.z, rows);
        // A coordinate that a bound holds has a slope, which its removal has to climb too.
        let of_bounds: f64 =
            positions.iter().map(|&i| 2.0 * self.g[self.inside[i]] * self.z[i]).sum();
        (cost + of_bounds, terms)
    }
}

/// The product of two matrices, which are given by their rows.
fn multiply(left: &[Vec<f64>], right: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let length = right.first().map_or(0, Vec::len);
    let mut product = vec![vec![0.0; length]; left.len()];
    for panel in (0..length).step_by(PANEL).map(|first| first..length.min(first + PANEL)) {
        for (out, factors) in product.iter_mut().zip(left) {
            let out = &mut out[panel.clone()];
            // Four rows are added for each time that the sum is read and written.
            for (factors, rows) in factors.chunks(4).zip(right.chunks(4)) {
                let factor: [f64; 4] =
                    std::array::from_fn(|k| factors.get(k).copied().unwrap_or(0.0));
                let [a, b, c, d] =
                    std::array::from_fn(|k| &rows[k.min(rows.len() - 1)][panel.clone()]);
                for (out, (((a, b), c), d)) in out.iter_mut().zip(a.iter().zip(b).zip(c).zip(d)) {
                    *out += (factor[0] * a + factor[1] * b) + (factor[2] * c + factor[3] * d);
                }
            }
        }
    }
    product
}
