//! A response that numbers classes.

use sparse_core::{Data, Error, Result};

/// The total weight of each class. There must be at least two, numbered from 0, and each must have a row in use.
pub(super) fn class_weights(data: &Data<'_>) -> Result<Vec<f64>> {
    let mut totals = Vec::new();
    for (row, (&y, weight)) in data.response().iter().zip(data.weights()).enumerate() {
        if y < 0.0 || y.fract() != 0.0 || y >= data.rows() as f64 {
            let reason =
                format!("is {y}, but must number a class: 0, 1, 2 and so on, with no gaps");
            return Err(Error::entry("b", row, None, reason));
        }
        totals.resize(totals.len().max(y as usize + 1), 0.0);
        totals[y as usize] += weight;
    }
    if totals.iter().filter(|&&total| total > 0.0).count() < 2 {
        let reason = "is the same in every row: with one class only, no finite fit exists";
        return Err(Error::invalid("the response", reason));
    }
    match totals.iter().position(|&total| total == 0.0) {
        Some(class) => Err(Error::invalid(
            "the response",
            format!("has no row with a weight above 0 in class {class}, counted from 0"),
        )),
        None => Ok(totals),
    }
}
