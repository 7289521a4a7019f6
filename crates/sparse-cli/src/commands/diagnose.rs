//! `sparsefit diagnose`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use sparse_core::{Data, Objective};
use sparse_linalg::diagnostics::{
    Gram, coherence, restricted_isometry, restricted_spectrum, spark, uniqueness_limit,
};
use sparse_objectives::glm::{GlmSettings, Logistic};
use sparse_objectives::{Glm, LeastSquares, LeastSquaresSettings, StableHessian};

use crate::Failure;
use crate::args::{InputArgs, non_negative, seconds};
use crate::limits::Limits;
use crate::report::{Diagnosis, StableHessianReport};
use crate::terminal::Output;

/// Say what a matrix guarantees about sparse recovery
///
/// What is too costly to compute exactly is given as an interval.
#[derive(Args)]
pub(crate) struct Diagnose {
    /// The matrix
    #[arg(value_name = "A")]
    matrix: PathBuf,
    /// The number of non-zero entries in question
    #[arg(short, long, value_name = "S", value_parser = clap::value_parser!(u32).range(1..))]
    sparsity: u32,
    /// The f of L(f), L₂(f) and the Stable Hessian Property
    #[arg(long, value_name = "NAME", default_value = "least-squares")]
    objective: Curvature,
    /// Add the penalty λ‖x‖² to f
    #[arg(long, value_name = "λ", default_value_t = 0.0, value_parser = non_negative, allow_negative_numbers = true)]
    ridge: f64,
    /// A multiple of the default work budget
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = non_negative, allow_negative_numbers = true)]
    effort: f64,
    /// Settle for intervals after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    input: InputArgs,
}

/// The objectives whose Hessian does not depend on the response.
#[derive(Clone, Copy, ValueEnum)]
enum Curvature {
    LeastSquares,
    Logistic,
}

impl Diagnose {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        let matrix = self.input.matrix(&self.matrix)?.real;
        // Any response will do, as long as it has both classes.
        let response: Vec<_> = (0..matrix.rows()).map(|row| (row % 2) as f64).collect();
        let data = Data::new(matrix, &response)?;
        limits.start(self.time_limit);
        let (budget, sparsity, gram) =
            (limits.budget(self.effort), self.sparsity as usize, Gram::of(&data));

        let (name, curvature, lipschitz, stability) = match self.objective {
            Curvature::LeastSquares => {
                let f = LeastSquares::with_settings(
                    &data,
                    &LeastSquaresSettings::default().ridge(self.ridge),
                )?;
                ("least-squares", 2.0, f.lipschitz(), f.stability(4 * sparsity, &budget)?)
            }
            Curvature::Logistic => {
                let f = Glm::with_settings(
                    &data,
                    &GlmSettings::new(Logistic::default()).ridge(self.ridge),
                )?;
                ("logistic", 0.25, f.lipschitz(), f.stability(4 * sparsity, &budget)?)
            }
        };
        let hessian = gram.clone().times(curvature).plus_diagonal(|_| 2.0 * self.ridge);
        let (mu, spark) = (coherence(&gram, &budget), spark(&gram, &budget));
        let isometry =
            |order| restricted_isometry(&gram.clone().normalized(), order, &budget).into();
        let diagnosis = Diagnosis {
            objective: name,
            sparsity,
            rows: data.rows(),
            columns: data.columns(),
            coherence: mu.into(),
            recovered_up_to: uniqueness_limit(mu.upper).min(data.columns()),
            spark: spark.size.into(),
            kruskal_rank: spark.kruskal_rank().into(),
            regular: spark.is_regular(sparsity.min(data.columns())).into(),
            unique: spark.is_regular((2 * sparsity).min(data.columns())).into(),
            restricted_isometry: isometry(sparsity),
            restricted_isometry_2s: isometry(2 * sparsity),
            lipschitz,
            pair_lipschitz: restricted_spectrum(&hessian, 2, &budget).largest.into(),
            stable_hessian: StableHessianReport::new(&stability),
        };
        output.print(&diagnosis, || diagnosis.text())
    }
}
