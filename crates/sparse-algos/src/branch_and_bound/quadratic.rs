//! Nodes for a quadratic f, each of which costs O(k²) for k open indices.
//!
//! With the fixed indices minimised out, f is a quadratic f_fixed − 2gᵀz + zᵀQz in the open coefficients z. A
//! node holds two systems, one to look up from the fixed indices and one to look down from all of them:
//!
//! | system | matrix | vector | its [contribution](System::contribution) of index p is | fixing p | dropping p |
//! |---|---|---|---|---|---|
//! | *forward* | Q | g | the gain of adding p to the fixed indices | eliminates p | deletes p |
//! | *backward* | K = Q⁻¹ | z = Kg | the cost of removing p from the fit on all | deletes p | eliminates p |
//!
//! **The bound.** A support with r of the open indices lacks at least one of the r + 1 that cost most to
//! remove. So its value is at least that of the fit on all, plus the (r + 1)-th largest cost.
//!
//! **Rounding.** Values computed here only decide what to discard, and each is first lowered by an estimate
//! of its error. A support that is not discarded gets a true refit. The figures are exact for a Gram matrix whose
//! entries are off by ε, and that changes a pivot or a value by ε times its *growth*: the squared norm of the
//! combination of original columns that it stands for. Where a pivot is no larger than its error, a refit decides
//! whether the index is dependent. If it is not, [convex nodes](super::convex) take over below it.

use sparse_core::projection::sorted;
use sparse_core::tolerance::{GRAM_ROUNDING, RESOLVED_PIVOT};
use sparse_core::{Cholesky, Scope, SparseVector, Status};
use sparse_linalg::kernels::{dot, first_largest, vectorized};

use super::Incumbents;
use super::node::{Convex, FullFit, Node, Quadratic};
use super::schur::System;
use crate::tolerance::INVERTIBLE;

/// With room for at most this many more indices, a node's supports are enumerated, which takes O(k²) too.
pub(super) const ENUMERATED: usize = 2;

impl Quadratic {
    /// Bounds the node and branches on it. Returns the work done.
    pub(super) fn expand(mut self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Node>) -> f64 {
        let (count, order) = (self.fixed.len(), self.open.len());
        let mut room = order.min(incumbents.scope.sparsity() - count);
        let mut work = 1000.0 + 4.0 * (order * order) as f64;
        if room > ENUMERATED
            && matches!(&self.full_fit, FullFit::Pending { dependent } if dependent.is_empty())
        {
            self.full_fit = self.fit_all(&incumbents.scope);
            work += (order * order * order) as f64;
        }

        // Bound. What remains of `room` is the most open indices that could still make an improvement.
        let (p, bound_without_p) = match &self.full_fit {
            FullFit::Known { backward, value } => {
                let mut costs: Vec<_> = (0..order).map(|p| backward.contribution(p)).collect();
                let costliest = first_largest(&costs);
                if room < order {
                    costs.select_nth_unstable_by(room, |a, b| b.total_cmp(a));
                    costs.truncate(room + 1);
                }
                costs.sort_unstable_by(|a, b| b.total_cmp(a));
                let bound = |r: usize| value + costs.get(r).unwrap_or(&0.0);
                self.bound = self.bound.max(bound(room));
                room = (1..=room).rfind(|&r| bound(r) < incumbents.cutoff(count + r)).unwrap_or(0);
                (costliest, bound(0))
            }
            FullFit::Pending { dependent } => {
                let first = self.open.iter().position(|index| Some(index) == dependent.first());
                (first.unwrap_or(0), f64::NEG_INFINITY)
            }
        };
        if room == 0 || self.bound >= incumbents.cutoff(count + 1) {
            return work;
        }
        if room <= ENUMERATED {
            return work + self.enumerate(room, incumbents);
        }

        // Branch. A node's own fixed indices are evaluated when it is made, so what remains below the child
        // without p has at least one index more.
        let is_pruned = bound_without_p >= incumbents.cutoff(count + 1);
        if !is_pruned {
            stack.push(Node::Quadratic(self.drop_index(p)));
        }
        // An index that depends on the fixed ones adds nothing to them, so there is no child with it.
        if self.resolves(p) {
            let with = self.fix_index(p);
            if with.least_value() < incumbents.cutoff(count + 1) {
                work += incumbents.evaluate(&with.fixed, None, self.bound);
            }
            stack.push(Node::Quadratic(with));
        } else if !self.is_dependent(&[p], incumbents, &mut work) {
            let (fixed, dimension) = (self.with(&[p]), incumbents.objective.dimension());
            self.open.remove(p);
            let with = Convex::ill_conditioned(fixed, self.open, self.bound, dimension);
            stack.push(Node::Convex(with));
        }
        work
    }

