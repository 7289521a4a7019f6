//! The iteration behind GraSP, CoSaMP and subspace pursuit.

use std::collections::HashSet;

use sparse_core::projection::{ranked, top};
use sparse_core::{Halt, Run, SparseVector, Status};

pub(crate) struct Pursuit<'a> {
    /// The number of new candidates, as a multiple of s.
    pub(crate) breadth: usize,
    /// The column norms by which slopes are divided and entries multiplied before they are compared.
    pub(crate) scales: Option<&'a [f64]>,
    pub(crate) refit: bool,
}

impl Pursuit<'_> {
    /// The iterates need not descend, so it ends when one repeats, or after a long time without a
    /// new best. The driver keeps the best.
    pub(crate) fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        const PATIENCE: usize = 50;
        let (objective, scope) = (run.objective(), run.scope());
        let scale = |index: usize| self.scales.map_or(1.0, |scales| scales[index]);
        let (mut x, mut lowest) = run.begin()?;
        if self.refit && !x.support().is_empty() {
            // No later iterate may beat the start, so it too must be refitted.
            let fit = objective.refit(&scope.with_kept(x.support()), &x, &scope);
            (x, lowest) = (fit.x, fit.value);
            run.step(&x, lowest)?;
        }
        let mut gradient = vec![0.0; x.dimension()];
        let (mut seen, mut idle, mut status) = (HashSet::new(), 0, Status::Converged);
        while idle < PATIENCE {
            objective.value_and_gradient(&x.to_dense(), &mut gradient);
            let count = self.breadth * scope.sparsity();
            let mut steepest =
                ranked(count, scope.free().iter().copied(), |j| gradient[j].abs() / scale(j));
            steepest.retain(|&j| x.get(j) == 0.0);
            let merged = scope.with_kept(&[x.support(), &steepest].concat());
            // The merged support settles everything that follows.
            let mut sorted = merged.clone();
            sorted.sort_unstable();
            if !seen.insert(sorted) {
                break;
            }
            let wide = objective.refit(&merged, &x, &scope);

            let size = |j: usize| wide.x.get(j).abs() * scale(j);
            let support =
                scope.with_kept(&top(scope.sparsity(), scope.counted(wide.x.support()), size));
            let (value, ending);
            if self.refit {
                let fit = objective.refit(&support, &wide.x, &scope);
                (x, value, ending) = (fit.x, fit.value, fit.status);
            } else {
                x = SparseVector::on_support(x.dimension(), &support, &wide.x.gather(&support));
                (value, ending) = (objective.value(&x), Status::Converged);
            }
            if wide.status == Status::NumericalTrouble {
                return Ok(wide.status);
            }
            run.step(&x, value)?;
            idle += 1;
            if scope.improves(value, lowest) {
                let is_deficient =
                    wide.status == Status::RankDeficient && !scope.is_full(x.support());
                (lowest, idle, status) =
                    (value, 0, if is_deficient { wide.status } else { ending });
            }
        }
        Ok(status)
    }
}
