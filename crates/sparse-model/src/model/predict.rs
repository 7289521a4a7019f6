//! Prediction from named columns.

use std::collections::HashMap;

use itertools::Itertools;
use sparse_core::{Error, Operator, Result};
use sparse_tables::{Coded, list};

use super::effects::add_exposure;
use super::reading::Reading;
use super::{Model, Prediction, Unseen};
use crate::design::TargetType;
use crate::fit::Hazard;
use crate::frame::levels::positions;
use crate::frame::times::{self, Times};
use crate::frame::{Faults, Frame, Kind, Values, Variable};

/// The predictions for a data set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Predicted {
    /// For each row a mean, a risk, or the probability of class 1. It is NaN where a needed value is missing. A model
    /// of several classes, levels, responses or components has its [`width`](Model::width) of numbers for each row.
    pub means: Vec<f64>,
    /// If they were [asked for](Prediction::strata), the position of each row's stratum among the model's
    /// [`hazards`](Model::hazards). It is `None` where that is missing.
    pub strata: Vec<Option<usize>>,
    /// What was filled in or could not be predicted, for the user to see.
    pub notices: Vec<String>,
}

/// The linear predictors of some rows. A model's [family](Model::family) turns them into predictions.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Linear {
    /// For each output, its value in every row. It is NaN where a needed value is missing.
    pub eta: Vec<Vec<f64>>,
    /// What was filled in or taken for missing, for the user to see.
    pub notices: Vec<String>,
}

impl Linear {
    /// Linear predictors that are known already.
    pub fn new(eta: Vec<Vec<f64>>) -> Self {
        Self { eta, notices: Vec::new() }
    }

    /// Adds an `offset` and the logarithm of an `exposure`, each of which has an entry for every row if it is given.
    ///
    /// # Errors
    /// One has another length, or an exposure is negative.
    pub fn shift(&mut self, offset: Option<&[f64]>, exposure: Option<&[f64]>) -> Result<()> {
        let rows = self.eta.first().map_or(0, Vec::len);
        for (name, values) in [("offset", offset), ("exposure", exposure)] {
            if let Some(count) = values.map(<[f64]>::len).filter(|&count| count != rows) {
                return Err(Error::invalid(
                    name,
                    format!("has {count} entries, but there are {rows} rows"),
                ));
            }
        }
        for eta in &mut self.eta {
            eta.iter_mut().zip(offset.unwrap_or_default()).for_each(|(eta, offset)| *eta += offset);
        }
        add_exposure("exposure", exposure.unwrap_or_default(), &mut self.eta)
    }
}

impl Model {
    /// The [predictions](Predicted::means) for `rows` rows.
    ///
    /// # Errors
    /// A needed variable is absent, or has the wrong kind or length. An unseen level is an
    /// [`Error::Entry`] that names the variable and the row.
    pub fn predict(&self, variables: &[Variable], rows: usize) -> Result<Vec<f64>> {
        let how = Prediction::default();
        let values_of = |name: &str| {
            let variable =
                variables.iter().find(|variable| variable.name == name && variable.len() == rows);
            let absent = || {
                Error::invalid(
                    format!("column `{name}`"),
                    "is needed by the model, with a value for each row",
                )
            };
            Ok(&variable.ok_or_else(absent)?.values)
        };
        let reading = &mut Reading::new(self, &how, variables.iter(), None);
        let eta = self
            .read(rows, values_of, reading, |error| error)
            .map_err(|mut errors| errors.remove(0))?;
        Ok(self.family()?.predict(&eta, &self.parameter_values()))
    }

    /// The prediction for each row of `frame`, whose columns are found by name. Only the chosen ones are needed.
    ///
    /// # Errors
    /// Every column that is absent or cannot be used, with its first faulty cell.
    pub fn predict_frame(&self, frame: &Frame, how: &Prediction) -> Result<Predicted, Faults> {
        let family = self.family()?;
        let strata = if how.wants_strata { self.strata_in(frame, how) } else { Ok(Vec::new()) };
        let (Linear { eta, mut notices }, strata) = match (self.linear(frame, how), strata) {
            (Ok(linear), Ok(strata)) => (linear, strata),
            (linear, strata) => {
                let mut faults = linear.err().unwrap_or_default();
                faults.messages.extend(strata.err().into_iter().flat_map(|own| own.messages));
                return Err(faults);
            }
        };
        let means = family.predict(&eta, &self.parameter_values());
        if let count @ 1.. = means.iter().step_by(self.width()).filter(|mean| mean.is_nan()).count()
        {
            notices.push(format!(
                "{count} of {} rows have a missing value, and so NA as their prediction",
                frame.rows
            ));
        }
        if self.log_target {
            notices.push("the model is of the logarithm of the target, so each prediction is a median and no mean".into());
        }
        Ok(Predicted { means, strata, notices })
    }

