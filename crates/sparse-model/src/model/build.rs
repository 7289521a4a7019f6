//! From a fit to its model.

use std::collections::BTreeMap;

use sparse_core::family::{Family, Target};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Link, Operator};

use super::file::FORMAT;
use super::{Coefficient, Explained, Model, OwnFamily};
use crate::components::{Component, Components};
use crate::defaults;
use crate::design::{Design, Schema, Term};
use crate::fit::survival::hazards;
use crate::fit::{Fitted, Parameter};
use crate::problem::{Output, outputs};
use crate::selection::Trial;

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

    /// The model of one fold's fit of `objective` with these `settings`, whose columns were `terms`. It is enough to
    /// predict from linear predictors, but has no baseline hazard.
    ///
    /// # Panics
    /// If there are fewer terms than columns.
    pub fn of_trial(
        objective: &str,
        settings: &SettingsMap,
        trial: &Trial<'_>,
        terms: &[Term],
    ) -> Self {
        let further = trial.working_set.terms.iter().map(|_| Term::numeric(""));
        let terms = Vec::from_iter(terms.iter().cloned().chain(further));
        Self::of_outputs(objective, settings, trial.outputs, &terms, Schema::default())
            .of_family(trial.family, trial.parameters)
    }

    fn with_schema(objective: &str, fitted: &Fitted<'_>, terms: &[Term], schema: Schema) -> Self {
        let (problem, x) = (&fitted.problem, &fitted.solution.x);
        // With trials, a model of two classes predicts shares, and may have been handed to an objective for those.
        let objective =
            if problem.family.target == Target::Shares { problem.entry.name() } else { objective };
        let named = schema.sides.iter().filter(|(role, _)| *role == Data::STRATA);
        let (strata, labels) =
            (Vec::from_iter(named.map(|(_, name)| name.clone())), schema.strata.clone());
        let mut model =
            Self::of_outputs(objective, &fitted.settings, &fitted.outputs, terms, schema)
                .of_family(&problem.family, &fitted.parameters);
        if problem.family.target == Target::Times {
            // The model's risks are those of the columns as they were given, and not of the centred ones.
            let shift = problem.outputs(x)[0].intercept;
            let risks = Vec::from_iter(problem.predictor(x).iter().map(|risk| risk - shift));
            let labels = |code: f64| match problem.data.side(Data::STRATA) {
                Some(_) => {
                    labels.get(code as usize).cloned().unwrap_or_else(|| vec![code.to_string()])
                }
                None => Vec::new(),
            };
            model.hazards = hazards(&problem.data, &risks, labels);
            model.strata = (!strata.is_empty()).then(|| strata.join(","));
            model.strata_columns = if strata.len() > 1 { strata } else { Vec::new() };
        }
        Self { version: model.least_version(), ..model }
    }

    /// The same linear predictors as those of a `family` with these fitted `parameters`.
    fn of_family(mut self, family: &Family, parameters: &[f64]) -> Self {
        (self.link, self.target_kind) = (family.link, Some(family.target));
        (self.thresholds, self.parameters) = Parameter::named(family, parameters);
        self.dispersion = Parameter::dispersion(&self.parameters);
        self.version = self.least_version();
        if self.width() > 1 {
            self.labels = (0..self.width()).map(|k| k.to_string()).collect();
        }
        self.with_family(family.clone())
    }

    fn of_components_with(all: &Components<'_>, terms: &[Term], schema: Schema) -> Self {
        let outputs =
            Vec::from_iter(all.components.iter().map(|component| component.scores.clone()));
        let schema = Schema { target: None, target_type: None, ..schema };
        let mut model =
            Self::of_outputs(defaults::COMPONENTS, &all.settings, &outputs, terms, schema);
        model.labels = (1..=outputs.len()).map(|number| format!("PC{number}")).collect();
        let explained = |component: &Component<'_>| Explained {
            variance: component.variance,
            share: component.variance / all.total_variance.max(f64::MIN_POSITIVE),
            loadings: component.loadings.gather(&outputs::support(&outputs)),
        };
        model.components = all.components.iter().map(explained).collect();
        Self { version: model.least_version(), ..model }
    }

    /// The model whose predictions are the `outputs` themselves.
    fn of_outputs(
        objective: &str,
        settings: &SettingsMap,
        outputs: &[Output],
        terms: &[Term],
        schema: Schema,
    ) -> Self {
        let several = if outputs.len() > 1 { outputs } else { &[] };
        let mut levels = BTreeMap::new();
        let mut coefficient = |index: usize| {
            let Term { variable, level, .. } = terms[index].clone();
            Term::note_levels(&mut levels, terms, index);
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
            version: 2,
            objective: objective.into(),
            settings: settings.clone(),
            link: Link::Identity,
            target_kind: None,
            own_family: OwnFamily::default(),
            exposure: schema.exposure,
            parameters: Vec::new(),
            target: schema.target,
            classes: None,
            offset: schema.offset,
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
            strata_columns: Vec::new(),
            hazards: Vec::new(),
            components: Vec::new(),
            target_type: schema.target_type,
            predictors: schema.predictors,
            first_name: schema.first_name,
            index_base: schema.index_base,
            missing: schema.missing,
            decimal: schema.decimal,
            units: schema.units,
            below_limit: schema.below_limit,
            residuals: None,
            terms: Vec::new(),
            inputs: Vec::new(),
            log_target: false,
        }
    }
}

impl<M: Operator> Design<M> {
    /// The model of a fit of `objective` to this design, with all that it needs to predict from a data set like
    /// this one.
    ///
    /// # Panics
    /// If the fit has more columns than the design.
    pub fn model(&self, objective: &str, fitted: &Fitted<'_>) -> Model {
        let found = self.expressions(fitted.working_set());
        let terms = Vec::from_iter(
            self.terms
                .iter()
                .cloned()
                .chain(found.iter().map(|term| Term::numeric(term.to_string()))),
        );
        let mut model = Model::with_schema(objective, fitted, &terms, self.schema.clone());
        model.take_terms(self, &found, fitted.working_set().available > 0);
        model.classes.clone_from(&self.classes);
        if !self.labels.is_empty() {
            model.labels.clone_from(&self.labels);
        }
        model
    }

    /// The model that gives the scores of the principal `components` of this design.
    ///
    /// # Panics
    /// If they have more columns than the design.
    pub fn model_of_components(&self, components: &Components<'_>) -> Model {
        Model::of_components_with(components, &self.terms, self.schema.clone())
    }
}
