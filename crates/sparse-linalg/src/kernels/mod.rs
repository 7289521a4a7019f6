//! Inner loops, with the instruction set chosen at run time.
//!
//! Each output is summed in one fixed order, whatever block or thread it falls in.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

mod aligned;
mod combine;
mod element;
mod instructions;
mod outer;
mod products;
mod summary;

pub use aligned::{Aligned, CACHE_LINE};
pub(crate) use combine::combine_lines;
pub(crate) use element::Load;
pub use instructions::instruction_set;
pub(crate) use outer::Packed;
pub(crate) use products::line_products;
pub(crate) use summary::Weighting;

use pulp::{Simd, WithSimd};

/// A function from an index to that line of a matrix. A line is a contiguous row or column.
///
/// The block kernels are large and are compiled for three instruction sets. Taking the lines
/// through a `dyn Fn` compiles them once for each element type, and not once for each caller.
pub(crate) type Lines<'f, 'a, T> = &'f dyn Fn(usize) -> &'a [T];

/// [`combine_lines`] for `f64`. It is not generic, so other crates link to this one copy.
#[inline(never)]
fn combine_doubles(
    count: usize,
    line: Lines<'_, '_, f64>,
    weights: &[f64],
    out: &mut [&mut [f64]],
) {
    combine_lines(instruction_set(), count, line, weights, out);
}

/// [`line_products`] for `f64`. It is not generic, so other crates link to this one copy.
#[inline(never)]
fn multiply_doubles(
    length: usize,
    line: Lines<'_, '_, f64>,
    vectors: &[f64],
    out: &mut [&mut [f64]],
) {
    line_products(instruction_set(), length, line, vectors, out);
}

/// Runs `task` compiled for the best instruction set of this processor, so that its scalar loops
/// vectorise. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(task: impl FnOnce() -> R) -> R {
    instruction_set().dispatch(task)
}

/// Asks for `line[at]` to be brought into the second-level cache. The index may be out of range.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn prefetch<T>(line: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch is a hint that reads nothing and cannot fault, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().wrapping_add(at).cast());
    }
}

/// aᵀb. If the lengths differ, the extra entries are ignored.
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
    instruction_set().dispatch(Dot(&a[..length], &b[..length]))
}

/// The position of the first of the largest of `scores`, none of which may be NaN. 0 if there are none.
pub fn first_largest(scores: &[f64]) -> usize {
    struct Largest<'a>(&'a [f64]);
    impl WithSimd for Largest<'_> {
        type Output = usize;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> usize {
            let (head, tail) = S::as_simd_f64s(self.0);
            let (pairs, last) = head.as_chunks::<2>();
            let mut most = [last.first().copied().unwrap_or(simd.splat_f64s(f64::NEG_INFINITY)); 2];
            for pair in pairs {
                most = [simd.max_f64s(most[0], pair[0]), simd.max_f64s(most[1], pair[1])];
            }
            let most = tail
                .iter()
                .fold(simd.reduce_max_f64s(simd.max_f64s(most[0], most[1])), |a, &b| a.max(b));
            // Whole groups are compared at once, and only the one with the match is searched.
            let groups = self.0.as_chunks::<16>().0;
            let mut skipped = 0;
            while skipped < groups.len()
                && !groups[skipped].iter().fold(false, |found, &score| found | (score == most))
            {
                skipped += 1;
            }
            self.0[16 * skipped..]
                .iter()
                .position(|&score| score == most)
                .map_or(0, |at| 16 * skipped + at)
        }
    }
    instruction_set().dispatch(Largest(scores))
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
    combine_doubles(coefficients.len(), &line, coefficients, &mut [out]);
}

/// Σᵢ cₖ\[i\] · `line(i)` for each cₖ of `count` entries in the block `coefficients`, where the lines have
/// `length` entries. The lines are read once for many sums.
pub fn combinations<'a>(
    coefficients: &[f64],
    count: usize,
    length: usize,
    line: impl Fn(usize) -> &'a [f64],
) -> Vec<Vec<f64>> {
    let mut sums: Vec<_> =
        coefficients.chunks_exact(count.max(1)).map(|_| vec![0.0; length]).collect();
    let mut out: Vec<_> = sums.iter_mut().map(Vec::as_mut_slice).collect();
    combine_doubles(count, &line, coefficients, &mut out);
    sums
}

/// Writes `line(i)`ᵀ`vector` to each `out[i]`, reading `vector` once for several lines.
pub fn products<'a>(out: &mut [f64], vector: &[f64], line: impl Fn(usize) -> &'a [f64]) {
    multiply_doubles(vector.len(), &line, vector, &mut [out]);
}

/// BᵀDB for the block B of `columns` and the diagonal D of `weights`, row after row.
pub fn weighted_gram(columns: &[f64], weights: &[f64]) -> Vec<f64> {
    weighted_gram_of(&Vec::from_iter(columns.chunks_exact(weights.len())), weights)
}

/// As [`weighted_gram`], for columns that are stored separately.
pub fn weighted_gram_of(columns: &[impl AsRef<[f64]>], weights: &[f64]) -> Vec<f64> {
    let (rows, order) = (weights.len(), columns.len());
    let (mut gram, mut weighted) = (vec![0.0; order * order], Aligned::zeros(rows * order.min(4)));
    for (group, some) in columns.chunks(4).enumerate() {
        weigh(&mut weighted, some, weights);
        let (first, end) = (4 * group, 4 * group + some.len());
        let mut out: Vec<_> = gram[first * order..end * order]
            .chunks_exact_mut(order)
            .map(|row| &mut row[..end])
            .collect();
        multiply_doubles(rows, &|j| columns[j].as_ref(), &weighted, &mut out);
    }
    (0..order).for_each(|i| (0..i).for_each(|j| gram[j * order + i] = gram[i * order + j]));
    gram
}

/// The first `count` rows of that matrix, followed by the rest of its diagonal.
pub fn weighted_border(columns: &[&[f64]], count: usize, weights: &[f64]) -> Vec<f64> {
    let (rows, order) = (weights.len(), columns.len());
    let (mut border, mut weighted) =
        (vec![0.0; count * order], Aligned::zeros(rows * count.max(1)));
    weigh(&mut weighted, &columns[..count], weights);
    let mut out = Vec::from_iter(border.chunks_exact_mut(order.max(1)));
    multiply_doubles(rows, &|j| columns[j], &weighted, &mut out);
    for column in &columns[count..] {
        weigh(&mut weighted, &[column], weights);
        border.push(dot(column, &weighted));
    }
    border
}

/// Writes each of `columns` times the `weights`, entry by entry, to the block `out`.
pub fn weigh(out: &mut [f64], columns: &[impl AsRef<[f64]>], weights: &[f64]) {
    vectorized(
        #[inline(always)]
        || {
            for (out, column) in out.chunks_exact_mut(weights.len()).zip(columns) {
                for ((out, entry), weight) in out.iter_mut().zip(column.as_ref()).zip(weights) {
                    *out = entry * weight;
                }
            }
        },
    );
}

#[cfg(test)]
mod tests;
