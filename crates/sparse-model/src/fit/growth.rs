//! The working set of terms for some rows. It grows in rounds, each of which fits what there is and scans the residual.

use std::sync::Arc;

use sparse_core::family::Target;
use sparse_core::{Data, Error, Result, SharedOptions, SparseVector};
use sparse_linalg::Csc;

use super::Stepwise;
use crate::frame::WeightKind;
use crate::problem::{Aim, Penalty, Problem, Sample, reweighted};
use crate::terms::{Dictionary, Found, Scan, WorkingSet};

/// A dictionary is taken whole for given sizes if it has at most so many terms, with at most so many entries.
const WHOLE_TERMS: usize = 300;
const WHOLE_ENTRIES: usize = 1 << 21;
/// The most rounds, which is one more for each so many rows up to a limit.
const ROUNDS: usize = 3;
const ROWS_PER_ROUND: usize = 1000;
const MOST_ROUNDS: usize = 6;
/// Where the size is open, the fit of each round has so many more terms, but leaves each at least so many rows.
const SIZE_PER_ROUND: usize = 10;
const ROWS_PER_TERM: usize = 8;
/// The most shapes and the most products that a round adds.
const SHAPES_PER_ROUND: usize = 25;
const PRODUCTS_PER_ROUND: usize = 12;
/// The fit with no options takes terms only if the best of the first round is this unlikely to be chance, after allowing for their
/// number. Each further one must score at least as much as chance does once in fifty times.
const SIGNIFICANCE: f64 = 0.05;
const LEAST_SCORE: f64 = 5.4;
/// The shapes of a column are much alike, so about this many of them count as one test.
const SHAPES_PER_TEST: usize = 5;
/// Where the size is open, a level needs so many rows to be chosen. With fewer it takes up their whole error, which hides the bend
/// that far rows call for, and passes that error on to the next row that has the level.
const LEAST_ROWS_OF_LEVEL: f64 = 3.0;
/// A ridge for each row, which keeps a fit finite where rows could be separated.
const WEAK_RIDGE: f64 = 2e-4;

impl<'r, 'a> Sample<'r, 'a> {
    /// The sample with a working set for this `aim`, if its regression has a dictionary.
    pub(crate) fn with_terms(self, aim: Aim, options: &SharedOptions) -> Result<Self> {
        let Some(dictionary) = &self.regression.dictionary else { return Ok(self) };
        if self.data.operator().remote().is_some() {
            return Err(Error::unsupported(
                "a search for terms",
                "needs the rows in this process, and not on workers",
            ));
        }
        if self.regression.constraint.has_side_constraints() {
            let reason = "cannot honour equalities, least magnitudes or caps, which would not hold for the terms that it adds";
            return Err(Error::unsupported("a search for terms", reason));
        }
        let set = dictionary
            .known
            .clone()
            .map_or_else(|| self.grow(dictionary, &self.data, aim, options), Ok)?;
        let origin = (!set.terms.is_empty()).then(|| (self.data.clone(), aim));
        let data = self.data.clone();
        let (sample, data) = self.on(&data, set)?;
        Ok(Self { data, origin, ..sample })
    }

    /// The rows with these `weights`, with gaps filled and terms found by them alone, and the sample that poses their problems.
    pub(crate) fn part(
        &self,
        weights: &[f64],
        options: &SharedOptions,
    ) -> Result<(Self, Data<'a>)> {
        let Some(((plain, aim), dictionary)) =
            self.origin.as_ref().zip(self.regression.dictionary.as_ref())
        else {
            return Ok((self.clone(), reweighted(&self.data, weights)?));
        };
        let data = reweighted(plain, weights)?;
        self.on(&data, self.grow(dictionary, &data, *aim, options)?)
    }

    /// The sample with another working `set`, and the `plain` data with its terms.
    fn on(&self, plain: &Data<'a>, set: WorkingSet) -> Result<(Self, Data<'a>)> {
        let data = if set.terms.is_empty() {
            plain.clone()
        } else {
            plain.with_operator(set.extend(plain.operator())?)?
        };
        Ok((Self { working_set: Arc::new(set), ..self.clone() }, data))
    }

