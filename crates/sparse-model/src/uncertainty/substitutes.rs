//! The columns that could stand in for each chosen one.
//!
//! Every exchange of a chosen column for another has a likelihood, and so has leaving it where it is. With all columns equally
//! likely beforehand and the rest of the model held, those likelihoods are in proportion to the chance that each is the right one.
//! A column's set is the likeliest that make up 95%.
//!
//! The values come from the quadratic model at the fit, as in the exchange scans of the searches. It is exact for least squares.
//! Elsewhere it is good for an exchange that hardly changes the fit, and the likeliest are refitted.

use std::sync::Arc;

use itertools::iproduct;
use serde::Serialize;
use sparse_core::family::{Scale, Target};
use sparse_core::internal::{Additions, ScaledCholesky, removal_terms};
use sparse_core::{Error, Fit, Result, Scope, Solution, Status};
use sparse_linalg::kernels::dot;
use sparse_linalg::parallel;

use super::curvature::hessian;
use super::study::{Choice, Study};
use crate::fit::{Fitted, pilot};
use crate::problem::Problem;
use crate::selection::Criterion;
use crate::selection::criteria::Information;

/// The candidates whose Hessian is found together with that of the support, unless the support is larger.
const CANDIDATES_PER_BLOCK: usize = 32;
/// The most exchanges of one column that are refitted, and the −2 log-likelihood above the best beyond which none is.
const MOST_REFITS: usize = 24;
const NEGLIGIBLE: f64 = 16.0;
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

/// A fit, and the quadratic model of its exchanges.
struct Exchanges<'e, 'a> {
    problem: &'e Problem<'a>,
    scope: &'e Scope,
    fit: &'e Fit,
    gradient: Vec<f64>,
    /// The leaders inside the model, and the coordinates of the fit.
    inside: &'e [usize],
    support: Vec<usize>,
}

impl Exchanges<'_, '_> {
    /// Those of `coordinates` that can move. Only the differences between classes count, so those of the first are held.
    fn movable(problem: &Problem<'_>, coordinates: &[usize]) -> Vec<usize> {
        let is_held =
            |&j: &usize| problem.family.target == Target::Classes && j % problem.width() == 0;
        coordinates.iter().copied().filter(|j| !is_held(j)).collect()
    }

    /// For each unit inside, f after its exchange for each of the `candidates`.
    fn values(&self, candidates: &[usize]) -> Vec<Vec<f64>> {
        let (Self { problem, scope, fit, .. }, mut indices) = (self, self.support.clone());
        let place = |leader: &usize| {
            let first = indices.len() - self.support.len();
            indices.extend(Self::movable(problem, scope.members(leader)));
            Vec::from_iter(first..indices.len() - self.support.len())
        };
        let places = Vec::from_iter(candidates.iter().map(place));
        let working = (problem.width() == 1)
            .then(|| problem.objective.working_hessians(&fit.x, &indices, scope)?.pop());
        let block =
            working.flatten().unwrap_or_else(|| hessian(&*problem.objective, &fit.x, &indices));

        // The names are those of the elimination, whose matrix C is half of the Hessian with its diagonal scaled to 1.
        let (order, first) = (indices.len(), self.support.len());
        let scales = Vec::from_iter(
            block
                .iter()
                .step_by(order + 1)
                .map(|h| if *h > 0.0 { (0.5 * h).sqrt() } else { f64::INFINITY }),
        );
        let c = |i: usize, j: usize| 0.5 * block[i * order + j] / (scales[i] * scales[j]);
        let (factor, taken) = ScaledCholesky::of_independent(0..first, c);
        let borders =
            Vec::from_iter((first..order).map(|j| Vec::from_iter(taken.iter().map(|&i| c(i, j)))));
        let mut w = borders.clone();
        w.iter_mut().for_each(|column| factor.solve(column));
        let projected = |i: usize, j: usize| c(first + i, first + j) - dot(&borders[i], &w[j]);
        let groups = Vec::from_iter(places.iter().filter(|own| own.len() > 1).cloned());
        let limit = |end: f64| {
            Vec::from_iter(
                (first..order).map(|j| scope.clamp(indices[j], end) * scales[j].min(f64::MAX)),
            )
        };
        let additions = Additions {
            g: &Vec::from_iter(
                (first..order).map(|j| -0.5 * self.gradient[indices[j]] / scales[j]),
            ),
            d: &Vec::from_iter((0..order - first).map(|j| projected(j, j))),
            limits: &[f64::NEG_INFINITY, f64::INFINITY].map(limit),
            blocks: &Vec::from_iter(
                groups
                    .iter()
                    .map(|own| iproduct!(own, own).map(|(&i, &j)| projected(i, j)).collect()),
            ),
            groups: &groups,
        };
        let (inverse, z) = (
            factor.inverse().concat(),
            Vec::from_iter(taken.iter().map(|&i| self.entry(indices[i]) * scales[i])),
        );
        let after_removal = |leader: &usize| {
            let positions = Vec::from_iter(
                (0..taken.len()).filter(|&k| scope.members(leader).contains(&indices[taken[k]])),
            );
            let rows =
                positions.iter().map(|&k| w.iter().map(|column| column[k]).collect()).collect();
            let (cost, terms) = removal_terms(&positions, &inverse, &z, rows);
            let gains = additions.gains(&terms);
            places.iter().map(|own| fit.value + cost - gains[own[0]]).collect()
        };
        self.inside.iter().map(after_removal).collect()
    }

