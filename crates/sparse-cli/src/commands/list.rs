//! `sparsefit list`.

use clap::Args;

use crate::Failure;
use crate::output::Output;
use crate::report::Catalog;

/// Show the objectives and solvers, with their settings
#[derive(Args)]
pub(crate) struct List {}

impl List {
    pub(crate) fn run(&self, output: &Output) -> Result<(), Failure> {
        let catalog = Catalog::new()?;
        output.print_alone(&catalog, || catalog.text())
    }
}
