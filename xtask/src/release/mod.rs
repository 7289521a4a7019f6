//! `cargo xtask release`.

mod binaries;
mod notices;
mod r;
mod version;

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use semver::Version;

use crate::shell::{cargo, git, read, root, run};
use crate::workspace::published;
use binaries::Tools;
use version::{check_changelog, set_version};

/// Build and verify the files of a release in target/dist/VERSION. It never pushes or publishes
#[derive(Args)]
pub(crate) struct Release {
    version: Version,
    /// Build these parts alone
    #[arg(long, value_delimiter = ',', conflicts_with = "execute")]
    only: Vec<Part>,
    /// Once all is verified, commit the new version and tag it. Without this, nothing is changed
    #[arg(long)]
    execute: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The packages for the crate registry
    Crates,
    /// The source distribution, and the wheel for this platform
    Python,
    /// The archive of the command for this platform
    Command,
    /// R's source package
    R,
}

impl Release {
    pub(crate) fn run(&self) -> Result<()> {
        let version = &self.version;
        let changes = read(&mut git("status --porcelain"))?;
        ensure!(changes.is_empty(), "the tree is not clean:\n{changes}");
        // The release workflow builds from the tag, so the tagged commit may be built again.
        let tag = |filter| read(&mut git(&format!("tag --list v{version} {filter}")));
        ensure!(
            tag("")?.is_empty() || (!self.execute && !tag("--points-at HEAD")?.is_empty()),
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
        let parts = Part::value_variants().iter();
        for part in parts.filter(|part| self.only.is_empty() || self.only.contains(part)) {
            match part {
                Part::Crates => package_crates(&clone, &dist, version)?,
                Part::Python => Tools::within(&clone)?.build_python(&dist)?,
                Part::Command => Tools::within(&clone)?.build_command(&dist, version)?,
                Part::R => r::build(&clone, &dist, version)?,
            }
        }
        fs::remove_dir_all(&clone)?;
        println!("verified: {}", dist.display());

        if self.execute {
            set_version(root(), version)?;
            run(git("commit --quiet --all --allow-empty --message")
                .arg(format!("Release {version}")))?;
            run(&mut git(&format!("tag --annotate v{version} --message v{version}")))?;
            println!("tagged v{version}; docs/releasing.md has the remaining steps");
        } else {
            println!("this was a dry run; --execute commits the version and tags it");
        }
        Ok(())
    }
}

/// Given all crates at once, Cargo orders them and verifies each against the others' packages.
fn package_crates(clone: &Path, dist: &Path, version: &Version) -> Result<()> {
    let packages = published()?;
    run(cargo("package --allow-dirty --target-dir target")
        .current_dir(clone)
        .args(packages.iter().flat_map(|package| ["--package", &package.name])))?;
    for file in packages.iter().map(|package| format!("{}-{version}.crate", package.name)) {
        fs::copy(clone.join("target/package").join(&file), dist.join(&file))?;
    }
    Ok(())
}
