//! What to fit, and how. Its values are checked when a fit starts.

use serde_json::Value;
use sparse_algos::Auto;
use sparse_core::family::Target;
use sparse_core::registry::{self, Input, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{Constraint, Error, Result, Solver};

use super::Allowance;
use crate::defaults;
use crate::frame::WeightKind;
use crate::terms::Dictionary;

/// What to fit, and how. The default is least squares with an intercept, solved by `auto`.
///
/// Columns are scaled to unit variance inside, so a ridge acts on the standardised coefficients and
/// no answer depends on the units of a column.
#[non_exhaustive]
pub struct Regression {
    /// The name of a registered objective. Its [family](sparse_core::family) says which side columns it takes.
    pub objective: String,
    /// The objective's settings. Its family may take some that are left out from the data.
    pub settings: SettingsMap,
    /// The solver.
    pub solver: Box<dyn Solver>,
    /// Whether to fit an intercept. Without one, columns are scaled but not centred.
    pub intercept: bool,
    /// Kept and excluded columns, groups, and bounds and side constraints in the data's units. Its sparsity is not used.
    pub constraint: Constraint,
    /// The columns that a ridge spares.
    pub unshrunk: Vec<usize>,
    /// Whether a ridge in the settings acts as an automatic one does, which spares kept columns and treats all levels of a grouped
    /// category alike. With the settings of an automatic selection, that poses its problem again.
    pub ridge_as_automatic: bool,
    /// What the row weights mean. Without it, weights that are all whole numbers count rows, and any
    /// others are relative.
    pub weight_kind: Option<WeightKind>,
    /// The terms to search among beside the columns. Those of a [working set](crate::Fitted::working_set) then follow the columns in a fit.
    pub dictionary: Option<Dictionary>,
    /// The memory that a fit may take.
    #[doc(hidden)]
    pub allowance: Allowance,
    /// An objective that the registry does not have. It serves while `objective` is its name.
    unregistered: Option<ObjectiveEntry>,
}

impl Default for Regression {
    fn default() -> Self {
        Self {
            objective: defaults::objective(Target::Numbers).into(),
            settings: SettingsMap::new(),
            solver: Box::new(Auto::default()),
            intercept: true,
            constraint: Constraint::default(),
            unshrunk: Vec::new(),
            ridge_as_automatic: false,
            weight_kind: None,
            dictionary: None,
            allowance: Allowance::default(),
            unregistered: None,
        }
    }
}

impl Regression {
    /// Fits the registered objective called `name`.
    #[must_use]
    pub fn objective(mut self, name: impl Into<String>) -> Self {
        self.objective = name.into();
        self
    }

    /// Fits the objective of `entry`, which need not be [registered](ObjectiveEntry::unregistered).
    #[must_use]
    pub fn entry(mut self, entry: ObjectiveEntry) -> Self {
        self.objective = entry.name().into();
        self.unregistered = Some(entry);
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

    /// Kept and excluded columns, groups, and bounds and side constraints in the data's units. Its sparsity is not used.
    #[must_use]
    pub fn constraint(mut self, constraint: Constraint) -> Self {
        self.constraint = constraint;
        self
    }

    /// The columns that a ridge spares.
    #[must_use]
    pub fn unshrunk(mut self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.unshrunk = columns.into_iter().collect();
        self
    }

    /// What the row weights mean.
    #[must_use]
    pub fn weight_kind(mut self, kind: WeightKind) -> Self {
        self.weight_kind = Some(kind);
        self
    }

    /// A copy, which needs a `solver` of its own.
    #[doc(hidden)]
    #[must_use]
    pub fn copy_with(&self, solver: Box<dyn Solver>) -> Self {
        Self {
            objective: self.objective.clone(),
            settings: self.settings.clone(),
            solver,
            constraint: self.constraint.clone(),
            unshrunk: self.unshrunk.clone(),
            dictionary: self.dictionary.clone(),
            unregistered: self.unregistered.clone(),
            ..*self
        }
    }

    /// Whether the solver is the default one, for whose search a selection may put another.
    pub(crate) fn is_automatic(&self) -> bool {
        self.solver.name() == Auto::default().name()
    }

    /// The objective, which must be a regression.
    pub(crate) fn regression_entry(&self) -> Result<&ObjectiveEntry> {
        let entry = match &self.unregistered {
            Some(entry) if entry.name() == self.objective => entry,
            _ => registry::objective(&self.objective)?,
        };
        let reason = match entry.input() {
            Input::Regression | Input::WeightedRegression => return Ok(entry),
            Input::Observations => "has no target, and gives components in place of a regression",
            _ => "is no regression, so it can be solved but not fitted",
        };
        Err(Error::unsupported(entry.title(), reason))
    }
}
