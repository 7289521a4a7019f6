//! Which columns a ridge spares, and the form of the automatic ridge.

use sparse_core::{Error, Result, Status};

use super::levels::Categories;
use super::{Penalty, Problem, Sample};

impl Sample<'_, '_> {
    /// Refuses [unshrunk](super::Regression::unshrunk) columns that the objective cannot spare, or that no fit has finite
    /// coefficients for.
    pub(crate) fn check_unshrunk(&self) -> Result<()> {
        if let Some(index) = self.unshrunk.iter().find(|&&index| index >= self.data.columns()) {
            let reason =
                format!("include {index}, but there are only {} columns", self.data.columns());
            return Err(Error::invalid("the unshrunk columns", reason));
        }
        self.obstacle_to_sparing()?.map_or(Ok(()), Err)
    }

    fn obstacle_to_sparing(&self) -> Result<Option<Error>> {
        if self.unshrunk.is_empty() {
            return Ok(None);
        }
        let problem = Problem::new(
            self,
            &self.data,
            Penalty::is_taken_by(self.entry).then(Penalty::default),
        )?;
        if !Penalty::is_taken_by(self.entry) || problem.unshrunk.is_empty() {
            return Ok(Some(Error::unsupported(
                self.entry.title(),
                "has no ridge that could leave columns unshrunk",
            )));
        }
        let mut spared = [problem.objective.intercepts(), problem.unshrunk.clone()].concat();
        spared.retain(|&j| problem.scope.is_free(j) || problem.scope.kept().contains(&j));
        let status = match problem.scope.has_bounds() {
            true => problem.scope.refit(&*problem.objective, &[], &problem.null.0).status,
            false => problem.objective.refit(&spared, &problem.null.0, &problem.scope).status,
        };
        let reason = "predict some rows perfectly, so they have no finite coefficients unless the ridge acts on them";
        Ok((status == Status::Separable).then(|| Error::invalid("the unshrunk columns", reason)))
    }

    /// The sample for a ridge that the caller has left open, where `problem` is its own.
    ///
    /// Such a ridge spares the kept columns, whose effects are mostly what the caller wants to read off, unless they would then have
    /// no finite coefficients. It [treats all levels alike](super::levels) in a category that enters as a group.
    pub(crate) fn with_automatic_ridge(&self, problem: &Problem<'_>) -> Result<Self> {
        let (scope, width) = (&problem.scope, problem.width());
        let columns_of = |coordinates: &[usize]| {
            Vec::from_iter(
                coordinates
                    .iter()
                    .filter(|&&j| j % width == 0 && problem.is_coefficient(j))
                    .map(|j| j / width),
            )
        };
        let mut sample = Self { has_automatic_ridge: true, ..self.clone() };
        let kept = columns_of(scope.kept());
        if !kept.is_empty() {
            sample.unshrunk.extend(kept);
            if sample.obstacle_to_sparing()?.is_some() {
                sample.unshrunk.clone_from(&self.unshrunk);
            }
        }
        // With no intercept, with bounds or with side constraints, the baseline has a meaning of its own.
        let real = self.real_data();
        if scope.has_groups_of_entries()
            && self.regression.intercept
            && !scope.has_side_constraints()
            && real.operator().remote().is_none()
        {
            let is_plain = |&j: &usize| {
                !self.unshrunk.contains(&(j / width))
                    && [f64::MIN, f64::MAX].iter().all(|&end| scope.clamp(j, end) == end)
            };
            let groups = scope.free().iter().map(|leader| scope.members(leader));
            let groups = groups.filter(|members| members.iter().all(is_plain)).map(columns_of);
            sample.categories = Categories::among(groups, real);
        }
        Ok(sample)
    }
}
