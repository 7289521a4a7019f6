//! The local model of a loss of the linear predictor.
//!
//! It has the true Hessian, at one product for each coordinate. With several outputs, a large support and few rows, that would
//! cost more than the refits. Each output then gets a model of its own from the diagonal of the loss's Hessian, as for a GLM, unless
//! the whole Hessian is wanted for many scans.

use itertools::Itertools;
use sparse_core::internal::{Extent, LocalModel, QuadraticModel, Scan};
use sparse_core::tolerance::GRAM_DEPENDENCE;
use sparse_core::{Fit, Objective, Route, Scope, SparseVector};
use sparse_linalg::parallel;

use super::hessian::bend_redundant;
use super::{Hessian, PredictorModel};
use crate::glm::{POOL_SIZE, Pool};
use crate::tolerance::{BENT_MODEL_ERROR, SEPARATE_MODELS_ERROR, SMOOTH_MODEL_ERROR};

/// The derivatives of the loss at the point `x`.
struct Expansion<'a> {
    x: SparseVector,
    slopes: Vec<f64>,
    hessian: Hessian<'a>,
}

pub(super) struct Products<'a> {
    model: &'a PredictorModel<'a>,
    scope: Scope,
    pool: Pool<'a>,
    /// The expansion at the latest fit.
    expansion: Option<Expansion<'a>>,
}

impl<'a> Products<'a> {
    pub(super) fn new(model: &'a PredictorModel<'a>, scope: &Scope) -> Self {
        let pool = Pool::new(&model.linear, &model.caches, model.outputs, scope);
        Self { model, scope: scope.clone(), pool, expansion: None }
    }

    fn take_expansion(&mut self, x: &SparseVector) -> Expansion<'a> {
        self.expansion.take().filter(|known| known.x == *x).unwrap_or_else(|| {
            let eta = self.model.on(x.support()).predict(x.values());
            Expansion {
                x: x.clone(),
                slopes: self.model.evaluate(&eta).1,
                hessian: self.model.loss.hessian(&eta),
            }
        })
    }

    /// The model with the true Hessian. `None` if the run is interrupted.
    fn joint(&self, at: &Expansion<'_>, indices: &[usize], count: usize) -> Option<QuadraticModel> {
        let (Self { model, scope, .. }, order) = (self, indices.len());
        let (of_rows, of_parameters) = at.slopes.split_at(model.rows() * model.outputs);
        let curvatures = &at.hessian.diagonal[..of_rows.len()];
        let mut slopes = model.pull_back([of_rows, of_parameters], indices);
        slopes
            .iter_mut()
            .zip(indices)
            .for_each(|(slope, &j)| *slope += 2.0 * model.ridge_at(j) * at.x.get(j));

        // The loss may be blind to a column, as Cox's is to one that is constant within each stratum. A little curvature keeps
        // the rounding errors along it from passing for a gain.
        let mean =
            curvatures.iter().map(|h| h.abs()).sum::<f64>() / model.linear.data.total_weight();
        let scales = model.scales()?;
        let finish = |rows: &mut [f64], own: &[usize], order: usize| {
            bend_redundant(rows, order, &model.redundant(own));
            own.iter().enumerate().for_each(|(k, &j)| {
                rows[k * order + k] += GRAM_DEPENDENCE * mean * scales[j].powi(2)
            });
        };
        let mut rows =
            model.hessian_rows(&at.hessian, indices, count, &|| scope.is_interrupted())?;
        finish(&mut rows, &indices[..count], order);
        let block = |unit: &[usize]| {
            let mut block =
                model.hessian_rows(&at.hessian, unit, unit.len(), &|| scope.is_interrupted())?;
            finish(&mut block, unit, unit.len());
            Some(block)
        };
        let blocks = parallel::map(
            scope.units_of(&indices[count..]),
            (order - count) * model.row_work(1),
            block,
        );
        let blocks = Option::<Vec<_>>::from_iter(blocks)?.concat();

        let error = if model.is_likelihood() { SMOOTH_MODEL_ERROR } else { BENT_MODEL_ERROR };
        let validity = model.linear.validity(model.is_likelihood(), [of_rows, curvatures], error);
        Some(QuadraticModel::new(&at.x, indices, [slopes, rows, blocks], validity, scope))
    }

    /// A model for each output, where the support has `count` coordinates. `None` if the run is interrupted.
    fn separate(
        &self,
        at: &Expansion<'_>,
        indices: &[usize],
        count: usize,
    ) -> Option<Vec<QuadraticModel>> {
        let (model, width) = (self.model, self.model.outputs);
        let curvatures = model.separate_curvatures(&at.hessian);
        let validity = model.linear.validity(
            model.is_likelihood(),
            [&at.slopes, &curvatures],
            SEPARATE_MODELS_ERROR,
        );
        let of_output = |output: usize| {
            let own = indices.iter().copied().filter(|index| index % width == output).collect_vec();
            let columns = own.iter().map(|index| index / width).collect_vec();
            let rows =
                [&at.slopes, &curvatures].map(|all| &all[output * model.rows()..][..model.rows()]);
            let extent = Extent::Border(count / width);
            model.linear.working_model(
                &at.x,
                ([&own, &columns], extent),
                rows,
                validity,
                &self.scope,
            )
        };
        parallel::map(0..width, count * model.row_work(indices.len() / width), of_output)
            .into_iter()
            .collect()
    }
}

impl LocalModel for Products<'_> {
    fn candidates(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scan: Scan,
    ) -> Vec<usize> {
        let (at, model) = (self.take_expansion(x), self.model);
        // Each output's slopes are divided by the root of its curvature, so that a rare class has as much say as a common one.
        let mut balanced = at.slopes[..model.rows() * model.outputs].to_vec();
        for (slopes, own) in
            balanced.chunks_mut(model.rows()).zip(at.hessian.diagonal.chunks(model.rows()))
        {
            let root = (own.iter().map(|h| h.abs()).sum::<f64>() + 2.0 * model.linear.ridge).sqrt();
            slopes.iter_mut().for_each(|slope| *slope /= root.max(f64::MIN_POSITIVE));
        }
        self.expansion = Some(at);
        self.pool.candidates(x, &balanced, [support, outside], scan)
    }

    fn expand(
        &mut self,
        x: &SparseVector,
        indices: &[usize],
        extent: Extent,
    ) -> Vec<QuadraticModel> {
        let (at, count) = (self.take_expansion(x), extent.rows(indices));
        let may_separate = self.model.outputs > 1 && extent != Extent::Whole;
        let models = match may_separate
            && self
                .scope
                .takes(Route::ByOutputs, (count * indices.len()) as f64 / self.model.rows() as f64)
        {
            true => self.separate(&at, indices, count).unwrap_or_default(),
            false => Vec::from_iter(self.joint(&at, indices, count)),
        };
        self.expansion = Some(at);
        models
    }

    fn refit_together(
        &mut self,
        x: &SparseVector,
        supports: &[Vec<usize>],
        model: Option<&QuadraticModel>,
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>> {
        Some(model?.refit_each(self.model, x, supports, cutoff, scope))
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (rows, size) = (self.model.rows(), size / self.model.outputs + 8);
        let models = self.model.outputs * (POOL_SIZE + 4 * size) * size * (rows / 4 + 8 * size);
        self.model.gradient_work() + models as f64
    }
}
