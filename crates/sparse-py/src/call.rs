//! The Python objects that come with a request.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use serde_json::json;
use sparse_core::Progress;
use sparse_engine::{Host, Scoring};
use sparse_linalg::Entries;
use sparse_model::{Fold, Model, Trial};

use crate::job::{Callee, Job, value_error};
use crate::row_loss::Loss;
use crate::spelling::keyword;

/// A `Call` of the Python half.
#[derive(FromPyObject)]
pub(crate) struct Call<'py> {
    pub(crate) threads: Option<usize>,
    loss: Option<Loss<'py>>,
    /// The number of rows, and an iterable of pairs of training and test rows.
    folds: Option<(usize, Bound<'py, PyAny>)>,
    /// The name of a score, and its function.
    scorer: Option<(String, Bound<'py, PyAny>)>,
    callback: Option<Bound<'py, PyAny>>,
    log: Option<Bound<'py, PyAny>>,
}

/// The functions of a call that can be handed to the engine only once the problem has been posed.
pub(crate) struct Functions {
    scorer: Option<(String, Callee)>,
    callback: Option<Callee>,
}

impl Call<'_> {
    pub(crate) fn host(&self, job: &Arc<Job>) -> PyResult<(Host, Functions)> {
        let mut host = Host { spelling: keyword, cancel: job.cancel.clone(), ..Host::default() };
        host.objective = self.loss.as_ref().map(|loss| loss.entry(job)).transpose()?;
        if let Some((rows, pairs)) = &self.folds {
            // A fold takes far less memory than its indices, so each pair is converted as it comes.
            let fold = |pair: PyResult<Bound<'_, PyAny>>| {
                let [training, test]: [PyReadonlyArray1<'_, usize>; 2] = pair?.extract()?;
                Fold::new(
                    *rows,
                    training.as_array().iter().copied(),
                    test.as_array().iter().copied(),
                )
                .map_err(value_error)
            };
            host.folds = Some(pairs.try_iter()?.map(fold).collect::<PyResult<_>>()?);
        }
        if let Some(log) = self.log.as_ref().map(|log| Callee::new(log, job)) {
            host.log = Some(Arc::new(move |line| {
                log.call(|log| log.call1((line,)).map(drop));
            }));
        }
        let scorer =
            self.scorer.as_ref().map(|(name, scorer)| (name.clone(), Callee::new(scorer, job)));
        Ok((
            host,
            Functions {
                scorer,
                callback: self.callback.as_ref().map(|callback| Callee::new(callback, job)),
            },
        ))
    }
}

impl Functions {
    /// The scorer takes a fold's model with the `examples` of its classes as JSON, its test rows, and its linear
    /// predictors there, end to end.
    pub(crate) fn scoring(self, examples: Vec<usize>) -> Option<Scoring> {
        let (name, scorer) = self.scorer?;
        let rate = move |model: &Model, trial: &Trial<'_>| {
            let (fit, rows, predictors) =
                (json!([model, examples]), trial.rows.to_vec(), trial.predictors.concat());
            let score = scorer.call(move |scorer| {
                let python = scorer.py();
                scorer
                    .call1((
                        fit.to_string(),
                        rows.into_pyarray(python),
                        predictors.into_pyarray(python),
                    ))?
                    .extract()
            });
            score.unwrap_or(f64::NAN)
        };
        Some(Scoring { name, rate: Arc::new(rate) })
    }

    /// Lets the callback observe the runs of `host`. It takes the indices of the non-zero `entries`, their coordinates
    /// end to end, what the entries are, and f.
    pub(crate) fn observe(self, host: &mut Host, entries: Entries) {
        let Some(callback) = self.callback else { return };
        host.observer = Some(Arc::new(move |Progress { x, value, .. }: &Progress<'_>| {
            let (support, width) = (x.entry_support(entries.width()), entries.width());
            let numbers =
                x.gather(&Vec::from_iter(support.iter().flat_map(|&j| j * width..(j + 1) * width)));
            let iterate = (support, numbers, (entries.is_complex, entries.joint), *value);
            callback.call(|callback| callback.call1(iterate).map(drop));
        }));
    }
}
