//! An objective exactly as given, with no intercept, centring or scaling: its solutions and their certificates.

mod posed;
mod system;

pub use posed::{Solve, SolveRequest};
use serde::Serialize;
use sparse_algos::best_supports;
use sparse_core::{Certificate, Error, Options, Result, Solution, SparseVector};
use sparse_objectives::Batch;
use sparse_report::{Alternatives, Answer, CertificateReport, Checked};
pub use system::{Numbers, Responses, System};

use crate::fit::Remark;
use crate::host::{Host, Limits, When};
use crate::point::{Examined, Point};
use crate::search::Sizes;

/// The share of a diagnosis's usual budget that the test of uniqueness gets.
const UNIQUENESS_EFFORT: f64 = 0.5;

/// The solution for one size.
#[derive(Serialize)]
pub struct Solved {
    /// Its report.
    pub answer: Answer,
    /// Its coordinates.
    #[serde(skip)]
    pub x: SparseVector,
    /// What its certificate takes, with the seconds that were left for it, if that is to come later.
    pub earlier: Option<(Point, Option<f64>)>,
}

impl SolveRequest {
    /// Checks that a run has an end, and returns what the user should know about it.
    ///
    /// # Errors
    /// There is no size, and nothing else would end the run.
    pub fn require_an_end(&self, host: &Host) -> Result<Option<Remark>> {
        let (solver, spell) = (self.search.solver.as_deref().unwrap_or_default(), host.spelling);
        match &self.sizes {
            Some(sizes) if sizes.all().is_empty() => {
                Err(Error::unsupported(spell("sparsity", ""), "lists no sizes"))
            }
            Some(_) => Ok(None),
            None if self.search.stop_at_value.is_none()
                && !["basis-pursuit", "l0-iht"].contains(&solver) =>
            {
                let options =
                    format!("with {}, or a {}", spell("sparsity", ""), spell("stop-at-value", ""));
                Err(Error::unsupported("give the sparsity", options))
            }
            None => {
                let text = format!(
                    "without {}, solver `{solver}` may use every column; auto, omp and forward stop at the first few that reach the value",
                    spell("sparsity", "")
                );
                Ok(sparse_algos::registry::fills_its_support(solver)
                    .then_some(Remark { text, is_warning: true }))
            }
        }
    }

    /// The one size of `what`, if one was given.
    fn one_size(&self, what: &str) -> Result<Option<usize>> {
        match self.sizes {
            Some(Sizes::Several(_)) => {
                Err(Error::unsupported(what, "takes one size, and not several"))
            }
            Some(Sizes::One(size)) => Ok(Some(size)),
            None => Ok(None),
        }
    }
}

