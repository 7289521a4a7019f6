//! The Gram matrix within each group, and the gain of adding a whole group.

use std::sync::{Arc, Mutex, PoisonError};

use sparse_core::Scope;
use sparse_core::internal::block_gain;
use sparse_linalg::parallel;

use super::ScaledQuadratic;

/// Roughly the operations that one entry of a block takes. It only decides whether threads are used.
const WORK_PER_ENTRY: usize = 1000;

/// The groups of a scope that have more than one member.
#[derive(Default)]
pub(crate) struct Groups {
    /// The members of each, ascending. The first is its leader.
    pub(super) members: Vec<Vec<usize>>,
    /// C_GG for each group G, row after row.
    pub(super) blocks: Vec<Vec<f64>>,
}

/// The [`Groups`] that were last asked for. Their blocks take a pass over the data, and every search of a
/// run needs the same ones.
pub(crate) type GroupCache = Mutex<Arc<Groups>>;

impl Groups {
    pub(super) fn of(quadratic: &dyn ScaledQuadratic, scope: &Scope) -> Arc<Self> {
        let all = scope.free().iter().map(|leader| scope.members(leader));
        let members: Vec<_> = all.filter(|members| members.len() > 1).map(Vec::from).collect();
        let cached = || {
            quadratic
                .group_cache()
                .map(|cache| cache.lock().unwrap_or_else(PoisonError::into_inner))
        };
        if let Some(known) = cached().filter(|known| known.members == members) {
            return Arc::clone(&known);
        }
        let entries: usize = members.iter().map(|group| group.len().pow(2)).sum();
        // The columns of one entry are orthogonal. An interrupted search scans nothing, and needs no true blocks.
        let block = |group: &Vec<usize>| {
            if group.len() == quadratic.entry_width() || scope.is_interrupted() {
                orthogonal_block(quadratic, group)
            } else {
                quadratic.block(group)
            }
        };
        let blocks = parallel::map(&members, WORK_PER_ENTRY * entries, block);
        let groups = Arc::new(Self { members, blocks });
        if let Some(mut cache) = cached().filter(|_| !scope.is_interrupted()) {
            *cache = Arc::clone(&groups);
        }
        groups
    }

    /// C_GG for the group that `leader` leads, if it has more than one member.
    pub(super) fn block_of(&self, leader: usize) -> Option<&[f64]> {
        let position = self.members.binary_search_by_key(&leader, |members| members[0]).ok()?;
        Some(&self.blocks[position])
    }
}

/// C_GG for a `group` of orthogonal columns.
fn orthogonal_block(quadratic: &dyn ScaledQuadratic, group: &[usize]) -> Vec<f64> {
    let mut block = vec![0.0; group.len().pow(2)];
    for (entry, &j) in block.iter_mut().step_by(group.len() + 1).zip(group) {
        *entry = f64::from(quadratic.norms()[j] > 0.0);
    }
    block
}

/// The pivots of Gaussian elimination on the lower triangle `block` of D.
pub(super) fn pivots(block: &[f64]) -> Vec<f64> {
    let (order, mut d) = (block.len().isqrt(), block.to_vec());
    block_gain(&mut d, &mut vec![0.0; order]);
    d.into_iter().step_by(order + 1).collect()
}
