//! The rounding errors of Gram arithmetic, and the moves that they leave in doubt.
//!
//! The notation is that of [the module](super). The computed figures are exact for a C and an h whose entries are off
//! by about ε. That changes the squared norm of what is left of a vector by ε(1 + ‖w‖²), where w holds its
//! coefficients on the support. For a column ‖w‖² is at most the trace of K, and for the response it is ‖z‖².

use sparse_core::internal::Rigour;
use sparse_core::tolerance::{
    GRAM_ROUNDING, INVOLVED_IN_DEPENDENCE, RESOLVED_PIVOT, SAME_GAIN, VISIBLE_GAP,
};
use sparse_core::{SparseVector, Status, SupportMove, SupportSearch};
use sparse_linalg::kernels::dot;

use super::groups::pivots;
use super::guarded::{GramBased, Scan};
use super::{ConstrainedSearch, GramSearch};
use crate::tolerance::FIT_GRAM_ROUNDING;

/// The errors to expect at one support.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    /// The error in any dⱼ.
    pub(super) pivot: f64,
    /// The error in any gⱼ, and in the square root of any removal's cost.
    slope: f64,
}

impl Errors {
    /// Whether a column with this dⱼ is known not to depend on the support.
    pub(super) fn resolves(self, d: f64) -> bool {
        d > RESOLVED_PIVOT * self.pivot
    }

    /// The most by which the value after any move may be off, if it adds a column with this dⱼ.
    pub(super) fn of_move(self, d: f64) -> f64 {
        if self.resolves(d) { self.slope * self.slope / (GRAM_ROUNDING * d) } else { f64::INFINITY }
    }

    /// Whether the gain g²/d of an addition is known to a few per cent at worst. That is enough for a greedy step.
    fn knows_gain(self, g: f64, d: f64) -> bool {
        self.resolves(d) && g.abs() > RESOLVED_PIVOT * self.slope
    }

    /// Whether the true g²/d may be above `limit`.
    fn may_exceed(self, g: f64, d: f64, limit: f64) -> bool {
        (g.abs() + self.slope).powi(2) > limit * (d - self.pivot)
    }
}

