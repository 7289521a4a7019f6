//! Least squares for several responses with one support.

use itertools::Itertools;
use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::internal::Memory;
use sparse_core::optimizers::RefitSearch;
use sparse_core::registry::Input;
use sparse_core::{
    CoordinateSearch, Data, Fit, Need, Objective, Resolution, Result, Scope, SparseVector, Status,
    SupportSearch, register_objective,
};
use sparse_linalg::Entries;
use sparse_linalg::kernels::add_scaled;

use super::entries::EntrySearch;
use super::refit::Factorized;
use super::{LeastSquares, LeastSquaresSettings};
use crate::gram::{ScaledQuadratic, SummedScores};
use crate::predictor::{Hessian, PredictorLoss, PredictorModel};

register_objective! {
    name: "multi-response",
    description: "‖AX − B‖², for several responses with one support",
    settings: LeastSquaresSettings,
    build: MultiResponse::with_settings,
    input: Input::WeightedRegression,
    family: |_| MultiResponse::family(),
}

/// f(X) = ‖AX − B‖² + λ‖X‖², where the sparsity counts the rows of the n × k matrix X, which x holds end to end.
///
/// B is made of the [responses](Data::responses) of the data. They share one cache of AᵀA, and in a refit one QR
/// factorisation. Unlike least squares on a [joint](sparse_linalg::Joint) operator, each has its own intercept.
///
/// - **Source:** Tropp, Gilbert and Strauss, *Algorithms for simultaneous sparse approximation*, Signal Processing 86 (2006).
#[derive(Clone)]
pub struct MultiResponse<'a> {
    responses: Vec<LeastSquares<'a>>,
    /// The same function, which serves where the responses have nothing to share.
    general: PredictorModel<'a>,
    /// The norm of each coordinate's column, with the ridge.
    norms: Vec<f64>,
}

/// Σ w(η − b)² over the rows of all responses.
struct Squares {
    responses: Vec<f64>,
    weights: Vec<f64>,
}

impl PredictorLoss for Squares {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let rows = eta.iter().zip(&self.responses).zip(self.weights.iter().cycle());
        let square = |(slope, ((eta, b), weight)): (&mut f64, ((&f64, &f64), &f64))| {
            *slope = 2.0 * weight * (eta - b);
            weight * (eta - b).powi(2)
        };
        slopes.iter_mut().zip(rows).map(square).sum()
    }

    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        Hessian::of_diagonal(self.weights.iter().cycle().take(eta.len()).map(|w| 2.0 * w).collect())
    }

    fn outputs(&self) -> usize {
        self.responses.len() / self.weights.len()
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }
}

impl<'a> MultiResponse<'a> {
    /// What kind of regression it is.
    pub fn family() -> Family {
        Family::new(Target::Numbers)
            .scale(Scale::LeastSquares)
            .side(Side::numbers(Data::FURTHER_RESPONSES))
    }

    /// The objective for all responses of `data`.
    ///
    /// # Errors
    /// As [`LeastSquares::with_settings`].
    pub fn with_settings(data: &Data<'a>, settings: &LeastSquaresSettings) -> Result<Self> {
        let block = data.responses().collect_vec().concat();
        let first = data.clone().without_side(Data::FURTHER_RESPONSES);
        let responses = LeastSquares::with_settings(&first, settings)?.for_responses(&block)?;
        let squares = Squares { responses: block, weights: data.weights().to_vec() };
        let general = PredictorModel::new(data, squares, settings.ridge)?;
        let norms = responses[0]
            .norms()
            .iter()
            .flat_map(|&norm| responses.iter().map(move |_| norm))
            .collect();
        Ok(Self { responses, general, norms })
    }

    /// The columns of X.
    fn split(&self, x: &SparseVector) -> Vec<SparseVector> {
        Entries { is_complex: false, joint: Some(self.responses.len()) }.by_response(x)
    }

    /// The refit of each response on its own part of `support`.
    fn refit_each(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Vec<Fit> {
        let (count, first) = (self.responses.len(), &self.responses[0]);
        let own =
            |k: usize| support.iter().filter(|&j| j % count == k).map(|j| j / count).collect_vec();
        let supports = (0..count).map(own).collect_vec();
        let is_shared =
            supports.iter().all_equal() && first.can_factorize(supports[0].len(), scope);
        if let Some(mut at) =
            is_shared.then(|| Factorized::new(first, &supports[0], 0, None)).flatten()
        {
            let fit = |response| {
                at.take_response_of(response);
                at.fit()
            };
            return self.responses.iter().map(fit).collect();
        }
        let parts = self.responses.iter().zip(supports).zip(self.split(start));
        parts.map(|((response, support), start)| response.refit(&support, &start, scope)).collect()
    }
}

impl Objective for MultiResponse<'_> {
    fn dimension(&self) -> usize {
        self.norms.len()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (x, model) = (SparseVector::from_dense(x), &self.responses[0].model);
        let parts = self.responses.iter().zip(self.split(&x));
        let (values, slopes): (Vec<_>, Vec<_>) = parts.map(|(f, x)| f.value_and_slopes(&x)).unzip();
        model.products_by_rows(&slopes.concat(), gradient);
        x.iter()
            .for_each(|(j, entry)| gradient[j] += 2.0 * model.ridge_at(j / values.len()) * entry);
        values.iter().sum()
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.responses.iter().zip(self.split(x)).map(|(f, x)| f.value(&x)).sum()
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        self.general.hessian(x, indices)
    }

