//! The numbers behind a coefficient table, for a refit by another program.

use itertools::Itertools;
use serde::Serialize;
use sparse_core::{Data, Result};

use super::study::{Choice, Study};
use super::table::Inference;

/// Named columns of numbers, with an entry for each row that was fitted.
///
/// They are `row`, which is the position in the data set from 0, then the terms, the targets, any side columns by their roles, and
/// any `weight`, `offset` and `group`. Classes are numbered from 0. A name that a term has gets an underscore.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Encoded {
    /// The name of each column.
    pub names: Vec<String>,
    /// Its numbers.
    pub columns: Vec<Vec<f64>>,
}

impl Study<'_, '_> {
    /// The columns of `choice` on all rows.
    ///
    /// # Errors
    /// An entry is not finite.
    pub fn encoded(&self, choice: &Choice) -> Result<Encoded> {
        self.with_terms_of(choice, |study, choice| {
            study.encode(&choice.columns, self.data.weights())
        })
    }

    /// The columns of a table of this study, on the rows that gave its estimates.
    ///
    /// # Errors
    /// An entry is not finite.
    pub fn encoded_for(&self, inference: &Inference) -> Result<Encoded> {
        let (choice, weights) = &inference.basis;
        self.with_terms_of(choice, |study, choice| study.encode(&choice.columns, weights))
    }

    fn encode(&self, columns: &[usize], weights: &[f64]) -> Result<Encoded> {
        let (data, design) = (self.on_columns(columns, weights)?, self.design);
        let terms = columns
            .iter()
            .enumerate()
            .map(|(k, &j)| (self.names[j].clone(), data.columns_at(&[k])));
        let as_numbers =
            |labels: &[usize]| Vec::from_iter(labels.iter().map(|&label| label as f64));
        let target = |(k, response): (usize, &[f64])| {
            let several = data.side(Data::FURTHER_RESPONSES).map(|_| self.label(k));
            let name = several.or(design.schema.target.clone()).unwrap_or("y".into());
            (
                if design.schema.is_logarithmic { format!("log({name})") } else { name },
                response.to_vec(),
            )
        };
        let roles = design
            .schema
            .sides
            .iter()
            .map(|(role, _)| *role)
            .filter(|&role| role != Data::FURTHER_RESPONSES);
        let sides = roles.unique().map(|role| (role, data.side(role).map(<[f64]>::to_vec)));
        let others = sides.chain([
            ("weight", design.weights.as_ref().map(|_| weights.to_vec())),
            ("offset", design.offset.clone()),
            ("group", self.groups.as_deref().map(as_numbers)),
        ]);
        let others = others.filter_map(|(name, column)| Some((name.to_owned(), column?)));
        let all = terms
            .chain(data.responses().enumerate().map(target))
            .chain(others)
            .chain([("row".into(), as_numbers(&design.rows))]);

        let mut encoded = Encoded { names: Vec::new(), columns: Vec::new() };
        for (mut name, column) in all {
            while encoded.names.contains(&name) {
                name.push('_');
            }
            encoded.names.push(name);
            encoded.columns.push(
                column
                    .into_iter()
                    .zip(weights)
                    .filter(|(_, w)| **w > 0.0)
                    .map(|(entry, _)| entry)
                    .collect(),
            );
        }
        encoded.names.rotate_right(1);
        encoded.columns.rotate_right(1);
        Ok(encoded)
    }
}
