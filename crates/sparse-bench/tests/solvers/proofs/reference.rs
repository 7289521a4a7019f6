//! The reference itself, against answers that are known in closed form.

use itertools::Itertools;
use sparse_testkit::extended::{Extended, extend, ln_1p, round};
use sparse_testkit::hard::{Hard, Kind};
use sparse_testkit::problems::Generator;
use sparse_testkit::truth::{Family, Reference, TrueQuadratic, TrueRegression};

use super::case::OBJECTIVES;

/// The relative error allowed in an exponential or a logarithm: some thousands of roundings.
const ELEMENTARY_ERROR: f64 = 1e-28;

/// The relative error allowed in a minimum. An offset of 10⁹ costs nine of the 31 digits, and a huge cell
/// has an effect of its own on the minimum, of about its reciprocal.
const MINIMUM_ERROR: f64 = 1e-17;

#[track_caller]
fn assert_close(found: Extended, expected: Extended, error: f64) {
    let difference = round(found - expected).abs();
    assert!(difference <= error * round(expected).abs(), "{found:?} is not {expected:?}");
}

fn minimum(family: Family, columns: &[Vec<f64>], response: &[f64]) -> Extended {
    let f = TrueRegression::new(family, columns, response, &vec![1.0; response.len()]);
    f.minimize(&(0..columns.len()).collect_vec()).unwrap().0
}

#[test]
fn exponentials_and_logarithms_keep_28_digits() {
    for power in [-200, -7, 1, 30] {
        let (logarithm, number) = (extend(power.into()) * Extended::LN_2, extend(2f64.powi(power)));
        assert_close(logarithm.exp(), number, ELEMENTARY_ERROR);
        assert_close(number.ln(), logarithm, ELEMENTARY_ERROR);
    }
    assert_close(extend(10.0).ln(), Extended::LN_10, ELEMENTARY_ERROR);
    assert_close(Extended::LN_10.exp(), extend(10.0), ELEMENTARY_ERROR);
    assert_close(ln_1p(extend(1e-40)), extend(1e-40), ELEMENTARY_ERROR);
}

#[test]
fn a_huge_cell_saturates_on_the_right_side_and_pins_its_coefficient_on_the_wrong_side() {
    let classes = [1.0, 1.0, 1.0, 0.0, 1.0];
    let with = |cell| minimum(Family::Logistic, &[vec![1.0, 1.0, 1.0, 1.0, cell]], &classes);
    // The first four rows are fitted with a probability of 3/4 in one case, and of 1/2 in the other.
    assert_close(with(1e20), (extend(256.0) / extend(27.0)).ln(), MINIMUM_ERROR);
    assert_close(with(-1e20), extend(16.0).ln(), MINIMUM_ERROR);
}

#[test]
fn an_offset_or_a_copy_of_a_column_changes_no_minimum() {
    for (seed, (_, family)) in (0..).zip(OBJECTIVES) {
        let Hard { columns, response, .. } =
            Hard::new(&mut Generator::new(seed), Kind::Plain, family);
        let whole = columns[0].iter().map(|entry| (4.0 * entry).round()).collect_vec();
        let shifted = whole.iter().map(|entry| entry + 1.7e9).collect_vec();
        let ones = vec![1.0; response.len()];
        let expected = minimum(family, &[whole, ones.clone()], &response);
        let found = minimum(family, &[shifted.clone(), shifted, ones], &response);
        assert_close(found, expected, MINIMUM_ERROR);
    }
}

#[test]
fn a_singular_quadratic_has_a_minimum_only_if_its_linear_term_is_in_range() {
    let minimum = |off_diagonal: f64, linear: [f64; 2]| {
        let matrix = [vec![1.0, off_diagonal], vec![off_diagonal, 1.0]];
        TrueQuadratic::new(&matrix, &linear).minimize(&[0, 1]).map(|(value, _)| round(value))
    };
    assert_eq!(minimum(1.0, [2.0, 2.0]), Some(-4.0));
    assert_eq!(minimum(1.0, [2.0, 1.0]), None);
    assert_eq!(minimum(1.0 + f64::EPSILON, [2.0, 2.0]), None);
}
