//! Working memory that an operator keeps from one product to the next.

use std::sync::{Arc, Mutex, PoisonError};

/// A pool of buffers, which its clones share. It holds one for each product that ran at the same time.
///
/// Mapping and clearing a fresh buffer of some megabytes costs about as much as the transform that uses it.
#[derive(Clone, Default)]
pub(crate) struct Scratch<T>(Arc<Mutex<Vec<Vec<T>>>>);

impl<T: Clone + Default> Scratch<T> {
    /// Lends `task` a buffer of `length` entries, which hold whatever was left in them.
    pub(crate) fn with<R>(&self, length: usize, task: impl FnOnce(&mut [T]) -> R) -> R {
        let pool = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffer = pool().pop().unwrap_or_default();
        buffer.resize(buffer.len().max(length), T::default());
        let result = task(&mut buffer[..length]);
        pool().push(buffer);
        result
    }
}
