//! Flags that narrow the feasible set.

use clap::Args;
use sparse_engine::{Bound, Column, Constraints};

#[derive(Args)]
#[command(next_help_heading = "Constraints (columns by name in `fit`, else by index from 0)")]
pub(crate) struct ConstraintArgs {
    /// Always fit these columns, on top of the sparsity
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    keep: Vec<String>,
    /// Never choose these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    exclude: Vec<String>,
    /// Let these columns enter together and count as one; may be repeated
    #[arg(long, value_name = "A,B", allow_negative_numbers = true)]
    group: Vec<String>,
    /// Allow no negative coefficient
    #[arg(long)]
    nonneg: bool,
    /// Confine all coefficients, or one column's, to an interval that holds 0; an end may be left open
    #[arg(long, value_name = "[A=]LOW:HIGH", value_parser = bounds, allow_hyphen_values = true)]
    bounds: Vec<[Bound; 2]>,
}

fn bounds(text: &str) -> Result<[Bound; 2], String> {
    let (columns, interval) = text
        .rsplit_once('=')
        .map_or((None, text), |(name, interval)| (Some(vec![Column::Name(name.into())]), interval));
    let (lower, upper) = interval.split_once(':').ok_or("must have the form LOW:HIGH")?;
    let end = |text: &str| {
        (!text.is_empty())
            .then(|| text.parse().map_err(|_| format!("`{text}` is no number")))
            .transpose()
    };
    let side = |is_upper, end| Bound { is_upper, columns: columns.clone(), ends: vec![end] };
    Ok([side(false, end(lower)?), side(true, end(upper)?)])
}

impl ConstraintArgs {
    pub(crate) fn constraints(&self) -> Constraints {
        let column = |name: &str| Column::Name(name.into());
        Constraints {
            keep: self.keep.iter().map(|name| column(name)).collect(),
            exclude: self.exclude.iter().map(|name| column(name)).collect(),
            groups: self.group.iter().map(|names| names.split(',').map(column).collect()).collect(),
            bounds: self.bounds.concat(),
            nonneg: self.nonneg,
            ..Constraints::default()
        }
    }
}
