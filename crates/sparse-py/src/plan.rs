//! What an estimator asks for, and the reply.

use serde::Deserialize;
use serde_json::{Value, json};
use sparse_core::{Data, Options, Result};
use sparse_model::{
    Component, Criterion, Design, Fitted, Fold, Folds, HeldOut, Hooks, Model, Note, Regression,
    Selection, Step, Term, WeightKind,
};
use sparse_report::{Answer, ComponentReport, ComponentsReport, Path};

use crate::hooks::observed;
use crate::job::Job;
use crate::reply;
use crate::request::Request;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Plan {
    pub(crate) intercept: bool,
    pub(crate) names: Option<Vec<String>>,
    sizes: Option<Vec<usize>>,
    /// Without one, the first size is fitted alone.
    criterion: Option<Criterion>,
    folds: Option<usize>,
    fold_labels: Option<Vec<usize>>,
    one_standard_error: bool,
    ridges: Vec<f64>,
    auto_ridge: bool,
    pub(crate) weight_kind: Option<WeightKind>,
    /// The number of principal components, in place of a regression.
    pub(crate) components: Option<usize>,
    #[serde(skip)]
    pub(crate) pairs: Option<Vec<Fold>>,
    #[serde(skip)]
    pub(crate) hooks: Hooks,
}

impl Plan {
    fn selection(&self) -> Option<Selection> {
        let mut selection = Selection::default();
        selection.criterion = self.criterion?;
        let given =
            self.pairs.clone().map(Folds::Pairs).or(self.fold_labels.clone().map(Folds::Given));
        selection.folds = given.or(self.folds.map(Folds::Random));
        selection.one_standard_error = self.one_standard_error;
        selection.ridges.clone_from(&self.ridges);
        selection.auto_ridge = self.auto_ridge;
        selection.hooks = self.hooks.clone();
        Some(selection)
    }

    /// The names of `count` columns. Those that have none get their number after `prefix`.
    fn names_or(&self, prefix: &str, count: usize) -> Vec<String> {
        self.names.clone().unwrap_or_else(|| (0..count).map(|j| format!("{prefix}{j}")).collect())
    }

    /// The terms of a bare matrix of `count` columns.
    fn terms(&self, count: usize) -> Vec<Term> {
        self.names_or("", count).into_iter().map(Term::numeric).collect()
    }

    /// Finds `count` principal components of `data`, and returns each with its certificate, their model and their page.
    pub(crate) fn find_components(
        &self,
        regression: &Regression,
        (data, design): (&Data<'_>, Option<&Design>),
        count: usize,
        (request, job): (&Request, &Job),
    ) -> Result<Value> {
        let (selection, sizes) =
            (self.selection().unwrap_or_else(Selection::auto), self.sizes.as_deref());
        let found = regression.components(data, count, sizes, &selection, request.options(job)?)?;
        let model = design.map_or_else(
            || Model::of_components(&found, &self.terms(data.columns())),
            |design| design.model_of_components(&found),
        );
        let size = |step: &Step| json!({"sparsity": step.sparsity, "support": step.support, "variance": step.variance, "held_out_variance": step.held_out_variance});
        let (columns, names) = (
            self.names_or("x", data.columns()),
            (&*regression.objective, regression.solver.name()),
        );
        let component = |component: &Component<'_>| {
            let Component { sparsity, solution, path, .. } = component;
            let certificate = component.certify(&request.certifier(job)?)?;
            let answer = Answer::new(names, *sparsity, data.rows(), solution, Some(&certificate));
            let reply = json!({
                "sparsity": sparsity,
                "solution": reply::solution(solution),
                "certificate": reply::certificate(&certificate),
                "path": Vec::from_iter(path.iter().map(size)),
            });
            let answer = answer.of_component(component, &columns);
            Ok((reply, ComponentReport::new(answer, component, found.total_variance)))
        };
        let (components, reports): (Vec<_>, _) =
            found.components.iter().map(component).collect::<Result<_>>()?;
        let page = ComponentsReport::new(reports, found.total_variance, found.chosen_by.clone())
            .page(&columns);
        Ok(
            json!({"components": components, "model": model, "chosen_by": found.chosen_by, "page": [page.text(), page.html()]}),
        )
    }

