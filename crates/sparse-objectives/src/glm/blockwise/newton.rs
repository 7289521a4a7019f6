//! Newton's method for many refits side by side, with one round for a step of them all.
//!
//! At a point with the Newton step Δ, let G = −½∇fᵀΔ be the predicted gain, and let r bound the change of any ηᵢ. If
//! r ≤ 1, then f is nowhere on the support more than (1 + r)·G lower, as the [screen](crate::glm::screen) shows. The sum
//! of |Δⱼ| times column j's largest entry is such an r. A refit ends when that bound is tight, or shows that it cannot win.
//!
//! Within bounds, Δ minimises the quadratic model there, and G is that model's fall. Such a Δ is the Newton step of the
//! Lagrangian, so the same bound holds.
//!
//! A loss that is not self-concordant has no such bound. Its refit is given up where it could not win with many times G.

use sparse_core::internal::ScaledCholesky;
use sparse_core::tolerance::{ARMIJO, UNDERRATED_GAIN};
use sparse_core::{Fit, Objective, Scope, SparseVector, Status};
use sparse_linalg::kernels::dot;

use super::model::second_order;
use super::question::About;
use super::{Answer, Blockwise, Level, ROUNDS_PER_REFIT};
use crate::glm::self_concordance::fall_factor;
use crate::tolerance::{SCREEN_MARGIN, SEPARATING_STEP, SHORT_NEWTON_STEP};

/// The most rounds. Separated rows take about 30, since each step gains them a factor of e.
const MOST_ROUNDS: usize = 300;
/// The factor by which a step that fails is shortened, and the shortest step. A shorter one means that the Hessian has
/// all but vanished in rows that are fitted badly.
const BACKTRACKING: f64 = 0.25;
const SHORTEST: f64 = 1e-4;

/// A minimisation over `indices`, with the other entries of its point held.
pub(super) struct Task {
    indices: Vec<usize>,
    /// The next point to evaluate, and the share of the last step that leads there.
    trial: SparseVector,
    length: f64,
    last: Option<Iterate>,
    /// Whether an index was left out, and whether that may have cost something.
    is_deficient: bool,
    is_unbounded: bool,
    /// Whether it began with zeros at its indices. No row is saturated there, so the Hessian shows which columns are
    /// dependent.
    is_from_zero: bool,
    /// Whether it keeps to the bounds of the scope.
    is_bounded: bool,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Descending,
    /// Its gain is negligible, but not its step. The next round looks at that step row by row.
    Levelled {
        can_go_on: bool,
    },
    Ended(Status),
    /// It seems unable to win, though no bound shows that.
    Hopeless,
}

/// A point that was accepted, with its Newton step and that step's G and r.
struct Iterate {
    x: SparseVector,
    level: Level,
    step: SparseVector,
    gain: f64,
    reach: f64,
}

impl Iterate {
    fn moved(&self, length: f64) -> SparseVector {
        let mut x = self.x.clone();
        self.step.iter().for_each(|(j, step)| x.set(j, self.x.get(j) + length * step));
        x
    }

    /// How far f can be below this point's value, or ∞.
    fn gap(&self) -> f64 {
        if self.gain == 0.0 {
            0.0
        } else {
            (1.0 + SCREEN_MARGIN) * fall_factor(self.reach) * 2.0 * self.gain
        }
    }
}

impl Task {
    /// The refit on `support`, from the entries that `start` has there.
    pub(super) fn on_support(support: &[usize], start: &SparseVector) -> Self {
        Self::new(support, start.restricted_to(support))
    }

    pub(super) fn new(indices: &[usize], start: SparseVector) -> Self {
        Self {
            is_from_zero: indices.iter().all(|&index| start.get(index) == 0.0),
            indices: indices.to_vec(),
            trial: start,
            length: 1.0,
            last: None,
            is_deficient: false,
            is_unbounded: false,
            is_bounded: false,
            state: State::Descending,
        }
    }

    /// The same within the bounds of the scope, which must hold at its start.
    pub(super) fn within_bounds(self) -> Self {
        Self { is_bounded: true, ..self }
    }

