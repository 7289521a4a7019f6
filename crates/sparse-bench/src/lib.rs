#![doc = include_str!("../README.md")]

mod command;
mod counting;
mod datasets;
mod default_fit;
pub mod papers;
mod plot;
pub mod problems;
mod product_counter;
mod quality;
pub mod signals;
mod speed;
pub mod targets;
mod uncertainty;

pub use command::main;
pub use counting::Counting;
pub use product_counter::ProductCounter;
