//! The peers, each in a Python process that does one timed run for every line it is sent.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::Deserialize;

use super::report::Row;
use super::tasks::Values;
use super::workloads::Problem;

const SCRIPT: &str = include_str!("../../peers/run_peer.py");
const PACKAGES: [&str; 7] =
    ["numpy", "pandas", "scikit-learn", "spams-bin", "abess", "fastsparsegams", "skscope"];
const PATIENCE: Duration = Duration::from_secs(90);

pub(crate) struct Peers {
    folder: PathBuf,
    python: PathBuf,
    threads: usize,
}

impl Peers {
    /// Installs the peers into a virtual environment in `folder`, unless they are there. One that
    /// cannot be installed shows as missing in the tables.
    pub(crate) fn new(folder: &Path, threads: usize) -> Result<Self> {
        fs::create_dir_all(folder)?;
        fs::write(folder.join("run_peer.py"), SCRIPT)?;
        let environment = folder.join("venv");
        let python =
            environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        let succeeds =
            |command: &mut Command| command.status().is_ok_and(|status| status.success());
        if !python.exists() {
            succeeds(Command::new("python3").args(["-m", "venv"]).arg(&environment));
        }
        for package in PACKAGES {
            let marker = environment.join(format!("{package}.installed"));
            if !marker.exists() {
                eprintln!("installing {package}");
                if succeeds(
                    Command::new(&python).args(["-m", "pip", "install", "--quiet", package]),
                ) {
                    fs::write(marker, "")?;
                }
            }
        }
        Ok(Self { folder: folder.into(), python, threads })
    }

    /// Writes the problem where the peers read it, in the layout that their script states.
    pub(super) fn share(&self, problem: &Problem) -> Result<()> {
        let write = |file: &mut BufWriter<File>, values: &[f64]| {
            values.iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))
        };
        let mut file = BufWriter::new(File::create(self.folder.join("problem.bin"))?);
        let (rows, columns) = (problem.matrix.rows(), problem.matrix.columns());
        let count = problem.sparse.as_ref().map_or(0, |sparse| sparse.triplets().count());
        write(&mut file, &[rows as f64, columns as f64, count as f64])?;
        match &problem.sparse {
            Some(sparse) => sparse
                .triplets()
                .try_for_each(|(i, j, value)| write(&mut file, &[i as f64, j as f64, value]))?,
            None => (0..columns)
                .try_for_each(|index| write(&mut file, &problem.matrix.columns_at(&[index])))?,
        }
        write(&mut file, &problem.response)?;
        Ok(file.flush()?)
    }

    /// The command that runs a `script` of the folder with the peers' share of threads.
    fn python(&self, script: &str) -> Command {
        let mut command = Command::new(&self.python);
        command.arg(self.folder.join(script));
        for variable in ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"] {
            command.env(variable, self.threads.to_string());
        }
        // These two force OpenBLAS onto slower kernels.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        command
    }

    /// Runs `script` with a file of `numbers`, the name of a `peer` and the number of threads as its
    /// arguments, and returns what it printed.
    pub(crate) fn run_once(&self, script: &str, numbers: &[f64], peer: &str) -> Result<String> {
        let file = self.folder.join("problem.bin");
        fs::write(&file, Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())))?;
        fs::write(self.folder.join("once.py"), script)?;
        let output =
            self.python("once.py").arg(file).args([peer, &self.threads.to_string()]).output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{}", errors.lines().last().unwrap_or("it failed"));
        Ok(String::from_utf8(output.stdout)?)
    }

    pub(super) fn start(&self, peer: &str, task: &str, file: &str) -> Result<Worker, String> {
        let threads = self.threads.to_string();
        let mut child = self
            .python("run_peer.py")
            .arg(self.folder.join(file))
            .args([peer, task, &threads])
            // L0Learn reads past the end of an array, and crashes unless the heap is padded.
            .envs(peer.starts_with("L0Learn").then_some(("MALLOC_TOP_PAD_", "200000000")))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|error| format!("missing: cannot start Python: {error}"))?;
        let stdout = child.stdout.take().ok_or("no pipe to the peer")?;
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Ok(Worker { child, lines })
    }
}

pub(super) struct Worker {
    child: Child,
    lines: Receiver<String>,
}

#[derive(Deserialize)]
struct Reply {
    seconds: f64,
    values: Values,
}

/// Has a peer run once, unless it has failed before.
pub(super) fn take_turn(row: &mut Row, worker: &mut Result<Worker, String>, turn: usize) {
    if row.trouble.is_none() {
        match worker.as_mut().map_err(|why| why.clone()).and_then(Worker::run) {
            Ok(reply) => row.record(turn, reply.seconds, reply.values),
            Err(why) => row.trouble = Some(why),
        }
        // A peer's idle threads spin for a while before they sleep.
        std::thread::sleep(Duration::from_millis(150));
    }
}

impl Worker {
    /// One timed run, or why there is none.
    fn run(&mut self) -> Result<Reply, String> {
        // If the peer has ended, what it said before is the better message.
        let _ = self.child.stdin.as_mut().map(|stdin| stdin.write_all(b"\n"));
        match self.lines.recv_timeout(PATIENCE) {
            Ok(line) => serde_json::from_str(&line).map_err(|_| line),
            Err(RecvTimeoutError::Disconnected) => Err("ended without an answer".into()),
            Err(RecvTimeoutError::Timeout) => {
                let _ = self.child.kill();
                Err(format!("no answer in {} s", PATIENCE.as_secs()))
            }
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
