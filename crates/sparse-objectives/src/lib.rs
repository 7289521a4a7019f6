#![doc = include_str!("../README.md")]

// The files in `models` name this crate as a plugin does.
extern crate self as sparse_objectives;

mod batch;
mod curvature;
#[cfg(feature = "dual")]
pub mod dual;
pub mod glm;
mod gram;
mod least_squares;
mod linear;
pub mod models;
pub mod predictor;
mod principal;
mod quadratic;
mod quartic;
mod stability;
mod tolerance;

pub use batch::Batch;
pub use curvature::Curvature;
pub use glm::Glm;
pub use least_squares::{LeastSquares, LeastSquaresSettings, MultiResponse};
pub use predictor::PredictorModel;
pub use principal::{PrincipalComponent, PrincipalSettings};
pub use quadratic::{Quadratic, QuadraticSettings};
#[cfg(feature = "fft")]
pub use quartic::{FourierSettings, Shape};
pub use quartic::{PhaseSettings, QuadraticMeasurements, QuadraticMeasurementsSettings};
pub use stability::{Stability, StableHessian};

/// What the exported macro expands to. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use sparse_core;
}
