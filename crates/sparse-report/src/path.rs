//! The report of `fit`: the chosen answer, and the path that it was chosen from.

use std::collections::BTreeMap;
use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_core::family::Scale;
use sparse_core::settings::SettingsMap;
use sparse_model::{Criterion, Fitted, Selected, Term};

use crate::answer::Details;
use crate::contrast::contrast;
use crate::held_out::HeldOutReport;
use crate::layout::{aligned, four_decimals, significant, value};
use crate::performance::Measures;
use crate::{Answer, DictionaryReport, FormulaReport, Page, Section, Table, Uncertainty};

/// The text shows a path of up to this many sizes in full.
const SHOWN_IN_FULL: usize = 20;
/// Of a longer path it shows this many sizes around the choice.
const WINDOW: usize = 11;

/// What the page says of the figures of folds that have made the choice.
const OPTIMISM: &str = "the held-out figures are those of the folds that made the choice, so new data will give worse ones";
/// Each fold has knots of its own.
const POOLED_TERMS: &str = "a bend or a step counts as in a fold that has any of the same column";

/// The chosen fit. With several sizes, also all of them.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Path {
    /// The chosen fit.
    #[serde(flatten)]
    pub chosen: Step,
    /// What the size was chosen by: aic, bic, ebic or cv.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    criterion: Option<Criterion>,
    /// How the model was chosen, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    chosen_by: Option<String>,
    /// The ridge, given or chosen. It is 0 if there is none.
    ridge: f64,
    /// The objective's settings that were given, chosen or taken from the data.
    #[serde(default)]
    settings: SettingsMap,
    /// The setting of this name, which is Huber's δ.
    #[serde(skip_serializing_if = "Option::is_none")]
    delta: Option<f64>,
    /// The level of each category that has no indicator.
    baselines: BTreeMap<String, String>,
    /// For each chosen category, the levels that have no coefficient. Each coefficient of that category is a contrast with
    /// their rows together.
    #[serde(default)]
    references: BTreeMap<String, Vec<String>>,
    /// How well the chosen fit predicts the rows that it was fitted to.
    #[serde(skip_serializing_if = "Option::is_none")]
    performance: Option<Measures>,
    /// The same for the model with no columns.
    #[serde(skip_serializing_if = "Option::is_none")]
    null_performance: Option<Measures>,
    /// How the chosen size and ridge did on held-out rows, after a cross-validation.
    #[serde(skip_serializing_if = "Option::is_none")]
    held_out: Option<HeldOutReport>,
    /// The model as a formula, if the fit had terms or a logarithmic target.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formula: Option<FormulaReport>,
    /// The terms that were searched among, with `--terms`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dictionary: Option<DictionaryReport>,
    /// How sure the model is, as far as that was asked.
    #[serde(flatten, skip_deserializing)]
    pub uncertainty: Uncertainty,
    /// The fit for each size, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Step>,
}

/// The fits of several responses, each with columns of its own.
#[derive(Serialize, JsonSchema)]
pub struct Separate<'r> {
    /// The names of the responses.
    pub targets: &'r [String],
    /// The report of each.
    pub responses: Vec<&'r Path>,
}

/// The fit for one size.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// The fit.
    #[serde(flatten)]
    pub answer: Answer,
    /// The criterion, or the mean loss of a held-out row. Lower is better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<f64>,
    /// The standard error of a cross-validation score.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

impl Path {
    /// The report of one size, which nothing chose.
    pub fn single(answer: Answer, fitted: &Fitted<'_>) -> Self {
        let [performance, null_performance] = match fitted.is_overdue() {
            true => [None; 2],
            false => fitted.performance().map(|found| Some(found.into())),
        };
        Self {
            performance,
            null_performance,
            chosen: Step { answer, score: None, standard_error: None },
            criterion: None,
            chosen_by: None,
            ridge: fitted.ridge(),
            settings: fitted.settings.clone(),
            delta: fitted.settings.get("delta").and_then(|value| value.as_f64()),
            baselines: BTreeMap::new(),
            references: BTreeMap::new(),
            held_out: None,
            formula: None,
            dictionary: None,
            uncertainty: Uncertainty::default(),
            path: Vec::new(),
        }
    }

