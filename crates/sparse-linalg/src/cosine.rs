//! The orthonormal cosine transform along one axis.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, SQRT_2};
use std::sync::Arc;

use rustdct::{DctPlanner, TransformType2And3};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::scratch::Scratch;

/// Below this length, the direct algorithms of `rustdct` beat a detour through an FFT.
const SHORTEST_HALVED: usize = 64;

/// e^(−iπ/4).
const EIGHTH_TURN: Complex64 = Complex64::new(FRAC_1_SQRT_2, -FRAC_1_SQRT_2);

/// The orthonormal DCT-II and its inverse. Each method works in place on any number of lines that lie end to end.
#[derive(Clone)]
pub(crate) enum Cosine {
    /// For short lines and odd lengths.
    Planned(Arc<dyn TransformType2And3<f64>>, Scratch<f64>),
    /// For all others.
    Halved(Halved, Scratch<Complex64>),
}

impl Cosine {
    /// The transform for a `length` that has been checked.
    pub(crate) fn new(length: usize) -> Self {
        if length >= SHORTEST_HALVED && length.is_multiple_of(2) {
            Self::Halved(Halved::new(length), Scratch::default())
        } else {
            Self::Planned(DctPlanner::new().plan_dct2(length), Scratch::default())
        }
    }

    /// The number of samples in a line.
    pub(crate) fn length(&self) -> usize {
        match self {
            Self::Planned(plan, _) => plan.len(),
            Self::Halved(halved, _) => 2 * halved.fft.len(),
        }
    }

    /// Turns samples into coefficients.
    pub(crate) fn analyze(&self, lines: &mut [f64]) {
        let scale = (2.0 / self.length() as f64).sqrt();
        let lines = lines.chunks_exact_mut(self.length());
        match self {
            Self::Planned(plan, pool) => pool.with(plan.get_scratch_len(), |scratch| {
                for line in lines {
                    plan.process_dct2_with_scratch(line, scratch);
                    line[0] *= FRAC_1_SQRT_2;
                    line.iter_mut().for_each(|entry| *entry *= scale);
                }
            }),
            Self::Halved(halved, pool) => pool.with(halved.scratch_length(), |scratch| {
                lines.for_each(|line| halved.analyze(line, scale, scratch));
            }),
        }
    }

    /// Turns coefficients into samples.
    pub(crate) fn synthesize(&self, lines: &mut [f64]) {
        let scale = (2.0 / self.length() as f64).sqrt();
        let lines = lines.chunks_exact_mut(self.length());
        match self {
            Self::Planned(plan, pool) => pool.with(plan.get_scratch_len(), |scratch| {
                for line in lines {
                    line.iter_mut().for_each(|entry| *entry *= scale);
                    // The DCT-III halves its first coefficient, which should be divided by √2.
                    line[0] *= SQRT_2;
                    plan.process_dct3_with_scratch(line, scratch);
                }
            }),
            Self::Halved(halved, pool) => pool.with(halved.scratch_length(), |scratch| {
                lines.for_each(|line| halved.synthesize(line, scale, scratch));
            }),
        }
    }

    /// Turns weights w into Σᵢ wᵢcₖ(i)² for each basis vector cₖ. Since cos²θ = (1 + cos 2θ)/2, that takes one
    /// transform, which is read at twice the frequency.
    pub(crate) fn sum_squares(&self, lines: &mut [f64]) {
        let length = self.length();
        let root = (length as f64).sqrt();
        self.analyze(lines);
        for line in lines.chunks_exact_mut(length) {
            let cosines = line.to_vec();
            for (k, sum) in line.iter_mut().enumerate() {
                let doubled = match 2 * k {
                    twice if twice == 0 || twice == length => 0.0,
                    twice if twice < length => cosines[twice],
                    twice => -cosines[2 * length - twice],
                };
                *sum = (cosines[0] + FRAC_1_SQRT_2 * doubled) / root;
            }
        }
    }
}

