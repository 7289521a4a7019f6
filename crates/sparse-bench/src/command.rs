//! The benchmark's command line.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;
use itertools::Itertools;
use sparse_core::{Error, registry};
use sparse_linalg::Order;

use crate::speed::{Harness, Peers, Report, SIGNALS, WORKLOADS, chart};
use crate::{datasets, default_fit, quality, uncertainty};

/// Times Sparsefit on fixed workloads, alone or beside its peers.
#[derive(Parser)]
#[command(name = "cargo xtask bench")]
struct Arguments {
    /// The workloads to run [default: those of speed, of the fit with no options and of uncertainty, but not dct, nor any that lacks its
    /// SPARSEFIT_DATA or its --peers].
    /// Those of the fit with no options are default, default-corpus, default-slow, and for its predictions corpus, wide and
    /// simulation. Those of terms are terms, terms-ames, hierarchies and pairs-wide. Those of uncertainty are coverage, validation, stability, substitutes and intervals. Those of signals are dct-large, image and fourier-complex. Those of
    /// quality are real, predict, phase, fourier and transition, and for lower bounds bound-tall,
    /// bound-ridge, bound-logistic and bound-real. Those of constraints are tracking and frontier
    names: Vec<String>,
    /// Also run the peers
    #[arg(long)]
    peers: bool,
    /// Save the timings in this file
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Compare with the timings that --json saved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Run the regressions with this registered objective
    #[arg(long, value_name = "NAME", conflicts_with = "peers", requires = "names")]
    objective: Option<String>,
    /// The effort of `auto` in the workloads of quality
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    /// Give Sparsefit its matrices in row-major order
    #[arg(long)]
    row_major: bool,
    /// The timed runs after the warm-up
    #[arg(long, default_value_t = 5)]
    turns: usize,
    /// The threads that each side may use
    #[arg(long, default_value_t = 2)]
    threads: usize,
    /// Where the peers' environment, their data and the plots go
    #[arg(long, value_name = "FOLDER", default_value = "target/bench")]
    scratch: PathBuf,
    /// Run this one workload here, for a parent process
    #[arg(long, hide = true)]
    part: Option<String>,
}

/// The workloads that run by default only if there is a folder of real data, and those that do only with the peers.
const NEED_DATA: [&str; 11] = [
    "exact",
    "a9a",
    "image",
    "default-corpus",
    "default-slow",
    "corpus",
    "wide",
    "intervals",
    "terms",
    "terms-ames",
    "hierarchies",
];
const NEED_PEERS: [&str; 6] = ["python", "corpus", "wide", "simulation", "substitutes", "terms"];

/// The timings, and the requirements that were missed.
type Outcome = (Vec<Report>, Vec<String>);

/// Runs the benchmarks that the arguments of this process name.
///
/// A downstream program that calls this can time its own objective: `subset path --objective NAME`.
///
/// # Errors
/// A name is unknown or a run fails. With `--peers` or a workload of quality, also a missed requirement.
pub fn main() -> Result<()> {
    let arguments = Arguments::parse();
    rayon::ThreadPoolBuilder::new().num_threads(arguments.threads).build_global()?;
    let of_speed = WORKLOADS.iter().map(|workload| workload.name).dedup().chain([
        "tall-models",
        "cliffs",
        "stopping",
        "python",
        "growth",
        "reading",
    ]);
    let of_speed = of_speed.chain(default_fit::NAMES).chain(uncertainty::NAMES);
    let of_speed = of_speed.chain(SIGNALS.iter().map(|signal| signal.name));
    let known = of_speed.clone().chain(quality::NAMES).collect_vec();
    let mut names = arguments.names.iter().map(String::as_str).collect_vec();
    if let Some(name) = names.iter().find(|name| !known.contains(name)) {
        bail!(Error::unknown("workload", *name, known));
    }
    if names.is_empty() {
        let has_data = |name| !NEED_DATA.contains(&name) || datasets::folder().is_ok();
        names.extend(of_speed.filter(|&name| {
            name != "dct" && has_data(name) && (!NEED_PEERS.contains(&name) || arguments.peers)
        }));
    }
    let baseline = arguments
        .baseline
        .as_ref()
        .map(|path| fs::read_to_string(path).with_context(|| path.display().to_string()));
    let baseline: Vec<Report> =
        baseline.transpose()?.map_or(Ok(Vec::new()), |text| serde_json::from_str(&text))?;
    let harness = Harness {
        order: if arguments.row_major { Order::RowMajor } else { Order::ColumnMajor },
        turns: arguments.turns,
        peers: arguments
            .peers
            .then(|| Peers::new(&arguments.scratch, arguments.threads))
            .transpose()?,
        objective: arguments
            .objective
            .as_deref()
            .map(registry::objective)
            .transpose()?
            .map(|entry| entry.name()),
    };

    let part = arguments.scratch.join("part.json");
    if let Some(name) = &arguments.part {
        return Ok(fs::write(
            part,
            serde_json::to_string(&run(name, &harness, &arguments, &baseline)?)?,
        )?);
    }

    // Each workload gets a process of its own, so that its peak memory is its own.
    let (mut reports, mut missed) = (Vec::new(), Vec::new());
    fs::create_dir_all(&arguments.scratch)?;
    for &name in &names {
        let status = Command::new(env::current_exe()?)
            .args(["--part", name])
            .args(env::args_os().skip(1))
            .status()?;
        ensure!(status.success(), "{name} failed");
        let (own_reports, own_missed): Outcome = serde_json::from_str(&fs::read_to_string(&part)?)?;
        reports.extend(own_reports);
        missed.extend(own_missed);
    }
    if let Some(path) = &arguments.json {
        fs::write(path, serde_json::to_string_pretty(&reports)?)?;
    }
    if arguments.peers && !reports.is_empty() {
        fs::write(arguments.scratch.join("ratios.svg"), chart(&reports)?)?;
    }
    missed.iter().for_each(|what| println!("missed: {what}"));
    if !missed.is_empty()
        && (arguments.peers || names.iter().any(|name| quality::NAMES.contains(name)))
    {
        bail!("{} requirements were missed", missed.len());
    }
    Ok(())
}

fn run(
    name: &str,
    harness: &Harness,
    arguments: &Arguments,
    baseline: &[Report],
) -> Result<Outcome> {
    if let Some(signal) = SIGNALS.iter().find(|signal| signal.name == name) {
        ensure!(
            harness.objective.is_none(),
            "--objective needs a regression or a path, and {name} is neither"
        );
        return Ok((Vec::new(), harness.recover(signal)?));
    }
    let mut reports = Vec::new();
    for workload in WORKLOADS.iter().filter(|workload| workload.name == name) {
        let report = harness.measure(workload)?;
        println!("{report}{}", report.compare(baseline));
        reports.push(report);
    }
    let missed = match name {
        "tall-models" => harness.tall_models()?,
        "cliffs" => harness.cliffs()?,
        "stopping" => harness.stopping()?,
        "python" => harness.python()?,
        "growth" => harness.growth()?,
        "reading" => harness.reading(&arguments.scratch)?,
        _ if default_fit::NAMES.contains(&name) => default_fit::run(name, harness)?,
        _ if uncertainty::NAMES.contains(&name) => uncertainty::run(name, harness)?,
        _ if quality::NAMES.contains(&name) => {
            quality::run(name, arguments.effort, &arguments.scratch, harness.peers.as_ref())?
        }
        _ => reports.iter().flat_map(Report::missed).collect(),
    };
    Ok((reports, missed))
}
