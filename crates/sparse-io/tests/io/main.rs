//! Tests of reading and writing files.

mod formats;
mod tables;
