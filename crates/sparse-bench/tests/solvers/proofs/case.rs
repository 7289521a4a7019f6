//! One seeded case, as the library sees it and as the reference does.

use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Certificate, Certifier, Constraint, Data, Error, Operator, Options, Route, Routes, Solution,
    SparseVector, registry,
};
use sparse_linalg::{Dense, MatrixFree, Order};
use sparse_model::{Regression, WeightKind};
use sparse_testkit::extended::{Extended, extend, round, sum};
use sparse_testkit::hard::{Hard, Kind, between, chance};
use sparse_testkit::problems::Generator;
use sparse_testkit::solver;
use sparse_testkit::truth::{Family, Feasible, Reference, Sides, TrueQuadratic, TrueRegression};

use super::plugins::EXPECTILE_LEVEL;

/// Each objective's registered name, and its loss. The quadratic is made from a least-squares problem.
pub(super) const OBJECTIVES: [(&str, Family); 9] = [
    ("least-squares", Family::Squares),
    ("quadratic", Family::Squares),
    ("logistic", Family::Logistic),
    ("poisson", Family::Poisson),
    ("gamma", Family::Gamma),
    ("huber", Family::Huber { delta: 0.75 }),
    ("plugin-expectile", Family::Expectile { level: EXPECTILE_LEVEL }),
    ("plugin-squares", Family::Squares),
    ("plugin-logistic", Family::Logistic),
];

/// The limit on a solver, and again on its certificate. A run should take milliseconds, and one that is
/// cut short must still claim nothing false.
const TIME_LIMIT: Duration = Duration::from_secs(1);

/// The share of its search budget that a solver spends. It is ample for seven columns.
const BUDGET_SHARE: f64 = 0.002;

/// The further columns of a wide case. They are just enough for a sketch.
const FURTHER_COLUMNS: usize = 480;

/// How the problem reaches a solver. By all entrances but the first, the last column is one of ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Entrance {
    /// `Solver::solve_with`, on the raw columns.
    Raw,
    /// The same with a kept column of ones, which a ridge penalises like any other.
    KeptOnes,
    /// The same with that column declared as the intercept, which a ridge spares.
    Intercept,
    /// `Regression::fit`, which standardises the columns and adds the intercept itself.
    Regression,
}

#[derive(Debug)]
pub(super) struct Case {
    pub(super) kind: Kind,
    pub(super) objective: &'static str,
    pub(super) family: Family,
    pub(super) entrance: Entrance,
    pub(super) feasible: Feasible,
    /// The routes that are taken whatever the size.
    pub(super) forced: Routes,
    ridge: f64,
    columns: Vec<Vec<f64>>,
    pub(super) response: Vec<f64>,
    pub(super) weights: Vec<f64>,
}

/// What the library returns.
#[derive(Debug)]
pub(super) struct Answer {
    /// The coefficients of the raw columns.
    pub(super) x: Vec<f64>,
    pub(super) solution: Solution,
    pub(super) certificate: Certificate,
}

impl Case {
    /// Consecutive seeds go through every pair of a kind and an objective.
    pub(super) fn new(seed: u64) -> Self {
        Self::of(seed, seed as usize / Kind::ALL.len() % OBJECTIVES.len(), 0)
    }

    /// The same on routes of its own.
    pub(super) fn routed(seed: u64) -> Self {
        Self { forced: crate::routes::drawn(seed), ..Self::new(seed) }
    }

    /// A loss of each row with s = 1, and with so many columns that a pool leaves most of them out.
    pub(super) fn wide(seed: u64) -> Self {
        let forced = [Route::Shortlist, Route::Pool, Route::Sketch];
        let forced = forced.into_iter().fold(Routes::default(), Routes::with);
        Self { forced, ..Self::of(seed, 2 + seed as usize / Kind::ALL.len() % 5, FURTHER_COLUMNS) }
    }

    /// The same as [`new`](Self::new) under side constraints. Half of the cases have a quadratic loss and plain columns, where everything
    /// should be proven.
    pub(super) fn sided(seed: u64) -> Self {
        let (half, count) = (seed / 2, Kind::ALL.len() as u64);
        let mut case = if seed.is_multiple_of(2) {
            Self::of(half * count, half as usize % 2, 0)
        } else {
            Self::new(half)
        };
        // A sum can force a coefficient on a huge column. Only a quadratic loss has a reference that copes with such a predictor.
        if case.family != Family::Squares
            && [Kind::ColumnOffsets, Kind::Powers, Kind::HugeCell].contains(&case.kind)
        {
            case = Self::of(half, half as usize / Kind::ALL.len() % 2, 0);
        }
        let count = case.columns.len() - usize::from(case.entrance != Entrance::Raw);
        let random = &mut Generator::new(!seed);
        if chance(random, 0.4) {
            case.feasible.non_negative = (0..count).collect();
        }
        case.feasible.sides = Some(side_constraints(random, count));
        case
    }

