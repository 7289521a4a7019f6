//! The notes on a fit and on a selection.

use sparse_core::{Certifier, Options};
use sparse_model::{Note, Regression, Selection};

use crate::common::{Table, regression};

#[test]
fn separation_names_the_column_that_causes_it_and_is_no_proof() {
    let mut table = Table::new(1, 200, 3);
    let mut y = table.classes(&[1.0, 1.0]);
    // Column 2 marks 15 rows, all of class 1. The other rows overlap.
    table.columns[2] = (0..200).map(|row| f64::from(row < 15)).collect();
    y[..15].fill(1.0);
    let fitted = regression("logistic").fit(&table.data(&y), 3, Options::default()).unwrap();
    assert_eq!(fitted.notes(), [Note::Separation(vec![2])]);
    assert!(!fitted.certify(&Certifier::default()).unwrap().global.holds());
    let names = ["a", "b", "marker"].map(String::from);
    let text = fitted.notes()[0].text(&names, |option, value| format!("{option}={value}"));
    assert!(text.contains("by `marker`,") && text.contains("ridge=auto"), "{text}");
}

#[test]
fn only_a_target_of_two_values_is_offered_logistic_regression() {
    let table = Table::new(2, 30, 2);
    for (levels, notes) in [(2, vec![Note::TwoClasses]), (3, vec![])] {
        let y: Vec<_> = (0..30).map(|row| f64::from(5 + row % levels)).collect();
        let fitted = Regression::default().fit(&table.data(&y), 1, Options::default()).unwrap();
        assert_eq!(fitted.notes(), notes);
    }
}

#[test]
fn a_choice_at_either_end_of_a_path_gets_a_note() {
    let mut table = Table::new(4, 300, 5);
    let [three, all, none] =
        [&[1.0; 3][..], &[1.0; 5], &[]].map(|true_ones| table.linear(true_ones, 1.0));
    for (y, sizes, notes) in [
        (&three, 0..=5, vec![]),
        (&three, 0..=2, vec![Note::LargestSize(2)]),
        (&three, 3..=4, vec![Note::SmallestSize(3)]),
        (&all, 0..=5, vec![Note::AllColumns]),
        (&none, 0..=5, vec![Note::NoColumns]),
    ] {
        let sizes = Vec::from_iter(sizes);
        let selected = Regression::default().select(
            &table.data(y),
            &sizes,
            &Selection::auto(),
            Options::default(),
        );
        assert_eq!(selected.unwrap().notes(), notes);
    }
}

#[test]
fn a_single_count_at_a_corner_of_the_data_is_separated() {
    for seed in 0..10 {
        let mut table = Table::new(seed, 100, 3);
        // Row 0 is the only one on its side of a plane, so all other means can go to zero.
        let sums = table.linear(&[1.0; 3], 0.0);
        let highest = sums.iter().copied().fold(0.0, f64::max);
        table.columns.iter_mut().for_each(|column| column[0] = (highest + 0.3) / 3.0);
        let y: Vec<_> = (0..100).map(|row| if row == 0 { 3.0 } else { 0.0 }).collect();
        let fitted = regression("poisson").fit(&table.data(&y), 3, Options::default()).unwrap();
        assert!(
            matches!(fitted.notes()[..], [Note::Separation(_)]),
            "{seed}: {:?}",
            fitted.solution
        );
    }
}
