//! Tests that span crates: all combinations, proofs, the papers' results and counts of work.

mod allocations;
mod answers;
mod entries;
mod harness;
mod inputs;
mod papers;
mod products;
mod proofs;
mod routes;
mod shapes;
mod signals;
mod stopping;
mod theorems;
mod work;