    /// The step to the model's minimiser within the bounds, if the `newton` step leaves them.
    fn bounded_step(
        &self,
        newton: &[f64],
        gradient: &[f64],
        hessian: impl Fn(usize, usize) -> f64,
        scope: &Scope,
    ) -> Option<Vec<f64>> {
        let (z, all) = (self.trial.gather(&self.indices), Vec::from_iter(0..newton.len()));
        let leaves =
            |&k: &usize| scope.clamp(self.indices[k], z[k] + newton[k]) != z[k] + newton[k];
        if !(self.is_bounded && all.iter().any(leaves)) {
            return None;
        }
        let model = second_order(&z, gradient, hessian).ok()?;
        let within = Scope::new(&model, scope.constraint_on(&self.indices)).ok()?;
        let target = within.refit(&model, &all, &SparseVector::from_dense(&z));
        let step = target.x.to_dense().into_iter().zip(z).map(|(to, from)| to - from);
        (target.status == Status::Converged).then(|| step.collect())
    }

    fn question(&self) -> Option<(&SparseVector, About)> {
        match self.state {
            State::Descending => Some((&self.trial, About::block(&self.indices))),
            State::Levelled { .. } => Some((&self.last.as_ref()?.step, About::block(&[]))),
            State::Ended(_) | State::Hopeless => None,
        }
    }

    /// Starts again from zero. If it has come from there, it ends in trouble.
    fn restart(&mut self) {
        if self.is_from_zero {
            self.state = State::Ended(Status::NumericalTrouble);
        } else {
            self.indices.iter().for_each(|&index| self.trial.set(index, 0.0));
            *self = Self {
                is_bounded: self.is_bounded,
                ..Self::new(&self.indices, self.trial.clone())
            };
        }
    }

    /// Takes the `answer` at the trial point, and chooses the next.
    fn descend(&mut self, Answer { level, sums, peaks }: Answer, scope: &Scope) {
        let highest = self.last.as_ref().map_or(f64::MAX, |last| {
            last.level.value - ARMIJO * self.length * 2.0 * last.gain + last.level.rounding
        });
        if !(level.value <= highest && sums.iter().all(|sum| sum.is_finite())) {
            self.length *= BACKTRACKING;
            match &self.last {
                Some(last) if self.length > SHORTEST || self.is_from_zero && self.length > 0.0 => {
                    self.trial = last.moved(self.length);
                }
                _ => self.restart(),
            }
            return;
        }

        let (gradient, hessian) = sums.split_at(self.indices.len());
        let (factor, positions) = ScaledCholesky::of_independent(0..gradient.len(), |i, j| {
            hessian[i * gradient.len() + j]
        });
        if positions.len() < gradient.len() {
            if !self.is_from_zero {
                return self.restart();
            } else if self.last.is_some() {
                // The Hessian has vanished along some direction on the way, as it does where rows are separated.
                return self.state = State::Levelled { can_go_on: false };
            }
            // Only a zero column is sure to add nothing. The Hessian cannot tell any other from a nearly dependent one.
            self.is_deficient = true;
            self.is_unbounded = (0..peaks.len()).any(|k| peaks[k] > 0.0 && !positions.contains(&k));
            self.indices = positions.iter().map(|&k| self.indices[k]).collect();
        }
        let slopes = Vec::from_iter(positions.iter().map(|&k| gradient[k]));
        let entry = |i: usize, j: usize| hessian[positions[i] * gradient.len() + positions[j]];
        let mut step = Vec::from_iter(slopes.iter().map(|slope| -slope));
        factor.solve(&mut step);
        let mut gain = -0.5 * dot(&slopes, &step);
        if let Some(bounded) = self.bounded_step(&step, &slopes, entry, scope) {
            step = bounded;
            let along = |i: usize| (0..step.len()).map(|j| entry(i, j) * step[j]).sum::<f64>();
            let change: f64 = (0..step.len()).map(|i| step[i] * (slopes[i] + 0.5 * along(i))).sum();
            gain = (-change).max(0.0);
        }
        let pairs = || positions.iter().zip(&step);
        let last = self.last.insert(Iterate {
            gain,
            reach: pairs().map(|(&k, step)| peaks[k] * step.abs()).sum(),
            step: SparseVector::on_support(self.trial.dimension(), &self.indices, &step),
            x: self.trial.clone(),
            level,
        });
        (self.trial, self.length) = (last.moved(1.0), 1.0);
        if last.gain <= scope.finest_threshold(level.value) {
            self.state = match last.reach <= SHORT_NEWTON_STEP {
                true => State::Ended(Status::Converged),
                false => State::Levelled { can_go_on: true },
            };
        }
    }

