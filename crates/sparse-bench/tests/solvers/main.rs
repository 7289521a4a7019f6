//! Solvers, objectives and the certificate together, against brute force.

mod certificate;
mod common;
mod constraints;
mod diagnostics;
mod driver;
mod exact;
mod exchanges;
mod glm;
mod harness;
mod inputs;
mod objectives;
mod papers;
mod pitfalls;
mod plugins;
mod selection;
mod theorems;
mod work;
