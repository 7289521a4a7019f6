//! The benchmark's command line.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Parser;
use sparse_core::Error;
use sparse_linalg::Order;

use crate::quality;
use crate::speed::{self, Peers};

/// Times Sparsefit on fixed workloads, alone or beside its peers.
#[derive(Parser)]
#[command(name = "cargo xtask bench")]
struct Arguments {
    /// The workloads to run [default: all]
    names: Vec<String>,
    /// Also run the peers, and fail if a required ratio is missed
    #[arg(long)]
    peers: bool,
    /// The effort of `auto` in the benchmarks of quality
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    /// Give Sparsefit its matrices in row-major order
    #[arg(long)]
    row_major: bool,
    /// The threads that each side may use
    #[arg(long, default_value_t = 2)]
    threads: usize,
    /// Where the peers' environment and data go
    #[arg(long, value_name = "FOLDER", default_value = "target/bench")]
    scratch: PathBuf,
}

/// Runs the benchmarks that the arguments of this process name.
///
/// # Errors
/// A name is unknown, a run fails, or a required figure is missed.
pub fn main() -> Result<()> {
    let arguments = Arguments::parse();
    rayon::ThreadPoolBuilder::new().num_threads(arguments.threads).build_global()?;
    let known: Vec<_> =
        speed::WORKLOADS.iter().map(|workload| workload.name).chain(quality::NAMES).collect();
    if let Some(name) = arguments.names.iter().find(|name| !known.contains(&name.as_str())) {
        bail!(Error::unknown("workload", name, known));
    }
    let is_wanted =
        |name: &str| arguments.names.is_empty() || arguments.names.iter().any(|n| n == name);
    let peers = arguments.peers.then(|| Peers::new(&arguments.scratch, arguments.threads));
    let peers = peers.transpose()?;
    let order = if arguments.row_major { Order::RowMajor } else { Order::ColumnMajor };

    let mut missed = Vec::new();
    for workload in speed::WORKLOADS.iter().filter(|workload| is_wanted(workload.name)) {
        let report = speed::measure(workload, order, peers.as_ref())?;
        println!("{report}");
        missed.extend(report.missed());
    }
    for name in
        quality::NAMES.into_iter().filter(|name| arguments.names.iter().any(|given| given == name))
    {
        missed.extend(quality::run(name, arguments.effort, &arguments.scratch)?);
    }
    if !missed.is_empty() {
        bail!("missed: {}", missed.join("; "));
    }
    Ok(())
}
