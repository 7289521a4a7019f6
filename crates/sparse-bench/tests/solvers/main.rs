//! Tests that span crates: all combinations, proofs, the papers' results and counts of work.

mod entries;
mod harness;
mod inputs;
mod papers;
mod products;
mod proofs;
mod shapes;
mod signals;
mod theorems;
mod work;
