//! The run of a regression: its path, its choice, its best supports and its certificates.

use std::collections::BTreeMap;
use std::time::Duration;

use sparse_core::{Certificate, Certifier, Result};
use sparse_linalg::parallel;
use sparse_model::uncertainty::Choice;
use sparse_model::{Faults, Fitted, Residuals, Selected};
use sparse_report::layout::significant;
use sparse_report::{
    Alternatives, Answer, CertificateReport, DictionaryReport, FormulaReport, Path,
};

use super::posed::Fit;
use super::procedure::Outcome;
use super::reply::{Earlier, FitReply, FitReport, Others, Remark};
use crate::host::{Host, Limits, When};
use crate::point::{Examined, Point};

impl<'a> Fit<'a> {
    pub(super) fn run_regression(&self, host: &Host, when: When) -> Result<FitReply> {
        let (search, data) = (&self.request.search, self.design.data()?);
        let limits = self.limits(host)?;
        host.say(|| {
            format!("{} on {} rows and {} columns", self.names().0, data.rows(), data.columns())
        });
        let mut outcome = self.search(&data, None, &limits, host)?;
        let others = outcome.others(self.design.matrix.remote().is_some());

        let (path, chosen) = outcome.path();
        let columns = self.columns_of(&path[chosen]);
        let mut alternatives = None;
        if let Some(count) = search.best {
            let ranking =
                self.regression.best_supports(&path[chosen], count, limits.ranking(search.seed))?;
            ranking.raise_bound(&mut path[chosen].solution);
            alternatives =
                Some(Alternatives::new(ranking, Some(&columns), path[chosen].outputs.len()));
        }
        let mut certificates = vec![None; path.len()];
        if when == When::Now {
            // The chosen fit is certified first, in case time runs out.
            let first = match path[chosen].is_overdue() {
                true => Certificate::unexamined(&path[chosen].solution),
                false => certificate(&path[chosen], &limits.certifier())?,
            };
            certificates = certify_others(path, chosen, others, &limits)?;
            certificates[chosen] = Some(first);
        }
        let answer = |(position, fitted): (usize, &Fitted<'_>)| {
            let (size, certificate) = (fitted.sparsity, certificates[position].as_ref());
            let answer =
                Answer::new(self.names(), size, data.rows(), &fitted.solution, certificate);
            match position == chosen || !limits.is_over() {
                true => answer.of_regression(fitted, &columns, &self.design.labels),
                false => answer.of_estimates(fitted, &columns, &self.design.labels),
            }
        };
        let mut answers = parallel::map_long(path.iter().enumerate(), answer);
        let (fitted, spreads) = (path[chosen].clone(), spreads(path));
        let earlier = (when == When::Later).then(|| Earlier {
            settings: fitted.settings.clone(),
            path: path.iter().map(|fitted| Point::new(fitted.sparsity, &fitted.solution)).collect(),
            chosen,
            others,
            has_automatic_ridge: fitted.has_automatic_ridge(),
            working_set: fitted.working_set().clone(),
            budget_share: fitted.budget_share,
            seconds_left: limits.seconds_left(),
        });

        let (mut report, notes) = match &outcome {
            Outcome::Given(_) => {
                let (value, status) = (fitted.solution.value, fitted.solution.status);
                host.say(|| format!("value {} ({status})", significant(value, 7)));
                (Path::single(answers.remove(0), &fitted), fitted.notes())
            }
            Outcome::Chosen { selected, .. } => {
                host.say(|| selected.explanation());
                let mut report = Path::new(answers, selected, &columns);
                if let Some(sentence) = on_the_budget(selected, host) {
                    report.explain_further(&sentence);
                }
                (report, selected.notes())
            }
        };
        report.chosen.answer.alternatives = alternatives;
        report.set_baselines(self.design.baselines());
        let mut model = self.design.model(self.names().0, &fitted);
        report.set_references(model.references());
        report.formula = FormulaReport::new(&model);
        let describe = |dictionary| {
            DictionaryReport::new(dictionary, fitted.working_set(), &columns[self.columns.len()..])
        };
        report.dictionary = self.regression.dictionary.as_ref().map(describe);
        let mut details = report.details(&fitted, &self.design.terms);
        details.name_the_event(&model);
        if let Some(scoring) = &host.scoring {
            report.negate_scores();
            details.measure = Some(scoring.name.clone());
        }
        let rare = self
            .design
            .note_on_rare_levels(&fitted.support())
            .map(|text| Remark { text, is_warning: false });
        let answers = self.answer(&Choice::new(&self.design, &fitted), &limits, host);
        (report.uncertainty, model.residuals) = (answers.uncertainty, answers.residuals);
        let of_answers =
            report.uncertainty.notes().map(|text| Remark { text: text.clone(), is_warning: false });
        let notes = notes
            .iter()
            .map(|note| self.remark(note, &columns, host))
            .chain(rare)
            .chain(of_answers)
            .collect();
        Ok(FitReply {
            report: FitReport::Regression { report, details, spreads, earlier },
            model,
            notes,
            columns,
            encoded: answers.encoded,
            unanswered: answers.unanswered,
        })
    }

