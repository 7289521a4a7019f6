//! Small problems on the routes of large ones, for the harnesses.

use itertools::Itertools;
use sparse_bench::problems::Generator;
use sparse_core::{Route, Routes};
use sparse_linalg::parallel;

/// The routes to force in the case of `seed`. Each is among them with a chance of two in three, so that they also meet in
/// every mixture.
pub(crate) fn drawn(seed: u64) -> Routes {
    let mut random = Generator::new(!seed);
    Route::ALL
        .into_iter()
        .filter(|_| random.uniform() < 2.0 / 3.0)
        .fold(Routes::default(), Routes::with)
}

/// Runs `task` with these `routes` taken wherever they apply. It stays on this thread, which thus takes on no other case
/// meanwhile.
pub(crate) fn forcing<R>(routes: Routes, task: impl FnOnce() -> R) -> R {
    let mut task: Box<dyn FnOnce() -> R> = Box::new(|| parallel::on_this_thread(task));
    for route in routes.iter() {
        task = Box::new(move || route.forced(true, task));
    }
    task()
}

/// Prints how many cases have `taken` each route, and requires one in `at_least_every` for each of the `expected`.
#[track_caller]
pub(crate) fn assert_coverage(taken: &[Routes], expected: &[Route], at_least_every: usize) {
    let counts = taken.iter().flat_map(|routes| routes.iter()).counts_by(|route| route as usize);
    let count = |route: Route| counts.get(&(route as usize)).copied().unwrap_or(0);
    let table = Route::ALL.map(|route| format!("{route:?} {}", count(route))).join(", ");
    println!("Of {} cases, these took each route: {table}", taken.len());
    assert!(expected.iter().all(|&route| at_least_every * count(route) >= taken.len()), "{table}");
}