    /// Fits `data`, and returns the path, the choice, the notes, and a report that has no certificates yet.
    pub(crate) fn carry_out(
        &self,
        regression: &Regression,
        (data, design): (&Data<'_>, Option<&Design>),
        options: Options<'_>,
    ) -> Result<Value> {
        let terms =
            design.map_or_else(|| self.terms(data.columns()), |design| design.terms.clone());
        let (columns, names) = (
            self.names_or("x", data.columns()),
            (&*regression.objective, regression.solver.name()),
        );
        let answer = |fitted: &Fitted<'_>| {
            let answer = Answer::new(names, fitted.sparsity, data.rows(), &fitted.solution, None);
            answer.of_regression(fitted, &columns, &[])
        };
        let reply = |path: &[Fitted<'_>], chosen: usize, report: Path, notes: Vec<Note>| {
            let mut model = design.map_or_else(
                || Model::new(&regression.objective, &path[chosen], &terms),
                |design| design.model(&regression.objective, &path[chosen]),
            );
            model.target = None;
            let names = self.names.as_deref().unwrap_or_default();
            let note =
                |note: &Note| json!({"text": note.text(names, keyword), "warn": note.is_warning()});
            json!({
                "path": Vec::from_iter(path.iter().map(step)),
                "chosen": chosen,
                "model": model,
                "notes": Vec::from_iter(notes.iter().map(note)),
                "report": (&report, report.details(&path[chosen], &terms)),
            })
        };
        let selection = self.selection();
        let options = match self.criterion {
            Some(Criterion::Cv) => options,
            _ => observed(options, &self.hooks),
        };
        let Some(selection) = selection else {
            let path = regression.path(data, self.sizes.as_deref().unwrap_or_default(), options)?;
            return Ok(reply(
                &path[..1],
                0,
                Path::single(answer(&path[0]), &path[0]),
                path[0].notes(),
            ));
        };
        let selected = match &self.sizes {
            Some(sizes) => regression.select(data, sizes, &selection, options)?,
            None => regression.select_any_size(data, &selection, options)?,
        };
        let report = Path::new(selected.path.iter().map(answer).collect(), &selected, &columns);
        let mut reply = reply(&selected.path, selected.chosen, report, selected.notes());
        reply["scores"] = json!(selected.scores);
        reply["standard_errors"] = json!(selected.standard_errors);
        reply["criterion"] = json!(selected.criterion);
        reply["chosen_by"] = selected.explanation().into();
        reply["held_out"] = selected.held_out.as_ref().map(held_out).into();
        Ok(reply)
    }
}

fn step(fitted: &Fitted<'_>) -> Value {
    json!({
        "sparsity": fitted.sparsity,
        "outputs": Vec::from_iter(fitted.outputs.iter().map(reply::output)),
        "solution": reply::solution(&fitted.solution),
    })
}

/// An option of the command line, as it is written in Python.
pub(crate) fn keyword(option: &str, value: &str) -> String {
    let name = option.replace('-', "_");
    match (option, value) {
        ("objective", "logistic") => "SparseClassifier".into(),
        ("ridge-grid", _) => "a list as `ridge`".into(),
        ("text", _) => "the dtype `category`".into(),
        ("dates", _) => "converting them to days".into(),
        ("missing", _) => "the missing values when you read the data".into(),
        (_, "") => format!("`{name}`"),
        _ if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        _ => format!("{name}=\"{value}\""),
    }
}

fn held_out(found: &HeldOut) -> Value {
    json!({
        "folds": found.folds,
        "repeats": found.repeats,
        "r_squared": found.r_squared,
        "log_loss": found.log_loss,
        "accuracy": found.accuracy,
        "concordance": found.concordance,
        "shares": found.shares.to_dense(),
    })
}
