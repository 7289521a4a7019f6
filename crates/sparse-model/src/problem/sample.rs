//! A data set made ready for a regression: its weights are normalised, its trials have become weights, and its rows may have
//! been reduced.

use std::sync::Arc;

use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::{self, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Operator, Result};

use super::census::Census;
use super::levels::Categories;
use super::reduction::{self, Reduction};
use super::{Fold, Penalty, Regression, trials};
use crate::frame::WeightKind;
use crate::terms::WorkingSet;

#[derive(Clone)]
pub(crate) struct Sample<'r, 'a> {
    pub(crate) regression: &'r Regression,
    /// The registered objective that does the work.
    pub(crate) entry: &'r ObjectiveEntry,
    /// The family that the entry states.
    pub(crate) family: Family,
    /// Whether trials have been turned into weights.
    pub(crate) has_trials: bool,
    pub(crate) data: Data<'a>,
    pub(crate) census: Census,
    /// If `data` holds stand-ins, what goes with them.
    pub(crate) reduced: Option<Arc<Reduced<'a>>>,
    /// The objective's settings, without the penalty.
    pub(crate) settings: SettingsMap,
    /// The penalty that the caller gave.
    pub(crate) penalty: Option<Penalty>,
    /// The columns that any penalty spares, and the categories whose levels it treats alike.
    pub(crate) unshrunk: Vec<usize>,
    pub(crate) categories: Categories,
    pub(crate) has_automatic_ridge: bool,
    /// What a useless column takes off f on average, where that was estimated.
    pub(crate) chance_gain: Option<f64>,
    /// The terms that are the last columns of `data`. If they come from a search, also the data without them and what they are for.
    pub(crate) working_set: Arc<WorkingSet>,
    pub(crate) origin: Option<(Data<'a>, Aim)>,
}

/// What a working set is grown for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// Fits of up to this size.
    Size(usize),
    /// A choice of the size.
    Choice,
    /// The fit with no options, which takes terms only if the columns are clearly not enough.
    Automatic,
}

/// What a sample keeps of its [`Reduction`].
pub(crate) struct Reduced<'a> {
    real: Data<'a>,
    /// The folds on the stand-ins, and the same on the real rows. There are none if none were foreseen.
    folds: Vec<Fold>,
    real_folds: Vec<Fold>,
    pub(crate) shifts: Vec<f64>,
}

impl<'r, 'a> Sample<'r, 'a> {
    pub(crate) fn new(regression: &'r Regression, data: &Data<'a>) -> Result<Self> {
        let mut kind = regression.weight_kind.unwrap_or_else(|| WeightKind::of(data.weights()));
        let (mut entry, mut data) = (regression.regression_entry()?, kind.normalize(data)?);
        let mut family = entry.family(&regression.settings)?;
        let mut given = family.sides.iter().filter(|side| data.side(side.role).is_some());
        if let Some(other) = given.find_map(|side| side.handed_to) {
            entry = registry::objective(other)?;
            family = entry.family(&regression.settings)?;
        }
        let has_trials =
            entry.takes_trials_as_weights(&family) && data.side(Data::TRIALS).is_some();
        let mut rows_of_trials = None;
        if has_trials {
            rows_of_trials = trials::rows_of_trials(&data);
            (data, kind) = (trials::trials_as_weights(&data)?, WeightKind::Frequency);
        } else if family.target == Target::TwoClasses {
            trials::require_classes(&data)?;
        }
        let (penalty, settings) = Penalty::split(&regression.settings);
        let census = Census { rows_of_trials, ..Census::new(&data, kind) };
        Ok(Self {
            regression,
            entry,
            family,
            has_trials,
            data,
            census,
            reduced: None,
            settings,
            penalty,
            unshrunk: regression.unshrunk.clone(),
            categories: Categories::default(),
            has_automatic_ridge: false,
            chance_gain: None,
            working_set: Arc::default(),
            origin: None,
        })
    }

    /// Whether it is a tall least-squares problem, whose reduction may pay over this many `paths`.
    pub(crate) fn is_reducible(&self, paths: usize) -> bool {
        self.family.scale == Scale::LeastSquares
            && self.origin.is_none()
            && self.data.require_no_other_sides("", &[Data::FURTHER_RESPONSES]).is_ok()
            && reduction::is_promising(&self.data, paths)
    }

    /// The same sample on stand-ins for its rows, where that is quicker and as accurate. Any later
    /// [split](Self::split) must be into these `folds`, unless there are none. The fit of all rows `is_path`, or has one size.
    pub(crate) fn reduce(self, is_path: bool, folds: &[Fold]) -> Result<Self> {
        if !self.is_reducible(usize::from(is_path) + folds.len()) {
            return Ok(self);
        }
        Ok(match Reduction::new(&self.data, folds, self.regression.intercept)? {
            Some(Reduction { data, folds: own, shifts }) => {
                let reduced = Some(Arc::new(Reduced {
                    real: self.data,
                    folds: own,
                    real_folds: folds.to_vec(),
                    shifts,
                }));
                Self { data, reduced, ..self }
            }
            None => self,
        })
    }

    /// The matrix on all rows as a fit has seen it that had these training `weights` and this working `set`.
    pub(crate) fn matrix_of(
        &self,
        data: &Data<'a>,
        weights: &[f64],
        set: &WorkingSet,
    ) -> Result<Arc<dyn Operator + 'a>> {
        let columns = self.origin.as_ref().map_or(data, |(plain, _)| plain).operator();
        let refilled: Option<Arc<dyn Operator + 'a>> = columns.refilled(weights);
        set.extend(refilled.as_ref().unwrap_or(columns))
    }

    /// The real rows, even if it has stand-ins.
    pub(super) fn real_data(&self) -> &Data<'a> {
        self.reduced.as_ref().map_or(&self.data, |reduced| &reduced.real)
    }

    /// The real rows and the fold of them that the `fold` at this `position` stands for.
    pub(crate) fn real<'s>(&'s self, position: usize, fold: &'s Fold) -> (&'s Data<'a>, &'s Fold) {
        self.reduced
            .as_ref()
            .map_or((&self.data, fold), |reduced| (&reduced.real, &reduced.real_folds[position]))
    }

    /// The folds that `draw` makes of the real rows, with the sample that they refer to.
    pub(crate) fn split(
        &self,
        draw: impl FnOnce(&Data<'a>) -> Result<Vec<Fold>>,
    ) -> Result<(Self, Vec<Fold>)> {
        let real = match self.reduced.as_deref() {
            Some(Reduced { folds, .. }) if !folds.is_empty() => {
                return Ok((self.clone(), folds.clone()));
            }
            Some(Reduced { real, .. }) => real,
            None => &self.data,
        };
        Ok((Self { data: real.clone(), reduced: None, ..self.clone() }, draw(real)?))
    }
}
