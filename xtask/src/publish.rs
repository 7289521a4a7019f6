//! `cargo xtask publish`.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;

use crate::shell::{cargo, git, read};
use crate::workspace::{Package, published};

/// The registry takes five new crates at once, and then one in ten minutes. Beyond that it answers with the status 429, at which
/// `cargo publish --workspace` gives up.
const PAUSE: Duration = Duration::from_secs(10 * 60 + 10);
/// One pause should do, so more refusals have another cause.
const ATTEMPTS: usize = 3;

/// Upload the crates of a tagged release to the registry, within its limit on new crates. It can be run again after a failure
#[derive(Args)]
pub(crate) struct Publish {}

impl Publish {
    pub(crate) fn run(&self) -> Result<()> {
        let tag = concat!("v", env!("CARGO_PKG_VERSION"));
        ensure!(
            !read(&mut git(&format!("tag --list {tag} --points-at HEAD")))?.is_empty(),
            "this commit is not tagged {tag}; run `cargo xtask release --execute` first"
        );
        for name in dependencies_first(published()?)? {
            println!("{name}");
            let attempt = || {
                // The release has verified each package.
                let output = cargo(&format!("publish --no-verify --package {name}")).output()?;
                Ok((!output.status.success())
                    .then(|| String::from_utf8_lossy(&output.stderr).into()))
            };
            upload(attempt, || {
                println!("waiting {} minutes for the registry", PAUSE.as_secs() / 60);
                std::thread::sleep(PAUSE);
            })?;
        }
        Ok(())
    }
}

/// The names of `packages`, each after those of them that it needs.
fn dependencies_first(mut packages: Vec<Package>) -> Result<Vec<String>> {
    let mut names = Vec::new();
    while !packages.is_empty() {
        let is_waiting = |name: &str| packages.iter().any(|package| package.name == name);
        let is_ready = |package: &Package| {
            package.dependencies.iter().all(|own| own.req == "*" || !is_waiting(&own.name))
        };
        let next = packages.iter().position(is_ready).context("the crates need each other")?;
        names.push(packages.remove(next).name);
    }
    Ok(names)
}

/// Repeats an `attempt`, which gives Cargo's complaint if it fails, until the crate is in the registry.
fn upload(
    mut attempt: impl FnMut() -> Result<Option<String>>,
    mut pause: impl FnMut(),
) -> Result<()> {
    let mut remaining = ATTEMPTS;
    while let Some(complaint) = attempt()?.filter(|text| !text.contains("already exists")) {
        remaining -= 1;
        if remaining == 0 || !complaint.contains("status 429") {
            bail!(complaint);
        }
        pause();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crate_comes_after_those_that_it_needs() {
        let names = dependencies_first(published().unwrap()).unwrap();
        let place = |name| names.iter().position(|own| *own == format!("sparse-{name}")).unwrap();
        assert!(
            ["core", "linalg", "algos", "model", "report", "engine", "cli"].map(place).is_sorted()
        );
    }

    #[test]
    fn only_the_limit_on_new_crates_is_waited_for() {
        let outcome = |complaints: &[&str]| {
            let (mut complaints, mut pauses) = (complaints.iter(), 0);
            let result =
                upload(|| Ok(complaints.next().map(|text| text.to_string())), || pauses += 1);
            (result.is_ok(), pauses)
        };
        let limit = "the remote server responded with an error (status 429 Too Many Requests)";
        assert_eq!(outcome(&[limit]), (true, 1));
        assert_eq!(outcome(&[limit; 9]), (false, 2));
        assert_eq!(
            outcome(&["crate sparse-io@0.3.0 already exists on crates.io index"]),
            (true, 0)
        );
        assert_eq!(outcome(&["no token found"]), (false, 0));
    }
}
