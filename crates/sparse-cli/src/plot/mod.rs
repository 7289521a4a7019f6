//! The plots, as SVG.

mod figure;
mod path;
mod picture;
mod solution;

use std::path::{Path as File, PathBuf};

pub(crate) use solution::solution;
use sparse_report::Path;

use crate::Failure;

pub(crate) fn svg_path(text: &str) -> Result<PathBuf, String> {
    if text.to_lowercase().ends_with(".svg") {
        Ok(text.into())
    } else {
        Err("must end in .svg".into())
    }
}

/// The picture of each answer in `report` on how sure the model is, and below them its path.
pub(crate) fn fit(file: &File, report: &Path) -> Result<(), Failure> {
    let pictures = report.uncertainty.pictures();
    figure::save(file, pictures.iter().map(picture::panel).chain(path::panels(report)).collect())
}
