//! Tests that span crates: all combinations, proofs, the papers' results and counts of work.

mod harness;
mod inputs;
mod papers;
mod proofs;
mod signals;
mod theorems;
mod work;
