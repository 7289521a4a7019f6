//! Tests that span crates: all combinations, the papers' results and counts of work.

mod harness;
mod inputs;
mod papers;
mod theorems;
mod work;
