//! The peers, each in a Python process that does one timed run for every line it is sent.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use anyhow::Result;
use serde::Deserialize;

use super::workloads::{Problem, Workload};

const SCRIPT: &str = include_str!("../../peers/run_peer.py");
const PACKAGES: [&str; 4] = ["numpy", "scikit-learn", "spams-bin", "abess"];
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

    /// Writes the problem where the peers read it: raw doubles, column after column.
    pub(super) fn share(&self, problem: &Problem) -> Result<()> {
        let write = |file: &mut BufWriter<File>, values: &[f64]| {
            values.iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))
        };
        let mut file = BufWriter::new(File::create(self.folder.join("problem.bin"))?);
        let (rows, columns) = (problem.matrix.rows(), problem.matrix.columns());
        write(&mut file, &[rows as f64, columns as f64])?;
        let mut column = vec![0.0; rows];
        for index in 0..columns {
            problem.matrix.copy_columns(&[index], &mut column);
            write(&mut file, &column)?;
        }
        write(&mut file, &problem.response)?;
        Ok(file.flush()?)
    }

    pub(super) fn start(&self, peer: &str, workload: &Workload) -> Result<Worker, String> {
        let task = serde_json::to_string(&workload.task).map_err(|error| error.to_string())?;
        let threads = self.threads.to_string();
        let mut child = Command::new(&self.python)
            .arg(self.folder.join("run_peer.py"))
            .arg(self.folder.join("problem.bin"))
            .args([peer, &task, &threads])
            .envs(
                ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"]
                    .map(|v| (v, &threads)),
            )
            // These two force OpenBLAS onto slower kernels.
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE")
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
pub(super) struct Reply {
    pub(super) seconds: f64,
    pub(super) value: f64,
}

impl Worker {
    /// One timed run, or why there is none.
    pub(super) fn run(&mut self) -> Result<Reply, String> {
        // If the peer has ended, what it said before is the better message.
        let _ = self.child.stdin.as_mut().map(|stdin| stdin.write_all(b"\n"));
        match self.lines.recv_timeout(PATIENCE) {
            Ok(line) => serde_json::from_str(&line).map_err(|_| line),
            Err(RecvTimeoutError::Disconnected) => Err("failed; its error is above".into()),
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
