//! The report of `fit`: the chosen answer, and the path that it was chosen from.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_model::{Criterion, Selected};

use super::Answer;
use super::layout::{aligned, significant, table, value};

/// The chosen fit. With several sizes, also all of them.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Path {
    #[serde(flatten)]
    pub(crate) chosen: Step,
    /// What the size was chosen by: aic, bic, ebic or cv.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    criterion: Option<Criterion>,
    /// The ridge of the path, given or chosen.
    #[serde(skip_serializing_if = "Option::is_none")]
    ridge: Option<f64>,
    /// The fit for each size, ascending.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) path: Vec<Step>,
}

/// The fit for one size.
#[derive(Clone, Serialize, JsonSchema)]
pub(crate) struct Step {
    #[serde(flatten)]
    pub(crate) answer: Answer,
    /// The criterion, or the mean loss of a held-out row. Lower is better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) score: Option<f64>,
    /// The standard error of a cross-validation score.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) standard_error: Option<f64>,
}

impl Path {
    pub(crate) fn single(answer: Answer) -> Self {
        Self {
            chosen: Step { answer, score: None, standard_error: None },
            criterion: None,
            ridge: None,
            path: Vec::new(),
        }
    }

    pub(crate) fn new(answers: Vec<Answer>, selected: &Selected<'_>, criterion: Criterion) -> Self {
        let step = |(k, answer): (usize, Answer)| Step {
            answer,
            score: Some(selected.scores[k]),
            standard_error: selected.standard_errors.as_ref().map(|errors| errors[k]),
        };
        let path: Vec<_> = answers.into_iter().enumerate().map(step).collect();
        let ridge =
            selected.path[selected.chosen].settings.get("ridge").and_then(|ridge| ridge.as_f64());
        Self { chosen: path[selected.chosen].clone(), criterion: Some(criterion), ridge, path }
    }

    /// The name of the score.
    pub(crate) fn measure(&self) -> String {
        match self.criterion {
            Some(Criterion::Cv) => "held-out loss".into(),
            Some(other) => format!("{other:?}").to_uppercase(),
            None => "value".into(),
        }
    }

    pub(crate) fn text(&self, columns: &[String]) -> String {
        let chosen = self.chosen.answer.text(Some(columns));
        if self.path.is_empty() {
            return chosen;
        }
        let column = |cell: &dyn Fn(&Step) -> String| aligned(self.path.iter().map(cell).collect());
        let values = column(&|step| value(step.answer.value));
        let scores = column(&|step| {
            let error = step
                .standard_error
                .map_or(String::new(), |error| format!(" ± {}", significant(error, 2)));
            significant(step.score.unwrap_or(f64::NAN), 6) + &error
        });
        let row = |(k, step): (usize, &Step)| {
            let mark = if step.answer.sparsity == self.chosen.answer.sparsity { "*" } else { "" };
            let certificate = step.answer.certificate.strongest().into();
            [
                format!("{}{mark}", step.answer.sparsity),
                values[k].clone(),
                scores[k].clone(),
                certificate,
                self.change(k),
            ]
        };
        let header =
            ["size".into(), "value".into(), self.measure(), "certificate".into(), "change".into()];
        let ridge = self.ridge.map_or(String::new(), |ridge| format!(", with ridge {ridge}"));
        let rows = table([header].into_iter().chain(self.path.iter().enumerate().map(row)));
        format!(
            "{rows}\nChosen by {}: size {}{ridge}\n\n{chosen}",
            self.measure(),
            self.chosen.answer.sparsity
        )
    }

    /// The columns that enter and leave at step `k`.
    fn change(&self, k: usize) -> String {
        let (before, now) = (
            k.checked_sub(1).map_or(&[][..], |k| self.path[k].answer.names()),
            self.path[k].answer.names(),
        );
        let missing = |sign: char, from: &[String], within: &[String]| {
            from.iter()
                .filter(|name| !within.contains(name))
                .map(|name| format!("{sign}{name}"))
                .collect::<Vec<_>>()
        };
        let (entering, leaving) = (missing('+', now, before), missing('-', before, now));
        if entering.len() + leaving.len() > 7 {
            return format!("{} enter, {} leave", entering.len(), leaving.len());
        }
        [entering, leaving].concat().join(" ")
    }
}
