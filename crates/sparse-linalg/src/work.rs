//! Estimates of the arithmetic in a product with an implicit matrix.

/// The operations of a fast transform of `length` real numbers, with the copies around it. One operation stands for
/// about a third of a nanosecond, as in the budgets of the searches.
pub(crate) fn transform_work(length: usize) -> f64 {
    let length = length as f64;
    2.5 * length * length.max(2.0).log2()
}

/// The operations of a product with `operator`. A stored matrix is charged for every entry.
pub(crate) fn work_of(operator: &dyn sparse_core::Operator) -> f64 {
    operator.product_work().unwrap_or(operator.rows() as f64 * operator.columns() as f64)
}
