#![doc = include_str!("../README.md")]

mod decode;
mod delimited;
mod error;
mod matrix;
mod reader;
mod table;

pub use error::{Error, Result};
pub use matrix::Matrix;
pub use reader::{Decimal, Reader};
pub use table::{Cells, Column, Table};