    /// The case for the objective at this `position`, with this many `further` columns of noise.
    fn of(seed: u64, position: usize, further: usize) -> Self {
        let random = &mut Generator::new(seed);
        let kind = Kind::ALL[seed as usize % Kind::ALL.len()];
        let (objective, family) = OBJECTIVES[position];
        let Hard { mut columns, response, sparsity } = Hard::new(random, kind, family);
        columns.extend((0..further).map(|_| random.normals(response.len())));
        let sparsity = if further > 0 { 1 } else { sparsity };
        let entrance = match between(random, 0, 5) {
            0 => Entrance::Raw,
            1 => Entrance::KeptOnes,
            _ if objective == "quadratic" => Entrance::KeptOnes,
            2 => Entrance::Intercept,
            _ => Entrance::Regression,
        };
        let mut feasible = feasible_set(random, columns.len(), sparsity);
        if entrance != Entrance::Raw {
            feasible.kept.push(columns.len());
            columns.push(vec![1.0; response.len()]);
        }
        let ridge =
            if chance(random, 0.2) { [1e-6, 1e-2, 1.0][between(random, 0, 2)] } else { 0.0 };
        let mut weights = vec![1.0; response.len()];
        if chance(random, 0.2) {
            weights.fill_with(|| [0.3, 1.0, 2.0, 5.0][between(random, 0, 3)]);
        }
        let forced = Routes::default();
        Self {
            kind,
            objective,
            family,
            entrance,
            feasible,
            forced,
            ridge,
            columns,
            response,
            weights,
        }
    }

    /// The same f in extended precision, as a function of the coefficients of the raw columns.
    pub(super) fn reference(&self) -> Box<dyn Reference> {
        if self.objective == "quadratic" {
            let (matrix, linear) = self.normal_equations();
            return Box::new(TrueQuadratic::new(&matrix, &linear));
        }
        let mut f = TrueRegression::new(self.family, &self.columns, &self.response, &self.weights);
        let spared =
            usize::from(matches!(self.entrance, Entrance::Intercept | Entrance::Regression));
        for index in (0..self.columns.len() - spared).filter(|_| self.ridge > 0.0) {
            // A regression penalises the standardised coefficients.
            let is_standardized = self.entrance == Entrance::Regression;
            let scale = if is_standardized { self.variance(index) } else { Extended::ONE };
            f.penalize(index, extend(self.ridge) * scale);
        }
        Box::new(f)
    }

    /// The answer of the solver called `name`, or `None` if it refuses the case by name.
    pub(super) fn solve(&self, name: &str) -> Result<Option<Answer>, String> {
        let options = Options::default().budget_share(BUDGET_SHARE).time_limit(TIME_LIMIT);
        let certifier = Certifier::default().time_limit(TIME_LIMIT);
        let answer = crate::routes::forcing(self.forced, || match self.entrance {
            Entrance::Regression => self.fit(name, options, &certifier),
            _ => self.solve_raw(name, options, &certifier),
        });
        match answer {
            Err(Error::Unsupported { name: refuser, .. }) if refuser.contains(name) => Ok(None),
            answer => answer.map(Some).map_err(|error| error.to_string()),
        }
    }

    fn solve_raw(
        &self,
        name: &str,
        options: Options<'_>,
        certifier: &Certifier,
    ) -> sparse_core::Result<Answer> {
        let data = if self.objective == "quadratic" {
            let (matrix, linear) = self.normal_equations();
            Data::new(dense(&matrix)?, &linear)?
        } else if self.entrance == Entrance::Intercept {
            self.data(self.columns.len())?.with_intercept(self.columns.len() - 1)?
        } else {
            self.data(self.columns.len())?
        };
        let f = registry::objective(self.objective)?.build(&data, &self.settings())?;
        let constraint = self.constraint(self.columns.len());
        let solution = solver(name).solve_with(&*f, &constraint, options)?;
        let certificate = certifier.certify_solution(&*f, constraint, &solution)?;
        Ok(Answer { x: solution.x.to_dense(), solution, certificate })
    }

    fn fit(
        &self,
        name: &str,
        options: Options<'_>,
        certifier: &Certifier,
    ) -> sparse_core::Result<Answer> {
        let predictors = self.columns.len() - 1;
        let mut regression = Regression::default()
            .objective(self.objective)
            .constraint(self.constraint(predictors))
            .weight_kind(WeightKind::Frequency);
        (regression.settings, regression.solver) = (self.settings(), solver(name));
        let fitted = regression.fit(&self.data(predictors)?, self.feasible.sparsity, options)?;
        let x = [fitted.coefficients.to_dense(), vec![fitted.intercept]].concat();
        Ok(Answer { x, certificate: fitted.certify(certifier)?, solution: fitted.solution })
    }

