//! Tests of the solvers, against their definitions and against enumeration.

mod bounds;
mod constrained_scans;
mod constraints;
mod exact;
mod greedy;
mod groups;
mod pitfalls;
mod ranking;
mod side_constraints;
mod threads;
