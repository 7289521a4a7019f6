//! Quick forward selection, for the many paths from which a size and a ridge are chosen.
//!
//! The solver `forward` refits several candidates exactly at each step. A choice among sizes needs far less. Here the next
//! column is the one with the largest score statistic (Rao's), and a fit ends once it is much nearer to its minimum than
//! one useless column would take it. One Hessian on a [pool](pool) of columns serves many steps. Its
//! [factorisation](factor) gives the statistics, and preconditions the few gradients of each [refit](walk). For least squares
//! the Hessian is exact, so that all steps and all ridges follow from it without reading the rows again.
//!
//! No certificate rests on these fits. The one that is chosen is searched and refitted by the solver.

mod factor;
mod pool;
mod walk;

use std::sync::Arc;

use pool::Pool;
use sparse_core::family::Scale;
use sparse_core::{Options, Result, Scope, SharedOptions, Solution, SparseVector, Status};
use walk::Walk;

use crate::problem::{Problem, Sample};

/// A fit may stay above its minimum by this share of what a useless column gains on average.
const TOLERANCE: f64 = 0.05;
/// The best of n useless columns gains about 2·log n times their average, and hardly ever this multiple of log n.
const CLEAR: f64 = 3.0;
/// The most steps of one fit. Only rows that are separated take so many.
const MOST_STEPS: usize = 40;
/// A pool serves for this many additions, or for half as many as the support has if that is more. It has this many candidates
/// for each, and twice as many where no step has to read them.
const LEAST_ADDITIONS: usize = 8;
const CANDIDATES_PER_ADDITION: usize = 4;
/// The first pool of least squares takes all columns if they are at most twice this many, since every ridge can share it.
const SHARED_CANDIDATES: usize = 256;
/// A Hessian costs about as much as two gradients, and one more for each so many columns. It is renewed once its inaccuracy has
/// cost as much in further steps.
const COLUMNS_PER_GRADIENT: usize = 16;
/// Least squares goes back down from this size, which mends early choices that later columns have made useless.
const TURNING_SIZE: usize = 25;
/// More steps than any path takes. With a lower limit on iterations, the solver `forward` does the work and honours it.
const ITERATIONS: usize = 10_000;

/// The paths of one problem, under any ridge.
pub(crate) struct Stepwise<'a> {
    pub(crate) problem: Arc<Problem<'a>>,
    /// What a useless column gains on average, if that is known before any fit.
    chance_gain: Option<f64>,
    /// The pool at the model with no columns, where every path starts.
    first: Option<Arc<Pool>>,
}

impl<'a> Stepwise<'a> {
    /// `problem` is that of `sample`, or of one of its folds.
    pub(crate) fn new(sample: &Sample<'_, '_>, problem: Arc<Problem<'a>>) -> Self {
        let of_likelihood = (problem.family.scale == Scale::Likelihood).then_some(0.5);
        Self { chance_gain: sample.chance_gain.or(of_likelihood), problem, first: None }
    }

    /// As [`with_ridge`](Self::with_ridge) for the problem as it is, with the solver `forward` to fall back on.
    pub(crate) fn path(
        &mut self,
        sizes: &[usize],
        start: Option<&SparseVector>,
        options: &SharedOptions,
    ) -> Result<Vec<Solution>> {
        match self.with_ridge(0.0, sizes, start, options) {
            Some(path) => Ok(path),
            None => self.problem.forward_path(sizes, start, options.get()),
        }
    }

    /// A fit for each of `sizes`, of the problem plus this `ridge`. They go on from `start`, which must fit within all of
    /// them. `None` if the objective has no Hessian, or if there are constraints or options that only a solver honours.
    pub(crate) fn with_ridge(
        &mut self,
        ridge: f64,
        sizes: &[usize],
        start: Option<&SparseVector>,
        options: &SharedOptions,
    ) -> Option<Vec<Solution>> {
        if !self.is_unconstrained() || !options.act_as_defaults_for(ITERATIONS) {
            return None;
        }
        let (problem, mut ascending) = (Arc::clone(&self.problem), sizes.to_vec());
        let (scope, x) = (self.scope(options.get()), start.unwrap_or(&problem.null.0));
        ascending.sort_unstable();
        let mut fits = Vec::new();
        if self.follow(ridge, &ascending, x, &scope, &mut fits).is_none() {
            let status = scope.interruption()?;
            let (x, value) = match fits.last() {
                Some(Solution { x, value, .. }) => (x.clone(), *value),
                None => problem.null.clone(),
            };
            fits.resize(sizes.len(), Solution::new(x, value, status, 0));
        }
        let position = |size: &usize| ascending.partition_point(|other| other < size);
        Some(if ascending == sizes {
            fits
        } else {
            sizes.iter().map(|size| fits[position(size)].clone()).collect()
        })
    }

