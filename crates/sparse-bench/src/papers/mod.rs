//! The examples and experiments of the source papers, and the page that reports them.

pub mod examples;
pub mod experiments;
mod figures;
mod page;

use std::fs;
use std::path::Path;

use anyhow::Result;

/// Reruns everything, and writes `papers.md` with its plots into `folder`.
///
/// # Errors
/// A run or a write fails.
pub fn write(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder.join("images"))?;
    fs::write(folder.join("images/basins.svg"), figures::basins()?)?;
    fs::write(folder.join("images/polynomial.svg"), figures::polynomial()?)?;
    Ok(fs::write(folder.join("papers.md"), page::text()?)?)
}
