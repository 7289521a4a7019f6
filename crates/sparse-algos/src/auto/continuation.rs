//! Thresholding whose support grows step by step, for a large implicit matrix. A step takes two products, whatever s is.
//!
//! 1. From zero, take [spectral gradient steps](SpectralSteps), and after each keep only the largest entries. Their
//!    number grows from a tenth of s to s. The first entries are the surest, and fitting them uncovers the others.
//! 2. Go on at s until f stalls.
//! 3. Make another attempt with another schedule, unless f is at its bound or two attempts agree.
//! 4. Refit the best on its support. If that gains much, go back to step 2 with it.
//!
//! Source: Blumensath and Davies, *Iterative hard thresholding for compressed sensing* (2009), and for the growing
//! support Bouchot, Foucart and Hitczenko, *Hard thresholding pursuit algorithms: number of iterations* (2016).

use sparse_core::internal::SpectralSteps;
use sparse_core::projection::top;
use sparse_core::{Halt, Need, Objective, Run, Scope, SparseVector, Status};

use crate::tolerance::LEFTOVER_ENTRY;

/// The share of s with which the support starts.
const FIRST_SHARE: f64 = 0.1;
/// f has stalled when a step lowers it by less than this share, or after so many steps with no new lowest value.
const STALL: f64 = 1e-3;
const PATIENCE: usize = 10;
/// Two attempts agree if their values differ by at most this share. A refit that gains more has gained much.
const AGREEMENT: f64 = 0.02;
/// A patient schedule lets the support grow only when a step has lowered f by less than this share.
const FAST_DESCENT: f64 = 0.2;
/// Soft thresholds hold f up, so a step may then raise it by this share.
const SOFT_SLACK: f64 = 0.5;
/// With no limit on s, the support starts at one entry, and takes this many steps to reach the number of rows.
const OPEN_GROWTH_STEPS: usize = 100;

/// Entries stand clear if their squared effects are this many times f, and this many times those of all others.
const CLEAR: f64 = 30.0;

/// How the thresholds of one attempt change.
#[derive(Clone, Copy)]
struct Schedule {
    /// The steps in which the support grows, each time by the same factor.
    growth: usize,
    /// If not 0, the thresholds are soft while it grows, and harden over this many steps.
    hardening: usize,
    /// Whether the growth waits while f falls fast.
    is_patient: bool,
}

impl Schedule {
    /// The first attempt is quick. The second has soft thresholds, which find entries of like sizes about as well
    /// as basis pursuit. The third is slow, which suits entries whose sizes differ widely. Then those two take turns,
    /// at ever greater length.
    fn of_attempt(number: usize) -> Self {
        let stretch = number.div_ceil(2);
        match number {
            0 => Self { growth: 8, hardening: 0, is_patient: false },
            _ if number % 2 == 1 => {
                Self { growth: 8 * stretch, hardening: 16 * stretch, is_patient: false }
            }
            _ => Self { growth: 60 * stretch, hardening: 0, is_patient: true },
        }
    }
}

/// What the attempts at one size have come to.
pub(super) struct Outcome {
    pub(super) status: Status,
    /// Whether two of them have ended at the same support.
    pub(super) is_confirmed: bool,
}

