//! What `fit` makes of the plugins' families: a choice in any units, their own links, and their model files.

use std::sync::Arc;

use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::registry::{self, Input, ObjectiveEntry};
use sparse_core::{Data, Link, Objective, Options, Result, conformance};
use sparse_example::Cloglog;
use sparse_linalg::{Dense, Order};
use sparse_model::{Encoder, Frame, Model, Prediction, Regression, Selection, Values, Variable};
use sparse_objectives::glm::Loss;
use sparse_objectives::predictor::{Hessian, PredictorLoss, PredictorModel, RidgeSettings};

const COLUMNS: usize = 8;

/// Numbers in (−1, 1) that follow no pattern.
fn irregular(seed: usize, rows: usize) -> Vec<f64> {
    (0..rows).map(|i| (((seed * 1000 + i) as f64).powi(2).sin() * 1e4).fract()).collect()
}

/// A table whose target is `response` of the signal x₁ − 0.8·x₅ and of some noise.
fn frame(rows: usize, response: impl Fn(f64, f64) -> f64) -> Result<Frame> {
    let columns = Vec::from_iter((0..=COLUMNS).map(|j| irregular(j + 1, rows)));
    let y = (0..rows).map(|i| response(columns[1][i] - 0.8 * columns[5][i], columns[COLUMNS][i]));
    let mut variables = vec![Variable::new("y", Values::Numbers(y.collect()))];
    variables.extend(
        (0..COLUMNS).map(|j| Variable::new(format!("x{j}"), Values::Numbers(columns[j].clone()))),
    );
    Frame::new(variables, rows)
}

fn data(frame: Frame) -> Result<Data<'static>> {
    Encoder::default().target("y").design(frame).unwrap().data()
}

/// The columns of the default fit, and those of the choice along a path.
fn choices(regression: &Regression, data: &Data<'_>) -> Result<[Vec<usize>; 2]> {
    let by_default = regression.select_any_size(data, &Selection::auto(), Options::default())?;
    let on_path =
        regression.select(data, &[1, 2, 3, 4, 5], &Selection::default(), Options::default())?;
    Ok([by_default, on_path].map(|selected| selected.path[selected.chosen].support()))
}

#[test]
fn each_plugin_finds_the_true_columns_by_default_and_on_a_path_in_any_units() -> Result<()> {
    type Response = fn(f64, f64) -> f64;
    let cases: [(&str, Response); 4] = [
        ("expectile", |signal, noise| signal + 0.3 * noise),
        ("saturating", |signal, noise| (2.0 * signal).tanh() + 0.1 * noise),
        ("allocation", |signal, noise| (signal + 0.3 * noise).exp()),
        ("log-normal", |signal, noise| (signal + 0.3 * noise).exp()),
    ];
    for (name, response) in cases {
        for (rows, unit) in [(60, 1.0), (60, 1e-3), (60, 1e6), (300, 1.0), (300, 1e-6), (300, 1e3)]
        {
            let data = data(frame(rows, |signal, noise| unit * response(signal, noise))?)?;
            let found = choices(&Regression::default().objective(name), &data)?;
            assert_eq!(found, [[1, 5], [1, 5]], "{name}, {rows} rows, in units of {unit}");
        }
    }
    let classes = data(frame(600, |signal, noise| {
        f64::from(-((1.0 + noise) / 2.0).ln() < (2.0 * signal).exp())
    })?)?;
    assert_eq!(choices(&Regression::default().objective("cloglog"), &classes)?, [[1, 5], [1, 5]]);
    Ok(())
}

#[test]
fn a_mean_that_rests_on_a_parameter_survives_the_model_file() -> Result<()> {
    let table = frame(200, |signal, noise| (signal + noise).exp())?;
    let design = Encoder::default().target("y").design(table.clone()).unwrap();
    let fitted = Regression::default().objective("log-normal").fit(
        &design.data()?,
        2,
        Options::default(),
    )?;
    // The maximum of the likelihood is the least-squares fit of log y, whose σ² is the mean squared residual.
    let logarithms = data(frame(200, |signal, noise| signal + noise)?)?;
    let linear = Regression::default().fit(&logarithms, 2, Options::default())?;
    let variance = linear.solution.value / 200.0;

    let text = design.model("log-normal", &fitted).to_json();
    let model = Model::from_json(&text)?;
    assert_eq!(
        (model.link, &*model.parameters[0].name, model.dispersion),
        (Link::Custom, "sigma", None)
    );
    assert!((model.parameters[0].value.powi(2) - variance).abs() < 1e-7);
    let first = Vec::from_iter((0..COLUMNS).map(|j| irregular(j + 1, 1)[0]));
    let eta = linear.intercept + linear.coefficients.iter().map(|(j, x)| x * first[j]).sum::<f64>();
    let mean = model.predict_frame(&table, &Prediction::default()).unwrap().means[0];
    assert!((mean / (eta + variance / 2.0).exp() - 1.0).abs() < 1e-6);

    let stranger = Model::from_json(&text.replace("log-normal", "not-linked"))?;
    let refusal = stranger.predict_frame(&table, &Prediction::default()).unwrap_err().to_string();
    assert!(refusal.contains("needs the link of objective `not-linked`"), "{refusal}");
    Ok(())
}

