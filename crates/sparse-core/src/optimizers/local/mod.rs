//! The shortlist of every objective that is not a quadratic itself, from a quadratic model of it at the current fit.
//!
//! The model (`quadratic.rs`) gives the change in f of all moves at once (`scores.rs`). For an addition that is Rao's score
//! test, and for a removal Wald's. The likeliest moves are refitted (`refit.rs`), and more of them once the model has proved
//! wrong (`trust.rs`). With many rows a move hardly changes the Hessian, so one Hessian serves many scans.
//!
//! An objective supplies only a [`LocalModel`]. That of `differences.rs` needs nothing but the gradient.

mod differences;
mod quadratic;
mod refit;
mod scores;
mod trust;

pub use differences::secant_search;
pub use quadratic::{QuadraticModel, Validity};
use scores::Scores;
use trust::Trust;

use super::shortlist::SteepestFirst;
use super::{RefitSearch, Shortlist};
use crate::internal::Rigour;
use crate::{Fit, Objective, Route, Scope, SparseVector, SupportMove, SupportSearch};

/// The greatest order of a whole Hessian. Beyond it, its own arithmetic would outweigh the sums over rows that it spares.
const MOST_KEPT: usize = 512;
/// Moves count as short while a Hessian has been outgrown by at most this factor.
const SHORT_MOVES: f64 = 3.0;

/// The moves that candidates are wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Scan {
    /// Additions, to which the gradient points.
    Additions,
    /// Exchanges. A column that is much like one of the support has hardly any slope, and may still replace it.
    Exchanges,
}

/// The part of the Hessian that is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// This many first rows, which are those of the support, and the diagonal block of each further unit. A move brings in
    /// one unit, so it needs no more.
    Border(usize),
    /// All of it, which serves other supports too.
    Whole,
}

impl Extent {
    /// The number of whole rows, in a Hessian on `indices`.
    pub fn rows(self, indices: &[usize]) -> usize {
        if let Self::Border(rows) = self { rows } else { indices.len() }
    }
}

/// What an objective contributes to its [search](search_by_model). In each method `x` is the minimiser on the support, and a
/// group is named by its leader.
pub trait LocalModel: Send {
    /// Those of `outside` that deserve a place in the model.
    fn candidates(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scan: Scan,
    ) -> Vec<usize>;

    /// f to second order at `x` on `indices`, which hold whole groups. It is a sum of models that share no coordinate,
    /// each with some of every group. There are none if the run is interrupted.
    fn expand(
        &mut self,
        x: &SparseVector,
        indices: &[usize],
        extent: Extent,
    ) -> Vec<QuadraticModel>;

    /// As [`Shortlist::rules_out`].
    fn rules_out(
        &mut self,
        _x: &SparseVector,
        _support: &[usize],
        _step: &SupportMove,
        _cutoff: f64,
    ) -> bool {
        false
    }

    /// As [`Shortlist::refit_together`], on these `supports`. `model` is the one at `x`, where no proof rests on the refits.
    fn refit_together(
        &mut self,
        x: &SparseVector,
        supports: &[Vec<usize>],
        model: Option<&QuadraticModel>,
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>>;

    /// As [`Shortlist::work_per_move`].
    fn work_per_move(&self, _size: usize) -> Option<f64> {
        None
    }

    /// As [`Shortlist::listing_work`].
    fn listing_work(&self, size: usize) -> f64;
}

/// The support search of `objective`, of which `source` gives the models.
pub fn search_by_model<'a>(
    objective: &'a dyn Objective,
    source: Box<dyn LocalModel + 'a>,
    scope: &Scope,
) -> Box<dyn SupportSearch + 'a> {
    let shortlist = ByModel {
        steepest: SteepestFirst { objective, scope: scope.clone() },
        source,
        parts: Vec::new(),
        has_listed: false,
        trust: Trust::default(),
    };
    Box::new(RefitSearch::new(objective, shortlist, scope))
}

struct ByModel<'a> {
    /// It makes the shortlist where the model has no minimum.
    steepest: SteepestFirst<'a>,
    source: Box<dyn LocalModel + 'a>,
    /// The latest model.
    parts: Vec<QuadraticModel>,
    /// Whether the moves that are about to be refitted are the model's own choice.
    has_listed: bool,
    trust: Trust,
}

