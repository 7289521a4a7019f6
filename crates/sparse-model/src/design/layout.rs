//! Lays typed predictors out as the columns of a matrix.

use std::collections::HashMap;
use std::sync::Arc;

use sparse_core::{Error, Operator, Result};
use sparse_table::{Coded, excess, list, working_bytes};
use unicode_normalization::UnicodeNormalization;

use super::column::{Cells, Column, sorted_levels};
use super::indicators::Indicators;
use super::matrix::Assembly;
use super::{Encoder, Gaps, Predictor, Schema, Term};
use crate::frame::Kind;

impl Encoder {
    /// The matrix of the `predictors` in `rows`, what each of its columns is, and what a model has to know of them.
    pub(super) fn lay_out(
        &self,
        predictors: Vec<Column>,
        rows: &[usize],
        weights: Option<&[f64]>,
        notices: &mut Vec<String>,
    ) -> Result<(Arc<dyn Operator>, Vec<Term>, Schema)> {
        let is_category = |column: &&Column| matches!(column.cells, Cells::Category(_));
        self.baselines.check(&Vec::from_iter(
            predictors.iter().filter(is_category).map(|column| column.name.as_str()),
        ))?;
        let numeric =
            predictors.iter().filter(|column| matches!(column.cells, Cells::Numbers(..))).count();
        self.check_size(&predictors, numeric, rows.len())?;

        let ones = vec![1.0; rows.len()];
        let mut assembly = Assembly::new(weights.unwrap_or(&ones), numeric);
        let (mut terms, mut described, mut constant) = (Vec::new(), Vec::new(), Vec::new());
        for column in predictors {
            let mut predictor = Predictor::new(&column.name, Kind::Unused);
            let fills = match &column.cells {
                Cells::Unused => Vec::new(),
                &Cells::Numbers(_, kind, order) => {
                    (predictor.kind, predictor.date_order) = (kind, order);
                    terms.push(Term::numeric(&column.name));
                    vec![assembly.push_numbers(column.numbers_in(rows))]
                }
                Cells::Category(cells) => {
                    let indicators = self.indicators(cells, rows, &mut predictor, notices)?;
                    let term = |level: &String| Term {
                        variable: column.name.clone(),
                        level: Some(level.clone()),
                        baseline: predictor.baseline.clone(),
                    };
                    terms.extend(predictor.levels.iter().map(term));
                    if predictor.levels.is_empty() {
                        constant.push(format!("`{}`", column.name));
                        predictor = Predictor::new(&column.name, Kind::Unused);
                    }
                    assembly.push_indicators(indicators)
                }
            };
            if self.gaps == Gaps::Mean {
                predictor.fills = fills;
            }
            described.push(predictor);
        }
        if !constant.is_empty() {
            notices.push(format!(
                "left out {}, where all the rows in use have the same text",
                list(constant)
            ));
        }
        if terms.is_empty() {
            return Err(Error::invalid("the data", "has no predictor besides the target"));
        }
        Ok((assembly.finish()?, terms, Schema::of_predictors(described)))
    }

    /// Refuses a design that would take more than the size limit, with the working state of a fit.
    fn check_size(&self, predictors: &[Column], numeric: usize, rows: usize) -> Result<()> {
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
            .map_or(Ok(()), |reason| Err(Error::invalid("a fit", reason)))
    }

    /// The indicators of the category `cells` in `rows`. Its levels are entered in `predictor`.
    fn indicators(
        &self,
        cells: &Coded,
        rows: &[usize],
        predictor: &mut Predictor,
        notices: &mut Vec<String>,
    ) -> Result<Indicators> {
        let (used, name) = (sorted_levels(cells, rows), &predictor.name);
        let levels = Vec::from_iter(used.iter().map(|&code| cells.levels()[code].as_str()));
        if let Some((a, b)) = lookalikes(&levels) {
            notices.push(format!(
                "column `{name}` has both `{a}` and `{b}`, which count as two levels"
            ));
        }
        let baseline = self.baselines.of(name, &levels)?;
        let count = levels.len() - usize::from(baseline.is_some());
        let mut columns = vec![None; cells.levels().len()];
        for (&code, &level) in used.iter().zip(&levels) {
            let is_baseline = Some(level) == baseline;
            columns[code] = Some(if is_baseline { count } else { predictor.levels.len() });
            predictor.levels.extend((!is_baseline).then(|| level.to_owned()));
        }
        let unfitted = cells.levels().iter().zip(&columns).filter(|(_, column)| column.is_none());
        predictor.unfitted = unfitted.map(|(level, _)| level.clone()).collect();
        (predictor.kind, predictor.baseline) = (Kind::Category, baseline.map(String::from));
        Ok(Indicators::new(
            rows.iter().map(|&row| *columns.get(cells.codes()[row] as usize)?),
            count,
        ))
    }
}

/// Two levels that differ only in letter case, width or a final full stop, and so may be one mistyped.
fn lookalikes<'a>(levels: &[&'a str]) -> Option<(&'a str, &'a str)> {
    let mut seen = HashMap::new();
    let folded =
        |level: &str| level.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
    levels.iter().find_map(|&level| Some((seen.insert(folded(level), level)?, level)))
}