impl GramSearch<'_> {
    /// c + ‖z‖², the size of the terms that cancel in f.
    fn terms(&self) -> f64 {
        self.quadratic.constant().abs() + dot(&self.at.z, &self.at.z)
    }

    pub(super) fn errors(&self) -> Errors {
        let pivot = GRAM_ROUNDING * (1.0 + self.scores.error_growth);
        Errors { pivot, slope: (pivot * GRAM_ROUNDING * self.terms()).sqrt() }
    }

    /// Whether the error in z raises f by less than counts.
    pub(super) fn is_fit_accurate(&self) -> bool {
        let value = self.at.value;
        let is_below = |trace: f64| {
            FIT_GRAM_ROUNDING.powi(2) * self.terms() * trace <= self.scope.finest_threshold(value)
        };
        is_below(self.scores.error_growth)
            || self.scope.is_at_bound(value)
            || is_below(self.at.factor.inverse_diagonal().iter().sum())
    }

    /// Whether `index` is in the support, or the slope along it is zero to the rounding of C and h themselves.
    pub(crate) fn is_level_along(&self, index: usize) -> bool {
        let mut w = self.entries(index, &[]);
        self.at.factor.solve(&mut w);
        let error = FIT_GRAM_ROUNDING * ((1.0 + dot(&w, &w)) * self.terms()).sqrt();
        self.at.support.contains(&index) || self.scores.g[index].abs() <= error
    }

    /// Whether each of `members` is in the support, or was rightly left out of it.
    pub(super) fn has_resolved(&mut self, members: &[usize]) -> bool {
        members.len() == self.at.support.len()
            || members.iter().all(|&j| {
                self.at.support.contains(&j)
                    || self.errors().resolves(self.scores.d[j])
                    || self.is_in_span(j)
            })
    }

    /// Whether column `index` truly depends on the support. A refit on the few columns that it seems to depend
    /// on decides that, and the answer serves for as long as they stay in the support.
    pub(super) fn is_in_span(&mut self, index: usize) -> bool {
        if self.quadratic.norms()[index] == 0.0 {
            return true;
        }
        if let Some((involved, answer)) = self.dependences.get(&index)
            && involved.iter().all(|i| self.at.support.contains(i))
        {
            return *answer;
        }
        let mut coefficients = self.entries(index, &[]);
        self.at.factor.solve(&mut coefficients);
        let terms = self.at.support.iter().zip(coefficients);
        let involved = Vec::from_iter(
            terms.filter(|(_, w)| w.abs() > INVOLVED_IN_DEPENDENCE).map(|(&i, _)| i),
        );
        let answer = self.dependent_among(&[&involved[..], &[index]].concat()) > 0;
        self.dependences.insert(index, (involved, answer));
        answer
    }

    /// The number of `indices` that a refit leaves out as dependent.
    pub(super) fn dependent_among(&mut self, indices: &[usize]) -> usize {
        let zero = SparseVector::zeros(self.quadratic.dimension());
        let fit = self.quadratic.refit(indices, &zero, &self.scope.with_bounds_needed());
        self.work += self.quadratic.refit_work(indices.len());
        let is_dependent = fit.status == Status::RankDeficient && fit.lower_bound.is_finite();
        if is_dependent { indices.len() - fit.x.support().len() } else { 0 }
    }

    /// The `suspects` that may enter and do not depend on the support. If there are many that seem to, testing
    /// each would cost more than leaving them all to the accurate search.
    fn still_in_doubt(&mut self, mut suspects: Vec<usize>) -> Vec<usize> {
        suspects.retain(|&j| {
            self.scope.is_free(j)
                && self.quadratic.norms()[j] > 0.0
                && !self.at.support.contains(&j)
                && !self.avoided.contains(&j)
        });
        let errors = self.errors();
        let is_new =
            |j: &&usize| !errors.resolves(self.scores.d[**j]) && !self.dependences.contains_key(j);
        if suspects.iter().filter(is_new).count() <= self.at.support.len() {
            suspects.retain(|&j| errors.resolves(self.scores.d[j]) || !self.is_in_span(j));
        }
        suspects
    }
}

impl<'a> GramBased<'a> for GramSearch<'a> {
    fn gram(&mut self) -> &mut Self {
        self
    }

    /// A search that makes many moves looks only at the columns that seem dependent.
    fn doubtful_additions(&mut self, found: Option<SupportMove>) -> Vec<usize> {
        let (errors, value) = (self.errors(), self.at.value);
        let gain = found.map_or(0.0, |step| value - step.value).max(0.0);
        let limit = (1.0 + SAME_GAIN) * gain + self.scope.threshold(value);
        let is_thorough = self.scope.rigour() > Rigour::Quick;
        let is_suspect = |(j, (&g, &d)): (usize, (&f64, &f64))| {
            let is_close = is_thorough && errors.may_exceed(g, d, limit);
            (is_close || !errors.resolves(d)).then_some(j)
        };
        let scores = self.scores.g.iter().zip(&self.scores.d).enumerate();
        let mut suspects = Vec::from_iter(scores.filter_map(is_suspect));
        // The addition that was found needs no second look, if it gains more than its error.
        suspects.retain(|&j| {
            found.is_none_or(|step| step.added != Some(j))
                || gain <= errors.of_move(self.scores.d[j])
        });
        self.still_in_doubt(suspects)
    }

    /// The best score of each column picks the suspects, whose exchanges are then looked at one by one.
    fn doubtful_exchanges(&mut self) -> Vec<usize> {
        let positions = self.removable();
        if positions.is_empty() {
            return Vec::new();
        }
        let (errors, floor) = (self.errors(), self.scope.threshold(self.at.value));
        let (Self { at, scores, priority, .. }, mut inverse_diagonal) = (&*self, None);
        let is_suspect = |&j: &usize| {
            let (g, d) = (scores.g[j], scores.d[j]);
            if !errors.resolves(d) {
                return true;
            }
            priority[j] + errors.of_move(d) > floor && !self.scope.is_interrupted() && {
                let k = &*inverse_diagonal.get_or_insert_with(|| at.factor.inverse_diagonal());
                let mut w = self.entries(j, &[]);
                at.factor.solve(&mut w);
                positions.iter().any(|&i| {
                    let cost = (at.z[i].abs() / k[i].sqrt() - errors.slope).max(0.0).powi(2);
                    let limit = cost * (1.0 - errors.pivot) + floor;
                    errors.may_exceed(g + w[i] * at.z[i] / k[i], d + w[i] * w[i] / k[i], limit)
                })
            }
        };
        let suspects = (0..priority.len()).filter(is_suspect).collect();
        self.still_in_doubt(suspects)
    }

    fn is_doubt_slight(&self, unit: usize, scan: Scan) -> bool {
        let (errors, g, d) = (self.errors(), self.scores.g[unit], self.scores.d[unit]);
        errors.of_move(d) <= VISIBLE_GAP * self.at.value.abs()
            || (scan != Scan::Exchange && errors.knows_gain(g, d))
    }
}

