//! The minimum of a quadratic on a program, by an active-set method in the null space of the equalities.
//!
//! A variable is *released* if it moves freely, with the basic ones following. The Hessian of those moves is kept as a Cholesky
//! factorisation.
//!
//! 1. Take a Newton step in the released variables. If one of them meets an end on the way, hold it there. If a basic one does, a released
//!    one takes its place.
//! 2. At their minimum, release the variable whose slope points inwards most steeply, and go to 1. If there is none, the
//!    Karush-Kuhn-Tucker conditions hold.
//!
//! If the new variable's move depends on the others, there is a direction with no curvature, and that is followed to an end.

use std::cell::OnceCell;

use super::basis::{Basis, Direction};
use crate::cholesky::dot;
use crate::tolerance::SUM_ROUNDING;
use crate::{Cholesky, Scope};

/// The most Newton steps on one set of released variables. One is exact but for rounding.
const NEWTON_STEPS: usize = 3;
/// The arithmetic between two looks at the limits of the run.
const WORK_BETWEEN_LOOKS: f64 = 1e6;

/// The columns of a Hessian on the variables of a basis, each of which is found when it is first needed.
pub(super) struct Columns<'c> {
    find: &'c dyn Fn(usize) -> Vec<f64>,
    known: Vec<OnceCell<Vec<f64>>>,
}

impl<'c> Columns<'c> {
    pub(super) fn new(basis: &Basis, find: &'c dyn Fn(usize) -> Vec<f64>) -> Self {
        Self { find, known: vec![OnceCell::new(); basis.z.len()] }
    }

    /// Column `k`, with zeros for the artificial variables of `basis`.
    fn at(&self, basis: &Basis, k: usize) -> &[f64] {
        self.known[k].get_or_init(|| {
            let mut column = if k < basis.len() { (self.find)(k) } else { Vec::new() };
            column.resize(basis.z.len(), 0.0);
            column
        })
    }

    /// Adds `factor` times column `k` to `vector`.
    pub(super) fn add_to(&self, vector: &mut [f64], basis: &Basis, k: usize, factor: f64) {
        vector.iter_mut().zip(self.at(basis, k)).for_each(|(entry, own)| *entry += factor * own);
    }
}

pub(super) struct Descent<'d> {
    pub(super) basis: Basis,
    /// The gradient at the point of the basis.
    pub(super) gradient: Vec<f64>,
    /// How much the quadratic has fallen.
    pub(super) gain: f64,
    /// Whether every slope that points inwards has come down to rounding.
    pub(super) has_converged: bool,
    /// A slope is mere rounding up to this multiple of the norm of its move.
    pub(super) noise: f64,
    /// About the least eigenvalue of the factorised matrix.
    least_pivot: f64,
    columns: &'d Columns<'d>,
    /// The released variables, each with the norm of its move, by which the factorisation is scaled.
    released: Vec<(usize, f64)>,
    factor: Cholesky,
}

impl<'d> Descent<'d> {
    /// Goes from `basis` to the minimum of the quadratic with this `gradient` there and these `columns`. Its gradient is a sum of terms
    /// whose size is that of the point, plus `size`.
    pub(super) fn run(
        basis: Basis,
        gradient: Vec<f64>,
        columns: &'d Columns<'d>,
        size: f64,
        scope: &Scope,
    ) -> Self {
        let (released, factor) = (Vec::new(), Cholesky::default());
        let mut own = Self {
            basis,
            gradient,
            gain: 0.0,
            has_converged: false,
            noise: 0.0,
            least_pivot: 1.0,
            columns,
            released,
            factor,
        };
        own.release_interior(scope);
        let (mut stuck, mut newton_steps, mut next_look) = (Vec::new(), 0, WORK_BETWEEN_LOOKS);
        for _ in 0..own.basis.most_steps() {
            if own.basis.work > next_look {
                next_look = own.basis.work + WORK_BETWEEN_LOOKS;
                if scope.is_interrupted() {
                    break;
                }
            }
            own.noise = own.noise.max(SUM_ROUNDING * (size + own.basis.size()));
            let mut rates =
                Vec::from_iter(own.released.iter().map(|&(k, norm)| -own.slope(k) / norm));
            let is_level = rates.iter().all(|rate| rate.abs() <= own.noise);
            if !is_level && newton_steps < NEWTON_STEPS {
                own.factor.solve(&mut rates);
                let (direction, newest) =
                    (own.direction(&rates, None), own.released.last().map(|last| last.0));
                let (room, blocker) = own.basis.room(&direction);
                // Only rounding can send a variable outwards that was released to go inwards.
                stuck.extend(blocker.filter(|_| {
                    room == 0.0 && blocker == newest && newton_steps == 0 && own.released.len() > 1
                }));
                newton_steps = if room <= 1.0 { 0 } else { newton_steps + 1 };
                own.step(&direction, room.min(1.0), blocker.filter(|_| room <= 1.0), scope);
                continue;
            }
            let Some(entering) = own.steepest(&stuck) else {
                own.has_converged =
                    is_level && stuck.iter().all(|&k| own.steepness(k) <= own.noise);
                break;
            };
            newton_steps = 0;
            if let Err(shares) = own.release(entering)
                && !own.slide(entering, &shares, scope)
            {
                stuck.push(entering);
            }
        }
        own
    }

    fn slope(&self, k: usize) -> f64 {
        self.basis.slope(&self.gradient, k)
    }

    fn norm(&self, k: usize) -> f64 {
        Some(self.basis.norm_of_move(k)).filter(|&norm| norm > 0.0).unwrap_or(1.0)
    }

