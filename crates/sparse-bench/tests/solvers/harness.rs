//! Every solver, objective, operator and constraint together, on ordinary and degenerate problems.
//!
//! A case is refused by name, or gives a feasible and finite answer whose value and certificate agree
//! with a recomputation. `SPARSEFIT_CASES` sets the number of cases.

use std::sync::Arc;

use itertools::Itertools;
use sparse_bench::problems::Generator;
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Certifier, Constraint, Data, Error, Operator, Options, Route, Routes, SparseVector, Witness,
    registry,
};
use sparse_linalg::{Csc, Dense, MatrixFree, Order, Rows, parallel};
use sparse_testkit::models::{MODELS, Modelled};
use sparse_testkit::{Small, dot, solver, solver_names};

struct Case {
    objective: &'static str,
    solver: &'static str,
    problem: Small,
    /// The same problem, if the objective is no sum of one loss for each row.
    model: Option<Modelled>,
    dimension: usize,
    sparsity: usize,
    kept: Vec<usize>,
    excluded: Vec<usize>,
    labels: Vec<usize>,
    bounds: [f64; 2],
    sides: Sides,
}

/// Side constraints on all coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Sides {
    sum: Option<f64>,
    magnitude: Option<f64>,
    /// The most of the first three labels that may be used.
    cap: Option<usize>,
    radius: Option<f64>,
}

impl Sides {
    fn draw(random: &mut Generator) -> Self {
        let sum = pick(random, &[None, Some(1.0), Some(1.0), Some(0.0)]);
        let (magnitude, cap) =
            (pick(random, &[None, None, Some(0.25)]), pick(random, &[None, None, Some(1)]));
        let is_ball = sum.or(magnitude).is_none() && cap.is_none();
        Self { sum, magnitude, cap, radius: is_ball.then_some(0.5) }
    }
}

fn pick<T: Clone>(random: &mut Generator, options: &[T]) -> T {
    options[random.indices(options.len(), 1)[0]].clone()
}

impl Case {
    fn new(random: &mut Generator) -> Self {
        let mut built_in = registry::objectives().unwrap();
        built_in.retain(|entry| !entry.name().starts_with(crate::proofs::PLUGIN_PREFIX));
        let objective = pick(random, &built_in).name();
        let (rows, dimension) =
            (pick(random, &[1, 2, 4, 9, 9, 14]), pick(random, &[1, 2, 5, 5, 6]));
        let mut problem = Small::random(
            (1e9 * random.uniform()) as u64,
            rows,
            dimension,
            pick(random, &[0.0, 0.95]),
        );
        match pick(
            random,
            &[
                "plain",
                "plain",
                "ties",
                "duplicate",
                "zero",
                "column scale",
                "response scale",
                "exact",
            ],
        ) {
            "ties" => problem
                .columns
                .iter_mut()
                .chain([&mut problem.b])
                .flatten()
                .for_each(|entry| *entry = entry.round()),
            "duplicate" => problem.columns[dimension - 1] = problem.columns[0].clone(),
            "zero" => problem.columns[0].fill(0.0),
            "column scale" => {
                let scale = pick(random, &[1e-10, 1e10]);
                problem.columns[0].iter_mut().for_each(|entry| *entry *= scale);
            }
            "response scale" => {
                let scale = pick(random, &[1e-10, 1e10]);
                problem.b.iter_mut().for_each(|entry| *entry *= scale);
            }
            "exact" => problem = problem.planted(&[(0, 2.0)]),
            _ => {}
        }
        let columns = problem.columns.clone();
        let products = |combine: fn(&[f64], &[f64]) -> Vec<f64>| {
            columns
                .iter()
                .cartesian_product(&columns)
                .flat_map(|(a, b)| combine(a, b))
                .collect_vec()
        };
        let model = MODELS.contains(&objective).then(|| Modelled::new(objective, &problem));
        let (width, parameters) =
            model.as_ref().map_or((1, 0), |model| (model.width(), model.parameters()));
        match objective {
            "binomial" => problem.b.iter_mut().for_each(|y| *y = (0.5 + 0.5 * *y).clamp(0.0, 1.0)),
            "logistic" | "probit" => problem.b.iter_mut().for_each(|y| *y = f64::from(*y > 0.0)),
            "poisson" => problem.b.iter_mut().for_each(|y| *y = y.abs().round()),
            "quadratic" => {
                problem.b = columns.iter().map(|a| -dot(a, &problem.b)).collect();
                problem.columns = products(|a, b| vec![dot(a, b)])
                    .chunks(dimension)
                    .map(<[f64]>::to_vec)
                    .collect();
            }
            "quadratic-measurements" => {
                let entries = products(|a, b| a.iter().zip(b).map(|(a, b)| a * b).collect());
                problem.columns = entries.chunks(rows).map(<[f64]>::to_vec).collect();
            }
            "least-squares" | "huber" | "quantile" => {}
            _ => problem.b.iter_mut().for_each(|y| *y = y.abs()),
        }
        let dimension = if objective.starts_with("fourier") { rows.div_ceil(2) } else { dimension };
        let (coefficients, dimension) = (dimension * width, dimension * width + parameters);
        let mut case = Self {
            objective,
            solver: pick(random, &solver_names().collect_vec()),
            problem,
            model,
            dimension,
            sparsity: pick(random, &[0, 1, 2, 2, 3, 9]),
            kept: (coefficients..dimension).collect(),
            excluded: Vec::new(),
            labels: (0..dimension).map(|j| j / width).collect(),
            bounds: [f64::NEG_INFINITY, f64::INFINITY],
            sides: Sides::default(),
        };
        match pick(random, &["none", "none", "keep", "exclude", "groups", "sign", "box"]) {
            "keep" => case.kept.extend(coefficients - width..coefficients),
            "exclude" => case.excluded.extend(0..width),
            "groups" => case.labels[..coefficients].iter_mut().for_each(|label| *label %= 3),
            "sign" => case.bounds[0] = 0.0,
            "box" => case.bounds = [-0.3, 0.5],
            _ => {}
        }
        case
    }

