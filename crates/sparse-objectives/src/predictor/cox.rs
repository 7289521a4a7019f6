//! Cox's partial likelihood, with Efron's rule for ties.
//!
//! At a time of some events, let R be the sum of w·e^η over the rows still at risk, and D that over the events. With d
//! events of weight 1, the time contributes Σₗ log(R − cₗD) − Σ η for cₗ = l/d and l = 0, … d − 1.
//!
//! The rows are sorted from the latest time to the earliest, so each risk set extends the one before. One sweep then
//! gives all R, and a sweep back gives the derivatives. Exponentials are taken relative to the largest η of their risk
//! set, so none overflows and no R vanishes.

use std::ops::Range;

use itertools::Itertools;
use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Link, Result, register_objective};
use sparse_linalg::kernels::vectorized;

use super::{Hessian, Invariance, PredictorLoss, PredictorModel, RidgeSettings};
use crate::glm::elementary::exp;
use crate::tolerance::SHORT_NEWTON_STEP;

register_objective! {
    name: "cox",
    description: "the negative log partial likelihood of times to an event, with Efron's ties",
    settings: RidgeSettings,
    build: |data, settings: &RidgeSettings| {
        PredictorModel::new(data, Cox::new(data)?, settings.ridge)
    },
    input: Input::WeightedRegression,
    family: |_| Cox::family(),
}

/// Weights that count rows make at most this many of Efron's terms at one time. Beyond it, runs of neighbouring
/// terms are replaced by their middle one.
const MOST_COUNTED_TERMS: f64 = 256.0;

/// The negative log partial likelihood of the proportional hazards model.
///
/// A whole weight counts as so many tied rows. Other weights give each of the d terms of a time their mean.
///
/// - **Source:** Therneau and Grambsch, *Modeling Survival Data* (2000), sections 3.1 to 3.3 and 7.3.
pub struct Cox {
    /// The rows that are at risk at some event: by stratum, from the latest time, and at one time the events last.
    order: Vec<usize>,
    weights: Vec<f64>,
    times: Vec<EventTime>,
}

/// A time with events, in one stratum. Its ranges are positions in the order of the rows.
struct EventTime {
    /// The rows that join the risk set here. They end with the events.
    joining: Range<usize>,
    events: Range<usize>,
    /// Whether it is the latest of its stratum, so that nothing was at risk before.
    is_first: bool,
    /// The total weight of the events.
    weight: f64,
    /// Each cₗ. The terms share the weight equally.
    fractions: Vec<f64>,
}

/// What the sweep leaves at one time. With qₗ = R − cₗD, the sums are weighted ones over its terms.
struct Sums {
    /// The factor that turns the previous time's exponentials into those of this one. It is 0 in a new stratum.
    carry: f64,
    /// Σ 1/q and Σ c/q.
    first: [f64; 2],
    /// Σ 1/q², Σ c/q² and Σ c²/q².
    second: [f64; 3],
}

impl Cox {
    /// What kind of regression it is.
    pub fn family() -> Family {
        Family::new(Target::Times).scale(Scale::Likelihood).side(Side::labels(Data::STRATA))
    }