    /// The report of a selection, with one of `answers` for each size. `columns` holds the names of all columns.
    pub fn new(answers: Vec<Answer>, selected: &Selected<'_>, columns: &[String]) -> Self {
        let step = |(k, answer): (usize, Answer)| Step {
            answer,
            score: Some(selected.scores[k]),
            standard_error: selected.standard_errors.as_ref().map(|errors| errors[k]),
        };
        let path: Vec<_> = answers.into_iter().enumerate().map(step).collect();
        let (chosen, fitted) = (path[selected.chosen].clone(), &selected.path[selected.chosen]);
        let held_out = selected.held_out.as_ref();
        Self {
            criterion: Some(selected.criterion),
            chosen_by: Some(selected.explanation()),
            held_out: held_out
                .map(|found| HeldOutReport::new(found, &chosen.answer.support, columns)),
            path,
            chosen: chosen.clone(),
            ..Self::single(chosen.answer, fitted)
        }
    }

    /// Adds a `sentence` to that on how the model was chosen.
    pub fn explain_further(&mut self, sentence: &str) {
        self.chosen_by = self.chosen_by.take().map(|first| format!("{first} {sentence}"));
    }

    /// Turns the sign of every score, for a measure of which more is better.
    pub fn negate_scores(&mut self) {
        for step in self.path.iter_mut().chain([&mut self.chosen]) {
            step.score = step.score.map(|score| -score);
        }
    }

