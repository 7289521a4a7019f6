//! Basis pursuit, by following the solutions of the lasso.

use sparse_core::{Cholesky, Data, Halt, Need, Run, Scope, SparseVector, Status};
use sparse_linalg::kernels::{add_scaled, dot};

use crate::tolerance::{HOMOTOPY_END_MARGIN, HOMOTOPY_MIN_CLOSING_RATE};

/// Follows the path of `data` until the residual's norm is down to `epsilon`.
pub(super) fn solve(run: &mut Run<'_>, data: &Data<'_>, epsilon: f64) -> Result<Status, Halt> {
    if !data.knows_norms() {
        run.prepare(Need::Scales)?;
    }
    let (objective, scope) = (run.objective(), run.scope());
    let mut path = Homotopy::new(data, &scope);
    loop {
        let end = path.advance(epsilon);
        let mut x = scope.project(&path.x().to_dense());
        let is_pruned = x.support().len() < path.x().support().len();
        if end == Some(End::LambdaZero) || (end.is_some() && is_pruned) {
            x = objective.refit(&scope.with_kept(x.support()), &x, &scope).x;
        }
        run.report_as_best(&x, objective.value(&x))?;
        if end.is_some() {
            return Ok(Status::Converged);
        }
    }
}

/// Why the path ends.
#[derive(Clone, Copy, PartialEq)]
enum End {
    /// The residual is down to ε.
    ResidualReached,
    /// λ is zero, so x is the least-squares fit on the active set.
    LambdaZero,
}

/// The change in the active set at a breakpoint of the path.
#[derive(Clone, Copy)]
enum Event {
    Enters { index: usize, sign: f64 },
    Leaves { position: usize },
}

/// A point on the lasso's path.
///
/// With r = b − Ax, the optimality conditions are aⱼᵀr = λ·sign(xⱼ) on the active set, and
/// |aⱼᵀr| ≤ λ elsewhere. They continue to hold when λ decreases by t and x moves by td, where d
/// solves BᵀBd = sign(x) for the active columns B. The path bends when an inactive correlation
/// reaches ±λ, or an active entry reaches zero.
///
/// Kept indices are not penalised, so they are always active and have the sign 0.
struct Homotopy<'a> {
    data: &'a Data<'a>,
    scope: &'a Scope,
    norms: Vec<f64>,
    active: Vec<usize>,
    signs: Vec<f64>,
    entries: Vec<f64>,
    /// The Gram matrix of the active columns, scaled to a unit diagonal.
    factor: Cholesky,
    lambda: f64,
    /// Whether each index is active, or was found to depend linearly on the active columns.
    cannot_enter: Vec<bool>,
    /// The index that has just left, with the sign that it had. It may not enter again with that
    /// sign in the next step.
    just_left: Option<(usize, f64)>,
}

impl<'a> Homotopy<'a> {
    fn new(data: &'a Data<'a>, scope: &'a Scope) -> Self {
        let total = data.total_weight();
        let mut path = Self {
            data,
            scope,
            norms: data.summaries().iter().map(|column| column.norm(total)).collect(),
            active: Vec::new(),
            signs: Vec::new(),
            entries: Vec::new(),
            factor: Cholesky::default(),
            lambda: 0.0,
            cannot_enter: vec![false; data.columns()],
            just_left: None,
        };
        scope.kept().iter().for_each(|&index| path.enter(index, 0.0));
        let products = path.correlations(&[data.response()]);
        path.entries = path.solve(path.active.iter().map(|&j| products[j]).collect());
        let products = path.correlations(&[&path.residual()]);
        path.lambda = scope.free().iter().fold(0.0, |most, &j| products[j].abs().max(most));
        path
    }

    fn x(&self) -> SparseVector {
        SparseVector::on_support(self.data.columns(), &self.active, &self.entries)
    }