    /// What f would gain if all the columns that `x` leaves out were let in together. Of very many columns, it counts the
    /// steepest. `x` must be the minimiser on its support. `None` if the objective has no Hessian, or there are constraints.
    pub(crate) fn gain_of_the_rest(
        &mut self,
        x: &SparseVector,
        options: &SharedOptions,
    ) -> Option<f64> {
        let scope = Some(self.scope(options.get())).filter(|_| self.is_unconstrained())?;
        let problem = Arc::clone(&self.problem);
        let pool = Pool::new(&problem, x, SHARED_CANDIDATES, &scope)?;
        let mut course = Course::new(Walk::new(&problem, pool.into(), 0.0, x, &scope));
        let before = course.walk.value;
        while course.walk.add() {}
        self.settle(&problem, 0.0, &mut course, &scope)?;
        Some(before - course.walk.value)
    }

    fn scope(&self, options: Options<'_>) -> Scope {
        options.limit(self.problem.scope.clone(), &*self.problem.objective)
    }

    /// Whether only the sparsity limits the coefficients, as Newton's steps take for granted.
    fn is_unconstrained(&self) -> bool {
        !self.problem.scope.has_bounds() && !self.problem.scope.has_side_constraints()
    }

    fn is_quadratic(&self) -> bool {
        self.problem.family.scale == Scale::LeastSquares || self.problem.objective.is_quadratic()
    }

    /// Appends the fit of each of the ascending `sizes` to `fits`. `None` if it cannot go on.
    fn follow(
        &mut self,
        ridge: f64,
        sizes: &[usize],
        start: &SparseVector,
        scope: &Scope,
        fits: &mut Vec<Solution>,
    ) -> Option<()> {
        let problem = Arc::clone(&self.problem);
        let mut course = Course::new(self.walk_from(&problem, ridge, start, scope)?);
        for &size in sizes {
            loop {
                scope.check_interruption().ok()?;
                let before = course.walk.size;
                let is_exact = problem.objective.lower_bound().is_some_and(|bound| {
                    course.walk.value <= bound + problem.objective.resolution().at(bound)
                });
                let is_spent = course.walk.size >= course.last_size;
                if is_spent && before < size {
                    course = Course::new(self.walk_from(
                        &problem,
                        ridge,
                        &course.walk.point(),
                        scope,
                    )?);
                }
                let clear = self.clear_gain(course.walk.value);
                while !is_exact && course.walk.size < size && course.add(clear) {}
                let has_grown = course.walk.size > before;
                if has_grown || fits.is_empty() {
                    self.settle(&problem, ridge, &mut course, scope)?;
                }
                if course.walk.size >= size || !(has_grown || course.walk.size >= course.last_size)
                {
                    break;
                }
            }
            fits.push(Solution::new(
                course.walk.point(),
                course.walk.value,
                Status::Converged,
                course.walk.size,
            ));
            let is_turn = fits.len() == sizes.partition_point(|&size| size <= TURNING_SIZE);
            let is_plain = !scope.has_groups() && problem.parents.is_none();
            if is_turn && self.is_quadratic() && is_plain && start == &problem.null.0 {
                for (x, value) in course.walk.backwards() {
                    let size = scope.count(x.support());
                    let worse = sizes
                        .iter()
                        .zip(&mut *fits)
                        .filter(|(own, fit)| **own == size && value < fit.value);
                    worse.for_each(|(_, fit)| (fit.x, fit.value) = (x.clone(), value));
                }
            }
        }
        Some(())
    }

