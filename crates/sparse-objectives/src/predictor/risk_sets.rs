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
//! Exponentials are taken relative to the largest η in a group and its ancestors, so none overflows and no sum vanishes.

use std::ops::Range;

use itertools::Itertools;
use sparse_core::Data;
use sparse_linalg::kernels::vectorized;

use super::FollowUp;
use crate::glm::elementary::exp;

/// The risk sets of some data. Rows of weight zero are in none.
pub struct RiskSets {
    /// The row of each member, group after group, and its weight.
    pub(super) rows: Vec<usize>,
    pub(super) weights: Vec<f64>,
    /// Each comes after its parent.
    pub(super) groups: Vec<Group>,
}

pub(super) struct Group {
    parent: Option<usize>,
    pub(super) members: Range<usize>,
    /// The last of its members, who have their event at its time. A group within a tree has none, and no time.
    pub(super) events: Range<usize>,
    stratum: f64,
    time: f64,
}

impl Group {
    /// The members who have no event here.
    fn others(&self) -> Range<usize> {
        self.members.start..self.events.start
    }
}

/// The risks w·e^η at one linear predictor.
pub(super) struct Risks {
    /// That of each member, relative to the peak of its group.
    pub(super) of_members: Vec<f64>,
    /// For each group, the largest η in it and in its ancestors.
    pub(super) peaks: Vec<f64>,
    /// For each group, the factor that brings a risk from the peak of its parent to its own.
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

        let mut sets = Self { rows: Vec::new(), weights: Vec::new(), groups: Vec::new() };
        for own in rows.chunk_by(|&a, &b| stratum(a) == stratum(b)) {
            sets.push_stratum(stratum(own[0]), own, follow_up, |row| event(row) == 1.0);
        }
        sets.weights = sets.rows.iter().map(|&row| data.weights()[row]).collect();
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

        // A node with no members gets no group, and stands for its nearest ancestor that has one.
        let (mut nearest, mut rest) = (vec![None; events.len()], &places[..]);
        for node in 1..events.len() {
            let parent = nearest[if is_chain { node - 1 } else { node / 2 }];
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|place| place.0 == node).count());
            nearest[node] = if own.is_empty() { parent } else { Some(self.groups.len()) };
            if !own.is_empty() {
                let (start, end) = (self.rows.len(), self.rows.len() + own.len());
                self.rows.extend(own.iter().map(|&(_, row)| row));
                let time = node.checked_sub(first_leaf).map_or(f64::NAN, |k| event_times[k]);
                self.groups.push(Group {
                    parent,
                    members: start..end,
                    events: end - events[node]..end,
                    stratum,
                    time,
                });
            }
        }
    }

    /// Whether some event happens while another row is at risk.
    pub(super) fn has_comparison(&self) -> bool {
        let has_others = |group: &Group| group.parent.is_some() || group.members.len() > 1;
        self.groups.iter().any(|group| !group.events.is_empty() && has_others(group))
    }

    pub(super) fn risks(&self, eta: &[f64]) -> Risks {
        let mut of_members = self.rows.iter().map(|&row| eta[row]).collect_vec();
        let (mut peaks, mut carries) =
            (Vec::with_capacity(self.groups.len()), Vec::with_capacity(self.groups.len()));
        for group in &self.groups {
            let own = &mut of_members[group.members.clone()];
            let above = group.parent.map_or(f64::NEG_INFINITY, |parent| peaks[parent]);
            let peak = own.iter().copied().fold(above, f64::max);
            own.iter_mut().for_each(|eta| *eta -= peak);
            peaks.push(peak);
            carries.push(if peak == above { 1.0 } else { (above - peak).exp() });
        }
        vectorized(
            #[inline(always)]
            || {
                of_members
                    .iter_mut()
                    .zip(&self.weights)
                    .for_each(|(risk, w)| *risk = w * exp(*risk))
            },
        );
        Risks { of_members, peaks, carries }
    }

    /// For each group, what `finish` makes of its position and of the sums of `term` over its risk set and over its events.
    /// A member's term is relative to the same peak as its risk.
    #[inline(always)]
    pub(super) fn sum_down<T>(
        &self,
        risks: &Risks,
        term: impl Fn(usize) -> f64,
        mut finish: impl FnMut(usize, [f64; 2]) -> T,
    ) -> Vec<T> {
        let (mut at_risk, mut previous) = (vec![0.0; self.groups.len()], 0.0);
        let of_group = |(k, (group, carry)): (usize, (&Group, &f64))| {
            // In a chain, the sum so far need not go through memory.
            let above = group
                .parent
                .map_or(0.0, |parent| if parent + 1 == k { previous } else { at_risk[parent] });
            let failing: f64 = group.events.clone().map(&term).sum();
            previous =
                carry * above + group.others().map(&term).fold(failing, |sum, term| sum + term);
            at_risk[k] = previous;
            finish(k, [previous, failing])
        };
        self.groups.iter().zip(&risks.carries).enumerate().map(of_group).collect()
    }

    /// Gives `visit` each member with the sum of `terms[0]` over its group and all below it, less `terms[1]` at its own
    /// event. The terms are to multiply this `power` of its risk, and are brought to that scale.
    #[inline(always)]
    pub(super) fn sum_up(
        &self,
        risks: &Risks,
        power: i32,
        terms: impl Fn(usize) -> [f64; 2],
        mut visit: impl FnMut(usize, f64),
    ) {
        let (mut below, mut from_next) = (vec![0.0; self.groups.len()], 0.0);
        for (k, (group, carry)) in self.groups.iter().zip(&risks.carries).enumerate().rev() {
            let [of_all, of_events] = terms(k);
            let total = below[k] + of_all + std::mem::take(&mut from_next);
            group.others().for_each(|member| visit(member, total));
            group.events.clone().for_each(|member| visit(member, total - of_events));
            match group.parent {
                Some(parent) if parent + 1 == k => from_next = total * carry.powi(power),
                Some(parent) => below[parent] += total * carry.powi(power),
                None => {}
            }
        }
    }

    /// The steps of Breslow's estimate of the hazard at η = 0, which are the weight of the events over the total risk. They
    /// come by stratum, and from the latest time. Source: Breslow, Biometrics 30 (1974).
    pub fn hazard_steps(&self, eta: &[f64]) -> Vec<HazardStep> {
        let risks = self.risks(eta);
        let sums =
            self.sum_down(&risks, |member| risks.of_members[member], |_, [at_risk, _]| at_risk);
        let step = |(k, group): (usize, &Group)| {
            let events: f64 = self.weights[group.events.clone()].iter().sum();
            let logarithm = events.ln() - sums[k].ln() - risks.peaks[k];
            (events > 0.0).then_some(HazardStep {
                stratum: group.stratum,
                time: group.time,
                logarithm,
            })
        };
        self.groups.iter().enumerate().filter_map(step).collect()
    }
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
