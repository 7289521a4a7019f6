//! Choosing the size, and the ridge.
//!
//! [`select`] sends a [`Selection`] to an information [criterion](criteria), to a plain cross-[`validation`], or to the
//! [`automatic`] choice between a criterion and a [`tuning`] of size and ridge together.

mod automatic;
mod clarity;
pub(crate) mod criteria;
mod curve;
mod finish;
mod held_out;
mod hooks;
mod merit;
mod ridges;
pub(crate) mod scores;
mod select;
mod selected;
mod tuning;
mod validation;

pub use held_out::HeldOut;
pub use hooks::{Hooks, Log, Scorer, Trial};
pub use selected::Selected;
use serde::{Deserialize, Serialize};

use crate::problem::Folds;

/// The score by which a size is chosen. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's: 2 for each coefficient.
    Aic,
    /// The Bayesian one: log m for each coefficient.
    Bic,
    /// The extended BIC, which adds twice the logarithm of the number of subsets of that size.
    Ebic,
    /// The mean loss on held-out rows.
    Cv,
    /// The extended BIC where rows far outnumber columns and its choice is clear. Elsewhere a
    /// cross-validation of the size together with a ridge, unless the settings fix one.
    Auto,
}

/// How to choose among sizes. The default is EBIC.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The score.
    pub criterion: Criterion,
    /// The folds of a cross-validation. Without them, five random ones, which [`Criterion::Auto`] draws
    /// several times on small data.
    pub folds: Option<Folds>,
    /// Take the smallest size whose cross-validation score is within one standard error of the best.
    pub one_standard_error: bool,
    /// Ridge values for a cross-validation to choose from as well.
    pub ridges: Vec<f64>,
    /// Have a cross-validation choose the ridge too, from a grid that suits the data.
    pub auto_ridge: bool,
    /// The largest size that a path may reach if it is given no sizes.
    pub max_size: Option<usize>,
    /// A score of the caller's own, and a log of the progress.
    pub hooks: Hooks,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            criterion: Criterion::Ebic,
            folds: None,
            one_standard_error: false,
            ridges: Vec::new(),
            auto_ridge: false,
            max_size: None,
            hooks: Hooks::default(),
        }
    }
}

impl Selection {
    /// [`Criterion::Auto`], which is what the command line and Python use when they are given no size.
    pub fn auto() -> Self {
        Self { criterion: Criterion::Auto, ..Self::default() }
    }

    /// The score by which a size is chosen.
    #[must_use]
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = criterion;
        self
    }

    /// The folds of a cross-validation.
    #[must_use]
    pub fn folds(mut self, folds: Folds) -> Self {
        self.folds = Some(folds);
        self
    }

    /// Whether to take the smallest size whose score is within one standard error of the best.
    #[must_use]
    pub fn one_standard_error(mut self, one_standard_error: bool) -> Self {
        self.one_standard_error = one_standard_error;
        self
    }

    /// Ridge values for a cross-validation to choose from as well.
    #[must_use]
    pub fn ridges(mut self, ridges: impl IntoIterator<Item = f64>) -> Self {
        self.ridges = ridges.into_iter().collect();
        self
    }

    /// Whether a cross-validation chooses the ridge too, from a grid that suits the data.
    #[must_use]
    pub fn auto_ridge(mut self, auto_ridge: bool) -> Self {
        self.auto_ridge = auto_ridge;
        self
    }

    /// The largest size that a path may reach if it is given no sizes.
    #[must_use]
    pub fn max_size(mut self, size: usize) -> Self {
        self.max_size = Some(size);
        self
    }

    /// `size`, or the largest size if that is less.
    pub(crate) fn cap(&self, size: usize) -> usize {
        size.min(self.max_size.unwrap_or(size))
    }

    /// Whether it holds an option that only a cross-validation can honour.
    pub(crate) fn needs_folds(&self) -> bool {
        self.folds.is_some()
            || self.one_standard_error
            || self.auto_ridge
            || !self.ridges.is_empty()
    }
}
