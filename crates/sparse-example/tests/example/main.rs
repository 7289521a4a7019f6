//! Tests of the public API as a downstream crate meets it.

mod command_line;
mod families;
mod renamed;
mod solver;
mod table;
mod tutorial;
