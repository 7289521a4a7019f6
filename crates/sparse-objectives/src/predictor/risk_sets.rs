//! The rows that are at risk at each time of an event, arranged so that sums over them take no subtraction.
//!
//! The rows are held in *groups* that form a forest. Each time of an event has a group, and its risk set is the members of
//! that group and of its ancestors. A pass down the forest then sums over every risk set, and a pass back up sums, for
//! every row, over the times at which it is at risk.
//!
//! Without late entry, each risk set extends that of the next later time, so the groups of a stratum form a chain. With
//! it, a row is at risk at a run of the times. The groups then form a segment tree over the times, and a row is a member
//! of the O(log m) groups that cover its run. Taking rows out of a running sum would be quicker, but loses all digits once
//! a row of high risk has left.
//!
//! Exponentials are taken relative to the largest η. A whole chain is then one running sum. Where η ranges too widely for
//! that, they are relative to the largest η in a group and its ancestors, so that none overflows and no sum vanishes.

use std::ops::Range;

use itertools::Itertools;
use sparse_core::Data;
use sparse_linalg::kernels::{CACHE_LINE, vectorized};

use super::FollowUp;
use crate::glm::elementary::exp;

/// The widest range of η for which all risks share one scale. The logarithm of a sum of them keeps 14 digits.
const SHARED_RANGE: f64 = 40.0;

/// The risk sets of some data. Rows of weight zero are in none.
pub struct RiskSets {
    /// The row of each member, group after group, and its weight.
    pub(super) rows: Vec<usize>,
    pub(super) weights: Vec<f64>,
    /// Each comes after its parent.
    groups: Vec<Group>,
    /// The same with each chain joined into one group.
    chains: Vec<Group>,
    pub(super) times: Vec<Time>,
    /// The last member of the group of each time.
    lasts: Vec<usize>,
}

#[derive(Clone)]
struct Group {
    /// The last member of its parent.
    above: Option<usize>,
    members: Range<usize>,
}

/// A time at which there are events.
pub(super) struct Time {
    /// The members who have them, and who come last in its group.
    pub(super) events: Range<usize>,
    stratum: f64,
    time: f64,
}

/// The risks w·e^η at one linear predictor.
pub(super) struct Risks<'s> {
    sets: &'s RiskSets,
    groups: &'s [Group],
    /// Each member's η less the peak of its group, and its risk on that scale.
    pub(super) exponents: Vec<f64>,
    pub(super) of_members: Vec<f64>,
    /// For each group, the factor that brings a risk from the peak of its parent to its own. It is empty if all are 1.
    carries: Vec<f64>,
}

/// A rise of the cumulative hazard.
pub struct HazardStep {
    /// The code of its stratum.
    pub stratum: f64,
    /// Its time.
    pub time: f64,
    /// The logarithm of its height.
    pub logarithm: f64,
}

