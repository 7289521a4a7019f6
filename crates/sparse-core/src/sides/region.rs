//! A set of feasible points, which is split where the minimiser on its program is none of them.
//!
//! The program of a region drops what is not convex: the sparsity, the caps, and the gap between 0 and a least magnitude. Its minimum
//! is a lower bound. If the minimiser uses too many units, one of them is either in use or zero. If it has too small an entry, that is
//! either zero, large and positive, or large and negative.

use super::basis::Program;
use super::minimum::Minimum;
use crate::objective::scale_of;
use crate::projection::top;
use crate::{Fit, Objective, Scope, SparseVector};

/// The feasible points that use all `fixed` units, and no others but `open` ones. This type is internal to Sparsefit's own crates, and
/// may change in any release.
#[derive(Clone)]
pub struct Region {
    pub(super) fixed: Vec<usize>,
    pub(super) open: Vec<usize>,
    /// The entries whose interval has been narrowed to zero, or to one side of it.
    narrowed: Vec<(usize, [f64; 2])>,
    /// The minimiser on its program or on that of its parent, f there, and whether it is its own.
    pub(super) x: SparseVector,
    pub(super) value: f64,
    is_solved: bool,
    /// No point of it has a lower f.
    pub bound: f64,
}

impl Region {
    /// All feasible points. `x` starts the first program.
    pub fn root(scope: &Scope, x: SparseVector) -> Self {
        let mut root = Self { open: scope.free().to_vec(), ..Self::within(Vec::new(), x) };
        root.close_what_is_full(scope);
        root
    }

    /// Those that use no units but these, which must be within the sparsity and the caps.
    pub(super) fn within(units: Vec<usize>, x: SparseVector) -> Self {
        let (value, bound) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        Self {
            fixed: units,
            open: Vec::new(),
            narrowed: Vec::new(),
            x,
            value,
            is_solved: false,
            bound,
        }
    }

    /// Roughly how many numbers it holds.
    pub fn entries(&self) -> usize {
        self.open.len() + 100
    }

    /// The interval of the entry at `index`.
    pub(super) fn ends(&self, scope: &Scope, index: usize) -> [f64; 2] {
        let own = self.narrowed.iter().find(|(j, _)| *j == index);
        own.map_or_else(|| scope.hull(index), |(_, ends)| *ends)
    }

    pub(super) fn program(&self, scope: &Scope) -> Program {
        let members = self.fixed.iter().chain(&self.open).flat_map(|unit| scope.members(unit));
        let all = scope.kept().iter().chain(members).map(|&j| (j, self.ends(scope, j)));
        let (indices, ends) = all.filter(|(_, ends)| *ends != [0.0; 2]).unzip();
        Program { indices, ends }
    }

    /// Takes the `minimum` on its program.
    pub(super) fn adopt(&mut self, minimum: &Minimum) {
        self.x.clone_from(&minimum.fit.x);
        (self.value, self.bound, self.is_solved) =
            (minimum.fit.value, self.bound.max(minimum.fit.lower_bound), true);
    }

    /// Drops the open units for which the sparsity or a cap has no room left.
    fn close_what_is_full(&mut self, scope: &Scope) {
        let (sides, is_full) = (scope.sides(), self.fixed.len() >= scope.sparsity());
        let (rooms, x, mut is_solved) = (sides.rooms(&self.fixed), &self.x, self.is_solved);
        self.open.retain(|&unit| {
            let stays = !is_full && sides.lets_in(&rooms, unit);
            is_solved &= stays || !scope.is_used(unit, x);
            stays
        });
        self.is_solved = is_solved;
    }

    /// The part in which the unit of `index` is in use, with the entry there within any `ends`.
    fn using(&self, scope: &Scope, index: usize, ends: Option<[f64; 2]>) -> Self {
        let (mut part, unit) = (self.clone(), scope.leader(index));
        if let Some([lower, upper]) = ends {
            part.narrowed.push((index, [lower, upper]));
            part.is_solved &= (lower..=upper).contains(&self.x.get(index));
        }
        if let Some(position) = part.open.iter().position(|&own| own == unit) {
            part.fixed.push(part.open.remove(position));
            part.close_what_is_full(scope);
        }
        part
    }

