//! Nodes for a quadratic f, each of which costs O(k²) for k open indices.
//!
//! A node holds the open columns' Gram matrix S with the fixed ones projected out, and its inverse K.
//! Fixing an index is a rank-one update of S and deletes a row of K; dropping one does the reverse.

use sparse_core::projection::ranked;
use sparse_core::{Cholesky, Objective, Scope, SparseVector};
use sparse_linalg::kernels::{dot, first_largest, vectorized};

use super::Incumbents;

/// A symmetric matrix M and a vector v, where eliminating index p changes a value by vₚ²/Mₚₚ.
#[derive(Clone)]
struct System {
    matrix: Vec<f64>,
    vector: Vec<f64>,
}

impl System {
    fn row(&self, p: usize) -> &[f64] {
        &self.matrix[p * self.vector.len()..][..self.vector.len()]
    }

    fn pivot(&self, p: usize) -> f64 {
        self.row(p)[p]
    }

    fn change(&self, p: usize) -> f64 {
        self.vector[p] * self.vector[p] / self.pivot(p)
    }

    /// The system without index p, which is first eliminated from the others if `eliminate`.
    fn without(&self, p: usize, eliminate: bool) -> Self {
        let (order, own) = (self.vector.len() - 1, self.row(p));
        let factor = if eliminate { 1.0 / own[p] } else { 0.0 };
        let (mut matrix, mut vector) =
            (Vec::with_capacity(order * order), Vec::with_capacity(order));
        vectorized(
            #[inline(always)]
            || {
                for i in (0..=order).filter(|&i| i != p) {
                    let (row, share) = (self.row(i), factor * own[i]);
                    matrix.extend(row[..p].iter().zip(&own[..p]).map(|(a, b)| a - share * b));
                    matrix
                        .extend(row[p + 1..].iter().zip(&own[p + 1..]).map(|(a, b)| a - share * b));
                    vector.push(self.vector[i] - share * self.vector[p]);
                }
            },
        );
        Self { matrix, vector }
    }
}

enum Superset {
    /// K with the coefficients of the fit on all indices, and that fit's value less its rounding error.
    Fitted(System, f64),
    /// These open indices depend on others, so there is no fit until they are dealt with.
    Blocked(Vec<usize>),
}

pub(super) struct Node {
    fixed: Vec<usize>,
    open: Vec<usize>,
    /// S with the open columns' products with the residual.
    schur: System,
    /// f on the fixed indices.
    value: f64,
    /// The rounding error in a value, and what an elimination adds to it for a pivot of one.
    error: f64,
    unit_error: f64,
    superset: Superset,
    bound: f64,
}

impl Node {
    /// The root: f around its minimiser on the kept indices, scaled to a unit diagonal.
    pub(super) fn root(objective: &dyn Objective, scope: &Scope) -> Option<Self> {
        let base =
            objective.refit(scope.kept(), &SparseVector::zeros(objective.dimension()), scope);
        let mut gradient = vec![0.0; objective.dimension()];
        objective.value_and_gradient(&base.x.to_dense(), &mut gradient);
        let open = [scope.kept(), scope.free()].concat();
        let (order, hessian) = (open.len(), objective.hessian(&base.x, &open)?);
        let inverse = |k: usize| {
            Some((0.5 * hessian[k * order + k]).sqrt().recip()).filter(|scale| scale.is_finite())
        };
        let scales: Vec<_> = (0..order).map(|k| inverse(k).unwrap_or(0.0)).collect();
        let matrix = (0..order * order)
            .map(|at| 0.5 * hessian[at] * scales[at / order] * scales[at % order])
            .collect();
        let vector: Vec<_> =
            open.iter().zip(&scales).map(|(&j, scale)| -0.5 * gradient[j] * scale).collect();
        let unit_error = 2e-15 * vector.iter().fold(base.value.abs(), |most, g| most.max(g * g));
        let bound = objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        let (schur, superset) = (System { matrix, vector }, Superset::Blocked(Vec::new()));
        let mut root = Self {
            fixed: Vec::new(),
            open,
            schur,
            value: base.value,
            error: unit_error,
            unit_error,
            superset,
            bound,
        };
        for _ in scope.kept() {
            root = root.child(0, root.schur.pivot(0) > Cholesky::DEPENDENT);
        }
        root.fixed.clear();
        Some(root)
    }

    /// The node with the open index at `p` fixed, or else dropped.
    fn child(&self, p: usize, is_fixed: bool) -> Self {
        let superset = match &self.superset {
            Superset::Fitted(inverse, value) if is_fixed => {
                Superset::Fitted(inverse.without(p, false), *value)
            }
            Superset::Fitted(inverse, value) => {
                Superset::Fitted(inverse.without(p, true), value + inverse.change(p))
            }
            Superset::Blocked(suspects) => {
                Superset::Blocked(suspects.iter().copied().filter(|&j| j != self.open[p]).collect())
            }
        };
        let mut child = Self {
            fixed: self.fixed.clone(),
            open: [&self.open[..p], &self.open[p + 1..]].concat(),
            schur: self.schur.without(p, is_fixed),
            superset,
            ..*self
        };
        if is_fixed {
            child.fixed.push(self.open[p]);
            child.value -= self.schur.change(p);
            child.error += self.unit_error / self.schur.pivot(p);
        }
        if let Superset::Fitted(_, value) = child.superset {
            child.bound = child.bound.max(value);
        }
        child
    }

