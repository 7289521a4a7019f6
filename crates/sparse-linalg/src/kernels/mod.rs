//! Inner loops, with the instruction set chosen at run time.
//!
//! Each output is summed in one fixed order, whatever block or thread it falls in.

mod combine;
mod element;
mod products;
mod summary;

pub(crate) use combine::combine_lines;
pub use element::Element;
pub(crate) use products::line_products;
pub(crate) use summary::Weighting;

use pulp::{Arch, Simd, WithSimd};

/// Runs `task` compiled for the best instruction set of this processor, so that its plain loops
/// vectorise. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(task: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(task)
}

/// aᵀb, over the entries that both have.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let ((a, a_tail), (b, b_tail)) = (S::as_simd_f64s(self.0), S::as_simd_f64s(self.1));
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
            let mut sums = [simd.splat_f64s(0.0); 4];
            for (a, b) in a.iter().zip(b) {
                for k in 0..4 {
                    sums[k] = simd.mul_add_e_f64s(a[k], b[k], sums[k]);
                }
            }
            let mut sum =
                simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
            for (&a, &b) in a_rest.iter().zip(b_rest) {
                sum = simd.mul_add_e_f64s(a, b, sum);
            }
            let (a, b) = (simd.partial_load_f64s(a_tail), simd.partial_load_f64s(b_tail));
            simd.reduce_sum_f64s(simd.mul_add_e_f64s(a, b, sum))
        }
    }
    let length = a.len().min(b.len());
    Arch::new().dispatch(Dot(&a[..length], &b[..length]))
}

/// y ← y + αx.
pub fn add_scaled(y: &mut [f64], alpha: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x),
    );
}

/// Adds Σᵢ `coefficients[i]` · `line(i)` to `out`, reading several lines for each write.
pub fn add_combination<'a>(
    out: &mut [f64],
    coefficients: &[f64],
    line: impl Fn(usize) -> &'a [f64],
) {
    combine_lines(Arch::new(), coefficients.len(), line, coefficients, &mut [out]);
}

/// Writes `line(i)`ᵀ`vector` to each `out[i]`, reading `vector` once for several lines.
pub fn products<'a>(out: &mut [f64], vector: &[f64], line: impl Fn(usize) -> &'a [f64]) {
    line_products(Arch::new(), vector.len(), line, vector, &mut [out]);
}

#[cfg(test)]
mod tests;