    /// Takes the `level` at the last step itself. A step that lowers some losses for ever and raises none shows
    /// [separation](crate::glm::separation).
    fn judge_step(&mut self, level: Level, can_go_on: bool, glm: &Blockwise<'_>) {
        let Some(last) = &mut self.last else { return };
        last.reach = level.reach;
        self.state = if level.reach <= SHORT_NEWTON_STEP && can_go_on {
            State::Ended(Status::Converged)
        } else if glm.ridge == 0.0 && level.opposed <= SEPARATING_STEP * level.reach {
            State::Ended(Status::Separable)
        } else if can_go_on {
            // The length of a step means nothing for a loss whose predictor has units.
            if glm.is_self_concordant { State::Descending } else { State::Ended(Status::Converged) }
        } else {
            State::Ended(Status::NumericalTrouble)
        };
    }

    fn lower_bound(&self, glm: &Blockwise<'_>) -> f64 {
        let last = self.last.as_ref().filter(|_| glm.is_self_concordant && !self.is_unbounded);
        last.map_or(f64::NEG_INFINITY, |last| last.level.value - last.gap() - last.level.rounding)
    }

    /// The outcome, where `status` is that of a task which has not ended.
    fn into_fit(self, glm: &Blockwise<'_>, status: Status) -> Fit {
        let status = if let State::Ended(own) = self.state { own } else { status };
        let Some(last) = &self.last else { return Fit::new(self.trial, f64::NAN, status) };
        if self.state == State::Hopeless {
            return Fit::new(self.trial, f64::INFINITY, Status::IterationLimit);
        }
        let (mut x, mut level) = (last.x.clone(), last.level);
        if status == Status::Converged {
            // The last step doubles the correct digits. It is so short that the model gives f there to rounding.
            (x, level.value) = (last.moved(1.0), level.value - last.gain);
        }
        glm.remember(&x, level);
        let is_deficient = status == Status::Converged && self.is_deficient;
        let mut fit =
            Fit::new(x, level.value, if is_deficient { Status::RankDeficient } else { status });
        fit.lower_bound = self.lower_bound(glm).max(glm.lower_bound().unwrap_or(f64::NEG_INFINITY));
        fit.rounding = level.rounding;
        fit
    }
}

/// The outcome of each of `tasks`. One is given up, with [`Status::IterationLimit`], once its lower bound is above
/// `cutoff` or above the value of a feasible point.
pub(super) fn minimize_together(
    glm: &Blockwise<'_>,
    mut tasks: Vec<Task>,
    mut cutoff: f64,
    scope: &Scope,
) -> Vec<Fit> {
    let (mut work, mut interruption) = (0.0, None);
    for round in 0..MOST_ROUNDS {
        let questions = Vec::from_iter(tasks.iter().filter_map(Task::question));
        // The first round is always begun, so that a fit on workers has a value.
        interruption = scope.interruption().filter(|_| round > 0);
        if questions.is_empty() || interruption.is_some() {
            break;
        }
        let (answers, is_open) =
            (glm.ask(&questions), |task: &&mut Task| task.question().is_some());
        work += glm.round_work();
        for (task, answer) in tasks.iter_mut().filter(is_open).zip(answers) {
            work += glm.local.refit_work(task.indices.len()) / ROUNDS_PER_REFIT;
            match task.state {
                State::Levelled { can_go_on } => {
                    task.judge_step(answer.level, can_go_on, glm);
                }
                _ => task.descend(answer, scope),
            }
            let is_feasible = |at: &&Iterate| at.x.iter().all(|(j, x)| scope.clamp(j, x) == x);
            if let Some(Iterate { level, .. }) = task.last.as_ref().filter(is_feasible) {
                cutoff = cutoff.min(level.value + level.rounding);
            }
        }
        for task in tasks.iter_mut().filter(is_open) {
            let is_above = |value: f64| value > cutoff + scope.threshold(cutoff);
            let seems_above =
                |last: &Iterate| is_above(last.level.value - UNDERRATED_GAIN * last.gain);
            if is_above(task.lower_bound(glm)) {
                task.state = State::Ended(Status::IterationLimit);
            } else if !glm.is_self_concordant
                && !task.is_deficient
                && task.last.as_ref().is_some_and(seems_above)
            {
                task.state = State::Hopeless;
            }
        }
    }
    let (status, share) =
        (interruption.unwrap_or(Status::IterationLimit), work / tasks.len() as f64);
    tasks.into_iter().map(|task| task.into_fit(glm, status).with_work(share)).collect()
}
