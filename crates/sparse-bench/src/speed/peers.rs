//! The peers, each in a process that does one timed run for every line it is sent.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use anyhow::{Error, Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::problem::Problem;
use super::report::Row;
use super::tasks::Values;

const SCRIPT: &str = include_str!("../../peers/run_peer.py");
const PACKAGES: [&str; 15] = [
    "maturin",
    "numpy",
    "pandas",
    "scikit-learn",
    "spams-bin",
    "abess",
    "fastsparsegams",
    "skscope",
    "psutil",
    "requests",
    "okridge",
    "spgl1",
    "pylops",
    "PyWavelets",
    "pyscipopt",
];
/// This package asks for NumPy 1, which would change what every other peer runs on. It works with
/// NumPy 2, so it is installed without its dependencies, which are among the other packages.
const INSTALLED_ALONE: &str = "okridge";
const PATIENCE: Duration = Duration::from_secs(90);
/// A peer that takes longer than this needs no warm-up, and runs only once.
const SLOW: Duration = Duration::from_secs(8);

#[derive(Clone)]
pub(crate) struct Peers {
    folder: PathBuf,
    python: PathBuf,
    threads: usize,
    /// Whether OpenBLAS and Sparsefit are held to AVX2.
    is_on_avx2: bool,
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
                    Command::new(&python)
                        .args(["-m", "pip", "install", "--quiet", package])
                        .args((package == INSTALLED_ALONE).then_some("--no-deps")),
                ) {
                    fs::write(marker, "")?;
                }
            }
        }
        Ok(Self { folder: folder.into(), python, threads, is_on_avx2: false })
    }

    /// The same peers, with no instructions beyond AVX2 in their linear algebra or in Sparsefit's.
    pub(super) fn on_avx2(&self) -> Self {
        Self { is_on_avx2: true, ..self.clone() }
    }

    /// Builds the Python package from the sources beside this crate, and installs it among the peers.
    pub(super) fn install_sparsefit(&self) -> Result<()> {
        let (manifest, wheels) = (
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../sparse-py/Cargo.toml"),
            self.folder.join("wheels"),
        );
        let run = |command: &mut Command| -> Result<()> {
            ensure!(command.status()?.success(), "cannot build and install the Python package");
            Ok(())
        };
        let mut build = Command::new(&self.python);
        build
            .args(["-m", "maturin", "build", "--quiet", "--release", "--interpreter"])
            .arg(&self.python);
        run(build.arg("--manifest-path").arg(manifest).arg("--out").arg(&wheels))?;
        let mut install = Command::new(&self.python);
        install.args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--force-reinstall",
            "--no-deps",
            "--no-index",
            "sparsefit",
        ]);
        run(install.arg("--find-links").arg(wheels))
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
        if self.is_on_avx2 && cfg!(target_arch = "x86_64") {
            command.envs([("OPENBLAS_CORETYPE", "Haswell"), ("SPARSEFIT_SIMD", "avx2")]);
        }
        command
    }

    /// The command that runs the text `script` with a file of `numbers` as its first argument.
    fn python_on(&self, script: &str, numbers: &[f64]) -> Result<Command> {
        let file = self.folder.join("problem.bin");
        fs::write(&file, Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())))?;
        fs::write(self.folder.join("once.py"), script)?;
        let mut command = self.python("once.py");
        command.arg(file);
        Ok(command)
    }

    /// Runs `script` with a file of `numbers` as its argument, and returns the line of JSON that it
    /// prints. Any other line is the error. The process is ended once it has taken `patience`.
    pub(crate) fn run_within<T: DeserializeOwned>(
        &self,
        script: &str,
        numbers: &[f64],
        patience: Duration,
    ) -> Result<T> {
        Worker::spawn(&mut self.python_on(script, numbers)?)
            .and_then(|mut worker| worker.answer(patience))
            .map_err(Error::msg)
    }

    /// Runs `script` with a file of `numbers`, the name of a `peer` and the number of threads as its
    /// arguments, and returns what it printed.
    pub(crate) fn run_once(&self, script: &str, numbers: &[f64], peer: &str) -> Result<String> {
        let output =
            self.python_on(script, numbers)?.args([peer, &self.threads.to_string()]).output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{}", errors.lines().last().unwrap_or("it failed"));
        Ok(String::from_utf8(output.stdout)?)
    }

    /// Starts `script` with a file of `numbers` and `argument` as its arguments. The inner error says why the peer
    /// is missing.
    pub(super) fn start_on(
        &self,
        script: &str,
        numbers: &[f64],
        argument: &str,
    ) -> Result<Result<Worker, String>> {
        Ok(Worker::spawn(self.python_on(script, numbers)?.arg(argument)))
    }

    /// Starts the R `script`, and returns it with the file that is its argument.
    pub(crate) fn start_r(&self, script: &str) -> Result<(Worker, PathBuf)> {
        let [path, file] = ["peer.R", "problem.bin"].map(|name| self.folder.join(name));
        fs::write(&path, script)?;
        Ok((Worker::spawn(Command::new("Rscript").arg(path).arg(&file)).map_err(Error::msg)?, file))
    }

    pub(super) fn start(&self, peer: &str, task: &str, file: &str) -> Result<Worker, String> {
        let threads = self.threads.to_string();
        Worker::spawn(
            self.python("run_peer.py")
                .arg(self.folder.join(file))
                .args([peer, task, &threads])
                // L0Learn reads past the end of an array, and crashes unless the heap is padded.
                .envs(peer.starts_with("L0Learn").then_some(("MALLOC_TOP_PAD_", "200000000"))),
        )
    }
}

