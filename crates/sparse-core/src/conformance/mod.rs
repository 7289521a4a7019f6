//! A check for authors of objectives. It compares the derivatives with finite differences. It also
//! compares each declared property and each overridden method with what follows from the value and
//! the gradient alone.

mod claims;
mod derivatives;
mod faults;
mod searches;

pub use faults::Faults;

use crate::{Objective, SparseVector};

/// Checks `objective` at zero and at a few fixed sparse points with entries of size about 1.
///
/// It takes many evaluations of f for each pair of coordinates, so give it a small instance: ten
/// unknowns or so, on which every refit has one minimiser.
///
/// # Errors
/// Every method that disagrees, with the coordinate and the two figures.
pub fn check(objective: &dyn Objective) -> Result<(), Faults> {
    let dimension = objective.dimension();
    // The stride must not lead back to the same index.
    let stride = if dimension.is_multiple_of(5) { dimension + 1 } else { 5 };
    let point = |count: usize| {
        let mut x = SparseVector::zeros(dimension);
        for k in 0..count.min(dimension) {
            x.set((count + stride * k) % dimension, (1.0 + (3 * count + 2 * k) as f64).sin());
        }
        x
    };
    check_at(objective, &[0, 1, 2, 3].map(point))
}

/// As [`check`], at `points` of the caller's choice, for an objective whose natural scale is far from 1.
///
/// # Errors
/// As `check`.
pub fn check_at(objective: &dyn Objective, points: &[SparseVector]) -> Result<(), Faults> {
    let mut faults = Faults(Vec::new());
    let dimension = objective.dimension();
    let fits = dimension > 0 && points.iter().all(|x| x.dimension() == dimension);
    faults.expect(fits, "dimension", || format!("{dimension} is zero, or not that of the points"));
    // Each stage assumes that the earlier ones passed.
    for stage in
        [derivatives::gradient, derivatives::declared_properties, claims::form, searches::overrides]
    {
        if faults.0.is_empty() {
            stage(objective, points, &mut faults);
        }
    }
    if faults.0.is_empty() { Ok(()) } else { Err(faults) }
}
