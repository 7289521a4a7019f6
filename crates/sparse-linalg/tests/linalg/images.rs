//! The operators for signals and images against their formulas.

use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use itertools::iproduct;
use sparse_core::{ColumnSummary, Operator, Result, SparseVector};
use sparse_linalg::{
    Boundary, ComplexFourier, Convolution, Dct, Dense, Diagonal, Fourier, Order, Product, Rows,
    Transposed, Wavelet, WaveletFamily,
};

use crate::operators::{assert_is, dot, numbers};

/// The error allowed in an entry of size about 1. A fast transform leaves a few machine epsilons.
pub(crate) const ROUNDING: f64 = 1e-12;

/// The error allowed in a sum of up to 10⁵ such entries, or of their squares.
const SUM_ROUNDING: f64 = 1e-9;

pub(crate) fn forward(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut out = vec![f64::NAN; a.rows()];
    a.apply(&SparseVector::from_dense(x), &mut out);
    out
}

pub(crate) fn transpose(a: &dyn Operator, vectors: &[f64]) -> Vec<f64> {
    let mut out = vec![f64::NAN; vectors.len() / a.rows() * a.columns()];
    a.apply_transpose(vectors, &mut out);
    out
}

#[track_caller]
pub(crate) fn refusal<T: std::fmt::Debug>(result: Result<T>) -> String {
    result.unwrap_err().to_string()
}

/// Checks ⟨Ax, v⟩ = ⟨x, Aᵀv⟩, and that Aᵀv does not depend on the rest of its block.
#[track_caller]
pub(crate) fn assert_adjoint(a: &dyn Operator) {
    let (x, block) = (numbers(a.columns(), 11), numbers(3 * a.rows(), 12));
    let v = &block[2 * a.rows()..];
    let back = transpose(a, v);
    assert_abs_diff_eq!(dot(&forward(a, &x), v), dot(&x, &back), epsilon = SUM_ROUNDING);
    assert!(transpose(a, &block)[2 * a.columns()..] == back);
    assert!(a.product_work().is_some_and(|work| work > 0.0));
}

fn figures(summaries: &[ColumnSummary]) -> Vec<f64> {
    summaries.iter().flat_map(|summary| [summary.mean, summary.spread, summary.product]).collect()
}

#[track_caller]
pub(crate) fn assert_summaries_match_probing(a: &dyn Operator, weights: &[f64]) {
    let vector = numbers(a.rows(), 13);
    let probed = figures(&ColumnSummary::by_probing(a, &vector, weights));
    let found = figures(&a.summarize(&vector, weights));
    assert_abs_diff_eq!(found[..], probed[..], epsilon = SUM_ROUNDING);
}

/// Checks an operator that knows its norms against the formula `entry(row, column)`.
#[track_caller]
fn assert_has_entries(a: &dyn Operator, entry: impl Fn(usize, usize) -> f64) {
    assert_is(a, &Vec::from_iter(iproduct!(0..a.columns(), 0..a.rows()).map(|(j, i)| entry(i, j))));
    assert!(a.knows_norms(true) && a.knows_norms(false));
    assert_adjoint(a);
}

/// Sample `i` of cosine `k`. The angle is reduced in integers, so that it is accurate at any length.
fn cosine(length: usize, i: usize, k: usize) -> f64 {
    let angle = PI * (k * (2 * i + 1) % (4 * length)) as f64 / (2 * length) as f64;
    angle.cos() * (if k == 0 { 1.0 } else { 2.0 } / length as f64).sqrt()
}

/// The angle of the DFT of an image at one frequency and one sample.
fn angle([height, width]: [usize; 2], frequency: usize, sample: usize) -> f64 {
    let down = (frequency / width * (sample / width) % height) as f64 / height as f64;
    let along = (frequency % width * (sample % width) % width) as f64 / width as f64;
    -TAU * (down + along)
}

#[test]
fn the_cosines_of_an_image_equal_their_formula() {
    for [height, width] in [[1, 1], [1, 64], [1, 66], [1, 67], [5, 1], [4, 6], [7, 11], [70, 3]] {
        assert_has_entries(&Dct::two_dimensional([height, width]).unwrap(), |i, k| {
            cosine(height, i / width, k / width) * cosine(width, i % width, k % width)
        });
    }
}

