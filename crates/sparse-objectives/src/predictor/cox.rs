//! Cox's partial likelihood, with Efron's rule for ties.
//!
//! At a time of some events, let R be the sum of w·e^η over the rows still at risk, and D that over the events. With d
//! events of weight 1, the time contributes Σₗ log(R − cₗD) − Σ η for cₗ = l/d and l = 0, … d − 1.

use itertools::Itertools;
use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Link, Result, register_objective};

use super::risk_sets::Risks;
use super::{
    FollowUp, Hessian, Invariance, PredictorLoss, PredictorModel, RidgeSettings, RiskSets,
};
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
/// A row is at risk in (entry, time], and times that are equal but for rounding are tied. If all weights are whole, each
/// counts as so many tied rows. Otherwise each of the d terms of a time gets the mean weight of its events.
///
/// - **Source:** Therneau and Grambsch, *Modeling Survival Data* (2000), sections 3.1 to 3.3 and 7.3.
pub struct Cox {
    sets: RiskSets,
    /// Those of each group of the risk sets.
    terms: Vec<Terms>,
}

/// The terms of one time.
struct Terms {
    /// The total weight of the events. The terms share it equally.
    weight: f64,
    /// Each cₗ.
    fractions: Vec<f64>,
}

/// With qₗ = R − cₗD, weighted sums over the terms of one time.
#[derive(Default)]
struct Sums {
    /// Σ 1/q and Σ c/q.
    first: [f64; 2],
    /// Σ 1/q², Σ c/q² and Σ c²/q².
    second: [f64; 3],
}

impl Terms {
    /// Those of events with these `weights`, which may be taken for counts of rows.
    fn new(weights: &[f64], are_counts: bool) -> Self {
        let (weight, rows) = (weights.iter().sum::<f64>(), weights.len() as f64);
        let copies = if are_counts { weight } else { rows };
        let terms = copies.min(MOST_COUNTED_TERMS.max(rows));
        let middle = 0.5 * (1.0 - terms / copies);
        Self {
            weight,
            fractions: (0..terms as usize).map(|l| (l as f64 + middle) / terms).collect(),
        }
    }

    /// Each cₗ with the weight of its term.
    fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        let share = self.weight / self.fractions.len() as f64;
        self.fractions.iter().map(move |&c| (c, share))
    }
}

impl Cox {
    /// What kind of regression it is.
    pub fn family() -> Family {
        Family::new(Target::Times)
            .scale(Scale::Likelihood)
            .side(Side::labels(Data::STRATA))
            .side(Side::times(Data::ENTRY))
    }

    /// The loss for a response of times, with the side column [`Data::EVENT`] and perhaps [`Data::STRATA`] and
    /// [`Data::ENTRY`].
    ///
    /// # Errors
    /// A time is negative or not after its entry, an event is neither 0 nor 1, or there is no event to compare with another
    /// row.
    pub fn new(data: &Data<'_>) -> Result<Self> {
        const NAME: &str = "objective `cox`";
        data.require_no_other_sides(NAME, &[Data::EVENT, Data::STRATA, Data::ENTRY])?;
        let lacking =
            || Error::unsupported(NAME, "needs an event column, which says what is censored");
        let (times, events) = (data.response(), data.side(Data::EVENT).ok_or_else(lacking)?);
        // With entries, only the order of the times matters, and dates before 1970 are negative.
        if let Some(row) =
            times.iter().position(|&time| time < 0.0).filter(|_| data.side(Data::ENTRY).is_none())
        {
            let reason = format!("is {}, but a time must not be negative", times[row]);
            return Err(Error::entry("b", row, None, reason));
        }
        if let Some(row) = events.iter().position(|&event| event != 0.0 && event != 1.0) {
            let reason = format!("is {}, but must be 1, or 0 for a censored time", events[row]);
            return Err(Error::entry(Data::EVENT, row, None, reason));
        }
        let sets = RiskSets::new(data, &FollowUp::of(data)?);
        if sets.groups.is_empty() {
            return Err(Error::invalid("the data", "has no events: every time is censored"));
        }
        if !sets.has_comparison() {
            let reason = "has no event at whose time another row of its stratum is at risk, so risks cannot be compared";
            return Err(Error::invalid("the data", reason));
        }
        let are_counts = data.weights().iter().all(|weight| weight.fract() == 0.0);
        let terms = sets
            .groups
            .iter()
            .map(|group| Terms::new(&sets.weights[group.events.clone()], are_counts));
        Ok(Self { terms: terms.collect(), sets })
    }

