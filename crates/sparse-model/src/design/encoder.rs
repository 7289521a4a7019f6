//! The options of a design.

use serde::Deserialize;
use sparse_core::Data;
use sparse_core::family::{Side, Target};

use super::Baselines;
use crate::frame::{DateOrder, WeightKind};
use sparse_tables::numerals::BelowLimit;
use sparse_tables::{Spelling, flag};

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
    /// A number gets the mean, and one more term marks its gaps. In a category, the gaps are a level of their own.
    Indicator,
}

impl Gaps {
    pub(super) fn are_filled(self) -> bool {
        matches!(self, Self::Mean | Self::Indicator)
    }
}

/// What the target is, where it is more than numbers or two classes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// As its cells show: text with three or more values is that many classes.
    Open,
    /// Classes, whether their labels are numbers or text.
    Classes,
    /// Levels in this order, from the lowest. If none is listed they must be numbers, and have their order.
    Ordered(Vec<String>),
    /// There is no target, and the response is zero.
    Absent,
}

/// How much the rows of each class matter. These weights multiply those of the rows.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ClassWeights {
    /// All classes weigh the same in total.
    Balanced,
    /// Pairs of a label and its weight. Other classes have the weight 1.
    Named(Vec<(String, f64)>),
}

/// Makes the [`Design`](crate::Design) of a data set. The command line and the Python package use it too.
///
/// Columns are named as in [`Frame::find`](crate::Frame::find). Those with no other role are the predictors.
#[derive(Clone, Debug)]
#[must_use]
pub struct Encoder {
    pub(crate) target: Option<String>,
    pub(crate) dropped: Vec<String>,
    pub(super) excluded: Vec<String>,
    pub(super) trends: Vec<String>,
    pub(super) weights: Option<String>,
    pub(super) offset: Option<String>,
    pub(super) exposure: Option<String>,
    pub(super) folds: Option<String>,
    /// Each side column, with its name.
    pub(super) sides: Vec<(Side, String)>,
    pub(super) class_weights: Option<ClassWeights>,
    pub(super) weight_kind: Option<WeightKind>,
    pub(super) is_labelled: bool,
    pub(crate) outcome: Option<Outcome>,
    pub(super) baselines: Baselines,
    pub(super) gaps: Gaps,
    pub(super) date_order: Option<DateOrder>,
    pub(super) below_limit: Option<BelowLimit>,
    pub(crate) is_binary: bool,
    pub(crate) size_limit: usize,
    pub(super) spell: Spelling,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            target: None,
            dropped: Vec::new(),
            excluded: Vec::new(),
            trends: Vec::new(),
            weights: None,
            offset: None,
            exposure: None,
            folds: None,
            class_weights: None,
            weight_kind: None,
            is_labelled: false,
            sides: Vec::new(),
            outcome: None,
            baselines: Baselines::default(),
            gaps: Gaps::default(),
            date_order: None,
            below_limit: None,
            is_binary: false,
            size_limit: usize::MAX,
            spell: flag,
        }
    }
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
        self.weights = Some(name.into());
        self
    }

    /// The column that is added to the linear predictor.
    pub fn offset(mut self, name: impl Into<String>) -> Self {
        self.offset = Some(name.into());
        self
    }

    /// The column whose logarithm is added to the linear predictor, such as the time at risk.
    pub fn exposure(mut self, name: impl Into<String>) -> Self {
        self.exposure = Some(name.into());
        self
    }

    /// The column that plays the part of a family's `side`. For flags, `COLUMN=VALUE` takes that value for yes. For
    /// labels, `A,B` takes each combination of two columns for a label.
    pub fn side(mut self, side: Side, column: impl Into<String>) -> Self {
        self.sides
            .retain(|(other, _)| other.role != side.role || side.role == Data::FURTHER_RESPONSES);
        self.sides.push((side, column.into()));
        self
    }

    pub(super) fn has_side(&self, role: &str) -> bool {
        self.sides.iter().any(|(side, _)| side.role == role)
    }

    /// One more column to explain, with the same predictors as the target.
    pub fn further_target(self, name: impl Into<String>) -> Self {
        self.side(Side::numbers(Data::FURTHER_RESPONSES), name)
    }

    /// The column that says whether the target's time ends in the event. It holds 0 and 1, or false and true, or no
    /// and yes. `COLUMN=VALUE` takes that value for the event, and every other for a censored time.
    pub fn event(self, column: impl Into<String>) -> Self {
        self.side(Side::flags(Data::EVENT), column)
    }

    /// The column with the time after which a row is at risk. With the target as their stop, rows may be the intervals of
    /// one subject.
    pub fn entry(self, name: impl Into<String>) -> Self {
        self.side(Side::times(Data::ENTRY), name)
    }

    /// The column that labels the strata, each of which has a baseline hazard of its own. Several go between commas.
    pub fn strata(self, name: impl Into<String>) -> Self {
        self.side(Side::labels(Data::STRATA), name)
    }

    /// The column with the number of trials, of which the target is the count or the share of successes.
    pub fn trials(self, name: impl Into<String>) -> Self {
        self.side(Side::numbers(Data::TRIALS), name)
    }

    /// Weights for the classes of the target.
    pub fn class_weights(mut self, weights: ClassWeights) -> Self {
        self.class_weights = Some(weights);
        self
    }

    /// What the row weights mean, which the design [passes on](crate::Design::weight_kind).
    pub fn weight_kind(mut self, kind: WeightKind) -> Self {
        self.weight_kind = Some(kind);
        self
    }

    /// The column that labels the folds of a cross-validation.
    pub fn folds(mut self, name: impl Into<String>) -> Self {
        self.folds = Some(name.into());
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

    /// What a cell such as `<0.2` counts as. Without that, it is no number.
    pub fn below_limit(mut self, rule: BelowLimit) -> Self {
        self.below_limit = Some(rule);
        self
    }

    /// Whether the objective is for two classes, so that a target of two numbers is coded as 0 and 1.
    pub fn binary(mut self, is_binary: bool) -> Self {
        self.is_binary = is_binary;
        self
    }

    /// Codes the target as a family with this kind of `target` needs it. Ordered levels take the order of their numbers.
    pub fn target_kind(self, target: Target) -> Self {
        match target {
            Target::Classes => self.outcome(Outcome::Classes),
            Target::OrderedLevels => self.outcome(Outcome::Ordered(Vec::new())),
            _ => self.binary(target == Target::TwoClasses),
        }
    }

    /// Whether the target is known to label classes, even if they are numbers or have few rows each.
    pub fn labelled(mut self, is_labelled: bool) -> Self {
        self.is_labelled = is_labelled;
        self
    }

    /// What the target is, if it may be more than numbers or two classes.
    pub fn outcome(mut self, outcome: Outcome) -> Self {
        self.outcome = Some(outcome);
        self
    }

    /// The most bytes that the design and the working state of its fit may take.
    pub fn size_limit(mut self, bytes: usize) -> Self {
        self.size_limit = bytes;
        self
    }

    /// How messages write an option. The default is as on the command line.
    pub fn spelling(mut self, spell: Spelling) -> Self {
        self.spell = spell;
        self
    }
}
