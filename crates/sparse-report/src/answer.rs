//! The report of `fit` and `solve`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_core::family::Scale;
use sparse_core::settings::SettingsMap;
use sparse_core::{Certificate, Solution, SparseVector, Starts, Status, registry};
use sparse_linalg::Entries;
use sparse_model::{Component, Fitted, Model, Output, Parameter};

use crate::certificate::CertificateReport;
use crate::entry::Entry;
use crate::layout::{aligned, four_decimals, significant, value};
use crate::{Alternatives, Page, Section, Table, contrast};

/// One solution, with its certificate.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Answer {
    /// The name of the objective.
    objective: String,
    /// The name of the solver.
    solver: String,
    /// The most non-zero entries that were allowed.
    pub sparsity: usize,
    /// Why the solver stopped.
    pub(crate) status: Status,
    /// The number of rows used.
    rows: usize,
    /// The number of columns to choose from.
    columns: usize,
    /// The number of iterations.
    iterations: usize,
    /// How many independent starts were made, and how many reached this value.
    #[serde(skip_serializing_if = "Option::is_none")]
    starts: Option<Starts>,
    /// f at the solution.
    pub value: f64,
    /// The indices of the non-zero entries, from 0 and ascending.
    pub(crate) support: Vec<usize>,
    /// The names of those columns. Only in `fit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    /// The non-zero entries.
    pub(crate) coefficients: Vec<Entry>,
    /// The intercept, or 0 if none was fitted. Only in `fit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    intercept: Option<Entry>,
    /// The classes, levels or targets, if there are several. A list of coefficients has one for each class or target.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    labels: Vec<String>,
    /// The thresholds between the levels of an ordinal model.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    thresholds: Vec<f64>,
    /// What else was fitted beside the coefficients, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    parameters: BTreeMap<String, f64>,
    /// The parameter of this name, such as α in the variance μ + αμ² of a negative binomial model.
    #[serde(skip_serializing_if = "Option::is_none")]
    dispersion: Option<f64>,
    /// For several responses under least squares, the R² of each. It is null for one that does not vary.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    r_squared_of_each: Vec<Option<f64>>,
    /// For times to an event, the number of rows used that have their event.
    #[serde(skip_serializing_if = "Option::is_none")]
    events: Option<usize>,
    /// For times to an event, the share of comparable pairs of rows whose risks are in the right order.
    #[serde(skip_serializing_if = "Option::is_none")]
    concordance: Option<f64>,
    /// f for the model with no columns. Only in `fit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    null_value: Option<f64>,
    /// The optimality conditions that the solution meets.
    pub certificate: CertificateReport,
    /// The best supports, if they were asked for.
    #[serde(flatten)]
    pub alternatives: Option<Alternatives>,
}

/// What a regression adds to the text of its answer.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Details {
    /// For each chosen column, a list that starts with the share of folds that chose it, if there were folds. The report in
    /// a pickle from 0.2.0 goes on with a baseline, which is not shown.
    pub(crate) columns: Vec<Vec<String>>,
    /// For each chosen column, what its coefficient is a contrast with. It is empty for a number.
    #[serde(default)]
    pub(crate) references: Vec<String>,
    /// Further figures, each with its name.
    pub(crate) figures: Vec<[String; 2]>,
    /// What is said below those figures.
    #[serde(default)]
    pub(crate) footnote: Option<String>,
    /// The part of the value that is the ridge's penalty.
    pub(crate) penalty: f64,
    /// Whether the value is a sum of squares. The report in a pickle from 0.2.0 does not say.
    pub(crate) is_least_squares: Option<bool>,
    /// The name of the caller's own score, if that chose the size.
    pub measure: Option<String>,
}

impl Details {
    /// Says first which of two classes `model` gives the probability of. Sorted labels can make it the one that a reader least expects.
    pub fn name_the_event(&mut self, model: &Model) {
        if let Some([_, event]) = model.classes.as_ref().filter(|[_, event]| event != "1") {
            let target = model.target.as_deref().unwrap_or("y");
            self.figures.insert(0, ["probability of".into(), format!("{target}={event}")]);
        }
    }
}

