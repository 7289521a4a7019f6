//! The model file.

use sparse_core::family::Target;
use sparse_core::{Error, Link, Result, registry};

use super::{Coefficient, Model};
use crate::design::{Predictor, Term};
use crate::fit::Hazard;
use crate::frame::Kind;

pub(super) const FORMAT: &str = "sparsefit-model";
/// The latest version. Every earlier one must stay readable.
const VERSION: u64 = 4;

impl Model {
    /// The earliest version from 2 on that can hold it, so that as many releases as possible read its file. Version 3 has
    /// exposures, links of a plugin's own, several columns of strata, gaps as levels, units and limits. Version 4 has terms and a logarithmic target.
    pub(super) fn least_version(&self) -> u64 {
        let has_gap_level = |predictor: &Predictor| {
            predictor.has_level(Term::MISSING) || predictor.has_level(Term::BLANK)
        };
        let is_new = self.exposure.is_some()
            || self.link == Link::Custom
            || !self.strata_columns.is_empty()
            || self.predictors.iter().any(has_gap_level)
            || self.variables().iter().any(|&name| self.units.contains_key(name))
            || self.below_limit.is_some();
        if self.log_target || !(self.terms.is_empty() && self.inputs.is_empty()) {
            4
        } else {
            2 + u64::from(is_new)
        }
    }

    /// Fills in what the files of earlier releases lack. Theirs are valid files of today without some optional keys.
    fn migrated(mut self) -> Self {
        if self.target_kind.is_none() {
            let family =
                registry::objective(&self.objective).and_then(|entry| entry.family(&self.settings));
            self.target_kind =
                family.ok().filter(|family| family.link == self.link).map(|family| family.target);
        }
        Self { version: self.least_version(), target_kind: self.target_kind(), ..self }
    }

    /// The text of the model file. Every number comes back exactly.
    pub fn to_json(&self) -> String {
        let model = Self { version: self.least_version(), ..self.clone() };
        serde_json::to_string_pretty(&model).expect("a model has only strings as keys") + "\n"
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
        let model = model.migrated();
        let has_fills = |predictor: &Predictor| {
            [&predictor.fills, &predictor.shares]
                .iter()
                .all(|each| each.is_empty() || each.len() == predictor.columns())
        };
        let listed: usize = model.predictors.iter().map(Predictor::columns).sum();
        if !model.predictors.is_empty()
            && (listed != model.plain_columns() || !model.predictors.iter().all(has_fills))
        {
            return Err(refuse("is damaged: its predictors do not make up its columns".into()));
        }
        if !model.has_all_outputs() {
            return Err(refuse(
                "is damaged: its outputs, labels, thresholds, hazards or residuals do not fit each other"
                    .into(),
            ));
        }
        model.expressions().map_err(|error| refuse(format!("is damaged: {error}")))?;
        let is_sound = |c: &Coefficient| {
            c.index < model.columns
                && c.level.as_ref().is_none_or(|level| model.levels_of(&c.variable).contains(level))
        };
        match model.coefficients.iter().find(|coefficient| !is_sound(coefficient)) {
            Some(odd) => Err(refuse(format!(
                "is damaged: `{}` has an index or a level that is not listed",
                odd.variable
            ))),
            None => Ok(model),
        }
    }

    /// The levels of the category called `name`, or that of the gaps of such a number.
    fn levels_of(&self, name: &str) -> &[String] {
        let is_number =
            |predictor: &&Predictor| predictor.name == name && predictor.kind != Kind::Category;
        let of_gaps = || Some(&self.predictors.iter().find(is_number)?.levels);
        self.levels.get(name).or_else(of_gaps).map_or(&[], Vec::as_slice)
    }

    /// Whether all that comes for each output or level has the right length and order.
    fn has_all_outputs(&self) -> bool {
        let several = if self.outputs > 1 { self.outputs } else { 0 };
        let labelled = if self.width() > 1 { self.width() } else { self.labels.len().min(1) };
        let is_whole = |hazard: &Hazard| {
            hazard.times.len() == hazard.log_hazards.len()
                && hazard.times.is_sorted()
                && hazard.labels.len() == self.strata_columns.len()
        };
        let is = |target: Target| self.target_kind() == Some(target);
        self.outputs > 0
            && self.intercepts.len() == several
            && self.coefficients.iter().all(|coefficient| coefficient.values.len() == several)
            && self.labels.len() == labelled
            && (several > 0 || !is(Target::Classes))
            && is(Target::OrderedLevels) == (!self.thresholds.is_empty() && several == 0)
            && self.thresholds.is_sorted()
            && is(Target::Times) != self.hazards.is_empty()
            && self.hazards.iter().all(is_whole)
            && self.residuals.as_ref().is_none_or(|residuals| residuals.are_sound(self.outputs))
            && self
                .components
                .iter()
                .all(|explained| explained.loadings.len() == self.coefficients.len())
    }
}
