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
//! of its error. A support that is not discarded gets a true refit.

use sparse_core::projection::sorted;
use sparse_core::tolerance::{ELIMINATION_ROUNDING, GRAM_DEPENDENCE, INVERTIBLE};
use sparse_core::{Cholesky, Objective, Scope, SparseVector};
use sparse_linalg::kernels::{dot, first_largest, vectorized};

use super::Incumbents;
use super::schur::System;

/// With room for at most this many more indices, a node's supports are enumerated, which takes O(k²) too.
const ENUMERATED: usize = 2;

/// What is known of the fit on all of a node's indices, fixed and open.
enum FullFit {
    /// The backward system, and the fit's value less its rounding error.
    Known { backward: System, value: f64 },
    /// Q is too ill-conditioned to invert while any of these indices is open. They are branched on first, and
    /// the inversion is tried again once none is left.
    Pending { dependent: Vec<usize> },
}

pub(super) struct Node {
    fixed: Vec<usize>,
    /// Position p in both systems stands for the index `open[p]`.
    open: Vec<usize>,
    forward: System,
    /// f on the fixed indices, and its rounding error.
    value: f64,
    error: f64,
    /// The error that an elimination on a pivot of 1 adds.
    unit_error: f64,
    full_fit: FullFit,
    bound: f64,
}

impl super::Node for Node {
    fn bound(&self) -> f64 {
        self.bound
    }

