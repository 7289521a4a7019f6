//! The options of a design, and the role that they give each column.

use std::collections::HashMap;

use sparse_core::table::rejoin;
use sparse_core::{Error, Result};

use super::sides::Side;
use super::typing::{Cells, Column};
use super::{Design, Outcome};
use crate::variable::Source;
use crate::{Baselines, DateOrder, Faults, Frame, Values, Variable};

/// What becomes of a row in which a predictor is missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gaps {
    /// It is left out.
    #[default]
    LeaveOut,
    /// The gap gets the mean of the column, or for a category the share of each level. A cross-validation learns
    /// these from each fold's training rows.
    Mean,
    /// It is a fault.
    Refuse,
}

/// Makes the [`Design`] of a data set. The command line and the Python package use it too.
///
/// Columns are named as in [`Frame::find`]. Those with no other role are the predictors.
#[derive(Clone, Debug)]
#[must_use]
pub struct Encoder {
    pub(crate) target: Option<String>,
    pub(crate) dropped: Vec<String>,
    pub(super) excluded: Vec<String>,
    pub(super) trends: Vec<String>,
    /// The columns of the weights, the offset and the folds.
    extras: [Option<String>; 3],
    pub(super) sides: Vec<Side>,
    pub(crate) outcome: Option<Outcome>,
    pub(super) baselines: Baselines,
    pub(super) gaps: Gaps,
    pub(super) date_order: Option<DateOrder>,
    pub(crate) is_binary: bool,
    pub(crate) size_limit: usize,
    pub(super) spell: fn(&str, &str) -> String,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            target: None,
            dropped: Vec::new(),
            excluded: Vec::new(),
            trends: Vec::new(),
            extras: Default::default(),
            sides: Vec::new(),
            outcome: None,
            baselines: Baselines::default(),
            gaps: Gaps::default(),
            date_order: None,
            is_binary: false,
            size_limit: usize::MAX,
            spell: crate::notes::flag,
        }
    }
}

/// The columns of a data set by their roles.
#[derive(Default)]
pub(super) struct Roles {
    /// Each candidate for a predictor, or its name if it is dropped.
    pub(super) predictors: Vec<Result<Variable, String>>,
    /// `None` if it is faulty.
    pub(super) target: Option<Variable>,
    /// The weights, the offset and the folds.
    pub(super) extras: [Option<Variable>; 3],
    pub(super) sides: Vec<(Side, Variable)>,
    /// Further columns that a row must have.
    pub(super) others: Vec<Variable>,
}

