//! The steps from the columns of a data set to its design.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use sparse_core::family::SideKind;
use sparse_core::{Error, Operator, Result};
use sparse_tables::working_bytes;

use super::column::{Cells, Column};
use super::layout::Layout;
use super::outcomes::Outcomes;
use super::roles::Roles;
use super::sides::require_same_scale;
use super::{Baselines, Design, Encoder, Schema, Term};
use crate::frame::numerals::Numerals;
use crate::frame::{Faults, Frame, Source, Values, Variable};
use crate::problem::Allowance;

/// Makes the layout of the typed predictors, given the rows in use and their weights. It may add notices.
type LayOut<'l, M> = Box<
    dyn FnOnce(
            &Encoder,
            Vec<Column>,
            &[usize],
            Option<&[f64]>,
            &mut Vec<String>,
        ) -> Result<Layout<M>>
        + 'l,
>;

impl Encoder {
    /// The design of `frame`.
    ///
    /// # Errors
    /// Every fault that was found in the names, and in the columns that are needed.
    pub fn design(&self, mut frame: Frame) -> Result<Design, Faults> {
        let mut faults = Faults::default();
        let (mut roles, taken) = self.roles(&frame, &mut faults);
        let encoder = self.take_predictors(&mut frame, &taken, &mut roles, &mut faults);
        encoder.finish(roles, frame.source, faults, Box::new(Self::lay_out))
    }

    /// The design of a frame of `predictors`, with the target and all columns of other roles in a frame of their own.
    /// Those must have no gaps.
    ///
    /// # Errors
    /// As [`design`](Self::design), or the frames differ in their rows.
    pub fn design_beside(&self, mut predictors: Frame, others: Frame) -> Result<Design, Faults> {
        let (mut roles, mut faults) = self.roles_beside(predictors.rows, others)?;
        let encoder = self.take_predictors(&mut predictors, &[], &mut roles, &mut faults);
        encoder.finish(roles, predictors.source, faults, Box::new(Self::lay_out))
    }

    /// The same for predictors that are a `matrix` already, with a name for each column. It is not copied.
    ///
    /// # Errors
    /// As [`design_beside`](Self::design_beside), or an option is about predictors that are no numbers.
    pub fn design_of_matrix<M: Operator>(
        &self,
        matrix: M,
        names: Vec<String>,
        mut others: Frame,
    ) -> Result<Design<M>, Faults> {
        if let Some(option) = self.option_for_typed_predictors() {
            return Err(Faults::of_misuse(format!(
                "{option} does not apply to predictors that are a matrix of numbers"
            )));
        }
        let source = std::mem::take(&mut others.source);
        let (roles, faults) = self.roles_beside(matrix.rows(), others)?;
        self.finish(roles, source, faults, layout_of(matrix, names))
    }

    /// The roles of the columns that stand beside predictors of this many `rows`.
    fn roles_beside(&self, rows: usize, others: Frame) -> Result<(Roles, Faults), Faults> {
        if others.rows != rows {
            let message =
                format!("the target has {} rows, but the predictors have {rows}", others.rows);
            return Err(Faults::of_data(message));
        }
        let mut faults = Faults::default();
        let roles = self.roles(&others, &mut faults).0;
        faults.messages.extend(others.columns.into_iter().filter_map(Result::err));
        Ok((Roles { are_whole: true, ..roles }, faults))
    }

    /// The design, unless there are `faults` already or more are found.
    fn finish<M>(
        &self,
        mut roles: Roles,
        source: Source,
        mut faults: Faults,
        lay_out: LayOut<'_, M>,
    ) -> Result<Design<M>, Faults> {
        // What the rows and the terms would be is of no interest while a column is in doubt.
        if !faults.messages.is_empty() {
            roles.target = None;
        }
        let is_logarithmic = roles.is_logarithmic;
        match self.encode(roles, &source, &mut faults.notices, lay_out) {
            Ok(design) if is_logarithmic => Design { source, ..design }.with_logarithmic_target(),
            Ok(design) => Ok(Design { source, ..design }),
            Err(errors) => {
                faults.messages.extend(errors.iter().map(|error| source.locate(error)));
                Err(faults)
            }
        }
    }