    /// The number of coordinates that are coefficients, and no parameters of the model.
    fn coefficients(&self) -> usize {
        self.dimension - self.model.as_ref().map_or(0, Modelled::parameters)
    }

    /// The coefficients under the cap.
    fn capped(&self) -> impl Iterator<Item = usize> {
        (0..self.coefficients()).filter(|&j| self.labels[j] < 3 && !self.kept.contains(&j))
    }

    fn constraint(&self) -> Constraint {
        let (Sides { sum, magnitude, cap, radius }, all) = (self.sides, 0..self.coefficients());
        let mut own =
            Constraint::new(self.sparsity).keep(self.kept.clone()).exclude(self.excluded.clone());
        own = own.group_by_label(&self.labels).bound(
            0..self.dimension,
            self.bounds[0],
            self.bounds[1],
        );
        if let Some(total) = sum {
            own = own.sum_to(all.clone(), total);
        }
        if let Some(least) = magnitude {
            own = own.min_magnitude(all, least);
        }
        if let Some(most) = cap {
            own = own.cap(self.capped(), most);
        }
        if let Some(radius) = radius { own.ball(radius) } else { own }
    }

    fn meets_sides(&self, x: &[f64]) -> bool {
        let (Sides { sum, magnitude, cap, radius }, own) = (self.sides, &x[..self.coefficients()]);
        let size: f64 = own.iter().map(|entry| entry.abs()).sum();
        sum.is_none_or(|total| (own.iter().sum::<f64>() - total).abs() <= 1e-10 * (size + total))
            && magnitude
                .is_none_or(|least| own.iter().all(|entry| *entry == 0.0 || entry.abs() >= least))
            && cap.is_none_or(|most| {
                self.capped().filter(|&j| x[j] != 0.0).map(|j| self.labels[j]).unique().count()
                    <= most
            })
            && radius.is_none_or(|radius| dot(own, own).sqrt() <= radius * (1.0 + 1e-10))
    }