    /// Takes the `course` near to the minimiser on its support.
    fn settle<'w>(
        &mut self,
        problem: &'w Problem<'a>,
        ridge: f64,
        course: &mut Course<'w>,
        scope: &Scope,
    ) -> Option<()> {
        if self.is_quadratic() {
            course.walk.jump();
            return Some(());
        }
        // The first step is taken however little it gains, so that a new column gets a coefficient.
        let mut tolerance = problem.objective.resolution().at(course.walk.value);
        for step in 0..MOST_STEPS {
            scope.check_interruption().ok()?;
            if !course.walk.step(tolerance) {
                break;
            }
            tolerance = tolerance.max(TOLERANCE * self.chance_gain(course.walk.value));
            course.further_steps += usize::from(step > 0);
            if course.further_steps >= 2 + course.walk.order() / COLUMNS_PER_GRADIENT {
                *course =
                    Course::new(self.walk_from(problem, ridge, &course.walk.point(), scope)?);
            }
        }
        Some(())
    }

    /// The gain of a column that chance does not explain, in a fit of this `value`.
    fn clear_gain(&self, value: f64) -> f64 {
        CLEAR * (self.problem.candidates() as f64).ln() * self.chance_gain(value)
    }

    /// What a useless column gains on average, in a fit of this `value`.
    fn chance_gain(&self, value: f64) -> f64 {
        let problem = &self.problem;
        let of_one_row = || {
            let unexplained = problem.saturated_value().map(|floor| value - floor);
            unexplained.unwrap_or(problem.null.1 - value)
                / problem.data.total_weight().max(problem.census.rows as f64)
        };
        self.chance_gain.unwrap_or_else(of_one_row)
    }

    /// The walk from `x`, in the first pool if that serves and else in a new one.
    fn walk_from<'w>(
        &mut self,
        problem: &'w Problem<'a>,
        ridge: f64,
        x: &SparseVector,
        scope: &Scope,
    ) -> Option<Walk<'w>> {
        let is_first = *x == problem.null.0;
        let serves = |first: &Arc<Pool>| is_first || (first.is_whole && self.is_quadratic());
        let pool = match self.first.clone().filter(serves) {
            Some(first) => first,
            None => {
                let is_shared = self.is_quadratic() && problem.columns() <= 2 * SHARED_CANDIDATES;
                let for_each = CANDIDATES_PER_ADDITION * if self.is_quadratic() { 2 } else { 1 };
                let candidates = for_each * additions(scope.count(x.support()));
                let pool = Pool::new(
                    problem,
                    x,
                    if is_shared { SHARED_CANDIDATES } else { candidates },
                    scope,
                )?;
                let pool = Arc::new(pool);
                if is_first {
                    self.first = Some(Arc::clone(&pool));
                }
                pool
            }
        };
        Some(Walk::new(problem, pool, ridge, x, scope))
    }
}

/// The additions for which a pool serves, if it is made at this `size`.
fn additions(size: usize) -> usize {
    LEAST_ADDITIONS.max(size / 2)
}

/// A walk, with what tells when its pool is to be renewed.
struct Course<'w> {
    walk: Walk<'w>,
    /// The size up to which the candidates serve.
    last_size: usize,
    /// The steps beyond the first of each fit, which an exact Hessian would mostly have spared.
    further_steps: usize,
    /// Whether a column with a clear gain has come in.
    has_gained: bool,
}

impl<'w> Course<'w> {
    fn new(walk: Walk<'w>) -> Self {
        let last_size =
            if walk.pool.is_whole { usize::MAX } else { walk.size + additions(walk.size) };
        Self { walk, last_size, further_steps: 0, has_gained: false }
    }

    /// Adds a unit, unless the pool is spent. It is so early once the last of its `clear` gains is made, since those columns may have
    /// hidden others that are not in the pool.
    fn add(&mut self, clear: f64) -> bool {
        let next = self.walk.next();
        if next.is_some_and(|(_, gain)| gain > clear) {
            self.has_gained = true;
        } else if self.has_gained && self.walk.may_lack_a_clear_gain() {
            self.last_size = self.walk.size;
        }
        let Some((position, _)) = next.filter(|_| self.walk.size < self.last_size) else {
            return false;
        };
        self.walk.take(position);
        true
    }
}

#[cfg(test)]
mod tests;
