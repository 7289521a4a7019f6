//! Lays typed predictors out as the columns of a matrix.

use std::sync::Arc;

use sparse_core::{Error, Operator, Result};
use sparse_tables::{excess, list, working_bytes};

use super::categories::Categories;
use super::column::{Cells, Column};
use super::matrix::Assembly;
use super::{Encoder, Gaps, Predictor, Schema, Term};
use crate::frame::Kind;

/// A matrix, what each of its columns is, what a model has to know of them, and the bytes that they take.
pub(super) type Layout<M> = (M, Vec<Term>, Schema, f64);

impl Encoder {
    /// The layout of the `predictors` in `rows`.
    pub(super) fn lay_out(
        &self,
        predictors: Vec<Column>,
        rows: &[usize],
        weights: Option<&[f64]>,
        notices: &mut Vec<String>,
    ) -> Result<Layout<Arc<dyn Operator>>> {
        let is_category = |column: &&Column| matches!(column.cells, Cells::Category(_));
        self.baselines.check(&Vec::from_iter(
            predictors.iter().filter(is_category).map(|column| column.name.as_str()),
        ))?;
        let is_marked = |column: &Column| {
            self.gaps == Gaps::Indicator && rows.iter().any(|&row| column.is_missing(row))
        };
        let is_numeric = |column: &&Column| matches!(column.cells, Cells::Numbers(..));
        let numeric = predictors
            .iter()
            .filter(is_numeric)
            .map(|column| 1 + usize::from(is_marked(column)))
            .sum();
        let bytes = self.check_size(&predictors, numeric, rows.len())?;

        let ones = vec![1.0; rows.len()];
        let weights = weights.unwrap_or(&ones);
        let (mut assembly, mut categories) =
            (Assembly::new(weights, numeric), Categories::new(self, rows, weights));
        let (mut described, mut constant) = (Vec::new(), Vec::new());
        for mut column in predictors {
            let is_marked = is_marked(&column);
            if is_marked {
                column.name_gaps(Term::MISSING);
            }
            let mut predictor = Predictor::new(&column.name, Kind::Unused);
            match &column.cells {
                Cells::Unused => {}
                &Cells::Numbers(_, kind, order) => {
                    (predictor.kind, predictor.date_order) = (kind, order);
                    predictor.fills.push(assembly.push_numbers(column.numbers_in(rows)));
                    if is_marked {
                        assembly.push_numbers(
                            rows.iter().map(|&row| f64::from(column.is_missing(row))).collect(),
                        );
                        predictor.levels.push(Term::MISSING.into());
                        predictor.fills.push(1.0);
                    }
                }
                Cells::Category(cells) => match categories.indicators(&column, cells)? {
                    (_, found) if found.levels.is_empty() => {
                        constant.push(format!("`{}`", column.name))
                    }
                    (indicators, found) => {
                        let shares = assembly.push_indicators(indicators);
                        let fills = match column.gap_level {
                            Some(of_gaps) => found
                                .levels
                                .iter()
                                .map(|level| f64::from(level == of_gaps))
                                .collect(),
                            None => shares.clone(),
                        };
                        predictor = Predictor { shares, fills, ..found };
                    }
                },
            }
            if !self.gaps.are_filled() && column.gap_level.is_none() {
                predictor.fills.clear();
            }
            described.push(predictor);
        }
        notices.extend(categories.take_notices());
        let terms = Vec::from_iter(described.iter().flat_map(Predictor::terms));
        if !constant.is_empty() {
            notices.push(format!(
                "left out {}, where all the rows in use have the same text",
                list(constant)
            ));
        }
        if terms.is_empty() {
            return Err(Error::invalid("the data", "has no predictor besides the target"));
        }
        let schema = Schema { rare: categories.rare, ..Schema::of_predictors(described) };
        Ok((assembly.finish()?, terms, schema, bytes))
    }

    /// The bytes of the design with the least working state of a fit. It refuses more than the size limit.
    fn check_size(&self, predictors: &[Column], numeric: usize, rows: usize) -> Result<f64> {
        let levels = |column: &Column| {
            if let Cells::Category(cells) = &column.cells {
                Some(cells.levels().len())
            } else {
                None
            }
        };
        let (categories, indicators) = predictors
            .iter()
            .filter_map(levels)
            .fold((0, 0), |(count, sum), levels| (count + 1, sum + levels));
        // A cell is held in the data set and in the matrix. An indicator has its names besides a column's own state.
        let bytes = rows as f64 * (16 * numeric + 8 * categories) as f64
            + working_bytes(rows, numeric + 2 * indicators);
        let what = format!("of {rows} rows and {} columns", numeric + indicators);
        excess(bytes, self.size_limit, &what)
            .map_or(Ok(bytes), |reason| Err(Error::invalid("a fit", reason)))
    }
}
