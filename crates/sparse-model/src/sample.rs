//! A data set made ready for a regression: its weights are normalised, and the settings that follow
//! from the data are settled.

use std::sync::Arc;

use sparse_core::registry::{self, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Result, SharedOptions};

use crate::census::Census;
use crate::problem::Problem;
use crate::reduction::{self, Reduction};
use crate::{Fold, Regression, WeightKind, huber, trials};

#[derive(Clone)]
pub(crate) struct Sample<'r, 'a> {
    pub(crate) regression: &'r Regression,
    /// The registered objective that does the work.
    pub(crate) entry: &'static ObjectiveEntry,
    pub(crate) data: Data<'a>,
    pub(crate) census: Census,
    /// If `data` holds stand-ins, what goes with them.
    pub(crate) reduced: Option<Arc<Reduced<'a>>>,
    pub(crate) settings: SettingsMap,
    /// The robust standard deviation of the noise, where it was estimated for Huber's δ.
    pub(crate) noise_scale: Option<f64>,
}

/// What a sample keeps of its [`Reduction`].
pub(crate) struct Reduced<'a> {
    real: Data<'a>,
    /// The folds on the stand-ins. There are none if none were foreseen.
    folds: Vec<Fold>,
    pub(crate) shifts: Vec<f64>,
}

impl<'r, 'a> Sample<'r, 'a> {
    pub(crate) fn new(
        regression: &'r Regression,
        data: &Data<'a>,
        options: &SharedOptions,
    ) -> Result<Self> {
        let mut kind = regression.weight_kind.unwrap_or_else(|| WeightKind::of(data.weights()));
        let (mut entry, mut data) = (regression.entry()?, kind.normalize(data)?);
        match (entry.name(), data.side(Data::TRIALS)) {
            ("logistic" | "binomial", Some(trials)) => {
                data = trials::as_weights(&data, trials)?;
                (entry, kind) = (registry::objective("binomial")?, WeightKind::Frequency);
            }
            ("least-squares", _) if data.responses().count() > 1 => {
                entry = registry::objective("multi-response")?;
            }
            _ => {}
        }
        let mut sample = Self {
            regression,
            entry,
            census: Census::new(&data, kind),
            data,
            reduced: None,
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

    /// Whether it is a tall least-squares problem, whose reduction may pay over this many `paths`.
    pub(crate) fn is_reducible(&self, paths: usize) -> bool {
        ["least-squares", "multi-response"].contains(&self.entry.name())
            && self.data.require_no_other_sides("", &[Data::FURTHER_RESPONSES]).is_ok()
            && reduction::is_promising(&self.data, paths)
    }

    /// The same sample on stand-ins for its rows, where that is quicker and as accurate. Any later
    /// [split](Self::split) must be into these `folds`, unless there are none.
    pub(crate) fn reduce(self, folds: &[Fold]) -> Result<Self> {
        if !self.is_reducible(1 + folds.len()) {
            return Ok(self);
        }
        Ok(match Reduction::new(&self.data, folds, self.regression.intercept)? {
            Some(Reduction { data, folds, shifts }) => {
                let reduced = Some(Arc::new(Reduced { real: self.data, folds, shifts }));
                Self { data, reduced, ..self }
            }
            None => self,
        })
    }

    /// The folds that `draw` makes of the real rows, with the sample that they refer to.
    pub(crate) fn split(
        &self,
        draw: impl FnOnce(&Data<'a>) -> Result<Vec<Fold>>,
    ) -> Result<(Self, Vec<Fold>)> {
        let real = match self.reduced.as_deref() {
            Some(Reduced { folds, .. }) if !folds.is_empty() => {
                return Ok((self.clone(), folds.clone()));
            }
            Some(Reduced { real, .. }) => real,
            None => &self.data,
        };
        Ok((Self { data: real.clone(), reduced: None, ..self.clone() }, draw(real)?))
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
        Problem::new(self, data, settings)
    }

    /// The settings with `name` set to `value`.
    pub(crate) fn settings_with(&self, name: &str, value: f64) -> SettingsMap {
        let mut settings = self.settings.clone();
        settings.insert(name.into(), value.into());
        settings
    }
}