    /// Parts that hold all its points but not its minimiser, with the most promising last. There are none if that is feasible. `weight`
    /// says how strongly an index acts on f.
    pub(super) fn split(&self, scope: &Scope, weight: impl Fn(usize) -> f64) -> Vec<Self> {
        let (sides, x) = (scope.sides(), &self.x);
        let mut used = scope.counted(x.support());
        used.retain(|unit| !self.fixed.contains(unit));
        let rooms = sides.rooms(&[&self.fixed[..], &used].concat());
        if self.fixed.len() + used.len() <= scope.sparsity() {
            used.retain(|&unit| sides.caps_of(unit).iter().any(|&cap| rooms[cap] < 0));
        }
        // Leaving out the largest unit is likeliest to raise the bound.
        if let Some(unit) =
            top(1, used, |unit| scope.group_norm(unit, |j| x.get(j) * weight(j))).pop()
        {
            let mut without = Self { is_solved: false, ..self.clone() };
            without.open.retain(|&own| own != unit);
            let mut intervals = scope
                .intervals(unit)
                .filter(|_| sides.magnitude(unit) > 0.0 && scope.members(&unit).len() == 1);
            let only = intervals.next().filter(|_| intervals.next().is_none());
            return vec![without, self.using(scope, unit, only)];
        }
        let small = x.iter().filter(|&(j, entry)| entry.abs() < sides.magnitude(j)).map(|(j, _)| j);
        let Some(index) =
            top(1, small, |j| x.get(j).abs().min(sides.magnitude(j) - x.get(j).abs()) * weight(j))
                .pop()
        else {
            return Vec::new();
        };
        let mut zero = Self { is_solved: false, ..self.clone() };
        zero.narrowed.push((index, [0.0; 2]));
        zero.open.retain(|&unit| scope.members(&unit) != [index]);
        let mut parts = Vec::from_iter(
            scope.intervals(index).map(|ends| self.using(scope, index, Some(ends))).chain([zero]),
        );
        let distance = |part: &Self| {
            let [lower, upper] = part.ends(scope, index);
            (x.get(index) - x.get(index).clamp(lower, upper)).abs()
        };
        parts.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        parts
    }

    /// One step of branch and bound for a convex f. It gives nothing if the region cannot get below `cutoff`. Otherwise it gives
    /// its parts, or its fit if it needs no split, whose bound holds for all of it. Last comes the work done.
    pub fn expand(
        mut self,
        objective: &dyn Objective,
        scope: &Scope,
        cutoff: f64,
    ) -> (Vec<Self>, Option<Fit>, f64) {
        let weight = |j: usize| scale_of(objective, j);
        let mut work = 10.0 * self.entries() as f64;
        // An estimate mostly settles it. A minimiser that is feasible is found again with all digits.
        for is_last in [false, true] {
            if self.bound >= cutoff {
                break;
            }
            let mut fit = None;
            if is_last || !self.is_solved {
                let program = self.program(scope);
                let minimum = match is_last {
                    true => Minimum::find(objective, scope, &program, &self.x),
                    false => Minimum::estimate(objective, scope, &program, &self.x, false),
                };
                work += minimum.work();
                self.adopt(&minimum);
                if self.bound >= cutoff {
                    break;
                } else if !minimum.is_feasible() {
                    // It is neither known to be empty nor has it a point, so its bound stays as a doubt.
                    let x = SparseVector::zeros(self.x.dimension());
                    return (
                        Vec::new(),
                        Some(Fit {
                            x,
                            value: f64::INFINITY,
                            lower_bound: self.bound,
                            ..minimum.fit
                        }),
                        work,
                    );
                }
                fit = Some(Fit { lower_bound: self.bound, ..minimum.fit });
            }
            let parts = self.split(scope, weight);
            if !parts.is_empty() {
                return (parts, None, work);
            } else if is_last {
                return (parts, fit, work);
            }
        }
        (Vec::new(), None, work)
    }
}

impl Scope {
    /// The program of the feasible points near `x` that use no other units. An entry with a least magnitude stays zero, or keeps its sign.
    pub(crate) fn program_around(&self, x: &SparseVector) -> Program {
        let holding = |j: usize| {
            Some((
                j,
                self.intervals(j).find(|&[lower, upper]| (lower..=upper).contains(&x.get(j)))?,
            ))
        };
        let (indices, ends) = self.with_kept(x.support()).into_iter().filter_map(holding).unzip();
        Program { indices, ends }
    }
}
