//! The checks of a matrix, a response and weights, with errors that name the place.

use crate::cholesky::dot;
use crate::tolerance::{ENTRY_COSINE, SQUARABLE_NORMS};
use crate::{Error, Operator, Result, SparseVector};

pub(super) fn check_rows(name: &str, vector: &[f64], rows: usize) -> Result<()> {
    if vector.len() != rows {
        let reason = format!("has {} entries, but A has {rows} rows", vector.len());
        return Err(Error::invalid(name, reason));
    }
    Error::check_finite(name, vector)
}

pub(super) fn check_weights(weights: &[f64], rows: usize) -> Result<()> {
    check_rows("weights", weights, rows)?;
    if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
        let reason = format!("is {}, but must not be negative", weights[row]);
        return Err(Error::entry("weights", row, None, reason));
    }
    if weights.iter().all(|&weight| weight == 0.0) {
        return Err(Error::invalid("weights", "are all zero"));
    }
    Ok(())
}

pub(super) fn explain_bad_column(column: &[f64], index: usize) -> Error {
    match column.iter().position(|value| !value.is_finite()) {
        Some(row) => Error::not_finite("A", row, Some(index), column[row]),
        None => {
            let row = crate::projection::top(1, 0..column.len(), |row| column[row].abs())[0];
            let reason = format!("is {:e}: its product with b overflows; rescale", column[row]);
            Error::entry("A", row, Some(index), reason)
        }
    }
}

/// Numbers between 1 and 3 in size that follow no pattern, and so are unlikely to cancel in a structured matrix.
fn irregular(index: usize) -> f64 {
    let wave = (index as f64 + 1.0).powi(2).sin();
    2.0 * wave + wave.signum()
}

/// Checks with two products that an implicit matrix is finite, and not too large or too small to square.
pub(super) fn check_products(operator: &dyn Operator) -> Result<()> {
    let mut products = vec![0.0; operator.columns()];
    operator.apply_transpose(&Vec::from_iter((0..operator.rows()).map(irregular)), &mut products);
    if let Some(index) = products.iter().position(|product| !product.is_finite()) {
        let column = operator.columns_at(&[index]);
        return Err(if column.iter().all(|entry| entry.is_finite()) {
            Error::invalid("A", format!("gives {} in entry {index} of Aᵀv", products[index]))
        } else {
            explain_bad_column(&column, index)
        });
    }
    let mut image = vec![0.0; operator.rows()];
    let x = SparseVector::from_dense(&Vec::from_iter((0..products.len()).map(irregular)));
    operator.apply(&x, &mut image);
    if let Some(row) = image.iter().position(|entry| !entry.is_finite()) {
        return Err(Error::invalid("A", format!("gives {} in entry {row} of Ax", image[row])));
    }
    let largest = products.iter().fold(0.0, |largest, product| product.abs().max(largest));
    if largest > 0.0 && !SQUARABLE_NORMS.contains(&largest) {
        let reason = format!("has products of size {largest:e}, too extreme to square; rescale it");
        return Err(Error::invalid("A", reason));
    }
    Ok(())
}

/// Checks with two products that the columns of each [entry](Operator::entry_width) are orthogonal.
///
/// For a complex matrix and any real u, the images of u and of iu are orthogonal as real vectors. So are the images
/// of u in two different responses.
pub(super) fn check_entries(operator: &dyn Operator, weights: &[f64]) -> Result<()> {
    let (width, columns) = (operator.entry_width(), operator.columns());
    if width == 1 {
        return Ok(());
    }
    if width == 0 || !columns.is_multiple_of(width) {
        return Err(Error::invalid("A", format!("has {columns} columns, in entries of {width}")));
    }
    let image = |is_first: bool| {
        let entry =
            |j: usize| f64::from(j.is_multiple_of(width) == is_first) * irregular(j / width);
        let mut image = vec![0.0; operator.rows()];
        let x = SparseVector::from_dense(&Vec::from_iter((0..columns).map(entry)));
        operator.apply(&x, &mut image);
        image.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight.sqrt());
        image
    };
    let (first, others) = (image(true), image(false));
    let norms = dot(&first, &first).sqrt() * dot(&others, &others).sqrt();
    if dot(&first, &others).abs() > ENTRY_COSINE * norms {
        let reason = "is not linear over the complex numbers: A(ix) must be iAx, and the real and the \
                      imaginary part of a row must have the same weight";
        return Err(Error::invalid("A", reason));
    }
    Ok(())
}
