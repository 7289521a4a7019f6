//! `sparsefit fit`.

use clap::Args;
use sparse_core::Data;
use sparse_model::Regression;

use super::dataset::DatasetArgs;
use crate::Failure;
use crate::args::{InputArgs, ObjectiveArgs, SolverArgs};
use crate::limits::Limits;
use crate::report::Answer;
use crate::terminal::Output;

/// Choose the columns of a table that best explain one of them
///
/// An intercept is fitted, columns are standardised inside, and results are in the data's units.
#[derive(Args)]
pub(crate) struct Fit {
    #[command(flatten)]
    data: DatasetArgs,
    /// The most columns to choose
    #[arg(short, long, value_name = "S")]
    sparsity: usize,
    /// Fit no intercept, and do not centre the columns
    #[arg(long)]
    no_intercept: bool,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Fit {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        let (chosen, solver) = self.solver.choose(&self.objective)?;
        let loaded = self.data.load(&self.input, chosen.entry.name() == "logistic")?;
        let design = &loaded.design;
        let data = Data::new(design.matrix.clone(), &design.response)
            .map_err(|error| loaded.locate(error))?;

        let names = (chosen.entry.name(), solver.name());
        let mut regression = Regression::default();
        regression.objective = chosen.entry.name().into();
        regression.settings = chosen.settings;
        regression.solver = solver;
        regression.intercept = !self.no_intercept;
        let fitted = regression.fit(&data, self.sparsity, self.solver.start(limits));
        let fitted = fitted.map_err(|error| loaded.locate(error))?;
        let certificate = fitted.certify(&limits.certifier())?;

        let columns: Vec<_> = design.terms.iter().map(ToString::to_string).collect();
        let answer = Answer::new(names, self.sparsity, data.rows(), &fitted.solution, &certificate)
            .of_regression(&fitted, &columns);
        output.print(&answer, || answer.text(Some(&columns)))
    }
}
