//! `cargo xtask release`.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;
use semver::Version;
use toml_edit::{Array, DocumentMut, Item, value};

use crate::shell::{cargo, git, read, root, run};
use crate::workspace::published;

const R_PACKAGE: &str = "crates/sparse-r/";

/// Package and verify the crates, the wheel, the sdist and the R package into target/dist/VERSION. It never pushes or publishes
#[derive(Args)]
pub(crate) struct Release {
    version: Version,
    /// Once all is verified, commit the new version and tag it. Without this, nothing is changed
    #[arg(long)]
    execute: bool,
}

impl Release {
    pub(crate) fn run(&self) -> Result<()> {
        let version = &self.version;
        let changes = read(&mut git("status --porcelain"))?;
        ensure!(changes.is_empty(), "the tree is not clean:\n{changes}");
        ensure!(
            read(&mut git(&format!("tag --list v{version}")))?.is_empty(),
            "v{version} is released already"
        );
        check_changelog(&fs::read_to_string(root().join("CHANGELOG.md"))?, version)?;

        // A fresh clone with a fresh target folder can lean on nothing that is not committed.
        let dist = root().join(format!("target/dist/{version}"));
        // Cargo keeps the unpacked crates of each folder and version, and would verify against those of an earlier commit.
        let clone =
            dist.join(format!("source-{}", read(&mut git("rev-parse --short HEAD"))?.trim()));
        if dist.exists() {
            fs::remove_dir_all(&dist)?;
        }
        run(git("clone --quiet .").arg(&clone))?;
        set_version(&clone, version)?;
        // Given all crates at once, Cargo orders them and verifies each against the others' packages.
        let packages = published()?;
        let mut package = cargo("package --allow-dirty --target-dir target");
        run(package
            .current_dir(&clone)
            .args(packages.iter().flat_map(|p| ["--package", &p.name])))?;
        for file in packages.iter().map(|package| format!("{}-{version}.crate", package.name)) {
            fs::copy(clone.join("target/package").join(&file), dist.join(&file))?;
        }
        build_python(&clone, &dist)?;
        build_r(&clone, &dist, version)?;
        fs::remove_dir_all(&clone)?;
        println!("verified: {}", dist.display());

        if self.execute {
            set_version(root(), version)?;
            run(git("commit --quiet --all --allow-empty --message")
                .arg(format!("Release {version}")))?;
            run(&mut git(&format!("tag --annotate v{version} --message v{version}")))?;
            println!(
                "tagged v{version}; pushing it and `cargo publish --workspace` are left to you"
            );
        } else {
            println!("this was a dry run; --execute commits the version and tags it");
        }
        Ok(())
    }
}

/// Builds the sdist, and the wheel from that sdist, which verifies it.
fn build_python(clone: &Path, dist: &Path) -> Result<()> {
    let environment = clone.join("target/venv");
    run(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
    let tool = |name: &str| {
        Command::new(environment.join(if cfg!(windows) { "Scripts" } else { "bin" }).join(name))
    };
    run(tool("pip").args(["install", "--quiet", "maturin"]))?;
    let mut build = tool("maturin");
    // The files of an sdist carry a fixed old date, so Cargo would take any cached build for fresh.
    build.current_dir(clone.join("crates/sparse-py")).env("CARGO_TARGET_DIR", clone.join("target"));
    run(build.args(["build", "--release", "--sdist", "--out"]).arg(dist))
}

/// Builds R's source package, with its own copy of the workspace, and verifies it by `R CMD check`.
fn build_r(clone: &Path, dist: &Path, version: &Version) -> Result<()> {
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

fn check_changelog(changelog: &str, version: &Version) -> Result<()> {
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

fn set_version(workspace: &Path, version: &Version) -> Result<()> {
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
