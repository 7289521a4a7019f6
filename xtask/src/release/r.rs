//! R's source package.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use semver::Version;
use toml_edit::{Array, DocumentMut, Item, value};

use crate::shell::{git, read, run};

pub(super) const R_PACKAGE: &str = "crates/sparse-r/";

/// Builds it with its own copy of the workspace, and verifies it by `R CMD check`.
pub(super) fn build(clone: &Path, dist: &Path, version: &Version) -> Result<()> {
    let (staging, r) = (clone.join("target/r"), |arguments: &str| {
        let mut command = Command::new("R");
        command.arg("CMD").args(arguments.split(' ')).current_dir(clone.join("target/r"));
        command
    });
    let (package, workspace) = (staging.join("sparsefit"), staging.join("sparsefit/src/workspace"));
    for file in read(git("ls-files").current_dir(clone))?.lines() {
        let own = file.strip_prefix(R_PACKAGE).map(|own| package.join(own));
        for copy in own.into_iter().chain(is_compiled_for_r(file).then(|| workspace.join(file))) {
            fs::create_dir_all(copy.parent().context("a file has no folder")?)?;
            fs::copy(clone.join(file), copy)?;
        }
    }
    fs::remove_dir_all(package.join("src/rust"))?;
    let mut manifest: DocumentMut = fs::read_to_string(workspace.join("Cargo.toml"))?.parse()?;
    manifest["workspace"]["members"] = value(Array::from_iter([R_PACKAGE]));
    manifest["workspace"]["default-members"] = Item::None;
    fs::write(workspace.join("Cargo.toml"), manifest.to_string())?;

    let file = format!("sparsefit_{version}.tar.gz");
    run(&mut r("build sparsefit"))?;
    run(&mut r(&format!("check --no-manual {file}")))?;
    let log = fs::read_to_string(staging.join("sparsefit.Rcheck/00check.log"))?;
    ensure!(!log.contains("WARNING"), "`R CMD check` has a warning:\n{log}");
    fs::copy(staging.join(&file), dist.join(&file))?;
    Ok(())
}

/// Whether cargo reads this `file` of the workspace to build the R package.
fn is_compiled_for_r(file: &str) -> bool {
    match file.split('/').collect::<Vec<_>>()[..] {
        ["crates", "sparse-r", "src", within, ..] => within == "rust",
        ["crates", _, "Cargo.toml" | "README.md" | "build.rs" | "src", ..] => true,
        ["Cargo.toml" | "Cargo.lock"] => true,
        _ => false,
    }
}