    /// Ax for the x that has these `entries` on the active set.
    fn image(&self, entries: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.data.rows()];
        self.data.operator().apply(
            &SparseVector::on_support(self.data.columns(), &self.active, entries),
            &mut image,
        );
        image
    }

    fn residual(&self) -> Vec<f64> {
        self.image(&self.entries).iter().zip(self.data.response()).map(|(fit, b)| b - fit).collect()
    }

    fn weighted(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(self.data.weights()).map(|(entry, weight)| entry * weight).collect()
    }

    /// AᵀWv for each vector, end to end.
    fn correlations(&self, vectors: &[&[f64]]) -> Vec<f64> {
        let block: Vec<_> = vectors.iter().flat_map(|vector| self.weighted(vector)).collect();
        let mut products = vec![0.0; vectors.len() * self.data.columns()];
        self.data.operator().apply_transpose(&block, &mut products);
        products
    }

    /// The inverse of the active columns' Gram matrix, times `vector`.
    fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let scale = |vector: &mut [f64]| {
            vector.iter_mut().zip(&self.active).for_each(|(v, &j)| *v /= self.norms[j])
        };
        scale(&mut vector);
        self.factor.solve(&mut vector);
        scale(&mut vector);
        vector
    }

    fn enter(&mut self, index: usize, sign: f64) {
        self.cannot_enter[index] = true;
        let (column, others) =
            (self.weighted(&self.data.columns_at(&[index])), self.data.columns_at(&self.active));
        let cosine = |(other, &j): (&[f64], &usize)| {
            dot(other, &column) / (self.norms[j] * self.norms[index])
        };
        let mut cosines: Vec<_> =
            others.chunks_exact(column.len()).zip(&self.active).map(cosine).collect();
        if self.norms[index] > 0.0 && self.factor.push(&mut cosines, 1.0).is_some() {
            self.active.push(index);
            self.signs.push(sign);
            self.entries.push(0.0);
        }
    }

    fn leave(&mut self, position: usize) {
        self.factor.remove(position);
        self.entries.remove(position);
        self.just_left = Some((self.active.remove(position), self.signs.remove(position)));
        self.cannot_enter.fill(false);
        self.active.iter().for_each(|&index| self.cannot_enter[index] = true);
    }

    /// How far λ can decrease before the next breakpoint, and what happens there.
    ///
    /// When λ decreases by t, x moves by t times `direction`, and each correlation cⱼ decreases by
    /// t times its rate vⱼ. So index j enters with the sign σ at t = (λ − σcⱼ)/(1 − σvⱼ), and an
    /// active entry leaves at t = −xⱼ/dⱼ.
    fn next_event(
        &self,
        direction: &[f64],
        correlations: &[f64],
        rates: &[f64],
    ) -> (f64, Option<Event>) {
        let outside = self.scope.free().iter().filter(|&&index| !self.cannot_enter[index]);
        let entrances =
            outside.flat_map(|&index| [(index, 1.0), (index, -1.0)]).filter_map(|(index, sign)| {
                let (gap, closing_rate) =
                    (self.lambda - sign * correlations[index], 1.0 - sign * rates[index]);
                (closing_rate > HOMOTOPY_MIN_CLOSING_RATE && self.just_left != Some((index, sign)))
                    .then(|| (gap.max(0.0) / closing_rate, Event::Enters { index, sign }))
            });
        let shrinking = (0..direction.len()).filter(|&k| direction[k] * self.signs[k] < 0.0);
        let exits = shrinking.map(|position| {
            ((-self.entries[position] / direction[position]).max(0.0), Event::Leaves { position })
        });
        // With a residual in the active span, every index seems to enter just as λ reaches zero.
        let limit = self.lambda * (1.0 - HOMOTOPY_END_MARGIN);
        let first = entrances
            .chain(exits)
            .filter(|(decrease, _)| *decrease < limit)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        first.map_or((self.lambda, None), |(decrease, event)| (decrease, Some(event)))
    }

    /// Follows one linear piece of the path. Returns the reason if the path ends there.
    fn advance(&mut self, epsilon: f64) -> Option<End> {
        let direction = self.solve(self.signs.clone());
        let (residual, image) = (self.residual(), self.image(&direction));
        let products = self.correlations(&[&residual, &image]);
        let (correlations, rates) = products.split_at(self.data.columns());
        let (mut decrease, event) = self.next_event(&direction, correlations, rates);

        // The smaller root of ‖r − t·image‖² = ε², which is NaN if the piece never gets there.
        let excess = dot(&self.weighted(&residual), &residual) - epsilon * epsilon;
        let (cross, square) =
            (dot(&self.weighted(&image), &residual), dot(&self.weighted(&image), &image));
        let root = if excess > 0.0 {
            excess / (cross + (cross * cross - square * excess).sqrt())
        } else {
            0.0
        };
        let is_reached = epsilon > 0.0 && (0.0..=decrease).contains(&root);
        if is_reached {
            decrease = root;
        }
        add_scaled(&mut self.entries, decrease, &direction);
        self.lambda -= decrease;
        self.just_left = None;
        match event {
            _ if is_reached => return Some(End::ResidualReached),
            Some(Event::Enters { index, sign }) => self.enter(index, sign),
            Some(Event::Leaves { position }) => self.leave(position),
            None => return Some(End::LambdaZero),
        }
        None
    }
}
