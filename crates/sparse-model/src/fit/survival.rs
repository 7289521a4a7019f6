//! What follows from the risks of a Cox model: the baseline hazard, and the concordance.

use serde::{Deserialize, Serialize};
use sparse_core::Data;
use sparse_objectives::predictor::{FollowUp, RiskSets};

/// The cumulative hazard H(t) of one stratum, for a row whose predictors are all zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hazard {
    /// The label of the stratum, if there are strata.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stratum: Option<String>,
    /// Its label in each column of strata, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// The times of its events, ascending.
    pub times: Vec<f64>,
    /// log H from each of those times on. H itself could overflow, where zero is far from all rows.
    pub log_hazards: Vec<f64>,
}

impl Hazard {
    /// The probability exp(−H(t)·e^`risk`) that a row with this risk has no event up to `time`.
    pub fn survival(&self, risk: f64, time: f64) -> f64 {
        (-(self.logarithm_at(time) + risk).exp()).exp()
    }

    /// log H at `time`.
    pub(crate) fn logarithm_at(&self, time: f64) -> f64 {
        let passed = self.times.partition_point(|&event| event <= time);
        passed.checked_sub(1).map_or(f64::NEG_INFINITY, |k| self.log_hazards[k])
    }
}

/// log(eᵃ + eᵇ).
fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// The code of the stratum of `row`. Adding 0 makes −0 the same as 0.
pub(crate) fn stratum(data: &Data<'_>, row: usize) -> f64 {
    data.side(Data::STRATA).map_or(0.0, |strata| strata[row] + 0.0)
}

/// Breslow's estimate of the hazard of each stratum of `data`, whose rows have these `risks`. `labels` names a stratum in
/// each of their columns.
pub(crate) fn hazards(
    data: &Data<'_>,
    risks: &[f64],
    labels: impl Fn(f64) -> Vec<String>,
) -> Vec<Hazard> {
    let steps = FollowUp::of(data)
        .map_or(Vec::new(), |follow_up| RiskSets::new(data, &follow_up).hazard_steps(risks));
    let rows = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0);
    let mut strata = Vec::from_iter(rows.map(|row| stratum(data, row)));
    strata.sort_unstable_by(f64::total_cmp);
    strata.dedup();
    let hazard = |code: f64| {
        let later = &steps[steps.partition_point(|step| step.stratum < code)..];
        let own = &later[..later.partition_point(|step| step.stratum == code)];
        let (times, mut log_hazards): (Vec<_>, Vec<_>) =
            own.iter().rev().map(|step| (step.time, step.logarithm)).unzip();
        (1..times.len()).for_each(|k| log_hazards[k] = log_sum(log_hazards[k - 1], log_hazards[k]));
        let labels = labels(code);
        let stratum = (!labels.is_empty()).then(|| labels.join(", "));
        Hazard {
            stratum,
            labels: if labels.len() > 1 { labels } else { Vec::new() },
            times,
            log_hazards,
        }
    };
    strata.into_iter().map(hazard).collect()
}

/// Harrell's concordance of these `risks`: the share of comparable pairs of rows whose risks are in the right order.
/// `data` has the times as its response, with their events, any strata and entries, and the weights. `None` if no pair is
/// comparable, or an entry is not before its time.
///
/// # Panics
/// If there are fewer risks than rows.
pub fn concordance(data: &Data<'_>, risks: &[f64]) -> Option<f64> {
    let [concordant, comparable] = concordant_pairs(data, data.weights(), risks);
    (comparable > 0.0).then_some(concordant / comparable)
}

/// The weights of some rows by the rank of their risk, in a Fenwick tree.
struct Ranked {
    tree: Vec<f64>,
    rows: usize,
}

impl Ranked {
    /// An empty tree for these `rows`. It writes the rank of each one's risk to `ranks`, and equal risks share one.
    fn new(rows: &[usize], risks: &[f64], ranks: &mut [usize]) -> Self {
        let mut sorted = Vec::from_iter(rows.iter().map(|&row| (risks[row], row)));
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (rank, equal) in sorted.chunk_by(|a, b| a.0 == b.0).enumerate() {
            equal.iter().for_each(|&(_, row)| ranks[row] = rank);
        }
        Self { tree: vec![0.0; rows.len() + 1], rows: 0 }
    }

    /// Adds a row, or takes it out again if its `weight` is negative.
    fn add(&mut self, rank: usize, weight: f64) {
        self.rows = if weight > 0.0 { self.rows + 1 } else { self.rows - 1 };
        let mut node = rank + 1;
        while node < self.tree.len() {
            self.tree[node] += weight;
            node += 1 << node.trailing_zeros();
        }
    }

    /// The weight of the rows with a lower risk, plus half of that with the same, and the weight of all.
    fn below(&self, rank: usize) -> [f64; 2] {
        let sum = |rank: usize| {
            let nodes =
                std::iter::successors(Some(rank), |&node| (node > 0).then(|| node & (node - 1)));
            nodes.map(|node| self.tree[node]).sum::<f64>()
        };
        // Rows that were taken out leave their rounding behind.
        if self.rows == 0 {
            [0.0; 2]
        } else {
            [0.5 * (sum(rank) + sum(rank + 1)), sum(self.tree.len() - 1)]
        }
    }
}

/// The weight of the concordant pairs, and that of all comparable ones, among the rows of `data` under these `weights`.
///
/// Two rows of one stratum are comparable if one has its event while the other is at risk and lives on. They are concordant
/// if that one has the higher risk, and count half if the risks are equal. This takes O(m log m). Source: Harrell and
/// others, JAMA 247 (1982).
pub(crate) fn concordant_pairs(data: &Data<'_>, weights: &[f64], risks: &[f64]) -> [f64; 2] {
    let (Ok(FollowUp { entries, times }), Some(events)) =
        (FollowUp::of(data), data.side(Data::EVENT))
    else {
        return [0.0; 2];
    };
    // The rows go by stratum, then from the latest time, and at one time the events are last.
    let keys = Vec::from_iter(
        (0..data.rows()).map(|row| (stratum(data, row), -times[row], events[row] == 1.0)),
    );
    let mut rows = Vec::from_iter((0..data.rows()).filter(|&row| weights[row] > 0.0));
    rows.sort_by(|&a, &b| keys[a].partial_cmp(&keys[b]).expect("the data is finite"));
    let (mut pairs, mut ranks) = ([0.0; 2], vec![0; data.rows()]);
    for own in rows.chunk_by(|&a, &b| keys[a].0 == keys[b].0) {
        let mut living = Ranked::new(own, risks, &mut ranks);
        let mut by_entry = own.to_vec();
        by_entry.sort_by(|&a, &b| entries[a].total_cmp(&entries[b]));
        for tied in own.chunk_by(|&a, &b| keys[a] == keys[b]) {
            while let Some(row) = by_entry.pop_if(|row| entries[*row] >= times[tied[0]]) {
                living.add(ranks[row], -weights[row]);
            }
            for &row in tied.iter().filter(|&&row| keys[row].2) {
                let found = living.below(ranks[row]);
                pairs = [0, 1].map(|k| pairs[k] + weights[row] * found[k]);
            }
            tied.iter().for_each(|&row| living.add(ranks[row], weights[row]));
        }
    }
    pairs
}