    fn operator(&self, random: &mut Generator) -> Arc<dyn Operator> {
        let (columns, rows, dense) =
            (&self.problem.columns, self.problem.b.len(), self.problem.matrix());
        let triplets =
            (0..rows).cartesian_product(0..columns.len()).map(|(i, j)| (i, j, columns[j][i]));
        let other = dense.clone();
        match pick(random, &["columns", "rows", "sparse", "closures", "selection"]) {
            "columns" => Arc::new(dense),
            "rows" => Arc::new(
                Dense::new(
                    triplets.map(|t| t.2).collect_vec(),
                    rows,
                    columns.len(),
                    Order::RowMajor,
                )
                .unwrap(),
            ),
            "sparse" => Arc::new(
                Csc::from_triplets(rows, columns.len(), triplets.filter(|t| t.2 != 0.0)).unwrap(),
            ),
            "closures" => {
                let forward = move |x: &[f64], out: &mut [f64]| {
                    dense.apply(&SparseVector::from_dense(x), out)
                };
                Arc::new(MatrixFree::new(rows, columns.len(), forward, move |v, out| {
                    other.apply_transpose(v, out)
                }))
            }
            _ => Arc::new(Rows::new(dense, (0..rows).collect()).unwrap()),
        }
    }

    /// f written out plainly, and the size of its terms.
    fn value(&self, x: &[f64]) -> (f64, f64) {
        if let Some(model) = &self.model {
            let (value, at_zero) = (model.value(x), model.value(&vec![0.0; x.len()]));
            // The size takes in what rounding can do where large coefficients cancel.
            let nudged =
                |j: usize| model.value(&[&x[..j], &[x[j] * (1.0 + 1e-6)], &x[j + 1..]].concat());
            let spread: f64 = (0..x.len()).map(|j| (nudged(j) - value).abs()).sum();
            return (value, value.abs() + 1e-4 * at_zero.abs() + spread);
        }
        let Small { columns, b, .. } = &self.problem;
        let outer = x.iter().cartesian_product(x).map(|(a, b)| a * b).collect_vec();
        let term = |i: usize| {
            let parts = columns
                .iter()
                .zip(if self.objective == "quadratic-measurements" { &outer } else { x })
                .map(|(a, x)| a[i] * x);
            let (eta, reach, y) =
                (parts.clone().sum::<f64>(), parts.map(f64::abs).sum::<f64>(), b[i]);
            let wave = |part: fn(f64) -> f64| {
                (0..x.len())
                    .map(|j| x[j] * part(std::f64::consts::TAU * (i * j) as f64 / b.len() as f64))
                    .sum::<f64>()
            };
            let (eta, reach) = if self.objective.starts_with("fourier") {
                (wave(f64::cos).hypot(wave(f64::sin)), x.iter().map(|x| x.abs()).sum())
            } else {
                (eta, reach)
            };
            let loss = |eta: f64| match self.objective {
                "logistic" => ((1.0 - 2.0 * y) * eta).max(0.0) + (-eta.abs()).exp().ln_1p(),
                "binomial" => eta.max(0.0) - y * eta + (-eta.abs()).exp().ln_1p(),
                "poisson" => eta.exp() - y * eta,
                "probit" => sparse_testkit::normal_surprise((2.0 * y - 1.0) * eta),
                "tweedie" if y == 0.0 => 2.0 * (eta / 2.0).exp(),
                "tweedie" => 2.0 * y * (-eta / 2.0).exp() + 2.0 * (eta / 2.0).exp(),
                "quantile" => (y - eta).abs() / 2.0 + 0.1 * (-(y - eta).abs() / 0.1).exp().ln_1p(),
                "gamma" => y * (-eta).exp() + eta,
                "huber" if (eta - y).abs() > 1.35 => 2.7 * (eta - y).abs() - 1.35 * 1.35,
                "quadratic" => x[i] * (eta + 2.0 * y),
                "phase-retrieval" | "fourier-phase-retrieval" => (eta * eta - y).powi(2),
                _ => (eta - y).powi(2),
            };
            // The size takes in what the rounding of η can do to the term.
            (
                loss(eta),
                loss(eta).abs()
                    + 1e-4 * loss(0.0).abs()
                    + (loss(eta + 1e-6 * reach) - loss(eta)).abs(),
            )
        };
        (0..b.len()).map(term).fold((0.0, 0.0), |sums, term| (sums.0 + term.0, sums.1 + term.1))
    }

