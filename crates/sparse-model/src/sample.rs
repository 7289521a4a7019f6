//! A data set made ready for a regression: its weights are normalised, and the settings that follow
//! from the data are settled.

use std::sync::Arc;

use sparse_core::registry::{self, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Result, SharedOptions};

use crate::problem::Problem;
use crate::{Regression, WeightKind, huber, trials};

pub(crate) struct Sample<'r, 'a> {
    pub(crate) regression: &'r Regression,
    /// The registered objective that does the work.
    pub(crate) entry: &'static ObjectiveEntry,
    pub(crate) data: Data<'a>,
    pub(crate) weight_kind: WeightKind,
    pub(crate) settings: SettingsMap,
    /// The robust standard deviation of the noise, where it was estimated for Huber's δ.
    pub(crate) noise_scale: Option<f64>,
}

impl<'r, 'a> Sample<'r, 'a> {
    pub(crate) fn new(
        regression: &'r Regression,
        data: &Data<'a>,
        options: &SharedOptions,
    ) -> Result<Self> {
        let weight_kind = regression.weight_kind.unwrap_or_else(|| WeightKind::of(data.weights()));
        let mut sample = Self {
            regression,
            entry: regression.entry()?,
            data: weight_kind.normalize(data)?,
            weight_kind,
            settings: regression.settings.clone(),
            noise_scale: None,
        };
        match (sample.entry.name(), data.side(Data::TRIALS)) {
            ("logistic" | "binomial", Some(trials)) => {
                sample.data = trials::as_weights(&sample.data, trials)?;
                (sample.entry, sample.weight_kind) =
                    (registry::objective("binomial")?, WeightKind::Frequency);
            }
            ("least-squares", _) if data.responses().count() > 1 => {
                sample.entry = registry::objective("multi-response")?;
            }
            _ => {}
        }
        if regression.objective == "huber" && !sample.settings.contains_key("delta") {
            let (delta, noise_scale) = huber::estimate(&sample, options)?;
            sample.settings.insert("delta".into(), delta.into());
            sample.noise_scale = noise_scale;
        }
        Ok(sample)
    }

    /// The problem on all rows.
    pub(crate) fn problem(&self) -> Result<Arc<Problem<'a>>> {
        self.problem_with(&self.data, self.settings.clone())
    }

    /// The problem on `data`, which may be a fold, with other `settings`.
    pub(crate) fn problem_with(
        &self,
        data: &Data<'a>,
        settings: SettingsMap,
    ) -> Result<Arc<Problem<'a>>> {
        Problem::new(self.regression, self.entry, data, settings)
    }

    /// The settings with `name` set to `value`.
    pub(crate) fn settings_with(&self, name: &str, value: f64) -> SettingsMap {
        let mut settings = self.settings.clone();
        settings.insert(name.into(), value.into());
        settings
    }
}
