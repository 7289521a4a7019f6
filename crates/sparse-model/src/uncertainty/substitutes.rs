//! The columns that could stand in for each chosen one.
//!
//! Every exchange of a chosen column for another has a likelihood, and so has leaving it where it is. With all columns equally
//! likely beforehand and the rest of the model held, those likelihoods are in proportion to the chance that each is the right one.
//! A column's set is the likeliest that make up 95%.

use serde::Serialize;
use sparse_core::{Error, Result, Solution, Status};
use sparse_linalg::kernels::dot;

use super::exchanges::Exchanges;
use super::study::{Choice, Study};
use crate::fit::{Fitted, pilot};
use crate::problem::Problem;
use crate::selection::Criterion;
use crate::selection::criteria::Information;

/// Weights within this share of each other are tied, as those of equal columns are but for rounding.
const TIE: f64 = 1e-6;

/// The columns that could stand in for each chosen one.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Substitutes {
    /// The least weight of a set.
    pub confidence: f64,
    /// A set for each chosen column or group that is not kept.
    pub sets: Vec<SubstituteSet>,
    /// What a reader of the sets should know.
    pub notes: Vec<String>,
}

/// The columns that could stand in for one.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SubstituteSet {
    /// The name of the chosen column or group.
    pub name: String,
    /// The indices of its columns, from 0.
    pub indices: Vec<usize>,
    /// The members of the set, the likeliest first. The chosen one is always among them.
    pub members: Vec<Substitute>,
}

/// A column or a group that could stand in for another.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Substitute {
    /// Its name.
    pub name: String,
    /// The indices of its columns, from 0.
    pub indices: Vec<usize>,
    /// Its share of the likelihood of all that could take this place.
    pub weight: f64,
    /// Its correlation with the chosen column. A group has none.
    pub correlation: Option<f64>,
}

impl Study<'_, '_> {
    /// For each column or group of `choice`, the smallest set of those that could take its place and hold a share of
    /// [`confidence`](Self::confidence) of the likelihood.
    ///
    /// # Errors
    /// The objective has no likelihood, the columns separate the rows, or the time is up.
    pub fn substitutes(&self, choice: &Choice) -> Result<Substitutes> {
        self.require_confidence()?;
        self.require_no_side_constraints("the search for substitutes")?;
        if !choice.terms.is_empty() {
            let mut found =
                self.with_terms_of(choice, |study, choice| study.substitutes(choice))?;
            found.notes.push("the substitutes are among the columns and the named terms, and not among those of the dictionary".into());
            return Ok(found);
        }
        let mut sample = pilot::settled(self.regression, &self.data, &self.options)?;
        sample.chance_gain = sample.chance_gain.or(pilot::chance_gain(&sample, &self.options)?);
        let sample = choice.pose(sample)?;
        let problem = Problem::of(&sample)?;
        if !Information::exists_for(&problem) {
            let reason =
                "has no likelihood and no lower bound, by which substitutes could be weighed";
            return Err(Error::unsupported(sample.entry.title(), reason));
        }
        let (inside, objective) = (choice.units(&problem), &*problem.objective);
        let scope = self.options.get().limit(problem.scope.with_sparsity(inside.len()), objective);
        let fit = scope.refit(objective, &inside, &problem.null.0);
        if fit.status == Status::Separable {
            let reason = "predict some rows perfectly, so no likelihood tells them from their substitutes; give a ridge or a smaller size";
            return Err(Error::invalid("the chosen columns", reason));
        }
        let mut information = Information::new(Criterion::Auto, &sample, &problem)?;
        let fitted = Fitted::new(
            &problem,
            inside.len(),
            Solution::new(fit.x.clone(), fit.value, fit.status, 0),
        );
        information.dispersion = fitted.excess_dispersion().unwrap_or(1.0);

        let exchanges = Exchanges::new(&problem, &scope, &fit, &inside);
        let all = exchanges.values();
        self.require_time("the search for substitutes")?;
        let set = |k: usize| {
            let values = exchanges.refined(k, all[k].clone(), |value| information.misfit(value));
            // A wider group pays for its further coefficients as it does in BIC.
            let score = |(leader, value): (usize, f64)| {
                let coefficients =
                    self.columns_of(&problem, leader).len() as f64 * problem.freedom_per_column();
                (leader, information.misfit(value) + information.penalty(coefficients, 0))
            };
            let scores = [(inside[k], fit.value)]
                .into_iter()
                .chain(exchanges.outside.iter().copied().zip(values))
                .map(score);
            Ok(self.set_of(&problem, scores.filter(|(_, score)| !score.is_nan()).collect()))
        };
        let sets = self
            .for_each(["the search for substitutes", "columns"], (inside.len(), inside.len()), set)?
            .results;
        let notes = [
            (problem.penalty.ridge > 0.0 && !sets.is_empty()).then(|| {
                format!("a ridge lets similar columns share one effect, so their sets may be too wide or miss it; {} has none", (self.spelling)("select", "ebic"))
            }),
            self.groups.as_ref().map(|_| "the likelihoods take the rows of a group for independent, so the sets may be too small".into()),
        ];
        Ok(Substitutes {
            confidence: self.confidence,
            sets,
            notes: notes.into_iter().flatten().collect(),
        })
    }

