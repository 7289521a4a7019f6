//! What a search may do: the feasible set, the smallest change that counts, and when to stop.

use std::sync::Arc;

use crate::driver::Watch;
use crate::projection::{restrict, top};
use crate::{Constraint, Error, Objective, Resolution, Result, SparseVector, Status};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Free,
    Kept,
    Excluded,
}

/// A [`Constraint`] checked against an objective, with the tolerance and the limits of one run.
/// Clones are cheap.
#[derive(Clone, Debug)]
pub struct Scope {
    sparsity: usize,
    roles: Arc<[Role]>,
    kept: Arc<[usize]>,
    free: Arc<[usize]>,
    resolution: Resolution,
    pub(crate) tolerance: f64,
    pub(crate) watch: Watch,
    /// The arithmetic that one scan may spend on trying every move, where each takes a refit.
    pub(crate) scan_budget: f64,
}

impl Scope {
    /// The relative tolerance of a solver, unless its options give another.
    pub const TOLERANCE: f64 = 1e-12;

    /// A scope with the default tolerance and no limits.
    ///
    /// # Errors
    /// The dimension is zero, or an index is out of range or both kept and excluded.
    pub fn new(objective: &dyn Objective, constraint: impl Into<Constraint>) -> Result<Self> {
        let constraint = constraint.into().keep(objective.intercept());
        let dimension = objective.dimension();
        if dimension == 0 {
            return Err(Error::invalid("the objective", "has dimension 0"));
        }
        let mut roles = vec![Role::Free; dimension];
        let kept = constraint.kept.iter().map(|&index| (index, Role::Kept));
        let excluded = constraint.excluded.iter().map(|&index| (index, Role::Excluded));
        for (index, role) in kept.chain(excluded) {
            let refuse = |reason: &str| Error::invalid(format!("index {index}"), reason);
            match roles.get(index) {
                None => return Err(refuse(&format!("is outside the dimension {dimension}"))),
                Some(Role::Kept) if role == Role::Excluded => {
                    return Err(refuse("is both kept and excluded"));
                }
                Some(_) => roles[index] = role,
            }
        }
        let having = |role| (0..dimension).filter(|&index| roles[index] == role).collect();
        let (mut kept, free): (Vec<_>, Vec<_>) = (having(Role::Kept), having(Role::Free));
        // The intercept goes first, so that a kept column which repeats it is the one left out.
        kept.sort_by_key(|&index| Some(index) != objective.intercept());
        Ok(Self {
            sparsity: constraint.sparsity.min(free.len()),
            roles: roles.into(),
            kept: kept.into(),
            free: free.into(),
            resolution: objective.resolution(),
            tolerance: Self::TOLERANCE,
            watch: Watch::default(),
            scan_budget: 3e8,
        })
    }

    /// s, or the number of free indices if that is smaller.
    pub fn sparsity(&self) -> usize {
        self.sparsity
    }

    /// The indices that are always fitted.
    pub fn kept(&self) -> &[usize] {
        &self.kept
    }

    /// The indices that are neither kept nor excluded, ascending.
    pub fn free(&self) -> &[usize] {
        &self.free
    }

    /// Whether `index` is neither kept nor excluded.
    #[inline]
    pub fn is_free(&self, index: usize) -> bool {
        self.roles[index] == Role::Free
    }

    /// The indices that may be non-zero, ascending.
    pub fn allowed(&self) -> Vec<usize> {
        (0..self.roles.len()).filter(|&index| self.roles[index] != Role::Excluded).collect()
    }

    /// The indices of `support` that count towards the sparsity.
    pub fn counted(&self, support: &[usize]) -> Vec<usize> {
        support.iter().copied().filter(|&index| self.is_free(index)).collect()
    }

    /// Whether `support` has no room for another free index.
    pub fn is_full(&self, support: &[usize]) -> bool {
        support.iter().filter(|&&index| self.is_free(index)).count() >= self.sparsity
    }

    /// The kept indices, followed by the free ones of `support`.
    pub fn with_kept(&self, support: &[usize]) -> Vec<usize> {
        [self.kept(), &self.counted(support)].concat()
    }

    /// The coordinates that can change at a point with this `support`, with nothing removed.
    pub fn movable(&self, support: &[usize]) -> Vec<usize> {
        if self.is_full(support) { self.with_kept(support) } else { self.allowed() }
    }

    /// The feasible vector nearest to `x`.
    pub fn project(&self, x: &[f64]) -> SparseVector {
        let largest = top(self.sparsity, self.free.iter().copied(), |index| x[index].abs());
        restrict(x, &self.with_kept(&largest))
    }

    /// The smallest decrease from `value` that counts: the relative tolerance plus rounding.
    pub fn threshold(&self, value: f64) -> f64 {
        self.tolerance * value.abs() + self.resolution.at(value)
    }

    /// The threshold for refits, which stay accurate under a loose tolerance.
    pub(crate) fn finest_threshold(&self, value: f64) -> f64 {
        Self::TOLERANCE * value.abs() + self.resolution.at(value)
    }

    /// Whether `new` is below `old` by more than the [`threshold`](Self::threshold).
    pub fn improves(&self, new: f64, old: f64) -> bool {
        new < old - self.threshold(old)
    }

    /// Whether `new` is below `old` by no more than the relative tolerance. Unlike
    /// [`improves`](Self::improves) it allows nothing for rounding, so a slow iteration goes on
    /// until rounding really stops it.
    pub fn stalls(&self, new: f64, old: f64) -> bool {
        new >= old - self.tolerance * old.abs()
    }

    /// Whether time is up or the run was cancelled. Long loops ask this, and give up if so.
    pub fn is_interrupted(&self) -> bool {
        self.interruption().is_some()
    }

    /// [`Status::TimeLimit`] or [`Status::Cancelled`], if the run [is interrupted](Self::is_interrupted).
    pub fn interruption(&self) -> Option<Status> {
        self.watch.poll()
    }

    /// Whether `value` cannot be told from the objective's lower bound.
    pub(crate) fn is_at_bound(&self, objective: &dyn Objective, value: f64) -> bool {
        let reached = |bound: f64| (value - bound).abs() <= self.finest_threshold(bound);
        objective.lower_bound().is_some_and(reached)
    }

    /// Refuses an `x` outside the feasible set.
    pub(crate) fn check_feasible(&self, x: &SparseVector) -> Result<()> {
        x.check("x", self.roles.len())?;
        if let Some(&index) = x.support().iter().find(|&&j| self.roles[j] == Role::Excluded) {
            return Err(Error::entry("x", index, None, "is not zero, but is excluded"));
        }
        let (count, most) = (self.counted(x.support()).len(), self.sparsity);
        if count > most {
            let reason = format!("has {count} non-zero entries, more than the sparsity {most}");
            return Err(Error::invalid("x", reason));
        }
        Ok(())
    }
}