impl Solve<'_> {
    /// The solution for each size, from `start` if there is one. The time limit counts from here.
    ///
    /// # Errors
    /// The solver cannot start.
    pub fn run(&self, start: Option<SparseVector>, host: &Host, when: When) -> Result<Vec<Solved>> {
        let (search, limits) = (&self.request.search, self.request.search.limits(host)?);
        let (objective, options) = (&*self.objective, host.observed(self.options(start, &limits)));
        let sizes = self.request.sizes.as_ref().map_or(&[][..], Sizes::all);
        let constraint = self
            .constraint
            .clone()
            .with_sparsity(sizes.iter().copied().max().unwrap_or(usize::MAX));
        let solutions = match self.request.sizes {
            Some(Sizes::Several(_)) => {
                self.solver.solve_path(objective, &constraint, sizes, options)?
            }
            _ => vec![self.solver.solve_with(objective, &constraint, options)?],
        };
        let size_of = self.size_rule()?;
        let solved = |(k, mut solution): (usize, Solution)| {
            let size = size_of(sizes.get(k).copied(), &solution.x);
            let mut alternatives = None;
            if let Some(count) = search.best {
                let (constraint, options) =
                    (constraint.clone().with_sparsity(size), limits.ranking(search.seed));
                let ranking = best_supports(
                    &*self.solver,
                    self.for_proofs(),
                    &constraint,
                    &solution,
                    count,
                    options,
                )?;
                ranking.raise_bound(&mut solution);
                alternatives = Some(Alternatives::new(ranking, None, self.entries.width()));
            }
            let mut answer = self.answer(size, &solution, None);
            answer.alternatives = alternatives;
            if when == When::Now {
                answer.certificate = self.examine(size, &solution, &limits)?.certificate;
            }
            let earlier =
                (when == When::Later).then(|| (Point::new(size, &solution), limits.seconds_left()));
            Ok(Solved { answer, x: solution.x, earlier })
        };
        solutions.into_iter().enumerate().map(solved).collect()
    }

    /// The certificate of an [`earlier`](Solved::earlier) solution, or `None` if the data is no longer what it was.
    ///
    /// # Errors
    /// The solution is not feasible.
    pub fn certify(
        &self,
        (point, seconds): &(Point, Option<f64>),
        host: &Host,
    ) -> Result<Option<Examined>> {
        let found = self.examine(
            point.sparsity,
            &point.solution()?,
            &Limits::start(&host.cancel, *seconds),
        )?;
        Ok(point.confirm(found, 0.0))
    }

    /// The certificate of anybody's point `x`.
    ///
    /// # Errors
    /// It is not feasible.
    pub fn check(&self, x: &SparseVector, host: &Host) -> Result<Checked> {
        let (size, limits) = (
            self.size_rule()?(self.request.one_size("a certificate")?, x),
            self.request.search.limits(host)?,
        );
        let (constraint, width) =
            (self.constraint.clone().with_sparsity(size), self.entries.width());
        let certificate =
            limits.certifier().certify(self.for_proofs(), constraint, x)?.in_entries_of(width);
        let mut checked = Checked::new(self.name(), size, x.entry_support(width), &certificate);
        self.settle_uniqueness(&mut checked.certificate, x, &limits);
        Ok(checked)
    }

    /// The solution for each response of a batch, and their reports if the certificates are wanted now. Those get only the
    /// bound that one gradient gives.
    ///
    /// # Errors
    /// An option has no meaning for a batch, a response is refused, or the solver cannot start.
    pub fn run_batch(
        &self,
        start: Option<SparseVector>,
        host: &Host,
        when: When,
    ) -> Result<(Vec<Solution>, Vec<Answer>)> {
        let Some((entry, settings, system)) = &self.source else {
            return Err(Error::unsupported("a batch", "needs a matrix"));
        };
        if self.request.search.best.is_some() {
            return Err(Error::unsupported(
                host.option("best"),
                "lists the supports of one signal, but B is a batch",
            ));
        }
        let (size, limits) = (self.request.one_size("a batch")?, self.request.search.limits(host)?);
        let constraint = self.constraint.clone().with_sparsity(size.unwrap_or(usize::MAX));
        let batch = Batch::new(entry, settings, &system.data, &system.responses)?;
        let solutions = batch.solve(&*self.solver, &constraint, self.options(start, &limits));
        let solutions = solutions.map_err(|error| system.entries.locate(error, system.rows))?;
        if when == When::Later {
            return Ok((solutions, Vec::new()));
        }
        let size_of = self.size_rule()?;
        let answers = batch.map(|position, objective| {
            let (solution, certifier) = (&solutions[position], limits.certifier().effort(0.0));
            let size = size_of(size, &solution.x);
            let certificate = certifier.certify_solution(
                objective,
                constraint.clone().with_sparsity(size),
                solution,
            )?;
            Ok(self.answer(size, solution, Some(&certificate.in_entries_of(self.entries.width()))))
        })?;
        Ok((solutions, answers))
    }

    fn options<'o>(&self, start: Option<SparseVector>, limits: &Limits) -> Options<'o> {
        let options = self.request.search.options(limits);
        match start {
            Some(x) => options.start(x),
            None => options,
        }
    }

    fn answer(
        &self,
        size: usize,
        solution: &Solution,
        certificate: Option<&Certificate>,
    ) -> Answer {
        let rows = self.source.as_ref().map_or(0, |(.., system)| system.rows);
        Answer::new((self.name(), self.solver.name()), size, rows, solution, certificate)
            .with_entries(self.entries, &solution.x)
    }

    fn examine(&self, size: usize, solution: &Solution, limits: &Limits) -> Result<Examined> {
        let constraint = self.constraint.clone().with_sparsity(size);
        let found = limits.certifier().certify_solution(self.for_proofs(), constraint, solution)?;
        let (value, mut certificate) =
            (found.value, CertificateReport::new(&found.in_entries_of(self.entries.width())));
        self.settle_uniqueness(&mut certificate, &solution.x, limits);
        Ok(Examined { value, certificate })
    }

    /// The test reads every column, so it is left out for a matrix that is implicit or on other machines.
    fn settle_uniqueness(
        &self,
        certificate: &mut CertificateReport,
        x: &SparseVector,
        limits: &Limits,
    ) {
        let matrix = self.source.as_ref().map(|(.., system)| system.data.operator());
        if matrix.is_some_and(|matrix| matrix.product_work().is_none() && matrix.remote().is_none())
        {
            certificate.settle_uniqueness(&*self.objective, x, &limits.budget(UNIQUENESS_EFFORT));
        }
    }
}