impl Answer {
    /// The answer of the objective and the solver with these names. It is not yet examined if it has no `certificate`.
    pub fn new(
        (objective, solver): (&str, &str),
        sparsity: usize,
        rows: usize,
        solution: &Solution,
        certificate: Option<&Certificate>,
    ) -> Self {
        Self {
            objective: objective.into(),
            solver: solver.into(),
            sparsity,
            status: solution.status,
            rows,
            columns: solution.x.dimension(),
            iterations: solution.iterations,
            starts: solution.starts,
            value: solution.value,
            support: solution.x.support().to_vec(),
            names: None,
            coefficients: solution.x.values().iter().copied().map(Entry::Real).collect(),
            intercept: None,
            labels: Vec::new(),
            thresholds: Vec::new(),
            parameters: BTreeMap::new(),
            dispersion: None,
            r_squared_of_each: Vec::new(),
            events: None,
            concordance: None,
            null_value: None,
            certificate: certificate.map(CertificateReport::new).unwrap_or_default(),
            alternatives: None,
        }
    }

    /// The same answer by the `entries` of its point `x`, which may be complex or joint.
    pub fn with_entries(self, entries: Entries, x: &SparseVector) -> Self {
        let support = x.entry_support(entries.width());
        let coefficients = support.iter().map(|&index| Entry::of(x, index, entries)).collect();
        Self { columns: x.dimension() / entries.width(), support, coefficients, ..self }
    }

    /// The same answer in the data's units, with the names of its columns and the `labels` of its outputs or levels.
    pub fn of_regression(self, fitted: &Fitted<'_>, columns: &[String], labels: &[String]) -> Self {
        let shares = fitted.r_squared_of_each().into_iter();
        Self {
            r_squared_of_each: shares.map(|share| (!share.is_nan()).then_some(share)).collect(),
            concordance: fitted.concordance(),
            ..self.of_estimates(fitted, columns, labels)
        }
    }

    /// The same without the figures that take a pass over the rows, for a run that has no time left.
    pub fn of_estimates(self, fitted: &Fitted<'_>, columns: &[String], labels: &[String]) -> Self {
        let entry = |part: &dyn Fn(&Output) -> f64| {
            Entry::of_outputs(&Vec::from_iter(fitted.outputs.iter().map(part)))
        };
        let support = fitted.support();
        let (thresholds, parameters) = fitted.named_parameters();
        Self {
            coefficients: support
                .iter()
                .map(|&j| entry(&|output| output.coefficients.get(j)))
                .collect(),
            intercept: Some(entry(&|output| output.intercept)),
            labels: labels.to_vec(),
            thresholds,
            dispersion: Parameter::dispersion(&parameters),
            parameters: parameters
                .into_iter()
                .map(|parameter| (parameter.name, parameter.value))
                .collect(),
            events: fitted.events(),
            null_value: Some(fitted.null_value),
            ..self.on_columns(support, columns)
        }
    }

    /// The same answer with the loadings of a `component` as its coefficients.
    pub fn of_component(self, component: &Component<'_>, columns: &[String]) -> Self {
        let coefficients = component.loadings.values().iter().copied().map(Entry::Real).collect();
        Self { coefficients, ..self.on_columns(component.loadings.support().to_vec(), columns) }
    }

    fn on_columns(self, support: Vec<usize>, columns: &[String]) -> Self {
        let names = Some(support.iter().map(|&index| columns[index].clone()).collect());
        Self { columns: columns.len(), names, support, ..self }
    }

    /// The names of the chosen columns, in a regression.
    pub fn names(&self) -> &[String] {
        self.names.as_deref().unwrap_or_default()
    }

    /// `columns` holds the names of all columns, in a regression.
    pub fn text(&self, columns: Option<&[String]>) -> String {
        self.page(columns, &Details::default()).text()
    }

    pub(crate) fn page(&self, columns: Option<&[String]>, details: &Details) -> Page {
        let Self { objective, solver, status, rows, .. } = self;
        let chosen = format!("{} of {} columns", self.support.len(), self.columns);
        let heading = format!("{objective} on {rows} rows, {chosen} ({solver}: {status})");
        let certificate = self.certificate.table(columns, *status == Status::Separable);
        let alternatives = self.alternatives.as_ref().and_then(|found| found.table(columns));
        let tables =
            [self.entries(columns, details), self.quality(details), certificate].into_iter();
        let tables = tables.chain(alternatives).map(Section::from);
        Page([Section::Sentence(heading)].into_iter().chain(tables).collect())
    }

