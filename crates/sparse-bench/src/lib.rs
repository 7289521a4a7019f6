#![doc = include_str!("../README.md")]

mod command;
mod counting;
pub mod papers;
mod plot;
pub mod problems;
mod speed;

pub use command::main;
pub use counting::Counting;
