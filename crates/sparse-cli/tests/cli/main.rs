//! The `sparsefit` command, run as users run it.

mod bad_input;
mod common;
mod default_fit;
mod entries;
mod files;
mod fit;
mod memory;
mod models;
mod proofs;
mod real_data;
mod roles;
mod side_constraints;
mod solve;
mod survival;
mod tables;
mod uncertainty;
mod workflow;