impl RiskSets {
    /// Those of `data`, whose rows have this `follow_up`.
    pub fn new(data: &Data<'_>, follow_up: &FollowUp) -> Self {
        let side = |role: &str| {
            let values = data.side(role);
            move |row: usize| values.map_or(0.0, |values| values[row] + 0.0)
        };
        let (stratum, event) = (side(Data::STRATA), side(Data::EVENT));
        let key = |&row: &usize| (stratum(row), -follow_up.times[row], event(row));
        let mut rows = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0).collect_vec();
        rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).expect("the data is finite"));

        let (weights, groups, chains, times, lasts) = Default::default();
        let mut sets = Self { rows: Vec::new(), weights, groups, chains, times, lasts };
        for own in rows.chunk_by(|&a, &b| stratum(a) == stratum(b)) {
            sets.push_stratum(stratum(own[0]), own, follow_up, |row| event(row) == 1.0);
        }
        sets.weights = sets.rows.iter().map(|&row| data.weights()[row]).collect();
        sets.lasts = sets.times.iter().map(|time| time.events.end - 1).collect();
        let join = |first: Group, next: Group| match next.above == Some(first.members.end - 1) {
            true => Ok(Group { members: first.members.start..next.members.end, ..first }),
            false => Err((first, next)),
        };
        sets.chains = sets.groups.iter().cloned().coalesce(join).collect();
        sets
    }

    /// Adds the groups of one `stratum`. Its `rows` start from the latest time, and at one time have the events last.
    fn push_stratum(
        &mut self,
        stratum: f64,
        rows: &[usize],
        follow_up: &FollowUp,
        has_event: impl Fn(usize) -> bool,
    ) {
        let FollowUp { entries, times } = follow_up;
        let event_times =
            rows.iter().filter(|&&row| has_event(row)).map(|&row| times[row]).dedup().collect_vec();
        let (count, Some(&earliest)) = (event_times.len(), event_times.last()) else { return };
        let is_chain = rows.iter().all(|&row| entries[row] < earliest);
        // The nodes from `first_leaf` on are the times. In a tree, node k has the children 2k and 2k + 1.
        let first_leaf = if is_chain { 1 } else { count };
        let (mut places, mut events, mut first) = (Vec::new(), vec![0; first_leaf + count], 0);
        for &row in rows {
            first += event_times[first..].iter().take_while(|&&time| time > times[row]).count();
            let leaf = first_leaf + first;
            if has_event(row) || (is_chain && first < count) {
                places.push((leaf, row));
                events[leaf] += usize::from(has_event(row));
            }
            if !is_chain {
                let end = first_leaf + event_times.partition_point(|&time| time > entries[row]);
                places.extend(
                    cover(leaf + usize::from(has_event(row))..end)
                        .into_iter()
                        .map(|node| (node, row)),
                );
            }
        }
        places.sort_by_key(|&(node, _)| node);

        // A node with no members gets no group, and stands for its nearest ancestor that has one. A group is known by its
        // last member.
        let (mut nearest, mut rest) = (vec![None; events.len()], &places[..]);
        for node in 1..events.len() {
            let parent = nearest[if is_chain { node - 1 } else { node / 2 }];
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|place| place.0 == node).count());
            let (start, end) = (self.rows.len(), self.rows.len() + own.len());
            nearest[node] = if own.is_empty() { parent } else { Some(end - 1) };
            self.rows.extend(own.iter().map(|&(_, row)| row));
            self.groups
                .extend((start < end).then_some(Group { above: parent, members: start..end }));
            if let Some(k) = node.checked_sub(first_leaf) {
                self.times.push(Time {
                    events: end - events[node]..end,
                    stratum,
                    time: event_times[k],
                });
            }
        }
    }

    /// Whether some event happens while another row is at risk.
    pub(super) fn has_comparison(&self) -> bool {
        let has_event = |group: &Group| self.lasts.binary_search(&(group.members.end - 1)).is_ok();
        self.groups
            .iter()
            .any(|group| (group.above.is_some() || group.members.len() > 1) && has_event(group))
    }

    pub(super) fn risks(&self, eta: &[f64]) -> Risks<'_> {
        let (mut exponents, mut carries) =
            (self.rows.iter().map(|&row| eta[row]).collect_vec(), Vec::new());
        let (least, most) = range_of(&exponents);
        let groups = if most - least <= SHARED_RANGE {
            exponents.iter_mut().for_each(|eta| *eta -= most);
            &self.chains
        } else {
            // Each group leaves its peak at its last member.
            let mut peaks = vec![0.0; exponents.len()];
            for Group { above, members } in &self.groups {
                let (own, above) = (
                    &mut exponents[members.clone()],
                    above.map_or(f64::NEG_INFINITY, |last| peaks[last]),
                );
                let peak = own.iter().copied().fold(above, f64::max);
                own.iter_mut().for_each(|eta| *eta -= peak);
                peaks[members.end - 1] = peak;
                carries.push(if peak == above { 1.0 } else { (above - peak).exp() });
            }
            &self.groups
        };
        let mut of_members = self.weights.clone();
        vectorized(
            #[inline(always)]
            || of_members.iter_mut().zip(&exponents).for_each(|(risk, eta)| *risk *= exp(*eta)),
        );
        Risks { sets: self, groups, exponents, of_members, carries }
    }

    /// The steps of Breslow's estimate of the hazard at η = 0, which are the weight of the events over the total risk. They
    /// come by stratum, and from the latest time. Source: Breslow, Biometrics 30 (1974).
    pub fn hazard_steps(&self, eta: &[f64]) -> Vec<HazardStep> {
        let risks = self.risks(eta);
        let step = |(&Time { ref events, stratum, time }, at_risk): (&Time, f64)| {
            let peak = eta[self.rows[events.start]] - risks.exponents[events.start];
            let weight: f64 = self.weights[events.clone()].iter().sum();
            HazardStep { stratum, time, logarithm: weight.ln() - at_risk.ln() - peak }
        };
        self.times.iter().zip(risks.sum_down(&mut risks.of_members.clone())).map(step).collect()
    }
}

