//! From what `sparse-io` reads to a frame, a design and predictions.

use sparse_io::{Cells, Column, Dataset, Decimal, Reader, Table};

use crate::design::{Design, Encoder, Outcome};
use crate::frame::{Faults, Frame, Kind, Source, Values, Variable};
use crate::model::{Model, Predicted, Prediction};

impl From<Table> for Frame {
    fn from(table: Table) -> Self {
        let names = table.columns.iter().map(|column| column.name.clone()).collect();
        let variable = |Column { name, cells, is_category, order, is_ordinal, .. }| {
            let values = match cells.map_err(|error| error.to_string())? {
                Cells::Numbers(numbers) => Values::Numbers(numbers),
                Cells::Text(cells) => Values::Text(cells.into_iter().collect()),
                Cells::Coded(cells) => Values::Text(cells),
                Cells::Dates(days) => Values::Dates(days),
                Cells::Durations(days) => Values::Durations(days),
                _ => return Err(format!("column `{name}` holds cells of an unknown kind")),
            };
            Ok(Variable::new(name, values).category(is_category).in_order(order, is_ordinal))
        };
        let (columns, rows) = (table.columns.into_iter().map(variable).collect(), table.rows.len());
        Self {
            names,
            columns,
            rows,
            source: Source { file: None, lines: Some(table.rows), decimal: table.decimal },
        }
    }
}

impl From<sparse_io::Error> for Faults {
    fn from(error: sparse_io::Error) -> Self {
        Self { messages: error.messages(), notices: error.notices().to_vec(), is_misuse: false }
    }
}

/// `outcome`, with the `earlier` notices before its own.
fn after<T>(
    earlier: Vec<String>,
    mut outcome: Result<T, Faults>,
    own: impl Fn(&mut T) -> &mut Vec<String>,
) -> Result<T, Faults> {
    outcome.as_mut().map_or_else(|faults| &mut faults.notices, own).splice(..0, earlier);
    outcome
}

impl Encoder {
    /// Reads the file at `path` with `reader`, and makes its design. The file may hold a table, or a matrix with
    /// its target. The design's notices include the reader's.
    ///
    /// # Errors
    /// Every fault that was found in the file or in the names of its columns.
    pub fn read(
        &self,
        reader: &Reader,
        path: impl AsRef<std::path::Path>,
    ) -> Result<Design, Faults> {
        let (file, target) = (path.as_ref().display().to_string(), self.target.as_deref());
        let is_absent = self.outcome == Some(Outcome::Absent);
        if is_absent && target.is_some() {
            return Err(Faults::of_misuse("this objective takes no --target"));
        }
        let mut design = match reader
            .clone()
            .coded(true)
            .ignore(&self.dropped)
            .want(self.names())
            .dataset(&path, target)?
        {
            Dataset::Table(mut table) if target.is_some() || is_absent => {
                let earlier = std::mem::take(&mut table.notices);
                let decimal =
                    table.decimal.map(|mark| if mark == Decimal::Comma { ',' } else { '.' });
                let encoder = self.clone().size_limit(self.size_limit.min(reader.size_limit));
                let design = encoder.design(Frame::from(table).in_file(file));
                let mut design = after(earlier, design, |design| &mut design.notices)?;
                design.schema.decimal = decimal.or(design.schema.decimal);
                design
            }
            Dataset::Matrix { predictors, names, response, index_base, .. }
                if response.is_some() || is_absent =>
            {
                if let Some(option) = self.option_for_tables() {
                    return Err(Faults::of_misuse(format!(
                        "{option} applies to tables only, and {file} holds a matrix"
                    )));
                }
                let (name, rows) = (target.unwrap_or("label"), predictors.real.rows());
                let given = response
                    .filter(|_| !is_absent)
                    .map(|y| Variable::new(name, Values::Numbers(y)));
                let mut others = Frame::new(Vec::from_iter(given), rows)?.in_file(&file);
                others.source.lines = Some((1..=rows).collect());
                let encoder = self.clone().size_limit(self.size_limit.min(reader.size_limit));
                let encoder = if is_absent { encoder } else { encoder.target(name) };
                let design = encoder.design_of_matrix(predictors.real, names, others);
                let mut design = after(predictors.notices, design, |design| &mut design.notices)?;
                design.schema.index_base = index_base;
                design
            }
            _ => {
                return Err(Faults::of_misuse(
                    "say with --target which column or variable to explain",
                ));
            }
        };
        design.schema.missing.clone_from(&reader.missing);
        Ok(design)
    }
}

impl Model {
    /// Reads the file at `path` with `reader`, and predicts each of its rows. The file is read as the training data
    /// was, with the same categories, marks of a missing value and LIBSVM indices, and in doubt the same decimal mark.
    ///
    /// # Errors
    /// Every fault that was found in the file, or in the columns that the model needs.
    pub fn predict_file(
        &self,
        reader: &Reader,
        path: impl AsRef<std::path::Path>,
        how: &Prediction,
    ) -> Result<Predicted, Faults> {
        let unused = self.predictors.iter().filter(|predictor| predictor.kind == Kind::Unused);
        let mut reader = reader
            .clone()
            .coded(true)
            .keep_empty_rows(true)
            .want(self.variables())
            .want(self.strata_variables())
            .ignore(unused.map(|predictor| &predictor.name));
        reader.levels.clone_from(&self.levels);
        reader.missing = reader.missing.or_else(|| self.missing.clone());
        reader.likely_decimal = self.decimal_mark();
        reader.index_base = self.index_base;
        let file = path.as_ref().display();
        let (frame, earlier) = match reader.dataset(&path, None)? {
            Dataset::Table(mut table) => {
                let (notices, mut frame) = (std::mem::take(&mut table.notices), Frame::from(table));
                // A file with no header numbers its columns from 1, where an array has numbered them from 0.
                if reader.header == Some(false) && self.first_name == Some(0) {
                    frame.names = (0..frame.names.len()).map(|index| index.to_string()).collect();
                }
                (frame, notices)
            }
            Dataset::Matrix { predictors, names, index_base, .. } => {
                let rows = predictors.real.rows();
                let column = |name: &str| {
                    let number = name.parse::<usize>().ok();
                    let position = match self.first_name {
                        Some(first) => number?.checked_sub(first)?,
                        None => number?.checked_sub(names.first()?.parse().ok()?)?,
                    };
                    // A LIBSVM file does not mention a last column that is all zeros.
                    let entries = if position < names.len() {
                        Some(predictors.real.columns_at(&[position]))
                    } else {
                        index_base.map(|_| vec![0.0; rows])
                    };
                    Some(Variable::new(name, Values::Numbers(entries?)))
                };
                let frame =
                    Frame::new(self.variables().into_iter().filter_map(column).collect(), rows);
                let mut frame = frame?;
                frame.source.lines = Some((1..=rows).collect());
                (frame, predictors.notices)
            }
            _ => {
                return Err(Faults::of_misuse(format!(
                    "{file} holds neither a table nor a matrix"
                )));
            }
        };
        after(earlier, self.predict_frame(&frame.in_file(file), how), |predicted| {
            &mut predicted.notices
        })
    }
}
