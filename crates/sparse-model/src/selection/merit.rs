//! The rule by which the automatic cross-validation chooses a *cell*, which is a size and a ridge.
//!
//! Many cells score within noise of each other, so the lowest score is mostly a lucky one. An average of all their fits, in which
//! each counts by how well it scored, predicts better than any one and hardly moves with the seed. That *reference* is not sparse,
//! but a cell's distance from it is a second estimate of what the cell loses, and a much steadier one than its score. The choice is
//! the cell with the least
//!
//! score + distance + price,
//!
//! on the scale of a deviance. The price of a coefficient is the noise that it brings into the predictions, which a ridge lessens.
//! It must also be worth reading, for which it has to take a small share off the error.

use sparse_core::SparseVector;
use sparse_core::family::{Scale, Target};
use sparse_linalg::kernels::dot;

use super::curve::{Curve, Validated};
use super::ridges;
use super::validation::loss_floor;
use crate::fit::path::lowest;
use crate::problem::{Penalty, Problem, Sample};

/// A cell's weight in the reference falls by the factor e with each so much of held-out deviance. A likelihood would give 2, as if
/// the scores had no noise. Values from 8 to 16 predict about equally well, and the higher ones are steadier.
const TEMPERATURE: f64 = 16.0;
/// The share of the error that makes a coefficient worth reading. On many rows it need only gain what a useless one does by chance,
/// or small effects that are beyond doubt would be left out.
const WORTH_READING: f64 = 1e-3;

/// How a score is brought to the scale of a deviance.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    /// In units of what a useless column gains on average. Outliers add a large constant to a robust loss, and Cox's is
    /// mostly the logarithm of the size of a risk set. Either would flatten a logarithm.
    InUnitsOf(f64),
    /// By the logarithm of its distance from this least possible score.
    Above(f64),
    /// Not at all, since nothing is known of its scale. The lowest score then wins.
    AsItIs,
}

/// The rule at the top of this file. Lower is better.
pub(super) struct Merit {
    rows: f64,
    measure: Measure,
    /// The rounding error in a score.
    rounding: f64,
    /// The ridge that halves the coefficient of a column which is unrelated to the others.
    unit: f64,
    /// The degrees of freedom of one column or of an average group, with no ridge.
    freedom: f64,
    /// The largest size that may be chosen.
    most: usize,
}

impl Merit {
    pub(super) fn new(
        sample: &Sample<'_, '_>,
        problem: &Problem<'_>,
        most: usize,
        has_own_folds: bool,
    ) -> Self {
        let rows = sample.census.tested_rows(has_own_folds);
        let rounding = problem.objective.resolution().at(0.0) / sample.data.total_weight();
        let floor = loss_floor(problem).filter(|_| problem.family.target != Target::Times);
        let measure = match (sample.chance_gain, floor) {
            (Some(gain), _) => Measure::InUnitsOf(gain),
            (None, Some(floor)) => Measure::Above(floor),
            (None, None) if problem.family.scale == Scale::Likelihood => Measure::InUnitsOf(0.5),
            (None, None) => Measure::AsItIs,
        };
        let in_groups =
            problem.scope.free().iter().map(|leader| problem.scope.members(leader).len());
        let columns = in_groups.sum::<usize>() as f64
            / (problem.width() * problem.candidates().max(1)) as f64;
        Self {
            rows: rows * sample.data.responses().count() as f64,
            measure,
            rounding: rounding.max(f64::MIN_POSITIVE),
            unit: ridges::unit(problem),
            freedom: problem.freedom_per_column() * columns,
            most,
        }
    }

    /// Whether anything counts besides the score.
    pub(super) fn has_scale(&self) -> bool {
        self.measure != Measure::AsItIs
    }

    fn deviance(&self, score: f64) -> f64 {
        match self.measure {
            Measure::InUnitsOf(gain) => self.rows * score / gain,
            Measure::Above(floor) => self.rows * (score - floor).max(self.rounding).ln(),
            Measure::AsItIs => score,
        }
    }

    /// The deviance that a small `change` in the mean loss amounts to, near this `score`.
    fn deviance_of_change(&self, change: f64, score: f64) -> f64 {
        match self.measure {
            Measure::Above(floor) => self.rows * change / (score - floor).max(self.rounding),
            _ => self.deviance(change),
        }
    }

    /// The price of this many `coefficients` under a `penalty`. One that is shrunk by some factor has the square of that factor
    /// as its variance, in units of a deviance.
    fn price(&self, coefficients: f64, penalty: Option<Penalty>) -> f64 {
        let factor = 1.0 / (1.0 + penalty.unwrap_or_default().ridge / self.unit);
        coefficients * (factor * factor + (WORTH_READING * self.rows).min(1.0))
    }