    fn working_hessians(
        &self,
        x: &SparseVector,
        indices: &[usize],
        scope: &Scope,
    ) -> Option<Vec<Vec<f64>>> {
        let columns = indices.iter().map(|index| index / self.entry_width()).dedup().collect_vec();
        let shared = self.responses[0].working_hessians(x, &columns, scope)?.remove(0);
        Some(vec![shared; self.entry_width()])
    }

    fn curvature(&self, x: &SparseVector, direction: &SparseVector) -> Option<f64> {
        self.responses.iter().zip(self.split(direction)).map(|(f, d)| f.curvature(x, &d)).sum()
    }

    fn entry_width(&self) -> usize {
        self.responses.len()
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.responses[0].strong_convexity()
    }

    fn lipschitz(&self) -> Option<f64> {
        self.responses[0].lipschitz()
    }

    fn prepare(&self, need: Need, scope: &Scope) {
        self.responses[0].prepare(need, scope);
    }

    fn scales(&self) -> Option<&[f64]> {
        Some(&self.norms)
    }

    fn unshrunk(&self) -> Vec<usize> {
        self.general.unshrunk()
    }

    fn intercept(&self) -> Option<usize> {
        self.general.intercept()
    }

    fn intercepts(&self) -> Vec<usize> {
        self.general.intercepts()
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        self.general.restricted(indices)
    }

    fn resolution(&self) -> Resolution {
        let error = self.responses.iter().map(|f| f.rounding).fold(0.0, f64::hypot);
        Resolution::of_squares(error)
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        self.responses.iter().zip(self.split(x)).map(|(f, x)| f.rounding(&x, value)).sum()
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        let (count, fits) = (self.responses.len(), self.refit_each(support, start, scope));
        let entries = fits
            .iter()
            .enumerate()
            .flat_map(|(k, fit)| fit.x.iter().map(move |(j, x)| (j * count + k, x)));
        let (indices, values): (Vec<_>, Vec<_>) = entries.unzip();
        let worst = fits
            .iter()
            .map(|fit| fit.status)
            .max_by_key(|&status| (!status.is_at_minimum(), status != Status::Converged));
        let total = |part: fn(&Fit) -> f64| fits.iter().map(part).sum::<f64>();
        let (value, rounding) = (total(|fit| fit.value), total(|fit| fit.rounding));
        let x = SparseVector::on_support(self.dimension(), &indices, &values);
        Fit::new(x, value, worst.unwrap_or(Status::Converged))
            .with_bound(total(|fit| fit.value - fit.rounding - fit.lower_bound), rounding)
    }

    fn refit_work(&self, size: usize) -> f64 {
        let (count, first) = (self.responses.len(), &self.responses[0]);
        first.refit_work(size / count)
            + ((first.model.data.rows() + 100) * 4 * (size + count)) as f64
    }

    fn gradient_work(&self) -> f64 {
        self.general.gradient_work()
    }

    /// Each response has its residual.
    fn memory(&self) -> Memory {
        let per_search =
            3 * self.responses.len() * size_of_val(self.responses[0].model.data.response());
        Memory { per_search: per_search as f64, ..self.responses[0].memory() }
    }

    fn row_parts(&self, x: &SparseVector) -> Option<Vec<f64>> {
        let mut sums = vec![0.0; self.responses[0].model.data.rows()];
        for (response, x) in self.responses.iter().zip(self.split(x)) {
            add_scaled(&mut sums, 1.0, &response.row_parts(&x)?);
        }
        Some(sums)
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn observations(&self) -> Option<usize> {
        self.general.observations()
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(EntrySearch::with_norms(self, x, 1, &self.norms))
    }

    fn entry_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Option<Box<dyn CoordinateSearch + 's>> {
        Some(Box::new(EntrySearch::with_norms(self, x, self.entry_width(), &self.norms)))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        Box::new(RefitSearch::new(self, SummedScores::new(&self.responses, scope), scope))
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if scope.has_groups_of_entries() || scope.has_bounds() {
            return self.general.search_for(self, scope);
        }
        self.support_search(scope)
    }
}
