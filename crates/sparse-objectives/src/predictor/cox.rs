//! Cox's partial likelihood, with Efron's rule for ties.
//!
//! At a time of some events, let R be the sum of w·e^η over the rows still at risk, and D that over the events. With d
//! events of weight 1, the time contributes Σₗ log(R − cₗD) − Σ η for cₗ = l/d and l = 0, … d − 1.

use std::ops::Range;

use itertools::Itertools;
use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Link, Result, register_objective};
use sparse_linalg::kernels::{dot, vectorized};

use super::risk_sets::Risks;
use super::{
    FollowUp, Hessian, Invariance, PredictorLoss, PredictorModel, RidgeSettings, RiskSets,
};
use crate::glm::elementary::ln;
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
    /// The weight of each member's event, or 0.
    event_weights: Vec<f64>,
    /// The weight of each time that has just the one term log R, and 0 for any other.
    single_weights: Vec<f64>,
    /// The position and the terms of each of those others.
    ties: Vec<(usize, Terms)>,
}

/// The terms of one time.
struct Terms {
    /// The total weight of the events. The terms share it equally.
    weight: f64,
    /// Each cₗ.
    fractions: Vec<f64>,
}

/// The loss at one η. With qₗ = R − cₗD, it holds weighted sums over the terms of each time.
struct Sweep<'c> {
    loss: f64,
    risks: Risks<'c>,
    /// Σ 1/q and Σ 1/q².
    first: Vec<f64>,
    second: Vec<f64>,
    /// Σ c/q, Σ c/q² and Σ c²/q², for each of the ties.
    of_ties: Vec<[f64; 3]>,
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
        if sets.times.is_empty() {
            return Err(Error::invalid("the data", "has no events: every time is censored"));
        }
        if !sets.has_comparison() {
            let reason = "has no event at whose time another row of its stratum is at risk, so risks cannot be compared";
            return Err(Error::invalid("the data", reason));
        }
        let are_counts = data.weights().iter().all(|weight| weight.fract() == 0.0);
        let (mut event_weights, mut single_weights, mut ties) =
            (vec![0.0; sets.rows.len()], Vec::new(), Vec::new());
        for (k, time) in sets.times.iter().enumerate() {
            let weights = &sets.weights[time.events.clone()];
            event_weights[time.events.clone()].copy_from_slice(weights);
            let is_single = matches!(weights, [weight] if *weight == 1.0 || !are_counts);
            single_weights.push(if is_single { weights[0] } else { 0.0 });
            ties.extend((!is_single).then(|| (k, Terms::new(weights, are_counts))));
        }
        Ok(Self { sets, event_weights, single_weights, ties })
    }

    /// The members who have the events of each of the ties.
    fn tied_events(&self) -> impl Iterator<Item = Range<usize>> {
        self.ties.iter().map(|&(k, _)| self.sets.times[k].events.clone())
    }

    fn sweep(&self, eta: &[f64]) -> Sweep<'_> {
        let risks = self.sets.risks(eta);
        let at_risk = risks.sum_down(&mut risks.of_members.clone());
        let [mut logarithms, mut first, mut second] = [(); 3].map(|()| self.single_weights.clone());
        vectorized(
            #[inline(always)]
            || {
                for (((logarithm, first), second), &q) in
                    logarithms.iter_mut().zip(&mut first).zip(&mut second).zip(&at_risk)
                {
                    let inverse = 1.0 / q;
                    (*logarithm, *first, *second) =
                        (ln(q), *first * inverse, *second * inverse * inverse);
                }
            },
        );
        let mut loss =
            dot(&logarithms, &self.single_weights) - dot(&risks.exponents, &self.event_weights);
        let of_tie = |(&(k, ref terms), events): (&(usize, Terms), Range<usize>)| {
            let (failing, mut sums) = (risks.of_members[events].iter().sum::<f64>(), [0.0; 3]);
            for (c, share) in terms.iter() {
                let q = at_risk[k] - c * failing;
                let (once, twice) = (share / q, share / (q * q));
                loss += share * q.ln();
                (first[k], second[k]) = (first[k] + once, second[k] + twice);
                sums = [sums[0] + c * once, sums[1] + c * twice, sums[2] + c * c * twice];
            }
            sums
        };
        let of_ties = self.ties.iter().zip(self.tied_events()).map(of_tie).collect();
        Sweep { loss, risks, first, second, of_ties }
    }

    /// Adds to each member's row of `out` its risk times the sum of `terms` over the times at which it is at risk. At the `power`
    /// 2 it subtracts, with the square of the risk. At a tie, an event takes the entry of `own` off its sum.
    /// `sums` is working memory.
    fn spread(
        &self,
        (risks, power): (&Risks<'_>, i32),
        terms: &[f64],
        own: impl Iterator<Item = f64>,
        sums: &mut [f64],
        out: &mut [f64],
    ) {
        risks.sum_up(power, terms, sums);
        self.tied_events()
            .zip(own)
            .for_each(|(events, own)| sums[events].iter_mut().for_each(|sum| *sum -= own));
        for ((&row, risk), sum) in self.sets.rows.iter().zip(&risks.of_members).zip(&*sums) {
            out[row] += if power == 2 { -risk * risk * sum } else { risk * sum };
        }
    }

    /// Overwrites `expected` with each row's expected weight of events, which is its risk times its hazard so far.
    fn expect(&self, at: &Sweep<'_>, sums: &mut [f64], expected: &mut [f64]) {
        expected.fill(0.0);
        self.spread(
            (&at.risks, 1),
            &at.first,
            at.of_ties.iter().map(|sums| sums[0]),
            sums,
            expected,
        );
    }
}