impl ByModel<'_> {
    /// Makes the model that of f at `x`, on `support` and on the candidates of this `scan` among `outside`. With no scan,
    /// all are candidates.
    fn expand(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scan: Option<Scan>,
    ) {
        let SteepestFirst { objective, scope } = &self.steepest;
        let (inside, parts) = (scope.with_kept(support), &mut self.parts);
        let change: f64 = parts.iter().map(|part| part.change_of_predictor(x)).sum();
        let is_near =
            !parts.is_empty() && (change == 0.0 || scope.takes(Route::KeptHessian, change.recip()));
        let serves = |units: &[usize]| {
            is_near
                && parts[0].has_all(units)
                && inside.iter().all(|&index| parts.iter().any(|part| part.has_row(index)))
        };
        if !serves(outside) {
            let listed = scan.map(|scan| self.source.candidates(x, support, outside, scan));
            let candidates = listed.as_deref().unwrap_or(outside);
            if !serves(candidates) {
                let indices = scope.with_kept(&[support, candidates].concat());
                // Once moves have become short, the whole Hessian is likely to serve for several of them.
                let has_all = !outside.is_empty() && candidates.len() == outside.len();
                let is_short =
                    change > 0.0 && Route::KeptHessian.threshold() * change < SHORT_MOVES;
                let is_whole = is_short && has_all && indices.len() <= MOST_KEPT;
                let extent = if is_whole { Extent::Whole } else { Extent::Border(inside.len()) };
                *parts = self.source.expand(x, &indices, extent);
            }
        }
        // The gradient vanishes on the support, which is all that a removal needs.
        let needs_slopes = !outside.is_empty() || scope.has_bounds();
        QuadraticModel::move_all(parts, x, needs_slopes.then_some(*objective));
    }

    /// The scores of the moves from `x`. `None` if the model has no minimum for some of them.
    fn scores(&self, x: &SparseVector, support: &[usize]) -> Option<Scores<'_>> {
        Scores::new(&self.parts, x, support, &self.steepest.scope)
    }

    /// The moves that `list` picks by the scores.
    fn list<M>(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        list: impl FnOnce(&mut Trust, &Scores<'_>) -> Vec<M>,
    ) -> Option<Vec<M>> {
        let mut trust = self.trust;
        let listed = match self.steepest.scope.is_interrupted() {
            true => Some(Vec::new()),
            false => self.scores(x, support).map(|scores| list(&mut trust, &scores)),
        };
        (self.trust, self.has_listed) = (trust.afterwards(), listed.is_some());
        listed
    }
}

impl Shortlist for ByModel<'_> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        self.expand(x, support, outside, Some(Scan::Additions));
        self.list(x, support, |trust, scores| trust.additions(scores, outside))
            .unwrap_or_else(|| self.steepest.additions(x, support, outside))
    }

    fn wants_to_list_again(&mut self, _: &SparseVector, gain: f64) -> bool {
        self.parts.first().is_some_and(|part| self.trust.is_shaken_by(gain, part.validity))
    }

    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        self.expand(x, support, &[], None);
        let listed = self.list(x, support, |trust, scores| trust.removals(scores));
        // A list of all removals is a conclusive scan, which needs the objective's own refits.
        self.has_listed &= listed.as_ref().is_some_and(|listed| listed.len() < removable.len());
        listed.unwrap_or(removable)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        self.expand(x, support, outside, Some(Scan::Exchanges));
        self.list(x, support, |trust, scores| trust.exchanges(scores, outside))
            .unwrap_or_else(|| self.steepest.exchanges(x, support, outside, scope))
    }

    fn rules_out(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        step: &SupportMove,
        cutoff: f64,
    ) -> bool {
        self.source.rules_out(x, support, step, cutoff)
    }

    fn refit_together(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        steps: &[SupportMove],
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>> {
        let mut has_model = std::mem::take(&mut self.has_listed);
        if !has_model && scope.rigour() == Rigour::Quick && scope.scan_budget() > 0.0 {
            // A quick scan of all moves is worth a model of them all.
            let mut added = Vec::from_iter(steps.iter().filter_map(|step| step.added));
            added.sort_unstable();
            added.dedup();
            self.expand(x, support, &added, None);
            has_model = true;
        }
        let model = match &self.parts[..] {
            [whole] if has_model && !scope.has_bounds() => Some(whole),
            _ => None,
        };
        let supports =
            Vec::from_iter(steps.iter().map(|step| scope.with_kept(&step.applied_to(support))));
        self.source.refit_together(x, &supports, model, cutoff, scope)
    }

    fn work_per_move(&self, size: usize) -> Option<f64> {
        self.source.work_per_move(size)
    }

    fn listing_work(&self, size: usize) -> f64 {
        self.source.listing_work(size)
    }
}