/// Makes at most `most_attempts` at `size`. A third is begun only within `budget`.
pub(super) fn threshold(
    run: &mut Run<'_>,
    size: usize,
    most_attempts: usize,
    budget: f64,
) -> Result<Outcome, Halt> {
    let (objective, scope) = (run.objective(), run.scope().with_sparsity(size));
    run.prepare(Need::Scales)?;
    let mut descent = Descent { objective, scope: &scope, work: 0.0, last_clear: 0 };
    let zero = SparseVector::zeros(objective.dimension());

    // The caller's start, or the answer for a smaller size, is carried on as an attempt of its own.
    let known = run.best(size).x.clone();
    let mut best = if known == zero { None } else { Some(descent.resume(run, known)?) };
    let mut is_confirmed = false;
    for number in 0..most_attempts {
        if number >= 2 && descent.work > budget {
            break;
        }
        let (x, value) = descent.attempt(run, Schedule::of_attempt(number))?;
        let (agrees, is_lower) = best.as_ref().map_or((false, true), |(other, lowest)| {
            is_confirmed = other.support() == x.support();
            ((value - lowest).abs() <= AGREEMENT * scope.magnitude(*lowest), value < *lowest)
        });
        if is_lower {
            best = Some((x, value));
        }
        if (agrees && number > 0) || scope.is_at_bound(value) {
            break;
        }
    }

    let (mut x, mut value) = best.unwrap_or((zero, f64::INFINITY));
    loop {
        let fit = scope.refit(objective, x.support(), &x);
        run.report(&fit.x, fit.value)?;
        let outcome = Outcome { status: fit.status, is_confirmed };
        descent.work += fit.work_or_estimate(objective, x.support().len());
        if value - fit.value <= AGREEMENT * scope.magnitude(value) || descent.work > budget {
            return Ok(outcome);
        }
        (x, value) = descent.resume(run, fit.x.clone())?;
        if x.support() == fit.x.support() || value >= fit.value {
            return Ok(outcome);
        }
    }
}

struct Descent<'a> {
    objective: &'a dyn Objective,
    scope: &'a Scope,
    work: f64,
    /// How many entries stood clear of the others when they were last refitted alone.
    last_clear: usize,
}

