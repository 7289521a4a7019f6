//! The answers to a request's questions on uncertainty.

use sparse_core::family::Target;
use sparse_core::settings::RIDGE;
use sparse_core::{Data, Error, Result};
use sparse_model::uncertainty::{Choice, Encoded, Method, Study};
use sparse_model::{Coefficient, Faults, Model, Residuals};
use sparse_report::Uncertainty;

use super::posed::Fit;
use crate::host::{Host, Limits};

/// All that was asked and could be answered.
#[derive(Default)]
pub struct Answers {
    /// What goes into the report.
    pub uncertainty: Uncertainty,
    /// The encoded design.
    pub encoded: Option<Encoded>,
    /// What prediction intervals take.
    pub residuals: Option<Residuals>,
    /// Why the other questions have no answer.
    pub unanswered: Option<Faults>,
}

impl<'a> Fit<'a> {
    /// Answers the questions of the request about a `model` that was fitted before, or without one about the model that the
    /// request leads to.
    ///
    /// # Errors
    /// The fit fails, or the data lacks a term of the model.
    pub fn ask(&self, model: Option<&Model>, host: &Host) -> Result<Answers, Faults> {
        let (limits, questions) = (self.request.search.limits(host)?, &self.request.questions);
        let needs_choice = match questions.infer {
            Some(Method::Split) => questions.stability || questions.substitutes,
            _ => {
                questions.infer.is_some()
                    || questions.stability
                    || questions.substitutes
                    || questions.design
                    || questions.residuals
            }
        };
        let choice = || match model {
            _ if !needs_choice => Ok(Choice::default()),
            Some(model) => self.choice_of(model),
            None => Ok(Choice::new(
                &self.design,
                &self.search(&self.design.data()?, None, &limits, host)?.into_chosen(),
            )),
        };
        Ok(self.answer(&choice().map_err(|error| self.design.explain(error))?, &limits, host))
    }

    /// The columns of `model` in this design, and its settings.
    fn choice_of(&self, model: &Model) -> Result<Choice> {
        let terms = &self.design.terms;
        let is_numbered = (self.request.is_unnamed || model.first_name.is_some())
            && model.plain_columns() == self.design.plain_columns();
        let column = |coefficient: &Coefficient| {
            let Coefficient { index, variable, level, .. } = coefficient;
            let by_name =
                || terms.iter().position(|term| (&term.variable, &term.level) == (variable, level));
            let name = coefficient.name();
            let lacking = || {
                Error::invalid(
                    "the model",
                    format!("has the term `{name}`, which this data does not give"),
                )
            };
            Some(*index)
                .filter(|&index| is_numbered && index < model.plain_columns())
                .or_else(by_name)
                .ok_or_else(lacking)
        };
        let mut choice = Choice::default();
        for coefficient in &model.coefficients {
            match column(coefficient) {
                Err(_) if coefficient.index >= model.plain_columns() => {
                    choice.terms.push(coefficient.variable.parse()?)
                }
                found => choice.columns.push(found?),
            }
        }
        choice.columns.sort_unstable();
        choice.settings.clone_from(&model.settings);
        let is_given =
            self.regression.settings.contains_key(RIDGE) || !self.request.ridge_grid.is_empty();
        choice.has_automatic_ridge = model.settings.contains_key(RIDGE) && !is_given;
        Ok(choice)
    }

    pub(super) fn study(&self, limits: &Limits, host: &Host) -> Result<Study<'_, 'a>> {
        let request = self.request;
        let mut study =
            Study::new(&self.regression, &self.design, limits.options().seed(request.search.seed))?;
        study.folds = request.drawn_folds(self.design.folds.clone(), host);
        study.groups = request.fold_groups.as_ref().and(self.design.folds.clone());
        study.confidence = request.questions.confidence.unwrap_or(study.confidence);
        study.names.clone_from(&self.columns);
        (study.hooks.log, study.spelling) = (host.log.clone(), host.spelling);
        Ok(study)
    }

    /// Answers about the model that has made this `choice`. The quick ones come first, in case time runs out.
    pub(super) fn answer(&self, choice: &Choice, limits: &Limits, host: &Host) -> Answers {
        let (questions, mut answers, mut errors) =
            (&self.request.questions, Answers::default(), Vec::new());
        let wants_residuals =
            questions.residuals && self.target == Target::Numbers && !limits.is_over();
        if questions.first().is_none() && !wants_residuals {
            return answers;
        }
        let quiet = Host { observer: None, log: None, ..host.clone() };
        let procedure =
            |data: &Data<'a>, most| Ok(self.search(data, most, limits, &quiet)?.into_chosen());
        if let Some(study) = kept(Some(self.study(limits, host)), &mut errors) {
            let found = &mut answers.uncertainty;
            let infer = |method| match method {
                Method::Split => study.split(&procedure, questions.errors),
                _ => study.refit(choice, questions.errors),
            };
            found.inference = kept(questions.infer.map(infer), &mut errors);
            let encoded = match (questions.infer, &found.inference) {
                _ if !questions.design => None,
                (None, _) => Some(study.encoded(choice)),
                (_, inference) => inference.as_ref().map(|inference| study.encoded_for(inference)),
            };
            answers.encoded = kept(encoded, &mut errors);
            // Nobody may ever ask for an interval, so one that cannot be had is refused only then.
            answers.residuals = wants_residuals.then(|| study.residuals(choice).ok()).flatten();
            found.substitutes =
                kept(questions.substitutes.then(|| study.substitutes(choice)), &mut errors);
            found.validation =
                kept(questions.validate.then(|| study.validate(&procedure)), &mut errors);
            found.stability =
                kept(questions.stability.then(|| study.stability(choice)), &mut errors);
        }
        answers.unanswered =
            errors.into_iter().map(|error| self.design.explain(error)).reduce(|mut all, more| {
                all.messages.extend(more.messages);
                all
            });
        answers
    }
}

/// The answer in `outcome`, if there is one. An error joins the `errors`.
fn kept<T>(outcome: Option<Result<T>>, errors: &mut Vec<Error>) -> Option<T> {
    outcome?.map_err(|error| errors.push(error)).ok()
}
