//! The caller's functions that a selection calls as it goes.

use std::sync::Arc;

use sparse_core::family::Family;

use crate::problem::Output;
use crate::terms::WorkingSet;

/// One fold's fit of one size, as a scorer sees it.
#[non_exhaustive]
pub struct Trial<'t> {
    /// How the linear predictors turn into predictions.
    pub family: &'t Family,
    /// The linear predictors, in the data's units.
    pub outputs: &'t [Output],
    /// What was fitted beside the coefficients, such as thresholds.
    pub parameters: &'t [f64],
    /// The terms that the fold has found. Their coefficients follow those of the columns.
    pub working_set: &'t WorkingSet,
    /// The test rows, ascending.
    pub rows: &'t [usize],
    /// Each linear predictor in those rows, with the offset.
    pub predictors: Vec<Vec<f64>>,
}

/// Rates a fit on its test rows. Lower is better.
pub type Scorer = dyn Fn(&Trial<'_>) -> f64 + Send + Sync;
/// Takes a line on a step that has ended.
pub type Log = dyn Fn(String) + Send + Sync;

/// The caller's functions. Both may be called from several threads at once.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Hooks {
    /// Takes the place of the held-out loss. A size's score is the plain mean over the folds.
    pub scorer: Option<Arc<Scorer>>,
    /// Hears of each fold and each stretch of the path.
    pub log: Option<Arc<Log>>,
}

impl Hooks {
    pub(crate) fn say(&self, line: impl FnOnce() -> String) {
        if let Some(log) = &self.log {
            log(line());
        }
    }
}

/// "size 3" or "sizes 0 to 30".
pub(crate) fn span(sizes: &[usize]) -> String {
    match (sizes.iter().min(), sizes.iter().max()) {
        (Some(first), Some(last)) if first < last => format!("sizes {first} to {last}"),
        (first, _) => format!("size {}", first.unwrap_or(&0)),
    }
}

impl std::fmt::Debug for Hooks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Hooks").finish_non_exhaustive()
    }
}
