//! A GLM from sums over blocks of rows, which lie on other machines or in memory (`in_memory.rs`).
//!
//! The value, the gradient and the Hessian are sums over rows, so one [round](sparse_linalg::cluster) gives them at any
//! number of points. All refits of a scan take their Newton steps side by side (`newton.rs`). The rounds of a search
//! (`local.rs`) and of a certificate (`coordinates.rs`) therefore follow the steps, and not the columns.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

mod answers;
mod block;
mod coordinates;
mod in_memory;
mod local;
mod model;
mod newton;
mod objective;
mod question;
mod remote;
mod slab;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub use block::Block;
use question::{About, MAXIMA, Question, Questions, SUMS};
pub use remote::RemoteLoss;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Objective, Resolution, SparseVector};
use sparse_linalg::cluster::{Cluster, Totals};

use crate::linear::stiffness;
use crate::tolerance::PREDICTOR_ROUNDING;

/// The arithmetic that a client could do in the least time that a round of workers takes, about 10 ms.
const ROUND_WORK: f64 = 3e7;
/// The rounds of a typical refit.
const ROUNDS_PER_REFIT: f64 = 4.0;
/// The number of recent points whose values are kept. The driver asks again for those of a whole path.
const REMEMBERED: usize = 256;

/// `objective`, which was built from `data` under this `name` and with these `settings`, or its blockwise form if it has one and workers hold the
/// matrix.
pub fn distribute<'a>(
    objective: Box<dyn Objective + 'a>,
    name: &str,
    settings: &SettingsMap,
    data: &Data<'a>,
) -> Box<dyn Objective + 'a> {
    let Some(cluster) = Cluster::of(data.operator()).filter(|_| RemoteLoss::exists(name, settings))
    else {
        return objective;
    };
    let workers = cluster.workers.attach(data.response(), data.weights(), data.offset());
    let stored = cluster.scaling.as_ref().map_or(data.columns(), Vec::len);
    let (name, settings) = (name.to_owned(), settings.clone());
    let round = move |questions: &Questions| {
        workers(&serde_json::to_string(&(&name, &settings, &cluster.scaling, questions)).ok()?)
    };
    Box::new(Blockwise::new(objective, Arc::new(round), Some(stored)))
}

/// Puts questions to every block, and combines the answers. `None` if the round failed.
type Round<'a> = dyn Fn(&Questions) -> Option<Totals> + Send + Sync + 'a;

#[derive(Clone)]
struct Blockwise<'a> {
    /// The same f through the operator's products. It knows the facts that take no round.
    local: Box<dyn Objective + 'a>,
    round: Arc<Round<'a>>,
    /// The number of columns that the workers hold, or `None` if the matrix is in memory.
    remote_columns: Option<usize>,
    /// Whether the sums can bound a refit. Those of workers always can.
    is_self_concordant: bool,
    /// The second derivative of the ridge.
    ridge: f64,
    unshrunk: Vec<usize>,
    recent: Arc<Mutex<VecDeque<(SparseVector, Level)>>>,
    peaks: Arc<OnceLock<Vec<f64>>>,
}

/// What every answer says of its point x.
#[derive(Clone, Copy)]
struct Level {
    /// f(x), and the rounding error in it.
    value: f64,
    rounding: f64,
    /// The [stiffness](sparse_core::internal::Validity::stiffness) of f.
    stiffness: f64,
    /// The largest |(Ax)ᵢ|, and the largest of a row whose loss does not fall for ever that way. That is negative if
    /// there is no such row.
    reach: f64,
    opposed: f64,
}

/// The answer to one question, with the ridge. `sums` and `peaks` are the figures that [`About`] describes.
struct Answer {
    level: Level,
    sums: Vec<f64>,
    peaks: Vec<f64>,
}

impl<'a> Blockwise<'a> {
    fn new(
        local: Box<dyn Objective + 'a>,
        round: Arc<Round<'a>>,
        remote_columns: Option<usize>,
    ) -> Self {
        let ridge = local.strong_convexity().unwrap_or(0.0);
        Self {
            unshrunk: local.unshrunk(),
            local,
            round,
            remote_columns,
            is_self_concordant: true,
            ridge,
            recent: Arc::default(),
            peaks: Arc::default(),
        }
    }

    fn is_in_memory(&self) -> bool {
        self.remote_columns.is_none()
    }

