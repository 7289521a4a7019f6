//! Columns of a design that are made of its others, and a target that is the logarithm of its column.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::{Data, Error, Operator, Result};
use sparse_linalg::{Beside, Dense, Order};

use super::{Design, Term};
use crate::frame::Faults;
use crate::terms::expression::{Name, Node, Undefined};
use crate::terms::{Dictionary, Expression, WorkingSet};

impl<M> Design<M> {
    /// The number of its columns that are made of no others. They come first.
    pub fn plain_columns(&self) -> usize {
        self.terms.len() - self.formulas.len()
    }

    /// An empty dictionary of terms on its plain columns.
    pub fn dictionary(&self) -> Dictionary {
        let are_levels = self.terms.iter().map(|term| term.level.is_some()).collect();
        Dictionary { owners: self.owners().1, are_levels, ..Dictionary::default() }
    }

    /// What a formula calls a plain `column`.
    pub(crate) fn name_of(&self, column: usize) -> Name {
        let Term { variable, level, .. } = &self.terms[column];
        Name::of(variable, level.as_ref(), self.schema.first_name)
    }

    /// Whether a `column` marks the gaps of a number that one of its named terms is made of.
    #[doc(hidden)]
    pub fn marks_gaps_of_a_formula(&self, column: usize) -> bool {
        let Term { variable, level, .. } = &self.terms[column];
        let mut names = self.formulas.iter().flat_map(|formula| formula.0.names());
        level.as_deref() == Some(Term::MISSING)
            && names.any(|name| name.level.is_none() && name.variable == *variable)
    }

    /// The plain columns that `name` stands for. A category stands for the indicator of each of its levels.
    pub(crate) fn columns_of(&self, name: &Name) -> Result<Vec<usize>> {
        let spelled =
            Term { variable: name.variable.clone(), level: name.level.clone(), baseline: None }
                .to_string();
        let numbered = spelled
            .strip_prefix('x')
            .filter(|rest| rest.starts_with(|first: char| first.is_ascii_digit()));
        if self.baselines().contains(&(&name.variable, name.level.as_deref().unwrap_or_default())) {
            let reason =
                "is a baseline, which has no indicator; take another baseline, or all levels";
            return Err(Error::unsupported(format!("the level `{spelled}`"), reason));
        }
        let mut found = self
            .find(&spelled)
            .or_else(|error| numbered.and_then(|number| self.find(number).ok()).ok_or(error))?;
        // The mark of a number's gaps is a term of that number too.
        found.retain(|&j| j < self.plain_columns());
        if let Some(&number) = found.iter().find(|&&j| self.terms[j].level.is_none()) {
            found = vec![number];
        }
        if found.is_empty() {
            Err(Error::unknown("column", &spelled, self.terms.iter().map(ToString::to_string)))
        } else {
            Ok(found)
        }
    }

    /// `expression` with the exact names of the columns, once for each level of any category in it.
    fn resolved(&self, expression: &Expression) -> Result<Vec<Expression>> {
        let names = Vec::from_iter(expression.0.names().into_iter().sorted().dedup());
        let columns = names.iter().map(|name| self.columns_of(name)).collect::<Result<Vec<_>>>()?;
        let count = columns.iter().map(|own| own.len() as f64).product::<f64>();
        if count * (8 * self.rows.len()) as f64 > self.allowance.limit as f64 {
            return Err(Error::invalid(
                format!("the term `{expression}`"),
                format!("stands for {count} columns, which exceed the size limit"),
            ));
        }
        let with =
            |own: Vec<usize>| {
                Expression(expression.0.renamed(&|name| {
                    self.name_of(own[names.partition_point(|other| *other < name)])
                }))
            };
        Ok(columns.into_iter().multi_cartesian_product().map(with).collect())
    }

    /// The columns of the terms that `text` spells in any way, if it has them.
    pub(super) fn find_formulas(&self, text: &str) -> Option<Vec<usize>> {
        let expression = text.parse::<Expression>().ok()?;
        match &expression.0 {
            Node::Name(name) if name.level.is_some() => return self.columns_of(name).ok(),
            Node::Apply(..) if !self.formulas.is_empty() => {}
            _ => return None,
        }
        let position = |own: &Expression| {
            Some(self.plain_columns() + self.formulas.iter().position(|other| other == own)?)
        };
        self.resolved(&expression).ok()?.iter().map(position).collect()
    }