fn owned(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Encoder {
    /// The column to explain.
    pub fn target(mut self, name: impl Into<String>) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Columns to ignore.
    pub fn drop(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.dropped = owned(names);
        self
    }

    /// Columns that the fit will never choose. They keep their terms, but their gaps and faults cost nothing.
    pub fn exclude(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.excluded = owned(names);
        self
    }

    /// Columns of dates or durations that are numbers even if they have few enough values to be a category.
    pub fn dates(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.trends = owned(names);
        self
    }

    /// The column of row weights.
    pub fn weights(mut self, name: impl Into<String>) -> Self {
        self.extras[0] = Some(name.into());
        self
    }

    /// The column that is added to the linear predictor.
    pub fn offset(mut self, name: impl Into<String>) -> Self {
        self.extras[1] = Some(name.into());
        self
    }

    /// The column that labels the folds of a cross-validation.
    pub fn folds(mut self, name: impl Into<String>) -> Self {
        self.extras[2] = Some(name.into());
        self
    }

    /// The level of each category that goes without an indicator.
    pub fn baselines(mut self, baselines: Baselines) -> Self {
        self.baselines = baselines;
        self
    }

    /// What becomes of a row in which a predictor is missing.
    pub fn gaps(mut self, gaps: Gaps) -> Self {
        self.gaps = gaps;
        self
    }

    /// The order of day and month, for a column whose own dates leave it open.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Whether the objective is for two classes, so that a target of two numbers is coded as 0 and 1.
    pub fn binary(mut self, is_binary: bool) -> Self {
        self.is_binary = is_binary;
        self
    }

    /// What the target is, if it may be more than numbers or two classes.
    pub fn outcome(mut self, outcome: Outcome) -> Self {
        self.outcome = Some(outcome);
        self
    }

    /// The target of [`Outcome::Absent`].
    pub(crate) fn absent_target(&self, rows: usize) -> Option<Variable> {
        (self.outcome == Some(Outcome::Absent))
            .then(|| Variable::new("", Values::Numbers(vec![0.0; rows])))
    }

    /// The most bytes that the design and the working state of its fit may take.
    pub fn size_limit(mut self, bytes: usize) -> Self {
        self.size_limit = bytes;
        self
    }

    /// How messages spell an option, given its flag on the command line and its value.
    #[doc(hidden)]
    pub fn spelling(mut self, spell: fn(&str, &str) -> String) -> Self {
        self.spell = spell;
        self
    }

    /// The first option that is set and means nothing for a bare matrix.
    #[cfg(feature = "io")]
    pub(crate) fn option_for_tables(&self) -> Option<String> {
        let options = [
            ("drop", !self.dropped.is_empty()),
            ("dates", !self.trends.is_empty()),
            ("weights", self.extras[0].is_some()),
            ("offset", self.extras[1].is_some()),
            ("fold-column", self.extras[2].is_some()),
            ("all-levels", self.baselines == Baselines::None),
            ("baseline", self.baselines != Baselines::default()),
            ("impute", self.gaps == Gaps::Mean),
            ("date-order", self.date_order.is_some()),
        ];
        let side = |side: &Side| match side.role {
            sparse_core::Data::FURTHER_RESPONSES => {
                format!("a second {}", (self.spell)("target", ""))
            }
            role => (self.spell)(role, ""),
        };
        let option = options.into_iter().find(|(_, is_set)| *is_set);
        option.map(|(option, _)| (self.spell)(option, "")).or(self.sides.first().map(side))
    }

    /// The design of `frame`.
    ///
    /// # Errors
    /// Every fault that was found in the names, and in the columns that are needed.
    pub fn design(&self, mut frame: Frame) -> Result<Design, Faults> {
        let mut faults = Faults::default();
        let (encoder, roles) = self.assign(&mut frame, &mut faults);
        match encoder.encode(roles, &frame.source, &mut faults.notices) {
            Ok(design) if faults.messages.is_empty() => {
                return Ok(Design { source: frame.source, ..design });
            }
            Ok(design) => faults.notices = design.notices,
            Err(errors) => {
                faults.messages.extend(errors.iter().map(|error| frame.source.locate(error)))
            }
        }
        Err(faults)
    }

    /// Takes the columns out of `frame`. Returns them, and this encoder with the exact names of the columns.
    fn assign(&self, frame: &mut Frame, faults: &mut Faults) -> (Self, Roles) {
        let mut locate = |name: &String| {
            frame.find(name).map_err(|error| faults.messages.push(frame.source.locate(&error))).ok()
        };
        let whole = |pieces: &[String]| rejoin(pieces, |name| frame.find(name).is_ok());
        let target = self.target.as_ref().and_then(&mut locate);
        let extras = self.extras.each_ref().map(|name| name.as_ref().and_then(&mut locate));
        let sides = self.sides.iter().map(|side| side.among(frame));
        let sides = Vec::from_iter(sides.filter_map(|side| Some((locate(&side.name)?, side))));
        let is_side = |j: usize| sides.iter().any(|(own, _)| *own == j);
        let [dropped, trends] = [&self.dropped, &self.trends]
            .map(|names| Vec::from_iter(whole(names).iter().filter_map(&mut locate)));
        // An excluded name may also be that of one level.
        let excluded =
            Vec::from_iter(whole(&self.excluded).iter().flat_map(|name| frame.find(name)));
        let names =
            |positions: &[usize]| positions.iter().map(|&j| frame.names[j].clone()).collect();
        let encoder = Self {
            excluded: names(&excluded),
            trends: names(&trends),
            baselines: self.baselines.among(frame),
            ..self.clone()
        };

        let misuse = match target {
            _ if self.outcome == Some(Outcome::Absent) => self
                .target
                .as_ref()
                .map(|_| format!("this objective takes no {}", (self.spell)("target", ""))),
            _ if self.target.is_none() => {
                Some(format!("say with {} which column to explain", (self.spell)("target", "")))
            }
            Some(j) if dropped.contains(&j) || extras.contains(&target) || is_side(j) => {
                Some(format!(
                    "the target `{}` can be neither dropped nor given another role",
                    frame.names[j]
                ))
            }
            _ => (1..sides.len())
                .find(|&k| sides[..k].iter().any(|earlier| earlier.0 == sides[k].0))
                .map(|k| format!("column `{}` is named twice", sides[k].1.name)),
        };
        faults.is_misuse = misuse.is_some();
        faults.messages.extend(misuse);

        let mut roles = Roles { target: self.absent_target(frame.rows), ..Roles::default() };
        let mut of_sides = vec![None; sides.len()];
        for (j, column) in std::mem::take(&mut frame.columns).into_iter().enumerate() {
            let has_role = Some(j) == target || extras.contains(&Some(j)) || is_side(j);
            let is_spared =
                !has_role && (dropped.contains(&j) || (excluded.contains(&j) && column.is_err()));
            match column {
                _ if is_spared => roles.predictors.push(Err(frame.names[j].clone())),
                Err(fault) => faults.messages.push(fault),
                Ok(variable) if Some(j) == target => roles.target = Some(variable),
                Ok(variable) if has_role => {
                    (0..extras.len())
                        .filter(|&k| extras[k] == Some(j))
                        .for_each(|k| roles.extras[k] = Some(variable.clone()));
                    (0..sides.len())
                        .filter(|&k| sides[k].0 == j)
                        .for_each(|k| of_sides[k] = Some(variable.clone()));
                }
                Ok(variable) => roles.predictors.push(Ok(variable)),
            }
        }
        roles.sides = sides
            .into_iter()
            .zip(of_sides)
            .filter_map(|((_, side), found)| Some((side, found?)))
            .collect();
        // What the rows and the terms would be is of no interest while a column is in doubt.
        roles.target.take_if(|_| !faults.messages.is_empty());
        (encoder, roles)
    }

    /// The design of the columns in their `roles`. Without a target it only looks for faults in the predictors. The
    /// `notices` end up in the design if there is one.
    pub(super) fn encode(
        &self,
        roles: Roles,
        source: &Source,
        notices: &mut Vec<String>,
    ) -> Result<Design, Vec<Error>> {
        let (mut predictors, mut faults) = self.type_predictors(roles.predictors, source, notices);
        let target = roles.target.and_then(|target| {
            self.type_target(target, notices).map_err(|fault| faults.push(fault)).ok()
        });
        let [weights, offset, folds] = roles.extras;
        let [weights, offset] = [weights, offset]
            .map(|variable| Column::of_numbers(variable?).map_err(|fault| faults.push(fault)).ok());
        let as_text = |variable: Variable| Column {
            cells: Cells::Category(variable.values.to_text()),
            name: variable.name,
        };
        let (folds, others) = (
            folds.map(as_text),
            roles.others.into_iter().map(|variable| match variable.values {
                Values::Numbers(numbers) => Column::numbers(variable.name, numbers),
                _ => as_text(variable),
            }),
        );
        let others = Vec::from_iter(others);
        let sides = Vec::from_iter(roles.sides.into_iter().filter_map(|(side, variable)| {
            let column = self.type_side(&side, variable, notices);
            Some((side.role, column.map_err(|fault| faults.push(fault)).ok()?))
        }));
        let Some(target) = target.filter(|_| faults.is_empty()) else { return Err(faults) };

        let required = [&weights, &offset, &folds].into_iter().flatten().chain(&others);
        let required = Vec::from_iter(required.chain(sides.iter().map(|(_, column)| column)));
        let rows = match self.rows(&predictors, &target, &required, notices) {
            Err(_) if self.leave_out_sparse(&mut predictors, &target, notices) => {
                self.rows(&predictors, &target, &required, notices)
            }
            rows => rows,
        }?;
        let target = self.code_target(&target, &rows, notices).map_err(|fault| vec![fault])?;
        let [(weights_name, weights), (offset_name, offset)] = [weights, offset].map(|column| {
            column.map(|column| (column.name.clone(), column.numbers_in(&rows))).unzip()
        });
        let parts = self
            .lay_out(predictors, &rows, weights.as_deref(), notices)
            .map_err(|fault| vec![fault])?;
        let folds = folds.map(|folds| {
            let mut seen = HashMap::new();
            let number = |code: f64| {
                let next = seen.len();
                *seen.entry(code.to_bits()).or_insert(next)
            };
            folds.numbers_in(&rows).into_iter().map(number).collect()
        });
        let mut design = Design {
            weights,
            offset,
            folds,
            ..Design::of_parts(parts, target, rows, std::mem::take(notices))
        };
        (design.schema.weights, design.schema.offset) = (weights_name, offset_name);
        sides.iter().for_each(|(role, column)| design.add_side(role, column));
        Ok(design)
    }
}
