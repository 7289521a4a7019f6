#![doc = include_str!("../README.md")]

mod contents;
mod decode;
mod delimited;
mod error;
mod formats;
mod matrix;
mod open;
mod reader;
mod roles;
mod source;
mod table;
pub mod write;

pub use contents::{Contents, Dataset};
pub use error::{Error, Result};
pub use matrix::Matrix;
pub use reader::Reader;
pub use sparse_tables::Coded;
pub use sparse_tables::numerals::Decimal;
pub use table::{Cells, Column, Table};
