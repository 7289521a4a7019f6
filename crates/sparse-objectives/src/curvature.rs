//! The curvature of those objectives for which it can be bounded from the matrix alone.

use sparse_core::{Data, Error, Objective, Result};
use sparse_linalg::diagnostics::{Budget, Gram};

use crate::glm::{GlmSettings, Logistic};
use crate::{Glm, LeastSquares, LeastSquaresSettings, Stability, StableHessian};

/// What holds for the Hessian of an objective on some matrix, whatever the response.
#[non_exhaustive]
pub struct Curvature<'a> {
    /// A matrix that the Hessian never exceeds, and that it equals at the origin.
    pub ceiling: Gram<'a>,
    /// L(f).
    pub lipschitz: Option<f64>,
    /// The Stable Hessian Property.
    pub stability: Stability,
}

impl<'a> Curvature<'a> {
    /// The objectives that have one. The first is the usual one.
    pub const OBJECTIVES: [&'static str; 2] = ["least-squares", "logistic"];

    /// That of the objective of this `name` on the matrix of `data`, with a `ridge`. The stability is of this `order`.
    ///
    /// # Errors
    /// The objective is none of [`OBJECTIVES`](Self::OBJECTIVES), or cannot be built.
    pub fn new(
        name: &str,
        data: &Data<'a>,
        ridge: f64,
        order: usize,
        budget: &Budget,
    ) -> Result<Self> {
        // Any response will do, as long as it has both classes.
        let response = Vec::from_iter((0..data.rows()).map(|row| (row % 2) as f64));
        let data = data.with_responses(&response)?.remove(0);
        let (of_row, lipschitz, stability) = match name {
            "least-squares" => {
                let f = LeastSquares::with_settings(
                    &data,
                    &LeastSquaresSettings::default().ridge(ridge),
                )?;
                (2.0, f.lipschitz(), f.stability(order, budget)?)
            }
            "logistic" => {
                let f =
                    Glm::with_settings(&data, &GlmSettings::new(Logistic::default()).ridge(ridge))?;
                (0.25, f.lipschitz(), f.stability(order, budget)?)
            }
            _ => return Err(Error::unknown("objective", name, Self::OBJECTIVES)),
        };
        Ok(Self {
            ceiling: Gram::of(&data).times(of_row).plus_diagonal(|_| 2.0 * ridge),
            lipschitz,
            stability,
        })
    }
}