    /// The merit of a cell while there is no reference yet, so that its score stands in for its distance too. It tells how far
    /// to follow a path.
    pub(super) fn of(&self, penalty: Option<Penalty>, size: usize, score: f64) -> f64 {
        match self.measure {
            _ if size > self.most => f64::INFINITY,
            Measure::AsItIs => score,
            _ => 2.0 * self.deviance(score) + self.price(self.freedom * size as f64, penalty),
        }
    }

    /// Whether the last of `curves`, whose ridges ascend, is so far behind that stronger ridges need not be tried.
    pub(super) fn has_passed_the_best(&self, curves: &[Curve]) -> bool {
        let merits = Vec::from_iter(curves.iter().map(|curve| curve.best().1));
        let is_behind = |last: &f64| last - merits[lowest(&merits)] > 2.0 * TEMPERATURE;
        self.has_scale() && merits.last().is_some_and(is_behind)
    }

    /// The positions of the chosen curve, and of the chosen size in it. `problem` is that of all rows, with any penalty.
    pub(super) fn choose(&self, curves: &[Curve], problem: &Problem<'_>) -> (usize, usize) {
        let best = lowest(&Vec::from_iter(curves.iter().map(|curve| curve.best().1)));
        if !self.has_scale() {
            return (best, curves[best].best().0);
        }
        let positions = |(k, curve): (usize, &Curve)| {
            (0..curve.path.fits.len()).map(move |position| (k, position))
        };
        let mut cells = Vec::from_iter(curves.iter().enumerate().flat_map(positions));
        cells.retain(|&(k, position)| curves[k].path.ratings[position].is_finite());
        let fits =
            Vec::from_iter(cells.iter().map(|&(k, position)| &curves[k].path.fits[position]));
        let Some(least) = fits.iter().map(|fit| fit.score).reduce(f64::min) else {
            return (best, curves[best].best().0);
        };
        let excess = |fit: &Validated| self.deviance(fit.score) - self.deviance(least);
        let reference = Reference::new(
            problem,
            fits.iter().map(|&fit| (&fit.solution.x, (-excess(fit) / TEMPERATURE).exp())),
        );
        let merit = |(&(k, _), fit): (&(usize, usize), &&Validated)| {
            let (penalty, x) = (curves[k].penalty, &fit.solution.x);
            let loss =
                fit.solution.value - penalty.unwrap_or_default().at(problem.shrunk_entries(x));
            let distance = reference.distance(x, loss) / problem.data.total_weight();
            // The column of a baseline adds no freedom.
            let is_counted =
                |&&j: &&usize| problem.scope.is_free(j) && problem.own_coordinate(j) == j;
            let columns = x.support().iter().filter(is_counted).count() / problem.width();
            let price = self.price(columns as f64 * problem.freedom_per_column(), penalty);
            excess(fit) + self.deviance_of_change(distance, least) + price
        };
        cells[lowest(&Vec::from_iter(cells.iter().zip(&fits).map(merit)))]
    }
}

/// The tangent plane of the loss on all rows at the reference: its height at zero, and its gradient.
struct Reference {
    height: f64,
    gradient: Vec<f64>,
}

impl Reference {
    /// The average of these `fits` on all rows, each with its weight.
    fn new<'c>(problem: &Problem<'_>, fits: impl Iterator<Item = (&'c SparseVector, f64)>) -> Self {
        let (objective, mut total) = (&problem.objective, 0.0);
        let mut x = vec![0.0; objective.dimension()];
        for (fit, weight) in fits {
            fit.iter().for_each(|(j, entry)| x[j] += weight * entry);
            total += weight;
        }
        x.iter_mut().for_each(|entry| *entry /= total);
        let mut gradient = vec![0.0; x.len()];
        let value = objective.value_and_gradient(&x, &mut gradient);
        for j in (0..x.len()).filter(|&j| problem.is_shrunk(j)) {
            gradient[j] -= 2.0 * problem.penalty.ridge * x[j];
        }
        let loss = value - problem.penalty_at(&SparseVector::from_dense(&x));
        Self { height: loss - dot(&gradient, &x), gradient }
    }

    /// The height of the `loss` at `x` above the tangent plane at the reference, which is Bregman's divergence. For least squares it
    /// is the squared distance between their predictions, and for a GLM with its canonical link it is that of Kullback and Leibler.
    fn distance(&self, x: &SparseVector, loss: f64) -> f64 {
        loss - self.height - x.iter().map(|(j, entry)| self.gradient[j] * entry).sum::<f64>()
    }
}
