//! What a search may do: the feasible set, the smallest change that counts, and when to stop.

mod layout;
mod objective;
mod projection;
mod rigour;
mod sides;
mod thresholds;

use std::sync::Arc;

use layout::{Layout, Role};
pub use rigour::Rigour;
pub(crate) use sides::{Expansion, Sides};

use crate::deadline::Interruptions;
use crate::route::Router;
use crate::{Constraint, Error, Fit, Resolution, Result, SparseVector, Status, tolerance};

/// A [`Constraint`] checked against an objective, with the tolerance and the limits of one run.
/// Clones are cheap.
///
/// A group is represented by its first index, its *leader*. Solvers that take supports apart with
/// [`counted`](Self::counted), put them together with [`with_kept`](Self::with_kept), and refit and search
/// through the scope honour groups and bounds without knowing of them. An objective sees them only
/// in its [`constrained_support_search`](crate::Objective::constrained_support_search).
#[derive(Clone, Debug)]
pub struct Scope {
    sparsity: usize,
    layout: Arc<Layout>,
    sides: Option<Arc<Sides>>,
    pub(crate) resolution: Resolution,
    /// The objective's own lower bound.
    floor: Option<f64>,
    /// Whether a change within the resolution counts as none. For a proof it does not.
    pub(crate) ignores_rounding: bool,
    rigour: Rigour,
    pub(crate) tolerance: f64,
    pub(crate) interruptions: Interruptions,
    /// The arithmetic that one scan may spend on trying every move, where each takes a refit.
    pub(crate) scan_budget: f64,
    pub(crate) router: Router,
}

impl Scope {
    /// The relative tolerance of a solver, unless its options give another.
    pub const TOLERANCE: f64 = tolerance::STEP;

    /// The same scope with another s.
    #[must_use]
    pub fn with_sparsity(&self, sparsity: usize) -> Self {
        Self { sparsity: sparsity.min(self.free().len()), ..self.clone() }
    }

