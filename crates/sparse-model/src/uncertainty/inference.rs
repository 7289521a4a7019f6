//! Errors and intervals for the coefficients, which either ignore the choice of the columns or take other rows than it did.

use sparse_core::family::Scale;
use sparse_core::settings::SettingsMap;
use sparse_core::{Constraint, Data, Error, Result};
use sparse_linalg::{Dense, Order};

use super::minimum::Caveat;
use super::refit::{Errors, Refit};
use super::study::{Choice, Procedure, Study};
use super::table::{Inference, Method};
use crate::problem::{Folds, Penalty, Problem, Regression, reweighted};
use crate::selection::criteria::informative_share;

/// The fewest rows for each coefficient with which intervals hold. Those of least squares need only some residuals. Other
/// models count the rows that limit what can be learnt, such as the events.
const LINEAR_ROWS_PER_COEFFICIENT: f64 = 3.0;
const ROWS_PER_COEFFICIENT: f64 = 10.0;
/// With fewer groups than this, sandwich errors are often too small.
const FEW_GROUPS: usize = 30;
/// A sandwich error this many times the model's is beyond chance on so many rows, and leaves a 95% interval about 85%.
const DISCORD: f64 = 1.35;
const ROWS_FOR_DISCORD: f64 = 100.0;

impl<'a> Study<'_, 'a> {
    /// The table of the columns of `choice`, from all rows. Its intervals ignore that those same rows chose them.
    ///
    /// Unless `errors` says otherwise, they are sandwich errors where groups, weights, the dispersion or the loss call for them.
    ///
    /// # Errors
    /// The objective has no such errors, or the time is up.
    pub fn refit(&self, choice: &Choice, errors: Option<Errors>) -> Result<Inference> {
        self.require_confidence()?;
        self.require_no_side_constraints("a table of errors")?;
        let mut inference = self.infer(Method::Refit, choice, self.data.weights(), errors)?;
        if Penalty::split(&choice.settings).0.is_some_and(|penalty| penalty.ridge > 0.0)
            && choice.columns.len() + choice.terms.len() > 0
        {
            inference.notes.insert(
                0,
                "the table has no ridge, so its coefficients differ from those of the model".into(),
            );
        }
        Ok(inference)
    }

    /// The table of the columns that `procedure` chooses on half of the rows, from the other half. Its intervals and p-values are
    /// valid for the best coefficients of those columns, which may not be the columns that all rows would choose.
    ///
    /// Of the caller's pairs of training and test rows, the last takes the place of the halves.
    ///
    /// # Errors
    /// As [`refit`](Self::refit), or a half cannot be fitted.
    pub fn split(
        &self,
        procedure: &Procedure<'_, 'a>,
        errors: Option<Errors>,
    ) -> Result<Inference> {
        self.require_confidence()?;
        self.require_no_side_constraints("a table of errors")?;
        self.require_weights("a split")?;
        let [choosing, mut estimating] = match &self.folds {
            Some(Folds::Pairs(_)) => {
                self.outer_folds()?.last().map(|last| last.weights(&self.data)).unwrap_or_default()
            }
            _ => self.halves(0)?,
        };
        if matches!(self.folds, Some(Folds::Pairs(_))) {
            estimating
                .iter_mut()
                .zip(&choosing)
                .filter(|(_, chose)| **chose > 0.0)
                .for_each(|(weight, _)| *weight = 0.0);
        }
        let in_a_half = |error| match error {
            Error::Invalid { argument, reason, .. } => {
                Error::invalid(format!("in half of the rows, {argument}"), reason)
            }
            other => other,
        };
        let most = (self.most_coefficients(&estimating) as usize).max(1);
        let fitted = reweighted(&self.data, &choosing)
            .and_then(|half| procedure(&half, Some(most)))
            .map_err(in_a_half)?;
        self.require_time("the split")?;
        self.infer(Method::Split, &Choice::new(self.design, &fitted), &estimating, errors)
            .map_err(in_a_half)
    }

    /// The most columns for which rows with these `weights` give intervals that hold.
    fn most_coefficients(&self, weights: &[f64]) -> f64 {
        let (weights, family) = (self.in_sample(weights), &self.sample.family);
        let rows = self.effective_rows(weights.iter().copied());
        match family.scale {
            Scale::LeastSquares => rows / LINEAR_ROWS_PER_COEFFICIENT,
            _ => rows * informative_share(&self.sample.data, family.target) / ROWS_PER_COEFFICIENT,
        }
    }

    /// The same regression with these `settings` but no ridge, and with no constraint.
    pub(super) fn unshrunk(&self, settings: &SettingsMap) -> Regression {
        let mut regression = Regression::default().entry(self.sample.entry.clone());
        regression.settings = Penalty::split(settings).1;
        regression.intercept(self.regression.intercept).weight_kind(self.weight_kind)
    }

    /// These `columns` alone, with these `weights` and with gaps filled by them. A matrix needs a column, so it gets zeros for none.
    pub(super) fn on_columns(&self, columns: &[usize], weights: &[f64]) -> Result<Data<'static>> {
        let refilled = self.data.operator().refilled(weights);
        let mut entries = refilled
            .map_or_else(|| self.data.columns_at(columns), |matrix| matrix.columns_at(columns));
        entries.resize(self.data.rows() * columns.len().max(1), 0.0);
        let matrix =
            Dense::new(entries, self.data.rows(), columns.len().max(1), Order::ColumnMajor)?;
        self.data.with_operator(matrix)?.with_weights(weights)
    }

    fn infer(
        &self,
        method: Method,
        choice: &Choice,
        weights: &[f64],
        errors: Option<Errors>,
    ) -> Result<Inference> {
        if !choice.terms.is_empty() {
            let mut inference = self.with_terms_of(choice, |study, choice| {
                study.infer(method, choice, weights, errors)
            })?;
            inference.basis.0 = choice.clone();
            return Ok(inference);
        }
        let (whole, columns) = (Problem::of(&choice.pose(self.sample.clone())?)?, &choice.columns);
        let mut bounds = Constraint::default();
        for (position, &column) in columns.iter().enumerate() {
            let [lower, upper] =
                [f64::NEG_INFINITY, f64::INFINITY].map(|end| whole.clamp(column, end));
            if lower.is_finite() || upper.is_finite() {
                bounds = bounds.bound([position], lower, upper);
            }
        }
        let (regression, data) = (
            self.unshrunk(&choice.settings).constraint(bounds),
            self.on_columns(columns, weights)?,
        );
        let refit = Refit::new(
            &regression,
            (&data, columns.len()),
            self.groups.as_deref(),
            errors,
            &self.options,
        )?;
        let kept = Vec::from_iter(
            whole
                .scope
                .kept()
                .iter()
                .filter(|&&j| whole.is_coefficient(j))
                .map(|j| j / whole.width()),
        );
        let mut inference = self.tabulate(method, &refit, &data, [columns, &kept]);
        inference.notes = self.notes_on(&inference, &refit);
        Ok(inference)
    }

    fn notes_on(&self, inference: &Inference, refit: &Refit<'_>) -> Vec<String> {
        let (Choice { columns, .. }, weights) = &inference.basis;
        let has = |caveat| inference.table.iter().any(|line| line.caveat == Some(caveat));
        let most = self.most_coefficients(weights);
        let is_discordant = inference.errors == Errors::Model
            && inference.rows >= ROWS_FOR_DISCORD
            && inference
                .table
                .iter()
                .filter(|line| {
                    line.index.is_some() && line.rows.is_none_or(|rows| rows >= ROWS_FOR_DISCORD)
                })
                .any(|line| {
                    line.sandwich_error
                        .zip(line.model_error)
                        .is_some_and(|(sandwich, model)| sandwich > DISCORD * model)
                });
        let is_filled = self
            .data
            .operator()
            .gaps()
            .iter()
            .any(|gaps| gaps.columns.iter().any(|j| columns.contains(j)));
        let notes = [
            refit.reason.as_ref().map(|reason| format!("the errors are sandwich errors, since {reason}")),
            refit.objection.as_ref().map(|reason| format!("the model's errors may be wrong, since {reason}")),
            (is_discordant && refit.objection.is_none())
                .then(|| format!("the rows vary more than the model assumes, so some intervals are too narrow; use {}", (self.spelling)("errors", "sandwich"))),
            refit.groups.filter(|&count| count < FEW_GROUPS && inference.errors == Errors::Sandwich)
                .map(|count| format!("errors from only {count} groups are often too small")),
            (columns.len() as f64 > most.max(1.0))
                .then(|| format!("these rows bear about {:.0} columns, so the intervals of {} are rough", most.max(1.0).floor(), columns.len())),
            has(Caveat::Separation).then(|| "some columns predict rows perfectly, and so have no finite coefficients".into()),
            has(Caveat::AtBound).then(|| "a coefficient at a bound has no error, and the other errors take it for known".into()),
            is_filled.then(|| "the errors take the values that fill gaps for known".into()),
        ];
        notes.into_iter().flatten().collect()
    }
}
