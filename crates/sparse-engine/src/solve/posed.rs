//! An objective exactly as given, with its solver and its constraint.

use serde::Deserialize;
use sparse_core::family::Target;
use sparse_core::registry::{Input, ObjectiveEntry};
use sparse_core::settings::{SettingsMap, route};
use sparse_core::{Constraint, Error, Objective, Result, Scope, Solver, SparseVector};
use sparse_linalg::Entries;
use sparse_objectives::glm::blockwise::distribute;

use super::system::{Numbers, RealSystem, Responses, System, by_rows};
use crate::constraints::Constraints;
use crate::host::Host;
use crate::search::{Ridge, Search, Sizes, has, misuse};

/// All about a call of `solve` or `check` but its data.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SolveRequest {
    /// The objective, the solver and their limits.
    pub search: Search,
    /// What narrows the feasible set, by the positions of entries.
    pub constraints: Constraints,
    /// The name of each entry, if they have any. The constraints may use these too.
    pub names: Vec<String>,
    /// The sizes. Without any, something else must end the run.
    pub sizes: Option<Sizes>,
    /// What the columns of B stand for.
    pub responses: Responses,
    /// Whether a given point is to be checked, so that there is no solver to take any settings.
    pub is_check: bool,
}

impl SolveRequest {
    /// The objective, its settings and the solver. A front end may call this to refuse options before it reads any data.
    ///
    /// # Errors
    /// A name is unknown, or a setting is refused.
    pub fn choose(&self, host: &Host) -> Result<(ObjectiveEntry, SettingsMap, Box<dyn Solver>)> {
        if self.search.ridge == Some(Ridge::Auto) {
            let reason = format!("can choose {}; give a number", (host.spelling)("ridge", "auto"));
            return Err(Error::unsupported("only `fit`", reason));
        }
        let entry = self.search.entry(host, Target::Numbers)?;
        if self.is_check {
            route(self.search.settings.clone(), [&entry.settings(), &[]]).map_err(misuse)?;
        }
        let (settings, solver) = self.search.choose(Some(&entry), host)?;
        Ok((entry, settings, solver))
    }
}

/// A request with its objective, ready to run.
pub struct Solve<'a> {
    pub(super) request: &'a SolveRequest,
    pub(super) solver: Box<dyn Solver>,
    /// The objective, for the first response of a batch.
    pub(super) objective: Box<dyn Objective + 'a>,
    /// The same function, if its proofs are to count its work in another way.
    for_proofs: Option<Box<dyn Objective + 'a>>,
    /// The registered objective with its settings and its data, unless it is a function of the user's.
    pub(super) source: Option<(ObjectiveEntry, SettingsMap, RealSystem<'a>)>,
    pub(super) constraint: Constraint,
    /// What the entries of the unknown are. The objective may make them complex on real data.
    pub entries: Entries,
}

impl<'a> Solve<'a> {
    /// The objective that the `request` names, on a `system`.
    ///
    /// # Errors
    /// An option is refused, or the objective cannot use the data.
    pub fn new(request: &'a SolveRequest, system: System<'a>, host: &Host) -> Result<Self> {
        let (entry, mut settings, solver) = request.choose(host)?;
        let refuse = |why: &str| {
            Err(Error::unsupported(
                entry.title(),
                format!("{why}, so it can be fitted but not solved"),
            ))
        };
        if entry.input() == Input::Observations {
            return refuse("has no response");
        }
        let system = system.into_real(&entry, &mut settings, request.responses)?;
        let (data, locate) = (&system.data, |error| system.entries.locate(error, system.rows));
        let objective = distribute(
            entry.build(data, &settings).map_err(locate)?,
            entry.name(),
            &settings,
            data,
        );
        if entry.input() == Input::WeightedRegression && objective.dimension() != data.columns() {
            return refuse("has more unknowns than A has columns");
        }
        let is_complex = objective.entry_width() > system.entries.joint.unwrap_or(1);
        let entries = Entries { is_complex, ..system.entries };
        if is_complex && request.constraints.has_bounds() {
            let option = host.option(if request.constraints.nonneg { "nonneg" } else { "bounds" });
            return Err(Error::unsupported(option, "needs real unknowns, but these are complex"));
        }
        let constraint = request
            .constraints
            .on_entries(objective.dimension() / entries.width(), &request.names)?;
        let (constraint, source) =
            (constraint.on_entries_of(entries.width()), Some((entry, settings, system)));
        Ok(Self { request, solver, objective, for_proofs: None, source, constraint, entries })
    }

    /// A function of the user's, as the search and as its proofs are to see it.
    ///
    /// # Errors
    /// An option is refused.
    pub fn of_function(
        request: &'a SolveRequest,
        [objective, for_proofs]: [Box<dyn Objective + 'a>; 2],
        host: &Host,
    ) -> Result<Self> {
        let solver = request.search.choose(None, host)?.1;
        let (constraint, for_proofs) = (
            request.constraints.on_entries(objective.dimension(), &request.names)?,
            Some(for_proofs),
        );
        Ok(Self {
            request,
            solver,
            objective,
            for_proofs,
            source: None,
            constraint,
            entries: Entries::default(),
        })
    }

    /// The number of entries of the unknown.
    pub fn unknowns(&self) -> usize {
        self.objective.dimension() / self.entries.width()
    }

    /// The coordinates of a point that the user gave as `name`: a vector, or a matrix with a column for each joint response.
    ///
    /// # Errors
    /// It has another shape, or is complex where the problem is real.
    pub fn point(&self, name: &str, numbers: Numbers<'_>, host: &Host) -> Result<SparseVector> {
        let (Numbers { rows, columns, .. }, count) = (&numbers, self.entries.joint.unwrap_or(1));
        let reason = if *rows != self.unknowns() {
            format!("has {rows} entries, but the problem has {} unknowns", self.unknowns())
        } else if *columns != count {
            format!("has {columns} columns, but B has {count}")
        } else if numbers.is_complex && !self.entries.is_complex {
            let can_be = self
                .source
                .as_ref()
                .is_some_and(|(entry, ..)| has(&entry.settings(), "complex_signal"));
            let hint = can_be
                .then(|| format!(" without {}", (host.spelling)("set", "complex_signal=true")));
            format!("is complex, but the problem is real{}", hint.unwrap_or_default())
        } else {
            let values = numbers.widened(self.entries.is_complex);
            return Ok(SparseVector::from_dense(&by_rows(
                &values,
                self.unknowns(),
                self.entries.parts(),
            )));
        };
        Err(Error::invalid(name, reason))
    }

    pub(super) fn for_proofs(&self) -> &dyn Objective {
        self.for_proofs.as_deref().unwrap_or(&*self.objective)
    }

    /// The name of the objective, which is empty for a function of the user's.
    pub(super) fn name(&self) -> &str {
        self.source.as_ref().map_or("", |(entry, ..)| entry.name())
    }

    /// The size of each point: the one that was given, or else its own, so that it is compared with others like it.
    pub(super) fn size_rule(
        &self,
    ) -> Result<impl Fn(Option<usize>, &SparseVector) -> usize + use<>> {
        let scope = Scope::new(&*self.objective, self.constraint.clone())?;
        Ok(move |given: Option<usize>, x: &SparseVector| {
            given.unwrap_or_else(|| scope.count(x.support()))
        })
    }
}