    /// Whether every point that is feasible in `other` is known to be feasible here.
    pub(crate) fn contains(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.layout, &other.layout);
        let allows = |j: usize| {
            let leader = |layout: &Layout| *layout.leaders.get(j).unwrap_or(&j);
            let is_inside = [f64::NEG_INFINITY, f64::INFINITY]
                .iter()
                .all(|&end| other.clamp(j, end).abs() <= self.clamp(j, end).abs());
            match (own.roles[j], theirs.roles[j]) {
                (_, Role::Excluded) => true,
                (Role::Kept, _) => is_inside,
                // A group of `other` must lie within one of this scope, or it would count as several here.
                (Role::Free, Role::Free) => {
                    is_inside && self.counted(&[leader(theirs)]) == [leader(own)]
                }
                _ => false,
            }
        };
        own.roles.len() == theirs.roles.len()
            && other.sparsity <= self.sparsity
            && (0..own.roles.len()).all(allows)
            && self.sides.as_ref().is_none_or(|sides| {
                other.sides.as_ref().is_some_and(|theirs| sides.are_implied_by(theirs))
            })
    }

    #[doc(hidden)]
    #[deprecated(note = "renamed to `with_shortlists_only`")]
    #[must_use]
    pub fn hasty(&self) -> Self {
        self.with_shortlists_only()
    }

    /// s, or the number of free indices if that is smaller.
    pub fn sparsity(&self) -> usize {
        self.sparsity
    }

    /// The indices that are always fitted.
    pub fn kept(&self) -> &[usize] {
        &self.layout.kept
    }

    /// The indices to choose from, ascending: those neither kept nor excluded, and of a group its leader.
    pub fn free(&self) -> &[usize] {
        &self.layout.free
    }

    /// Whether `index` is neither kept nor excluded.
    #[inline]
    pub fn is_free(&self, index: usize) -> bool {
        self.layout.roles[index] == Role::Free
    }

    /// The indices that may be non-zero, ascending.
    pub fn allowed(&self) -> Vec<usize> {
        (0..self.layout.roles.len())
            .filter(|&index| self.layout.roles[index] != Role::Excluded)
            .collect()
    }

    /// Whether any group has more than one member.
    pub fn has_groups(&self) -> bool {
        !self.layout.leaders.is_empty()
    }

    /// Whether any group has more than one [entry](crate::Objective::entry_width).
    pub fn has_groups_of_entries(&self) -> bool {
        self.layout.members.iter().any(|members| members.len() > self.layout.width)
    }

    /// Whether any coordinate is bounded.
    pub fn has_bounds(&self) -> bool {
        !self.layout.bounds.is_empty()
    }

    /// Whether the constraint [has side constraints](Constraint::has_side_constraints).
    pub fn has_side_constraints(&self) -> bool {
        self.sides.is_some()
    }

    /// Whether a [ball](Constraint::ball) is among them.
    pub fn has_ball(&self) -> bool {
        self.sides.as_ref().is_some_and(|sides| sides.radius().is_some())
    }

    /// Its side constraints, for code that runs only where it has some.
    pub(crate) fn sides(&self) -> &Sides {
        self.sides.as_deref().expect("the caller has seen that there are side constraints")
    }

    pub(crate) fn dimension(&self) -> usize {
        self.layout.roles.len()
    }

    /// The same limits with another `constraint`, for a scope with side constraints.
    pub(crate) fn with_constraint(&self, constraint: &Constraint) -> Result<Self> {
        let intercepts = &self.sides().intercepts;
        let layout = Layout::new(constraint, self.dimension(), self.layout.width, intercepts)?;
        let sides = Sides::new(constraint, &layout, intercepts)?.map(Arc::new);
        Ok(Self {
            sparsity: constraint.sparsity.min(layout.free.len()),
            layout: Arc::new(layout),
            sides,
            ..self.clone()
        })
    }

    /// Whether the constraint has groups or bounds, besides its kept and excluded indices.
    pub fn has_groups_or_bounds(&self) -> bool {
        self.has_groups() || self.has_bounds()
    }

    #[doc(hidden)]
    #[deprecated(note = "use `!has_groups_or_bounds()`")]
    pub fn is_plain(&self) -> bool {
        !self.has_groups_or_bounds()
    }

    /// The group that a free index leads, ascending. An index that stands alone is its only member.
    pub fn members<'s>(&'s self, leader: &'s usize) -> &'s [usize] {
        self.layout.members.get(*leader).map_or(std::slice::from_ref(leader), Vec::as_slice)
    }

    /// The index that leads the group of `index`, or that index itself.
    pub(crate) fn leader(&self, index: usize) -> usize {
        *self.layout.leaders.get(index).unwrap_or(&index)
    }

    /// Cuts `indices`, in which the members of each group stand together, into its groups and its lone indices. This method
    /// is internal to Sparsefit's own crates, and may change in any release.
    pub fn units_of<'i>(&self, indices: &'i [usize]) -> impl Iterator<Item = &'i [usize]> {
        indices.chunk_by(|&a, &b| self.leader(a) == self.leader(b))
    }

    /// The Euclidean norm of `entry` over the group that `leader` leads.
    pub fn group_norm(&self, leader: usize, entry: impl Fn(usize) -> f64) -> f64 {
        match self.members(&leader) {
            [alone] => entry(*alone).abs(),
            members => {
                // A zero column's scaled slope is NaN. It must not hide its group, and `max` turns it into 0.
                let sizes = || members.iter().map(|&j| entry(j).abs().max(0.0));
                let squares: f64 = sizes().map(|size| size * size).sum();
                // `hypot` is slow, and is needed only where squares overflow or underflow.
                let is_safe = tolerance::SUMMARY_SQUARES_RANGE.contains(&squares);
                if is_safe { squares.sqrt() } else { sizes().fold(0.0, f64::hypot) }
            }
        }
    }

    /// Whether `x` is non-zero anywhere in the group that `leader` leads.
    pub fn is_used(&self, leader: usize, x: &SparseVector) -> bool {
        self.members(&leader).iter().any(|&index| x.get(index) != 0.0)
    }

    /// The [free](Self::free) indices that are in neither `support` nor `avoided`, ascending.
    pub fn outside(&self, support: &[usize], avoided: &[usize]) -> Vec<usize> {
        let mut is_outside = vec![true; self.layout.roles.len()];
        support.iter().chain(avoided).for_each(|&index| is_outside[index] = false);
        self.free().iter().copied().filter(|&index| is_outside[index]).collect()
    }

    /// The constraint on the coordinates at `indices` alone, which are numbered by their position there.
    pub fn constraint_on(&self, indices: &[usize]) -> Constraint {
        let leader = |&index: &usize| self.leader(index);
        let kept = (0..indices.len()).filter(|&k| !self.is_free(indices[k]));
        let constraint =
            Constraint::new(self.sparsity).keep(kept).group_by_label(indices.iter().map(leader));
        indices.iter().enumerate().fold(constraint, |constraint, (position, &index)| {
            let [lower, upper] =
                [f64::NEG_INFINITY, f64::INFINITY].map(|end| self.clamp(index, end));
            constraint.bound([position], lower, upper)
        })
    }

    /// The number nearest to `entry` within the bounds of `index`.
    pub fn clamp(&self, index: usize, entry: f64) -> f64 {
        self.layout.bounds.get(index).map_or(entry, |&[lower, upper]| entry.clamp(lower, upper))
    }

    /// The bounds of `index`.
    pub(crate) fn ends(&self, index: usize) -> [f64; 2] {
        self.layout.bounds.get(index).copied().unwrap_or([f64::NEG_INFINITY, f64::INFINITY])
    }

    /// The intervals in which the entry at `index` may lie, unless it is zero. A least magnitude leaves one for each sign at most.
    pub(crate) fn intervals(&self, index: usize) -> impl Iterator<Item = [f64; 2]> + use<> {
        let ([lower, upper], least) =
            (self.ends(index), self.sides.as_ref().map_or(0.0, |sides| sides.magnitude(index)));
        let all = if least == 0.0 {
            [Some([lower, upper]), None]
        } else {
            [Some([lower, -least]), Some([least, upper])]
        };
        all.into_iter().flatten().filter(|[lower, upper]| lower <= upper)
    }

    /// The least interval that holds those and zero.
    pub(crate) fn hull(&self, index: usize) -> [f64; 2] {
        self.intervals(index)
            .fold([0.0; 2], |hull: [f64; 2], own| [hull[0].min(own[0]), hull[1].max(own[1])])
    }

    /// The nearest number to `entry` that is within the bounds of `index`, and is zero only if `entry` is or else of its least magnitude.
    /// It mends the rounding of a change of units. This method is internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn snap(&self, index: usize, entry: f64) -> f64 {
        let on_its_side =
            self.intervals(index).find(|ends| entry * ends[usize::from(entry > 0.0)] > 0.0);
        on_its_side.map_or(0.0, |[lower, upper]| entry.clamp(lower, upper))
    }

    /// `slope`, or zero if going downhill from `entry` would leave the bounds of `index`.
    pub fn feasible_slope(&self, index: usize, entry: f64, slope: f64) -> f64 {
        let is_blocked =
            |&[lower, upper]: &[f64; 2]| if slope > 0.0 { entry <= lower } else { entry >= upper };
        if self.layout.bounds.get(index).is_some_and(is_blocked) { 0.0 } else { slope }
    }

    /// What of `support` counts towards the sparsity: its free indices, and for a group its leader.
    pub fn counted(&self, support: &[usize]) -> Vec<usize> {
        let free = support.iter().copied().filter(|&index| self.is_free(index));
        if self.has_groups() {
            itertools::Itertools::unique(free.map(|j| self.layout.leaders[j])).collect()
        } else {
            free.collect()
        }
    }

    /// How much of the sparsity `support` takes up.
    pub fn count(&self, support: &[usize]) -> usize {
        self.counted(support).len()
    }

    /// Whether `support` has no room for another free index.
    pub fn is_full(&self, support: &[usize]) -> bool {
        self.count(support) >= self.sparsity
    }

    /// The kept indices, followed by the free ones of `support` with their whole groups.
    pub fn with_kept(&self, support: &[usize]) -> Vec<usize> {
        self.kept()
            .iter()
            .chain(self.counted(support).iter().flat_map(|leader| self.members(leader)))
            .copied()
            .collect()
    }

    /// The coordinates that can change at a point with this `support`, with nothing removed.
    pub fn movable(&self, support: &[usize]) -> Vec<usize> {
        if self.is_full(support) { self.with_kept(support) } else { self.allowed() }
    }

    /// Whether a `fit` that ignored the bounds is also the minimiser within them.
    pub(crate) fn admits(&self, fit: &Fit) -> bool {
        // Of two dependent columns, the one left out may be the one whose sign the bounds allow.
        let is_inside = || fit.x.iter().all(|(j, entry)| self.clamp(j, entry) == entry);
        !self.has_bounds() || (fit.status != Status::RankDeficient && is_inside())
    }

    /// Whether time is up or the run was cancelled. Long loops ask this, and give up if so.
    pub fn is_interrupted(&self) -> bool {
        self.interruption().is_some()
    }

    /// [`Status::TimeLimit`] or [`Status::Cancelled`], if the run [is interrupted](Self::is_interrupted).
    pub fn interruption(&self) -> Option<Status> {
        self.interruptions.poll()
    }

    /// The same as an error, which a solver passes on with `?`.
    ///
    /// # Errors
    /// The run is interrupted.
    pub fn check_interruption(&self) -> Result<(), Status> {
        self.interruption().map_or(Ok(()), Err)
    }

    /// Whether `x` is feasible.
    pub fn allows(&self, x: &SparseVector) -> bool {
        self.check_feasible(x).is_ok()
    }

    /// Refuses an `x` outside the feasible set.
    pub(crate) fn check_feasible(&self, x: &SparseVector) -> Result<()> {
        x.check("x", self.layout.roles.len())?;
        let is_barred = |&(j, entry): &(usize, f64)| {
            self.layout.roles[j] == Role::Excluded || self.clamp(j, entry) != entry
        };
        if let Some((index, entry)) = x.iter().find(is_barred) {
            return Err(Error::entry(
                "x",
                index / self.layout.width,
                None,
                match self.layout.width {
                    1 => format!("is {entry}, but is excluded or out of its bounds"),
                    _ => "is not zero, but is excluded or out of its bounds".into(),
                },
            ));
        }
        let (count, most) = (self.count(x.support()), self.sparsity);
        if count > most {
            let what = if self.has_groups_of_entries() { "groups" } else { "entries" };
            return Err(Error::invalid(
                "x",
                format!("has {count} non-zero {what}, more than the sparsity {most}"),
            ));
        }
        self.sides.as_ref().map_or(Ok(()), |sides| sides.check(x, &self.counted(x.support())))
    }
}
