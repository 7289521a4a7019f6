//! `sparsefit schema`.

use clap::{Args, ValueEnum};
use schemars::generate::SchemaSettings;
use sparse_report::{
    Answer, Batch, BySize, Checked, ComponentsReport, Path, Predictions, Separate,
};

use crate::Failure;
use crate::output::{Noted, Output};
use crate::report::{Catalog, Diagnosis};

/// Print the JSON Schema of what a verb prints with --json
#[derive(Args)]
pub(crate) struct Schema {
    output: Document,
}

#[derive(Clone, Copy, ValueEnum)]
enum Document {
    Fit,
    Separate,
    Components,
    Predict,
    Solve,
    Batch,
    Sizes,
    Check,
    Diagnose,
    List,
}

impl Schema {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let generator = SchemaSettings::default().for_serialize().into_generator();
        let schema = match self.output {
            Document::Fit => generator.into_root_schema_for::<Noted<Path>>(),
            Document::Separate => generator.into_root_schema_for::<Noted<Separate<'_>>>(),
            Document::Components => generator.into_root_schema_for::<Noted<ComponentsReport>>(),
            Document::Predict => generator.into_root_schema_for::<Noted<Predictions>>(),
            Document::Solve => generator.into_root_schema_for::<Noted<Answer>>(),
            Document::Batch => generator.into_root_schema_for::<Noted<Batch>>(),
            Document::Sizes => generator.into_root_schema_for::<Noted<BySize>>(),
            Document::Check => generator.into_root_schema_for::<Noted<Checked>>(),
            Document::Diagnose => generator.into_root_schema_for::<Noted<Diagnosis>>(),
            Document::List => generator.into_root_schema_for::<Catalog>(),
        };
        Output { json: true }.print_alone(&schema, String::new)
    }
}