    /// The node of the `fixed` and `open` indices, which is known to have this `bound`. It holds f around its
    /// minimiser on the fixed and the kept indices, scaled so that Q starts with a unit diagonal. `None` if those
    /// are too ill-conditioned.
    pub(super) fn new(
        fixed: &[usize],
        open: &[usize],
        bound: f64,
        incumbents: &mut Incumbents<'_>,
    ) -> Option<Self> {
        let (objective, inside) = (incumbents.objective, incumbents.scope.with_kept(fixed));
        let base = objective.refit(
            &inside,
            &SparseVector::zeros(objective.dimension()),
            &incumbents.scope,
        );
        if !incumbents.scope.is_tight(&base) {
            return None;
        }
        let mut gradient = vec![0.0; objective.dimension()];
        objective.value_and_gradient(&base.x.to_dense(), &mut gradient);
        let open = [&inside, open].concat();
        let (order, hessian) = (open.len(), objective.hessian(&base.x, &open)?);

        // Before the scaling, Q is half of the Hessian and g is minus half of the gradient.
        let scale = |k: usize| (0.5 * hessian[k * order + k]).sqrt().recip();
        let scales: Vec<_> =
            (0..order).map(scale).map(|s| if s.is_finite() { s } else { 0.0 }).collect();
        let entry = |at: usize| 0.5 * hessian[at] * scales[at / order] * scales[at % order];
        let matrix = (0..order * order).map(entry).collect();
        let vector: Vec<_> =
            open.iter().zip(&scales).map(|(&j, scale)| -0.5 * gradient[j] * scale).collect();
        let scale = vector.iter().fold(base.value.abs(), |most, g| most.max(g * g));
        let mut node = Self {
            fixed: Vec::new(),
            open,
            forward: System { matrix, vector },
            growths: vec![1.0; order],
            value: base.lower_bound,
            growth: scale,
            scale,
            full_fit: FullFit::Pending { dependent: Vec::new() },
            bound,
        };

        // The kept and the fixed indices come first, and are minimised out.
        for &index in &inside {
            let is_left_out = base.status == Status::RankDeficient && base.x.get(index) == 0.0;
            node = match node.resolves(0) {
                true => node.fix_index(0),
                false if is_left_out => node.drop_index(0),
                false => return None,
            };
        }
        node.fixed = fixed.to_vec();
        incumbents.consider(&base, fixed);
        Some(node)
    }

    /// Whether the pivot at position `p` is well above its rounding error.
    fn resolves(&self, p: usize) -> bool {
        self.forward.pivot(p) > RESOLVED_PIVOT * GRAM_ROUNDING * self.growths[p]
    }

    /// f on the fixed indices, less its rounding error.
    fn least_value(&self) -> f64 {
        self.value - GRAM_ROUNDING * self.growth
    }

    /// The fixed indices, and the open ones at `positions`.
    fn with(&self, positions: &[usize]) -> Vec<usize> {
        self.fixed.iter().copied().chain(positions.iter().map(|&p| self.open[p])).collect()
    }

