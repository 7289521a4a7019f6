//! Builder methods of [`Regression`] and [`Selection`]. Values are checked when a fit starts.

use serde_json::Value;
use sparse_core::{Constraint, Solver};

use crate::{Criterion, Folds, Regression, Selection, WeightKind};

impl Regression {
    /// Fits the registered objective called `name`.
    #[must_use]
    pub fn objective(mut self, name: impl Into<String>) -> Self {
        self.objective = name.into();
        self
    }

    /// Gives one of the objective's settings, such as `ridge`, and keeps the others.
    #[must_use]
    pub fn setting(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.settings.insert(name.into(), value.into());
        self
    }

    /// Solves with `solver`. One that is boxed already goes into the field of this name.
    #[must_use]
    pub fn solver(mut self, solver: impl Solver + 'static) -> Self {
        self.solver = Box::new(solver);
        self
    }

    /// Whether to fit an intercept. Without one, columns are scaled but not centred.
    #[must_use]
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.intercept = intercept;
        self
    }

    /// Kept and excluded columns, groups, and bounds in the data's units. Its sparsity is not used.
    #[must_use]
    pub fn constraint(mut self, constraint: Constraint) -> Self {
        self.constraint = constraint;
        self
    }

    /// What the row weights mean.
    #[must_use]
    pub fn weight_kind(mut self, kind: WeightKind) -> Self {
        self.weight_kind = Some(kind);
        self
    }
}

impl Selection {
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
}
