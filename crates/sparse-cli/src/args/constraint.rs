//! Flags that narrow the feasible set.

use clap::Args;
use sparse_core::table::rejoin;
use sparse_core::{Constraint, Error};
use sparse_linalg::Entries;
use sparse_model::Design;

use crate::Failure;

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
    bounds: Vec<(Option<String>, f64, f64)>,
}

fn bounds(text: &str) -> Result<(Option<String>, f64, f64), String> {
    let (name, interval) = text
        .rsplit_once('=')
        .map_or((None, text), |(name, interval)| (Some(name.into()), interval));
    let (lower, upper) = interval.split_once(':').ok_or("must have the form LOW:HIGH")?;
    let end = |text: &str, open: f64| {
        if text.is_empty() {
            Ok(open)
        } else {
            text.parse().map_err(|_| format!("`{text}` is no number"))
        }
    };
    let (lower, upper) = (end(lower, f64::NEG_INFINITY)?, end(upper, f64::INFINITY)?);
    if lower <= 0.0 && upper >= 0.0 {
        Ok((name, lower, upper))
    } else {
        Err("must hold 0, or a column could never be left out".into())
    }
}

impl ConstraintArgs {
    /// The names of the columns that are never to be chosen, as the flag was split at its commas.
    pub(crate) fn excluded(&self) -> &[String] {
        &self.exclude
    }

    /// The constraint on the terms of `design`.
    pub(crate) fn by_name(&self, design: &Design) -> Result<Constraint, Failure> {
        self.build(design.terms.len(), |name| design.find(name), |name| design.is_left_out(name))
    }

    /// The constraint on `columns` columns, where `find` gives those that a name stands for. A name that
    /// `is_left_out` has none, and needs no exclusion.
    fn build(
        &self,
        columns: usize,
        find: impl Fn(&str) -> Result<Vec<usize>, Error>,
        is_left_out: impl Fn(&str) -> bool,
    ) -> Result<Constraint, Failure> {
        let whole =
            |pieces: &[String]| rejoin(pieces, |name| find(name).is_ok() || is_left_out(name));
        let all = |names: Vec<String>| {
            Ok::<_, Error>(
                names.iter().map(|name| find(name)).collect::<Result<Vec<_>, _>>()?.concat(),
            )
        };
        let mut excluded = whole(&self.exclude);
        excluded.retain(|name| find(name).is_ok() || !is_left_out(name));
        let mut constraint =
            Constraint::default().keep(all(whole(&self.keep))?).exclude(all(excluded)?);
        for names in &self.group {
            constraint =
                constraint.group(all(whole(&Vec::from_iter(names.split(',').map(String::from))))?);
        }
        for (name, lower, upper) in
            self.bounds.iter().chain(self.nonneg.then_some(&(None, 0.0, f64::INFINITY)))
        {
            constraint = constraint.bound(
                name.as_deref().map_or_else(|| Ok((0..columns).collect()), &find)?,
                *lower,
                *upper,
            );
        }
        Ok(constraint)
    }

    /// The constraint on `coordinates` that make up `entries`, which are named by their indices.
    pub(crate) fn by_index(
        &self,
        coordinates: usize,
        entries: Entries,
    ) -> Result<Constraint, Failure> {
        if entries.is_complex && (self.nonneg || !self.bounds.is_empty()) {
            let flag = if self.nonneg { "--nonneg" } else { "--bounds" };
            return Err(Failure::usage(format!(
                "{flag} needs real unknowns, but these are complex"
            )));
        }
        let dimension = coordinates / entries.width();
        let find = |name: &str| match name.trim().parse() {
            Ok(index) if index < dimension => Ok(vec![index]),
            _ => Err(Error::unsupported(
                format!("`{name}`"),
                format!("is no index from 0 to {}", dimension - 1),
            )),
        };
        Ok(self.build(dimension, find, |_| false)?.on_entries_of(entries.width()))
    }
}