    /// Whether the fixed indices and the open ones at `positions` are truly dependent.
    fn is_dependent(
        &self,
        positions: &[usize],
        incumbents: &mut Incumbents<'_>,
        work: &mut f64,
    ) -> bool {
        let Incumbents { circuits, objective, scope, .. } = incumbents;
        circuits.are_dependent(&self.with(positions), *objective, scope, work)
    }

    /// The value and its growth once the open index at position `p` is fixed.
    fn value_with(&self, p: usize) -> (f64, f64) {
        let coefficient = self.forward.vector[p] / self.forward.pivot(p);
        (
            self.value - self.forward.contribution(p),
            self.growth + coefficient * coefficient * self.growths[p],
        )
    }

    /// The child in which the open index at position `p` is fixed. The fit on all indices stays the same.
    fn fix_index(&self, p: usize) -> Self {
        let mut child =
            self.child(p, self.forward.eliminate(p), |backward, value| (backward.delete(p), value));
        child.fixed.push(self.open[p]);
        (child.value, child.growth) = self.value_with(p);
        let (row, factor) = (self.forward.row(p), self.growths[p] / self.forward.pivot(p).powi(2));
        for (growth, coupling) in child.growths.iter_mut().zip(row[..p].iter().chain(&row[p + 1..]))
        {
            *growth += factor * coupling * coupling;
        }
        child
    }

    /// The child without the open index at position `p`. The fit on the fixed indices stays the same.
    fn drop_index(&self, p: usize) -> Self {
        self.child(p, self.forward.delete(p), |backward, value| {
            (backward.eliminate(p), value + backward.contribution(p))
        })
    }

    /// A node in which `p` is no longer open. `update` gives its backward system and the value of its full fit.
    fn child(
        &self,
        p: usize,
        forward: System,
        update: impl Fn(&System, f64) -> (System, f64),
    ) -> Self {
        let (full_fit, bound) = match &self.full_fit {
            FullFit::Known { backward, value } => {
                let (backward, value) = update(backward, *value);
                (FullFit::Known { backward, value }, self.bound.max(value))
            }
            FullFit::Pending { dependent } => {
                let dependent = dependent.iter().copied().filter(|&j| j != self.open[p]).collect();
                (FullFit::Pending { dependent }, self.bound)
            }
        };
        let open = [&self.open[..p], &self.open[p + 1..]].concat();
        let growths = [&self.growths[..p], &self.growths[p + 1..]].concat();
        Self { fixed: self.fixed.clone(), open, forward, growths, full_fit, bound, ..*self }
    }

    /// Inverts Q by a Cholesky factorisation that takes the most useful columns first, so that any which turn
    /// out dependent are the less useful ones.
    fn fit_all(&self, scope: &Scope) -> FullFit {
        let (mut factor, mut taken, mut dependent) =
            (Cholesky::default(), Vec::<usize>::new(), Vec::new());
        for p in sorted(0..self.open.len(), |p| self.forward.contribution(p)) {
            let mut column: Vec<_> = taken.iter().map(|&i| self.forward.row(p)[i]).collect();
            let pivot =
                (!scope.is_interrupted()).then(|| factor.push(&mut column, self.forward.pivot(p)));
            let others = column.iter().zip(&taken).map(|(w, &i)| w * w * self.growths[i]);
            let growth = self.growths[p] + others.sum::<f64>();
            match pivot.flatten() {
                Some(pivot) if pivot > INVERTIBLE * growth => taken.push(p),
                Some(_) => {
                    factor.remove(taken.len());
                    dependent.push(self.open[p]);
                }
                None => dependent.push(self.open[p]),
            }
        }
        if !dependent.is_empty() {
            return FullFit::Pending { dependent };
        }
        let order = taken.len();
        let mut matrix = vec![0.0; order * order];
        for (k, &p) in taken.iter().enumerate() {
            for (entry, &q) in factor.inverse_column(k).into_iter().zip(&taken) {
                matrix[p * order + q] = entry;
            }
        }
        let g = &self.forward.vector;
        let vector: Vec<_> = matrix.chunks_exact(order).map(|row| dot(row, g)).collect();
        // On any part of the open indices, a squared coefficient is at most Kₚₚ times what that part gains.
        let trace: f64 = (0..order).map(|p| matrix[p * order + p] * self.growths[p]).sum();
        let gain = dot(&vector, g);
        let value = self.least_value() - gain - GRAM_ROUNDING * trace * gain.max(self.scale);
        FullFit::Known { backward: System { matrix, vector }, value }
    }

