//! The scores that a caller's own rule gives to the fits of a fold.

use sparse_core::{Data, Operator};
use sparse_linalg::internal::columns_per_block;
use sparse_linalg::kernels::add_combination;

use super::hooks::{Scorer, Trial};
use crate::problem::{Fold, Output, Problem, outputs};

/// The most columns that are copied at a time.
const COPIED_TOGETHER: usize = 64;

/// What `scorer` makes of each of `fits`, which have these predictors and parameters. They are those of `problem`, on a `fold`
/// of the real `data`.
pub(super) fn rate_by(
    scorer: &Scorer,
    fits: &[(&[Output], &[f64])],
    problem: &Problem<'_>,
    (data, fold): (&Data<'_>, &Fold),
) -> Vec<f64> {
    let (rows, refilled) = (fold.test_rows(data), data.operator().refilled(&fold.training(data)));
    let matrix: &dyn Operator = refilled.as_ref().unwrap_or(data.operator());
    // The test rows of the columns that any fit uses are read once for all fits.
    let used = outputs::support(&Vec::from_iter(fits.iter().flat_map(|fit| fit.0.to_vec())));
    let mut columns = Vec::new();
    for indices in used.chunks(columns_per_block(data.rows(), COPIED_TOGETHER)) {
        let in_test = |column: &[f64]| Vec::from_iter(rows.iter().map(|&row| column[row]));
        columns.extend(matrix.columns_at(indices).chunks_exact(data.rows()).map(in_test));
    }
    let predict = |Output { coefficients, intercept }: &Output| {
        let mut eta = Vec::from_iter(
            rows.iter().map(|&row| intercept + data.offset().map_or(0.0, |known| known[row])),
        );
        let column =
            |k: usize| &columns[used.partition_point(|&j| j < coefficients.support()[k])][..];
        add_combination(&mut eta, coefficients.values(), column);
        eta
    };
    let rate = |&(outputs, parameters): &(&[Output], &[f64])| {
        let outputs = &problem.on_real_rows(outputs.to_vec());
        let (family, predictors) = (&problem.family, outputs.iter().map(predict).collect());
        scorer(&Trial { family, outputs, parameters, rows: &rows, predictors })
    };
    fits.iter().map(rate).collect()
}
