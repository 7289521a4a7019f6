//! The check of the shape that a transform is asked for.

use sparse_core::{Error, Result};

/// The number of samples in an image of `shape` rows and columns, which errors call `name`. A signal is one row.
///
/// A transform allocates tables of about this size, and a failed allocation would end the process. So the
/// allocator is asked first, in a way that can be refused and that touches no memory.
pub(crate) fn checked_size(name: &str, shape: [usize; 2]) -> Result<usize> {
    let [rows, columns] = shape;
    let shown = if rows == 1 { columns.to_string() } else { format!("{rows} × {columns}") };
    if rows == 0 || columns == 0 {
        let reason =
            if rows == 1 { "must be at least 1".into() } else { format!("is empty ({shown})") };
        return Err(Error::invalid(name, reason));
    }
    let fits = |&size: &usize| {
        let mut room = Vec::<[f64; 2]>::new();
        // The optimiser would remove an allocation that is never used, and assume that it succeeded.
        std::hint::black_box(&mut room).try_reserve_exact(size).is_ok()
    };
    rows.checked_mul(columns)
        .filter(fits)
        .ok_or_else(|| Error::invalid(name, format!("is {shown}, which is too large for memory")))
}
