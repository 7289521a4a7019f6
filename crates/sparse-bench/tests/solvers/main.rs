//! Solvers, objectives and the certificate together, against brute force.

mod certificate;
mod common;
mod driver;
mod exchanges;
mod pitfalls;
mod plugins;
