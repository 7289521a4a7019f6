//! One model of several responses from a model of each.

use std::collections::BTreeMap;

use itertools::Itertools;
use sparse_core::{Error, Link, Result};

use super::{Coefficient, Model, Residuals};

impl Model {
    /// The model that gives the predictions of all these `models` side by side. They must be of one response each, from the same
    /// predictors.
    ///
    /// # Errors
    /// There are none, or they differ in more than their coefficients, or have parameters of their own.
    pub fn side_by_side(models: &[Self]) -> Result<Self> {
        let refuse = |reason: &str| Err(Error::unsupported("models side by side", reason));
        let Some(first) = models.first() else { return refuse("must be at least one") };
        let is_alike = |model: &Self| {
            (model.plain_columns(), model.link, model.width())
                == (first.plain_columns(), first.link, 1)
        };
        if !models.iter().all(is_alike)
            || models.iter().any(|model| !model.hazards.is_empty() || model.classes.is_some())
        {
            return refuse("must each be of one response of numbers, on the same columns");
        } else if first.link == Link::Custom
            && models
                .iter()
                .any(|model| !model.parameters.is_empty() || model.settings != first.settings)
        {
            return refuse("cannot have a link that rests on what each has estimated");
        } else if models.len() == 1 {
            return Ok(first.clone());
        }
        let (plain, terms) = (
            first.plain_columns(),
            Vec::from_iter(models.iter().flat_map(|model| &model.terms).unique().cloned()),
        );
        let mut coefficients = BTreeMap::new();
        for (output, own) in models
            .iter()
            .enumerate()
            .flat_map(|(output, model)| model.coefficients.iter().map(move |own| (output, own)))
        {
            let index = terms
                .iter()
                .position(|term| own.index >= plain && *term == own.variable)
                .map_or(own.index, |k| plain + k);
            let merged = coefficients.entry(index).or_insert_with(|| Coefficient {
                index,
                values: vec![0.0; models.len()],
                ..own.clone()
            });
            merged.values[output] = own.value;
            merged.value = merged.values[0];
        }
        let mut inputs = Vec::from_iter(models.iter().flat_map(|model| &model.inputs).cloned());
        inputs.sort_by(|a, b| a.index.cmp(&b.index).then(a.limits[1].total_cmp(&b.limits[1])));
        inputs.dedup_by_key(|input| input.index);
        let residuals = models
            .iter()
            .map(|model| Some(model.residuals.as_ref()?.radii[0].clone()))
            .collect::<Option<_>>();
        let mut settings = first.settings.clone();
        settings.retain(|name, value| {
            models.iter().all(|model| model.settings.get(name) == Some(value))
        });
        let merged = Self {
            settings,
            columns: plain + terms.len(),
            coefficients: coefficients.into_values().collect(),
            levels: models.iter().flat_map(|model| model.levels.clone()).collect(),
            outputs: models.len(),
            intercepts: models.iter().map(|model| model.intercept).collect(),
            labels: models.iter().map(|model| model.target.clone().unwrap_or_default()).collect(),
            parameters: Vec::new(),
            dispersion: None,
            residuals: first
                .residuals
                .clone()
                .zip(residuals)
                .map(|(first, radii)| Residuals { radii, ..first }),
            terms,
            inputs,
            ..first.clone()
        };
        merged.expressions()?;
        Ok(Self { version: merged.least_version(), ..merged })
    }
}