    fn entries(&self, columns: Option<&[String]>, details: &Details) -> Table {
        let index =
            |&j: &usize| columns.and_then(|all| all.get(j).cloned()).unwrap_or(j.to_string());
        let (title, labels) = match &self.names {
            Some(names) => ("column", names.clone()),
            None => ("index", self.support.iter().map(index).collect()),
        };
        let headings = match &self.intercept {
            Some(Entry::Row(_)) => self.labels.clone(),
            _ => vec!["coefficient".into()],
        };
        // The intercept or the thresholds stand above the columns.
        let intercept = self
            .intercept
            .iter()
            .filter(|entry| entry.numbers().iter().any(|&number| number != 0.0));
        let thresholds = self.labels.windows(2).zip(&self.thresholds);
        let (first_labels, first): (Vec<_>, Vec<_>) = intercept
            .map(|entry| ("(intercept)".to_owned(), entry.clone()))
            .chain(
                thresholds
                    .map(|(pair, &at)| (format!("({} | {})", pair[0], pair[1]), Entry::Real(at))),
            )
            .unzip();

        let cells = Vec::from_iter(
            first.iter().chain(&self.coefficients).map(|entry| entry.cells(headings.len())),
        );
        let mut columns = vec![[vec![title.to_owned()], first_labels, labels].concat()];
        for (k, heading) in headings.into_iter().enumerate() {
            columns.push(
                [vec![heading], aligned(cells.iter().map(|row| row[k].clone()).collect())].concat(),
            );
        }
        let shares =
            details.columns.iter().map(|remarks| remarks.first().cloned().unwrap_or_default());
        for (heading, remarks) in
            [("in folds", shares.collect()), (contrast::HEADING, details.references.clone())]
        {
            if remarks.iter().any(|remark| !remark.is_empty()) {
                columns.push(
                    [vec![heading.to_owned()], vec![String::new(); first.len()], remarks].concat(),
                );
            }
        }
        let row = |row: usize| Vec::from_iter(columns.iter().map(|column| column[row].clone()));
        Table::new((0..=cells.len()).map(row)).with_header()
    }

    /// What the registry says, for a report that does not say so itself.
    fn is_least_squares(&self) -> bool {
        registry::objective(&self.objective)
            .and_then(|entry| entry.family(&SettingsMap::new()))
            .is_ok_and(|family| family.scale == Scale::LeastSquares)
    }

    fn quality(&self, details: &Details) -> Table {
        let mut rows = vec![["value".into(), value(self.value)]];
        if let Some(null) = self.null_value {
            rows.push(["with no columns".into(), value(null)]);
            if details.is_least_squares.unwrap_or_else(|| self.is_least_squares()) && null > 0.0 {
                let squares = self.value - details.penalty;
                rows.push(["R²".into(), four_decimals(1.0 - squares / null)]);
            }
        }
        let of_each = self.labels.iter().zip(&self.r_squared_of_each);
        rows.extend(of_each.filter_map(|(label, share)| {
            Some([format!("R² of {label}"), four_decimals((*share)?)])
        }));
        rows.extend(self.events.map(|count| ["events".into(), count.to_string()]));
        // The report of a pickle from 0.2.0 has the dispersion alone.
        let mut parameters = self.parameters.clone();
        parameters.extend(self.dispersion.map(|dispersion| ("dispersion".into(), dispersion)));
        rows.extend(parameters.into_iter().map(|(name, value)| [name, significant(value, 7)]));
        // The report of a pickle from 0.2.0 does not have it among the figures.
        let concordance = self
            .concordance
            .filter(|_| details.figures.iter().all(|[name, _]| name != "concordance"));
        rows.extend(concordance.map(|share| ["concordance".into(), four_decimals(share)]));
        rows.extend(details.figures.iter().cloned());
        rows.extend(self.starts.map(|starts| {
            ["starts that agree".into(), format!("{} of {}", starts.agreed, starts.total)]
        }));
        Table::new(rows).with_footnote(details.footnote.clone())
    }
}
