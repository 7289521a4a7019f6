//! A regression as solvers see it: standardised columns, an objective and a constraint.
//!
//! A [`Regression`] and its data make a [`Sample`]. That gives a [`Problem`] for all rows or for one [`Fold`], at any
//! [`Penalty`].

mod allowance;
mod census;
mod estimates;
mod fold;
mod folds;
mod levels;
pub(crate) mod outputs;
mod paths;
mod penalty;
mod reduction;
mod regression;
mod runs;
mod sample;
mod sparing;
mod trials;

use std::sync::{Arc, OnceLock};

pub use allowance::Allowance;
pub(crate) use census::Census;
pub use fold::Fold;
pub(crate) use fold::{repeats, reweighted};
pub(crate) use folds::DEFAULT_FOLDS;
pub use folds::Folds;
use levels::Categories;
pub use outputs::Output;
pub(crate) use penalty::Penalty;
pub use regression::Regression;
pub(crate) use runs::{Runs, interruption, starting_at};
pub(crate) use sample::{Aim, Sample};
use sparse_core::family::{Family, Target};
use sparse_core::registry::ObjectiveEntry;
use sparse_core::settings::SettingsMap;
use sparse_core::{Constraint, Data, Error, Objective, Result, Scope, SparseVector};
use sparse_linalg::{Scaling, standardize};
use sparse_objectives::glm::blockwise::distribute;
pub use trials::trials_as_weights;

use crate::terms::{Hierarchical, Parents, WorkingSet};

pub(crate) struct Problem<'a> {
    /// The objective that does the work.
    pub(crate) entry: ObjectiveEntry,
    pub(crate) family: Family,
    /// The objective's settings, with the penalty if one was set.
    pub(crate) settings: SettingsMap,
    pub(crate) penalty: Penalty,
    /// The coordinates that the penalty spares, ascending, and the categories whose baselines have columns.
    unshrunk: Vec<usize>,
    categories: Categories,
    pub(crate) has_automatic_ridge: bool,
    /// Whether the caller said what the weights mean.
    pub(crate) is_weight_kind_given: bool,
    /// The standardised columns, followed by those of any [baselines](levels), and by the intercept's if there is one.
    pub(crate) data: Data<'a>,
    pub(crate) objective: Box<dyn Objective + 'a>,
    /// The constraint on the standardised coefficients.
    pub(crate) constraint: Constraint,
    /// That constraint, resolved.
    pub(crate) scope: Scope,
    /// The same in the data's units, if it has bounds or side constraints.
    bounds: Option<Scope>,
    /// The terms among the columns, and any hierarchy on them.
    pub(crate) working_set: Arc<WorkingSet>,
    pub(crate) parents: Option<Parents>,
    /// The minimiser with no columns, and f there.
    pub(crate) null: (SparseVector, f64),
    /// That of the sample, even where this is a fold.
    pub(crate) census: Census,
    scaling: Scaling,
    /// What a reduction has subtracted from each column, if there was one.
    shifts: Option<Vec<f64>>,
    saturated_value: OnceLock<Option<f64>>,
    least_size: OnceLock<usize>,
    /// The ridge of strength 1, once a choice among ridges has measured it.
    pub(crate) ridge_unit: OnceLock<f64>,
}

impl<'a> Problem<'a> {
    /// The problem on all rows of `sample`, with the penalty that the caller gave.
    pub(crate) fn of(sample: &Sample<'_, 'a>) -> Result<Arc<Self>> {
        Self::new(sample, &sample.data, sample.penalty)
    }

