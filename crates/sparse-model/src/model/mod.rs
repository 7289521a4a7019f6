//! A fitted model, and its file.

mod build;
mod levels;
mod predict;
mod schema;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparse_core::settings::SettingsMap;
use sparse_core::{Error, Link, Result};

use crate::Hazard;
use crate::times::{date_text, duration_text};
pub(crate) use levels::{number, positions, truth};
pub use predict::{Predicted, Prediction, Unseen};
pub(crate) use schema::Schema;
pub use schema::{Kind, Predictor, TargetType};

const FORMAT: &str = "sparsefit-model";
/// The version that is written. Every earlier one must stay readable.
const VERSION: u64 = 2;

/// One chosen column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// Its position among the columns that were fitted.
    pub index: usize,
    /// The name of its variable.
    pub variable: String,
    /// The level that it indicates, if the variable is a category.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<String>,
    /// Its coefficient, in the data's units. Of several outputs, it is that of the first.
    pub value: f64,
    /// Its coefficient for each output, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
}

/// What one principal component explains.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explained {
    /// The variance of its scores that the earlier components do not explain.
    pub variance: f64,
    /// That variance as a share of the total.
    pub share: f64,
    /// Its loading on each of the model's chosen columns.
    pub loadings: Vec<f64>,
}

/// All that it takes to predict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Model {
    format: String,
    version: u64,
    /// The name of the objective that was fitted.
    pub objective: String,
    /// Its settings.
    pub settings: SettingsMap,
    /// How the linear predictor turns into a prediction.
    pub link: Link,
    /// The name of the target, if it had one.
    pub target: Option<String>,
    /// The labels of the classes 0 and 1, if they had others.
    pub classes: Option<[String; 2]>,
    /// The variable that is added to the linear predictor, if there is one.
    pub offset: Option<String>,
    /// The number of columns that were fitted.
    pub columns: usize,
    /// The intercept.
    pub intercept: f64,
    /// The chosen columns.
    pub coefficients: Vec<Coefficient>,
    /// All levels of each chosen category.
    pub levels: BTreeMap<String, Vec<String>>,
    /// The number of linear predictors. Several responses, classes or components each have their own.
    #[serde(default = "one")]
    outputs: usize,
    /// The intercept of each, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub intercepts: Vec<f64>,
    /// The label of each of several classes, levels, responses or components.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// The thresholds between ordered levels, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub thresholds: Vec<f64>,
    /// α in the variance μ + αμ² of a negative binomial model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dispersion: Option<f64>,
    /// The variable that labels the strata of a Cox model, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strata: Option<String>,
    /// The baseline hazard of each stratum of a Cox model.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hazards: Vec<Hazard>,
    /// What each principal component explains.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub components: Vec<Explained>,
    /// The type of the target, and of the labels of its classes, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target_type: Option<TargetType>,
    /// Every variable that could be chosen, in the order of the columns. It is empty if the columns were only
    /// numbered, and in a file of version 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub predictors: Vec<Predictor>,
    /// The name of the first column, if the columns were only numbered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_name: Option<usize>,
    /// The index of the first column, if the training data was a LIBSVM file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub index_base: Option<usize>,
    /// The marks of a missing value in the training data, if they were not the usual ones.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub missing: Option<Vec<String>>,
    /// The decimal mark of the training file, if it showed one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decimal: Option<char>,
}

fn one() -> usize {
    1
}

