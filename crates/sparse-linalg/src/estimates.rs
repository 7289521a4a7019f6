//! Estimates of the column norms of an implicit matrix, from a few random products.
//!
//! For a standard normal z, entry j of Aᵀz is normal with the variance ‖aⱼ‖². So the mean of k such squares
//! estimates every squared norm at once, with a relative error of about √(2/k).
//!
//! That error would mislead a solver where the true norms are all alike, as they mostly are in compressed sensing.
//! So the logarithms of the estimates are shrunk towards their mean, by the share of their variance that sampling
//! explains. No estimate moves further than sampling could have moved it, which protects a few unusual columns.
//!
//! Source: Bekas, Kokiopoulou and Saad, *An estimator for the diagonal of a matrix* (2007), and for the shrinkage
//! Efron and Morris, *Limiting the risk of Bayes and empirical Bayes estimators* (1972).
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sparse_core::Data;

use crate::tolerance::ESTIMATED_ZERO_COLUMN;

/// What sampling does to the logarithm of a mean of some squared standard normal numbers.
struct Sampling {
    probes: usize,
    /// Its mean ψ(k/2) − log(k/2) and its variance ψ′(k/2), for k probes and the digamma function ψ.
    mean: f64,
    variance: f64,
    /// The range that it leaves with a chance of about 10⁻⁸ at either end.
    range: [f64; 2],
}

/// The first probes show whether the norms differ at all. Only then are the others made.
const FIRST: Sampling = Sampling { probes: 4, mean: -0.2704, variance: 0.6449, range: [-9.6, 2.4] };
const ALL: Sampling = Sampling { probes: 32, mean: -0.0316, variance: 0.0645, range: [-1.9, 1.1] };
/// The norms count as alike if their logarithms vary by at most this much more than sampling explains. The norms
/// themselves then differ by about a tenth.
const ALIKE: f64 = 0.04;

/// The probes of a matrix, one after the other.
struct Probes<'a> {
    data: &'a Data<'a>,
    /// The weight of each row.
    weights: &'a [f64],
    random: Xoshiro256PlusPlus,
}

impl<'a> Probes<'a> {
    fn new(data: &'a Data<'a>, weights: &'a [f64]) -> Self {
        Self { data, weights, random: Xoshiro256PlusPlus::seed_from_u64(0) }
    }

    /// AᵀW^½z and ‖z‖² for the next z.
    fn next(&mut self) -> (Vec<f64>, f64) {
        let z: Vec<f64> = self.weights.iter().map(|_| self.random.sample(StandardNormal)).collect();
        let weighted = Vec::from_iter(z.iter().zip(self.weights).map(|(z, w)| z * w.sqrt()));
        let mut products = vec![0.0; self.data.columns()];
        self.data.operator().apply_transpose(&weighted, &mut products);
        (products, crate::kernels::dot(&z, &z))
    }
}

/// An estimate of each column's weighted norm, from 4 or 32 products. `None` as soon as `is_interrupted` says so.
pub fn estimated_norms(data: &Data<'_>, is_interrupted: &dyn Fn() -> bool) -> Option<Vec<f64>> {
    let (mut probes, mut sums) = (Probes::new(data, data.weights()), vec![0.0; data.columns()]);
    for count in 1..=ALL.probes {
        if is_interrupted() {
            return None;
        }
        sums.iter_mut().zip(probes.next().0).for_each(|(sum, product)| *sum += product * product);
        if count == FIRST.probes
            && let (norms, true) = shrunk(&sums, &FIRST)
        {
            return Some(norms);
        }
    }
    Some(shrunk(&sums, &ALL).0)
}

/// The norms that these `sums` of squares suggest, and whether they are all alike.
fn shrunk(sums: &[f64], sampling: &Sampling) -> (Vec<f64>, bool) {
    let zero = ESTIMATED_ZERO_COLUMN.powi(2) * sums.iter().copied().fold(0.0, f64::max);
    let logarithm = |&sum: &f64| (sum > zero).then(|| (sum / sampling.probes as f64).ln());
    let logarithms = Vec::from_iter(sums.iter().map(logarithm));
    let count = logarithms.iter().flatten().count() as f64;
    let mean = logarithms.iter().flatten().sum::<f64>() / count;
    let variance = logarithms.iter().flatten().map(|log| (log - mean).powi(2)).sum::<f64>() / count;
    let excess = (variance - sampling.variance).max(0.0);

    let (kept_share, mut is_alike) = (excess / (excess + sampling.variance), excess <= ALIKE);
    let norm = |log: &Option<f64>| {
        let Some(log) = log else { return 0.0 };
        let pulled = mean + kept_share * (log - mean) - sampling.mean;
        let limited = pulled.clamp(log - sampling.range[1], log - sampling.range[0]);
        is_alike &= limited == pulled;
        (0.5 * limited).exp()
    };
    (logarithms.iter().map(norm).collect(), is_alike)
}

/// A lower bound on Σᵢ wᵢAᵢⱼ² for each column j and these `weights`, from three products.
///
/// By the inequality of Cauchy and Schwarz it is at least (aⱼᵀW^½z)²/‖z‖², for any z.
pub fn squared_norm_floors(data: &Data<'_>, weights: &[f64]) -> Vec<f64> {
    let (mut probes, mut floors) = (Probes::new(data, weights), vec![0.0_f64; data.columns()]);
    for _ in 0..3 {
        let (products, squares) = probes.next();
        floors.iter_mut().zip(products).for_each(|(floor, p)| *floor = floor.max(p * p / squares));
    }
    floors
}