    /// What a round costs beyond its arithmetic.
    fn round_work(&self) -> f64 {
        if self.is_in_memory() { 0.0 } else { ROUND_WORK }
    }

    /// The second derivative of the ridge along coordinate `index`.
    fn ridge_at(&self, index: usize) -> f64 {
        if self.intercept() == Some(index) || self.unshrunk.contains(&index) {
            0.0
        } else {
            self.ridge
        }
    }

    /// Takes one round, unless there is nothing to ask. A round that fails gives NaN.
    fn ask(&self, asked: &[(&SparseVector, About)]) -> Vec<Answer> {
        // JSON has no infinity, and f is NaN at such a point in any case.
        let finite =
            |(index, entry): (usize, f64)| (index, if entry.is_finite() { entry } else { 0.0 });
        let question = |(x, about): &(&SparseVector, About)| Question {
            entries: x.iter().map(finite).collect(),
            about: about.clone(),
        };
        let questions = Vec::from_iter(asked.iter().map(question));
        let totals = if asked.is_empty() { None } else { (self.round)(&questions) };
        let Totals { sums, maxima } = totals.unwrap_or_default();
        let [mut sums, mut maxima] =
            [sums, maxima].map(|figures| figures.into_iter().chain(std::iter::repeat(f64::NAN)));
        let answer = |(x, about): &(&SparseVector, About)| {
            let lengths = about.lengths(self.remote_columns.unwrap_or(self.dimension()) + 1);
            let own = (sums.by_ref().take(lengths.0), maxima.by_ref().take(lengths.1));
            self.complete(x, about, own.0.collect(), own.1.collect())
        };
        asked.iter().map(answer).collect()
    }

    /// Adds the ridge to the workers' figures.
    fn complete(
        &self,
        x: &SparseVector,
        about: &About,
        mut sums: Vec<f64>,
        mut peaks: Vec<f64>,
    ) -> Answer {
        let (first, maxima) =
            (Vec::from_iter(sums.drain(..SUMS)), Vec::from_iter(peaks.drain(..MAXIMA)));
        let value = first[0] + x.iter().map(|(j, x)| 0.5 * self.ridge_at(j) * x * x).sum::<f64>();
        // As for a GLM in memory, but with the largest error of any ηᵢ for all of them.
        let error = PREDICTOR_ROUNDING * maxima[2];
        let rounding = error * first[1].sqrt()
            + 0.5 * first[2] * error * error
            + self.resolution().at(value)
            + Resolution::of_sum(value).at(value);
        match about {
            About::Hessian(indices, count) => {
                let order = indices.len();
                for (k, &j) in indices.iter().enumerate() {
                    let diagonal = if k < *count {
                        (k + 1) * order + k
                    } else {
                        (count + 1) * order + k - count
                    };
                    sums[k] += self.ridge_at(j) * x.get(j);
                    sums[diagonal] += self.ridge_at(j);
                }
            }
            About::Gradient => x.iter().for_each(|(j, x)| sums[j] += self.ridge_at(j) * x),
            About::Diagonal => (0..sums.len()).for_each(|j| sums[j] += self.ridge_at(j)),
            About::Peaks => {}
        }
        if about.indices().is_none() {
            // The workers always add a column of ones.
            sums.truncate(self.dimension());
        }
        let stiffness =
            stiffness(self.is_likelihood(), self.observations().unwrap_or(0), [first[1], first[2]]);
        let level = Level { value, rounding, stiffness, reach: maxima[0], opposed: maxima[1] };
        Answer { level, sums, peaks }
    }

    fn ask_one(&self, x: &SparseVector, about: About) -> Answer {
        let answer = self.ask(&[(x, about)]).remove(0);
        self.remember(x, answer.level);
        answer
    }

    fn recent(&self) -> MutexGuard<'_, VecDeque<(SparseVector, Level)>> {
        self.recent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn remember(&self, x: &SparseVector, level: Level) {
        let mut recent = self.recent();
        recent.truncate(REMEMBERED - 1);
        recent.push_front((x.clone(), level));
    }

    fn level(&self, x: &SparseVector) -> Level {
        let known = self.recent().iter().rfind(|(at, _)| at == x).map(|(_, level)| *level);
        known.unwrap_or_else(|| self.ask_one(x, About::block(&[])).level)
    }
}
