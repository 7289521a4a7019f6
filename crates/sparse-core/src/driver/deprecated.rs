//! The names that these methods had in 0.1.0.

use super::{Halt, Run, SharedOptions};
use crate::{Solution, SparseVector, Status};

#[doc(hidden)]
impl Run<'_> {
    #[deprecated(note = "renamed to `report`")]
    pub fn step(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.report(x, value)
    }

    #[deprecated(note = "renamed to `report_minimizer`")]
    pub fn step_to(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.report_minimizer(x, value)
    }

    #[deprecated(note = "renamed to `report_as_best`")]
    pub fn replace(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.report_as_best(x, value)
    }

    #[deprecated(note = "renamed to `report_branch`")]
    pub fn adopt(&mut self, solution: &Solution) -> Result<(), Halt> {
        self.report_branch(solution)
    }

    #[deprecated(note = "renamed to `check_limits`")]
    pub fn pulse(&mut self) -> Result<(), Halt> {
        self.check_limits()
    }

    #[deprecated(note = "renamed to `status_at_stall`")]
    pub fn conclude(&mut self, x: &SparseVector) -> Status {
        self.status_at_stall(x)
    }
}

#[doc(hidden)]
impl SharedOptions {
    #[deprecated(note = "renamed to `act_as_defaults_for`")]
    pub fn leave_alone(&self, iterations: usize) -> bool {
        self.act_as_defaults_for(iterations)
    }
}
