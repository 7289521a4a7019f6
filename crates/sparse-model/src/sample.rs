//! A data set made ready for a regression: its weights are normalised, and the settings that follow
//! from the data are settled.

use std::sync::Arc;

use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Result, SharedOptions};

use crate::problem::Problem;
use crate::{Regression, WeightKind, huber};

pub(crate) struct Sample<'r, 'a> {
    pub(crate) regression: &'r Regression,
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
            data: weight_kind.normalize(data)?,
            weight_kind,
            settings: regression.settings.clone(),
            noise_scale: None,
        };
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
        Problem::new(self.regression, data, settings)
    }

    /// The settings with `name` set to `value`.
    pub(crate) fn settings_with(&self, name: &str, value: f64) -> SettingsMap {
        let mut settings = self.settings.clone();
        settings.insert(name.into(), value.into());
        settings
    }
}