    /// The set from the −2 log-likelihood of each leader, of which the chosen one comes first.
    fn set_of(&self, problem: &Problem<'_>, scores: Vec<(usize, f64)>) -> SubstituteSet {
        let (chosen, least) =
            (scores[0].0, scores.iter().fold(f64::INFINITY, |least, own| own.1.min(least)));
        let mut weights = Vec::from_iter(
            scores.into_iter().map(|(leader, score)| (leader, (0.5 * (least - score)).exp())),
        );
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (total, mut held, mut last) = (weights.iter().map(|own| own.1).sum::<f64>(), 0.0, 0.0);
        weights.retain(|&(leader, weight)| {
            if held < self.confidence * total {
                (held, last) = (held + weight, weight);
            }
            leader == chosen || weight >= (1.0 - TIE) * last
        });

        let (indices, data) = (self.columns_of(problem, chosen), &problem.data);
        let weighted = Vec::from_iter(
            data.columns_at(&indices[..1]).iter().zip(data.weights()).map(|(entry, w)| entry * w),
        );
        let member = |(leader, weight): (usize, f64)| {
            let own = self.columns_of(problem, leader);
            let correlation =
                || (dot(&weighted, &data.columns_at(&own)) / data.total_weight()).clamp(-1.0, 1.0);
            let correlation = (own.len() + indices.len() == 2).then(correlation);
            Substitute {
                name: self.name_of(&own),
                indices: own,
                weight: weight / total,
                correlation,
            }
        };
        let members = weights.into_iter().map(member).collect();
        SubstituteSet { name: self.name_of(&indices), indices, members }
    }

    /// The data's columns in the unit of this `leader`. The one that an automatic ridge adds for a baseline is none of them.
    fn columns_of(&self, problem: &Problem<'_>, leader: usize) -> Vec<usize> {
        let (members, width) = (problem.scope.members(&leader), problem.width());
        let columns = members.iter().step_by(width).map(|j| j / width);
        columns.filter(|&column| column < self.names.len()).collect()
    }

    /// The name of a column, that of the category whose levels these `columns` are, or else all of theirs.
    fn name_of(&self, columns: &[usize]) -> String {
        let variable = |j: usize| &self.design.terms[j].variable;
        match columns {
            [first, _, ..] if columns.iter().all(|&j| variable(j) == variable(*first)) => {
                variable(*first).clone()
            }
            _ => Vec::from_iter(columns.iter().map(|&j| self.names[j].as_str())).join("+"),
        }
    }
}
