//! The places that state the version.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use semver::Version;
use toml_edit::{DocumentMut, value};

use super::r::R_PACKAGE;
use crate::shell::{cargo, git, read, run};

pub(super) fn check_changelog(changelog: &str, version: &Version) -> Result<()> {
    let newest = changelog.split("\n## ").nth(1).unwrap_or_default();
    let (heading, body) = newest.split_once('\n').unwrap_or((newest, ""));
    let is_named = heading.split_whitespace().next() == Some(&version.to_string());
    ensure!(
        is_named,
        "the first section of CHANGELOG.md must be `## {version}`, not `## {heading}`"
    );
    ensure!(!body.trim().is_empty(), "the section of {version} in CHANGELOG.md is empty");
    Ok(())
}

pub(super) fn set_version(workspace: &Path, version: &Version) -> Result<()> {
    let path = workspace.join("Cargo.toml");
    fs::write(&path, with_version(&fs::read_to_string(&path)?, version)?)?;
    let path = workspace.join(R_PACKAGE).join("DESCRIPTION");
    let description = fs::read_to_string(&path)?;
    let own = description.lines().find(|line| line.starts_with("Version:"));
    let own = own.context("the R package has no version")?;
    fs::write(&path, description.replace(own, &format!("Version: {version}")))?;
    for page in read(git("ls-files *.md").current_dir(workspace))?.lines() {
        let path = workspace.join(page);
        fs::write(&path, with_requirements(&fs::read_to_string(&path)?, version))?;
    }
    run(cargo("update --workspace --quiet").current_dir(workspace))
}

/// The workspace's manifest with `version` for its crates, and for their uses of each other.
fn with_version(manifest: &str, version: &Version) -> Result<String> {
    let mut manifest: DocumentMut = manifest.parse()?;
    let own = &mut manifest["workspace"]["package"]["version"];
    let current: Version = own.as_str().context("the workspace has no version")?.parse()?;
    ensure!(*version >= current, "{version} is older than the current {current}");
    *own = value(version.to_string());
    let dependencies =
        manifest["workspace"]["dependencies"].as_table_mut().context("no dependencies")?;
    for (_, dependency) in dependencies.iter_mut().filter(|(_, item)| item.get("path").is_some()) {
        dependency["version"] = value(version.to_string());
    }
    Ok(manifest.to_string())
}

/// A `page` of the manual whose examples of dependencies on Sparsefit's crates ask for `version`.
fn with_requirements(page: &str, version: &Version) -> String {
    let wanted = format!("{}.{}", version.major, version.minor);
    let is_requirement = |text: &str| Version::parse(&format!("{text}.0")).is_ok();
    let rewrite = |line: &str| {
        let is_ours = line.starts_with("sparse-") || line.contains("package = \"sparse-");
        let parts = line.split('"');
        let parts = parts.map(|part| if is_ours && is_requirement(part) { &wanted } else { part });
        Vec::from_iter(parts).join("\"")
    };
    page.split_inclusive('\n').map(rewrite).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_asks_for_the_new_version_of_our_crates_alone() {
        let page = |own: &str| {
            format!(
                "sparse-io = {{ version = \"{own}\", features = [\"io\"] }}\nrand = \"0.1\"\n\
                 Write `base = {{ package = \"sparse-core\", version = \"{own}\" }}`.\n"
            )
        };
        assert_eq!(with_requirements(&page("0.1"), &Version::new(0, 2, 3)), page("0.2"));
    }

    #[test]
    fn only_the_workspace_s_own_versions_change() {
        let manifest = |own: &str| {
            format!(
                "[workspace.package]\nversion = \"{own}\"\n[workspace.dependencies]\n\
                 a = {{ version = \"{own}\", path = \"a\" }}\nb = {{ version = \"0.2.0\" }}\n"
            )
        };
        assert_eq!(
            with_version(&manifest("0.2.0"), &Version::new(0, 3, 0)).unwrap(),
            manifest("0.3.0")
        );
        assert!(with_version(&manifest("0.2.0"), &Version::new(0, 1, 0)).is_err());
    }

    #[test]
    fn the_changelog_must_open_with_the_version() {
        let passes = |text: &str| check_changelog(text, &Version::new(0, 2, 0)).is_ok();
        assert!(passes("# Changelog\n\n## 0.2.0\n\n- More.\n\n## 0.1.0\n"));
        assert!(!passes("# Changelog\n\n## 0.2.0\n\n## 0.1.0\n\n- First.\n"));
        assert!(!passes("# Changelog\n\n## 0.2.01\n\n- More.\n"));
    }
}
