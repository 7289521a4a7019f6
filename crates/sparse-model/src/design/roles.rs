//! The role that an encoder gives each column of a frame.

use sparse_core::family::{Side, SideKind};
use sparse_tables::rejoin;

use super::{Baselines, Encoder, Outcome};
use crate::frame::{Faults, Frame, Values, Variable};

/// The columns of a data set by their roles.
#[derive(Default)]
pub(super) struct Roles {
    /// Each candidate for a predictor, or its name if it is dropped.
    pub(super) predictors: Vec<Result<Variable, String>>,
    /// `None` if it is faulty.
    pub(super) target: Option<Variable>,
    pub(super) weights: Option<Variable>,
    pub(super) offset: Option<Variable>,
    pub(super) exposure: Option<Variable>,
    pub(super) folds: Option<Variable>,
    /// Each side column, with the value that says yes if one was named.
    pub(super) sides: Vec<(Side, Option<String>, Variable)>,
    /// Further columns that a row must have.
    pub(super) others: Vec<Variable>,
    /// Whether a gap outside the predictors is a fault, and does not just cost its row.
    pub(super) are_whole: bool,
    /// Whether the target was named as the logarithm of its column.
    pub(super) is_logarithmic: bool,
}

/// The position of the column called `name`. If there is none, that is entered in `faults`.
fn locate(frame: &Frame, name: &str, faults: &mut Faults) -> Option<usize> {
    frame.find(name).map_err(|error| faults.messages.push(frame.source.locate(&error))).ok()
}

/// The positions of the columns whose `names` may have been split at their commas.
fn locate_all(frame: &Frame, names: &[String], faults: &mut Faults) -> Vec<usize> {
    let whole = rejoin(names, |name| frame.find(name).is_ok());
    whole.iter().filter_map(|name| locate(frame, name, faults)).collect()
}

/// The columns that `name` stands for in the role of `side`, and any value that it gives for yes.
fn split(side: &Side, name: &str) -> (Vec<String>, Option<String>) {
    match (side.kind, name.split_once('=')) {
        (SideKind::Flags, Some((name, mark))) => (vec![name.into()], Some(mark.trim().into())),
        (SideKind::Labels, _) => (name.split(',').map(String::from).collect(), None),
        _ => (vec![name.into()], None),
    }
}

impl Encoder {
    /// Every name that it may look for among the columns of a file.
    #[cfg(feature = "io")]
    pub(crate) fn names(&self) -> Vec<String> {
        let single = [&self.target, &self.weights, &self.offset, &self.exposure, &self.folds];
        let mut names = Vec::from_iter(
            single.into_iter().flatten().chain(&self.excluded).chain(&self.trends).cloned(),
        );
        names.extend(self.within_logarithm());
        for (side, name) in &self.sides {
            names.extend(split(side, name).0.into_iter().chain([name.clone()]));
        }
        names
    }

    /// The name between the brackets, if that of the target has the form `log(price)`.
    fn within_logarithm(&self) -> Option<String> {
        let within = self.target.as_ref()?.trim().strip_prefix("log(")?.strip_suffix(')')?;
        Some(within.trim().trim_matches('`').into())
    }

