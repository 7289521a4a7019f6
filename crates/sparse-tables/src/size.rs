//! The memory that a table and its fit take.

/// The working memory of a fit for each row: the response, the weights, residuals, and the blocks of vectors that
/// one pass multiplies by.
const BYTES_PER_ROW: f64 = 250.0;
/// The same for each column: its name, its summary and scaling, gradients and scores.
const BYTES_PER_COLUMN: f64 = 400.0;

/// Roughly the memory that a fit of a few columns takes besides its matrix.
pub fn working_bytes(rows: usize, columns: usize) -> f64 {
    BYTES_PER_ROW * rows as f64 + BYTES_PER_COLUMN * columns as f64
}

/// The sentence that refuses `what`, if it would take more `bytes` than `limit`. The count is a float, so that the
/// caller's product of sizes cannot overflow.
pub fn excess(bytes: f64, limit: usize, what: &str) -> Option<String> {
    let (needed, allowed) = ((bytes / f64::from(1 << 20)).ceil(), limit >> 20);
    (bytes > limit as f64 || bytes.is_nan()).then(|| {
        format!("{what} would take {needed} MiB or more, beyond the --size-limit of {allowed} MiB")
    })
}
