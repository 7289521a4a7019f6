//! Tests of the solvers, against their definitions and against enumeration.

mod constraints;
mod exact;
mod greedy;
mod pitfalls;
mod threads;