impl ConstrainedSearch<'_> {
    /// The smallest pivot of each unit against the support, apart from those of members that truly depend on other
    /// columns. Other entries mean nothing.
    fn least_pivots(&mut self, outside: &[usize]) -> Vec<f64> {
        let (errors, gram) = (self.unconstrained.errors(), &mut self.unconstrained);
        let mut least = gram.scores.d.clone();
        for unit in outside.iter().filter(|unit| self.scope.members(unit).len() == 1) {
            if !errors.resolves(least[*unit]) && gram.is_in_span(*unit) {
                least[*unit] = 1.0;
            }
        }
        let groups = std::sync::Arc::clone(&gram.scores.groups);
        for (k, members) in groups.members.iter().enumerate() {
            let (leader, mut pivots) = (members[0], pivots(&gram.scores.blocks[k]));
            pivots.sort_by(f64::total_cmp);
            let mut skipped = 0;
            if !errors.resolves(pivots[0]) && outside.binary_search(&leader).is_ok() {
                let count = || gram.dependent_among(&self.scope.with_kept(&[leader]));
                skipped = *self.redundant.entry(leader).or_insert_with(count);
            }
            let unresolved = pivots.iter().take_while(|&&pivot| !errors.resolves(pivot)).count();
            least[leader] = pivots.get(skipped.min(unresolved)).copied().unwrap_or(1.0);
        }
        least
    }

    /// The units whose moves have missed the cutoff of the last scan by less than their error.
    fn doubtful(&mut self) -> Vec<usize> {
        if self.margins.is_empty() || self.scope.rigour() == Rigour::Quick {
            return Vec::new();
        }
        let mut outside = self.scope.outside(self.support(), &self.avoided);
        let (least, errors) = (self.least_pivots(&outside), self.unconstrained.errors());
        let floor = self.scope.threshold(self.value());
        outside.retain(|&unit| {
            !errors.resolves(least[unit])
                || self.margins[unit] + floor < errors.of_move(least[unit])
        });
        outside
    }
}

impl<'a> GramBased<'a> for ConstrainedSearch<'a> {
    fn gram(&mut self) -> &mut GramSearch<'a> {
        &mut self.unconstrained
    }

    /// Doubts wait until no addition gains. One that was passed over is then found by an exchange.
    fn doubtful_additions(&mut self, found: Option<SupportMove>) -> Vec<usize> {
        let is_gainful = found.is_some_and(|step| self.scope.improves(step.value, self.value()));
        if is_gainful { Vec::new() } else { self.doubtful() }
    }

    fn doubtful_exchanges(&mut self) -> Vec<usize> {
        if self.scope.count(self.support()) == 0 { Vec::new() } else { self.doubtful() }
    }
}
