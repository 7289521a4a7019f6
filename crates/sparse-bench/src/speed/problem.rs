//! A problem to generate, with the task to time on it and the rivals to beat.

use std::sync::Arc;

use anyhow::Result;
use sparse_core::Operator;
use sparse_linalg::{Csc, Order};

use super::tasks::Task;

#[derive(Clone, Copy)]
pub(crate) struct Workload {
    /// Several workloads may share a name.
    pub(crate) name: &'static str,
    pub(super) description: &'static str,
    pub(super) generate: fn(Order) -> Result<Problem>,
    pub(super) task: Task,
    /// The first is the one that the ratios refer to.
    pub(super) solvers: &'static [&'static str],
    /// Each peer, and how many times faster than it we must be.
    pub(super) rivals: &'static [(&'static str, f64)],
}

/// The rival that is our own objective with only its value and gradient.
pub(super) const PLUGIN: &str = "bare plugin";

pub(super) struct Problem {
    pub(super) matrix: Arc<dyn Operator>,
    /// The same matrix, if it is sparse.
    pub(super) sparse: Option<Csc>,
    pub(super) response: Vec<f64>,
}

impl Problem {
    pub(super) fn new(matrix: impl Operator + 'static, response: Vec<f64>) -> Result<Self> {
        Ok(Self { matrix: Arc::new(matrix), sparse: None, response })
    }
}

pub(super) const SQUARES: &str = "least-squares";
