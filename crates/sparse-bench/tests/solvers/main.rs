//! Solvers, objectives and the certificate together, against brute force.

mod certificate;
mod common;
mod diagnostics;
mod driver;
mod exchanges;
mod glm;
mod inputs;
mod objectives;
mod papers;
mod pitfalls;
mod plugins;
mod theorems;
