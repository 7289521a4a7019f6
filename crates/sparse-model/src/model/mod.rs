//! The model file, and prediction from it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparse_core::settings::SettingsMap;
use sparse_core::{Error, Link, Result};

use crate::{Fitted, Term, Values, Variable};

const FORMAT: &str = "sparsefit-model";
/// The version that is written. Every earlier one must stay readable.
const VERSION: u64 = 1;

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
    /// Its coefficient, in the data's units.
    pub value: f64,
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
}

impl Model {
    /// The model of a fit of `objective` whose columns were `terms`. It has no target, classes or offset yet.
    ///
    /// # Panics
    /// If there are fewer terms than columns.
    pub fn new(objective: &str, fitted: &Fitted<'_>, terms: &[Term]) -> Self {
        let mut levels = BTreeMap::new();
        let mut coefficient = |(index, value): (usize, f64)| {
            let Term { variable, level, baseline } = terms[index].clone();
            if level.is_some() {
                let others = terms
                    .iter()
                    .filter(|term| term.variable == variable)
                    .filter_map(|term| term.level.clone());
                levels.insert(variable.clone(), baseline.into_iter().chain(others).collect());
            }
            Coefficient { index, variable, level, value }
        };
        Self {
            format: FORMAT.into(),
            version: VERSION,
            objective: objective.into(),
            settings: fitted.settings.clone(),
            link: fitted.link,
            target: None,
            classes: None,
            offset: None,
            columns: fitted.coefficients.dimension(),
            intercept: fitted.intercept,
            coefficients: fitted.coefficients.iter().map(&mut coefficient).collect(),
            levels,
        }
    }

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

    /// The prediction for each of `rows` rows: a mean, or the probability of class 1. It is NaN where a
    /// needed value is missing.
    ///
    /// # Errors
    /// A needed variable is absent, or has the wrong kind or length. An unseen level is an
    /// [`Error::Entry`] that names the variable and the row.
    pub fn predict(&self, variables: &[Variable], rows: usize) -> Result<Vec<f64>> {
        let mut eta = vec![self.intercept; rows];
        let terms = self.coefficients.iter().map(|c| (&c.variable, c.level.as_ref(), c.value));
        for (name, level, coefficient) in
            terms.chain(self.offset.iter().map(|name| (name, None, 1.0)))
        {
            let refuse = |reason: &str| Error::invalid(format!("column `{name}`"), reason);
            let variable =
                variables.iter().find(|variable| variable.name == *name && variable.len() == rows);
            match (
                &variable
                    .ok_or_else(|| refuse("is needed by the model, with a value for each row"))?
                    .values,
                level,
            ) {
                (Values::Numbers(numbers), None) => {
                    eta.iter_mut().zip(numbers).for_each(|(eta, x)| *eta += coefficient * x)
                }
                (Values::Levels(cells), Some(level)) => {
                    let known = self.levels.get(name).map_or(&[][..], Vec::as_slice);
                    for (row, (eta, cell)) in eta.iter_mut().zip(cells).enumerate() {
                        if let Some(unseen) = cell.as_ref().filter(|cell| !known.contains(cell)) {
                            let reason = format!(
                                "is `{unseen}`, a level that the model has not seen; it knows {}",
                                known.join(", ")
                            );
                            return Err(Error::entry(name, row, None, reason));
                        }
                        *eta += cell
                            .as_ref()
                            .map_or(f64::NAN, |cell| coefficient * f64::from(cell == level));
                    }
                }
                (_, None) => {
                    return Err(refuse("holds text, but held numbers when the model was fitted"));
                }
                (_, Some(_)) => {
                    return Err(refuse("holds numbers, but held text when the model was fitted"));
                }
            }
        }
        Ok(eta.into_iter().map(|eta| self.link.mean(eta)).collect())
    }

    /// The likelier class, given the probability of class 1.
    pub fn label(&self, probability: f64) -> &str {
        let class = usize::from(probability > 0.5);
        self.classes.as_ref().map_or(["0", "1"][class], |labels| &labels[class])
    }
}