#[test]
fn long_cosines_equal_their_formula() {
    for length in [4098, 5001, 6000, 1 << 16] {
        let (basis, v) = (Dct::new(length).unwrap(), numbers(length, 1));
        let coefficients = transpose(&basis, &v);
        for k in [0, 1, length / 4, length / 3, length / 2, length / 2 + 1, length - 1] {
            let column = Vec::from_iter((0..length).map(|i| cosine(length, i, k)));
            assert_abs_diff_eq!(basis.columns_at(&[k])[..], column[..], epsilon = ROUNDING);
            assert_abs_diff_eq!(coefficients[k], dot(&column, &v), epsilon = SUM_ROUNDING);
        }
        assert_abs_diff_eq!(forward(&basis, &coefficients)[..], v[..], epsilon = ROUNDING);
        assert_adjoint(&basis);
    }
}

#[test]
fn the_complex_transform_equals_its_formula() {
    for shape in [[1, 1], [1, 8], [1, 15], [6, 1], [4, 6], [3, 11]] {
        let size = shape[0] * shape[1];
        let entry = |i: usize, j: usize| {
            let (sin, cos) = angle(shape, i / 2, j / 2).sin_cos();
            [[cos, -sin], [sin, cos]][i % 2][j % 2] / (size as f64).sqrt()
        };
        let whole = ComplexFourier::two_dimensional(shape).unwrap();
        assert_has_entries(&whole, entry);
        let kept = [size - 1, 0, size / 2, size / 3];
        let sampled = match shape {
            [1, length] => ComplexFourier::sampled(length, &kept).unwrap(),
            _ => whole.at_frequencies(&kept).unwrap(),
        };
        assert_eq!((sampled.rows(), sampled.entry_width()), (8, 2));
        assert_has_entries(&sampled, |i, j| entry(2 * kept[i / 2] + i % 2, j));
    }
}

#[test]
fn chosen_frequencies_of_a_real_image_equal_their_formula() {
    let (grid, kept) = ([4, 10], [39, 0, 17, 17, 22]);
    let a = Fourier::two_dimensional([3, 5], grid).unwrap().at_frequencies(&kept).unwrap();
    assert_has_entries(&a, |i, j| {
        let (sin, cos) = angle(grid, kept[i % 5], j / 5 * 10 + j % 5).sin_cos();
        [cos, sin][i / 5]
    });
}

#[test]
fn convolutions_equal_their_formula() {
    let shapes = [
        ([1, 1], [1, 1]),
        ([1, 16], [1, 5]),
        ([1, 7], [1, 4]),
        ([1, 6], [1, 6]),
        ([7, 11], [4, 3]),
    ];
    for ((shape, kernel_shape), boundary) in iproduct!(shapes, [Boundary::Circular, Boundary::Zero])
    {
        let kernel = numbers(kernel_shape[0] * kernel_shape[1], 2);
        let tap = |axis: usize, output: usize, input: usize| {
            let at = (output + (kernel_shape[axis] - 1) / 2) as isize - input as isize;
            let at =
                if boundary == Boundary::Zero { at } else { at.rem_euclid(shape[axis] as isize) };
            usize::try_from(at).ok().filter(|&at| at < kernel_shape[axis])
        };
        let a = Convolution::two_dimensional(shape, &kernel, kernel_shape, boundary).unwrap();
        assert_has_entries(&a, |i, j| {
            let taps = tap(0, i / shape[1], j / shape[1]).zip(tap(1, i % shape[1], j % shape[1]));
            taps.map_or(0.0, |(down, along)| kernel[down * kernel_shape[1] + along])
        });
    }
}

