//! The faults that a check has found, and the comparisons that all its stages share.

use std::fmt;

use crate::Objective;

/// Everything that a check found wrong, a sentence each.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.join("\n"))]
pub struct Faults(pub(super) Vec<String>);

impl Faults {
    /// The sentences. Each starts with the name of the method at fault.
    pub fn messages(&self) -> &[String] {
        &self.0
    }

    /// Records the first fault of each method; the later ones mostly repeat it.
    pub(super) fn expect(&mut self, holds: bool, method: &str, detail: impl FnOnce() -> String) {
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

/// Whether |a − b| ≤ `tolerance` · max(|a|, |b|, `scale`).
pub(super) fn agree(a: f64, b: f64, tolerance: f64, scale: f64) -> bool {
    (a - b).abs() <= tolerance * a.abs().max(b.abs()).max(scale)
}

/// f and ∇f. The gradient's buffer is filled with NaN first, to reveal any entry that is not
/// written.
pub(super) fn evaluate(objective: &dyn Objective, x: &[f64]) -> (f64, Vec<f64>) {
    let mut gradient = vec![f64::NAN; x.len()];
    (objective.value_and_gradient(x, &mut gradient), gradient)
}