    /// Adds the baseline level of each category.
    pub fn set_baselines<'n>(&mut self, baselines: impl IntoIterator<Item = (&'n str, &'n str)>) {
        self.baselines =
            baselines.into_iter().map(|(name, level)| (name.into(), level.into())).collect();
    }

    /// Adds the [levels](sparse_model::Model::references) with which each chosen category's coefficients are contrasts.
    pub fn set_references(&mut self, references: BTreeMap<String, Vec<String>>) {
        self.references = references;
    }

    /// What the page says beside the coefficients of the chosen fit, whose columns are `terms`.
    pub fn details(&self, fitted: &Fitted<'_>, terms: &[Term]) -> Details {
        let share = |&index: &usize| {
            Vec::from_iter(self.held_out.as_ref().map(|held_out| held_out.share_of(index)))
        };
        let reference = |&index: &usize| {
            terms.get(index).map_or(String::new(), |term| {
                contrast(&self.references, &term.variable, term.level.is_some())
            })
        };
        let is_least_squares = fitted.family().scale == Scale::LeastSquares;
        let has_columns = !fitted.support().is_empty();
        let ridge = (self.ridge > 0.0 && has_columns).then_some(("ridge", self.ridge));
        let estimated = fitted.family().estimates.iter().filter_map(|&(name, _)| {
            Some((if name == "delta" { "δ" } else { name }, self.settings.get(name)?.as_f64()?))
        });
        let settings = ridge
            .into_iter()
            .chain(estimated)
            .map(|(name, value)| [name.into(), significant(value, 7)]);
        let has_terms = fitted.support().last().is_some_and(|&index| index >= terms.len());
        let remarks = Vec::from_iter(self.held_out.iter().flat_map(|found| {
            [(found.made_the_choice, OPTIMISM), (has_terms, POOLED_TERMS)]
                .into_iter()
                .filter_map(|(applies, text)| applies.then_some(text))
        }));
        Details {
            columns: fitted.support().iter().map(share).collect(),
            references: fitted.support().iter().map(reference).collect(),
            figures: self
                .beside_the_null(is_least_squares)
                .into_iter()
                .chain(self.held_out.iter().flat_map(HeldOutReport::figures))
                .chain(settings)
                .collect(),
            footnote: (!remarks.is_empty()).then(|| remarks.join("; ")),
            penalty: fitted.penalty(),
            is_least_squares: Some(is_least_squares),
            measure: None,
        }
    }

    /// The measures of the chosen fit, each beside that of the model with no columns. Least squares has its R² among the values.
    fn beside_the_null(&self, is_least_squares: bool) -> Vec<[String; 2]> {
        let Some((own, null)) = self.performance.zip(self.null_performance) else {
            return Vec::new();
        };
        // The deviance says more than squares do of a model that does not minimise them.
        let is_shown =
            |name: &str| name != "R²" || !(is_least_squares || own.deviance_explained.is_some());
        let row = |((name, own), (_, null)): ((&str, f64), (&str, f64))| {
            [
                name.into(),
                format!("{}  ({} with no columns)", four_decimals(own), four_decimals(null)),
            ]
        };
        own.named().zip(null.named()).filter(|((name, _), _)| is_shown(name)).map(row).collect()
    }

    /// The digits that tell the chosen score from the nearest other one, and at least six.
    fn score_digits(&self) -> usize {
        let chosen = self.chosen.score.unwrap_or(0.0);
        let gaps = self.path.iter().filter_map(|step| Some((step.score? - chosen).abs()));
        let nearest = gaps.filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
        (((chosen.abs() / nearest).log10() + 2.0) as usize).clamp(6, 16)
    }

    /// The positions in the path that the text shows.
    fn shown(&self) -> Range<usize> {
        let (count, size) = (self.path.len(), self.chosen.answer.sparsity);
        if count <= SHOWN_IN_FULL {
            return 0..count;
        }
        let chosen = self.path.partition_point(|step| step.answer.sparsity < size);
        let first = chosen.saturating_sub(WINDOW / 2).min(count - WINDOW);
        first..first + WINDOW
    }

    /// The name of the score.
    pub fn measure(&self) -> String {
        match self.criterion {
            Some(Criterion::Cv) => "held-out loss".into(),
            Some(other) => format!("{other:?}").to_uppercase(),
            None => "value".into(),
        }
    }

    /// `columns` holds the names of all columns, and `whole` says where a reader finds all of a long path.
    pub fn page(&self, columns: &[String], details: &Details, whole: &str) -> Page {
        let mut chosen = self.chosen.answer.page(Some(columns), details);
        chosen.0.extend(
            self.dictionary.as_ref().map(|dictionary| Section::Sentence(dictionary.sentence())),
        );
        chosen.0.extend(self.formula.as_ref().map(|formula| formula.table().into()));
        chosen.0.extend(self.uncertainty.page().0);
        let Some(chosen_by) = &self.chosen_by else { return chosen };
        let (shown, steps) = (self.shown(), &self.path[self.shown()]);
        let column = |cell: &dyn Fn(&Step) -> String| aligned(steps.iter().map(cell).collect());
        let values = column(&|step| value(step.answer.value));
        let digits = self.score_digits();
        let scores = column(&|step| {
            let error = step
                .standard_error
                .map_or(String::new(), |error| format!(" ± {}", significant(error, 2)));
            significant(step.score.unwrap_or(f64::NAN), digits) + &error
        });
        let row = |(k, step): (usize, &Step)| {
            let mark = if step.answer.sparsity == self.chosen.answer.sparsity { "*" } else { "" };
            let certificate = step.answer.certificate.strongest();
            [
                format!("{}{mark}", step.answer.sparsity),
                values[k].clone(),
                scores[k].clone(),
                certificate,
                self.change(shown.start + k),
            ]
        };
        let measure = details.measure.clone().unwrap_or_else(|| self.measure());
        let header =
            ["size".into(), "value".into(), measure, "certificate".into(), "change".into()];
        let [first, last] = [0, self.path.len() - 1].map(|k| self.path[k].answer.sparsity);
        let footnote = format!("the path runs from size {first} to {last}; {whole} has all of it");
        let table = Table::new([header].into_iter().chain(steps.iter().enumerate().map(row)))
            .with_header()
            .with_footnote((steps.len() < self.path.len()).then_some(footnote));
        Page(
            [table.into(), Section::Sentence(chosen_by.clone())]
                .into_iter()
                .chain(chosen.0)
                .collect(),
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