    /// The slope of variable `k` for its norm, or 0 if it points outwards.
    fn steepness(&self, k: usize) -> f64 {
        let slope = self.slope(k);
        if self.basis.can_descend(k, slope) { slope.abs() / self.norm(k) } else { 0.0 }
    }

    /// The variables that are neither basic nor released.
    fn held(&self) -> Vec<usize> {
        let mut is_held = vec![true; self.basis.z.len()];
        self.released
            .iter()
            .map(|(k, _)| k)
            .chain(&self.basis.basic)
            .for_each(|&k| is_held[k] = false);
        (0..self.basis.len()).filter(|&k| is_held[k]).collect()
    }

    fn steepest(&mut self, stuck: &[usize]) -> Option<usize> {
        self.basis.work += (self.basis.z.len() * (6 + 2 * self.basis.basic.len())) as f64;
        let steep = self
            .held()
            .into_iter()
            .map(|k| (k, self.steepness(k)))
            .filter(|(k, own)| *own > self.noise && !stuck.contains(k));
        steep.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k)
    }

    /// Starts the factorisation anew, with each variable that is at no end and does not depend on earlier ones.
    fn release_interior(&mut self, scope: &Scope) {
        (self.released, self.factor, self.least_pivot) = (Vec::new(), Cholesky::default(), 1.0);
        for k in self.held() {
            let is_long = self.basis.work > WORK_BETWEEN_LOOKS;
            if self.basis.is_interior(k) && !(is_long && scope.is_interrupted()) {
                drop(self.release(k));
            }
        }
    }

    /// Releases variable `k`. If its move depends on those of the released ones, the error is their shares in it.
    fn release(&mut self, k: usize) -> Result<(), Vec<f64>> {
        let (basis, norm) = (&self.basis, self.norm(k));
        let mut bent = self.columns.at(basis, k).to_vec();
        basis
            .tableau
            .iter()
            .zip(&basis.basic)
            .for_each(|(row, &own)| self.columns.add_to(&mut bent, basis, own, -row[k]));
        let entry = |&(other, own): &(usize, f64)| basis.slope(&bent, other) / (norm * own);
        let (mut border, corner) =
            (Vec::from_iter(self.released.iter().map(entry)), entry(&(k, norm)));
        self.basis.work +=
            (2 * border.len().pow(2) + 2 * bent.len() * (2 + self.basis.basic.len())) as f64;
        let Some(pivot) = self.factor.push(&mut border, corner) else { return Err(border) };
        self.least_pivot = self.least_pivot.min(pivot / (1.0 + dot(&border, &border)));
        self.released.push((k, norm));
        Ok(())
    }

    /// The whole direction in which the released variables have these scaled `rates`, and any `further` one moves too.
    fn direction(&mut self, rates: &[f64], further: Option<(usize, f64)>) -> Direction {
        let mut direction = Vec::from_iter(
            self.released
                .iter()
                .zip(rates)
                .map(|(&(k, norm), rate)| (k, rate / norm))
                .chain(further),
        );
        self.basis.complete(&mut direction);
        direction
    }

    /// Follows the flat direction of variable `k`, in whose move the released ones have these `shares`, to an end. Says whether
    /// there is one before any curvature that rounding may hide would turn the quadratic upwards.
    fn slide(&mut self, k: usize, shares: &[f64], scope: &Scope) -> bool {
        let sign = -self.slope(k).signum();
        let direction = self.direction(
            &Vec::from_iter(shares.iter().map(|share| -sign * share)),
            Some((k, sign / self.norm(k))),
        );
        let (room, blocker) = self.basis.room(&direction);
        let is_near = room * Cholesky::DEPENDENT * (1.0 + dot(shares, shares)) <= self.steepness(k);
        if is_near {
            self.step(&direction, room, blocker, scope);
        }
        is_near
    }

    /// Takes a step of this `length`, and holds any `blocker` that has ended it.
    fn step(&mut self, direction: &Direction, length: f64, blocker: Option<usize>, scope: &Scope) {
        let along =
            |gradient: &[f64]| direction.iter().map(|&(k, rate)| gradient[k] * rate).sum::<f64>();
        let before = along(&self.gradient);
        self.basis.advance(direction, length);
        direction.iter().for_each(|&(k, rate)| {
            self.columns.add_to(&mut self.gradient, &self.basis, k, length * rate)
        });
        self.gain -= 0.5 * length * (before + along(&self.gradient));
        self.basis.work += (2 * direction.len() * (self.gradient.len() + direction.len())) as f64;

        let moving = Vec::from_iter(
            direction.iter().map(|(k, _)| *k).filter(|k| !self.basis.basic.contains(k)),
        );
        let has_pivoted = blocker.is_some_and(|blocker| self.basis.replace(blocker, &moving));
        if has_pivoted || self.basis.rebalance(&moving) {
            self.release_interior(scope);
        } else if let Some(position) = self.released.iter().position(|&(k, _)| Some(k) == blocker) {
            self.released.remove(position);
            self.factor.remove(position);
        }
    }

    /// The most that the slopes which passed for rounding could still gain, or ∞ if one of them belongs to a move that depends on others.
    pub(super) fn hidden_gain(&mut self) -> f64 {
        if !self.has_converged {
            return f64::INFINITY;
        }
        for k in self.held() {
            let is_weak = self.basis.ends[k][0] < self.basis.ends[k][1]
                && self.slope(k).abs() <= self.noise * self.norm(k);
            let has_no_effect = self.basis.norm_of_move(k) == 0.0;
            if is_weak && !has_no_effect && self.release(k).is_err() {
                return f64::INFINITY;
            }
        }
        self.released.len() as f64 * self.noise.powi(2) / self.least_pivot
    }
}