impl<'a> Descent<'a> {
    fn steps_from(&self, x: SparseVector) -> SpectralSteps<'a> {
        SpectralSteps::new(self.objective, self.objective.scales(), x, self.scope)
    }

    /// Steps 1 and 2. Returns the lowest point at the full size, with its value.
    fn attempt(
        &mut self,
        run: &mut Run<'_>,
        mut schedule: Schedule,
    ) -> Result<(SparseVector, f64), Halt> {
        let mut steps = self.steps_from(SparseVector::zeros(self.objective.dimension()));
        let rows = self.objective.observations().map(|rows| rows / self.objective.entry_width());
        let mut last = self.scope.sparsity() as f64;
        let mut first = (FIRST_SHARE * last).max(1.0);
        if let Some(rows) = rows.filter(|&rows| rows <= self.scope.sparsity()) {
            // Any point fits so many entries, and the run is to end at a value, with as few as it can.
            (first, last) = (1.0, rows as f64);
            schedule = Schedule { growth: OPEN_GROWTH_STEPS, hardening: 0, is_patient: true };
        }
        let softness = f64::from(schedule.hardening > 0);
        for stage in 0..schedule.growth {
            let count = first * (last / first).powf(stage as f64 / schedule.growth as f64);
            loop {
                let before = steps.value;
                self.step(run, &mut steps, count.round() as usize, softness)?;
                let is_fast = before - steps.value > FAST_DESCENT * self.scope.magnitude(before);
                if !(schedule.is_patient && is_fast) || self.scope.is_at_bound(steps.value) {
                    break;
                }
            }
        }
        for left in (1..=schedule.hardening).rev() {
            self.step(run, &mut steps, last as usize, left as f64 / schedule.hardening as f64)?;
        }
        self.until_stall(run, steps)
    }

    /// Step 2 from `x`.
    fn resume(&mut self, run: &mut Run<'_>, x: SparseVector) -> Result<(SparseVector, f64), Halt> {
        self.until_stall(run, self.steps_from(x))
    }

    fn until_stall(
        &mut self,
        run: &mut Run<'_>,
        mut steps: SpectralSteps<'a>,
    ) -> Result<(SparseVector, f64), Halt> {
        let (mut best, mut idle) = ((steps.x.clone(), steps.value), 0);
        while idle < PATIENCE && !self.scope.is_at_bound(steps.value) {
            let (before, least_gain) = (steps.value, STALL * self.scope.magnitude(steps.value));
            self.step(run, &mut steps, self.scope.sparsity(), 0.0)?;
            idle = if steps.value < best.1 - least_gain { 0 } else { idle + 1 };
            if steps.value < best.1 {
                best = (steps.x.clone(), steps.value);
            }
            if (0.0..=least_gain).contains(&(before - steps.value)) {
                break;
            }
        }
        self.work += steps.evaluations as f64 * self.objective.gradient_work();
        Ok(best)
    }

    /// One step to `count` entries or groups, which are shrunk by `softness` times the largest that is left out.
    fn step(
        &mut self,
        run: &mut Run<'_>,
        steps: &mut SpectralSteps<'a>,
        count: usize,
        softness: f64,
    ) -> Result<(), Halt> {
        if self.scope.is_at_bound(steps.value) {
            return Ok(());
        }
        let slack = if softness > 0.0 { SOFT_SLACK } else { 0.0 };
        if !steps.step(slack, |moved| self.keep_largest(moved, count, softness)) {
            return run.check_limits();
        }
        match self.without_leftovers(steps).or_else(|| self.on_clear_entries(steps)) {
            Some((x, value)) => run.report(&x, value),
            None => run.report(&steps.x, steps.value),
        }
    }

    /// Entries are compared by their effect on f, which is their size times their scale.
    fn keep_largest(&self, moved: &mut [f64], count: usize, softness: f64) -> SparseVector {
        let (scope, scales) = (self.scope, self.objective.scales());
        if scope.has_bounds() {
            moved.iter_mut().enumerate().for_each(|(j, entry)| *entry = scope.clamp(j, *entry));
        }
        let size =
            |unit| scope.group_norm(unit, |j| moved[j] * scales.map_or(1.0, |scales| scales[j]));
        let mut units = top(count + 1, scope.free().iter().copied(), size);
        let mut level = 0.0;
        if units.len() > count {
            // Of equals the later is left out, as in any other projection.
            let least =
                (0..units.len()).rev().min_by(|&a, &b| size(units[a]).total_cmp(&size(units[b])));
            level = least.map_or(0.0, |position| softness * size(units.remove(position)));
        }
        let mut values = Vec::from_iter(scope.kept().iter().map(|&j| moved[j]));
        for unit in &units {
            let factor = if level > 0.0 { 1.0 - level / size(*unit) } else { 1.0 };
            values.extend(scope.members(unit).iter().map(|&j| factor * moved[j]));
        }
        let members = units.iter().flat_map(|unit| scope.members(unit));
        let support = Vec::from_iter(scope.kept().iter().chain(members).copied());
        SparseVector::on_support(moved.len(), &support, &values)
    }

    /// The exact fit on the entries that stand [clear](CLEAR) of the others, and its value, if there is one. Where s is
    /// too large, the others make the steps slow and are of no use.
    fn on_clear_entries(&mut self, steps: &SpectralSteps<'a>) -> Option<(SparseVector, f64)> {
        let Self { objective, scope, .. } = *self;
        let effect =
            |unit: &usize| scope.group_norm(*unit, |j| steps.x.get(j) * steps.scale(j)).powi(2);
        let (mut clear, floor) = (scope.counted(steps.x.support()), objective.lower_bound()?);
        let level = CLEAR * (steps.value - floor);
        let others = Vec::from_iter(clear.extract_if(.., |unit| effect(unit) <= level));
        let largest = others.iter().map(effect).fold(0.0, f64::max);
        let is_clear = others.len() > clear.len() / 2
            && clear.iter().all(|unit| effect(unit) > CLEAR * largest);
        if !is_clear || clear.len() <= self.last_clear {
            return None;
        }
        self.last_clear = clear.len();
        let fit = scope.refit(objective, &clear, &steps.x);
        scope.is_at_bound(fit.value).then_some((fit.x, fit.value))
    }

    /// An exact fit with fewer entries, and its value, if the point of `steps` is one and some of its entries are
    /// mere rounding error.
    fn without_leftovers(&self, steps: &SpectralSteps<'a>) -> Option<(SparseVector, f64)> {
        let Self { objective, scope, .. } = *self;
        let least =
            scope.is_at_bound(steps.value).then(|| LEFTOVER_ENTRY * scope.finest_threshold(0.0))?;
        let mut units = scope.counted(steps.x.support());
        let count = units.len();
        units.retain(|&unit| {
            scope.group_norm(unit, |j| steps.x.get(j) * steps.scale(j)).powi(2) > least
        });
        let fit = (units.len() < count).then(|| scope.refit(objective, &units, &steps.x))?;
        scope.is_at_bound(fit.value).then_some((fit.x, fit.value))
    }
}
