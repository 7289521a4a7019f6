//! What a regression explains: its target, and the side columns that go with it.

use serde::{Deserialize, Serialize};

/// The kind of target. It decides how labels are coded, how folds are balanced, and what a prediction is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    /// Numbers. The prediction is a mean.
    Numbers,
    /// Two classes, which the objective sees as 0 and 1. The mean is the probability of class 1.
    TwoClasses,
    /// Shares of successes, from 0 to 1. A column of trials multiplies the weights of the rows.
    Shares,
    /// Classes, numbered from 0. Each has a linear predictor, of which only the differences count.
    Classes,
    /// Ordered levels, numbered from 0. The parameters are the thresholds θ between them, which take the place of the
    /// intercept. Level k or a lower one has the probability that the mean function gives at θₖ − η.
    OrderedLevels,
    /// Times to an event, with the side column `event`. The hazard is e^η times a baseline, which takes the place of
    /// the intercept.
    Times,
}

impl Target {
    /// Whether a prediction is the probability of one of two outcomes.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::TwoClasses | Self::Shares)
    }

    /// Whether a prediction is a probability for each of several classes or levels.
    pub fn has_many_classes(self) -> bool {
        matches!(self, Self::Classes | Self::OrderedLevels)
    }
}

/// What the cells of a side column hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SideKind {
    /// Numbers, which the objective gets as they are.
    Numbers,
    /// Yes or no in any spelling, which the objective gets as 1 or 0.
    Flags,
    /// Labels, which the objective gets as a whole number each. Several columns may give them together.
    Labels,
    /// Times on the scale of the target. The objective gets dates and durations as days.
    Times,
}

/// A column that a family reads besides its target. The objective finds it by [`Data::side`](crate::Data::side).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Side {
    /// The name by which users give it, and the objective asks for it.
    pub role: &'static str,
    /// What its cells hold.
    pub kind: SideKind,
    /// Whether a fit without it is refused.
    pub is_required: bool,
    /// The registered objective that does the work when this column is given, if that is another one.
    pub handed_to: Option<&'static str>,
}

impl Side {
    /// An optional column of numbers.
    pub fn numbers(role: &'static str) -> Self {
        Self { role, kind: SideKind::Numbers, is_required: false, handed_to: None }
    }

    /// An optional column that says yes or no.
    pub fn flags(role: &'static str) -> Self {
        Self { kind: SideKind::Flags, ..Self::numbers(role) }
    }

    /// An optional column of labels.
    pub fn labels(role: &'static str) -> Self {
        Self { kind: SideKind::Labels, ..Self::numbers(role) }
    }

    /// An optional column of times.
    pub fn times(role: &'static str) -> Self {
        Self { kind: SideKind::Times, ..Self::numbers(role) }
    }

    /// The same column, without which a fit is refused.
    #[must_use]
    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// The same column, whose presence makes the registered `objective` do the work, with the same settings.
    #[must_use]
    pub fn handed_to(self, objective: &'static str) -> Self {
        Self { handed_to: Some(objective), ..self }
    }
}