#[test]
fn a_kernel_of_even_length_is_centred_as_in_scipy() {
    // This is scipy.signal.convolve([1, 2, 3, 4, 5], [1, 10, 100, 1000], mode="same").
    let expected = [12.0, 123.0, 1234.0, 2345.0, 3450.0];
    let a = Convolution::new(5, &[1.0, 10.0, 100.0, 1000.0], Boundary::Zero).unwrap();
    let found = forward(&a, &[1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_relative_eq!(found[..], expected[..], max_relative = ROUNDING);
}

#[test]
fn the_norms_of_a_convolution_hold_at_any_scale_and_are_zero_out_of_reach() {
    let summarize = |scale: f64| {
        let a = Convolution::new(50, &[scale, -2.0 * scale, 0.5 * scale], Boundary::Zero).unwrap();
        let a = Rows::new(a, vec![3, 4, 9]).unwrap();
        assert!(a.summarize(&[1.0, 2.0, 4.0], &[1.0; 3])[11..].iter().all(|c| c.norm(3.0) == 0.0));
        figures(&a.summarize(&[1.0, 2.0, 4.0], &[1.0; 3]))
    };
    for scale in [1e-200, 1e200] {
        let rescaled = Vec::from_iter(summarize(scale).iter().map(|figure| figure / scale));
        assert_abs_diff_eq!(rescaled[..], summarize(1.0)[..], epsilon = ROUNDING);
    }
    assert!(summarize(0.0).iter().all(|&figure| figure == 0.0));
}

#[test]
fn a_diagonal_equals_its_matrix() {
    let entries = [2.0, 0.0, -3.0, 0.5, -1.0];
    let a = Diagonal::new(entries.to_vec()).unwrap();
    assert_has_entries(&a, |i, j| if i == j { entries[i] } else { 0.0 });
}

#[test]
fn a_transpose_swaps_rows_and_columns() {
    let entries = numbers(4 * 7, 3);
    let a = Transposed::new(Dense::new(&entries, 4, 7, Order::RowMajor).unwrap());
    assert_eq!((a.rows(), a.columns(), a.entry_width()), (7, 4, 1));
    assert_is(&a, &entries);
    let complex = ComplexFourier::new(4).unwrap();
    assert_eq!(Transposed::new(&complex).entry_width(), 2);
    assert_eq!(Transposed::new(Rows::new(&complex, vec![0, 1, 2]).unwrap()).entry_width(), 1);
}

#[test]
fn a_chain_of_orthonormal_factors_keeps_lengths() {
    let shape = [64, 96];
    let signs = Diagonal::new(numbers(64 * 96, 4).into_iter().map(f64::signum).collect()).unwrap();
    let basis = Wavelet::two_dimensional(shape, WaveletFamily::Daubechies(4), 3).unwrap();
    let analysis = Transposed::new(Dct::two_dimensional(shape).unwrap());
    let a = Product::new(analysis, Product::new(signs, basis).unwrap()).unwrap();
    let x = numbers(a.columns(), 5);
    assert_abs_diff_eq!(transpose(&a, &forward(&a, &x))[..], x[..], epsilon = ROUNDING);
    assert_adjoint(&a);
}

#[test]
fn bad_shapes_and_entries_are_refused() {
    for (shape, reason) in [
        ([0, 4], "empty"),
        ([4, 0], "empty"),
        ([usize::MAX, 2], "too large"),
        ([1, usize::MAX], "too large"),
        ([1 << 28, 1 << 28], "too large"),
    ] {
        assert!(refusal(Dct::two_dimensional(shape)).contains(reason));
        assert!(refusal(ComplexFourier::two_dimensional(shape)).contains(reason));
        assert!(refusal(Fourier::two_dimensional([1, 1], shape)).contains(reason));
        let blur = Convolution::two_dimensional(shape, &[1.0], [1, 1], Boundary::Zero);
        assert!(refusal(blur).contains(reason));
    }
    for (kernel, shape, reason) in [
        (&[][..], [1, 0], "is empty"),
        (&[1.0; 4], [4, 1], "only 3 × 5"),
        (&[1.0; 4], [usize::MAX; 2], "only 3 × 5"),
        (&[1.0; 5], [2, 2], "has 5 entries"),
        (&[1.0, f64::NAN], [1, 2], "kernel[1]"),
    ] {
        let blur = Convolution::two_dimensional([3, 5], kernel, shape, Boundary::Circular);
        assert!(refusal(blur).contains(reason));
    }
    assert!(refusal(ComplexFourier::sampled(4, &[1, usize::MAX])).contains("frequencies[1]"));
    assert!(refusal(Fourier::sampled(4, &[4])).contains("is 4, but there are 4"));
    assert!(refusal(Diagonal::new(Vec::new())).contains("is empty"));
    assert!(refusal(Diagonal::new(vec![1.0, f64::INFINITY])).contains("diagonal[1]"));
}
