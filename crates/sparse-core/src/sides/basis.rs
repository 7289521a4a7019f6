//! A point of a program, with the equalities solved for some of its entries as in the simplex method.
//!
//! Each equality gets an *artificial* variable that takes up its shortfall, so any point within the intervals is a start. The
//! tableau T = B⁻¹[C I] has a unit column for each *basic* variable. When another variable j moves by t, the basic variable of row r
//! moves by −t·Tᵣⱼ, and the equalities stay true. Under a sum that is a move along eⱼ − eᵢ. A first phase takes the artificial variables
//! to zero by such moves, or shows that they cannot get there.

use crate::SparseVector;
use crate::cholesky::dot;
use crate::scope::Sides;
use crate::tolerance::{CANCELLED_IN_TABLEAU, SUM_ROUNDING};

/// A basic variable gives way to one that meets its row with this many times less effect on f. All moves would otherwise be nearly
/// parallel.
const IMBALANCE: f64 = 30.0;

/// The vectors that are zero outside `indices`, lie within these `ends` there, and meet the equalities.
#[derive(Clone, Default)]
pub(crate) struct Program {
    pub(crate) indices: Vec<usize>,
    pub(crate) ends: Vec<[f64; 2]>,
}

/// Positions of variables, each with its rate of change.
pub(super) type Direction = Vec<(usize, f64)>;

#[derive(Clone)]
pub(super) struct Basis {
    /// The entries at the program's indices, and then the artificial variables. The two after it are as long.
    pub(super) z: Vec<f64>,
    pub(super) ends: Vec<[f64; 2]>,
    /// How strongly each variable acts on f.
    pub(super) norms: Vec<f64>,
    pub(super) tableau: Vec<Vec<f64>>,
    pub(super) basic: Vec<usize>,
    /// Whether the first phase came to its end, so that any shortfall which is left shows the program to be empty.
    pub(super) is_settled: bool,
    pub(super) work: f64,
}

/// The sum of `terms`, or zero if it is at most this `share` of their sizes and so mere rounding.
fn sum_or_zero(terms: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let (sum, size) =
        terms.into_iter().fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    if f64::abs(sum) <= share * size { 0.0 } else { sum }
}

impl Basis {
    /// The point of `program` that the first phase reaches from `start`. `norm` says how strongly an index acts on f.
    pub(super) fn new(
        sides: &Sides,
        program: &Program,
        start: &SparseVector,
        norm: impl Fn(usize) -> f64,
    ) -> Self {
        let (Program { indices, ends }, count) = (program, sides.rows.len());
        let mut basis = Self {
            z: indices
                .iter()
                .zip(ends)
                .map(|(&j, &[lower, upper])| start.get(j).clamp(lower, upper))
                .collect(),
            ends: ends.clone(),
            norms: indices.iter().map(|&j| norm(j)).chain((0..count).map(|_| 0.0)).collect(),
            tableau: Vec::new(),
            basic: Vec::from_iter(indices.len()..indices.len() + count),
            is_settled: false,
            work: 0.0,
        };
        for (number, row) in sides.rows.iter().enumerate() {
            let (shortfall, size) =
                sides.shortfall(number, indices.iter().copied().zip(basis.z.iter().copied()));
            let shortfall = if shortfall.abs() <= SUM_ROUNDING * size { 0.0 } else { shortfall };
            let far = if shortfall == 0.0 { 0.0 } else { f64::INFINITY.copysign(shortfall) };
            basis.z.push(shortfall);
            basis.ends.push([far.min(0.0), far.max(0.0)]);
            basis.tableau.push(
                indices
                    .iter()
                    .map(|&j| row[j])
                    .chain((0..count).map(|k| f64::from(k == number)))
                    .collect(),
            );
        }
        basis.remove_shortfalls();
        (indices.len()..basis.z.len()).for_each(|k| basis.ends[k] = [basis.z[k]; 2]);
        basis.rebalance(&Vec::from_iter(0..indices.len()));
        basis.mend_drift(sides, indices);
        basis
    }

    /// Lets the basic variables make up for what rounding has taken off the equalities. The program has these `indices`.
    pub(super) fn mend_drift(&mut self, sides: &Sides, indices: &[usize]) {
        let (own, artificial) = self.z.split_at(indices.len());
        let drift = |row: usize| {
            sides.shortfall(row, indices.iter().copied().zip(own.iter().copied())).0
                - artificial[row]
        };
        let drifts = Vec::from_iter((0..self.basic.len()).map(drift));
        for (row, &k) in self.tableau.iter().zip(&self.basic) {
            if self.z[k] != 0.0 && self.is_interior(k) {
                self.z[k] = (self.z[k] + dot(&row[indices.len()..], &drifts))
                    .clamp(self.ends[k][0], self.ends[k][1]);
            }
        }
    }

    /// The number of variables that are not artificial.
    pub(super) fn len(&self) -> usize {
        self.z.len() - self.basic.len()
    }

    /// More steps than a method of this kind takes unless it cycles.
    pub(super) fn most_steps(&self) -> usize {
        100 + 10 * self.z.len()
    }

