//! The run of principal components.

use sparse_core::{Result, Status};
use sparse_model::{Component, Criterion, Note, Selection};
use sparse_report::{Alternatives, Answer, ComponentReport, ComponentsReport};

use super::posed::Fit;
use super::reply::{FitReply, FitReport};
use crate::host::Host;
use crate::search::Sizes;

impl Fit<'_> {
    pub(super) fn run_components(&self, host: &Host) -> Result<FitReply> {
        let (request, search, data) = (self.request, &self.request.search, self.design.data()?);
        let limits = search.limits(host)?;
        // Components have no information criterion to default to.
        let selection = request
            .selection(self.design.folds.clone(), host)
            .filter(|selection| request.select.is_some() || selection.criterion != Criterion::Ebic)
            .unwrap_or_else(Selection::auto);
        let (count, sizes) =
            (request.components.unwrap_or(1), request.sizes.as_ref().map(Sizes::all));
        let found =
            self.regression.components(&data, count, sizes, &selection, search.options(&limits))?;

        let report = |component: &Component<'_>| {
            let certificate = component.certify(&limits.certifier())?;
            let mut answer = Answer::new(
                self.names(),
                component.sparsity,
                data.rows(),
                &component.solution,
                Some(&certificate),
            )
            .of_component(component, &self.columns);
            if let Some(count) = search.best {
                let ranking = self.regression.best_components(
                    component,
                    count,
                    limits.ranking(search.seed),
                )?;
                answer.alternatives = Some(Alternatives::new(ranking, Some(&self.columns), 1));
            }
            Ok(ComponentReport::new(answer, component, found.total_variance))
        };
        let reports = found.components.iter().map(report).collect::<Result<_>>()?;
        let is_late =
            found.components.iter().any(|component| component.solution.status == Status::TimeLimit);
        Ok(FitReply {
            columns: self.columns.clone(),
            encoded: None,
            unanswered: None,
            report: FitReport::Components {
                report: ComponentsReport::new(
                    reports,
                    found.total_variance,
                    found.chosen_by.clone(),
                ),
            },
            model: self.design.model_of_components(&found),
            notes: Vec::from_iter(
                is_late.then(|| self.remark(&Note::TimeLimit, &self.columns, host)),
            ),
        })
    }
}
