//! Several sparse principal components, one after the other.

mod size;

pub use size::Step;
use size::{Chooser, unit};
use sparse_algos::{Ranking, best_supports};
use sparse_core::settings::{SettingsMap, parse};
use sparse_core::{
    Certificate, Certifier, Constraint, Data, Error, Options, Result, Scope, Solution, SparseVector,
};
use sparse_objectives::{PrincipalComponent, PrincipalSettings};

use crate::defaults;
use crate::frame::WeightKind;
use crate::problem::{Output, Regression, Runs, starting_at};
use crate::selection::{Criterion, Selection};

/// Components explain at most the total variance. This allows for a covariance matrix that was rounded for print.
const MOST_EXPLAINED: f64 = 1.01;

/// One sparse principal component.
#[derive(Clone)]
#[non_exhaustive]
pub struct Component<'a> {
    /// The most columns or groups that were allowed.
    pub sparsity: usize,
    /// The direction, of norm 1 and with its largest entry positive. It is zero if no variance was left.
    pub loadings: SparseVector,
    /// The variance of its scores that the earlier components do not explain.
    pub variance: f64,
    /// The scores as a function of the columns, in the data's units.
    pub scores: Output,
    /// The solver's answer, which is the loadings times the root of the variance.
    pub solution: Solution,
    /// The sizes that it was chosen from, if there were several.
    pub path: Vec<Step>,
    objective: PrincipalComponent<'a>,
    constraint: Constraint,
}

impl Component<'_> {
    /// Its certificate, given the components before it.
    ///
    /// # Errors
    /// The certifier's tolerance is invalid.
    pub fn certify(&self, certifier: &Certifier) -> Result<Certificate> {
        certifier.certify_solution(&self.objective, self.constraint.clone(), &self.solution)
    }
}

/// The sparse principal components of a data set.
#[derive(Clone)]
#[non_exhaustive]
pub struct Components<'a> {
    /// The components, in the order in which they were found.
    pub components: Vec<Component<'a>>,
    /// The sum of the variances of all columns that are not excluded.
    pub total_variance: f64,
    /// The objective's settings.
    pub settings: SettingsMap,
    /// How the sizes were chosen, in a sentence, if there was a choice.
    pub chosen_by: Option<String>,
}

impl Regression {
    /// The name of the objective of [`components`](Self::components).
    pub const PRINCIPAL_COMPONENT: &'static str = defaults::COMPONENTS;

    /// The first `count` sparse principal components of `data`, whose response is not used. The settings are those of
    /// [`PrincipalSettings`].
    ///
    /// Each has one of `sizes`, or any size if there are none. Among several, a cross-validation with the folds of
    /// `selection` chooses by the variance of held-out rows.
    ///
    /// # Errors
    /// The objective cannot be built, or an option has no meaning for components.
    pub fn components<'a>(
        &self,
        data: &Data<'a>,
        count: usize,
        sizes: Option<&[usize]>,
        selection: &Selection,
        options: Options<'_>,
    ) -> Result<Components<'a>> {
        let settings: PrincipalSettings = parse(&self.settings)?;
        let data =
            self.weight_kind.unwrap_or_else(|| WeightKind::of(data.weights())).normalize(data)?;
        let mut objective = PrincipalComponent::new(&data, &settings)?;
        let scope = Scope::new(&objective, self.constraint.clone())?;
        self.check_for_components(count, sizes, selection, &scope)?;
        let total_variance: f64 =
            scope.allowed().into_iter().map(|j| objective.variances()[j]).sum();

        let mut runs = Runs::new(options)?;
        let mut chooser = Chooser::new(self, &data, &settings, sizes, selection, &runs.shared)?;
        let mut components = Vec::new();
        for _ in 0..count {
            let (sparsity, path, start) = chooser.next(&objective)?;
            let constraint = self.constraint.clone().with_sparsity(sparsity);
            let options = starting_at(runs.observed(1.0 / count as f64), start.as_ref());
            let solution = self.solver.solve_with(&objective, &constraint, options)?;
            let next = objective.deflated(&solution.x);
            let loadings = unit(&solution.x);
            let (variance, scores) =
                (objective.variance(&loadings), scores(&data, &settings, &loadings));
            components.push(Component {
                sparsity,
                loadings,
                variance,
                scores,
                solution,
                path,
                objective,
                constraint,
            });
            objective = next;
        }
        let explained: f64 = components.iter().map(|component| component.variance).sum();
        if settings.covariance && explained > MOST_EXPLAINED * total_variance {
            let reason =
                "has a negative eigenvalue: its components explain more than the total variance";
            return Err(Error::invalid("the covariance matrix", reason));
        }
        Ok(Components {
            components,
            total_variance,
            settings: self.settings.clone(),
            chosen_by: chooser.explanation(),
        })
    }

    /// The `count` best supports of the size of `component`, as [`best_supports`](Self::best_supports) gives them.
    ///
    /// # Errors
    /// `count` is 0, or an option is invalid.
    pub fn best_components(
        &self,
        component: &Component<'_>,
        count: usize,
        options: Options<'_>,
    ) -> Result<Ranking> {
        let Component { objective, constraint, solution, .. } = component;
        best_supports(&*self.solver, objective, constraint, solution, count, options)
    }

    fn check_for_components(
        &self,
        count: usize,
        sizes: Option<&[usize]>,
        selection: &Selection,
        scope: &Scope,
    ) -> Result<()> {
        let columns = scope.allowed().len();
        if !(1..=columns).contains(&count) {
            let reason = format!("must be from 1 to the {columns} columns, not {count}");
            return Err(Error::invalid("the number of components", reason));
        }
        let reason = if sizes.is_some_and(<[usize]>::is_empty) {
            "need a size"
        } else if !self.intercept {
            "are always centred"
        } else if scope.has_bounds() {
            "take no bounds, since their loadings have a fixed norm"
        } else if scope.has_side_constraints() {
            "take no equalities, least magnitudes or caps"
        } else if selection.auto_ridge || !selection.ridges.is_empty() || !self.unshrunk.is_empty()
        {
            "take no ridge, which would add the same variance to every direction"
        } else if selection.max_size.is_some() {
            "take no largest size; give the sizes to choose from"
        } else if !matches!(selection.criterion, Criterion::Auto | Criterion::Cv) {
            "have no information criterion; select by cv"
        } else {
            return Ok(());
        };
        Err(Error::unsupported("principal components", reason))
    }
}

/// The scores along `loadings`, after the centring and the scaling of `settings`. A covariance matrix has no means.
fn scores(data: &Data<'_>, settings: &PrincipalSettings, loadings: &SparseVector) -> Output {
    let (mut coefficients, mut intercept) = (loadings.clone(), 0.0);
    for (j, loading) in loadings.iter() {
        let column = data.summaries()[j];
        let (mean, deviation) = match settings.covariance {
            true => (0.0, data.columns_at(&[j])[j].sqrt()),
            false => (column.mean, column.spread / (data.total_weight() - 1.0).sqrt()),
        };
        let coefficient =
            if settings.scale && deviation > 0.0 { loading / deviation } else { loading };
        coefficients.set(j, coefficient);
        intercept -= coefficient * mean;
    }
    Output { coefficients, intercept }
}
