//! The refit of least squares, whose accuracy never suffers from a squared condition number.

use sparse_core::internal::is_refit_by_products;
use sparse_core::{Fit, Objective, Route, Scope, SparseVector, Status};
use sparse_linalg::Qr;
use sparse_linalg::internal::{Appended, columns_per_block};
use sparse_linalg::kernels::dot;

use super::LeastSquares;
use crate::linear::MATRIX_FREE_ENTRIES;
use crate::tolerance::NEGLIGIBLE_COEFFICIENT;

/// The most entries that QR may store for a proof, which conjugate gradients cannot give. It is a gibibyte.
const QR_ENTRIES_IN_PROOF: usize = 1 << 27;
/// The most columns that are fetched together, between two looks at the time limit.
const COLUMNS_PER_FETCH: usize = 16;

/// The QR factorisation of some weighted columns, and the fit of the response on them. The ridge enters as one
/// more row for each column, holding √λ.
pub(super) struct Factorized<'a> {
    objective: &'a LeastSquares<'a>,
    /// The square root of each row's weight.
    roots: Vec<f64>,
    /// The first of the ridge's rows that no column has taken.
    free_row: usize,
    pub(super) qr: Qr,
    pub(super) independent: Vec<usize>,
    pub(super) dependent: Vec<(usize, Appended)>,
    /// What is taken out of the response before it is fitted.
    level: f64,
    /// The response's coordinates in Q, and what they leave of it.
    pub(super) coordinates: Vec<f64>,
    pub(super) residual: Vec<f64>,
}

impl<'a> Factorized<'a> {
    /// The fit on `support`, with room to [append](Self::append) `spare` columns. `None` if `scope` is
    /// interrupted on the way.
    pub(super) fn new(
        objective: &'a LeastSquares<'a>,
        support: &[usize],
        spare: usize,
        scope: Option<&Scope>,
    ) -> Option<Self> {
        let data = &objective.model.data;
        let ridge_rows = if objective.model.ridge > 0.0 { support.len() + spare } else { 0 };
        let height = data.rows() + ridge_rows;
        let mut fit = Self {
            objective,
            roots: data.weights().iter().map(|weight| weight.sqrt()).collect(),
            free_row: data.rows(),
            qr: Qr::new(height),
            independent: Vec::new(),
            dependent: Vec::new(),
            level: 0.0,
            coordinates: Vec::new(),
            residual: vec![0.0; height],
        };
        for (count, indices) in
            support.chunks(columns_per_block(height, COLUMNS_PER_FETCH)).enumerate()
        {
            if count > 0 && scope.is_some_and(Scope::is_interrupted) {
                return None;
            }
            for (&index, column) in indices.iter().zip(fit.append(indices)) {
                if column.is_independent {
                    fit.independent.push(index);
                } else {
                    fit.dependent.push((index, column));
                }
            }
            fit.free_row += indices.len();
        }
        fit.take_response_of(objective);
        Some(fit)
    }

    /// Fits the response of `objective`, which must have the same matrix, weights and ridge.
    pub(super) fn take_response_of(&mut self, objective: &'a LeastSquares<'a>) {
        let data = &objective.model.data;
        if data.intercept().is_some_and(|intercept| self.independent.contains(&intercept)) {
            self.level = objective.level;
        }
        (self.objective, self.residual) =
            (objective, self.weighted(&data.adjusted_response(), self.level));
        self.coordinates = self.qr.project_out(&mut self.residual);
    }

    /// The minimiser with its value and its bound.
    pub(super) fn fit(&self) -> Fit {
        let (x, value) = (self.point(), dot(&self.residual, &self.residual));
        let status =
            if self.dependent.is_empty() { Status::Converged } else { Status::RankDeficient };
        let rounding = self.objective.rounding(&x, value);
        Fit::new(x, value, status).with_bound(0.0, rounding)
    }

    /// `entries` less `shift`, weighted, and with zeros in the ridge's rows.
    fn weighted(&self, entries: &[f64], shift: f64) -> Vec<f64> {
        let mut vector =
            Vec::from_iter(entries.iter().zip(&self.roots).map(|(e, root)| (e - shift) * root));
        vector.resize(self.residual.len(), 0.0);
        vector
    }

    /// Appends the columns at `indices` to the factorisation, and leaves the fit as it is.
    pub(super) fn append(&mut self, indices: &[usize]) -> Vec<Appended> {
        let model = &self.objective.model;
        let append = |(k, entries): (usize, &std::sync::Arc<[f64]>)| {
            let mut column = self.weighted(entries, 0.0);
            if model.ridge > 0.0 {
                column[self.free_row + k] = model.ridge_at(indices[k]).sqrt();
            }
            self.qr.append(column)
        };
        model.columns.at(indices).iter().enumerate().map(append).collect()
    }

    /// The minimiser.
    pub(super) fn point(&self) -> SparseVector {
        let mut values = self.coordinates.clone();
        self.qr.solve_upper(&mut values);
        let mut x =
            SparseVector::on_support(self.objective.dimension(), &self.independent, &values);
        if let Some(intercept) = self.objective.intercept() {
            x.set(intercept, x.get(intercept) + self.level);
        }
        x
    }
}

impl LeastSquares<'_> {
    /// Whether `size` columns are few enough for QR.
    pub(super) fn can_factorize(&self, size: usize, scope: &Scope) -> bool {
        let entries = self.model.data.rows() * size;
        match (scope.needs_bounds(), self.product_work()) {
            (true, _) => entries <= QR_ENTRIES_IN_PROOF,
            (false, None) => !scope.takes(Route::ConjugateGradients, entries as f64),
            (false, Some(_)) => entries <= MATRIX_FREE_ENTRIES,
        }
    }

    pub(super) fn minimize_on(
        &self,
        support: &[usize],
        start: &SparseVector,
        scope: &Scope,
    ) -> Fit {
        if self.product_work().is_some()
            && !support.is_empty()
            && self.find_scales(&|| scope.is_interrupted()).is_none()
            && let Some(unfinished) = Fit::if_interrupted(self, support, start, scope)
        {
            return unfinished;
        }
        // Only a proof gives up on a factorisation, since a run that has been stopped still needs its answer.
        let watched = scope.needs_bounds().then_some(scope);
        let factorize = || Factorized::new(self, support, 0, watched);
        let by_qr = || Some(self.can_factorize(support.len(), scope).then(factorize)??.fit());
        let mut fit = if is_refit_by_products(self, support, scope) {
            // Conjugate gradients go first. If they take as long as QR would, the columns are ill-conditioned.
            let qr_steps = self.refit_work(support.len()) / self.gradient_work();
            let steps = self.can_factorize(support.len(), scope).then_some(qr_steps as usize);
            let fit = self.by_conjugate_gradients(support, start, steps, scope);
            let exact = (fit.status == Status::IterationLimit).then(by_qr).flatten();
            exact.map_or(fit, |exact| exact.with_work(2.0 * self.refit_work(support.len())))
        } else {
            let fit = self.by_refinement(support, scope).or_else(by_qr);
            fit.unwrap_or_else(|| self.by_conjugate_gradients(support, start, None, scope))
        };
        // A coefficient that moves the fit by less than its rounding error is noise, and is set to zero.
        let noise = NEGLIGIBLE_COEFFICIENT * self.rounding;
        let sizes = fit.x.values().iter().zip(self.scales_at(fit.x.support()));
        let values =
            sizes.map(|(&value, scale)| if value.abs() * scale <= noise { 0.0 } else { value });
        fit.x =
            SparseVector::on_support(self.dimension(), fit.x.support(), &Vec::from_iter(values));
        fit
    }
}
