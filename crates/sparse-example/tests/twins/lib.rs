//! Every built-in regression under a second name, `twin-` and its own. Whatever still knew one by name would treat its
//! twin differently.

// These three are compiled again here, which shows that they need nothing but the public API.
#[path = "../../../sparse-objectives/src/models/probit.rs"]
pub mod probit;
#[path = "../../../sparse-objectives/src/models/quantile.rs"]
pub mod quantile;
#[path = "../../../sparse-objectives/src/models/tweedie.rs"]
pub mod tweedie;

use sparse_core::register_objective;
use sparse_core::registry::Input;
use sparse_objectives::glm::{Binomial, Gamma, Huber, Logistic, Poisson};
use sparse_objectives::predictor::{
    Cox, Multinomial, NegativeBinomial, NegativeBinomialSettings, Ordinal, RidgeSettings,
};
use sparse_objectives::{
    LeastSquares, LeastSquaresSettings, MultiResponse, PredictorModel, register_loss,
};

register_loss! { name: "twin-binomial", description: "", loss: Binomial }
register_loss! { name: "twin-gamma", description: "", loss: Gamma }
register_loss! { name: "twin-huber", description: "", loss: Huber }
register_loss! { name: "twin-logistic", description: "", loss: Logistic }
register_loss! { name: "twin-poisson", description: "", loss: Poisson }
register_loss! { name: "twin-probit", description: "", loss: probit::Probit }
register_loss! { name: "twin-quantile", description: "", loss: quantile::Quantile }
register_loss! { name: "twin-tweedie", description: "", loss: tweedie::Tweedie }

register_objective! {
    name: "twin-least-squares",
    description: "",
    settings: LeastSquaresSettings,
    build: LeastSquares::with_settings,
    input: Input::WeightedRegression,
    family: |_| LeastSquares::family(),
}

register_objective! {
    name: "twin-multi-response",
    description: "",
    settings: LeastSquaresSettings,
    build: MultiResponse::with_settings,
    input: Input::WeightedRegression,
    family: |_| MultiResponse::family(),
}

register_objective! {
    name: "twin-multinomial",
    description: "",
    settings: RidgeSettings,
    build: |data, settings: &RidgeSettings| PredictorModel::new(data, Multinomial::new(data)?, settings.ridge),
    input: Input::WeightedRegression,
    family: |_| Multinomial::family(),
}

register_objective! {
    name: "twin-ordinal",
    description: "",
    settings: RidgeSettings,
    build: |data, settings: &RidgeSettings| PredictorModel::new(data, Ordinal::new(data)?, settings.ridge),
    input: Input::WeightedRegression,
    family: |_| Ordinal::family(),
}

register_objective! {
    name: "twin-cox",
    description: "",
    settings: RidgeSettings,
    build: |data, settings: &RidgeSettings| PredictorModel::new(data, Cox::new(data)?, settings.ridge),
    input: Input::WeightedRegression,
    family: |_| Cox::family(),
}

register_objective! {
    name: "twin-negative-binomial",
    description: "",
    settings: NegativeBinomialSettings,
    build: |data, settings: &NegativeBinomialSettings| PredictorModel::new(data, NegativeBinomial::new(data, settings.dispersion)?, settings.ridge),
    input: Input::WeightedRegression,
    family: |_| NegativeBinomial::family(),
}
