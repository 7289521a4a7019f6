#![doc = include_str!("../README.md")]

mod constraints;
mod fit;
mod host;
mod point;
mod pool;
mod search;
mod solve;

pub use constraints::{Bound, Column, Constraints, Equalities};
pub use fit::{
    Answers, Earlier, Expectation, Fit, FitReply, FitReport, FitRequest, Impute, Questions, Remark,
    TermKind, Traits,
};
pub use host::{Host, Limits, Scoring, When};
pub use point::{Examined, Point};
pub use pool::on_own_pool;
pub use search::{Ridge, Search, Sizes};
pub use solve::{Numbers, Responses, Solve, SolveRequest, Solved, System};