#[test]
fn dual_numbers_give_the_derivatives_and_the_new_plugins_conform() -> Result<()> {
    for eta in [-20.0, -1.0, 0.0, 2.0_f64] {
        let (rate, [_, slope, curvature]) = (eta.exp(), Cloglog::default().evaluate(1.0, eta));
        let ratio = rate / rate.exp_m1();
        assert!(
            (slope + ratio).abs() < 1e-14
                && (curvature - ratio * (ratio + rate - 1.0)).abs() < 1e-13
        );
    }
    let cases = [
        ("cloglog", frame(20, |signal, noise| f64::from(signal > noise))?),
        ("log-normal", frame(20, |signal, noise| (signal + noise).exp())?),
    ];
    for (name, table) in cases {
        let objective = registry::objective(name)?.build(&data(table)?, &Default::default())?;
        assert_eq!(conformance::check(&*objective), Ok(()), "{name}");
    }
    Ok(())
}

/// Σ w·(η − y + t)² up to a constant, for the side column t. It states nothing of its scale.
struct Shifted {
    aims: Vec<f64>,
    weights: Vec<f64>,
}

impl PredictorLoss for Shifted {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        (0..eta.len()).for_each(|i| slopes[i] = 2.0 * self.weights[i] * (eta[i] - self.aims[i]));
        (0..eta.len()).map(|i| self.weights[i] * eta[i] * (eta[i] - 2.0 * self.aims[i])).sum()
    }

    fn hessian(&self, _: &[f64]) -> Hessian<'_> {
        Hessian::of_diagonal(self.weights.iter().map(|weight| 2.0 * weight).collect())
    }
}

fn shifted(input: Input, family: Family) -> Regression {
    fn build<'a>(data: &Data<'a>, settings: &RidgeSettings) -> Result<Box<dyn Objective + 'a>> {
        let shift = |row: usize| data.side("shift").map_or(0.0, |shifts| shifts[row]);
        let aims = data.response().iter().enumerate().map(|(row, y)| y - shift(row)).collect();
        Ok(Box::new(PredictorModel::new(
            data,
            Shifted { aims, weights: data.weights().to_vec() },
            settings.ridge,
        )?))
    }
    Regression::default().entry(ObjectiveEntry::unregistered("shifted", input, family, build))
}

#[test]
fn an_objective_that_is_not_registered_and_has_no_known_scale_chooses_alike_in_any_units()
-> Result<()> {
    let regression = shifted(Input::WeightedRegression, Family::new(Target::Numbers));
    let choice = |unit: f64| -> Result<_> {
        let data = data(frame(100, |signal, noise| unit * (signal + noise))?)?;
        let selected = regression.select_any_size(&data, &Selection::auto(), Options::default())?;
        Ok(selected.path[selected.chosen].support())
    };
    let support = choice(1.0)?;
    assert!(
        support.contains(&1)
            && support.contains(&5)
            && choice(1e-4)? == support
            && choice(1e4)? == support
    );

    let data = data(frame(100, |signal, _| signal)?)?;
    let unweighted = shifted(Input::Regression, Family::new(Target::Numbers));
    let refusal =
        unweighted.select_any_size(&data, &Selection::auto(), Options::default()).err().unwrap();
    assert!(
        refusal.to_string().starts_with("objective `shifted` cannot choose among sizes"),
        "{refusal}"
    );
    Ok(())
}

#[test]
fn a_side_column_reaches_the_objective_and_a_contradictory_family_is_refused() -> Result<()> {
    let matrix = Arc::new(Dense::new(vec![0.0, 1.0, 2.0], 3, 1, Order::ColumnMajor)?);
    let data = Data::new(matrix, &[5.0, 2.0, 11.0])?.with_side("shift", &[5.0, 0.0, 7.0])?;
    let family = Family::new(Target::Numbers).side(Side::numbers("shift"));
    let fitted = shifted(Input::Regression, family).fit(&data, 1, Options::default())?;
    assert!((fitted.coefficients.get(0) - 2.0).abs() < 1e-9);

    let refusal = |family| {
        shifted(Input::Regression, family)
            .fit(&data, 1, Options::default())
            .err()
            .unwrap()
            .to_string()
    };
    assert_eq!(refusal(Family::new(Target::Numbers)), "objective `shifted` takes no shift");
    let odd = Family::new(Target::Numbers).scale(Scale::Likelihood).link(Link::Softmax);
    assert_eq!(refusal(odd), "objective `shifted` has a link that does not suit its target");
    Ok(())
}