    /// The loss for a response of times, with the side column [`Data::EVENT`] and perhaps [`Data::STRATA`].
    ///
    /// # Errors
    /// A time is negative, an event is neither 0 nor 1, or there is no event to compare with another row.
    pub fn new(data: &Data<'_>) -> Result<Self> {
        const NAME: &str = "objective `cox`";
        data.require_no_other_sides(NAME, &[Data::EVENT, Data::STRATA])?;
        let lacking =
            || Error::unsupported(NAME, "needs an event column, which says what is censored");
        let (times, events) = (data.response(), data.side(Data::EVENT).ok_or_else(lacking)?);
        if let Some(row) = times.iter().position(|&time| time < 0.0) {
            let reason = format!("is {}, but a time must not be negative", times[row]);
            return Err(Error::entry("b", row, None, reason));
        }
        if let Some(row) = events.iter().position(|&event| event != 0.0 && event != 1.0) {
            let reason = format!("is {}, but must be 1, or 0 for a censored time", events[row]);
            return Err(Error::entry(Data::EVENT, row, None, reason));
        }
        let stratum = |row: usize| data.side(Data::STRATA).map_or(0.0, |strata| strata[row]);
        let key = |&row: &usize| (stratum(row), -times[row], events[row]);
        let mut rows = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0).collect_vec();
        rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).expect("the data is finite"));

        let mut cox = Self { order: Vec::new(), weights: Vec::new(), times: Vec::new() };
        for own in rows.chunk_by(|&a, &b| stratum(a) == stratum(b)) {
            let (first, mut waiting) = (cox.order.len(), Vec::new());
            for tied in own.chunk_by(|a, b| key(a) == key(b)) {
                waiting.extend(tied.iter().map(|&row| (row, data.weights()[row])));
                if events[tied[0]] == 1.0 {
                    cox.push_time(std::mem::take(&mut waiting), tied.len(), first);
                }
            }
        }
        if cox.times.is_empty() {
            return Err(Error::invalid("the data", "has no events: every time is censored"));
        }
        if cox.times.iter().all(|time| time.is_first && time.joining.len() == 1) {
            let reason = "has no event at whose time another row of its stratum is at risk, so risks cannot be compared";
            return Err(Error::invalid("the data", reason));
        }
        Ok(cox)
    }

    /// Adds a time at which these weighted `rows` join, of which the last `count` are events. The rows of its
    /// stratum begin at `first`.
    fn push_time(&mut self, rows: Vec<(usize, f64)>, count: usize, first: usize) {
        let start = self.order.len();
        for (row, weight) in rows {
            self.order.push(row);
            self.weights.push(weight);
        }
        let (end, count_of_rows) = (self.order.len(), count as f64);
        let tied = &self.weights[end - count..];
        let weight: f64 = tied.iter().sum();
        let copies = if tied.iter().all(|w| w.fract() == 0.0) { weight } else { count_of_rows };
        let terms = copies.min(MOST_COUNTED_TERMS.max(count_of_rows));
        let middle = 0.5 * (1.0 - terms / copies);
        let fractions = (0..terms as usize).map(|l| (l as f64 + middle) / terms).collect();
        let (joining, events) = (start..end, end - count..end);
        self.times.push(EventTime { joining, events, is_first: start == first, weight, fractions });
    }

    /// The loss, each row's w·e^η relative to the risk set that it joins, and the sums of each time.
    fn sweep(&self, eta: &[f64]) -> (f64, Vec<f64>, Vec<Sums>) {
        let mut risks = self.order.iter().map(|&row| eta[row]).collect_vec();
        let (mut peak, mut loss, mut rises) = (f64::NEG_INFINITY, 0.0, Vec::new());
        for time in &self.times {
            let before = if time.is_first { f64::NEG_INFINITY } else { peak };
            peak = risks[time.joining.clone()].iter().copied().fold(before, f64::max);
            risks[time.joining.clone()].iter_mut().for_each(|eta| *eta -= peak);
            loss -= time.events.clone().map(|k| self.weights[k] * risks[k]).sum::<f64>();
            rises.push(peak - before);
        }
        vectorized(
            #[inline(always)]
            || risks.iter_mut().zip(&self.weights).for_each(|(risk, w)| *risk = w * exp(*risk)),
        );
        let mut at_risk = 0.0;
        let sums_of = |(time, rise): (&EventTime, f64)| {
            let carry = if rise == 0.0 { 1.0 } else { (-rise).exp() };
            at_risk = carry * at_risk + risks[time.joining.clone()].iter().sum::<f64>();
            let failing: f64 = risks[time.events.clone()].iter().sum();
            let share = time.weight / time.fractions.len() as f64;
            let mut sums = Sums { carry, first: [0.0; 2], second: [0.0; 3] };
            for &c in &time.fractions {
                let q = at_risk - c * failing;
                let (first, second) = (share / q, share / (q * q));
                loss += share * q.ln();
                sums.first = [sums.first[0] + first, sums.first[1] + c * first];
                let [s0, s1, s2] = sums.second;
                sums.second = [s0 + second, s1 + c * second, s2 + c * c * second];
            }
            sums
        };
        let sums = self.times.iter().zip(rises).map(sums_of).collect();
        (loss, risks, sums)
    }

    /// For each row, the sum of `terms[0]` over all times at which it is at risk, less `terms[1]` at its own event.
    /// The terms are brought to the row's scale by this `power` of the carries.
    fn sweep_back(&self, sums: &[Sums], power: i32, terms: impl Fn(usize) -> [f64; 2]) -> Vec<f64> {
        let (mut totals, mut total) = (vec![0.0; self.order.len()], 0.0);
        for (k, time) in self.times.iter().enumerate().rev() {
            let [of_all, of_events] = terms(k);
            total += of_all;
            totals[time.joining.clone()].fill(total);
            totals[time.events.clone()].fill(total - of_events);
            total *= if power == 1 { sums[k].carry } else { sums[k].carry.powi(power) };
        }
        totals
    }
}

