//! For each column, the few that are most correlated with it.
//!
//! They are its likeliest replacements in an exchange. The gradient does not point to them, because it is nearly
//! zero along any column that the support already explains.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use sparse_core::projection::top;
use sparse_linalg::internal::GramCache;

use crate::linear::LinearModel;

pub(crate) struct Neighbours<'a> {
    model: LinearModel<'a>,
    gram: GramCache<'a>,
    known: Mutex<HashMap<usize, Vec<usize>>>,
}

impl<'a> Neighbours<'a> {
    const COUNT: usize = 3;

    pub(super) fn new(model: &LinearModel<'a>) -> Self {
        let bytes = 2 * GramCache::BATCH * size_of::<f64>() * model.data.columns();
        let gram = GramCache::awaiting_norms(&model.data, bytes);
        Self { model: model.clone(), gram, known: Mutex::default() }
    }

    fn known(&self) -> MutexGuard<'_, HashMap<usize, Vec<usize>>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The neighbours of all of `indices`. Those of `upcoming` may be asked for next.
    pub(crate) fn of(&self, indices: &[usize], upcoming: &[usize]) -> Vec<usize> {
        let mut unknown = |count| {
            indices
                .iter()
                .chain(upcoming)
                .copied()
                .filter(|j| !self.known().contains_key(j))
                .take(count)
                .collect()
        };
        let find = |&index: &usize| {
            let known = self.known().get(&index).cloned();
            known.unwrap_or_else(|| {
                let cosines = self.gram.with_norms(self.model.scales()).column(index, &mut unknown);
                let nearest = top(Self::COUNT, (0..cosines.len()).filter(|&j| j != index), |j| {
                    cosines[j].abs()
                });
                self.known().insert(index, nearest.clone());
                nearest
            })
        };
        indices.iter().flat_map(find).collect()
    }
}