    /// The expression of each term of a working `set`.
    pub fn expressions(&self, set: &WorkingSet) -> Vec<Expression> {
        set.terms
            .iter()
            .map(|term| Expression(term.node(&|column| Node::Name(self.name_of(column)))))
            .collect()
    }

    /// Whether its response is the logarithm of the target.
    pub fn has_logarithmic_target(&self) -> bool {
        self.schema.is_logarithmic
    }

    /// The same design with the logarithm of its target. Its models predict in the target's own units.
    ///
    /// # Errors
    /// The target is not one column of numbers, or one of them is not above 0.
    pub fn with_logarithmic_target(mut self) -> Result<Self, Faults> {
        if self.classes.is_some()
            || !self.labels.is_empty()
            || self.sides.iter().any(|(role, _)| [Data::EVENT, Data::TRIALS].contains(role))
        {
            return Err(Faults::of_misuse("a logarithm is for one target of numbers"));
        } else if let Some(row) = self.response.iter().position(|&y| y <= 0.0) {
            return Err(self.explain(Error::entry(
                "b",
                row,
                None,
                format!("is {}, which has no logarithm", self.response[row]),
            )));
        }
        self.response.iter_mut().for_each(|y| *y = y.ln());
        self.schema.is_logarithmic = true;
        Ok(self)
    }
}

impl<'a> Design<Arc<dyn Operator + 'a>> {
    /// The same design with a further column for each of these `terms` that it does not have yet. A category in a term stands for each
    /// of its levels that has an indicator. Gaps are filled first.
    ///
    /// # Errors
    /// A term names no column of the design, has no finite value in some row, or is constant.
    pub fn with_terms(mut self, terms: &[Expression]) -> Result<Self, Faults> {
        let (mut entries, before, rows) = (Vec::new(), self.terms.len(), self.rows.len());
        let all = terms.iter().map(|term| self.resolved(term)).collect::<Result<Vec<_>>>()?;
        for (term, is_alone) in
            all.iter().flat_map(|own| own.iter().map(|term| (term.clone(), own.len() == 1)))
        {
            if matches!(term.0, Node::Name(_)) || self.formulas.contains(&term) {
                continue;
            }
            let column =
                |name: &Name| self.matrix.columns_at(&self.columns_of(name).unwrap_or_default());
            let explain = |Undefined { row, variable, reason }| {
                Faults::of_data(self.source.at(self.rows[row], &variable, "cell", &reason))
            };
            let values = term.0.evaluate(rows, &column).map_err(explain)?;
            if is_alone && values.iter().all_equal() {
                let hint = "mind that a date is a number of days since 1970-01-01";
                return Err(Faults::of_misuse(format!(
                    "the term `{term}` is the same in every row; {hint}"
                )));
            }
            entries.extend(values);
            self.terms.push(Term::numeric(term.to_string()));
            self.formulas.push(term);
        }
        if self.terms.len() > before {
            let further = Dense::new(entries, rows, self.terms.len() - before, Order::ColumnMajor)?;
            self.matrix = Arc::new(Beside::new(self.matrix, further)?);
        }
        Ok(self)
    }
}

impl<M: Clone> Design<M> {
    /// A design for each of its responses.
    pub fn by_responses(&self) -> Vec<Self> {
        let mut first = Self { labels: Vec::new(), ..self.clone() };
        let further = first
            .sides
            .extract_if(.., |(role, _)| *role == Data::FURTHER_RESPONSES)
            .next()
            .map(|(_, values)| values);
        first.schema.sides.retain(|(role, _)| *role != Data::FURTHER_RESPONSES);
        let one = |(response, label): (&[f64], &String)| {
            let mut own = Self { response: response.to_vec(), ..first.clone() };
            own.schema.target = Some(label.clone());
            own
        };
        match further {
            Some(further) => [&self.response[..]]
                .into_iter()
                .chain(further.chunks(self.rows.len()))
                .zip(&self.labels)
                .map(one)
                .collect(),
            None => vec![self.clone()],
        }
    }
}
