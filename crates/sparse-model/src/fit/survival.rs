//! What follows from the risks of a Cox model: the baseline hazard, and the concordance.

use serde::{Deserialize, Serialize};
use sparse_core::Data;

/// The cumulative hazard H(t) of one stratum, for a row whose predictors are all zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hazard {
    /// The label of the stratum, if there are strata.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stratum: Option<String>,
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

/// One row of a survival analysis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subject {
    stratum: f64,
    time: f64,
    has_event: bool,
    weight: f64,
    risk: f64,
}

/// The rows of `data` that have one of these `weights`, with their `risks`.
pub(crate) fn subjects(data: &Data<'_>, weights: &[f64], risks: &[f64]) -> Vec<Subject> {
    let side = |name: &str, row: usize| data.side(name).map_or(0.0, |values| values[row]);
    let subject = |row: usize| Subject {
        stratum: side(Data::STRATA, row),
        time: data.response()[row],
        has_event: side(Data::EVENT, row) == 1.0,
        weight: weights[row],
        risk: risks[row],
    };
    (0..data.rows()).filter(|&row| weights[row] > 0.0).map(subject).collect()
}

/// Sorts by stratum, then from the latest time, and at one time puts the events last.
fn sort(subjects: &mut [Subject]) {
    // Adding 0 makes −0 the same as 0.
    subjects.sort_by(|a, b| {
        let by_time = (b.time + 0.0).total_cmp(&(a.time + 0.0));
        (a.stratum + 0.0)
            .total_cmp(&(b.stratum + 0.0))
            .then(by_time)
            .then(a.has_event.cmp(&b.has_event))
    });
}

/// log(eᵃ + eᵇ).
fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// Breslow's estimate of each stratum's hazard, which at every time rises by the events over the total risk.
/// `label` names a stratum. Source: Breslow, *Covariance analysis of censored survival data*, Biometrics 30 (1974).
pub(crate) fn hazards(
    mut subjects: Vec<Subject>,
    label: impl Fn(f64) -> Option<String>,
) -> Vec<Hazard> {
    sort(&mut subjects);
    let hazard = |stratum: &[Subject]| {
        let (mut at_risk, mut times, mut log_hazards) = (f64::NEG_INFINITY, Vec::new(), Vec::new());
        for tied in stratum.chunk_by(|a, b| a.time == b.time) {
            at_risk =
                tied.iter().fold(at_risk, |sum, row| log_sum(sum, row.weight.ln() + row.risk));
            let events: f64 = tied.iter().filter(|row| row.has_event).map(|row| row.weight).sum();
            if events > 0.0 {
                times.push(tied[0].time);
                log_hazards.push(events.ln() - at_risk);
            }
        }
        times.reverse();
        log_hazards.reverse();
        (1..times.len()).for_each(|k| log_hazards[k] = log_sum(log_hazards[k - 1], log_hazards[k]));
        Hazard { stratum: label(stratum[0].stratum), times, log_hazards }
    };
    subjects.chunk_by(|a, b| a.stratum == b.stratum).map(hazard).collect()
}

/// Harrell's concordance of these `risks`: the share of comparable pairs of rows whose risks are in the right order.
/// `data` has the times as its response, with their events, any strata and the weights. `None` if no pair is comparable.
///
/// # Panics
/// If there are fewer risks than rows.
pub fn concordance(data: &Data<'_>, risks: &[f64]) -> Option<f64> {
    let [concordant, comparable] = concordant_pairs(subjects(data, data.weights(), risks));
    (comparable > 0.0).then_some(concordant / comparable)
}

/// The weight of the concordant pairs, and that of all comparable ones. Their ratio is Harrell's concordance.
///
/// Two rows of one stratum are comparable if one has its event while the other lives on. They are concordant if that one
/// has the higher risk, and count half if the risks are equal. A Fenwick tree holds the weight of the surviving rows
/// by the rank of their risk, so this takes O(m log m). Source: Harrell and others, JAMA 247 (1982).
pub(crate) fn concordant_pairs(mut subjects: Vec<Subject>) -> [f64; 2] {
    sort(&mut subjects);
    let (mut concordant, mut comparable) = (0.0, 0.0);
    for stratum in subjects.chunk_by(|a, b| a.stratum == b.stratum) {
        let mut risks = Vec::from_iter(stratum.iter().map(|row| row.risk));
        risks.sort_by(f64::total_cmp);
        let rank = |row: &Subject| risks.partition_point(|&other| other < row.risk);
        let mut tree = vec![0.0; risks.len() + 1];
        let below = |tree: &[f64], rank: usize| {
            let nodes =
                std::iter::successors(Some(rank), |&node| (node > 0).then(|| node & (node - 1)));
            nodes.map(|node| tree[node]).sum::<f64>()
        };
        for tied in stratum.chunk_by(|a, b| (a.time, a.has_event) == (b.time, b.has_event)) {
            for row in tied.iter().filter(|row| row.has_event) {
                concordant +=
                    row.weight * 0.5 * (below(&tree, rank(row)) + below(&tree, rank(row) + 1));
                comparable += row.weight * below(&tree, risks.len());
            }
            for row in tied {
                let mut node = rank(row) + 1;
                while node < tree.len() {
                    tree[node] += row.weight;
                    node += 1 << node.trailing_zeros();
                }
            }
        }
    }
    [concordant, comparable]
}