    /// Goes through the supports that add one open index and, if `room` is 2, those that add two. It refits each
    /// that could be an improvement, and returns the work done.
    fn enumerate(&self, room: usize, incumbents: &mut Incumbents<'_>) -> f64 {
        let (count, order, g) = (self.fixed.len(), self.open.len(), &self.forward.vector);
        let diagonal: Vec<_> = (0..order).map(|p| self.forward.pivot(p)).collect();
        let most_growth = self.growths.iter().copied().fold(0.0, f64::max);
        let mut work = (order * order * room) as f64;
        for p in 0..order {
            if !self.resolves(p) {
                if !self.is_dependent(&[p], incumbents, &mut work) {
                    let partners = (0..p).filter(|_| room > 1).map(|q| vec![p, q]);
                    for positions in [vec![p]].into_iter().chain(partners) {
                        work += incumbents.evaluate(&self.with(&positions), None, self.bound);
                    }
                }
                continue;
            }
            let (value, growth) = self.value_with(p);
            let with_p = value - GRAM_ROUNDING * growth;
            if with_p < incumbents.cutoff(count + 1) {
                work += incumbents.evaluate(&self.with(&[p]), None, self.bound);
            }
            let gap = with_p - incumbents.cutoff(count + 2);
            if room < 2 || gap == f64::INFINITY {
                continue;
            }
            // After p is eliminated, a second index q gains g²/d. The pair is refitted if that could close the gap
            // to the cutoff, with both figures off by their errors. The test is multiplied by d, to spare a division.
            let (row, inverse, g_p) = (self.forward.row(p), 1.0 / diagonal[p], g[p]);
            let errors = |of_q: f64| (GRAM_ROUNDING * (growth * of_q).sqrt(), GRAM_ROUNDING * of_q);
            let remaining = |coupling: f64, pivot: f64| pivot - coupling * inverse * coupling;
            let could_improve = |coupling: f64, g_q: f64, pivot: f64, errors: (f64, f64)| {
                let g = (g_q - coupling * inverse * g_p).abs() + errors.0;
                g * g >= gap * (remaining(coupling, pivot) - errors.1)
            };
            // Mostly no q passes, which a loop without branches, on the largest errors of any, finds out fastest.
            let largest = errors(most_growth + self.growths[p] * inverse);
            let does_any_pass = gap <= 0.0
                || vectorized(
                    #[inline(always)]
                    || {
                        let others = row[..p].iter().zip(g).zip(&diagonal);
                        others.fold(false, |any, ((&coupling, &g_q), &pivot)| {
                            any | could_improve(coupling, g_q, pivot, largest)
                        })
                    },
                );
            if !does_any_pass {
                continue;
            }
            for q in 0..p {
                let own = errors(self.growths[q] + (row[q] * inverse).powi(2) * self.growths[p]);
                let is_resolved = remaining(row[q], diagonal[q]) > RESOLVED_PIVOT * own.1;
                if (gap <= 0.0 || could_improve(row[q], g[q], diagonal[q], own))
                    && (is_resolved || !self.is_dependent(&[p, q], incumbents, &mut work))
                {
                    work += incumbents.evaluate(&self.with(&[p, q]), None, self.bound);
                }
            }
        }
        work
    }
}
