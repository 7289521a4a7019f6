//! Prediction intervals from the errors on held-out rows.
//!
//! If n such errors and that of a new row are exchangeable, the new one is at most the k-th smallest with a probability of at
//! least k/(n + 1). That is the argument of conformal prediction, which needs no distribution. It holds on average over all
//! rows, and not for each kind of row.

use serde::{Deserialize, Serialize};
use sparse_core::family::{Family, Target};
use sparse_core::{Error, Link, Result};

use super::Model;

/// The levels that follow those of each per cent.
const HIGH_LEVELS: [f64; 2] = [0.995, 0.999];
/// With a log link and no variance function, the variance is taken to grow with this power of the mean. It lies between
/// that of counts and that of amounts, as a negative binomial one does.
const USUAL_POWER: f64 = 1.5;
/// A sum of weights is off by less than this share.
const ROUNDING: f64 = 1e-9;

/// The sizes of a model's errors on held-out rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Residuals {
    /// The number of those rows, or the effective one under weights.
    pub rows: f64,
    /// An error counts in units of the root of this power of the prediction.
    pub power: f64,
    /// For each response, the half-widths at the levels 1%, 2%, … 99%, 99.5% and 99.9%, as far as the rows allow.
    pub radii: Vec<Vec<f64>>,
}

fn levels() -> impl Iterator<Item = f64> {
    (1..100).map(|percent| f64::from(percent) / 100.0).chain(HIGH_LEVELS)
}

impl Residuals {
    /// For each response, `errors` has the target, the prediction and the weight of each held-out row.
    pub(crate) fn new(family: &Family, errors: Vec<Vec<[f64; 3]>>, rows: f64) -> Self {
        let power = match (family.link, family.variance_function()) {
            (Link::Log, Some(variance)) => (variance(2.0) / variance(1.0)).log2(),
            (Link::Log, None) => USUAL_POWER,
            _ => 0.0,
        };
        let radii = |errors: Vec<[f64; 3]>| {
            let scaled =
                |[y, mean, weight]: [f64; 3]| [((y - mean) / mean.powf(power / 2.0)).abs(), weight];
            let mut sizes = Vec::from_iter(errors.into_iter().map(scaled));
            sizes.sort_by(|a, b| a[0].total_cmp(&b[0]));
            (1..sizes.len()).for_each(|k| sizes[k][1] += sizes[k - 1][1]);
            let total = sizes.last().map_or(0.0, |last| last[1]);
            let radius = |level: f64| {
                let needed = total * level * (rows + 1.0) / rows * (1.0 - ROUNDING);
                let found = sizes.get(sizes.partition_point(|size| size[1] < needed))?[0];
                found.is_finite().then_some(found)
            };
            levels().map_while(radius).collect()
        };
        Self { rows, power, radii: errors.into_iter().map(radii).collect() }
    }

    pub(super) fn are_sound(&self, outputs: usize) -> bool {
        let is_sound =
            |radii: &Vec<f64>| radii.is_sorted() && radii.iter().all(|&radius| radius >= 0.0);
        self.radii.len() == outputs && self.radii.iter().all(is_sound)
    }

    /// The half-width of a `response` at `level`, in a straight line between the levels that are held.
    fn radius(&self, response: usize, level: f64) -> Result<f64> {
        let mut below = (0.0, 0.0);
        for above in levels().zip(self.radii[response].iter().copied()) {
            if level <= above.0 {
                return Ok(below.1 + (above.1 - below.1) * (level - below.0) / (above.0 - below.0));
            }
            below = above;
        }
        let reason = match levels().all(|held| held < level) {
            true => "is above the highest that a model holds".into(),
            false => format!("takes more held-out rows than the {:.0} of this model", self.rows),
        };
        Err(Error::invalid(
            format!("the level {level}"),
            format!("{reason}; its intervals go up to {}", below.0),
        ))
    }
}

impl Model {
    /// The ends of the interval around each of its predicted `means` that holds a new row's target with the probability `level`.
    ///
    /// # Errors
    /// The target is no number, the model has no [residuals](Self::residuals), or they are too few for the level.
    pub fn intervals(&self, means: &[f64], level: f64) -> Result<Vec<[f64; 2]>> {
        if !(level > 0.0 && level < 1.0) {
            return Err(Error::unsupported(
                format!("the level {level}"),
                "must lie between 0 and 1, such as 0.9",
            ));
        } else if self.target_kind() != Some(Target::Numbers) {
            let reason =
                format!("is for a target of numbers, but this model is {}", self.objective);
            return Err(Error::unsupported("a prediction interval", reason));
        }
        let Some(residuals) = &self.residuals else {
            let reason = "has no held-out residuals, and so no intervals. It is from an earlier release, or its fit had too few \
                          rows or too little time; fit it again";
            return Err(Error::invalid("the model", reason));
        };
        let radii =
            (0..self.outputs).map(|k| residuals.radius(k, level)).collect::<Result<Vec<_>>>()?;
        let least = if self.link == Link::Log { 0.0 } else { f64::NEG_INFINITY };
        let interval = |(&mean, radius): (&f64, &f64)| {
            if self.log_target {
                return [-radius, *radius].map(|change| mean * change.exp());
            }
            let half = radius * mean.powf(residuals.power / 2.0);
            [(mean - half).clamp(least, f64::INFINITY), mean + half]
        };
        Ok(means.iter().zip(radii.iter().cycle()).map(interval).collect())
    }
}