pub(crate) struct Worker {
    child: Child,
    lines: Receiver<String>,
}

/// A peer gives either its values, or the support that it chose.
#[derive(Deserialize)]
struct Reply {
    seconds: f64,
    #[serde(default)]
    values: Values,
    support: Option<Vec<usize>>,
}

/// Has a peer run once, unless it has failed before or is [slow](SLOW). `refit` gives the values of a support.
pub(super) fn take_turn(
    row: &mut Row,
    worker: &mut Result<Worker, String>,
    turn: usize,
    refit: &dyn Fn(&[usize]) -> Result<Values>,
) {
    let outcome = |Reply { seconds, values, support }| {
        let values = support.map_or(Ok(values), |support| refit(&support));
        Ok((seconds, values.map_err(|error| error.to_string())?))
    };
    if row.trouble.is_none() && (turn == 0 || row.seconds() <= SLOW.as_secs_f64()) {
        match worker.as_mut().map_err(|why| why.clone()).and_then(Worker::run).and_then(outcome) {
            Ok((seconds, values)) => row.record(turn, seconds, values),
            Err(why) => row.trouble = Some(why),
        }
    }
}

impl Worker {
    fn spawn(command: &mut Command) -> Result<Self, String> {
        let program = command.get_program().to_string_lossy().into_owned();
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|error| format!("missing: cannot start {program}: {error}"))?;
        let stdout = child.stdout.take().ok_or("no pipe to the peer")?;
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Ok(Self { child, lines })
    }

    /// One timed run, or why there is none.
    pub(super) fn run<T: DeserializeOwned>(&mut self) -> Result<T, String> {
        let answer = self.ask();
        // A peer's idle threads spin for a while before they sleep.
        std::thread::sleep(Duration::from_millis(150));
        answer
    }

    /// The same for a peer that has one thread.
    pub(crate) fn ask<T: DeserializeOwned>(&mut self) -> Result<T, String> {
        // If the peer has ended, what it said before is the better message.
        let _ = self.child.stdin.as_mut().map(|stdin| stdin.write_all(b"\n"));
        self.answer(PATIENCE)
    }

    /// The next line as JSON, or why there is none within `patience`.
    fn answer<T: DeserializeOwned>(&mut self, patience: Duration) -> Result<T, String> {
        match self.lines.recv_timeout(patience) {
            Ok(line) => serde_json::from_str(&line).map_err(|_| line),
            Err(RecvTimeoutError::Disconnected) => Err("ended without an answer".into()),
            Err(RecvTimeoutError::Timeout) => {
                let _ = self.child.kill();
                Err(format!("no answer in {} s", patience.as_secs()))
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