    /// The columns of `frame` that are no predictors, and their positions.
    pub(super) fn roles(&self, frame: &Frame, faults: &mut Faults) -> (Roles, Vec<usize>) {
        // A column that is called `log(price)` goes before the logarithm of one that is called `price`.
        let within = self
            .within_logarithm()
            .filter(|_| self.target.iter().all(|name| frame.find(name).is_err()));
        let [target, weights, offset, exposure, folds] = [
            &within.clone().or(self.target.clone()),
            &self.weights,
            &self.offset,
            &self.exposure,
            &self.folds,
        ]
        .map(|name| locate(frame, name.as_ref()?, faults));
        let mut sides = Vec::new();
        for (side, name) in &self.sides {
            // `COLUMN=VALUE` and `A,B` are taken apart unless a column has that very name.
            let (names, mark) = match frame.find(name) {
                Ok(_) => (vec![name.clone()], None),
                Err(_) => split(side, name),
            };
            sides.extend(
                locate_all(frame, &names, faults)
                    .into_iter()
                    .map(|position| (*side, mark.clone(), position)),
            );
        }
        let of_sides = Vec::from_iter(sides.iter().map(|&(_, _, position)| position));
        let mut taken = Vec::from_iter([weights, offset, exposure, folds].into_iter().flatten());
        taken.extend(&of_sides);

        let is_absent = self.outcome == Some(Outcome::Absent);
        let is_dropped =
            |j: usize| locate_all(frame, &self.dropped, &mut Faults::default()).contains(&j);
        let option = (self.spell)("target", "");
        let misuse = match target {
            _ if is_absent => {
                self.target.as_ref().map(|_| format!("this objective takes no {option}"))
            }
            _ if self.target.is_none() => {
                Some(format!("say with {option} which column to explain"))
            }
            Some(j) if taken.contains(&j) || is_dropped(j) => Some(format!(
                "the target `{}` can be neither dropped nor given another role",
                frame.names[j]
            )),
            _ => (1..sides.len())
                .find(|&k| of_sides[..k].contains(&of_sides[k]))
                .map(|k| format!("column `{}` is named twice", frame.names[of_sides[k]])),
        };
        faults.is_misuse = misuse.is_some();
        faults.messages.extend(misuse);
        taken.extend(target);

        let variable = |position: Option<usize>| frame.columns[position?].clone().ok();
        let zeros = || Variable::new("", Values::Numbers(vec![0.0; frame.rows]));
        let side = |(side, mark, position)| Some((side, mark, variable(Some(position))?));
        let roles = Roles {
            target: if is_absent { Some(zeros()) } else { variable(target) },
            weights: variable(weights),
            offset: variable(offset),
            exposure: variable(exposure),
            folds: variable(folds),
            sides: sides.into_iter().filter_map(side).collect(),
            is_logarithmic: within.is_some(),
            ..Roles::default()
        };
        (roles, taken)
    }

    /// Moves the columns of `frame` to the predictors of `roles`, except those at the positions that are `taken`.
    /// Returns this encoder with the exact names of the columns.
    pub(super) fn take_predictors(
        &self,
        frame: &mut Frame,
        taken: &[usize],
        roles: &mut Roles,
        faults: &mut Faults,
    ) -> Self {
        let [dropped, trends] =
            [&self.dropped, &self.trends].map(|names| locate_all(frame, names, faults));
        // An excluded name may also be that of one level.
        let excluded = locate_all(frame, &self.excluded, &mut Faults::default());
        let names =
            |positions: &[usize]| positions.iter().map(|&j| frame.names[j].clone()).collect();
        let encoder = Self {
            excluded: names(&excluded),
            trends: names(&trends),
            baselines: self.baselines.among(frame),
            ..self.clone()
        };
        for (j, column) in std::mem::take(&mut frame.columns).into_iter().enumerate() {
            let is_spared = dropped.contains(&j) || (excluded.contains(&j) && column.is_err());
            match column {
                Ok(_) if taken.contains(&j) => {}
                _ if is_spared && !taken.contains(&j) => {
                    roles.predictors.push(Err(frame.names[j].clone()))
                }
                Err(fault) => faults.messages.push(fault),
                Ok(variable) => roles.predictors.push(Ok(variable)),
            }
        }
        encoder
    }

    /// The first option that is set and speaks of predictors which are more than numbers.
    pub(super) fn option_for_typed_predictors(&self) -> Option<String> {
        let options = [
            ("drop", !self.dropped.is_empty()),
            ("dates", !self.trends.is_empty()),
            ("baseline", matches!(&self.baselines, Baselines::Named(pairs) if !pairs.is_empty())),
            ("impute", self.gaps.are_filled()),
        ];
        options.into_iter().find(|(_, is_set)| *is_set).map(|(option, _)| (self.spell)(option, ""))
    }

    /// The first option that is set and means nothing for a file that holds a bare matrix.
    #[cfg(feature = "io")]
    pub(crate) fn option_for_tables(&self) -> Option<String> {
        let options = [
            ("weights", self.weights.is_some()),
            ("offset", self.offset.is_some()),
            ("exposure", self.exposure.is_some()),
            ("fold-column", self.folds.is_some()),
            ("all-levels", self.baselines == Baselines::None),
            ("date-order", self.date_order.is_some()),
            ("below-limit", self.below_limit.is_some()),
        ];
        let option = options.into_iter().find(|(_, is_set)| *is_set);
        self.option_for_typed_predictors()
            .or(option.map(|(option, _)| (self.spell)(option, "")))
            .or(self.sides.first().map(|(side, _)| self.spell_side(side.role, "")))
    }
}
