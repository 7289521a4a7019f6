//! One objective for many responses against one matrix.

use sparse_core::family::Scale;
use sparse_core::registry::ObjectiveEntry;
use sparse_core::settings::{SettingsMap, parse};
use sparse_core::{Constraint, Data, Error, Objective, Options, Result, Solution, Solver};
use sparse_linalg::parallel;

use crate::LeastSquares;

/// The number of responses whose objectives are built with one pass over A.
const BLOCK: usize = 16;

/// The objectives of a block of responses. Those of least squares share one Gram cache, and have a kernel of their own.
/// Any other is built anew for each response.
pub struct Batch<'b, 'a> {
    entry: &'b ObjectiveEntry,
    settings: &'b SettingsMap,
    data: &'b Data<'a>,
    responses: &'b [f64],
    least_squares: Option<LeastSquares<'a>>,
}

impl<'b, 'a> Batch<'b, 'a> {
    /// The `responses`, which lie end to end, stand in for that of `data`.
    ///
    /// # Errors
    /// The settings are invalid.
    pub fn new(
        entry: &'b ObjectiveEntry,
        settings: &'b SettingsMap,
        data: &'b Data<'a>,
        responses: &'b [f64],
    ) -> Result<Self> {
        // That scale says that f is the sum of squares, whoever wrote the objective. Settings of its own could mean
        // more than that, so it is then built like any other.
        let least_squares = match (entry.family(settings)?.scale, parse(settings)) {
            (Scale::LeastSquares, Ok(own)) => Some(LeastSquares::with_settings(data, &own)?),
            _ => None,
        };
        Ok(Self { entry, settings, data, responses, least_squares })
    }

    /// The solution for each response. The options apply to each, except that the time limit is for all together.
    ///
    /// # Errors
    /// A response is none that the objective takes, there is an observer, or a run cannot start.
    pub fn solve(
        &self,
        solver: &dyn Solver,
        constraint: &Constraint,
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        if let Some(least_squares) = &self.least_squares {
            return least_squares.solve_batch(solver, constraint, self.responses, options);
        }
        let options = options.shared()?;
        self.map(|_, objective| solver.solve_with(objective, constraint, options.get()))
    }

    /// What `task` makes of the position and the objective of each response. They are spread over the threads.
    ///
    /// # Errors
    /// A response is none that the objective takes, or the task fails.
    pub fn map<R: Send>(
        &self,
        task: impl Fn(usize, &dyn Objective) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        Error::check_block("B", self.responses, self.data.rows())?;
        let of_block = |(block, responses): (usize, &[f64])| -> Result<Vec<R>> {
            let of_one =
                |(position, objective): (usize, Result<Box<dyn Objective + 'a>>)| match objective {
                    Ok(objective) => task(position, &*objective),
                    Err(Error::Entry { row, column: None, reason, .. }) => {
                        Err(Error::entry("B", row, Some(position), reason))
                    }
                    Err(other) => Err(other),
                };
            let objectives = (BLOCK * block..).zip(self.objectives(responses)?);
            parallel::map_long(objectives, of_one).into_iter().collect()
        };
        let blocks = self.responses.chunks(BLOCK * self.data.rows()).enumerate();
        let blocks =
            parallel::map_long(blocks, of_block).into_iter().collect::<Result<Vec<_>>>()?;
        Ok(blocks.into_iter().flatten().collect())
    }

    fn objectives(&self, responses: &[f64]) -> Result<Vec<Result<Box<dyn Objective + 'a>>>> {
        Ok(match &self.least_squares {
            Some(shared) => {
                shared.for_responses(responses)?.into_iter().map(|f| Ok(Box::new(f) as _)).collect()
            }
            None => {
                let all = self.data.with_responses(responses)?;
                all.iter().map(|data| self.entry.build(data, self.settings)).collect()
            }
        })
    }
}