    /// Each output's linear predictor in `rows` rows, before any variable has added its effect.
    pub(super) fn origin(&self, rows: usize) -> Vec<Vec<f64>> {
        let intercept = |k: usize| self.intercepts.get(k).copied().unwrap_or(self.intercept);
        (0..self.outputs).map(|k| vec![intercept(k); rows]).collect()
    }

    /// The linear predictors of the rows of `frame`, with any offset and exposure.
    ///
    /// # Errors
    /// As [`predict_frame`](Self::predict_frame).
    pub fn linear(&self, frame: &Frame, how: &Prediction) -> Result<Linear, Faults> {
        let mut reading =
            Reading::new(self, how, frame.columns.iter().flatten(), frame.source.decimal);
        let values_of = |name: &str| Ok(&frame.variable(name)?.values);
        match self.read(frame.rows, values_of, &mut reading, |error| frame.source.locate(&error)) {
            Ok(eta) => Ok(Linear { eta, notices: reading.notices }),
            Err(messages) => {
                Err(Faults { messages, notices: reading.notices, ..Faults::default() })
            }
        }
    }

    /// The linear predictors of so many `rows`, or every fault as `explain` puts it. `values_of` finds a variable by its name.
    fn read<'v, E>(
        &self,
        rows: usize,
        values_of: impl Fn(&str) -> Result<&'v Values, E>,
        reading: &mut Reading<'_>,
        explain: impl Fn(Error) -> E,
    ) -> Result<Vec<Vec<f64>>, Vec<E>> {
        let (mut eta, mut entries, mut faults) =
            (self.origin(rows), vec![vec![0.0; rows]; self.inputs.len()], Vec::new());
        let coefficients = if self.inputs.is_empty() { &self.coefficients[..] } else { &[] };
        for name in self.variables() {
            let (own, selectors) = self.selectors(name);
            let is_shift =
                [&self.offset, &self.exposure].iter().any(|shift| shift.as_deref() == Some(name));
            let mut add = |values| {
                if !own.is_empty() {
                    self.add_effect(
                        (name, values),
                        (&selectors, false),
                        reading,
                        &mut entries[own.clone()],
                    )?;
                }
                if own.is_empty() || is_shift {
                    self.add_effect((name, values), (coefficients, true), reading, &mut eta)?;
                }
                Ok(())
            };
            faults.extend(values_of(name).and_then(|values| add(values).map_err(&explain)).err());
        }
        if faults.is_empty() && !self.inputs.is_empty() {
            faults.extend(
                self.add_terms(entries, &mut eta, &mut reading.notices).map_err(explain).err(),
            );
        }
        if faults.is_empty() { Ok(eta) } else { Err(faults) }
    }

    /// The linear predictors of a `matrix` that has the model's plain columns, without any offset or exposure. NaN is a gap,
    /// which the model may fill.
    ///
    /// # Errors
    /// A term has no finite value in some row.
    ///
    /// # Panics
    /// If it has fewer columns than the model.
    pub fn linear_of_terms(&self, matrix: &dyn Operator) -> Result<Linear> {
        let fills = Vec::from_iter(
            self.predictors
                .iter()
                .flat_map(|predictor| (0..predictor.columns()).map(|k| predictor.fills.get(k))),
        );
        let column = |index: usize| {
            let fill = fills.get(index).copied().flatten().map_or(f64::NAN, |&fill| fill);
            Vec::from_iter(
                matrix
                    .columns_at(&[index])
                    .into_iter()
                    .map(|entry| if entry.is_nan() { fill } else { entry }),
            )
        };
        let mut linear = Linear::new(self.origin(matrix.rows()));
        if self.inputs.is_empty() {
            self.coefficients.iter().for_each(|coefficient| {
                coefficient.add_to(&mut linear.eta, &column(coefficient.index))
            });
        } else {
            let entries = self.inputs.iter().map(|input| column(input.index)).collect();
            self.add_terms(entries, &mut linear.eta, &mut linear.notices)?;
        }
        Ok(linear)
    }

    /// The times that `texts` spell, for [`survival`](Self::survival): numbers, or dates or durations if the target held those.
    ///
    /// # Errors
    /// A text is none of those.
    pub fn horizons(&self, texts: &[String]) -> Result<Vec<f64>> {
        let kind = match self.target_type {
            Some(TargetType::Date) => Kind::Date,
            Some(TargetType::Duration) => Kind::Duration,
            _ => Kind::Number,
        };
        let horizon = |text: &String| match (
            text.trim().parse::<f64>(),
            times::read(std::slice::from_ref(text), None),
        ) {
            (Ok(time), _) if time >= 0.0 && time.is_finite() => Ok(time),
            (_, Times::Read(days)) if days.kind == kind => Ok(days.values[0]),
            _ => {
                let other = if kind == Kind::Date { ", or a date such as 2024-01-31" } else { "" };
                Err(Error::unsupported(
                    format!("the time `{text}`"),
                    format!("must be a number that is not negative{other}"),
                ))
            }
        };
        texts.iter().map(horizon).collect()
    }

    /// For each row, the probability of no event up to each of the `times`, given its risk and its
    /// [stratum](Self::strata_in). It is NaN where either is missing.
    ///
    /// # Panics
    /// If a stratum is none of the model's.
    pub fn survival(&self, risks: &[f64], strata: &[Option<usize>], times: &[f64]) -> Vec<f64> {
        let of_stratum =
            |hazard: &Hazard| Vec::from_iter(times.iter().map(|&time| hazard.logarithm_at(time)));
        let (known, missing) =
            (Vec::from_iter(self.hazards.iter().map(of_stratum)), vec![f64::NAN; times.len()]);
        let mut curves = Vec::with_capacity(risks.len() * times.len());
        for (risk, stratum) in risks.iter().zip(strata) {
            let logarithms = stratum.map_or(&missing, |stratum| &known[stratum]);
            curves.extend(logarithms.iter().map(|logarithm| (-(logarithm + risk).exp()).exp()));
        }
        curves
    }

    /// The position of each row's stratum among the [`hazards`](Self::hazards), or `None` where that is missing.
    ///
    /// # Errors
    /// A column of the strata is absent, or has a label that the model does not know.
    pub fn strata_in(&self, frame: &Frame, how: &Prediction) -> Result<Vec<Option<usize>>, Faults> {
        let Some(name) = &self.strata else { return Ok(vec![Some(0); frame.rows]) };
        let labels = |hazard: &'_ Hazard| {
            if hazard.labels.is_empty() {
                hazard.stratum.iter().cloned().collect()
            } else {
                hazard.labels.clone()
            }
        };
        let strata: Vec<Vec<String>> = self.hazards.iter().map(labels).collect();
        // The cells of each column, as the model spells them.
        let mut columns = Vec::new();
        for (k, name) in self.strata_variables().iter().enumerate() {
            let text = frame.variable(name).map_err(Faults::of_data)?.values.to_text();
            let known =
                strata.iter().filter_map(|labels| labels.get(k).cloned()).unique().collect_vec();
            let found =
                positions(&known, text.levels(), how.date_order).into_iter().zip(text.levels());
            let levels =
                Vec::from_iter(found.map(|(position, own)| {
                    Some(position.map_or(own, |position| &known[position]))
                }));
            columns.push(Coded::new(&levels, text.codes().to_vec()));
        }
        let known = HashMap::<Vec<&str>, _>::from_iter(
            strata.iter().map(|labels| labels.iter().map(String::as_str).collect()).zip(0..),
        );
        let stratum = |row: usize| {
            let cells = columns
                .iter()
                .map(|text| Some(text.levels().get(text.codes()[row] as usize)?.as_str()));
            let Some(cells) = cells.collect::<Option<Vec<_>>>() else { return Ok(None) };
            if known.contains_key(&cells) || how.unseen == Unseen::Missing {
                return Ok(known.get(&cells).copied());
            }
            let remedy = if how.wants_strata {
                format!(". {} gives it no curve", (how.spell)("unseen", "missing"))
            } else {
                String::new()
            };
            let quote = if columns.len() > 1 { "`" } else { "" };
            let known =
                list(strata.iter().map(|labels| format!("{quote}{}{quote}", labels.join(", "))));
            let reason = format!(
                "is `{}`, a stratum that has no baseline hazard; the model knows {known}{remedy}",
                cells.join(", ")
            );
            Err(Faults::of_data(frame.source.at(row, name, "cell", &reason)))
        };
        (0..frame.rows).map(stratum).collect()
    }
}
