//! What an estimator hands to a selection: its folds, its scorer and its log.

use std::sync::Arc;
use std::time::{Duration, Instant};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use serde_json::json;
use sparse_core::Options;
use sparse_model::{Hooks, Trial};
use sparse_report::layout::significant;

use crate::job::{Callee, Job, value_error};
use crate::reply;

/// The least time between two lines on a solver's progress.
const BETWEEN_LINES: Duration = Duration::from_secs(1);

/// One pair of training and test rows, in far less memory than their indices take.
#[pyclass(frozen, module = "sparsefit._sparsefit")]
pub(crate) struct Fold(pub(crate) sparse_model::Fold);

#[pymethods]
impl Fold {
    #[new]
    fn new(
        rows: usize,
        training: PyReadonlyArray1<'_, usize>,
        test: PyReadonlyArray1<'_, usize>,
    ) -> PyResult<Self> {
        let (training, test) = (training.as_array(), test.as_array());
        let fold = sparse_model::Fold::new(rows, training.iter().copied(), test.iter().copied());
        fold.map(Self).map_err(value_error)
    }
}

/// `scorer` takes a fit as JSON, its test rows, and its linear predictors there, end to end. `log` takes a line.
pub(crate) fn hooks(
    scorer: Option<&Bound<'_, PyAny>>,
    log: Option<&Bound<'_, PyAny>>,
    job: &Arc<Job>,
) -> Hooks {
    let mut hooks = Hooks::default();
    if let Some(scorer) = scorer.map(|scorer| Callee::new(scorer, job)) {
        hooks.scorer = Some(Arc::new(move |trial: &Trial<'_>| {
            let outputs = Vec::from_iter(trial.outputs.iter().map(reply::output));
            let fit =
                json!({"link": trial.link, "outputs": outputs, "parameters": trial.parameters});
            let (rows, predictors) = (trial.rows.to_vec(), trial.predictors.concat());
            let score = scorer.call(move |scorer| {
                let (rows, python) = (rows.into_pyarray(scorer.py()), scorer.py());
                scorer.call1((fit.to_string(), rows, predictors.into_pyarray(python)))?.extract()
            });
            score.unwrap_or(f64::NAN)
        }));
    }
    if let Some(log) = log.map(|log| Callee::new(log, job)) {
        hooks.log = Some(Arc::new(move |line| {
            log.call(|log| log.call1((line,)).map(drop));
        }));
    }
    hooks
}

/// `options` with an observer that tells the log of `hooks` how the solver is doing, if there is a log.
pub(crate) fn observed<'a>(options: Options<'a>, hooks: &'a Hooks) -> Options<'a> {
    let (Some(log), mut last) = (&hooks.log, None::<Instant>) else { return options };
    options.observer(move |progress| {
        if last.is_none_or(|last| last.elapsed() >= BETWEEN_LINES) {
            let bound =
                progress.lower_bound.map(|bound| format!(", none below {}", significant(bound, 7)));
            let best = significant(progress.best, 7);
            log(format!(
                "iteration {}: best value {best}{}",
                progress.iteration,
                bound.unwrap_or_default()
            ));
            last = Some(Instant::now());
        }
        Ok(())
    })
}
