//! What the kinds of node hold. A quadratic and a convex one may each give rise to the other.

use sparse_core::internal::Region;
use sparse_core::{Objective, Scope, SparseVector};

use super::schur::System;

/// The most open indices for which a node holds their whole Gram matrix.
pub(super) const MOST_FOR_GRAM: usize = 1024;
/// The work of evaluating one support below a quadratic node.
pub(super) const QUADRATIC_LEAF_WORK: f64 = 4.0;

pub(super) fn has_quadratic_nodes(objective: &dyn Objective, scope: &Scope) -> bool {
    objective.is_quadratic() && !scope.has_groups_or_bounds() && !scope.has_side_constraints()
}

pub(super) enum Node {
    Quadratic(Quadratic),
    Convex(Convex),
    /// Under side constraints, whose trees have no other kind.
    Region(Region),
}

impl Node {
    /// No support below this node has a lower f.
    pub(super) fn bound(&self) -> f64 {
        match self {
            Self::Quadratic(node) => node.bound,
            Self::Convex(node) => node.bound,
            Self::Region(region) => region.bound,
        }
    }

    /// Roughly how many numbers the node holds.
    pub(super) fn entries(&self) -> usize {
        match self {
            Self::Quadratic(node) => 2 * node.open.len().pow(2),
            Self::Convex(node) => node.open.len() + 100,
            Self::Region(region) => region.entries(),
        }
    }
}

/// A node for [any convex f](super::convex).
pub(super) struct Convex {
    pub(super) fixed: Vec<usize>,
    /// Ascending.
    pub(super) open: Vec<usize>,
    pub(super) bound: f64,
    /// The latest point of a relaxation, or the latest fit on a superset of this node's indices. It starts the next
    /// one, and ranks the open indices.
    pub(super) x: SparseVector,
    /// Whether `x` is the fit on exactly this node's indices. Fixing an index keeps it so, and dropping one does not.
    pub(super) is_refitted: bool,
    /// Whether the Gram matrix is known to be too coarse for the fixed indices.
    pub(super) is_ill_conditioned: bool,
}

impl Convex {
    /// The node of all supports. `x` starts its first bound.
    pub(super) fn root(objective: &dyn Objective, scope: &Scope, x: SparseVector) -> Self {
        let (open, bound) =
            (scope.free().to_vec(), objective.lower_bound().unwrap_or(f64::NEG_INFINITY));
        Self { fixed: Vec::new(), open, bound, x, is_refitted: false, is_ill_conditioned: false }
    }

    /// The node that takes over from a quadratic one, where that cannot resolve the `fixed` indices.
    pub(super) fn ill_conditioned(
        fixed: Vec<usize>,
        mut open: Vec<usize>,
        bound: f64,
        dimension: usize,
    ) -> Self {
        open.sort_unstable();
        let x = SparseVector::zeros(dimension);
        Self { fixed, open, bound, x, is_refitted: false, is_ill_conditioned: true }
    }
}

/// What is known of the fit on all of a node's indices, fixed and open.
pub(super) enum FullFit {
    /// The backward system, and the fit's value less its rounding error.
    Known { backward: System, value: f64 },
    /// Q is too ill-conditioned to invert while any of these indices is open. They are branched on first, and
    /// the inversion is tried again once none is left.
    Pending { dependent: Vec<usize> },
}

/// A node for a [quadratic f](super::quadratic).
pub(super) struct Quadratic {
    pub(super) fixed: Vec<usize>,
    /// Position p in both systems stands for the index `open[p]`.
    pub(super) open: Vec<usize>,
    pub(super) forward: System,
    /// The growth of each pivot of the forward system.
    pub(super) growths: Vec<f64>,
    /// f on the fixed indices, less the error in the fit that the first node started from.
    pub(super) value: f64,
    /// The growth of that value.
    pub(super) growth: f64,
    /// The most that the open indices can gain.
    pub(super) scale: f64,
    pub(super) full_fit: FullFit,
    pub(super) bound: f64,
}
