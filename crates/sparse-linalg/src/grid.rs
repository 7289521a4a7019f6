//! Transforms of an image that act on its rows and then on its columns.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::scratch::Scratch;

/// This many columns are transformed together, so that every cache line that is fetched is used in full.
const COLUMNS_AT_ONCE: usize = 8;

/// Lets `transform` change the columns of an `image` whose rows have `width` entries. It is given a few columns at
/// a time, end to end.
pub(crate) fn transform_columns<T: Copy + Default>(
    image: &mut [T],
    width: usize,
    mut transform: impl FnMut(&mut [T]),
) {
    let height = image.len() / width;
    let mut buffer = vec![T::default(); height * COLUMNS_AT_ONCE.min(width)];
    for first in (0..width).step_by(COLUMNS_AT_ONCE) {
        let count = COLUMNS_AT_ONCE.min(width - first);
        let columns = &mut buffer[..count * height];
        for (i, row) in image.chunks_exact(width).enumerate() {
            for (j, &entry) in row[first..first + count].iter().enumerate() {
                columns[j * height + i] = entry;
            }
        }
        transform(columns);
        for (i, row) in image.chunks_exact_mut(width).enumerate() {
            for (j, entry) in row[first..first + count].iter_mut().enumerate() {
                *entry = columns[j * height + i];
            }
        }
    }
}

/// The DFT F of a complex image, without normalisation. F is symmetric, so its adjoint maps v to the conjugate
/// of F times the conjugate of v, and no inverse transform has to be planned.
#[derive(Clone)]
pub(crate) struct GridFft {
    /// The transforms down the columns and along the rows.
    plans: [Arc<dyn Fft<f64>>; 2],
    scratch: Scratch<Complex64>,
}

impl GridFft {
    /// The transform for a `shape` that has been checked.
    pub(crate) fn new(shape: [usize; 2]) -> Self {
        let mut planner = FftPlanner::new();
        Self {
            plans: shape.map(|size| planner.plan_fft_forward(size)),
            scratch: Scratch::default(),
        }
    }

    /// The rows and columns of the image.
    pub(crate) fn shape(&self) -> [usize; 2] {
        self.plans.each_ref().map(|plan| plan.len())
    }

    /// The number of samples, which is also that of frequencies.
    pub(crate) fn size(&self) -> usize {
        self.plans[0].len() * self.plans[1].len()
    }

    /// Replaces the image `values` by its spectrum.
    pub(crate) fn process(&self, values: &mut [Complex64]) {
        let [down, along] = &self.plans;
        let length = down.get_inplace_scratch_len().max(along.get_inplace_scratch_len());
        self.scratch.with(length, |scratch| {
            along.process_with_scratch(values, scratch);
            if down.len() > 1 {
                transform_columns(values, along.len(), |columns| {
                    down.process_with_scratch(columns, scratch);
                });
            }
        });
    }
}
