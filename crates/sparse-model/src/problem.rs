//! A regression as solvers see it: standardised columns, an objective and a constraint.

use std::sync::Arc;

use sparse_algos::Forward;
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Constraint, Data, Error, Link, Objective, Options, Progress, Result, Scope, Solution, Solver,
    SparseVector, Status,
};
use sparse_linalg::{Entries, Scaling, standardize};
use sparse_objectives::glm::blockwise::distribute;

use crate::census::Census;
use crate::runs::interruption;
use crate::sample::Sample;
use crate::{Fitted, Output, ridges};

pub(crate) struct Problem<'a> {
    /// The name under which the objective is registered.
    pub(crate) name: String,
    pub(crate) settings: SettingsMap,
    /// Whether the caller said what the weights mean.
    pub(crate) is_weight_kind_given: bool,
    /// The standardised columns, followed by the intercept's if there is one.
    pub(crate) data: Data<'a>,
    pub(crate) objective: Box<dyn Objective + 'a>,
    /// The constraint on the standardised coefficients.
    pub(crate) constraint: Constraint,
    /// The same constraint, with its bounds in the data's units.
    pub(crate) scope: Scope,
    /// The minimiser with no columns, and f there.
    pub(crate) null: (SparseVector, f64),
    /// That of the sample, even where this is a fold.
    pub(crate) census: Census,
    scaling: Scaling,
    /// What a reduction has subtracted from each column, if there was one.
    shifts: Option<Vec<f64>>,
}

impl<'a> Problem<'a> {
    /// The weights of `data` are taken as they are, and `settings` replace those of `sample`.
    pub(crate) fn new(
        sample: &Sample<'_, 'a>,
        data: &Data<'a>,
        settings: SettingsMap,
    ) -> Result<Arc<Self>> {
        let Sample { regression, entry, census, .. } = *sample;
        let (data, scaling) = standardize(data, regression.intercept)?;
        let objective = distribute(entry.build(&data, &settings)?, entry.name(), &data);
        let constraint = regression.constraint.clone().keep(data.intercept());
        let width = objective.entry_width();
        let scope = Scope::new(&*objective, constraint.clone().on_entries_of(width))?;
        let refuse =
            |reason| Err(Error::unsupported(format!("objective `{}`", entry.name()), reason));
        match objective.link() {
            Link::Softmax if scope.has_bounds() => {
                return refuse(
                    "takes no bounds, since only the differences between its classes count",
                );
            }
            Link::CumulativeLogit if !regression.intercept => {
                return refuse("cannot do without its thresholds, which are its intercepts");
            }
            _ => {}
        }
        let always = Vec::from_iter(coefficients(&data, width)..objective.dimension());
        let null = objective.refit(&always, &SparseVector::zeros(objective.dimension()), &scope);
        Ok(Arc::new(Self {
            name: entry.name().into(),
            settings,
            is_weight_kind_given: regression.weight_kind.is_some() || entry.name() == "binomial",
            data,
            objective,
            constraint: constraint.in_units(|index| scaling.unit(index)).on_entries_of(width),
            scope,
            null: (null.x, null.value),
            census,
            scaling,
            shifts: sample.reduced.as_ref().map(|reduced| reduced.shifts.clone()),
        }))
    }

    /// λ, or 0 if the objective has no ridge.
    pub(crate) fn ridge(&self) -> f64 {
        ridges::of(&self.settings)
    }

    /// The number of columns or groups to choose from.
    pub(crate) fn candidates(&self) -> usize {
        self.scope.free().len()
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
        (self.width() - usize::from(self.objective.link() == Link::Softmax)) as f64
    }

    /// Whether coordinate `index` is neither an intercept nor another parameter.
    pub(crate) fn is_coefficient(&self, index: usize) -> bool {
        index < coefficients(&self.data, self.width())
    }

    /// λ‖x‖².
    pub(crate) fn penalty(&self, x: &SparseVector) -> f64 {
        self.ridge()
            * x.iter().filter(|&(j, _)| self.is_coefficient(j)).map(|(_, x)| x * x).sum::<f64>()
    }

    /// The part of `x` that belongs to each linear predictor.
    fn parts(&self, x: &SparseVector) -> Vec<SparseVector> {
        let length = self.data.columns() * self.width();
        let inside = x.support().partition_point(|&index| index < length);
        let x = SparseVector::on_support(length, &x.support()[..inside], &x.values()[..inside]);
        Entries { is_complex: false, joint: Some(self.width()) }.by_response(&x)
    }

