//! The recovery of signals and images through fast transforms, beside SPGL1 and PyLops. What counts is the number
//! of products with A and Aᵀ, set-up included, and how close the answer is to the truth.

use anyhow::{Result, ensure};
use itertools::iproduct;
use serde::Deserialize;
use sparse_algos::Auto;
use sparse_core::{Data, Solver};
use sparse_io::Reader;
use sparse_objectives::LeastSquares;

use super::peers::{Peers, Worker};
use super::{Harness, peak_megabytes, reset_peak_memory, timed};
use crate::problems::distance;
use crate::signals::Recovery;
use crate::{ProductCounter, datasets};

const PEER_SCRIPT: &str = include_str!("../../peers/signal_peer.py");

/// The side of the image, and the length of the signals.
const SIDE: usize = 256;
const LENGTH: usize = SIDE * SIDE;

pub(crate) struct Signal {
    pub(crate) name: &'static str,
    description: &'static str,
    generate: fn() -> Result<Recovery>,
    peer: &'static str,
    accuracy: Accuracy,
    most_products: Option<usize>,
    most_megabytes: Option<f64>,
    /// How many times faster than the peer we must be.
    least_ratio: Option<f64>,
}

/// The measure of an answer, with the figure that ours must reach.
#[derive(Clone, Copy)]
enum Accuracy {
    RelativeError(f64),
    Psnr(f64),
}

pub(crate) const SIGNALS: [Signal; 3] = [
    DCT_LARGE,
    Signal {
        name: "image",
        description: "camera at 256 × 256 in db4, 40% of a DCT after random signs",
        generate: || Ok(Recovery::image(&camera()?, [SIDE; 2], 2 * LENGTH / 5, 4000, 10)?),
        peer: "PyLops",
        accuracy: Accuracy::Psnr(29.2),
        most_products: Some(400),
        most_megabytes: Some(200.0),
        least_ratio: None,
    },
    Signal {
        name: "fourier-complex",
        description: "a quarter of the DFT of 65,536 complex samples",
        generate: || Ok(Recovery::complex_fourier(LENGTH, LENGTH / 4, 1000, 11)?),
        most_products: None,
        ..DCT_LARGE
    },
];

const DCT_LARGE: Signal = Signal {
    name: "dct-large",
    description: "a quarter of 65,536 samples in the cosine basis",
    generate: || Ok(Recovery::cosines(LENGTH, LENGTH / 4, 1000, 9)?),
    peer: "SPGL1",
    accuracy: Accuracy::RelativeError(1e-8),
    most_products: Some(200),
    most_megabytes: None,
    least_ratio: Some(2.0),
};

/// One run of either side.
#[derive(Clone, Copy, Deserialize)]
struct Run {
    seconds: f64,
    products: usize,
    /// ‖x − truth‖.
    distance: f64,
}

impl Harness {
    /// Prints the table of a workload, and returns what it missed.
    pub(crate) fn recover(&self, signal: &Signal) -> Result<Vec<String>> {
        let problem = (signal.generate)()?;
        let start = |peers| start_peer(peers, signal.name, &problem);
        let mut peer = self.peers.as_ref().map(start).transpose()?;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        reset_peak_memory();
        // The sides take turns, so that a slow spell of the machine hits them alike.
        for _ in 0..=self.turns {
            ours.push(solve(&problem)?);
            if let Some(Ok(worker)) = &mut peer {
                match worker.run() {
                    Ok(run) => theirs.push(run),
                    Err(why) => peer = Some(Err(why)),
                }
            }
        }
        let (ours, megabytes) = (median(ours), peak_megabytes());
        let theirs = peer.map(|worker| worker.map(|_| median(theirs)));

        println!("{}: {}, s = {}", signal.name, signal.description, problem.sparsity);
        let memory = megabytes.map_or(String::new(), |peak| format!("   {peak:.0} MB"));
        println!("  {:<8}{}{memory}", "auto", signal.figures(&problem, ours));
        match &theirs {
            Some(Ok(run)) => {
                let ratio = run.seconds / ours.seconds;
                println!("  {:<8}{}   {ratio:.1}×", signal.peer, signal.figures(&problem, *run));
            }
            Some(Err(why)) => println!("  {:<8}{why}", signal.peer),
            None => {}
        }
        let musts = signal.judge(&problem, ours, megabytes, theirs.and_then(Result::ok));
        println!(
            "  must: {}\n",
            Vec::from_iter(musts.iter().map(|(must, _)| &must[..])).join(", ")
        );
        let missed = musts.iter().filter(|(_, is_met)| !is_met);
        Ok(missed.map(|(must, _)| format!("{}: {must}", signal.name)).collect())
    }
}

