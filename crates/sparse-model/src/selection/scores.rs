//! The scores of a fold's fits on its test rows: their loss, or what a caller's own rule makes of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use sparse_core::{Data, Operator, Result, SparseVector};
use sparse_linalg::kernels::{Aligned, add_combination};
use sparse_linalg::{Dense, Order};

use super::hooks::{Scorer, Trial};
use crate::problem::{Fold, Output, Problem, Sample, outputs};
use crate::terms::WorkingSet;

/// The most entries of the predictions that are held at once, 16 MiB.
const PREDICTED_ENTRIES: usize = 1 << 21;
/// The entries of the matrix that are copied at a time, a mebibyte, which stay near a core.
const COPIED_ENTRIES: usize = 1 << 17;

/// One fold's fit of one size.
pub(crate) struct FoldFit {
    /// The coefficients on the fold's own standardised columns.
    pub(super) x: SparseVector,
    /// The linear predictors in the data's units, and the thresholds that go with them.
    pub(crate) outputs: Vec<Output>,
    pub(crate) parameters: Vec<f64>,
    /// The terms that the fold has found.
    pub(crate) working_set: Arc<WorkingSet>,
    /// The sum of the losses of the test rows, or the scorer's figure.
    pub(crate) loss: f64,
}

impl FoldFit {
    /// The fit `x` of a fold's `problem`, not yet scored.
    pub(crate) fn new(problem: &Problem<'_>, x: SparseVector) -> Self {
        let (outputs, parameters) = (problem.outputs(&x), problem.objective.parameters(&x));
        Self {
            x,
            outputs,
            parameters,
            working_set: Arc::clone(&problem.working_set),
            loss: f64::NAN,
        }
    }
}

/// Each of `outputs` in these `rows` of `matrix`, end to end and without any offset.
pub(super) fn predict(matrix: &dyn Operator, rows: &[usize], outputs: &[&Output]) -> Vec<f64> {
    let mut block = Vec::with_capacity(rows.len() * outputs.len());
    if let Some(block) = predict_from_copies(matrix, rows, outputs) {
        return block;
    }
    for output in outputs {
        let eta = output.predict(matrix);
        block.extend(rows.iter().map(|&row| eta[row]));
    }
    block
}

/// The same for a dense matrix, whose rows are read once for all outputs.
fn predict_from_copies(
    matrix: &dyn Operator,
    rows: &[usize],
    outputs: &[&Output],
) -> Option<Vec<f64>> {
    if !(matrix.is_dense() && rows.is_sorted_by(|a, b| a < b)) {
        return None;
    }
    let used = outputs::support(outputs.iter().copied());
    let (mut block, mut slab) = (vec![0.0; rows.len() * outputs.len()], Aligned::default());
    let height = (COPIED_ENTRIES / used.len().max(1)).max(1);
    for (own, first) in rows.chunks(height).zip((0..).step_by(height)) {
        let slab = slab.first(own.len() * used.len());
        matrix.copy_rows(own, &used, slab)?;
        for (eta, Output { coefficients, intercept }) in
            block.chunks_exact_mut(rows.len()).zip(outputs)
        {
            let column = |k: usize| {
                let position = used.partition_point(|&j| j < coefficients.support()[k]);
                &slab[position * own.len()..][..own.len()]
            };
            let eta = &mut eta[first..][..own.len()];
            eta.fill(*intercept);
            add_combination(eta, coefficients.values(), column);
        }
    }
    Some(block)
}