/// The cosine transform of an even length n through a complex FFT of length n/2 (Makhoul, "A fast cosine transform
/// in one and two dimensions", 1980).
///
/// Let v hold the even samples and then the odd ones in reverse, and let V be its DFT. Then e^(−iπk/2n)·Vₖ has
/// coefficient k as its real part, and minus coefficient n − k as its imaginary part. Since v is real, its
/// neighbours can be packed in pairs into complex numbers. Frequencies k and n/2 − k of their DFT give those of V.
#[derive(Clone)]
pub(crate) struct Halved {
    fft: Arc<dyn Fft<f64>>,
    /// e^(−iπk/2n) for k up to n/4.
    twiddles: Arc<[Complex64]>,
}

impl Halved {
    fn new(length: usize) -> Self {
        let twiddle = |k| Complex64::cis(-FRAC_PI_2 * k as f64 / length as f64);
        Self {
            fft: FftPlanner::new().plan_fft_forward(length / 2),
            twiddles: (0..=length / 4).map(twiddle).collect(),
        }
    }

    fn scratch_length(&self) -> usize {
        self.fft.len() + self.fft.get_inplace_scratch_len()
    }

    /// Each k from 1 to n/4, with the twiddles of k and of n/2 − k, and with −i·e^(−2πik/n).
    fn factors(&self) -> impl Iterator<Item = (usize, [Complex64; 3])> {
        self.twiddles.iter().enumerate().skip(1).map(|(k, &twiddle)| {
            let square = twiddle * twiddle;
            let root = square * square;
            (k, [twiddle, EIGHTH_TURN * twiddle.conj(), Complex64::new(root.im, -root.re)])
        })
    }

    /// `scale` is √(2/n).
    fn analyze(&self, line: &mut [f64], scale: f64, scratch: &mut [Complex64]) {
        let (length, half) = (line.len(), self.fft.len());
        let (packed, scratch) = scratch.split_at_mut(half);
        let (fours, rest) = line.as_chunks::<4>();
        for (at, &[a, b, c, d]) in fours.iter().enumerate() {
            (packed[at], packed[half - 1 - at]) = (Complex64::new(a, c), Complex64::new(d, b));
        }
        if let &[a, b] = rest {
            packed[half / 2] = Complex64::new(a, b);
        }
        self.fft.process_with_scratch(packed, scratch);
        line[0] = FRAC_1_SQRT_2 * scale * (packed[0].re + packed[0].im);
        line[half] = FRAC_1_SQRT_2 * scale * (packed[0].re - packed[0].im);
        for (k, [twiddle, mirrored, root]) in self.factors() {
            let (a, b) = (0.5 * scale * packed[k], 0.5 * scale * packed[half - k].conj());
            let (even, odd) = (a + b, root * (a - b));
            let (low, high) = (twiddle * (even + odd), mirrored * (even - odd).conj());
            (line[k], line[length - k]) = (low.re, -low.im);
            (line[half - k], line[half + k]) = (high.re, -high.im);
        }
    }

    /// The steps of [`analyze`](Self::analyze) backwards. They work on conjugates, so that the same FFT serves.
    fn synthesize(&self, line: &mut [f64], scale: f64, scratch: &mut [Complex64]) {
        let (length, half) = (line.len(), self.fft.len());
        let (packed, scratch) = scratch.split_at_mut(half);
        packed[0] =
            FRAC_1_SQRT_2 * scale * Complex64::new(line[0] + line[half], line[half] - line[0]);
        for (k, [twiddle, mirrored, root]) in self.factors() {
            let low = twiddle * Complex64::new(line[k], line[length - k]);
            let high = (mirrored * Complex64::new(line[half - k], line[half + k])).conj();
            let (even, odd) = (0.5 * scale * (low + high), 0.5 * scale * root * (low - high));
            (packed[k], packed[half - k]) = (even + odd, (even - odd).conj());
        }
        self.fft.process_with_scratch(packed, scratch);
        let (fours, rest) = line.as_chunks_mut::<4>();
        for (at, four) in fours.iter_mut().enumerate() {
            let (front, back) = (packed[at], packed[half - 1 - at]);
            *four = [front.re, -back.im, -front.im, back.re];
        }
        if let [a, b] = rest {
            (*a, *b) = (packed[half / 2].re, -packed[half / 2].im);
        }
    }
}