impl Signal {
    fn figures(&self, problem: &Recovery, run: Run) -> String {
        let accuracy = match self.accuracy {
            Accuracy::RelativeError(_) => {
                format!("relative error {:.1e}", problem.relative_error_at(run.distance))
            }
            Accuracy::Psnr(_) => format!("PSNR {:.2} dB", problem.psnr_at(run.distance)),
        };
        format!("{:>6} products{:>9.3} s   {accuracy}", run.products, run.seconds)
    }

    /// Each requirement that can be judged, in words, and whether it is met.
    fn judge(
        &self,
        problem: &Recovery,
        ours: Run,
        megabytes: Option<f64>,
        peer: Option<Run>,
    ) -> Vec<(String, bool)> {
        let accuracy = match self.accuracy {
            Accuracy::RelativeError(most) => (
                format!("a relative error of {most:e}"),
                problem.relative_error_at(ours.distance) <= most,
            ),
            Accuracy::Psnr(least) => {
                (format!("{least} dB"), problem.psnr_at(ours.distance) >= least)
            }
        };
        let products =
            self.most_products.map(|most| (format!("{most} products"), ours.products <= most));
        let memory = self
            .most_megabytes
            .zip(megabytes)
            .map(|(most, peak)| (format!("{most} MB"), peak <= most));
        // A ratio counts only if our answer is no worse.
        let speed = self.least_ratio.zip(peer).map(|(least, peer)| {
            let is_met = least * ours.seconds <= peer.seconds && ours.distance <= peer.distance;
            (format!("{least}× {}", self.peer), is_met)
        });
        [Some(accuracy), products, memory, speed].into_iter().flatten().collect()
    }
}

fn solve(problem: &Recovery) -> Result<Run> {
    let a = ProductCounter::new(&*problem.operator);
    let (seconds, solution) = timed(|| {
        let f = LeastSquares::new(&Data::new(&a, &problem.response)?)?;
        Auto::default().solve(&f, problem.sparsity)
    });
    Ok(Run { seconds, products: a.products(), distance: distance(&solution?.x, &problem.truth) })
}

/// The run of median time. The first is the warm-up, which counts only if there is no other.
fn median(mut runs: Vec<Run>) -> Run {
    runs.drain(..usize::from(runs.len() > 1));
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs[runs.len() / 2]
}

/// Gives the peer the problem in the layout that its script states.
fn start_peer(peers: &Peers, name: &str, problem: &Recovery) -> Result<Result<Worker, String>> {
    let measured = Vec::from_iter(problem.measured.iter().map(|&row| row as f64));
    let arrays = [&measured[..], &problem.signs, &problem.response, &problem.truth.to_dense()];
    let lengths = arrays.map(|array| array.len() as f64);
    peers.start_on(PEER_SCRIPT, &[&lengths[..], &arrays.concat()].concat(), name)
}

/// The photograph at half its size, row after row. Each pixel is the mean of a block of 2 × 2.
fn camera() -> Result<Vec<f64>> {
    let path = datasets::folder()?.join("signals/camera.npz");
    let (photo, side) = (Reader::default().matrix(&path)?.real, 2 * SIDE);
    ensure!(
        [photo.rows(), photo.columns()] == [side; 2],
        "{} is not {side} × {side}",
        path.display()
    );
    let columns = photo.columns_at(&Vec::from_iter(0..side));
    let mean = |(i, j)| {
        let block = iproduct!(2 * i..2 * i + 2, 2 * j..2 * j + 2);
        block.map(|(i, j): (usize, usize)| columns[j * side + i]).sum::<f64>() / 4.0
    };
    Ok(iproduct!(0..SIDE, 0..SIDE).map(mean).collect())
}

#[cfg(test)]
mod tests {
    use sparse_linalg::Order;

    use super::*;

    #[test]
    fn a_small_workload_returns_just_what_it_missed() {
        let harness = Harness { order: Order::ColumnMajor, turns: 1, peers: None, objective: None };
        let signal = Signal {
            generate: || Ok(Recovery::cosines(128, 64, 3, 1)?),
            most_products: Some(1),
            ..DCT_LARGE
        };
        assert_eq!(harness.recover(&signal).unwrap(), ["dct-large: 1 products"]);
    }

    #[test]
    fn a_ratio_needs_both_speed_and_an_answer_that_is_no_worse() {
        let problem = Recovery::cosines(16, 8, 1, 1).unwrap();
        let run = |seconds, distance| Run { seconds, products: 1, distance };
        let verdicts = [run(2.5, 1e-6), run(1.5, 1e-6), run(2.5, 0.0)]
            .map(|peer| DCT_LARGE.judge(&problem, run(1.0, 1e-10), None, Some(peer))[2].1);
        assert_eq!(verdicts, [true, false, false]);
    }
}