    /// The linear predictors of `x`, in the units of the sample's columns.
    pub(crate) fn outputs(&self, x: &SparseVector) -> Vec<Output> {
        let output = |part: &SparseVector| {
            let (unclamped, intercept) = self.scaling.restore(part);
            // The change of units can round an entry past its bound.
            let mut coefficients = unclamped.clone();
            for (index, entry) in unclamped.iter() {
                coefficients.set(index, self.scope.clamp(index * self.width(), entry));
            }
            Output { coefficients, intercept }
        };
        self.parts(x).iter().map(output).collect()
    }

    /// The first linear predictor of each row at `x`, with the offset.
    pub(crate) fn predictor(&self, x: &SparseVector) -> Vec<f64> {
        let mut eta = vec![0.0; self.data.rows()];
        self.data.operator().apply(&self.parts(x)[0], &mut eta);
        for (eta, offset) in eta.iter_mut().zip(self.data.offset().unwrap_or_default()) {
            *eta += offset;
        }
        eta
    }

    /// The solution of `solver` for each of `sizes`.
    pub(crate) fn path(
        &self,
        solver: &dyn Solver,
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        let mut path = solver.solve_path(&*self.objective, &self.constraint, sizes, options)?;
        // A run that is stopped at once has not even fitted the intercept.
        for solution in &mut path {
            if interruption([solution.status]).is_some() && solution.value > self.null.1 {
                (solution.x, solution.value) = self.null.clone();
            }
        }
        Ok(path)
    }

    /// A solution for each of `sizes` from a single run of forward selection, whose iterates serve the
    /// smaller sizes. It goes on from `start`, which must fit within all of them.
    pub(crate) fn forward_path(
        &self,
        sizes: &[usize],
        start: Option<&SparseVector>,
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let constraint = self.constraint.clone().with_sparsity(largest);
        let zero = SparseVector::zeros(self.objective.dimension());
        let start = start.unwrap_or(&zero);
        let first = Scope::new(&*self.objective, constraint.clone())?.refit(
            &*self.objective,
            start.support(),
            start,
        );
        let mut iterates = vec![Solution::new(first.x.clone(), first.value, first.status, 0)];
        let record = |step: &Progress<'_>| {
            let x = step.x.clone();
            iterates.push(Solution::new(x, step.value, Status::Converged, step.iteration));
            Ok(())
        };
        let options = options.start(first.x).observer(record);
        let last = Forward::default().solve_with(&*self.objective, &constraint, options)?;
        iterates.push(last);

        let counts: Vec<_> = iterates.iter().map(|at| self.scope.count(at.x.support())).collect();
        let latest_within = |&size: &usize| {
            iterates[counts.iter().rposition(|&count| count <= size).unwrap_or(0)].clone()
        };
        Ok(sizes.iter().map(latest_within).collect())
    }

    /// `solution` in the data's units.
    pub(crate) fn fitted(self: &Arc<Self>, sparsity: usize, solution: Solution) -> Fitted<'a> {
        let (mut outputs, mut parameters) =
            (self.outputs(&solution.x), self.objective.parameters(&solution.x));
        // These models have no intercept. What the centring leaves goes into the thresholds or the baseline hazard.
        if matches!(self.objective.link(), Link::CumulativeLogit | Link::LogHazard) {
            let shift = std::mem::take(&mut outputs[0].intercept);
            let thresholds =
                parameters.iter_mut().filter(|_| self.objective.link() == Link::CumulativeLogit);
            thresholds.for_each(|threshold| *threshold -= shift);
        }
        if let Some(shifts) = &self.shifts {
            for Output { coefficients, intercept } in &mut outputs {
                *intercept -= coefficients.iter().map(|(j, x)| x * shifts[j]).sum::<f64>();
            }
        }
        let Output { coefficients, intercept } = outputs[0].clone();
        Fitted {
            sparsity,
            coefficients,
            intercept,
            outputs,
            parameters,
            null_value: self.null.1,
            link: self.objective.link(),
            settings: self.settings.clone(),
            solution,
            problem: Arc::clone(self),
        }
    }
}

/// The number of coordinates that belong to the columns of the standardised `data` before its intercept.
fn coefficients(data: &Data<'_>, width: usize) -> usize {
    data.intercept().unwrap_or(data.columns()) * width
}