impl Risks<'_> {
    fn carry(&self, group: usize) -> f64 {
        self.carries.get(group).copied().unwrap_or(1.0)
    }

    /// For each time, the sum over its risk set of the members' `terms`, which are on the scale of their risks. It overwrites
    /// them.
    pub(super) fn sum_down(&self, terms: &mut [f64]) -> Vec<f64> {
        for (k, Group { above, members }) in self.groups.iter().enumerate() {
            let start = above.map_or(0.0, |last| self.carry(k) * terms[last]);
            accumulate(start, terms[members.clone()].iter_mut());
        }
        self.sets.lasts.iter().map(|&last| terms[last]).collect()
    }

    /// Writes to `sums`, for each member, the sum of `terms` over the times at which it is at risk. The terms are to multiply
    /// this `power` of its risk, and are brought to that scale.
    pub(super) fn sum_up(&self, power: i32, terms: &[f64], sums: &mut [f64]) {
        sums.fill(0.0);
        self.sets.lasts.iter().zip(terms).for_each(|(&last, &term)| sums[last] = term);
        for (k, Group { above, members }) in self.groups.iter().enumerate().rev() {
            let sum = accumulate(0.0, sums[members.clone()].iter_mut().rev());
            if let Some(last) = *above {
                sums[last] += sum * self.carry(k).powi(power);
            }
        }
    }
}

/// Replaces `terms` by their running sums from `sum`, and returns the last. Taking them in pairs halves the additions that
/// have to wait for each other.
fn accumulate<'t>(mut sum: f64, mut terms: impl Iterator<Item = &'t mut f64>) -> f64 {
    while let Some(first) = terms.next() {
        let Some(second) = terms.next() else {
            *first += sum;
            return *first;
        };
        (*first, *second) = (sum + *first, sum + (*first + *second));
        sum = *second;
    }
    sum
}

/// The least and the largest of `values`. Several running extremes side by side let the loop vectorise.
fn range_of(values: &[f64]) -> (f64, f64) {
    let (mut least, mut most) = ([f64::INFINITY; CACHE_LINE], [f64::NEG_INFINITY; CACHE_LINE]);
    let mut add = |run: &[f64]| {
        for ((least, most), &value) in least.iter_mut().zip(&mut most).zip(run) {
            *least = if value < *least { value } else { *least };
            *most = if value > *most { value } else { *most };
        }
    };
    let (runs, rest) = values.as_chunks::<CACHE_LINE>();
    runs.iter().for_each(|run| add(run));
    add(rest);
    (
        least.into_iter().fold(f64::INFINITY, f64::min),
        most.into_iter().fold(f64::NEG_INFINITY, f64::max),
    )
}

/// The fewest nodes of a segment tree whose leaves are exactly these.
fn cover(leaves: Range<usize>) -> Vec<usize> {
    let (mut nodes, Range { mut start, mut end }) = (Vec::new(), leaves);
    while start < end {
        // A right child at the start and a left child at the end have a sibling outside, so their parents will not do.
        nodes.extend((start % 2 == 1).then_some(start));
        nodes.extend((end % 2 == 1).then_some(end - 1));
        (start, end) = (start.div_ceil(2), end / 2);
    }
    nodes
}
