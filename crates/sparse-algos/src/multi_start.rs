//! Any solver, from many starts.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sparse_core::{Error, Halt, Result, Run, Settings, Solver, SparseVector, Status};
use sparse_linalg::parallel;

use crate::tolerance::SAME_MINIMUM;

/// Runs a solver from the run's own start and then from random ones, and keeps the lowest f.
///
/// A random start has a random support and standard normal values. Starts run in parallel, and the
/// answer does not depend on the number of threads. Each start counts as one iteration, and an exact
/// fit ends the run.
pub struct MultiStart {
    solver: Box<dyn Solver>,
    starts: usize,
}

impl MultiStart {
    /// `solver` from `starts` starts in all.
    pub fn new(solver: Box<dyn Solver>, starts: usize) -> Self {
        Self { solver, starts }
    }
}

impl Settings for MultiStart {
    fn validate(&self) -> Result<()> {
        if self.starts == 0 {
            return Err(Error::invalid("starts", "must be at least 1"));
        }
        self.solver.validate()
    }
}

/// The number of starts that run in parallel before their results are reported to the run.
const ROUND: usize = 8;

impl Solver for MultiStart {
    fn name(&self) -> &'static str {
        self.solver.name()
    }

    fn honours_groups(&self) -> bool {
        self.solver.honours_groups()
    }

    fn honours_entries(&self) -> bool {
        self.solver.honours_entries()
    }

    fn honours_groups_and_bounds(&self) -> bool {
        self.solver.honours_groups_and_bounds()
    }

    fn honours_side_constraints(&self) -> bool {
        self.solver.honours_side_constraints()
    }

    fn moves_by_projections(&self) -> bool {
        self.solver.moves_by_projections()
    }

    fn proof_effort(&self) -> f64 {
        self.solver.proof_effort()
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (branch, scope, dimension) = (run.branch(), run.scope(), run.objective().dimension());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(run.seed());
        let (mut lowest, mut status) = (f64::INFINITY, Status::NumericalTrouble);
        let mut values = Vec::new();
        for first in (0..self.starts).step_by(ROUND) {
            let starts = (first..self.starts).take(ROUND).map(|number| {
                // Start 0 is the run's own, so its random point is drawn but not used.
                let support: Vec<_> =
                    scope.free().sample(&mut random, scope.sparsity()).copied().collect();
                let values: Vec<f64> =
                    support.iter().map(|_| random.sample(StandardNormal)).collect();
                (
                    (number > 0).then(|| SparseVector::on_support(dimension, &support, &values)),
                    random.random(),
                )
            });
            let solve = |(start, seed)| branch.solve(&*self.solver, start, seed);
            for solution in parallel::map_long(starts, solve) {
                let solution = solution?;
                if solution.value < lowest {
                    (lowest, status) = (solution.value, solution.status);
                }
                values.push(solution.value);
                let highest =
                    lowest + SAME_MINIMUM * scope.magnitude(lowest) + scope.threshold(lowest);
                let agreed = values.iter().filter(|&&value| value <= highest).count();
                run.count_starts(scope.sparsity(), agreed, values.len());
                if solution.value.is_finite() {
                    run.report_branch(&solution)?;
                }
            }
        }
        Ok(status)
    }
}
