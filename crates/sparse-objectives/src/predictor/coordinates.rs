//! The coordinate search: Newton's method along each candidate, or along the steepest if the others are too many.

use sparse_core::projection::top;
use sparse_core::{CoordinateMove, CoordinateSearch, Objective, Scope, SparseVector, Status};

use super::PredictorModel;
use super::newton::Newton;
use super::on_support::OnSupport;

/// The coordinates outside the support that are examined where not all can be.
const STEEPEST: usize = 8;
/// The evaluations of the loss that one minimisation takes, its Hessians included.
const EVALUATIONS_PER_LINE: f64 = 12.0;

pub(super) struct Coordinates<'a> {
    model: &'a PredictorModel<'a>,
    scope: Scope,
    x: SparseVector,
    value: f64,
    gradient: Option<Vec<f64>>,
    /// The coordinates that the budget pays for, after the removal of each entry.
    affordable: f64,
    /// If those are not all, the last entry that was removed, and the coordinates that were steepest then.
    steepest: Option<(Option<usize>, Vec<usize>)>,
    conclusive: bool,
}

impl<'a> Coordinates<'a> {
    pub(super) fn new(model: &'a PredictorModel<'a>, x: &SparseVector, scope: &Scope) -> Self {
        let removals = (scope.count(x.support()) + 1) as f64;
        Self {
            model,
            scope: scope.clone(),
            x: x.clone(),
            value: model.value(x),
            gradient: None,
            affordable: scope.scan_budget()
                / (removals * EVALUATIONS_PER_LINE * model.evaluation_work(1)),
            steepest: None,
            conclusive: model.is_convex(),
        }
    }

    /// The `candidates` to examine at `from`, which is x without the `removed` entry. It may be none.
    fn examined(
        &mut self,
        removed: Option<usize>,
        from: &SparseVector,
        candidates: &[usize],
    ) -> Vec<usize> {
        if self.affordable >= from.dimension() as f64 || candidates.len() <= STEEPEST {
            return candidates.to_vec();
        }
        self.conclusive = false;
        // A solver needs some move to go on with, but a certificate may leave its verdict open.
        if self.scope.needs_bounds() && self.affordable < (STEEPEST + from.support().len()) as f64 {
            return Vec::new();
        }
        self.steepest.take_if(|(known, _)| *known != removed);
        let (_, steepest) = self.steepest.get_or_insert_with(|| {
            let mut gradient = vec![0.0; from.dimension()];
            self.model.value_and_gradient(&from.to_dense(), &mut gradient);
            let scales = self.model.scales().unwrap_or_default();
            let movable = self.scope.allowed().into_iter().filter(|&j| scales[j] > 0.0);
            (removed, top(STEEPEST, movable, |j| gradient[j].abs() / scales[j]))
        });
        let is_examined = |j: &usize| steepest.contains(j) || self.x.get(*j) != 0.0;
        candidates.iter().copied().filter(is_examined).collect()
    }
}

impl CoordinateSearch for Coordinates<'_> {
    fn point(&self) -> &SparseVector {
        &self.x
    }

    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&mut self) -> &[f64] {
        self.gradient.get_or_insert_with(|| {
            let mut gradient = vec![0.0; self.x.dimension()];
            self.model.value_and_gradient(&self.x.to_dense(), &mut gradient);
            gradient
        })
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        let (model, mut from) = (self.model, self.x.clone());
        removed.into_iter().for_each(|index| from.set(index, 0.0));
        let examined = self.examined(removed, &from, candidates);
        if examined.is_empty() {
            return None;
        }
        let (eta, mut moves) = (model.predict(&from), Vec::new());
        for index in examined {
            if self.scope.is_interrupted() {
                self.conclusive = false;
                break;
            }
            let entry = from.get(index);
            let others = model.penalty(&from) - model.ridge_at(index) * entry * entry;
            let mut line = OnSupport::new(model, &[index], eta.clone(), others);
            line.base = line.predict(&[-entry]);
            let (minimum, _) = Newton::new(&line, &self.scope).minimize(vec![self.x.get(index)]);
            self.conclusive &= minimum.status == Status::Converged;
            moves.push(CoordinateMove::new(removed, index, minimum.z[0], minimum.value));
        }
        CoordinateMove::best(moves)
    }

    fn apply(&mut self, step: &CoordinateMove) {
        step.apply_to(&mut self.x);
        (self.value, self.gradient, self.steepest) = (self.model.value(&self.x), None, None);
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }
}
