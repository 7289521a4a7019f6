//! `sparsefit diagnose`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Cancel, Data};
use sparse_engine::Limits;
use sparse_linalg::diagnostics::{
    Gram, coherence, restricted_isometry, restricted_spectrum, spark, uniqueness_limit,
};
use sparse_objectives::Curvature;

use crate::args::{InputArgs, non_negative};
use crate::output::Output;
use crate::report::{Diagnosis, StableHessianReport};
use crate::{Failure, interrupt};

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
    #[arg(long, value_name = "NAME", default_value = Curvature::OBJECTIVES[0], value_parser = Curvature::OBJECTIVES)]
    objective: String,
    /// Add the penalty λ‖x‖² to f
    #[arg(long, value_name = "λ", default_value_t = 0.0, value_parser = non_negative, allow_negative_numbers = true)]
    ridge: f64,
    /// A multiple of the default work budget
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = non_negative, allow_negative_numbers = true)]
    effort: f64,
    /// Settle for intervals after this long
    #[arg(long, value_name = "SECONDS", value_parser = non_negative, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    #[command(flatten)]
    input: InputArgs,
}

impl Diagnose {
    pub(crate) fn run(&self, output: &Output, cancel: &Cancel) -> Result<(), Failure> {
        let matrix = self.input.matrix(&self.matrix)?.real;
        let data = Data::new(matrix.clone(), &vec![0.0; matrix.rows()])?;
        interrupt::catch(cancel);
        let limits = Limits::start(cancel, self.time_limit);
        let (budget, sparsity, gram) =
            (limits.budget(self.effort), self.sparsity as usize, Gram::of(&data));

        let Curvature { ceiling, lipschitz, stability, .. } =
            Curvature::new(&self.objective, &data, self.ridge, 4 * sparsity, &budget)?;
        let (mu, spark) = (coherence(&gram, &budget), spark(&gram, &budget));
        let isometry =
            |order| restricted_isometry(&gram.clone().normalized(), order, &budget).into();
        let diagnosis = Diagnosis {
            objective: self.objective.clone(),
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
            pair_lipschitz: restricted_spectrum(&ceiling, 2, &budget).largest.into(),
            stable_hessian: StableHessianReport::new(&stability),
        };
        output.print(&diagnosis, || diagnosis.text())
    }
}
