//! The flags on terms beyond the columns.

use clap::{Args, ValueEnum};
use sparse_engine::{FitRequest, TermKind};
use sparse_model::Hierarchy;

#[derive(Args)]
#[command(next_help_heading = "Curves and interactions")]
pub(crate) struct TermArgs {
    /// Search among these kinds of term too
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    terms: Vec<Kind>,
    /// The columns that a product of the search needs beside it [default: none]
    #[arg(long, value_name = "RULE")]
    hierarchy: Option<Rule>,
    /// A term to choose from beside the columns, such as 'log(area)', 'age^2' or dose:site; may be repeated
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    term: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Bends and steps of each numeric column
    Shapes,
    /// Products of two columns, also with levels of categories
    Pairs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Rule {
    /// Both of its columns
    Strong,
    /// At least one
    Weak,
    /// Neither
    None,
}

impl TermArgs {
    /// `request` with these terms.
    pub(crate) fn add_to(&self, request: FitRequest) -> FitRequest {
        let kind = |kind: &Kind| match kind {
            Kind::Shapes => TermKind::Shapes,
            Kind::Pairs => TermKind::Pairs,
        };
        let hierarchy = self.hierarchy.map(|rule| match rule {
            Rule::Strong => Hierarchy::Strong,
            Rule::Weak => Hierarchy::Weak,
            Rule::None => Hierarchy::None,
        });
        FitRequest {
            terms: self.terms.iter().map(kind).collect(),
            hierarchy,
            extra_terms: self.term.clone(),
            ..request
        }
    }
}
