//! The page of a model that was read from its file.

use sparse_model::Model;

use crate::contrast::{HEADING, contrast};
use crate::layout::{aligned, significant};
use crate::{FormulaReport, Page, Section, Table};

impl Page {
    /// All that a model file has to show. `columns` holds the names of all columns, where they are known.
    pub fn of_model(model: &Model, columns: &[String]) -> Self {
        let all = |several: &[f64], first: f64| {
            if several.is_empty() { vec![first] } else { several.to_vec() }
        };
        let intercepts = all(&model.intercepts, model.intercept);
        let mut headings =
            if intercepts.len() > 1 { model.labels.clone() } else { vec!["coefficient".into()] };
        let mut rows = Vec::new();
        if intercepts.iter().any(|&intercept| intercept != 0.0) {
            rows.push(("(intercept)".to_owned(), intercepts));
        }
        for (pair, &threshold) in model.labels.windows(2).zip(&model.thresholds) {
            rows.push((format!("({} | {})", pair[0], pair[1]), vec![threshold]));
        }
        for parameter in &model.parameters {
            rows.push((format!("({})", parameter.name), vec![parameter.value]));
        }
        for entry in &model.coefficients {
            rows.push((
                columns.get(entry.index).cloned().unwrap_or_else(|| entry.name()),
                all(&entry.values, entry.value),
            ));
        }

        let column = |k: usize| {
            aligned(rows.iter().map(|(_, numbers)| significant(numbers[k], 7)).collect())
        };
        let mut cells = Vec::from_iter((0..headings.len()).map(column));
        if model.coefficients.iter().any(|entry| entry.level.is_some()) {
            let references = model.references();
            let of_columns = model
                .coefficients
                .iter()
                .map(|entry| contrast(&references, &entry.variable, entry.level.is_some()));
            let above = vec![String::new(); rows.len() - model.coefficients.len()];
            cells.push(above.into_iter().chain(of_columns).collect());
            headings.push(HEADING.into());
        }
        let line = |(row, (name, _)): (usize, &(String, _))| {
            Vec::from_iter(
                [name].into_iter().chain(cells.iter().map(|column| &column[row])).cloned(),
            )
        };
        let header = [vec!["column".into()], headings].concat();
        let mut page = Self(vec![
            Section::Sentence(format!(
                "{}, {} of {} columns",
                model.objective,
                model.coefficients.len(),
                columns.len().max(model.columns)
            )),
            Table::new([header].into_iter().chain(rows.iter().enumerate().map(line)))
                .with_header()
                .into(),
            Section::Sentence("A saved model keeps no path and no certificate.".into()),
        ]);
        page.0.extend(FormulaReport::new(model).map(|formula| formula.table().into()));
        page
    }
}