    /// The first phase, which is the simplex method on the sum of the sizes of the artificial variables.
    fn remove_shortfalls(&mut self) {
        for _ in 0..self.most_steps() {
            let mut costs = vec![0.0; self.z.len()];
            for (k, cost) in costs.iter_mut().enumerate().skip(self.len()) {
                if self.z[k] == 0.0 {
                    self.ends[k] = [0.0; 2];
                } else {
                    *cost = self.z[k].signum();
                }
            }
            // An entry that is in use goes first, which keeps the point sparse.
            let merit = |k: usize, slope: f64| (self.z[k] != 0.0, slope.abs() / self.norms[k]);
            let entering = costs
                .iter()
                .any(|&cost| cost != 0.0)
                .then(|| self.best_downhill(&costs, merit))
                .flatten();
            let Some(mut direction) = entering else {
                self.is_settled = true;
                return;
            };
            self.complete(&mut direction);
            let (length, Some(blocker)) = self.room(&direction) else { return };
            self.advance(&direction, length);
            self.replace(blocker, &[direction[0].0]);
        }
    }

    /// The move of one variable that lowers the linear function with this `gradient`, and has the highest `merit` for its position and slope.
    fn best_downhill<M: PartialOrd>(
        &self,
        gradient: &[f64],
        merit: impl Fn(usize, f64) -> M,
    ) -> Option<Direction> {
        let slope = |k: usize| {
            let followers =
                self.tableau.iter().zip(&self.basic).map(|(row, &own)| -row[k] * gradient[own]);
            (k, sum_or_zero(followers.chain([gradient[k]]), CANCELLED_IN_TABLEAU))
        };
        let downhill = (0..self.len()).map(slope).filter(|&(k, slope)| self.can_descend(k, slope));
        let (k, slope) = downhill.reduce(|best, own| {
            if merit(own.0, own.1) > merit(best.0, best.1) { own } else { best }
        })?;
        Some(vec![(k, -slope.signum())])
    }

    /// The variables of a move that lowers the linear function with this `gradient`. It finds the partners of an entry that cannot move
    /// with the basic ones alone, as at zero under a sum of zero.
    pub(super) fn first_descent(&mut self, gradient: &[f64]) -> Option<Vec<usize>> {
        for _ in 0..self.most_steps() {
            let mut direction =
                self.best_downhill(gradient, |k, slope| slope.abs() / self.norms[k])?;
            self.complete(&mut direction);
            match self.room(&direction) {
                (0.0, Some(blocker)) => self.replace(blocker, &[direction[0].0]),
                _ => return Some(direction.into_iter().map(|(k, _)| k).collect()),
            };
        }
        None
    }

    /// Whether variable `k` has room to go against this `slope`.
    pub(super) fn can_descend(&self, k: usize, slope: f64) -> bool {
        (slope > 0.0 && self.z[k] > self.ends[k][0]) || (slope < 0.0 && self.z[k] < self.ends[k][1])
    }

    pub(super) fn is_interior(&self, k: usize) -> bool {
        self.ends[k][0] < self.z[k] && self.z[k] < self.ends[k][1]
    }

    /// The slope of a function with this `gradient` when variable `k` moves and the basic ones follow.
    pub(super) fn slope(&self, gradient: &[f64], k: usize) -> f64 {
        gradient[k]
            - self
                .tableau
                .iter()
                .zip(&self.basic)
                .map(|(row, &own)| row[k] * gradient[own])
                .sum::<f64>()
    }

    /// The sum of the norms of what moves then, which bounds the square root of the curvature.
    pub(super) fn norm_of_move(&self, k: usize) -> f64 {
        self.norms[k]
            + self
                .tableau
                .iter()
                .zip(&self.basic)
                .map(|(row, &own)| row[k].abs() * self.norms[own])
                .sum::<f64>()
    }

    /// The multiplier of each equality, for a function with this `gradient`.
    pub(super) fn multipliers(&self, gradient: &[f64]) -> Vec<f64> {
        (self.len()..self.z.len()).map(|k| -self.slope(gradient, k)).collect()
    }

    /// Σ|zₖ|·normₖ, whose square is the size of the terms of a quadratic.
    pub(super) fn size(&self) -> f64 {
        self.z.iter().zip(&self.norms).map(|(entry, norm)| entry.abs() * norm).sum()
    }

    /// Appends to `direction` how the basic variables follow it.
    pub(super) fn complete(&mut self, direction: &mut Direction) {
        let count = direction.len();
        for (row, &own) in self.tableau.iter().zip(&self.basic) {
            let rate = sum_or_zero(
                direction[..count].iter().map(|&(k, rate)| -row[k] * rate),
                SUM_ROUNDING,
            );
            direction.extend((rate != 0.0).then_some((own, rate)));
        }
        self.work += (self.z.len() * (2 + self.basic.len())) as f64;
    }

    /// The end towards which variable `k` goes at this `rate`.
    fn end(&self, k: usize, rate: f64) -> f64 {
        self.ends[k][usize::from(rate > 0.0)]
    }