    fn expand(mut self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Self>) -> f64 {
        let (count, order) = (self.fixed.len(), self.open.len());
        let mut room = order.min(incumbents.scope.sparsity() - count);
        let mut work = 1000.0 + 4.0 * (order * order) as f64;
        if room > ENUMERATED
            && matches!(&self.full_fit, FullFit::Pending { dependent } if dependent.is_empty())
        {
            self.full_fit = self.fit_all();
            work += (order * order * order) as f64;
        }

        // Bound. What remains of `room` is the most open indices that could still make an improvement.
        let (p, bound_without_p) = match &self.full_fit {
            FullFit::Known { backward, value } => {
                let mut costs: Vec<_> = (0..order).map(|p| backward.contribution(p)).collect();
                let costliest = first_largest(&costs);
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
        if room == 0 {
            return work;
        }
        if room <= ENUMERATED {
            return work + self.enumerate(room, incumbents);
        }

        // Branch. A node's own fixed indices are evaluated when it is made, so what remains below the child
        // without p has at least one index more.
        let is_pruned = bound_without_p >= incumbents.cutoff(count + 1);
        if !is_pruned {
            stack.push(self.drop_index(p));
        }
        // An index that depends on the fixed ones adds nothing to them, so there is no child with it.
        if self.forward.pivot(p) > GRAM_DEPENDENCE {
            let with = self.fix_index(p);
            if with.value - with.error < incumbents.cutoff(count + 1) {
                work += incumbents.evaluate(&with.fixed, None, self.bound);
            }
            stack.push(with);
        }
        work
    }
}

impl Node {
    /// The root: f around its minimiser on the kept indices, scaled so that Q starts with a unit diagonal.
    pub(super) fn root(objective: &dyn Objective, scope: &Scope) -> Option<Self> {
        let base =
            objective.refit(scope.kept(), &SparseVector::zeros(objective.dimension()), scope);
        let mut gradient = vec![0.0; objective.dimension()];
        objective.value_and_gradient(&base.x.to_dense(), &mut gradient);
        let open = [scope.kept(), scope.free()].concat();
        let (order, hessian) = (open.len(), objective.hessian(&base.x, &open)?);

        // Before the scaling, Q is half of the Hessian and g is minus half of the gradient.
        let scale = |k: usize| (0.5 * hessian[k * order + k]).sqrt().recip();
        let scales: Vec<_> =
            (0..order).map(scale).map(|s| if s.is_finite() { s } else { 0.0 }).collect();
        let entry = |at: usize| 0.5 * hessian[at] * scales[at / order] * scales[at % order];
        let matrix = (0..order * order).map(entry).collect();
        let vector: Vec<_> =
            open.iter().zip(&scales).map(|(&j, scale)| -0.5 * gradient[j] * scale).collect();
        let unit_error =
            ELIMINATION_ROUNDING * vector.iter().fold(base.value.abs(), |most, g| most.max(g * g));
        let mut root = Self {
            fixed: Vec::new(),
            open,
            forward: System { matrix, vector },
            value: base.value,
            error: unit_error,
            unit_error,
            full_fit: FullFit::Pending { dependent: Vec::new() },
            bound: objective.lower_bound().unwrap_or(f64::NEG_INFINITY),
        };

        // The kept indices come first. They are minimised out like fixed ones, but do not count as such.
        for _ in scope.kept() {
            let is_independent = root.forward.pivot(0) > GRAM_DEPENDENCE;
            root = if is_independent { root.fix_index(0) } else { root.drop_index(0) };
        }
        root.fixed.clear();
        Some(root)
    }

    /// The child in which the open index at position `p` is fixed. The fit on all indices stays the same.
    fn fix_index(&self, p: usize) -> Self {
        let mut child =
            self.child(p, self.forward.eliminate(p), |backward, value| (backward.delete(p), value));
        child.fixed.push(self.open[p]);
        child.value -= self.forward.contribution(p);
        child.error += self.unit_error / self.forward.pivot(p);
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
        Self { fixed: self.fixed.clone(), open, forward, full_fit, bound, ..*self }
    }

    /// Inverts Q by a Cholesky factorisation that takes the most useful columns first, so that any which turn
    /// out dependent are the less useful ones.
    fn fit_all(&self) -> FullFit {
        let (mut factor, mut taken, mut dependent) = (Cholesky::default(), Vec::new(), Vec::new());
        for p in sorted(0..self.open.len(), |p| self.forward.contribution(p)) {
            let mut column: Vec<_> = taken.iter().map(|&i| self.forward.row(p)[i]).collect();
            match factor.push(&mut column, self.forward.pivot(p)) {
                Some(pivot) if pivot > INVERTIBLE * (1.0 + dot(&column, &column)) => taken.push(p),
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
        // The inversion magnifies errors by up to ‖K‖, which its trace bounds.
        let trace: f64 = (0..order).map(|p| matrix[p * order + p]).sum();
        let value = self.value - dot(&vector, g) - self.error * (1.0 + trace);
        FullFit::Known { backward: System { matrix, vector }, value }
    }

    /// Goes through the supports that add one open index and, if `room` is 2, those that add two. It refits each
    /// that could be an improvement, and returns the work done.
    fn enumerate(&self, room: usize, incumbents: &mut Incumbents<'_>) -> f64 {
        let (count, order, g) = (self.fixed.len(), self.open.len(), &self.forward.vector);
        let diagonal: Vec<_> = (0..order).map(|p| self.forward.pivot(p)).collect();
        let with = |added: &[usize]| [&self.fixed[..], added].concat();
        let mut work = (order * order * room) as f64;
        for p in (0..order).filter(|&p| diagonal[p] > GRAM_DEPENDENCE) {
            let with_p = self.value
                - self.forward.contribution(p)
                - self.error
                - self.unit_error / diagonal[p];
            if with_p < incumbents.cutoff(count + 1) {
                work += incumbents.evaluate(&with(&[self.open[p]]), None, self.bound);
            }
            if room < 2 {
                continue;
            }
            // After p is eliminated, a second index q gains g²/d, give or take error/d. The pair is refitted if
            // that could close the gap to the cutoff. The test is multiplied by d, to spare a division.
            let (row, inverse) = (self.forward.row(p), 1.0 / diagonal[p]);
            let (gap, error) =
                (with_p - incumbents.cutoff(count + 2), self.error + self.unit_error * inverse);
            let g_p = g[p];
            let could_improve = |coupling: f64, g_q: f64, pivot: f64| {
                let (g, d) =
                    (g_q - coupling * inverse * g_p, pivot - coupling * inverse * coupling);
                (d > GRAM_DEPENDENCE) & (g * g + error > gap * d)
            };
            // Mostly no q passes, which a loop without branches finds out fastest.
            let does_any_pass = vectorized(
                #[inline(always)]
                || {
                    let others = row[..p].iter().zip(g).zip(&diagonal);
                    others.fold(false, |any, ((&coupling, &g_q), &pivot)| {
                        any | could_improve(coupling, g_q, pivot)
                    })
                },
            );
            if does_any_pass {
                for q in (0..p).filter(|&q| could_improve(row[q], g[q], diagonal[q])) {
                    work +=
                        incumbents.evaluate(&with(&[self.open[p], self.open[q]]), None, self.bound);
                }
            }
        }
        work
    }
}