    /// Coordinate `j` of the fit, less that of the first class if there are several.
    fn entry(&self, j: usize) -> f64 {
        let (x, has_classes) = (&self.fit.x, self.problem.family.target == Target::Classes);
        x.get(j) - if has_classes { x.get(j - j % self.problem.width()) } else { 0.0 }
    }

    /// Replaces the lowest `values` of exchanging the unit `removed` for those `outside` by those of refits. No other may then be
    /// lower than these, since it is known less well.
    fn refine(
        &self,
        removed: usize,
        outside: &[usize],
        values: &mut [f64],
        misfit: impl Fn(f64) -> f64,
    ) {
        let mut order = Vec::from_iter(0..values.len());
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let (mut support, mut error) = (self.inside.to_vec(), 0.0);
        let position = support.iter().position(|&leader| leader == removed).unwrap_or(0);
        for (rank, k) in order.into_iter().enumerate() {
            if rank < MOST_REFITS && misfit(values[k] + error) < misfit(self.fit.value) + NEGLIGIBLE
                || rank == 0
            {
                support[position] = outside[k];
                let exact = self.scope.refit(&*self.problem.objective, &support, &self.fit.x).value;
                (error, values[k]) = (exact - values[k], exact);
            } else {
                values[k] += error;
            }
        }
    }
}

impl Study<'_, '_> {
    /// For each column or group of `choice`, the smallest set of those that could take its place and hold a share of
    /// [`confidence`](Self::confidence) of the likelihood.
    ///
    /// # Errors
    /// The objective has no likelihood, the columns separate the rows, or the time is up.
    pub fn substitutes(&self, choice: &Choice) -> Result<Substitutes> {
        self.require_confidence()?;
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

        let mut gradient = vec![0.0; objective.dimension()];
        objective.value_and_gradient(&fit.x.to_dense(), &mut gradient);
        let support = Exchanges::movable(&problem, &scope.with_kept(&inside));
        let exchanges = Exchanges {
            problem: &problem,
            scope: &scope,
            fit: &fit,
            gradient,
            inside: &inside,
            support,
        };
        let outside = if inside.is_empty() { Vec::new() } else { scope.outside(&inside, &[]) };
        let blocks = outside.chunks(CANDIDATES_PER_BLOCK.max(inside.len()));
        let blocks = parallel::map_long(blocks, |own| {
            (!scope.is_interrupted()).then(|| exchanges.values(own))
        });
        self.require_time("the search for substitutes")?;
        let set = |k: usize| {
            let mut values =
                Vec::from_iter(blocks.iter().flatten().flat_map(|block| &block[k]).copied());
            if problem.family.scale != Scale::LeastSquares || scope.has_bounds() {
                exchanges
                    .refine(inside[k], &outside, &mut values, |value| information.misfit(value));
            }
            // A wider group pays for its further coefficients as it does in BIC.
            let score = |(leader, value): (usize, f64)| {
                let coefficients = (scope.members(&leader).len() / problem.width()) as f64
                    * problem.freedom_per_column();
                (leader, information.misfit(value) + information.penalty(coefficients, 0))
            };
            let scores = [(inside[k], fit.value)]
                .into_iter()
                .chain(outside.iter().copied().zip(values))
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
    fn set_of(&self, problem: &Arc<Problem<'_>>, scores: Vec<(usize, f64)>) -> SubstituteSet {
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

        let columns_of = |leader: usize| {
            let columns = problem
                .scope
                .members(&leader)
                .iter()
                .step_by(problem.width())
                .map(|j| j / problem.width());
            Vec::from_iter(columns.filter(|&column| column < self.names.len()))
        };
        let (indices, data) = (columns_of(chosen), &problem.data);
        let weighted = Vec::from_iter(
            data.columns_at(&indices[..1]).iter().zip(data.weights()).map(|(entry, w)| entry * w),
        );
        let member = |(leader, weight): (usize, f64)| {
            let own = columns_of(leader);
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
