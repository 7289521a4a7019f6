//! One level of a periodic wavelet transform along one axis.
//!
//! Analysis filters the even and the odd samples into an approximation and a detail, and synthesis does the reverse.
//! In this polyphase form (Vaidyanathan, "Multirate systems and filter banks", 1993), both are the same loop over
//! contiguous memory, with no output computed only to be dropped.

use pulp::{Simd, WithSimd};

use crate::kernels::instruction_set;

/// The outputs that are summed at once. Their sums fit in the vector registers.
const BLOCK: usize = 16;

/// Which way a transform goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// From samples to coefficients.
    Analysis,
    /// From coefficients to samples.
    Synthesis,
}

/// An even `count` of items, which start `stride` numbers apart and have `width` numbers each. With whole rows as
/// its items, a line stands for all the columns of an image at once.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) count: usize,
    pub(super) stride: usize,
    pub(super) width: usize,
}

/// The filters of both directions. Each tap is a 2 × 2 matrix from the two inputs to the two outputs.
#[derive(Clone)]
pub(super) struct Bank {
    analysis: Vec<[[f64; 2]; 2]>,
    synthesis: Vec<[[f64; 2]; 2]>,
}

impl Bank {
    /// The bank of an orthogonal `scaling` filter. The wavelet filter is its reverse, with alternating signs.
    pub(super) fn new(scaling: &[f64]) -> Self {
        let pairs = scaling.as_chunks::<2>().0;
        let analysis: Vec<_> =
            pairs.iter().zip(pairs.iter().rev()).map(|(&low, &[a, b])| [low, [b, -a]]).collect();
        let synthesis = analysis.iter().rev().map(|&[[a, b], [c, d]]| [[a, c], [b, d]]).collect();
        Self { analysis, synthesis }
    }

    /// The length of the filters.
    pub(super) fn filter_length(&self) -> usize {
        2 * self.analysis.len()
    }

    /// The working memory for a line of `count` items of `width` numbers.
    pub(super) fn scratch_length(&self, count: usize, width: usize) -> usize {
        (2 * count + self.filter_length()) * width
    }

    /// Transforms the `line` that starts at `values` in place. The approximation is its first half.
    pub(super) fn step(
        &self,
        direction: Direction,
        values: &mut [f64],
        line: Line,
        scratch: &mut [f64],
    ) {
        // PyWavelets centres the filters, so that those of coefficient k start at sample 2k − `lead`.
        let (half, lead) = (line.count / 2, self.analysis.len() - 1);
        let phases = [0, 1].map(|phase| Walk::new(0, line.count, 2, phase, lead));
        let halves = |lead| [0, half].map(|start| Walk::new(start, half, 1, 0, lead));
        let (taps, sources, targets) = match direction {
            Direction::Analysis => (&self.analysis, phases, halves(0)),
            Direction::Synthesis => (&self.synthesis, halves(lead), phases),
        };
        let (long, short) = ((half + lead) * line.width, half * line.width);
        let (inputs, outputs) = scratch.split_at_mut(2 * long);
        let outputs = &mut outputs[..2 * short];
        for (walk, input) in sources.iter().zip(inputs.chunks_exact_mut(long)) {
            walk.gather(values, line, input);
        }
        instruction_set().dispatch(Filtering { taps, inputs, width: line.width, outputs });
        for (walk, output) in targets.iter().zip(outputs.chunks_exact(short)) {
            walk.scatter(output, line, values);
        }
    }
}

/// Steps of one size round and round the `period` items from `start`.
#[derive(Clone, Copy)]
struct Walk {
    start: usize,
    period: usize,
    step: usize,
    first: usize,
}

impl Walk {
    /// The walk that begins `lead` items before item `phase` of the period.
    fn new(start: usize, period: usize, step: usize, phase: usize, lead: usize) -> Self {
        Self { start, period, step, first: (phase + period - lead % period) % period }
    }

    /// Where the items of the walk start among the values, without end.
    fn offsets(self, line: Line) -> impl Iterator<Item = usize> {
        let mut at = self.first;
        std::iter::repeat_with(move || {
            let offset = (self.start + at) * line.stride;
            at += self.step;
            if at >= self.period {
                at -= self.period;
            }
            offset
        })
    }

    fn gather(self, values: &[f64], line: Line, out: &mut [f64]) {
        // A call to copy each single number would cost more than the filters.
        if line.width == 1 {
            out.iter_mut().zip(self.offsets(line)).for_each(|(out, at)| *out = values[at]);
        } else {
            for (item, at) in out.chunks_exact_mut(line.width).zip(self.offsets(line)) {
                item.copy_from_slice(&values[at..at + line.width]);
            }
        }
    }

    fn scatter(self, items: &[f64], line: Line, values: &mut [f64]) {
        if line.width == 1 {
            items.iter().zip(self.offsets(line)).for_each(|(&item, at)| values[at] = item);
        } else {
            for (item, at) in items.chunks_exact(line.width).zip(self.offsets(line)) {
                values[at..at + line.width].copy_from_slice(item);
            }
        }
    }
}

/// Item k of the two `outputs` is the sum over j of tap j times item k + j of the two `inputs`. Each pair lies end
/// to end.
struct Filtering<'a> {
    taps: &'a [[[f64; 2]; 2]],
    inputs: &'a [f64],
    width: usize,
    outputs: &'a mut [f64],
}

impl Filtering<'_> {
    /// Computes `N` numbers of each output, from `at` on.
    #[inline(always)]
    fn block<const N: usize>(&mut self, at: usize) {
        let (first, second) = self.inputs.split_at(self.inputs.len() / 2);
        let (mut upper, mut lower) = ([0.0; N], [0.0; N]);
        for (j, &[[a, b], [c, d]]) in self.taps.iter().enumerate() {
            let from = at + j * self.width;
            let (u, v) = (&first[from..][..N], &second[from..][..N]);
            for i in 0..N {
                upper[i] += a * u[i] + b * v[i];
                lower[i] += c * u[i] + d * v[i];
            }
        }
        let length = self.outputs.len() / 2;
        self.outputs[at..][..N].copy_from_slice(&upper);
        self.outputs[length + at..][..N].copy_from_slice(&lower);
    }
}

impl WithSimd for Filtering<'_> {
    type Output = ();

    /// The loops are plain, and the compiler vectorises them for the instruction set that `pulp` has picked.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let length = self.outputs.len() / 2;
        for block in 0..length / BLOCK {
            self.block::<BLOCK>(block * BLOCK);
        }
        for at in length - length % BLOCK..length {
            self.block::<1>(at);
        }
    }
}
