//! The entry points of a certificate, with its tolerance and limits.

use std::time::Duration;

use super::Certificate;
use super::conditions::Examination;
use crate::deadline::Interruptions;
use crate::internal::Rigour;
use crate::settings::check;
use crate::{
    Cancel, Constraint, Error, Objective, Result, Scope, Solution, SparseVector, tolerance,
};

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

/// The tolerance and limits of a certificate. What a limit cuts short is [unknown](crate::Verdict::Unknown).
#[derive(Clone, Debug)]
#[must_use]
pub struct Certifier {
    tolerance: f64,
    effort: f64,
    share: f64,
    time_limit: Option<Duration>,
    cancel: Cancel,
}

impl Default for Certifier {
    fn default() -> Self {
        Self {
            tolerance: tolerance::CERTIFICATE,
            effort: 1.0,
            share: 1.0,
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
    /// gradient gives. Above 1 it also raises the work that a scan of the moves and a modulus of strong convexity may take.
    pub fn effort(mut self, effort: f64) -> Self {
        self.effort = effort;
        self
    }

    /// Multiplies all its budgets by `share`. This method is internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn share(mut self, share: f64) -> Self {
        self.share *= share;
        self
    }

    /// The same certifier for each of so many parts of one certificate, which share its time. This method is internal to Sparsefit's own
    /// crates, and may change in any release.
    #[doc(hidden)]
    pub fn in_parts(self, count: usize) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit / count.max(1) as u32), ..self }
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
        let efforts = [self.effort, self.effort.max(1.0)].map(|effort| self.share * effort);
        examination.subject().settle(&mut found, solution, efforts);
        Ok(found)
    }

    pub(super) fn scope(&self, objective: &dyn Objective, constraint: Constraint) -> Result<Scope> {
        check::fraction(&self.tolerance).map_err(|why| Error::invalid("tolerance", why))?;
        check::non_negative(&self.effort).map_err(|why| Error::invalid("effort", why))?;
        let mut scope = Scope::new(objective, constraint)?
            .with_long_scans(Rigour::Thorough, self.share * self.effort.max(1.0));
        scope.tolerance = self.tolerance;
        scope.interruptions = Interruptions::new(self.cancel.clone(), self.time_limit);
        scope.calibrate(objective);
        Ok(scope)
    }
}
