//! How much a fit still does after it has been cancelled. A time limit takes the same way out.

use itertools::iproduct;
use sparse_bench::problems::Generator;
use sparse_bench::targets::{REGRESSIONS, data_of, outputs};
use sparse_core::Options;
use sparse_linalg::{Order, parallel};
use sparse_model::{Regression, Selection};

use crate::allocations::bytes_of;

/// Enough for the routes of tall tables.
const ROWS: usize = 12_000;
/// The moments of the cancellation, and the most that may follow. Both count the vectors of the length of η that are allocated.
/// A whole fit of a model that is not least squares takes tens of thousands.
const MOMENTS: [usize; 4] = [0, 300, 1000, 3000];
const MOST_AFTERWARDS: usize = 300;

#[test]
fn the_fit_with_no_options_ends_soon_after_a_cancellation() {
    let mut random = Generator::new(8);
    let matrix = random.correlated(ROWS, 40, 0.5, Order::ColumnMajor).into_dense();
    let targets = REGRESSIONS.map(|name| (name, random.planted_target(name, &matrix, 6, 0.3)));
    let delays = parallel::map_long(iproduct!(&targets, MOMENTS), |((name, target), moment)| {
        let (data, vector) =
            (data_of(name, &matrix, target).unwrap(), size_of::<f64>() * ROWS * outputs(name));
        let fit = |cancel| {
            let (regression, options) =
                (Regression::default().objective(*name), Options::default().cancel(cancel));
            regression.select_any_size(&data, &Selection::auto(), options).unwrap();
        };
        let vectors = parallel::on_this_thread(|| bytes_of(moment * vector, fit)) / vector;
        (vectors.saturating_sub(moment), name, moment)
    });
    assert!(delays.iter().all(|delay| delay.0 <= MOST_AFTERWARDS), "{delays:?}");
}
