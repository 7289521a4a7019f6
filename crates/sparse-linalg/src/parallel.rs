//! The one place where work is spread over threads.
//!
//! Work runs on the current rayon pool, or on the calling thread without the `threads` feature.
//! Results come back in order, so they never depend on the number of threads.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

/// Below this many arithmetic operations, waking another thread costs more than it saves.
const WORTH_SHARING: usize = 1 << 19;

thread_local! {
    /// Whether this thread is within [`on_this_thread`].
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `task` with all of its work on the calling thread, which a rayon pool cannot do. It suits callbacks that must
/// stay on one thread.
pub fn on_this_thread<R>(task: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_ALONE.set(self.0);
        }
    }
    let _restore = Restore(IS_ALONE.replace(true));
    task()
}

/// The threads that the environment allows a pool, if it sets a limit. joblib, Dask and batch systems tell their workers
/// so through the variables of OpenMP and of the BLAS libraries. The first that is set counts, and rayon's own goes before all.
pub fn thread_limit() -> Option<usize> {
    // OpenMP's variable may list a number for each level of nesting.
    let number = |name: &str| {
        std::env::var(name)
            .ok()?
            .split(',')
            .next()?
            .trim()
            .parse()
            .ok()
            .filter(|&count: &usize| count > 0)
    };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let shared = || {
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"].into_iter().find_map(number)
    };
    number("RAYON_NUM_THREADS").or_else(|| Some(shared()?.min(cores())))
}

/// Whether a job of `work` arithmetic operations would be spread over threads.
fn is_shared(work: usize) -> bool {
    threads_for(work) > 1
}

/// The threads over which a long job is spread.
pub fn threads() -> usize {
    threads_for(WORTH_SHARING)
}

/// The threads over which a job of `work` arithmetic operations would be spread.
pub(crate) fn threads_for(work: usize) -> usize {
    #[cfg(feature = "threads")]
    let threads = rayon::current_num_threads;
    #[cfg(not(feature = "threads"))]
    let threads = || 1;
    if work >= WORTH_SHARING && !IS_ALONE.get() { threads() } else { 1 }
}

/// Applies `task` to each item. `work` estimates the arithmetic operations of all tasks together.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: usize,
    task: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    let items = items.into_iter();
    // A lone task would only make this thread wait for another.
    if !is_shared(work) || items.size_hint().1.is_some_and(|count| count <= 1) {
        return items.map(task).collect();
    }
    // Each slot holds an item until its task takes it, and then the task's result.
    let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
    for_each_index(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&task);
    });
    let results = slots.into_iter().map(Mutex::into_inner);
    results.filter_map(|slot| slot.unwrap_or_else(PoisonError::into_inner).1).collect()
}

/// As [`map`], for tasks of which each is worth a thread.
pub fn map_long<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    map(items, WORTH_SHARING, task)
}

/// Calls `task` with each index below `count`. It is not generic, so rayon is compiled only once.
fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    #[cfg(feature = "threads")]
    {
        use rayon::prelude::*;
        (0..count).into_par_iter().with_max_len(1).for_each(task);
    }
    #[cfg(not(feature = "threads"))]
    (0..count).for_each(task);
}

/// Runs two long tasks side by side. The first starts first.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "threads")]
    if !IS_ALONE.get() {
        return rayon::join(first, second);
    }
    (first(), second())
}

/// Cuts each vector of `length` entries in the block `out` into panels of `width` entries, and
/// gives `task` each panel's first index with that panel of every vector.
#[doc(hidden)]
pub fn panels(
    out: &mut [f64],
    length: usize,
    width: usize,
    work: usize,
    task: impl Fn(usize, &mut [&mut [f64]]) + Send + Sync,
) {
    let mut vectors: Vec<_> =
        out.chunks_exact_mut(length).map(|vector| vector.chunks_mut(width)).collect();
    let panels = (0..length)
        .step_by(width)
        .map(|first| (first, vectors.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
    map(panels, work, |(first, mut panel)| task(first, &mut panel));
}
