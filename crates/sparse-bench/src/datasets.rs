//! Third parties' data, from the folder that `SPARSEFIT_DATA` names.

use std::path::PathBuf;

use anyhow::{Context, Result};
use sparse_io::Reader;
use sparse_model::{Design, Encoder};

pub(crate) fn folder() -> Result<PathBuf> {
    Ok(std::env::var_os("SPARSEFIT_DATA")
        .context("this workload needs the folder of real data in SPARSEFIT_DATA")?
        .into())
}

pub(crate) fn load(file: &str, target: &str, is_binary: bool) -> Result<Design> {
    let encoder = Encoder::default().target(target).binary(is_binary);
    Ok(encoder.read(&Reader::default(), folder()?.join(file))?)
}