    fn grow(
        &self,
        dictionary: &Dictionary,
        plain: &Data<'a>,
        aim: Aim,
        options: &SharedOptions,
    ) -> Result<WorkingSet> {
        let (options, rows) = (options.with_limits_alone(), self.census.rows);
        let pose = |set: &WorkingSet| {
            let (sample, data) = self.on(plain, set.clone())?;
            let is_linear = self.family.target == Target::Numbers;
            let ridge = if is_linear { 0.0 } else { WEAK_RIDGE * plain.total_weight() };
            let problem = Problem::new(
                &sample,
                &data,
                Penalty::is_taken_by(self.entry).then_some(Penalty { ridge }),
            )?;
            Ok::<_, Error>(Stepwise::new(&sample, problem))
        };
        let mut stepwise = pose(&WorkingSet::default())?;
        let width = stepwise.problem.width();
        let allowed = Vec::from_iter(
            stepwise
                .problem
                .scope
                .allowed()
                .into_iter()
                .filter(|j| j % width == 0)
                .map(|j| j / width),
        );
        let scan = Scan::new(dictionary, plain, &allowed);
        let [shapes, products] = scan.sizes();
        let mut set = WorkingSet { available: shapes + products, ..WorkingSet::default() };
        if aim != Aim::Automatic && set.available <= WHOLE_TERMS.min(WHOLE_ENTRIES / plain.rows()) {
            let terms = scan.all();
            return Ok(WorkingSet { available: terms.len(), terms, ..set });
        }

        let is_counted = self.census.effective_rows == self.data.total_weight()
            && WeightKind::of(plain.weights()) == WeightKind::Frequency;
        let copies = |row: usize| {
            if is_counted && !self.has_trials { plain.weights()[row].max(1.0) } else { 1.0 }
        };
        let is_rare = |&column: &usize| {
            let rows = plain
                .columns_at(&[column])
                .into_iter()
                .enumerate()
                .filter(|&(row, entry)| entry == 1.0 && plain.weights()[row] > 0.0);
            rows.map(|(row, _)| copies(row)).sum::<f64>() < LEAST_ROWS_OF_LEVEL
        };
        let scope = &stepwise.problem.scope;
        let is_lone_level = |&&column: &&usize| {
            let index = column * width;
            dictionary.are_levels.get(column) == Some(&true)
                && scope.is_free(index)
                && scope.members(&index).len() == width
        };
        if !matches!(aim, Aim::Size(_)) {
            set.rare_levels =
                allowed.iter().filter(is_lone_level).copied().filter(is_rare).collect();
        }
        if !set.rare_levels.is_empty() {
            stepwise = pose(&set)?;
        }
        let least = if aim == Aim::Automatic { LEAST_SCORE } else { 0.0 };
        for round in 0..MOST_ROUNDS.min(ROUNDS + rows / ROWS_PER_ROUND) {
            let size = match aim {
                Aim::Size(size) => size,
                _ => (SIZE_PER_ROUND * (round + 1)).min(rows / ROWS_PER_TERM).max(1),
            };
            let x = stepwise.path(&[size], None, &options)?.remove(0).x;
            if options.is_interrupted() {
                break;
            }
            let made_of = |j: usize| set.made_of(j, plain.columns()).unwrap_or_else(|| vec![j]);
            let used = Vec::from_iter(
                x.entry_support(width)
                    .into_iter()
                    .filter(|&j| j < plain.columns() + set.terms.len())
                    .flat_map(made_of),
            );
            let slopes = slopes(&stepwise.problem, &x)?;
            let mut found = scan.proposals(
                (&slopes, &copies),
                &|column| used.contains(&column),
                PRODUCTS_PER_ROUND.max(size),
            );
            found.retain(|(term, score)| *score > least && !set.terms.contains(term));
            found.sort_by(|a, b| b.1.total_cmp(&a.1));
            let tests = shapes / SHAPES_PER_TEST + products;
            let is_first_chance = |best: f64| {
                aim == Aim::Automatic && round == 0 && tests as f64 * chance_of(best) > SIGNIFICANCE
            };
            if found.first().is_none_or(|&(_, best)| is_first_chance(best)) {
                break;
            }
            let (shapes, products): (Vec<_>, Vec<_>) = found
                .into_iter()
                .map(|(term, _)| term)
                .partition(|term| !matches!(term, Found::Product(_)));
            let is_due =
                |term: &Found| used.contains(&term.columns()[0]) && !set.terms.contains(term);
            let held = Vec::from_iter(scan.held().filter(is_due));
            set.terms.extend(
                shapes.into_iter().take(SHAPES_PER_ROUND.max(size)).chain(products).chain(held),
            );
            stepwise = pose(&set)?;
        }
        // With no terms, the problem is that of a fit with no dictionary.
        Ok(if set.terms.is_empty() { WorkingSet { rare_levels: Vec::new(), ..set } } else { set })
    }
}

/// The chance that a χ² variable with one degree of freedom is above `score`.
fn chance_of(score: f64) -> f64 {
    statrs::function::erf::erfc((score / 2.0).sqrt())
}

/// For each output, the slope of the loss in each row at `x`. It is the gradient of the same objective on the identity matrix.
fn slopes(problem: &Problem<'_>, x: &SparseVector) -> Result<Vec<Vec<f64>>> {
    let (data, width) = (&problem.data, problem.width());
    let identity =
        Csc::from_triplets(data.rows(), data.rows(), (0..data.rows()).map(|row| (row, row, 1.0)))?;
    let objective = problem
        .entry
        .build(&data.with_operator(identity)?, &Penalty::split(&problem.settings).1)?;
    let etas = Vec::from_iter((0..width).map(|output| problem.predictor_of(x, output)));
    let offset = |row: usize| data.offset().map_or(0.0, |known| known[row]);
    let mut point = Vec::from_iter(
        (0..data.rows() * width).map(|k| etas[k % width][k / width] - offset(k / width)),
    );
    point.extend((data.columns() * width..x.dimension()).map(|index| x.get(index)));
    let mut gradient = vec![0.0; point.len()];
    objective.value_and_gradient(&point, &mut gradient);
    Ok((0..width)
        .map(|output| {
            gradient[output..data.rows() * width].iter().step_by(width).copied().collect()
        })
        .collect())
}
