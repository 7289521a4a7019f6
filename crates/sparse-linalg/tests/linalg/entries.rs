//! Complex and joint operators against the real matrices that they stand for.

use itertools::iproduct;
use sparse_core::{Data, Operator};
use sparse_linalg::{Complex, Csc, Dense, Joint, MatrixFree, Order};

use crate::operators::{assert_is, numbers};

const ROWS: usize = 5;
const COLUMNS: usize = 7;

fn dense(entries: &[f64]) -> Dense<'_> {
    Dense::new(entries, ROWS, COLUMNS, Order::ColumnMajor).unwrap()
}

/// The matrix in which each number r + is has become the block [r, −s; s, r], column after column.
fn in_blocks(real: &[f64], imaginary: &[f64]) -> Vec<f64> {
    let entry = |(j, of_x, i, of_image): (usize, usize, usize, usize)| {
        let (r, s) = (real[j * ROWS + i], imaginary[j * ROWS + i]);
        [[r, -s], [s, r]][of_image][of_x]
    };
    iproduct!(0..COLUMNS, 0..2, 0..ROWS, 0..2).map(entry).collect()
}

/// The matrix of X ↦ AX, for an A of `rows` whose entries take `width` columns each.
fn on_responses(entries: &[f64], rows: usize, width: usize, count: usize) -> Vec<f64> {
    let entry = |(j, of_x, part, of_image, i): (usize, usize, usize, usize, usize)| {
        if of_x == of_image { entries[(j * width + part) * rows + i] } else { 0.0 }
    };
    iproduct!(0..COLUMNS, 0..count, 0..width, 0..count, 0..rows).map(entry).collect()
}

#[test]
fn a_complex_matrix_acts_on_real_and_imaginary_parts() {
    let (real, imaginary) = (numbers(ROWS * COLUMNS, 1), numbers(ROWS * COLUMNS, 2));
    let triplets = iproduct!(0..ROWS, 0..COLUMNS).map(|(i, j)| (i, j, imaginary[j * ROWS + i]));
    let a = Complex::new(dense(&real), Csc::from_triplets(ROWS, COLUMNS, triplets).unwrap());
    assert_is(&a.unwrap(), &in_blocks(&real, &imaginary));
    assert_is(&Complex::of_real(dense(&real)), &in_blocks(&real, &[0.0; ROWS * COLUMNS]));
}

#[test]
fn a_joint_operator_acts_on_each_response() {
    let (real, imaginary) = (numbers(ROWS * COLUMNS, 3), numbers(ROWS * COLUMNS, 4));
    for count in [1, 3] {
        let a = Joint::new(dense(&real), count).unwrap();
        assert_is(&a, &on_responses(&real, ROWS, 1, count));
        assert_eq!(a.entry_width(), count);

        let a = Joint::new(Complex::new(dense(&real), dense(&imaginary)).unwrap(), count).unwrap();
        assert_is(&a, &on_responses(&in_blocks(&real, &imaginary), 2 * ROWS, 2, count));
        assert_eq!(a.entry_width(), 2 * count);
    }
}

#[test]
fn shapes_that_do_not_fit_are_refused() {
    let entries = numbers(ROWS * COLUMNS, 5);
    let transposed = Dense::new(&entries[..], COLUMNS, ROWS, Order::ColumnMajor).unwrap();
    assert!(Complex::new(dense(&entries), transposed).is_err());
    assert!(Joint::new(dense(&entries), 0).is_err());
    let nothing = |_: &[f64], out: &mut [f64]| out.fill(0.0);
    assert!(MatrixFree::new(4, 7, nothing, nothing).complex().is_err());
    let complex = Complex::of_real(dense(&entries));
    assert!(Data::new(complex, &[0.0; ROWS]).is_err());
}
