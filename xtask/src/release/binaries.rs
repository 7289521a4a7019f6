//! What users install without Rust: the wheel and the archive of the command. Each is unpacked and run before it counts as built.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use semver::Version;

use super::notices::write_notices;
use crate::shell::{cargo, git, read, run};

/// On Linux, Zig links against an old C library, so the files run on systems older than the one that built them.
const LINKS_BY_ZIG: bool = cfg!(target_os = "linux");
/// The oldest C library that Rust supports, and the wheels' name for it.
const GLIBC: &str = "2.17";
const MANYLINUX: &str = "manylinux2014";
/// Zig changes its flags between minor versions, so it is held to one that has been run.
const ZIG: [&str; 2] = ["ziglang==0.15.*", "cargo-zigbuild"];

const SAMPLE: &str = "crates/sparse-cli/data/diabetes.csv";
/// The best five columns of the sample, which each file must find and prove.
const BEST_COLUMNS: [&str; 5] = ["sex", "bmi", "bp", "s3", "s5"];
const PYTHON_JOB: &str = "
import sys, pandas, sparsefit
table = pandas.read_csv(sys.argv[1])
print(sparsefit.SparseRegressor(5).fit(table.drop(columns='y'), table['y']).summary())
";

/// A virtual environment with the tools that build in a `clone` of the workspace.
pub(super) struct Tools<'a> {
    clone: &'a Path,
    programs: PathBuf,
}

impl<'a> Tools<'a> {
    /// Installs the tools, unless they are there.
    pub(super) fn within(clone: &'a Path) -> Result<Self> {
        let (python, programs) =
            if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
        let environment = clone.join("target/venv");
        let tools = Self { clone, programs: environment.join(programs) };
        if !environment.exists() {
            run(Command::new(python).args(["-m", "venv"]).arg(&environment))?;
            let zig = ZIG.iter().filter(|_| LINKS_BY_ZIG);
            run(tools.command("python", "-m pip install --quiet maturin")?.args(zig))?;
        }
        Ok(tools)
    }

    /// A `program` of the environment, with arguments that are separated by spaces.
    fn command(&self, program: &str, arguments: &str) -> Result<Command> {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path = [self.programs.clone()].into_iter().chain(std::env::split_paths(&inherited));
        let mut command = Command::new(self.programs.join(program));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.clone)
            .env("PATH", std::env::join_paths(path)?)
            .env("PYTHONUTF8", "1")
            .env("CARGO_PROFILE_RELEASE_STRIP", "symbols")
            // The files of an sdist carry a fixed old date, so Cargo would take any build from elsewhere for fresh.
            .env("CARGO_TARGET_DIR", self.clone.join("target"));
        Ok(command)
    }

    /// Builds the sdist, and the wheel from that sdist, which verifies it.
    pub(super) fn build_python(&self, dist: &Path) -> Result<()> {
        let package = self.clone.join("crates/sparse-py");
        write_notices(self.clone, "sparse-py", &package)?;
        let mut build = self.command("maturin", "build --release --sdist --out")?;
        build.arg(dist).current_dir(package);
        if LINKS_BY_ZIG {
            build.args(["--zig", "--compatibility", MANYLINUX]);
        }
        run(&mut build)?;

        let mut files = fs::read_dir(dist)?.flatten().map(|entry| entry.path());
        let wheel = files.find(|path| path.extension().is_some_and(|own| own == "whl"));
        let install = "-m pip install --quiet pandas scikit-learn";
        run(self.command("python", install)?.arg(wheel.context("maturin made no wheel")?))?;
        check_report("the wheel", &read(self.command("python", "-c")?.args([PYTHON_JOB, SAMPLE]))?)
    }

    /// Builds an archive with the command, the manual, the sample data and the licences.
    pub(super) fn build_command(&self, dist: &Path, version: &Version) -> Result<()> {
        let facts = read(&mut cargo("--version --verbose"))?;
        let platform = facts.lines().find_map(|line| line.strip_prefix("host: "));
        let platform = platform.context("Cargo does not name this platform")?;
        let arguments =
            format!("--release --package sparse-cli --target-dir target --target {platform}");
        let mut build = if LINKS_BY_ZIG {
            self.command("cargo-zigbuild", &format!("zigbuild {arguments}.{GLIBC}"))?
        } else {
            cargo(&format!("build {arguments}"))
        };
        run(build.current_dir(self.clone).env("CARGO_PROFILE_RELEASE_STRIP", "symbols"))?;

        let (name, program) =
            (format!("sparsefit-{version}-{platform}"), format!("sparsefit{EXE_SUFFIX}"));
        let target = self.clone.join("target");
        let folder = target.join(&name);
        for file in
            read(git("ls-files docs LICENSE-* README.md CHANGELOG.md").current_dir(self.clone))?
                .lines()
        {
            let copy = folder.join(file);
            fs::create_dir_all(copy.parent().context("a file has no folder")?)?;
            fs::copy(self.clone.join(file), copy)?;
        }
        fs::copy(self.clone.join(SAMPLE), folder.join("diabetes.csv"))?;
        fs::copy(target.join(platform).join("release").join(&program), folder.join(&program))?;
        write_notices(self.clone, "sparse-cli", &folder)?;

        let (module, extension) =
            if cfg!(windows) { ("zipfile", "zip") } else { ("tarfile", "tar.gz") };
        let archive = dist.join(format!("{name}.{extension}"));
        let archiver = |flag| self.command("python", &format!("-m {module} {flag}"));
        run(archiver("--create")?.arg(&archive).arg(&name).current_dir(&target))?;
        fs::remove_dir_all(&folder)?;
        run(archiver("--extract")?.arg(&archive).arg(&target))?;
        let mut fit = Command::new(folder.join(program));
        fit.args("fit diabetes.csv --target y -s 5".split(' ')).current_dir(&folder);
        check_report("the command", &read(&mut fit)?)
    }
}

/// Fails unless the `report` of a fit of the sample has the best columns, with their proof.
fn check_report(author: &str, report: &str) -> Result<()> {
    let names = Vec::from_iter(report.lines().filter_map(|line| line.split_whitespace().next()));
    ensure!(
        BEST_COLUMNS.iter().all(|column| names.contains(column))
            && report.contains("proven optimal"),
        "{author} gives a wrong report on the sample:\n{report}"
    );
    Ok(())
}
