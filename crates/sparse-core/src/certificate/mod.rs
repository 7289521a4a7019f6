//! Which optimality conditions a point meets, decided apart from the solver that found it.

mod conditions;
mod enumeration;
mod global;
mod verdict;

use std::time::Duration;

pub use enumeration::BasicFeasible;
pub use verdict::{Verdict, Witness};

use crate::deadline::Interruptions;
use crate::settings::check;
use crate::{
    Cancel, Constraint, Error, Objective, Result, Scope, Solution, SparseVector, Unresolved,
    tolerance,
};
use conditions::Examination;

/// A certificate scans the moves once, where a solver does so at every step. So its one scan may cost as
/// much as this many of a solver's.
const SCANS_WORTH: f64 = 60.0;

/// What is known about a point, from the weakest condition to the strongest.
///
/// A condition holds when no move of its kind lowers f by more than the tolerance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// f(x).
    pub value: f64,
    /// The gradient vanishes on the support, and everywhere if the support has room left.
    pub basic_feasible: Verdict,
    /// The least L for which x is L-stationary: the largest |∇ⱼf| outside the support, over the
    /// smallest |xᵢ| in it. It is 0 if the support has room left, and `None` unless x is shown to
    /// be basic feasible.
    pub stationarity_level: Option<f64>,
    /// No change of one coordinate lowers f, even after zeroing one entry of a full support.
    pub cw_minimum: Verdict,
    /// No exchange of one index, nor an addition if there is room, lowers f after a refit.
    pub swap_optimal: Verdict,
    /// No feasible point has a lower f.
    pub global: Verdict,
    /// A number that f does not go below at any feasible point.
    pub lower_bound: Option<f64>,
    /// The most by which f(x) is above the optimum, as a share of its distance from the objective's own lower
    /// bound, or of |f(x)| where there is none. It is 0 for a proven optimum, unless the rounding in f is above
    /// a millionth of that.
    pub gap: Option<f64>,
    /// The support that has left a verdict unknown, if arithmetic was the obstacle and not the size of a search.
    pub unresolved: Option<Unresolved>,
    /// The index that sets the stationarity level.
    steepest_outside: Option<Witness>,
}

impl Certificate {
    /// Whether x is L-stationary: basic feasible, and a fixed point of a projected gradient step of
    /// length 1/L. With L = [L₂(f)](Objective::pair_lipschitz) this is L₂-stationarity.
    pub fn l_stationary(&self, lipschitz: f64) -> Verdict {
        match (self.stationarity_level, self.steepest_outside) {
            (None, _) => self.basic_feasible,
            (Some(level), _) if level <= lipschitz * (1.0 + tolerance::CERTIFICATE) => {
                Verdict::Holds
            }
            (Some(_), witness) => witness.map_or(Verdict::Unknown, Verdict::Fails),
        }
    }

    /// The same certificate with the indices of entries, which have `width` coordinates each.
    #[doc(hidden)]
    #[must_use]
    pub fn in_entries_of(mut self, width: usize) -> Self {
        let Self { basic_feasible, cw_minimum, swap_optimal, global, .. } = &mut self;
        for verdict in [basic_feasible, cw_minimum, swap_optimal, global] {
            if let Verdict::Fails(witness) = verdict {
                *witness = witness.in_entries_of(width);
            }
        }
        self.unresolved = self.unresolved.map(|unresolved| unresolved.in_entries_of(width));
        self
    }
}

/// The certificate of `x` under `constraint`, with the defaults of [`Certifier`].
///
/// # Errors
/// `x` is not feasible, or the constraint is invalid.
pub fn certify(
    objective: &dyn Objective,
    constraint: impl Into<Constraint>,
    x: &SparseVector,
) -> Result<Certificate> {
    Certifier::default().certify(objective, constraint, x)
}

/// The tolerance and limits of a certificate. What a limit cuts short is [`Verdict::Unknown`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Certifier {
    tolerance: f64,
    effort: f64,
    time_limit: Option<Duration>,
    cancel: Cancel,
}

impl Default for Certifier {
    fn default() -> Self {
        Self {
            tolerance: tolerance::CERTIFICATE,
            effort: 1.0,
            time_limit: None,
            cancel: Cancel::default(),
        }
    }
}

impl Certifier {
    /// A move refutes a condition if it lowers f by more than this share of |f|, or of the distance to f's lower
    /// bound if that is less. The default is 10⁻⁹.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Spends this multiple of the default work on the lower bound. At 0 it takes only the bound that one
    /// gradient gives. Above 1 it also raises the work that a scan of the moves may take.
    pub fn effort(mut self, effort: f64) -> Self {
        self.effort = effort;
        self
    }

    /// Gives up after this long.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Gives up when `flag` is cancelled.
    pub fn cancel(mut self, flag: Cancel) -> Self {
        self.cancel = flag;
        self
    }

    /// The certificate of `x` under `constraint`.
    ///
    /// # Errors
    /// `x` is not feasible, or the constraint or the tolerance is invalid.
    pub fn certify(
        &self,
        objective: &dyn Objective,
        constraint: impl Into<Constraint>,
        x: &SparseVector,
    ) -> Result<Certificate> {
        self.examine(objective, constraint.into(), x, None)
    }

    /// The certificate of a solver's answer. It is that of its point, plus the lower bound that the
    /// solver proved. That bound is not used if `constraint` allows points which the solver's did not, or if
    /// `objective` has another value at the answer.
    ///
    /// # Errors
    /// As [`certify`](Self::certify).
    pub fn certify_solution(
        &self,
        objective: &dyn Objective,
        constraint: impl Into<Constraint>,
        solution: &Solution,
    ) -> Result<Certificate> {
        self.examine(objective, constraint.into(), &solution.x, Some(solution))
    }

    fn examine(
        &self,
        objective: &dyn Objective,
        constraint: Constraint,
        x: &SparseVector,
        solution: Option<&Solution>,
    ) -> Result<Certificate> {
        let scope = self.scope(objective, constraint)?;
        scope.check_feasible(x)?;
        let examination = Examination::new(objective, &scope, x);
        let mut found = examination.certificate();
        examination.subject().settle(&mut found, solution, self.effort);
        Ok(found)
    }

    fn scope(&self, objective: &dyn Objective, constraint: Constraint) -> Result<Scope> {
        check::fraction(&self.tolerance).map_err(|why| Error::invalid("tolerance", why))?;
        check::non_negative(&self.effort).map_err(|why| Error::invalid("effort", why))?;
        let mut scope = Scope::new(objective, constraint)?;
        scope.tolerance = self.tolerance;
        scope.interruptions = Interruptions::new(self.cancel.clone(), self.time_limit);
        scope.scan_budget *= SCANS_WORTH * self.effort.max(1.0);
        scope.calibrate(objective);
        Ok(scope)
    }
}
