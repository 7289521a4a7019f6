//! A cache of vectors by index, which evicts the least recently used.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Holds the most recently used vectors. Threads may share it.
pub(crate) struct Store {
    pub(crate) capacity: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each vector, with the time of its last use.
    vectors: HashMap<usize, (Arc<[f64]>, u64)>,
    clock: u64,
}

impl Store {
    /// Room for as many vectors of `length` entries as fit in `bytes`.
    pub(crate) fn new(length: usize, bytes: usize) -> Self {
        Self { capacity: bytes / (size_of::<f64>() * length.max(1)), state: Mutex::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.state().vectors.len()
    }

    /// Whether `index` is cached. Asking does not count as a use.
    pub(crate) fn contains(&self, index: usize) -> bool {
        self.state().vectors.contains_key(&index)
    }

    pub(crate) fn get(&self, index: usize) -> Option<Arc<[f64]>> {
        let State { vectors, clock } = &mut *self.state();
        let (vector, used) = vectors.get_mut(&index)?;
        *clock += 1;
        *used = *clock;
        Some(Arc::clone(vector))
    }

    /// Inserts a vector, and evicts the least recently used if that exceeds the capacity.
    pub(crate) fn insert(&self, index: usize, vector: Arc<[f64]>) {
        let State { vectors, clock } = &mut *self.state();
        *clock += 1;
        vectors.insert(index, (vector, *clock));
        if vectors.len() > self.capacity
            && let Some((&oldest, _)) = vectors.iter().min_by_key(|(_, (_, used))| *used)
        {
            vectors.remove(&oldest);
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        // The store is consistent between any two statements, so it stays usable after another
        // thread panics.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
