//! What a further stretch of a path finds, passed on to the sizes that were solved before it.

use sparse_core::{
    Constraint, Halt, Objective, Options, Result, Run, Settings, Solution, Solver, Status,
};

use super::path::Finds;

/// Improves the solutions of a `path` at these ascending `sizes` from those whose size is among the `new` ones. This function
/// is internal to Sparsefit's own crates, and may change in any release.
///
/// # Errors
/// The constraint or an option is invalid.
#[doc(hidden)]
pub fn pass_on_finds(
    objective: &dyn Objective,
    constraint: &Constraint,
    (sizes, path): (&[usize], &mut [Solution]),
    new: &[usize],
    options: Options<'_>,
) -> Result<()> {
    let found = Extension { known: path, new }.solve_path(
        objective,
        constraint,
        sizes,
        options.without_early_end(),
    )?;
    for (known, found) in path.iter_mut().zip(found) {
        if found.value < known.value && found.x.support() != known.x.support() {
            known.lower_bound = known.lower_bound.map(|bound| bound.min(found.value));
            (known.x, known.value, known.starts) = (found.x, found.value, None);
            if known.status.is_at_infimum() {
                known.status = found.status;
            }
        }
    }
    Ok(())
}

/// Runs as a solver, so that the driver keeps the limits and the best point of each size.
struct Extension<'k> {
    known: &'k [Solution],
    new: &'k [usize],
}

impl Settings for Extension<'_> {
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

impl Solver for Extension<'_> {
    fn name(&self) -> &'static str {
        "extension"
    }

    fn follows_paths(&self) -> bool {
        true
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        for (known, size) in self.known.iter().zip(run.sizes()) {
            run.report(&known.x, known.value)?;
            known.lower_bound.into_iter().for_each(|bound| run.prove(size, bound));
        }
        Finds::at(run, self.new).spread(run)?;
        Ok(Status::Converged)
    }
}