/// Each linear predictor of one fit in these `rows` of the fold's `matrix`, with the offset of `data`.
pub(crate) fn predictors(
    (data, matrix): (&Data<'_>, &dyn Operator),
    rows: &[usize],
    outputs: &[&Output],
) -> Vec<Vec<f64>> {
    let with_offset = |eta: &[f64]| match data.offset() {
        Some(offset) => eta.iter().zip(rows).map(|(eta, &row)| eta + offset[row]).collect(),
        None => eta.to_vec(),
    };
    predict(matrix, rows, outputs).chunks_exact(rows.len()).map(with_offset).collect()
}

/// How many fits are scored together on this many `rows`.
pub(super) fn batch(rows: usize, problem: &Problem<'_>) -> usize {
    (PREDICTED_ENTRIES / (rows * problem.width())).max(1)
}

/// Sets the score of each of `fits` to what `scorer` makes of it. They are those of `problem`, on a `fold` of the real `data`, and have seen `matrix`.
pub(super) fn rate_by(
    scorer: &Scorer,
    fits: &mut [FoldFit],
    problem: &Problem<'_>,
    (data, fold): (&Data<'_>, &Fold),
    matrix: &dyn Operator,
) {
    let rows = fold.test_rows(data);
    for fits in fits.chunks_mut(batch(rows.len(), problem)) {
        let real = Vec::from_iter(fits.iter().map(|fit| problem.on_real_rows(fit.outputs.clone())));
        let mut all =
            predictors((data, matrix), &rows, &Vec::from_iter(real.iter().flatten())).into_iter();
        for (fit, outputs) in fits.iter_mut().zip(&real) {
            let (family, predictors) =
                (&problem.family, all.by_ref().take(outputs.len()).collect());
            fit.loss = scorer(&Trial {
                family,
                outputs,
                parameters: &fit.parameters,
                working_set: &problem.working_set,
                rows: &rows,
                predictors,
            });
        }
    }
}

/// The rows on which the held-out loss of a fold is evaluated.
///
/// That loss is f on the test rows and some training rows, less f on those training rows. That way test rows of a single class
/// are no obstacle. Where the loss ties rows together, all training rows take part. For Cox's model it is then the
/// cross-validated partial likelihood of Verweij and van Houwelingen (Statistics in Medicine 12, 1993).
pub(crate) struct TestRows {
    pub(super) rows: Vec<usize>,
    /// Their weights with the test rows, and without.
    weights: [Vec<f64>; 2],
}

impl TestRows {
    /// Those of a fold of `data` that has these weights in `training` and in the `test`. `problem` is the fold's.
    pub(crate) fn new(
        data: &Data<'_>,
        [mut training, test]: [Vec<f64>; 2],
        problem: &Problem<'_>,
    ) -> Self {
        let mut is_used = vec![true; data.rows()];
        if problem.objective.has_independent_rows() {
            is_used = test.iter().map(|&weight| weight > 0.0).collect();
            let mut kept = vec![0.0; data.rows()];
            for row in
                examples(data.response(), &training, problem.family.target.has_many_classes())
            {
                (is_used[row], kept[row]) = (true, training[row]);
            }
            training = kept;
        }
        let rows = Vec::from_iter((0..data.rows()).filter(|&row| is_used[row]));
        let with_test = rows.iter().map(|&row| training[row] + test[row]).collect();
        Self { weights: [with_test, rows.iter().map(|&row| training[row]).collect()], rows }
    }

    /// Sets the held-out loss of each of `fits`, where `matrix` is that of the fold. Their predictions serve as the columns of
    /// the objective. Returns the loss of the test rows where each is fitted by itself, if that is known and it `is_wanted`.
    pub(crate) fn score(
        &self,
        fits: &mut [FoldFit],
        sample: &Sample<'_, '_>,
        matrix: &dyn Operator,
        is_wanted: bool,
    ) -> Result<Option<f64>> {
        let outputs = Vec::from_iter(fits.iter().flat_map(|fit| &fit.outputs));
        let (columns, width) = (outputs.len(), fits[0].outputs.len());
        let predictions = predict(matrix, &self.rows, &outputs);
        let predictions = Dense::new(predictions, self.rows.len(), columns, Order::ColumnMajor)?;
        let build = |weights: &[f64]| {
            sample
                .entry
                .build(&sample.data.on_rows(&self.rows, &predictions, weights)?, &sample.settings)
        };
        let (with_test, without) = (build(&self.weights[0])?, build(&self.weights[1])?);
        for (position, fit) in fits.iter_mut().enumerate() {
            let mut x = SparseVector::zeros(with_test.dimension());
            (0..width).for_each(|k| x.set((position * width + k) * width + k, 1.0));
            // Both points end with the loss's own parameters.
            for from_end in 1..=x.dimension() - columns * width {
                x.set(x.dimension() - from_end, fit.x.get(fit.x.dimension() - from_end));
            }
            fit.loss = with_test.value(&x) - without.value(&x);
        }
        Ok(is_wanted
            .then(|| Some(with_test.saturated_value()? - without.saturated_value()?))
            .flatten())
    }
}

/// A few rows that show an objective all kinds of `response`, so that it can be built on them: one of each class if it
/// `has_classes`, and else the least and the greatest. They have a `training` weight wherever they can.
fn examples(response: &[f64], training: &[f64], has_classes: bool) -> Vec<usize> {
    if has_classes {
        let mut of_classes = BTreeMap::new();
        for (row, &class) in response.iter().enumerate() {
            let example = of_classes.entry(class as usize).or_insert(row);
            if training[*example] == 0.0 {
                *example = row;
            }
        }
        return of_classes.into_values().collect();
    }
    let rows = || (0..response.len()).filter(|&row| training[row] > 0.0);
    let order = |a: &usize, b: &usize| response[*a].total_cmp(&response[*b]);
    rows().min_by(order).into_iter().chain(rows().max_by(order)).collect()
}