    /// The longest step along a whole `direction` within the intervals, and the variable that ends it.
    pub(super) fn room(&self, direction: &Direction) -> (f64, Option<usize>) {
        let rooms = direction
            .iter()
            .filter(|(_, rate)| *rate != 0.0)
            .map(|&(k, rate)| (((self.end(k, rate) - self.z[k]) / rate).abs(), Some(k)));
        rooms.fold((f64::INFINITY, None), |least, own| if own.0 < least.0 { own } else { least })
    }

    /// Takes a step of this `length`. An entry that comes within rounding of its end, or of zero, is put there exactly.
    pub(super) fn advance(&mut self, direction: &Direction, length: f64) {
        for &(k, rate) in direction {
            let (terms, end) = ([self.z[k], length * rate], self.end(k, rate));
            let is_at_end =
                end.is_finite() && sum_or_zero([terms[0], terms[1], -end], SUM_ROUNDING) == 0.0;
            self.z[k] = if is_at_end {
                end
            } else {
                sum_or_zero(terms, SUM_ROUNDING).clamp(self.ends[k][0], self.ends[k][1])
            };
        }
    }

    /// Of the `candidates` that appear in `row`, the one that meets it with the least effect on f.
    fn best_pivot(&self, row: usize, candidates: impl Iterator<Item = usize>) -> Option<usize> {
        let (entries, norms) = (&self.tableau[row], &self.norms);
        let appearing = candidates.filter(|&k| entries[k] != 0.0 && k != self.basic[row]);
        appearing.reduce(|best, k| {
            if entries[k].abs() * norms[best] > entries[best].abs() * norms[k] { k } else { best }
        })
    }

    /// If `leaving` is basic, makes one of the `candidates` so in its place. Says whether it did.
    pub(super) fn replace(&mut self, leaving: usize, candidates: &[usize]) -> bool {
        let Some(row) = self.basic.iter().position(|&own| own == leaving) else { return false };
        let Some(entering) = self.best_pivot(row, candidates.iter().copied()) else { return false };
        let pivot = Vec::from_iter(
            self.tableau[row].iter().map(|entry| entry / self.tableau[row][entering]),
        );
        for other in &mut self.tableau {
            let factor = other[entering];
            other.iter_mut().zip(&pivot).for_each(|(entry, own)| {
                *entry = sum_or_zero([*entry, -factor * own], CANCELLED_IN_TABLEAU)
            });
        }
        (self.tableau[row], self.basic[row]) = (pivot, entering);
        self.work += (4 * self.z.len() * self.basic.len()) as f64;
        true
    }

    /// Replaces each basic variable that is at an end, or is a poor choice, by one of the `candidates` that is in use and at no end. Says
    /// whether any was.
    pub(super) fn rebalance(&mut self, candidates: &[usize]) -> bool {
        let mut has_changed = false;
        for row in 0..self.basic.len() {
            let usable =
                candidates.iter().copied().filter(|&k| self.z[k] != 0.0 && self.is_interior(k));
            let (Some(best), own) = (self.best_pivot(row, usable), self.basic[row]) else {
                continue;
            };
            if !self.is_interior(own)
                || self.tableau[row][best].abs() * self.norms[own] > IMBALANCE * self.norms[best]
            {
                has_changed |= self.replace(own, &[best]);
            }
        }
        has_changed
    }

    /// The sum of the shortfalls of the equalities.
    pub(super) fn shortfall(&self) -> f64 {
        self.z[self.len()..].iter().map(|entry| entry.abs()).sum()
    }

    /// The point, among vectors of this `dimension`, if its variables stand at `indices`.
    pub(super) fn point(&self, dimension: usize, indices: &[usize]) -> SparseVector {
        let used =
            indices.iter().copied().zip(self.z.iter().copied()).filter(|(_, entry)| *entry != 0.0);
        let (support, values): (Vec<_>, Vec<_>) = used.unzip();
        SparseVector::on_support(dimension, &support, &values)
    }

    /// The most by which a convex function with this `gradient` here can be lower anywhere in the program, from its tangent plane. A slope
    /// is in doubt by `noise` times the norm of its move. `reach` gives a further interval that holds a variable.
    pub(super) fn tangent_gap(
        &self,
        gradient: &[f64],
        noise: f64,
        reach: impl Fn(usize) -> [f64; 2],
    ) -> f64 {
        let gain = |k: usize| {
            let (slope, doubt) = (self.slope(gradient, k), noise * self.norm_of_move(k));
            let [down, up] = [
                self.z[k] - self.ends[k][0].max(reach(k)[0]),
                self.ends[k][1].min(reach(k)[1]) - self.z[k],
            ];
            // `max` turns the NaN of 0·∞ into 0.
            ((slope + doubt).max(0.0) * down).max((doubt - slope).max(0.0) * up).max(0.0)
        };
        (0..self.len()).filter(|k| !self.basic.contains(k)).map(gain).sum()
    }
}
