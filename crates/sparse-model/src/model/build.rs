//! From a fit to its model.

use std::collections::BTreeMap;

use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Link};

use super::{Coefficient, Explained, FORMAT, Model, Schema, VERSION};
use crate::survival::{hazards, subjects};
use crate::{Components, Fitted, Output, Regression, Term, outputs};

impl Model {
    /// The model of a fit of `objective` whose columns were `terms`. It has no target, classes or offset yet, and its
    /// labels are numbers. [`Design::model`](crate::Design::model) gives a complete one.
    ///
    /// # Panics
    /// If there are fewer terms than columns.
    pub fn new(objective: &str, fitted: &Fitted<'_>, terms: &[Term]) -> Self {
        Self::with_schema(objective, fitted, terms, Schema::of_terms(terms))
    }

    /// The model that gives the scores of principal `components`, whose columns were `terms`.
    ///
    /// # Panics
    /// If there are fewer terms than columns.
    pub fn of_components(components: &Components<'_>, terms: &[Term]) -> Self {
        Self::of_components_with(components, terms, Schema::of_terms(terms))
    }

    pub(crate) fn with_schema(
        objective: &str,
        fitted: &Fitted<'_>,
        terms: &[Term],
        schema: Schema,
    ) -> Self {
        // With trials, a logistic model predicts shares and not classes.
        let objective = if fitted.problem.name == "binomial" { "binomial" } else { objective };
        let named = schema.sides.iter().find(|(role, _)| *role == Data::STRATA);
        let (strata, labels) = (named.map(|(_, name)| name.clone()), schema.strata.clone());
        let mut model =
            Self::of_outputs(objective, &fitted.settings, &fitted.outputs, terms, schema);
        model.link = fitted.link;
        match fitted.link {
            Link::CumulativeLogit => model.thresholds.clone_from(&fitted.parameters),
            Link::Log => model.dispersion = fitted.parameters.first().copied(),
            Link::LogHazard => {
                let (problem, x) = (&fitted.problem, &fitted.solution.x);
                // The model's risks are those of the columns as they were given, and not of the centred ones.
                let shift = problem.outputs(x)[0].intercept;
                let risks = Vec::from_iter(problem.predictor(x).iter().map(|risk| risk - shift));
                let label = |code: f64| {
                    problem.data.side(Data::STRATA)?;
                    Some(labels.get(code as usize).cloned().unwrap_or_else(|| code.to_string()))
                };
                model.hazards =
                    hazards(subjects(&problem.data, problem.data.weights(), &risks), label);
                model.strata = strata;
            }
            _ => {}
        }
        if model.width() > 1 {
            model.labels = (0..model.width()).map(|k| k.to_string()).collect();
        }
        model
    }

    pub(crate) fn of_components_with(all: &Components<'_>, terms: &[Term], schema: Schema) -> Self {
        let outputs =
            Vec::from_iter(all.components.iter().map(|component| component.scores.clone()));
        let schema = Schema { target: None, target_type: None, ..schema };
        let mut model = Self::of_outputs(
            Regression::PRINCIPAL_COMPONENT,
            &all.settings,
            &outputs,
            terms,
            schema,
        );
        model.labels = (1..=outputs.len()).map(|number| format!("PC{number}")).collect();
        let explained = |component: &crate::Component<'_>| Explained {
            variance: component.variance,
            share: component.variance / all.total_variance.max(f64::MIN_POSITIVE),
            loadings: component.loadings.gather(&outputs::support(&outputs)),
        };
        model.components = all.components.iter().map(explained).collect();
        model
    }

    /// The model whose predictions are the `outputs` themselves.
    fn of_outputs(
        objective: &str,
        settings: &SettingsMap,
        outputs: &[Output],
        terms: &[Term],
        schema: Schema,
    ) -> Self {
        let Schema {
            predictors,
            first_name,
            target,
            target_type,
            offset,
            index_base,
            missing,
            decimal,
            ..
        } = schema;
        let several = if outputs.len() > 1 { outputs } else { &[] };
        let mut levels = BTreeMap::new();
        let mut coefficient = |index: usize| {
            let Term { variable, level, baseline } = terms[index].clone();
            if level.is_some() && !levels.contains_key(&variable) {
                let others = terms
                    .iter()
                    .filter(|term| term.variable == variable)
                    .filter_map(|term| term.level.clone());
                levels.insert(variable.clone(), baseline.into_iter().chain(others).collect());
            }
            let values = several.iter().map(|output| output.coefficients.get(index)).collect();
            Coefficient {
                index,
                variable,
                level,
                value: outputs[0].coefficients.get(index),
                values,
            }
        };
        Self {
            format: FORMAT.into(),
            version: VERSION,
            objective: objective.into(),
            settings: settings.clone(),
            link: Link::Identity,
            target,
            classes: None,
            offset,
            columns: outputs[0].coefficients.dimension(),
            intercept: outputs[0].intercept,
            coefficients: outputs::support(outputs).into_iter().map(&mut coefficient).collect(),
            levels,
            outputs: outputs.len(),
            intercepts: several.iter().map(|output| output.intercept).collect(),
            labels: Vec::new(),
            thresholds: Vec::new(),
            dispersion: None,
            strata: None,
            hazards: Vec::new(),
            components: Vec::new(),
            target_type,
            predictors,
            first_name,
            index_base,
            missing,
            decimal,
        }
    }
}
