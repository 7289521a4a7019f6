//! The objectives conform, and are found and solved by name.

use sparse_algos::Auto;
use sparse_core::settings::SettingsMap;
use sparse_core::{Certifier, Data, Result, Solver, certify, conformance, registry};
use sparse_example as _;
use sparse_linalg::{Dense, Order};
use sparse_objectives::predictor::{Hessian, PredictorLoss, PredictorModel};

/// Readings of x = (0, 0.8, 0, −0.5, 0, 0) through tanh.
fn readings() -> Result<Data<'static>> {
    let entries: Vec<_> = (0..120).map(|k| f64::from(k * k).sin()).collect();
    let response: Vec<_> = entries.chunks(6).map(|a| (0.8 * a[1] - 0.5 * a[3]).tanh()).collect();
    Data::new(Dense::new(entries, 20, 6, Order::RowMajor)?, &response)
}

#[test]
fn the_losses_of_a_row_conform() -> Result<()> {
    for name in ["saturating", "expectile"] {
        let objective = registry::objective(name)?.build(&readings()?, &SettingsMap::new())?;
        assert_eq!(conformance::check(&*objective), Ok(()));
    }
    Ok(())
}

#[test]
fn the_signal_is_recovered_and_certified() -> Result<()> {
    let objective = registry::objective("saturating")?.build(&readings()?, &SettingsMap::new())?;
    let solution = Auto::default().solve(&*objective.clone(), 2)?;
    assert_eq!(solution.x.support(), [1, 3]);
    assert!(certify(&*objective, 2, &solution.x)?.global.holds());
    Ok(())
}

#[test]
fn a_loss_of_the_whole_predictor_conforms_and_is_proven_optimal() -> Result<()> {
    let counts =
        Vec::from_iter(readings()?.response().iter().map(|y| (3.0 + 2.0 * y).exp().round()));
    let data = readings()?.with_responses(&counts)?.remove(0);
    let objective = registry::objective("allocation")?.build(&data, &SettingsMap::new())?;
    assert_eq!(conformance::check(&*objective), Ok(()));
    let solution = Auto::default().solve(&*objective, 2)?;
    assert_eq!(solution.x.support(), [1, 3]);
    assert!(Certifier::default().certify_solution(&*objective, 2, &solution)?.global.holds());
    Ok(())
}

#[test]
fn the_conformance_check_finds_a_hessian_that_lacks_the_coupling_of_the_rows() -> Result<()> {
    struct SquaredSum;
    impl PredictorLoss for SquaredSum {
        fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
            let excess = eta.iter().sum::<f64>() - 1.0;
            slopes.fill(2.0 * excess);
            excess * excess
        }
        fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
            Hessian::of_diagonal(vec![2.0; eta.len()])
        }
    }
    let faults =
        conformance::check(&PredictorModel::new(&readings()?, SquaredSum, 0.0)?).unwrap_err();
    assert!(faults.messages()[0].starts_with("hessian: "), "{faults}");
    Ok(())
}