impl Model {
    /// The text of the model file. Every number comes back exactly.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a model has only strings as keys") + "\n"
    }

    /// Reads a model file of this or any earlier version.
    ///
    /// # Errors
    /// The text is no model, is damaged, or is from a newer release.
    pub fn from_json(text: &str) -> Result<Self> {
        let refuse = |reason: String| Error::invalid("the model", reason);
        let text = text.trim_start_matches('\u{feff}');
        let value: serde_json::Value =
            serde_json::from_str(text).map_err(|error| refuse(format!("is no JSON: {error}")))?;
        match value["version"].as_u64().filter(|_| value["format"] == FORMAT) {
            Some(1..=VERSION) => {}
            Some(newer @ 1..) => {
                return Err(refuse(format!(
                    "has format version {newer}, but this release reads up to {VERSION}; upgrade Sparsefit"
                )));
            }
            _ => {
                return Err(refuse("is not a file that `sparsefit fit -o` or `save` wrote".into()));
            }
        }
        let model: Self =
            serde_json::from_str(text).map_err(|error| refuse(format!("is damaged: {error}")))?;
        // A file of version 1 is one of version 2 that lacks the optional keys.
        let model = Self { version: VERSION, ..model };
        let has_fills = |predictor: &Predictor| {
            predictor.fills.is_empty() || predictor.fills.len() == predictor.columns()
        };
        let listed: usize = model.predictors.iter().map(Predictor::columns).sum();
        if !model.predictors.is_empty()
            && (listed != model.columns || !model.predictors.iter().all(has_fills))
        {
            return Err(refuse("is damaged: its predictors do not make up its columns".into()));
        }
        if !model.has_all_outputs() {
            return Err(refuse(
                "is damaged: its outputs, labels, thresholds or hazards do not fit each other"
                    .into(),
            ));
        }
        let is_sound = |c: &Coefficient| {
            c.index < model.columns
                && c.level.as_ref().is_none_or(|level| {
                    model.levels.get(&c.variable).is_some_and(|all| all.contains(level))
                })
        };
        match model.coefficients.iter().find(|coefficient| !is_sound(coefficient)) {
            Some(odd) => Err(refuse(format!(
                "is damaged: `{}` has an index or a level that is not listed",
                odd.variable
            ))),
            None => Ok(model),
        }
    }

    /// Whether all that comes for each output or level has the right length and order.
    fn has_all_outputs(&self) -> bool {
        let several = if self.outputs > 1 { self.outputs } else { 0 };
        let labelled = if self.width() > 1 { self.width() } else { self.labels.len().min(1) };
        let is_whole = |hazard: &Hazard| {
            hazard.times.len() == hazard.log_hazards.len() && hazard.times.is_sorted()
        };
        self.outputs > 0
            && self.intercepts.len() == several
            && self.coefficients.iter().all(|coefficient| coefficient.values.len() == several)
            && self.labels.len() == labelled
            && (self.link == Link::Softmax) <= (several > 0)
            && (self.link == Link::CumulativeLogit) == (!self.thresholds.is_empty() && several == 0)
            && self.thresholds.is_sorted()
            && (self.link == Link::LogHazard) != self.hazards.is_empty()
            && self.hazards.iter().all(is_whole)
            && self
                .components
                .iter()
                .all(|explained| explained.loadings.len() == self.coefficients.len())
    }

    /// The numbers that it predicts for each row: one for each class, level, response or component.
    pub fn width(&self) -> usize {
        if self.link == Link::CumulativeLogit { self.thresholds.len() + 1 } else { self.outputs }
    }

    /// The names of the variables that a prediction needs.
    pub fn variables(&self) -> Vec<&str> {
        let mut names: Vec<_> = self
            .coefficients
            .iter()
            .map(|c| &c.variable)
            .chain(&self.offset)
            .map(String::as_str)
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// A prediction as a date or a duration, if the target was one.
    pub fn time(&self, mean: f64) -> Option<String> {
        match self.target_type.filter(|_| self.outputs == 1 && self.link != Link::LogHazard)? {
            TargetType::Date => Some(date_text(mean)),
            TargetType::Duration => Some(duration_text(mean)),
            _ => None,
        }
    }

    /// The likelier class, given the probability of class 1.
    pub fn label(&self, probability: f64) -> &str {
        let class = usize::from(probability > 0.5);
        self.classes.as_ref().map_or(["0", "1"][class], |labels| &labels[class])
    }
}
