//! Moves of one coordinate, with all others held fixed.

use crate::{Scope, SparseVector};

/// Zero one entry or none, then give one entry a new value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoordinateMove {
    /// The entry that is zeroed first.
    pub removed: Option<usize>,
    /// The entry that is set.
    pub index: usize,
    /// Its new value.
    pub coefficient: f64,
    /// f after the move.
    pub value: f64,
}

impl CoordinateMove {
    /// A move from its parts.
    pub fn new(removed: Option<usize>, index: usize, coefficient: f64, value: f64) -> Self {
        Self { removed, index, coefficient, value }
    }

    /// The move with the lowest value; of equals, the first. A NaN value never wins.
    pub fn best(moves: impl IntoIterator<Item = Self>) -> Option<Self> {
        let comparable = moves.into_iter().filter(|step| !step.value.is_nan());
        comparable.reduce(|best, step| if step.value < best.value { step } else { best })
    }

    /// Makes the move on `x`.
    pub fn apply_to(&self, x: &mut SparseVector) {
        if let Some(removed) = self.removed {
            x.set(removed, 0.0);
        }
        x.set(self.index, self.coefficient);
    }
}

/// Working state that holds a point x and minimises f along single coordinates.
pub trait CoordinateSearch: Send {
    /// x.
    fn point(&self) -> &SparseVector;

    /// f(x).
    fn value(&self) -> f64;

    /// ∇f(x).
    fn gradient(&mut self) -> &[f64];

    /// The best of the moves that zero `removed` and then minimise over one of `candidates`,
    /// whether or not it lowers f. Ties go to the earlier candidate.
    fn best_move(&mut self, removed: Option<usize>, candidates: &[usize])
    -> Option<CoordinateMove>;

    /// The best of all the moves that define a coordinate-wise minimum. If the support has room,
    /// they change any one coordinate. If it is full, they first zero one of its free entries,
    /// unless the coordinate is a kept one.
    fn best_feasible_move(&mut self, scope: &Scope) -> Option<CoordinateMove> {
        let allowed = scope.allowed();
        if !scope.is_full(self.point().support()) {
            return self.best_move(None, &allowed);
        }
        let kept = self.best_move(None, scope.kept());
        let removable = scope.counted(self.point().support());
        let exchanges = removable
            .into_iter()
            .take_while(|_| !scope.is_interrupted())
            .filter_map(|removed| self.best_move(Some(removed), &allowed));
        CoordinateMove::best(kept.into_iter().chain(exchanges))
    }

    /// The point to which a move that [`best_move`](Self::best_move) returned would lead. A search overrides this if
    /// its moves change more than the one coordinate that they name.
    fn point_after(&self, step: &CoordinateMove) -> SparseVector {
        let mut moved = self.point().clone();
        step.apply_to(&mut moved);
        moved
    }

    /// Makes a move that [`best_move`](Self::best_move) returned at this point.
    fn apply(&mut self, step: &CoordinateMove);

    /// Whether every answer so far came from global minima along the coordinates. If not, the
    /// search can refute a condition but not prove it.
    fn is_conclusive(&self) -> bool;
}
