//! The outcome of a selection, and how it is put into words.

use super::{Criterion, HeldOut};
use crate::fit::{Fitted, Note};
use crate::problem::interruption;

/// A path on all the data, with its scores and the choice.
#[derive(Clone)]
#[non_exhaustive]
pub struct Selected<'a> {
    /// The fit for each size, at the chosen ridge.
    pub path: Vec<Fitted<'a>>,
    /// The score of each.
    pub scores: Vec<f64>,
    /// The standard error of each score, in a cross-validation.
    pub standard_errors: Option<Vec<f64>>,
    /// The position in the path of the chosen fit.
    pub chosen: usize,
    /// What the scores are. It is never [`Criterion::Auto`], but what that settled on.
    pub criterion: Criterion,
    /// How the choice did on held-out rows, in a cross-validation.
    pub held_out: Option<HeldOut>,
    pub(crate) reason: Reason,
    pub(crate) rule: Rule,
    /// Whether the chosen ridge is the largest of several that were tried.
    pub(crate) has_largest_ridge: bool,
    /// Whether the other sizes than the chosen one were not searched.
    pub(crate) has_quick_fits: bool,
    /// The caller's limit on the size.
    pub(crate) max_size: Option<usize>,
}

/// Why the size was chosen by this criterion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reason {
    Requested,
    ManyRows,
    FewRows,
    Terms,
    RareClass,
    FewEvents,
    Separation,
    Dispersion,
    WeakEffects,
    Interrupted,
    NoCriterion,
    NoFolds,
}

/// Which size a score leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// That of the lowest score.
    Lowest,
    /// The smallest within one standard error of the lowest score.
    OneStandardError,
    /// That of the best [merit](super::merit).
    Parsimonious,
}

impl<'a> Selected<'a> {
    /// A choice of the lowest score, with no cross-validation.
    pub(crate) fn new(
        path: Vec<Fitted<'a>>,
        scores: Vec<f64>,
        chosen: usize,
        criterion: Criterion,
        reason: Reason,
    ) -> Self {
        Self {
            path,
            scores,
            standard_errors: None,
            chosen,
            criterion,
            held_out: None,
            reason,
            rule: Rule::Lowest,
            has_largest_ridge: false,
            has_quick_fits: false,
            max_size: None,
        }
    }

    /// Whether the fits of all other sizes than the chosen one come from forward selection alone, as those of
    /// [`Criterion::Auto`] do if it is given no sizes.
    pub fn has_quick_fits(&self) -> bool {
        self.has_quick_fits
    }

    /// One sentence on how the model was chosen.
    pub fn explanation(&self) -> String {
        let score = match &self.held_out {
            Some(HeldOut { folds: 1, .. }) => "one set of test rows".into(),
            Some(HeldOut { folds, repeats: 1, .. }) => format!("{folds}-fold cross-validation"),
            Some(HeldOut { folds, repeats, .. }) => {
                format!("{repeats} rounds of {folds}-fold cross-validation")
            }
            None => format!("{:?}", self.criterion).to_uppercase(),
        };
        let fitted = &self.path[self.chosen];
        let ridge = match fitted.ridge() {
            _ if fitted.support().is_empty() => String::new(),
            0.0 if self.reason == Reason::Requested => String::new(),
            0.0 => " with no ridge".into(),
            ridge => format!(" with ridge {ridge}"),
        };
        let rule = match self.rule {
            _ if self.path.len() == 1 => "",
            Rule::Lowest => "",
            Rule::OneStandardError => ", the smallest within one standard error of the best",
            Rule::Parsimonious => ", favouring simpler models where scores are close",
        };
        let reason = match self.reason {
            Reason::Requested => "",
            Reason::ManyRows => ", since rows far outnumber columns and the effects are clear",
            Reason::FewRows => ", since there are too few rows for so many columns",
            Reason::Terms => ", in which each fold found its own terms",
            Reason::RareClass => ", since a rare class has fewer than ten rows for each column",
            Reason::FewEvents => ", since there are fewer than ten events for each column",
            Reason::Separation => ", since the model that a criterion chose has separated rows",
            Reason::Dispersion => {
                ", since the counts do not have the variance that the model assumes"
            }
            Reason::WeakEffects => {
                ", since some columns have small effects that a criterion cannot settle"
            }
            Reason::Interrupted => {
                ", since the cross-validation was stopped before it had any scores"
            }
            Reason::NoCriterion => ", since the objective has no information criterion",
            Reason::NoFolds => {
                ", since the rows or cases are too few for folds, or the objective takes no weights"
            }
        };
        format!(
            "Chosen by {score}{reason}: size {}{ridge}{rule}.",
            fitted.sparsity.min(fitted.problem.candidates())
        )
    }

    /// The [notes](Fitted::notes) of the chosen fit, and any on a choice at the end of what was tried.
    pub fn notes(&self) -> Vec<Note> {
        let fitted = &self.path[self.chosen];
        let (size, sizes) = (fitted.sparsity, || self.path.iter().map(|fitted| fitted.sparsity));
        let (is_smallest, is_largest) = (sizes().all(|s| s >= size), sizes().all(|s| s <= size));
        let end = match (is_smallest, is_largest) {
            // A path that was stopped has no true end.
            _ if interruption([fitted.solution.status]).is_some() => None,
            (true, false) if size == 0 => Some(Note::NoColumns),
            (true, false) => Some(Note::SmallestSize(size)),
            (false, true) if size >= fitted.problem.choices() => Some(Note::AllColumns),
            (false, true) if self.max_size == Some(size) => Some(Note::MaxSize(size)),
            (false, true) => Some(Note::LargestSize(size)),
            _ => None,
        };
        let ridge = Note::LargestRidge(fitted.ridge());
        let is_shrunk = self.has_largest_ridge && !fitted.support().is_empty();
        let in_view_of_the_choice = |mut note| {
            if let Note::Overdispersion { is_cross_validated, .. }
            | Note::OverdispersedTrials { is_cross_validated, .. } = &mut note
            {
                *is_cross_validated = self.held_out.is_some();
            }
            note
        };
        fitted
            .notes()
            .into_iter()
            .map(in_view_of_the_choice)
            .chain(end)
            .chain(is_shrunk.then_some(ridge))
            .collect()
    }
}