    /// The design of the columns in their `roles`. Without a target it only looks for faults in the predictors. The
    /// `notices` end up in the design if there is one.
    fn encode<M>(
        &self,
        roles: Roles,
        source: &Source,
        notices: &mut Vec<String>,
        lay_out: LayOut<'_, M>,
    ) -> Result<Design<M>, Vec<Error>> {
        let variables = roles.predictors.iter().flatten().chain(&roles.target);
        let numerals =
            &mut Numerals::new(variables, [source.decimal, None], self.below_limit, self.spell);
        let (mut predictors, mut faults) =
            self.type_predictors(roles.predictors, source, numerals, notices);
        let mut sound = |column: Result<Column>| column.map_err(|fault| faults.push(fault)).ok();
        let target =
            roles.target.and_then(|target| sound(self.type_target(target, numerals, notices)));
        let [weights, offset, exposure] = [roles.weights, roles.offset, roles.exposure]
            .map(|variable| sound(Column::of_numbers(variable?, numerals)));
        let folds = roles.folds.and_then(|folds| sound(Column::of_labels(folds, self.spell)));
        let others =
            Vec::from_iter(roles.others.into_iter().map(|variable| match variable.values {
                Values::Numbers(numbers) => Column::numbers(variable.name, numbers),
                values => Column::new(variable.name, Cells::Category(values.to_text())),
            }));
        let sides = Vec::from_iter(roles.sides.into_iter().filter_map(|(side, mark, variable)| {
            Some((side, sound(self.type_side(&side, mark.as_ref(), variable, numerals, notices))?))
        }));
        notices.extend(numerals.take_notices());
        for (_, column) in sides.iter().filter(|(side, _)| side.kind == SideKind::Times) {
            faults.extend(
                target
                    .as_ref()
                    .and_then(|target| require_same_scale(column, target, numerals).err()),
            );
        }
        let Some(target) = target.filter(|_| faults.is_empty()) else { return Err(faults) };

        let required = [&weights, &offset, &exposure, &folds].into_iter().flatten().chain(&others);
        let required = Vec::from_iter(required.chain(sides.iter().map(|(_, column)| column)));
        let first_gap = |column: &&Column| {
            Some(Error::entry(&column.name, column.gaps().next()?, None, "is missing (NaN)"))
        };
        if roles.are_whole
            && let Some(fault) = [&target].iter().chain(&required).find_map(first_gap)
        {
            return Err(vec![fault]);
        }
        let outcomes = Outcomes::of(&target, &sides);
        let rows = match self.rows(&predictors, &target, &required, &outcomes, notices) {
            Err(_) if self.leave_out_sparse(&mut predictors, &target, notices) => {
                self.rows(&predictors, &target, &required, &outcomes, notices)
            }
            rows => rows,
        }?;

        let assemble = || {
            let target = self.code_target(&target, &rows, notices)?;
            let mut row_weights = weights.as_ref().map(|column| column.numbers_in(&rows));
            let weight_kind = match &self.class_weights {
                Some(of_classes) => {
                    let row_weights = row_weights.get_or_insert_with(|| vec![1.0; rows.len()]);
                    of_classes.apply(&target, row_weights, self.weight_kind)?
                }
                None => self.weight_kind,
            };
            let (matrix, terms, schema, used) =
                lay_out(self, predictors, &rows, row_weights.as_deref(), notices)?;
            let name = |column: &Option<Column>| column.as_ref().map(|column| column.name.clone());
            let mut design = Design {
                matrix,
                terms,
                response: target.response,
                classes: target.classes,
                labels: target.labels,
                sides: Vec::new(),
                formulas: Vec::new(),
                allowance: Allowance { limit: self.size_limit, used },
                weights: row_weights,
                weight_kind,
                offset: offsets(offset.as_ref(), exposure.as_ref(), &rows)?,
                folds: folds.map(|folds| numbered(&folds.numbers_in(&rows))),
                schema: Schema {
                    target: Some(target.name),
                    target_type: Some(target.kind),
                    weights: name(&weights),
                    offset: name(&offset),
                    exposure: name(&exposure),
                    units: std::mem::take(&mut numerals.units),
                    below_limit: self.below_limit,
                    decimal: numerals.has_decimal_comma().then_some(','),
                    ..schema
                },
                rows,
                notices: std::mem::take(notices),
                source: Source::default(),
            };
            for side in sides.iter().map(|(side, _)| side).unique_by(|side| side.role) {
                let own = sides.iter().filter(|(other, _)| other.role == side.role);
                design.add_side(side, &Vec::from_iter(own.map(|(_, column)| column)));
            }
            Ok(design)
        };
        assemble().map_err(|fault| vec![fault])
    }
}