    /// The routes on which the case was solved, or `None` if it was refused.
    fn run(&self, random: &mut Generator) -> Result<Option<Routes>, String> {
        let constraint = self.constraint();
        let data = match (self.objective, &self.model) {
            ("fourier-phase-retrieval", _) => Data::without_matrix(&self.problem.b),
            (_, Some(model)) => Ok(model.data(self.operator(random))),
            _ => Data::new(self.operator(random), &self.problem.b),
        };
        let f = match registry::objective(self.objective)
            .unwrap()
            .build(&data.unwrap(), &SettingsMap::new())
        {
            Err(error)
                if [
                    "one class only",
                    "must be positive",
                    "has no variance",
                    "a variance takes two rows",
                    "risks cannot be compared",
                ]
                .iter()
                .any(|cause| error.to_string().contains(cause)) =>
            {
                return Ok(None);
            }
            built => built.map_err(|error| error.to_string())?,
        };
        let options = Options::default().max_iterations(300).budget_share(0.002);
        let solution = match solver(self.solver).solve_with(&*f, &constraint, options) {
            Err(Error::Unsupported { name, .. }) if name.contains(self.solver) => return Ok(None),
            Err(Error::Unsupported { name, .. })
                if name.contains("an equality") && f.entry_width() > 1 =>
            {
                return Ok(None);
            }
            // Too few entries of at most 0.5 cannot sum to one. The harness of proofs holds such claims against enumeration.
            Err(Error::Invalid { reason, .. })
                if reason.starts_with("conflict") && self.sides.sum == Some(1.0) =>
            {
                return Ok(None);
            }
            solved => solved.map_err(|error| error.to_string())?,
        };
        let ensure = |holds: bool, what: &str| {
            if holds { Ok(()) } else { Err(format!("{what}: {solution:?}")) }
        };
        let (x, support) = (solution.x.to_dense(), solution.x.support());
        let count = support
            .iter()
            .filter(|j| !self.kept.contains(j))
            .map(|&j| self.labels[j])
            .unique()
            .count();
        let is_inside = x
            .iter()
            .all(|entry| entry.is_finite() && (self.bounds[0]..=self.bounds[1]).contains(entry));
        ensure(
            is_inside
                && self.meets_sides(&x)
                && count <= self.sparsity
                && self.excluded.iter().all(|&j| x[j] == 0.0),
            "infeasible",
        )?;
        let (value, size) = self.value(&x);
        ensure((value - solution.value).abs() <= 1e-8 * size + 1e-300, "another value")?;

        // No point that a condition covers may be lower. Convex objectives are left alone at 10⁻⁶, where
        // columns count as dependent.
        let found = Certifier::default()
            .certify_solution(&*f, constraint, &solution)
            .map_err(|error| error.to_string())?;
        let is_lower = |y: &[f64]| {
            let (other, other_size) = self.value(y);
            other < value - 1e-6 * (size + other_size) && self.meets_sides(y)
        };
        let (has_room, is_full) = (count < self.sparsity, count == self.sparsity);
        for (index, factor) in (0..self.dimension)
            .filter(|j| !self.excluded.contains(j))
            .cartesian_product([1e-3, -1e-3, 0.3, -0.3, 2.0, -2.0])
        {
            let removals = support.iter().filter(|j| !self.kept.contains(j) && is_full).map(Some);
            for removed in removals.chain((has_room || x[index] != 0.0).then_some(None)) {
                let mut y = x.clone();
                (0..y.len())
                    .filter(|&j| removed.is_some_and(|&i| self.labels[i] == self.labels[j]))
                    .for_each(|j| y[j] = 0.0);
                y[index] = (y[index] + factor * x[index].abs().max(1e-3))
                    .clamp(self.bounds[0], self.bounds[1]);
                ensure(!(found.cw_minimum.holds() && is_lower(&y)), "a false CW minimum")?;
            }
        }
        if let Some(Witness::Coordinate(step)) = found.cw_minimum.witness() {
            let mut y = x.clone();
            (0..y.len())
                .filter(|&j| step.removed.is_some_and(|i| self.labels[i] == self.labels[j]))
                .for_each(|j| y[j] = 0.0);
            y[step.index] = step.coefficient;
            // A move of several responses sets a whole row of X, whose other entry is the vertex of a parabola.
            if self.objective == "multi-response"
                && self.sides == Sides::default()
                && self.bounds[1].is_infinite()
                && self.bounds[0].is_infinite()
            {
                let (j, norm) = (step.index + 1, |column: &[f64]| dot(column, column));
                let other = Small {
                    b: self.model.as_ref().unwrap().responses[1].clone(),
                    ..self.problem.clone()
                };
                let (column, own) =
                    (&other.columns[j / 2], y[1..].iter().step_by(2).copied().collect_vec());
                y[j] += dot(column, &other.residual(&own)) / norm(column);
            }
            ensure(
                self.value(&y).0 < value + 1e-12 * size || !self.value(&y).0.is_finite(),
                "a false witness",
            )?;
        }
        if self.objective == "least-squares"
            && self.bounds[0].is_infinite()
            && self.labels.iter().all_unique()
        {
            let free = (0..self.dimension)
                .filter(|j| !self.kept.contains(j) && !self.excluded.contains(j))
                .collect_vec();
            for chosen in free.iter().copied().combinations(self.sparsity.min(free.len())) {
                let y = self.problem.fit(&[&self.kept[..], &chosen].concat());
                let is_near = chosen.iter().filter(|j| !support.contains(j)).count() <= 1;
                ensure(
                    !((found.global.holds() || (found.swap_optimal.holds() && is_near))
                        && is_lower(&y)),
                    "a false proof",
                )?;
                ensure(
                    found.lower_bound.is_none_or(|bound| bound <= self.value(&y).0 + 1e-8 * size)
                        || !self.meets_sides(&y),
                    "a false bound",
                )?;
            }
        }
        Ok(Some(solution.routes))
    }
}