    /// The loss, the risks, and the sums of each group.
    fn sweep(&self, eta: &[f64]) -> (f64, Risks, Vec<Sums>) {
        let (sets, risks, mut loss) = (&self.sets, self.sets.risks(eta), 0.0);
        let of_group = |k: usize, [at_risk, failing]: [f64; 2]| {
            let events = sets.groups[k].events.clone();
            loss -=
                events.map(|i| sets.weights[i] * (eta[sets.rows[i]] - risks.peaks[k])).sum::<f64>();
            let mut sums = Sums::default();
            for (c, share) in self.terms[k].iter() {
                let q = at_risk - c * failing;
                let (first, second) = (share / q, share / (q * q));
                loss += share * q.ln();
                sums.first = [sums.first[0] + first, sums.first[1] + c * first];
                let [s0, s1, s2] = sums.second;
                sums.second = [s0 + second, s1 + c * second, s2 + c * c * second];
            }
            sums
        };
        let sums = sets.sum_down(&risks, |i| risks.of_members[i], of_group);
        (loss, risks, sums)
    }

    /// Overwrites `expected` with each row's expected weight of events, which is its risk times its hazard so far.
    fn expect(&self, risks: &Risks, sums: &[Sums], expected: &mut [f64]) {
        expected.fill(0.0);
        let add =
            |i: usize, hazard: f64| expected[self.sets.rows[i]] += risks.of_members[i] * hazard;
        self.sets.sum_up(risks, 1, |k| sums[k].first, add);
    }
}

impl PredictorLoss for Cox {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (sets, (loss, risks, sums)) = (&self.sets, self.sweep(eta));
        self.expect(&risks, &sums, slopes);
        for i in sets.groups.iter().flat_map(|group| group.events.clone()) {
            slopes[sets.rows[i]] -= sets.weights[i];
        }
        loss
    }

    /// Each term is a log-sum-exp, so it adds diag p − ppᵀ for the shares p that the rows have in it.
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (sets, (_, risks, sums)) = (&self.sets, self.sweep(eta));
        let mut expected = vec![0.0; eta.len()];
        self.expect(&risks, &sums, &mut expected);
        let (mut diagonal, seconds) =
            (expected.clone(), sums.iter().map(|sums| sums.second).collect_vec());
        let squares = |k: usize| {
            let [s0, s1, s2] = seconds[k];
            [s0, 2.0 * s1 - s2]
        };
        sets.sum_up(&risks, 2, squares, |i, total| {
            diagonal[sets.rows[i]] -= risks.of_members[i].powi(2) * total
        });
        Hessian::new(diagonal, move |vector, out| {
            let (rows, of_members) = (&sets.rows[..], &risks.of_members[..]);
            let terms = sets.sum_down(
                &risks,
                |i| of_members[i] * vector[rows[i]],
                |k, [at_risk, failing]| {
                    let [s0, s1, s2] = seconds[k];
                    [s0 * at_risk - s1 * failing, s1 * at_risk - s2 * failing]
                },
            );
            out.iter_mut()
                .zip(vector)
                .zip(&expected)
                .for_each(|((out, entry), expected)| *out = expected * entry);
            sets.sum_up(&risks, 1, |k| terms[k], |i, mean| out[rows[i]] -= of_members[i] * mean);
        })
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn invariance(&self) -> Invariance {
        Invariance::AcrossRows
    }

    fn is_short_step(&self, _: &[f64], step: &[f64]) -> bool {
        self.sets.rows.iter().all(|&row| 2.0 * step[row].abs() <= SHORT_NEWTON_STEP)
    }

    /// At best the events of each time are alike, and carry all of its risk.
    fn lower_bound(&self) -> Option<f64> {
        let least = |terms: &Terms| {
            terms.iter().map(|(c, share)| share * ((1.0 - c) * terms.weight).ln()).sum::<f64>()
        };
        Some(self.terms.iter().map(least).sum())
    }

    fn link(&self) -> Link {
        Link::LogHazard
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