    /// The problem on `data`, which may be a fold of `sample`, with this `penalty`.
    pub(crate) fn new(
        sample: &Sample<'_, 'a>,
        data: &Data<'a>,
        penalty: Option<Penalty>,
    ) -> Result<Arc<Self>> {
        let Sample { regression, entry, census, .. } = *sample;
        let mut settings = sample.settings.clone();
        if let Some(penalty) = penalty {
            penalty.enter(&mut settings);
        }
        let is_fold = !std::ptr::eq(data.weights(), sample.data.weights());
        let first_term = data.columns() - sample.working_set.terms.len();
        let (data, constraint) = sample.categories.complete(data, regression.constraint.clone())?;
        let (data, scaling) = standardize(&data, regression.intercept)?;
        let data = data.with_unshrunk(sample.unshrunk.iter().copied());
        let objective = distribute(entry.build(&data, &settings)?, entry.name(), &settings, &data);
        regression.allowance.check(&*objective, &data, is_fold)?;
        let mut family = entry.family_of(&*objective, &settings)?;
        if sample.has_trials {
            family.target = Target::Shares;
        }
        let constraint = constraint
            .keep(data.intercept())
            .exclude(sample.working_set.rare_levels.iter().copied());
        let width = objective.entry_width();
        let bounds = Scope::new(&*objective, constraint.clone().on_entries_of(width))?;
        let constraint = constraint.in_units(|index| scaling.unit(index)).on_entries_of(width);
        let (scope, bounds) = match bounds.has_bounds() || bounds.has_side_constraints() {
            true => (Scope::new(&*objective, constraint.clone())?, Some(bounds)),
            false => (bounds, None),
        };
        let refuse = |reason| Err(Error::unsupported(entry.title(), reason));
        if scope.has_ball() {
            return refuse("takes no ball in a regression, whose columns are standardised");
        }
        match family.target {
            Target::Classes if scope.has_bounds() => {
                return refuse(
                    "takes no bounds, since only the differences between its classes count",
                );
            }
            Target::OrderedLevels if !regression.intercept => {
                return refuse("cannot do without its thresholds, which are its intercepts");
            }
            _ => {}
        }
        let always = Vec::from_iter(coefficients(&data, width)..objective.dimension());
        let null = objective.refit(&always, &SparseVector::zeros(objective.dimension()), &scope);
        let hierarchy = regression
            .dictionary
            .as_ref()
            .map(|dictionary| dictionary.hierarchy)
            .unwrap_or_default();
        Ok(Arc::new(Self {
            parents: Parents::new(hierarchy, &sample.working_set, [first_term, width], &scope),
            working_set: Arc::clone(&sample.working_set),
            entry: entry.clone(),
            is_weight_kind_given: regression.weight_kind.is_some()
                || family.target == Target::Shares,
            family,
            settings,
            penalty: penalty.unwrap_or_default(),
            unshrunk: objective.unshrunk(),
            categories: sample.categories.clone(),
            has_automatic_ridge: sample.has_automatic_ridge,
            data,
            objective,
            constraint,
            scope,
            bounds,
            null: (null.x, null.value),
            census,
            scaling,
            shifts: sample.reduced.as_ref().map(|reduced| reduced.shifts.clone()),
            saturated_value: OnceLock::new(),
            least_size: OnceLock::new(),
            ridge_unit: OnceLock::new(),
        }))
    }

    /// The loss where each row is fitted by itself, if that is known.
    pub(crate) fn saturated_value(&self) -> Option<f64> {
        *self.saturated_value.get_or_init(|| self.objective.saturated_value())
    }

    /// The number of columns or groups to choose from.
    pub(crate) fn candidates(&self) -> usize {
        self.scope.free().len()
    }

    /// The least size that has a feasible point. The search for it can take tenths of a second, so it is made once.
    pub(crate) fn least_size(&self) -> Result<usize> {
        if let Some(&known) = self.least_size.get() {
            return Ok(known);
        }
        let found = self.scope.least_sparsity()?;
        Ok(*self.least_size.get_or_init(|| found))
    }

    /// The same with all terms of a dictionary, of which the working set is the likeliest.
    pub(crate) fn choices(&self) -> usize {
        self.candidates() + self.working_set.unseen()
    }

    /// It under its hierarchy, if it has one.
    pub(crate) fn hierarchical(&self) -> Option<Hierarchical<'_>> {
        let Self { objective, constraint, scope, parents, .. } = self;
        Some(Hierarchical {
            objective: &**objective,
            constraint,
            scope,
            parents: parents.as_ref()?,
        })
    }

    /// The number of columns that may be in the model, kept ones included.
    pub(crate) fn columns(&self) -> usize {
        self.scope.allowed().into_iter().filter(|&j| self.is_coefficient(j)).count() / self.width()
    }

    /// The number of linear predictors, and so of coordinates for each column.
    pub(crate) fn width(&self) -> usize {
        self.objective.entry_width()
    }

    /// The degrees of freedom of one column. The coefficients of classes sum to zero, and so have one fewer.
    pub(crate) fn freedom_per_column(&self) -> f64 {
        (self.width() - usize::from(self.family.target == Target::Classes)) as f64
    }

    /// Whether coordinate `index` is neither an intercept nor another parameter.
    pub(crate) fn is_coefficient(&self, index: usize) -> bool {
        index < coefficients(&self.data, self.width())
    }

    /// Whether a ridge acts on coordinate `index`.
    pub(crate) fn is_shrunk(&self, index: usize) -> bool {
        self.is_coefficient(index) && self.unshrunk.binary_search(&index).is_err()
    }

    /// The number that coordinate `index` would have if no baseline had a column.
    pub(crate) fn own_coordinate(&self, index: usize) -> usize {
        let (width, columns) = (self.width(), self.data.intercept().unwrap_or(self.data.columns()));
        self.categories.own_column(index / width, columns) * width + index % width
    }

    /// The part of f at `x` that is the penalty.
    pub(crate) fn penalty_at(&self, x: &SparseVector) -> f64 {
        self.penalty.at(self.shrunk_entries(x))
    }

    /// The entries of `x` on which a ridge acts.
    pub(crate) fn shrunk_entries(&self, x: &SparseVector) -> impl Iterator<Item = f64> {
        x.iter().filter(|&(j, _)| self.is_shrunk(j)).map(|(_, entry)| entry)
    }
}

/// The number of coordinates that belong to the columns of the standardised `data` before its intercept.
fn coefficients(data: &Data<'_>, width: usize) -> usize {
    data.intercept().unwrap_or(data.columns()) * width
}
