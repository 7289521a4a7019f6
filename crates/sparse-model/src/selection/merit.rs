//! The rule by which the automatic cross-validation chooses a *cell*, which is a size and a ridge.
//!
//! Many cells score within noise of each other, so the lowest score is mostly a lucky one. An average of all their fits, in which
//! each counts by how well it scored, predicts better than any one and hardly moves with the seed. That *reference* is not sparse,
//! but a cell's distance from it is a second estimate of what the cell loses, and a much steadier one than its score. So the choice
//! is the cell with the least
//!
//! ⅔·(its distance from the reference) + ⅓·(its score) + (its degrees of freedom),
//!
//! where the first two are on the scale of a deviance. The last term asks each column to gain more than a useless one does
//! by chance.

use sparse_core::SparseVector;
use sparse_core::family::{Scale, Target};
use sparse_linalg::kernels::dot;

use super::curve::{Curve, Validated};
use super::ridges;
use super::validation::loss_floor;
use crate::fit::path::lowest;
use crate::problem::{Penalty, Problem, Sample};

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
/// A cell's weight in the reference falls by the factor e with each so much of held-out deviance. The likelihood itself would
/// give 2, as if the scores had no noise.
const TEMPERATURE: f64 = 8.0;
/// The share of a cell's own score in its estimate. The folds' fits have fewer rows than the answer, so the reference alone would
/// lean to their doubts where all rows settle the matter.
const SHARE_OF_SCORE: f64 = 1.0 / 3.0;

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
    pub(super) fn new(sample: &Sample<'_, '_>, problem: &Problem<'_>, most: usize) -> Self {
        // However many observations a row stands for, they are held out together.
        let rows = sample.census.effective_rows.min(sample.census.rows as f64);
        let rounding = problem.objective.resolution().at(0.0) / sample.data.total_weight();
        let floor = loss_floor(problem).filter(|_| problem.family.target != Target::Times);
        let measure = match (sample.chance_gain, floor) {
            _ if knob("LIK", 0.0) > 0.0 && problem.family.target == Target::TwoClasses => {
                Measure::InUnitsOf(0.5)
            }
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

    /// What is left of `freedom` under a `penalty`, if the columns are unrelated.
    fn shrunk(&self, freedom: f64, penalty: Option<Penalty>) -> f64 {
        knob("A", 1.0) * freedom / (1.0 + penalty.unwrap_or_default().ridge / self.unit)
    }

    /// The merit of a cell by its score alone, which tells how far to follow a path.
    pub(super) fn of(&self, penalty: Option<Penalty>, size: usize, score: f64) -> f64 {
        match self.measure {
            _ if size > self.most => f64::INFINITY,
            Measure::AsItIs => score,
            _ => self.deviance(score) + self.shrunk(self.freedom * size as f64, penalty),
        }
    }

    /// Whether the last of `curves`, whose ridges ascend, is so far behind that stronger ridges need not be tried.
    pub(super) fn has_passed_the_best(&self, curves: &[Curve]) -> bool {
        let merits = Vec::from_iter(curves.iter().map(|curve| curve.best().1));
        let is_behind =
            |last: &f64| last - merits[lowest(&merits)] > knob("BEHIND", 1.0) * TEMPERATURE;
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
        let temperature = knob("T", TEMPERATURE);
        let reference = Reference::new(
            problem,
            fits.iter().map(|&fit| (fit, (-excess(fit) / temperature).exp())),
        );
        let share = knob("B", SHARE_OF_SCORE);
        let merit = |(&(k, _), fit): (&(usize, usize), &&Validated)| {
            let (penalty, x) = (curves[k].penalty, &fit.solution.x);
            let loss =
                fit.solution.value - penalty.unwrap_or_default().at(problem.shrunk_entries(x));
            let distance = reference.distance(x, loss) / problem.data.total_weight();
            // The column of a baseline adds no freedom.
            let is_counted =
                |&&j: &&usize| problem.scope.is_free(j) && problem.own_coordinate(j) == j;
            let columns = x.support().iter().filter(is_counted).count() / problem.width();
            let freedom = columns as f64 * problem.freedom_per_column();
            (1.0 - share) * self.deviance_of_change(distance, least)
                + share * excess(fit)
                + self.shrunk(freedom, penalty)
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
    /// A cell with less weight than this, where the best has 1, is left out.
    const LEAST_WEIGHT: f64 = 1e-4;

    /// The weighted average of the folds' fits in these `cells`.
    fn new<'c>(problem: &Problem<'_>, cells: impl Iterator<Item = (&'c Validated, f64)>) -> Self {
        let (objective, width) = (&problem.objective, problem.width());
        let (mut x, mut total, intercepts) =
            (vec![0.0; objective.dimension()], 0.0, objective.intercepts());
        for (cell, weight) in cells.filter(|&(_, weight)| weight >= Self::LEAST_WEIGHT) {
            for fit in &cell.folds {
                total += weight;
                for (k, output) in fit.outputs.iter().enumerate() {
                    output.coefficients.iter().for_each(|(j, entry)| {
                        x[j * width + k] += weight * entry / problem.unit(j)
                    });
                }
                // Each fold's intercept refers to its own means, whose average is that of all rows.
                intercepts.iter().for_each(|&j| x[j] += weight * fit.x.get(j));
            }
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
