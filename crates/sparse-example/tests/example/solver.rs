//! A registered solver is found by name, beside the built-in ones.

use sparse_algos::registry::{solver, solvers};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Result, registry};
use sparse_example as _;
use sparse_linalg::{Dense, Order};
use sparse_objectives::LeastSquares;

#[test]
fn it_is_built_by_name_with_its_settings() -> Result<()> {
    let matrix = Dense::new(vec![1.0, 0.0, 0.0, 10.0], 2, 2, Order::RowMajor)?;
    let objective = LeastSquares::new(&Data::new(matrix, &[2.0, 1.0])?)?;
    for (scaled, support) in [(true, [0]), (false, [1])] {
        let settings = SettingsMap::from_iter([("scaled".into(), scaled.into())]);
        let solution = solver("marginal")?.build(&settings)?.solve(&objective, 1)?;
        assert_eq!(solution.x.support(), support);
    }
    let names: Vec<_> = solvers().iter().map(|entry| entry.name()).collect();
    assert!(names.is_sorted() && names.contains(&"marginal") && names.contains(&"omp"));
    Ok(())
}

#[test]
fn a_misspelt_name_points_to_the_nearest_and_blames_no_linking() {
    let of_solver = solver("marginl").unwrap_err().to_string();
    assert!(of_solver.contains("the nearest is `marginal`"), "{of_solver}");
    let of_objective = registry::objective("logistik").unwrap_err().to_string();
    assert!(of_objective.contains("the nearest is `logistic`") && !of_objective.contains("linked"));
}
