//! The plots, as SVG.

mod figure;
mod path;
mod picture;
mod solution;

use std::path::{Path as File, PathBuf};

pub(crate) use solution::solution;
use sparse_model::Model;
use sparse_report::Path;
use sparse_report::picture::Picture;

use crate::Failure;

pub(crate) fn svg_path(text: &str) -> Result<PathBuf, String> {
    if text.to_lowercase().ends_with(".svg") {
        Ok(text.into())
    } else {
        Err("must end in .svg".into())
    }
}

/// The effects of any terms of `model`, the picture of each answer in `report` on how sure the model is, and below them its path.
pub(crate) fn fit(file: &File, report: &Path, model: &Model) -> Result<(), Failure> {
    let pictures =
        Vec::from_iter(Picture::of_effects(model).into_iter().chain(report.uncertainty.pictures()));
    // A path of one size says nothing that the report does not.
    let path = (pictures.is_empty() || report.path.len() > 1).then(|| path::panels(report));
    figure::save(
        file,
        pictures.iter().map(picture::panel).chain(path.into_iter().flatten()).collect(),
    )
}
