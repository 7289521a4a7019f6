//! What Cargo knows about the crates.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Deserialize;

use crate::shell::{cargo, read};

#[derive(Deserialize)]
pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) features: BTreeMap<String, Vec<String>>,
    /// The registries that it may go to, if it is restricted.
    publish: Option<Vec<String>>,
}

/// The crates that are published, sorted by name.
pub(crate) fn published() -> Result<Vec<Package>> {
    #[derive(Deserialize)]
    struct Metadata {
        packages: Vec<Package>,
    }
    let metadata = read(&mut cargo("metadata --no-deps --format-version 1"))?;
    let mut packages = serde_json::from_str::<Metadata>(&metadata)?.packages;
    packages.retain(|package| package.publish.is_none());
    packages.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(packages)
}
