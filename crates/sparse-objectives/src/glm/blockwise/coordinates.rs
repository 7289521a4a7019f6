//! The coordinate search of a blockwise GLM. One round bounds every move, and those that survive take their Newton
//! steps side by side.

use sparse_core::{CoordinateMove, CoordinateSearch, Objective, Scope, SparseVector, Status};

use super::Blockwise;
use super::newton::{Task, minimize_together};
use super::question::About;
use crate::glm::self_concordance::{fall_factor, sure_fall_factor};
use crate::linear::get_or_find;

pub(super) struct Coordinates<'a> {
    glm: &'a Blockwise<'a>,
    scope: Scope,
    x: SparseVector,
    gradient: Option<Vec<f64>>,
    conclusive: bool,
}

/// An entry that is zeroed first, if any, and the coordinates that may then move.
type Choice<'c> = (Option<usize>, &'c [usize]);

impl<'a> Coordinates<'a> {
    pub(super) fn new(glm: &'a Blockwise<'a>, x: &SparseVector, scope: &Scope) -> Self {
        Self { glm, scope: scope.clone(), x: x.clone(), gradient: None, conclusive: true }
    }

    fn without(&self, removed: Option<usize>) -> SparseVector {
        let mut x = self.x.clone();
        removed.into_iter().for_each(|index| x.set(index, 0.0));
        x
    }

    /// The `(removed, index)` of each move that may be the best.
    fn survivors(&self, choices: &[Choice<'_>]) -> Vec<(Option<usize>, usize)> {
        let find = || Some(self.glm.ask_one(&self.x, About::Peaks).peaks);
        let peaks = get_or_find(&self.glm.peaks, find).expect("they are always found");
        let points = Vec::from_iter(choices.iter().map(|&(removed, _)| self.without(removed)));
        let both = points.iter().flat_map(|x| [(x, About::Gradient), (x, About::Diagonal)]);
        let answers = self.glm.ask(&Vec::from_iter(both));

        // Each move with a lower bound on its value, and a value that some move is sure to reach.
        let (mut moves, mut cutoff) = (Vec::new(), f64::INFINITY);
        for (&(removed, candidates), at) in choices.iter().zip(answers.chunks_exact(2)) {
            let (value, rounding) = (at[0].level.value, at[0].level.rounding);
            for &index in candidates {
                let (slope, curvature) = (at[0].sums[index], at[1].sums[index]);
                let (r, square) = match slope {
                    0.0 => (0.0, 0.0),
                    _ => (peaks[index] * slope.abs() / curvature, slope * slope / curvature),
                };
                let highest = match removed == Some(index) {
                    true => self.value(),
                    false => value - sure_fall_factor(r) * square,
                };
                cutoff = cutoff.min(highest + rounding);
                moves.push((removed, index, value - fall_factor(r) * square - rounding));
            }
        }
        let may_win = |&(_, _, lowest): &(_, _, f64)| lowest <= cutoff || lowest.is_nan();
        moves.into_iter().filter(may_win).map(|(removed, index, _)| (removed, index)).collect()
    }

    fn best_of(&mut self, choices: &[Choice<'_>]) -> Option<CoordinateMove> {
        let moves = match choices {
            [(removed, [index])] => vec![(*removed, *index)],
            _ => self.survivors(choices),
        };
        let task = |&(removed, index): &(Option<usize>, usize)| {
            Task::new(&[index], self.without(removed.filter(|&removed| removed != index)))
        };
        let tasks = moves.iter().map(task).collect();
        let fits = minimize_together(self.glm, tasks, f64::INFINITY, &self.scope);
        let lowest = fits.iter().fold(f64::INFINITY, |lowest, fit| lowest.min(fit.value));
        let is_ruled_out = |bound: f64| bound >= lowest;
        self.conclusive &=
            fits.iter().all(|fit| self.scope.is_tight(fit) || is_ruled_out(fit.lower_bound));
        let ended =
            moves.iter().zip(&fits).filter(|(_, fit)| fit.status != Status::NumericalTrouble);
        CoordinateMove::best(ended.map(|(&(removed, index), fit)| {
            CoordinateMove::new(removed, index, fit.x.get(index), fit.value)
        }))
    }
}

impl CoordinateSearch for Coordinates<'_> {
    fn point(&self) -> &SparseVector {
        &self.x
    }

    fn value(&self) -> f64 {
        self.glm.value(&self.x)
    }

    fn gradient(&mut self) -> &[f64] {
        self.gradient.get_or_insert_with(|| self.glm.ask_one(&self.x, About::Gradient).sums)
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        self.best_of(&[(removed, candidates)])
    }

    fn best_feasible_move(&mut self, scope: &Scope) -> Option<CoordinateMove> {
        let allowed = scope.allowed();
        if !scope.is_full(self.x.support()) {
            return self.best_move(None, &allowed);
        }
        let exchanges =
            scope.counted(self.x.support()).into_iter().map(|j| (Some(j), &allowed[..]));
        self.best_of(&Vec::from_iter([(None, scope.kept())].into_iter().chain(exchanges)))
    }

    fn apply(&mut self, step: &CoordinateMove) {
        step.apply_to(&mut self.x);
        self.gradient = None;
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }
}
