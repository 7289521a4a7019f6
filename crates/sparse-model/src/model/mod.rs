//! A fitted model, and its file.

mod build;
mod effects;
mod file;
mod formula;
mod inputs;
mod intervals;
mod merge;
mod options;
mod predict;
mod reading;

use std::collections::{BTreeMap, HashSet};

pub use formula::{Formula, Profile};
pub use inputs::Input;
pub use intervals::Residuals;
pub use options::{Prediction, Unseen};
pub use predict::{Linear, Predicted};
use serde::{Deserialize, Serialize};
use sparse_core::family::{Family, Target};
use sparse_core::settings::SettingsMap;
use sparse_core::{Error, Link, Result, registry};

use crate::design::{Predictor, TargetType};
use crate::fit::{Hazard, Parameter};
use crate::frame::times::{date_text, duration_text};
use sparse_tables::numerals::{BelowLimit, Decimal};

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

impl Coefficient {
    /// Its variable, as `variable=level` if it has a level.
    pub fn name(&self) -> String {
        match &self.level {
            Some(level) => format!("{}={level}", self.variable),
            None => self.variable.clone(),
        }
    }

    /// That of one `output`.
    fn of(&self, output: usize) -> f64 {
        self.values.get(output).copied().unwrap_or(self.value)
    }

    /// Adds its multiple of a `column` to each linear predictor in `eta`.
    fn add_to(&self, eta: &mut [Vec<f64>], column: &[f64]) {
        for (output, eta) in eta.iter_mut().enumerate() {
            eta.iter_mut().zip(column).for_each(|(eta, entry)| *eta += self.of(output) * entry);
        }
    }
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    target_kind: Option<Target>,
    #[serde(skip)]
    own_family: OwnFamily,
    /// The name of the target, if it had one.
    pub target: Option<String>,
    /// The labels of the classes 0 and 1, if they had others.
    pub classes: Option<[String; 2]>,
    /// The variable that is added to the linear predictor, if there is one.
    pub offset: Option<String>,
    /// The variable whose logarithm is added to the linear predictor, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exposure: Option<String>,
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
    /// What else was fitted beside the coefficients.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<Parameter>,
    /// The parameter called `dispersion`, such as α in the variance μ + αμ² of a negative binomial model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dispersion: Option<f64>,
    /// The variable that labels the strata of a Cox model, if there is one. Several are listed between commas.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strata: Option<String>,
    /// Those variables, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub strata_columns: Vec<String>,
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
    /// The currency, unit or per cent sign of each variable whose cells had one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub units: BTreeMap<String, String>,
    /// What a cell such as `<0.2` counts as, if that was said.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub below_limit: Option<BelowLimit>,
    /// The sizes of its errors on held-out rows, for [intervals](Self::intervals).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<Residuals>,
    /// The [expression](crate::Expression) of each of the last columns, which are made of the others. It is the `variable` of such a
    /// column's coefficient too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub terms: Vec<String>,
    /// All plain columns that the coefficients rest on, if the fit had terms or a logarithmic target.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Input>,
    /// Whether the logarithm of the target was fitted. The link then undoes it, which gives a median and no mean.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub log_target: bool,
}

/// The family that a model was given, if it need not look one up. It is no part of what makes two models equal.
#[derive(Clone, Debug, Default)]
struct OwnFamily(Option<Family>);

impl PartialEq for OwnFamily {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

fn one() -> usize {
    1
}

impl Model {
    /// The kind of target, unless the model gives principal components.
    pub fn target_kind(&self) -> Option<Target> {
        let implied = Family::implied_by(self.link, false).target;
        let is_one_number = |target: Target| target == Target::Numbers || target.is_binary();
        let is_open = |&stated: &Target| {
            self.link == Link::Custom || (is_one_number(stated) && is_one_number(implied))
        };
        self.components.is_empty().then(|| self.target_kind.filter(is_open).unwrap_or(implied))
    }

    /// The family by which it predicts. A standard link is enough for that, but one of a plugin's own takes the plugin.
    ///
    /// # Errors
    /// The link is the objective's own, and this program does not have that objective.
    pub fn family(&self) -> Result<Family> {
        let lacks = |what: &str| {
            let reason = format!("needs the link of objective `{}`, which {what}", self.objective);
            Error::invalid("the model", reason)
        };
        let mut family = match &self.own_family.0 {
            _ if self.link != Link::Custom => Family::implied_by(self.link, false),
            Some(family) => family.clone(),
            None => registry::objective(&self.objective)
                .map_err(|_| {
                    lacks("this program does not have; predict where that plugin is installed")
                })?
                .family(&self.settings)?,
        };
        if family.link != self.link || family.parameters.len() > self.parameter_values().len() {
            return Err(lacks("differs in this program from the one that was fitted"));
        }
        family.target = self.target_kind().unwrap_or(Target::Numbers);
        Ok(family)
    }

    /// The same model, which takes a link of its objective's own from `family` and not from the registry.
    #[must_use]
    pub fn with_family(self, family: Family) -> Self {
        Self { own_family: OwnFamily(Some(family)), ..self }
    }

    /// What was fitted beside the coefficients, as its family takes it.
    pub fn parameter_values(&self) -> Vec<f64> {
        self.thresholds
            .iter()
            .copied()
            .chain(self.parameters.iter().map(|parameter| parameter.value))
            .collect()
    }

    /// The numbers that it predicts for each row: one for each class, level, response or component.
    pub fn width(&self) -> usize {
        if self.target_kind() == Some(Target::OrderedLevels) {
            self.thresholds.len() + 1
        } else {
            self.outputs
        }
    }

    /// The number of columns that are made of no others.
    pub fn plain_columns(&self) -> usize {
        self.columns.saturating_sub(self.terms.len())
    }

    /// The names of the variables that a prediction needs.
    pub fn variables(&self) -> Vec<&str> {
        let mut names: Vec<_> = self
            .coefficients
            .iter()
            .filter(|c| c.index < self.plain_columns())
            .map(|c| &c.variable)
            .chain(self.inputs.iter().map(|input| &input.variable))
            .chain(&self.offset)
            .chain(&self.exposure)
            .map(String::as_str)
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    pub(crate) fn decimal_mark(&self) -> Option<Decimal> {
        self.decimal.map(|mark| if mark == ',' { Decimal::Comma } else { Decimal::Point })
    }

    /// The variables that label the strata of a Cox model.
    pub fn strata_variables(&self) -> &[String] {
        if self.strata_columns.is_empty() { self.strata.as_slice() } else { &self.strata_columns }
    }

    /// For each chosen category, the levels that have no coefficient. They share the effect 0, so each coefficient of that
    /// category is a contrast with their rows together, and not with the baseline alone.
    pub fn references(&self) -> BTreeMap<String, Vec<String>> {
        let chosen = HashSet::<_>::from_iter(
            self.coefficients.iter().filter_map(|c| Some((&c.variable, c.level.as_ref()?))),
        );
        let others = |(name, levels): (&String, &Vec<String>)| {
            (
                name.clone(),
                levels.iter().filter(|level| !chosen.contains(&(name, level))).cloned().collect(),
            )
        };
        self.levels.iter().map(others).collect()
    }

    /// A prediction as a date or a duration, if the target was one.
    pub fn time(&self, mean: f64) -> Option<String> {
        match self.target_type.filter(|_| self.outputs == 1 && self.hazards.is_empty())? {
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
