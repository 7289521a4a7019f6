//! Many responses against one matrix.

use sparse_core::{
    Constraint, Error, Objective, Operator, Options, Result, Scope, Solution, Solver, SparseVector,
    Status,
};
use sparse_linalg::{Dense, Order, parallel};

use super::LeastSquares;
use super::greedy::Greedy;
use super::greedy_simd::padded;
use crate::gram::ScaledQuadratic;

/// The responses whose products with A are taken in one pass.
const BLOCK: usize = 16;

impl<'a> LeastSquares<'a> {
    /// This objective for each response in the block `responses`. All share one Gram cache, and
    /// making them takes one pass over A.
    ///
    /// # Errors
    /// The block does not hold whole, finite responses.
    pub fn for_responses(&self, responses: &[f64]) -> Result<Vec<Self>> {
        let all = self.model.data.with_responses(responses)?.into_iter();
        all.map(|data| Self::assemble(self.model.with_data(data), self.scaling.clone())).collect()
    }

    /// Solves for each response in the block `responses`, which stand in for this objective's own.
    ///
    /// Responses are spread over the threads. The options apply to each, except that the time limit is
    /// for all together.
    ///
    /// # Errors
    /// The block does not hold whole, finite responses, there is an observer, or a run cannot start.
    pub fn solve_batch(
        &self,
        solver: &dyn Solver,
        constraint: &Constraint,
        responses: &[f64],
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        let (rows, dimension, data) = (self.model.data.rows(), self.dimension(), &self.model.data);
        Error::check_block("B", responses, rows)?;
        solver.validate()?;
        let (options, scope) = (options.shared()?, Scope::new(self, constraint.clone())?);
        // The kernel needs the whole Gram matrix, so that must fit in the cache, and the batch must
        // be large enough to repay computing it.
        let kernel_applies = !scope.has_groups_or_bounds()
            && !scope.has_side_constraints()
            && scope.free().len() == dimension
            && data.require_no_weights_or_offset("the batch kernel").is_ok();
        let is_worthwhile = || {
            responses.len() / rows * scope.sparsity() >= dimension / 4
                && self.find_norms(&|| options.is_interrupted()).is_some()
                && self.gram().capacity() >= dimension
        };
        let rule = solver.greedy_rule().filter(|_| {
            kernel_applies && options.act_as_defaults_for(scope.sparsity()) && is_worthwhile()
        });
        let column = |j: usize| self.column(j, &mut |count| (j..dimension).take(count).collect());
        let gram: Vec<_> =
            (0..rule.map_or(0, |_| dimension)).flat_map(|j| padded(&column(j))).collect();

        // With few rows, Aᵀb is a set of short inner products, which vectorise poorly. A row-major
        // copy turns it into a few long vector additions.
        let is_small = rule.is_some() && rows <= 128;
        let by_rows = is_small.then(|| {
            let entries = data.columns_at(scope.free());
            let transposed: Vec<_> = (0..entries.len())
                .map(|at| entries[at % dimension * rows + at / dimension])
                .collect();
            Dense::new(transposed, rows, dimension, Order::RowMajor)
        });
        let by_rows = by_rows.transpose()?;
        let operator = by_rows.as_ref().map_or(data.operator() as &dyn Operator, |dense| dense);

        // The general solver. If it continues from the kernel's fit, the kernel's additions count
        // as iterations.
        let solve = |objective: &Self, start: Option<SparseVector>| {
            let added = start.as_ref().map_or(0, |x| x.support().len());
            let options = match start {
                Some(x) => options.get().start(x),
                None => options.get(),
            };
            let mut solution = solver.solve_with(objective, constraint, options)?;
            solution.iterations += added;
            Ok(solution)
        };
        let solve_some = |responses: &[f64]| -> Result<Vec<Solution>> {
            let mut solutions = Vec::with_capacity(responses.len() / rows);
            let mut greedy = rule.map(|rule| {
                (Greedy::new(self, &gram, rule, scope.sparsity()), vec![0.0; BLOCK * dimension])
            });
            for block in responses.chunks(BLOCK * rows) {
                let Some((greedy, products)) =
                    greedy.as_mut().filter(|_| !options.is_interrupted())
                else {
                    for objective in self.for_responses(block)? {
                        solutions.push(solve(&objective, None)?);
                    }
                    continue;
                };
                let products = &mut products[..block.len() / rows * dimension];
                operator.apply_transpose_to_many(block, products);
                for (response, products) in
                    block.chunks_exact(rows).zip(products.chunks_exact(dimension))
                {
                    solutions.push(match greedy.solve(response, products) {
                        (x, Some(value)) => {
                            Solution::new(x, value, Status::Converged, scope.sparsity())
                        }
                        (x, None) => solve(&self.for_responses(response)?[0], Some(x))?,
                    });
                }
            }
            Ok(solutions)
        };
        let entries_per_task = (responses.len() / rows).div_ceil(64).clamp(1, 32 * BLOCK) * rows;
        let parts = parallel::map(
            responses.chunks(entries_per_task),
            responses.len() * dimension,
            solve_some,
        );
        let mut solutions = Vec::with_capacity(responses.len() / rows);
        for part in parts {
            solutions.extend(part?);
        }
        Ok(solutions)
    }
}