/// Runs all cases, each with the routes that are `forced` for its seed. Returns the routes of those that were solved.
fn run_all(forced: fn(u64) -> Routes, has_sides: bool) -> Vec<Routes> {
    let cases = sparse_testkit::cases([1500, 4000]);
    let outcomes = parallel::map_long(0..cases, |seed| {
        let mut random = Generator::new(seed);
        let mut case = Case::new(&mut random);
        if has_sides {
            // Half go to a solver that may honour them.
            case.sides = Sides::draw(&mut random);
            let able =
                pick(&mut random, &["auto", "exact", "swap", "forward", "iht", "niht", "htp"]);
            case.solver = pick(&mut random, &[case.solver, able]);
        }
        let run = || crate::routes::forcing(forced(seed), || case.run(&mut random));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
        let shape = (case.problem.b.len(), case.dimension, case.sparsity, case.bounds, case.sides);
        outcome.unwrap_or(Err("a panic".into())).map_err(|fault| {
            format!("seed {seed}, {} by {}, {shape:?}: {fault}", case.objective, case.solver)
        })
    });
    let (outcomes, faults): (Vec<_>, Vec<_>) = outcomes.into_iter().partition_result();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.iter().take(25).join("\n"));
    let solved = outcomes.into_iter().flatten().collect_vec();
    println!("{} of {cases} solved, the others refused", solved.len());
    assert!(if has_sides { 4 } else { 2 } * solved.len() as u64 > cases);
    solved
}

#[test]
fn every_combination_is_solved_soundly_or_refused_by_name() {
    run_all(|_| Routes::default(), false);
}

#[test]
fn every_combination_is_as_sound_under_side_constraints() {
    run_all(
        |seed| if seed % 4 == 0 { crate::routes::drawn(seed) } else { Routes::default() },
        true,
    );
}

#[test]
fn every_combination_is_as_sound_on_the_routes_of_large_problems() {
    use Route::*;
    let expected =
        [ConjugateGradients, MatrixFree, Shortlist, KeptHessian, Blocks, ByOutputs, InexactNewton];
    crate::routes::assert_coverage(&run_all(crate::routes::drawn, false), &expected, 1000);
}