    /// The certificate of the chosen fit of an `earlier` run or, for the `others`, one for each of its sizes but that. An
    /// entry is `None` where the data is no longer what it was.
    ///
    /// # Errors
    /// The data has changed so much that it can no longer be fitted.
    pub fn certify(
        mut self,
        earlier: Earlier,
        others: bool,
        host: &Host,
    ) -> Result<Vec<Option<Examined>>, Faults> {
        if others && earlier.others == Others::NotAtAll {
            return Ok(earlier.path.iter().map(|_| None).collect());
        }
        self.pose_as(&earlier);
        let points = if others { &earlier.path[..] } else { &earlier.path[earlier.chosen..][..1] };
        let compute = || {
            let mut path = self.restore(points)?;
            path.iter_mut().for_each(|fitted| fitted.budget_share = earlier.budget_share);
            let limits = Limits::start(&host.cancel, earlier.seconds_left);
            let certificates = match others {
                true => certify_others(&path, earlier.chosen, earlier.others, &limits)?,
                false => vec![Some(certificate(&path[0], &limits.certifier())?)],
            };
            let confirm =
                |((point, fitted), found): ((&Point, &Fitted<'_>), Option<Certificate>)| {
                    let found = found.map(|found| Examined {
                        value: found.value,
                        certificate: CertificateReport::new(&found),
                    });
                    point.confirm(found?, fitted.rounding())
                };
            Ok(points.iter().zip(&path).zip(certificates).map(confirm).collect())
        };
        compute().map_err(|error| self.design.explain(error))
    }

    /// What the prediction intervals of an `earlier` run take. `None` if the data is no longer what it was.
    ///
    /// # Errors
    /// The model can have no intervals.
    pub fn residuals(
        mut self,
        earlier: &Earlier,
        host: &Host,
    ) -> Result<Option<Residuals>, Faults> {
        self.pose_as(earlier);
        let compute = || {
            let point = &earlier.path[earlier.chosen];
            let fitted = self.restore(std::slice::from_ref(point))?.remove(0);
            let value = fitted.certify(&Certifier::default().time_limit(Duration::ZERO))?.value;
            let limits = self.request.search.limits(host)?;
            let residuals =
                || self.study(&limits, host)?.residuals(&Choice::new(&self.design, &fitted));
            point.has_value(value, fitted.rounding()).then(residuals).transpose()
        };
        compute().map_err(|error| self.design.explain(error))
    }

    /// Takes the settings with which an `earlier` run has ended.
    fn pose_as(&mut self, earlier: &Earlier) {
        self.regression.settings.clone_from(&earlier.settings);
        self.regression.ridge_as_automatic = earlier.has_automatic_ridge;
        self.regression
            .dictionary
            .iter_mut()
            .for_each(|dictionary| dictionary.known = Some(earlier.working_set.clone()));
    }

    fn restore(&self, points: &[Point]) -> Result<Vec<Fitted<'a>>> {
        let solutions = points.iter().map(|point| Ok((point.sparsity, point.solution()?)));
        self.regression.restore(&self.design.data()?, solutions.collect::<Result<_>>()?)
    }
}

/// What a report says of a choice whose search had only a share of the usual budget.
fn on_the_budget(selected: &Selected<'_>, host: &Host) -> Option<String> {
    let (effort, sizes) = (host.option("effort"), host.option("sparsity"));
    if selected.has_quick_fits() {
        return Some(format!(
            "Only that size was searched and certified, in proportion to the cost of the fit: {effort} buys more, and {sizes} \
             certifies other sizes."
        ));
    }
    let is_less = selected.path[selected.chosen].budget_share < 1.0;
    is_less.then(|| format!("The search and the proof were in proportion to the cost of the fit, and {effort} buys more."))
}

/// The certificate of each fit on the `path`, with none at the `chosen` position.
fn certify_others(
    path: &[Fitted<'_>],
    chosen: usize,
    others: Others,
    limits: &Limits,
) -> Result<Vec<Option<Certificate>>> {
    let certify = |(position, fitted): (usize, &Fitted<'_>)| {
        let certifier =
            || Fitted::path_certifier(path, limits.certifier(), others == Others::IfCheap);
        // Even a certificate that has no time takes a few passes over the data.
        let find = || match limits.is_over() {
            true => Ok(Certificate::unexamined(&fitted.solution)),
            false => certificate(fitted, &certifier()),
        };
        (position != chosen && others != Others::NotAtAll).then(find).transpose()
    };
    parallel::map_long(path.iter().enumerate(), certify).into_iter().collect()
}

/// The certificate of `fitted`, with an index for each column.
fn certificate(fitted: &Fitted<'_>, certifier: &Certifier) -> Result<Certificate> {
    Ok(fitted.certify(certifier)?.in_entries_of(fitted.outputs.len()))
}

/// The standard deviation of each column on the `path`.
fn spreads(path: &[Fitted<'_>]) -> BTreeMap<usize, f64> {
    path.iter()
        .flat_map(|fitted| fitted.support().into_iter().map(|j| (j, fitted.spread(j))))
        .collect()
}