    /// Factorises S, with the most useful columns first, and inverts it if it is well conditioned.
    fn fit_superset(&self) -> Superset {
        let (mut factor, mut taken, mut suspects) = (Cholesky::default(), Vec::new(), Vec::new());
        for p in ranked(usize::MAX, 0..self.open.len(), |p| self.schur.change(p)) {
            let mut column: Vec<_> = taken.iter().map(|&i| self.schur.row(p)[i]).collect();
            match factor
                .push(&mut column, self.schur.pivot(p))
                .map(|pivot| pivot > 1e-9 * (1.0 + dot(&column, &column)))
            {
                Some(true) => taken.push(p),
                outcome => {
                    outcome.inspect(|_| factor.remove(taken.len()));
                    suspects.push(self.open[p]);
                }
            }
        }
        if !suspects.is_empty() {
            return Superset::Blocked(suspects);
        }
        let order = taken.len();
        let mut matrix = vec![0.0; order * order];
        for (k, &p) in taken.iter().enumerate() {
            factor
                .inverse_column(k)
                .into_iter()
                .zip(&taken)
                .for_each(|(entry, &q)| matrix[p * order + q] = entry);
        }
        let vector: Vec<_> =
            matrix.chunks_exact(order).map(|row| dot(row, &self.schur.vector)).collect();
        let trace: f64 = (0..order).map(|p| matrix[p * order + p]).sum();
        let value = self.value - dot(&vector, &self.schur.vector) - self.error * (1.0 + trace);
        Superset::Fitted(System { matrix, vector }, value)
    }

    /// Weighs the fixed indices with each open one and, if there is `room`, with each open pair.
    fn leaves(&self, room: usize, incumbents: &mut Incumbents<'_>) -> f64 {
        let (count, order, g) = (self.fixed.len(), self.open.len(), &self.schur.vector);
        let diagonal: Vec<_> = (0..order).map(|p| self.schur.pivot(p)).collect();
        let mut work = (order * order * room) as f64;
        for p in (0..order).filter(|&p| diagonal[p] > Cholesky::DEPENDENT) {
            let lowest =
                self.value - self.schur.change(p) - self.error - self.unit_error / diagonal[p];
            if lowest < incumbents.bar(count + 1) {
                work += incumbents.weigh(
                    &[&self.fixed[..], &[self.open[p]]].concat(),
                    None,
                    self.bound,
                );
            }
            // A second index q is worth a refit if its gain g²/d, plus its error, exceeds what is needed.
            let (row, inverse, needed) =
                (self.schur.row(p), 1.0 / diagonal[p], lowest - incumbents.bar(count + 2));
            let (error, own) = (self.error + self.unit_error * inverse, g[p]);
            let helps = |entry: f64, g: f64, d: f64| {
                let (g, d) = (g - entry * inverse * own, d - entry * inverse * entry);
                (d > Cholesky::DEPENDENT) & (g * g + error > needed * d)
            };
            let any = || {
                vectorized(
                    #[inline(always)]
                    || {
                        row[..p]
                            .iter()
                            .zip(g)
                            .zip(&diagonal)
                            .fold(false, |any, ((&e, &g), &d)| any | helps(e, g, d))
                    },
                )
            };
            if room == 2 && any() {
                for q in (0..p).filter(|&q| helps(row[q], g[q], diagonal[q])) {
                    work += incumbents.weigh(
                        &[&self.fixed[..], &[self.open[p], self.open[q]]].concat(),
                        None,
                        self.bound,
                    );
                }
            }
        }
        work
    }
}

impl super::Node for Node {
    fn bound(&self) -> f64 {
        self.bound
    }

    fn expand(mut self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Self>) -> f64 {
        let (count, order) = (self.fixed.len(), self.open.len());
        let mut room = order.min(incumbents.scope.sparsity() - count);
        let mut work = 1000.0 + 4.0 * (order * order) as f64;
        if room > 2 && matches!(&self.superset, Superset::Blocked(suspects) if suspects.is_empty())
        {
            self.superset = self.fit_superset();
            work += (order * order * order) as f64;
        }
        let p = match &self.superset {
            Superset::Fitted(inverse, value) => {
                // To keep r indices, one of the r + 1 that cost most to drop must go.
                let mut costs: Vec<_> = (0..order).map(|p| inverse.change(p)).collect();
                let costliest = first_largest(&costs);
                costs.sort_unstable_by(|a, b| b.total_cmp(a));
                let bound = |r: usize| value + costs.get(r).unwrap_or(&0.0);
                self.bound = self.bound.max(bound(room));
                room = (1..=room).rfind(|&r| bound(r) < incumbents.bar(count + r)).unwrap_or(0);
                costliest
            }
            Superset::Blocked(suspects) => {
                self.open.iter().position(|j| Some(j) == suspects.first()).unwrap_or(0)
            }
        };
        if room <= 2 {
            return work + if room > 0 { self.leaves(room, incumbents) } else { 0.0 };
        }
        let is_hopeless = matches!(&self.superset, Superset::Fitted(inverse, value) if value + inverse.change(p) >= incumbents.bar(count + 1));
        stack.extend((!is_hopeless).then(|| self.child(p, false)));
        if self.schur.pivot(p) > Cholesky::DEPENDENT {
            let with = self.child(p, true);
            if with.value - with.error < incumbents.bar(count + 1) {
                work += incumbents.weigh(&with.fixed, None, self.bound);
            }
            stack.push(with);
        }
        work
    }
}
