//! Estimates of the arithmetic in a product with a matrix that is not dense.

/// The operations of a fast transform of `length` real numbers, with the copies around it. One operation stands for
/// about a third of a nanosecond, as in the budgets of the searches.
pub(crate) fn transform_work(length: usize) -> f64 {
    let length = length as f64;
    2.5 * length * length.max(2.0).log2()
}

/// The operations for each stored entry of a sparse matrix, which has its index to read and its place to find.
pub const SPARSE_ENTRY_WORK: f64 = 3.0;
