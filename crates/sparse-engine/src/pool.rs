//! A pool of threads for one computation, for a front end that lives inside an interpreter.

use std::panic::{AssertUnwindSafe, catch_unwind};

use sparse_core::Error;
use sparse_linalg::parallel::thread_limit;
use sparse_model::Faults;

/// Far more threads than any machine has cores are a slip, and may exhaust the process.
const MOST_THREADS: usize = 1024;

/// Runs `task` on a pool of its own, since a global pool would hang in a forked process. The calling thread runs `meanwhile`,
/// which is to return once the pool has called `when_done`. The outcome is `None` after a panic.
pub fn on_own_pool<T: Send>(
    threads: Option<usize>,
    task: impl FnOnce() -> Result<T, Faults> + Send,
    when_done: impl FnOnce() + Send,
    meanwhile: impl FnOnce(),
) -> Option<Result<T, Faults>> {
    let refuse = |reason: String| Some(Err(Error::invalid("threads", reason).into()));
    if threads.is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads)) {
        return refuse(format!("must be from 1 to {MOST_THREADS}"));
    }
    let count = threads.or_else(thread_limit).unwrap_or(0);
    let pool = match rayon::ThreadPoolBuilder::new().num_threads(count).build() {
        Ok(pool) => pool,
        Err(error) => return refuse(format!("cannot be started: {error}")),
    };
    let mut outcome = None;
    pool.in_place_scope(|scope| {
        scope.spawn(|_| {
            outcome = catch_unwind(AssertUnwindSafe(task)).ok();
            when_done();
        });
        meanwhile();
    });
    outcome
}