    /// The data with the first `count` columns.
    fn data(&self, count: usize) -> sparse_core::Result<Data<'static>> {
        let stored = dense(&self.columns[..count])?;
        // Only an implicit matrix takes that route, and only a stored one takes most others. So half go each way.
        let is_implicit =
            self.forced.contains(Route::MatrixFree) && self.response.len().is_multiple_of(2);
        let matrix: Arc<dyn Operator> = if is_implicit {
            let other = stored.clone();
            let forward =
                move |x: &[f64], out: &mut [f64]| stored.apply(&SparseVector::from_dense(x), out);
            Arc::new(MatrixFree::new(self.response.len(), count, forward, move |v, out| {
                other.apply_transpose(v, out)
            }))
        } else {
            Arc::new(stored)
        };
        Data::weighted(matrix, &self.response, &self.weights)
    }

    /// The constraint on the first `count` columns.
    fn constraint(&self, count: usize) -> Constraint {
        let Feasible { sparsity, kept, units, non_negative, sides } = self.feasible.clone();
        let mut constraint = Constraint::new(sparsity)
            .keep(kept.into_iter().filter(|&index| index < count))
            .bound(non_negative, 0.0, f64::INFINITY);
        if let Some(Sides { count, equalities, magnitude, upper, caps }) = sides {
            constraint = constraint.min_magnitude(0..count, magnitude).bound(
                0..count,
                f64::NEG_INFINITY,
                upper.unwrap_or(f64::INFINITY),
            );
            for (factors, value) in equalities {
                constraint = constraint.equality(factors.into_iter().enumerate(), value);
            }
            constraint = caps
                .into_iter()
                .fold(constraint, |constraint, (indices, most)| constraint.cap(indices, most));
        }
        units.into_iter().filter(|unit| unit.len() > 1).fold(constraint, Constraint::group)
    }

    fn settings(&self) -> SettingsMap {
        let mut settings = SettingsMap::new();
        if self.objective != "quadratic" {
            settings.insert("ridge".into(), self.ridge.into());
        }
        if let Family::Huber { delta } = self.family {
            settings.insert("delta".into(), delta.into());
        }
        settings
    }

    /// Q = AᵀWA + λI and b = −AᵀWy, rounded to `f64`. The rounded figures define the quadratic.
    fn normal_equations(&self) -> (Vec<Vec<f64>>, Vec<f64>) {
        let product =
            |a: &[f64], b: &[f64]| round(self.weighted_sum(|i| extend(a[i]) * extend(b[i])));
        let row = |a: &Vec<f64>| self.columns.iter().map(|b| product(a, b)).collect_vec();
        let mut matrix = self.columns.iter().map(row).collect_vec();
        matrix.iter_mut().enumerate().for_each(|(j, row)| row[j] += self.ridge);
        (matrix, self.columns.iter().map(|a| -product(a, &self.response)).collect())
    }

    /// The weighted variance of a column.
    fn variance(&self, index: usize) -> Extended {
        let (column, total) = (&self.columns[index], self.weighted_sum(|_| Extended::ONE));
        let mean = self.weighted_sum(|i| extend(column[i])) / total;
        self.weighted_sum(|i| (extend(column[i]) - mean) * (extend(column[i]) - mean)) / total
    }

    fn weighted_sum(&self, term: impl Fn(usize) -> Extended) -> Extended {
        sum(self.weights.iter().enumerate().map(|(i, &weight)| extend(weight) * term(i)))
    }
}

/// A feasible set for `count` columns. Some have a kept column, a group or two, or signs to obey.
fn feasible_set(random: &mut Generator, count: usize, sparsity: usize) -> Feasible {
    let mut free = (0..count).collect_vec();
    let kept = if chance(random, 0.15) { free.split_off(count - 1) } else { Vec::new() };
    let labels = if chance(random, 0.15) { free.len() - between(random, 1, 2) } else { free.len() };
    let unit = |label| free.iter().copied().filter(|j| j % labels == label).collect();
    let non_negative = if chance(random, 0.15) { (0..count).collect() } else { Vec::new() };
    Feasible { sparsity, kept, units: (0..labels).map(unit).collect(), non_negative, sides: None }
}

/// Side constraints on `count` columns. Their numbers are exact in binary, so that it is clear whether a set is empty.
fn side_constraints(random: &mut Generator, count: usize) -> Sides {
    let mut sides = Sides { count, ..Sides::default() };
    if chance(random, 0.75) {
        sides.equalities.push((vec![1.0; count], [1.0, 1.0, 1.0, 0.0][between(random, 0, 3)]));
    }
    while sides.equalities.len() < 3 && chance(random, 0.3) {
        let factors = (0..count).map(|_| between(random, 0, 4) as f64 - 1.0).collect();
        sides.equalities.push((factors, between(random, 0, 6) as f64 / 4.0));
    }
    if chance(random, 0.35) {
        sides.magnitude = [0.125, 0.25, 0.375][between(random, 0, 2)];
    }
    sides.upper = chance(random, 0.25).then(|| [0.5, 0.75, 1.0][between(random, 0, 2)]);
    while sides.caps.len() < 2 && chance(random, 0.3) {
        let size = between(random, 2, count - 1);
        sides.caps.push((random.indices(count, size), between(random, 1, 2)));
    }
    sides
}

fn dense(columns: &[Vec<f64>]) -> sparse_core::Result<Dense<'static>> {
    Dense::new(columns.concat(), columns[0].len(), columns.len(), Order::ColumnMajor)
}
