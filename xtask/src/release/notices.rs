//! The licences of the crates that a compiled file holds, which ask to be passed on with it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::shell::{cargo, read};
use crate::workspace::dependencies;

/// How the names of the files with a crate's terms begin.
const TERMS: [&str; 4] = ["LICEN", "COPYING", "COPYRIGHT", "NOTICE"];

/// Writes into `folder` each licence of the dependencies of `package` once, with the crates that have it.
pub(super) fn write_notices(workspace: &Path, package: &str, folder: &Path) -> Result<()> {
    let tree = format!("tree --edges normal,no-proc-macro --prefix none --package {package}");
    let tree = read(cargo(&tree).current_dir(workspace))?;
    let mut holders = BTreeMap::<String, BTreeSet<String>>::new();
    for dependency in dependencies(workspace)? {
        let name = format!("{} v{}", dependency.name, dependency.version);
        if !tree.lines().any(|line| line.starts_with(&name)) {
            continue;
        }
        let mut texts = Vec::new();
        for file in
            fs::read_dir(dependency.manifest_path.parent().context("a crate has no folder")?)?
        {
            let file = file?;
            let called = file.file_name().to_string_lossy().to_uppercase();
            if file.path().is_file() && TERMS.iter().any(|start| called.starts_with(start)) {
                texts.push(String::from_utf8_lossy(&fs::read(file.path())?).trim().to_owned());
            }
        }
        if texts.is_empty() {
            let stated = dependency.license.with_context(|| format!("{name} has no licence"))?;
            texts.push(format!("Licensed under {stated}."));
        }
        for text in texts {
            holders.entry(text).or_default().insert(name.clone());
        }
    }
    let section = |(text, names): (_, BTreeSet<_>)| {
        format!("=== {}\n\n{text}\n\n", Vec::from_iter(names).join(", "))
    };
    let sections = String::from_iter(holders.into_iter().map(section));
    Ok(fs::write(folder.join("LICENSE-THIRD-PARTY"), sections)?)
}
