//! `sparsefit fit --objective principal-component`.

use sparse_core::{Result as Computed, Status};
use sparse_model::{Component, Components, Design, Regression};

use super::fit::Fit;
use crate::Failure;
use crate::limits::Limits;
use crate::progress::Progress;
use crate::report::{Alternatives, Answer, ComponentReport, ComponentsReport};
use crate::terminal::{self, Output};

impl Fit {
    /// Finds the components of `design`, prints them and saves their model.
    pub(super) fn find_components(
        &self,
        regression: &Regression,
        design: &Design,
        output: &Output,
        limits: &Limits,
    ) -> Result<(), Failure> {
        if self.plot.is_some() {
            return Err(Failure::usage(
                "--plot draws the path of a regression, and not principal components",
            ));
        }
        let columns = Vec::from_iter(design.terms.iter().map(ToString::to_string));
        let names = (Regression::PRINCIPAL_COMPONENT, regression.solver.name());
        let report = |component: &Component<'_>, total_variance: f64| {
            let certificate = component.certify(&limits.certifier())?;
            let answer = Answer::new(
                names,
                component.sparsity,
                design.rows.len(),
                &component.solution,
                Some(&certificate),
            );
            let mut answer = answer.of_component(component, &columns);
            if let Some((count, options)) = self.solver.best(limits) {
                let ranking = regression.best_components(component, count, options)?;
                answer.alternatives = Some(Alternatives::new(ranking, Some(&columns), 1));
            }
            Ok(ComponentReport::new(answer, component, total_variance))
        };
        let compute = || -> Computed<(Components<'static>, Vec<ComponentReport>)> {
            let selection = self
                .selection
                .for_components(design.folds.clone(), self.objective.has_auto_ridge());
            let (count, sizes) = (self.components.unwrap_or(1), self.selection.sizes());
            let found = regression.components(
                &design.data()?,
                count,
                sizes,
                &selection,
                self.solver.start(limits),
            )?;
            let reports =
                found.components.iter().map(|component| report(component, found.total_variance));
            let reports = reports.collect::<Computed<_>>()?;
            Ok((found, reports))
        };
        let (found, reports) =
            Progress::default().during(compute).map_err(|error| self.data.locate(design, error))?;
        if found.components.iter().any(|component| component.solution.status == Status::TimeLimit) {
            terminal::note(sparse_model::Note::TimeLimit.text(&columns, super::fit::flag));
        }
        let report = ComponentsReport::new(reports, found.total_variance, found.chosen_by.clone());
        output.print(&report, || report.page(&columns).text())?;
        self.save(|| design.model_of_components(&found))
    }
}