/// The layout of a `matrix` whose columns are numbers with these `names`.
fn layout_of<'l, M: Operator + 'l>(matrix: M, names: Vec<String>) -> LayOut<'l, M> {
    let terms = Vec::from_iter(names.into_iter().map(Term::numeric));
    let schema = Schema::of_terms(&terms);
    // The work of a pass is about the number of words that a stored matrix takes.
    let bytes = 8.0 * matrix.pass_work() + working_bytes(matrix.rows(), terms.len());
    Box::new(move |_, _, _, _, _| Ok((matrix, terms, schema, bytes)))
}

/// The `offset` plus the logarithm of the `exposure` in `rows`, if there is either.
fn offsets(
    offset: Option<&Column>,
    exposure: Option<&Column>,
    rows: &[usize],
) -> Result<Option<Vec<f64>>> {
    let offsets = offset.map(|column| column.numbers_in(rows));
    let Some(column) = exposure else { return Ok(offsets) };
    let mut offsets = offsets.unwrap_or_else(|| vec![0.0; rows.len()]);
    for ((offset, exposure), &row) in offsets.iter_mut().zip(column.numbers_in(rows)).zip(rows) {
        if !(exposure > 0.0 && exposure.is_finite()) {
            let reason = format!("is {exposure}, but an exposure must be finite and above 0");
            return Err(Error::entry(&column.name, row, None, reason));
        }
        *offset += exposure.ln();
    }
    Ok(Some(offsets))
}

/// A number for each of the `codes`, in the order in which they first appear.
fn numbered(codes: &[f64]) -> Vec<usize> {
    let mut seen = HashMap::new();
    let number = |code: &f64| {
        let next = seen.len();
        *seen.entry(code.to_bits()).or_insert(next)
    };
    codes.iter().map(number).collect()
}

impl Design {
    /// Encodes a data set as the default [`Encoder`] does. A category becomes an indicator for each level but its
    /// [baseline](Baselines). A category with a different level in every row is a label, and is left out.
    ///
    /// A target with two levels is coded as 0 and 1 in sorted order. If the objective `is_binary`, so is
    /// one that takes two other numbers. The `others`, such as weights, must be present in a row too.
    ///
    /// # Errors
    /// The variables differ in length, the target is text of more than two levels, or no row or predictor is left.
    pub fn new(
        predictors: Vec<Variable>,
        target: &Variable,
        others: &[&Variable],
        is_binary: bool,
    ) -> Result<Self> {
        Self::with_baselines(predictors, target, others, is_binary, &Baselines::default())
    }

    /// As [`new`](Self::new), with a choice of the level that each category leaves without an indicator.
    ///
    /// # Errors
    /// As `new`, or `baselines` names a category or a level that the rows in use do not have.
    pub fn with_baselines(
        predictors: Vec<Variable>,
        target: &Variable,
        others: &[&Variable],
        is_binary: bool,
        baselines: &Baselines,
    ) -> Result<Self> {
        if let Some(odd) = predictors
            .iter()
            .chain(others.iter().copied())
            .find(|variable| variable.len() != target.len())
        {
            let reason = format!("has {} rows, but the target has {}", odd.len(), target.len());
            return Err(Error::invalid(format!("column `{}`", odd.name), reason));
        }
        let roles = Roles {
            predictors: predictors.into_iter().map(Ok).collect(),
            target: Some(target.clone()),
            others: others.iter().copied().cloned().collect(),
            ..Roles::default()
        };
        let encoder = Encoder::default().binary(is_binary).baselines(baselines.clone());
        encoder
            .encode(roles, &Source::default(), &mut Vec::new(), Box::new(Encoder::lay_out))
            .map_err(|mut faults| faults.remove(0))
    }

    /// A data set whose predictors are a `matrix` already, with a name for each column.
    ///
    /// # Errors
    /// The target is text of more than two levels, or has a missing value.
    pub fn from_matrix(
        matrix: Arc<dyn Operator>,
        names: Vec<String>,
        target: &Variable,
        is_binary: bool,
    ) -> Result<Self> {
        let roles = Roles { target: Some(target.clone()), are_whole: true, ..Roles::default() };
        Encoder::default()
            .binary(is_binary)
            .encode(roles, &Source::default(), &mut Vec::new(), layout_of(matrix, names))
            .map_err(|mut faults| faults.remove(0))
    }
}