impl PredictorLoss for Cox {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (loss, risks, sums) = self.sweep(eta);
        let hazards = self.sweep_back(&sums, 1, |k| sums[k].first);
        slopes.fill(0.0);
        for ((&row, risk), hazard) in self.order.iter().zip(risks).zip(hazards) {
            slopes[row] = risk * hazard;
        }
        for k in self.times.iter().flat_map(|time| time.events.clone()) {
            slopes[self.order[k]] -= self.weights[k];
        }
        loss
    }

    /// Each term is a log-sum-exp, so it adds diag p − ppᵀ for the shares p that the rows have in it.
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (_, risks, sums) = self.sweep(eta);
        let hazards = self.sweep_back(&sums, 1, |k| sums[k].first);
        let squares = self.sweep_back(&sums, 2, |k| {
            let [s0, s1, s2] = sums[k].second;
            [s0, 2.0 * s1 - s2]
        });
        let mut diagonal = vec![0.0; eta.len()];
        for (k, &row) in self.order.iter().enumerate() {
            diagonal[row] = risks[k] * (hazards[k] - risks[k] * squares[k]);
        }
        Hessian::new(diagonal, move |vector, out| {
            let moves = self.order.iter().map(|&row| vector[row]).collect_vec();
            let sum = |rows: &Range<usize>| rows.clone().map(|k| risks[k] * moves[k]).sum::<f64>();
            let mut at_risk = 0.0;
            let term = |(time, sums): (&EventTime, &Sums)| {
                at_risk = sums.carry * at_risk + sum(&time.joining);
                let ([s0, s1, s2], failing) = (sums.second, sum(&time.events));
                [s0 * at_risk - s1 * failing, s1 * at_risk - s2 * failing]
            };
            let terms = self.times.iter().zip(&sums).map(term).collect_vec();
            let means = self.sweep_back(&sums, 1, |k| terms[k]);
            out.fill(0.0);
            for (k, &row) in self.order.iter().enumerate() {
                out[row] = risks[k] * (hazards[k] * moves[k] - means[k]);
            }
        })
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn invariance(&self) -> Invariance {
        Invariance::AcrossRows
    }

    fn is_short_step(&self, _: &[f64], step: &[f64]) -> bool {
        self.order.iter().all(|&row| 2.0 * step[row].abs() <= SHORT_NEWTON_STEP)
    }

    /// At best the events of each time are alike, and carry all of its risk.
    fn lower_bound(&self) -> Option<f64> {
        let least = |time: &EventTime| {
            let logs = time.fractions.iter().map(|c| ((1.0 - c) * time.weight).ln());
            time.weight / time.fractions.len() as f64 * logs.sum::<f64>()
        };
        Some(self.times.iter().map(least).sum())
    }

    fn link(&self) -> Link {
        Link::LogHazard
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
