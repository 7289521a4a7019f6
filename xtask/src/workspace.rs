//! What Cargo knows about the crates.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use serde::Deserialize;

use crate::shell::{cargo, read};

#[derive(Deserialize)]
pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) version: String,
    pub(crate) license: Option<String>,
    pub(crate) manifest_path: PathBuf,
    pub(crate) features: BTreeMap<String, Vec<String>>,
    pub(crate) dependencies: Vec<Dependency>,
    /// Where it comes from, unless it is the workspace's own.
    source: Option<String>,
    /// The registries that it may go to, if it is restricted.
    publish: Option<Vec<String>>,
}

#[derive(Deserialize)]
pub(crate) struct Dependency {
    pub(crate) name: String,
    /// The versions that will do. A package leaves out a dev-dependency for which that is `*`.
    pub(crate) req: String,
}

/// The crates that are published, sorted by name.
pub(crate) fn published() -> Result<Vec<Package>> {
    let mut packages = listed(&mut cargo("metadata --no-deps --format-version 1"))?;
    packages.retain(|package| package.publish.is_none());
    packages.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(packages)
}

/// The crates of third parties that a `workspace` may use.
pub(crate) fn dependencies(workspace: &Path) -> Result<Vec<Package>> {
    let mut packages = listed(cargo("metadata --format-version 1").current_dir(workspace))?;
    packages.retain(|package| package.source.is_some());
    Ok(packages)
}

fn listed(command: &mut Command) -> Result<Vec<Package>> {
    #[derive(Deserialize)]
    struct Metadata {
        packages: Vec<Package>,
    }
    Ok(serde_json::from_str::<Metadata>(&read(command)?)?.packages)
}