impl PredictorLoss for Cox {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let mut at = self.sweep(eta);
        let mut sums = std::mem::take(&mut at.risks.exponents);
        self.expect(&at, &mut sums, slopes);
        self.sets
            .rows
            .iter()
            .zip(&self.event_weights)
            .for_each(|(&row, weight)| slopes[row] -= weight);
        at.loss
    }

    /// Each term is a log-sum-exp, so it adds diag p − ppᵀ for the shares p that the rows have in it.
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (mut at, mut expected) = (self.sweep(eta), vec![0.0; eta.len()]);
        let mut sums = std::mem::take(&mut at.risks.exponents);
        self.expect(&at, &mut sums, &mut expected);
        let (Sweep { risks, second, of_ties, .. }, mut diagonal) = (at, expected.clone());
        let of_events = of_ties.iter().map(|[_, s1, s2]| 2.0 * s1 - s2);
        self.spread((&risks, 2), &second, of_events, &mut sums, &mut diagonal);
        Hessian::new(diagonal, move |vector, out| {
            // The terms have the sign with which they enter the product.
            let members = self.sets.rows.iter().zip(&risks.of_members);
            let mut sums = members.map(|(&row, risk)| -risk * vector[row]).collect_vec();
            let mut own =
                self.tied_events().map(|events| sums[events].iter().sum::<f64>()).collect_vec();
            let mut terms = risks.sum_down(&mut sums);
            let at_risk = self.ties.iter().map(|&(k, _)| terms[k]).collect_vec();
            terms.iter_mut().zip(&second).for_each(|(term, s0)| *term *= s0);
            for (((&(k, _), own), at_risk), [_, s1, s2]) in
                self.ties.iter().zip(&mut own).zip(at_risk).zip(&of_ties)
            {
                terms[k] -= s1 * *own;
                *own = s1 * at_risk - s2 * *own;
            }
            out.iter_mut()
                .zip(vector)
                .zip(&expected)
                .for_each(|((out, entry), expected)| *out = expected * entry);
            self.spread((&risks, 1), &terms, own.into_iter(), &mut sums, out);
        })
    }

    /// A row's weight enters by its risk in each term, and for an event also by the weight of that time's terms.
    fn row_parts(&self, eta: &[f64]) -> Option<Vec<f64>> {
        let at = self.sweep(eta);
        let (mut sums, mut parts) = (at.risks.of_members.clone(), vec![0.0; eta.len()]);
        let at_risk = at.risks.sum_down(&mut sums);
        self.expect(&at, &mut sums, &mut parts);
        let mut logarithms = at_risk.iter().map(|total| total.ln()).collect_vec();
        for ((k, terms), events) in self.ties.iter().zip(self.tied_events()) {
            let failing: f64 = at.risks.of_members[events].iter().sum();
            let sum: f64 =
                terms.iter().map(|(c, share)| share * (at_risk[*k] - c * failing).ln()).sum();
            logarithms[*k] = sum / terms.weight;
        }
        for (time, logarithm) in self.sets.times.iter().zip(logarithms) {
            for member in time.events.clone() {
                parts[self.sets.rows[member]] +=
                    self.event_weights[member] * (logarithm - at.risks.exponents[member]);
            }
        }
        Some(parts)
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
        let of_singles = self
            .single_weights
            .iter()
            .filter(|weight| **weight > 0.0)
            .map(|weight| weight * weight.ln());
        Some(of_singles.chain(self.ties.iter().map(|(_, terms)| least(terms))).sum())
    }

    fn link(&self) -> Link {
        Link::LogHazard
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
