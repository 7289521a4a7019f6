//! A check for authors of objectives. It compares the derivatives with finite differences. It also
//! compares each declared property and each overridden method with what follows from the value and
//! the gradient alone.

mod claims;
mod derivatives;
mod searches;

use std::fmt;

use crate::{Objective, Resolution, SparseVector};

/// Everything that a check found wrong, a sentence each.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.join("\n"))]
pub struct Faults(Vec<String>);

impl Faults {
    /// The sentences. Each starts with the name of the method at fault.
    pub fn messages(&self) -> &[String] {
        &self.0
    }

    /// Records the first fault of each method; the later ones mostly repeat it.
    fn expect(&mut self, holds: bool, method: &str, detail: impl FnOnce() -> String) {
        let prefix = format!("{method}: ");
        if !holds && !self.0.iter().any(|message| message.starts_with(&prefix)) {
            self.0.push(prefix + &detail());
        }
    }
}

/// The same as `Display`, so that `unwrap` in a test reads well.
impl fmt::Debug for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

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

/// An objective with its overrides removed, so that the default refit and searches run on it.
#[derive(Clone)]
struct WithDefaults<'a>(&'a dyn Objective);

impl Objective for WithDefaults<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.value_and_gradient(x, gradient)
    }

    fn is_convex(&self) -> bool {
        self.0.is_convex()
    }

    fn resolution(&self) -> Resolution {
        self.0.resolution()
    }
}

/// Whether |a − b| ≤ `tolerance` · max(|a|, |b|, `scale`).
fn agree(a: f64, b: f64, tolerance: f64, scale: f64) -> bool {
    (a - b).abs() <= tolerance * a.abs().max(b.abs()).max(scale)
}

/// f and ∇f. The gradient's buffer is filled with NaN first, to reveal any entry that is not
/// written.
fn evaluate(objective: &dyn Objective, x: &[f64]) -> (f64, Vec<f64>) {
    let mut gradient = vec![f64::NAN; x.len()];
    (objective.value_and_gradient(x, &mut gradient), gradient)
}
