//! How late the fit with no options ends, after a time limit and after a cancellation such as Ctrl-C.

use std::thread;
use std::time::Duration;

use anyhow::Result;
use sparse_core::{Cancel, Data, Options};
use sparse_model::{Regression, Selection};

use super::{Harness, timed};
use crate::problems::Generator;
use crate::targets::{REGRESSIONS, data_of};

const SHAPES: [(usize, usize); 2] = [(1000, 10_000), (300_000, 50)];
/// The seconds after which a fit is stopped. The first falls into its preparation, and the others into its searches.
const MOMENTS: [f64; 3] = [0.05, 0.4, 1.1];
/// The most seconds that it may then go on.
const MOST_DELAY: f64 = 0.3;

/// The seconds by which a fit outlasts its `moment`, at which it `is_cancelled` or else meets its time limit.
fn delay(objective: &str, data: &Data<'_>, moment: f64, is_cancelled: bool) -> Result<f64> {
    let (cancel, wait) = (Cancel::default(), Duration::from_secs_f64(moment));
    let options = Options::default().cancel(cancel.clone());
    let options = if is_cancelled { options } else { options.time_limit(wait) };
    thread::spawn(move || {
        thread::sleep(wait);
        is_cancelled.then(|| cancel.cancel())
    });
    let regression = Regression::default().objective(objective);
    let (seconds, selected) =
        timed(|| regression.select_any_size(data, &Selection::auto(), options));
    selected?;
    Ok((seconds - moment).max(0.0))
}

impl Harness {
    /// Returns what it missed.
    pub(crate) fn stopping(&self) -> Result<Vec<String>> {
        println!(
            "stopping: the longest delay in seconds, when the fit with no options is stopped after {MOMENTS:?} s"
        );
        let (mut random, mut missed) = (Generator::new(16), Vec::new());
        for (rows, columns) in SHAPES {
            println!(
                "  {:<20}{:>12}{:>12}",
                format!("{rows} × {columns}"),
                "time limit",
                "cancelled"
            );
            let matrix = random.correlated(rows, columns, 0.5, self.order).into_dense();
            for objective in REGRESSIONS
                .into_iter()
                .filter(|name| self.objective.is_none_or(|only| only == *name))
            {
                let data = data_of(
                    objective,
                    &matrix,
                    &random.planted_target(objective, &matrix, 8, 0.3),
                )?;
                let longest = |is_cancelled: bool| {
                    MOMENTS.iter().try_fold(0.0, |most, &moment| {
                        anyhow::Ok(delay(objective, &data, moment, is_cancelled)?.max(most))
                    })
                };
                let (by_limit, by_flag) = (longest(false)?, longest(true)?);
                println!("  {objective:<20}{by_limit:>12.3}{by_flag:>12.3}");
                missed.extend(
                    (by_limit.max(by_flag) > MOST_DELAY)
                        .then(|| format!("stopping: {objective} on {rows} × {columns}")),
                );
            }
        }
        println!();
        Ok(missed)
    }
}
