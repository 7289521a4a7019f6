//! The iteration behind GraSP, CoSaMP and subspace pursuit.
//!
//! 1. Merge the support with the steepest indices, `breadth` times s of them.
//! 2. Minimise f on the merged set.
//! 3. Keep the s largest entries, and refit on them unless the textbook form is asked for.
//!
//! With groups, slopes and entries are compared by their norm over each group, as in Baraniuk, Cevher, Duarte
//! and Hegde, *Model-based compressive sensing* (2010).

use std::collections::HashSet;

use sparse_core::projection::{ranked, top};
use sparse_core::{Halt, Run, SparseVector, Status};

/// The iterations without a new best after which the method gives up.
const PATIENCE: usize = 50;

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
        let (objective, scope) = (run.objective(), run.scope());
        let scale = |index: usize| self.scales.map_or(1.0, |scales| scales[index]);
        let (mut x, mut lowest) = run.begin()?;
        if self.refit && !x.support().is_empty() {
            // The start could stay the best iterate, so it must be refitted like any other.
            let fit = objective.refit(&scope.with_kept(x.support()), &x, &scope);
            (x, lowest) = (fit.x, fit.value);
            run.report(&x, lowest)?;
        }
        let mut gradient = vec![0.0; x.dimension()];
        let (mut seen, mut since_best, mut status) = (HashSet::new(), 0, Status::Converged);
        while since_best < PATIENCE {
            objective.value_and_gradient(&x.to_dense(), &mut gradient);
            let count = self.breadth * scope.sparsity();
            let slope = |leader| scope.group_norm(leader, |j| gradient[j] / scale(j));
            let mut steepest = ranked(count, scope.free().iter().copied(), slope);
            steepest.retain(|&leader| !scope.is_used(leader, &x));
            let merged = scope.with_kept(&[x.support(), &steepest].concat());
            // The merged set determines the next iterate, so one that was seen before starts a cycle.
            let mut sorted = merged.clone();
            sorted.sort_unstable();
            if !seen.insert(sorted) {
                break;
            }
            let merged_fit = objective.refit(&merged, &x, &scope);

            let size = |leader| scope.group_norm(leader, |j| merged_fit.x.get(j) * scale(j));
            let support = scope.with_kept(&top(
                scope.sparsity(),
                scope.counted(merged_fit.x.support()),
                size,
            ));
            let (value, ending);
            if self.refit {
                let fit = objective.refit(&support, &merged_fit.x, &scope);
                (x, value, ending) = (fit.x, fit.value, fit.status);
            } else {
                x = SparseVector::on_support(
                    x.dimension(),
                    &support,
                    &merged_fit.x.gather(&support),
                );
                (value, ending) = (objective.value(&x), Status::Converged);
            }
            if value.is_finite() || merged_fit.status != Status::NumericalTrouble {
                run.report(&x, value)?;
            }
            if merged_fit.status == Status::NumericalTrouble {
                return Ok(merged_fit.status);
            }
            since_best += 1;
            if scope.improves(value, lowest) {
                let is_deficient =
                    merged_fit.status == Status::RankDeficient && !scope.is_full(x.support());
                (lowest, since_best, status) =
                    (value, 0, if is_deficient { merged_fit.status } else { ending });
            }
        }
        Ok(status)
    }
}
