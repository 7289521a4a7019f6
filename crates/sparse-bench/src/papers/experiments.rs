//! The runs that the papers report. All are seeded.

use sparse_algos::{BasisPursuit, Cosamp, Grasp, Gss, Iht, L0Iht, Mp, Omp, Pss};
use sparse_core::projection::keep_largest;
use sparse_core::{
    Certificate, Certifier, Data, Objective, Options, Result, Solution, Solver, SparseVector,
    Status, certify,
};
use sparse_linalg::{Order, parallel};
use sparse_objectives::glm::{GlmSettings, Logistic};
use sparse_objectives::{Glm, LeastSquares, PhaseSettings, QuadraticMeasurements};

use super::examples;
use crate::problems::{Generator, distance, product};

fn from(
    solver: &dyn Solver,
    f: &dyn Objective,
    sparsity: usize,
    start: SparseVector,
) -> Result<Solution> {
    solver.solve_with(f, &sparsity.into(), Options::default().start(start))
}

/// The mean of what `trial` returns over `count` seeds.
fn mean<const N: usize>(
    count: usize,
    trial: impl Fn(u64) -> Result<[f64; N]> + Send + Sync,
) -> Result<[f64; N]> {
    let trials =
        parallel::map_long(0..count as u64, trial).into_iter().collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|k| trials.iter().map(|trial| trial[k]).sum::<f64>() / count as f64))
}

/// Each basic feasible vector with its certificate, supports in lexicographic order.
pub fn basic_feasible(
    f: &dyn Objective,
    sparsity: usize,
) -> Result<Vec<(SparseVector, Certificate)>> {
    let found = Certifier::default().basic_feasible_vectors(f, sparsity, usize::MAX)?;
    found
        .vectors
        .into_iter()
        .map(|fit| Ok((fit.x.clone(), certify(f, sparsity, &fit.x)?)))
        .collect()
}

/// The iterates of a run, after the start.
pub fn trace(
    solver: &dyn Solver,
    f: &dyn Objective,
    start: &[f64],
    sparsity: usize,
) -> Result<Vec<(Vec<f64>, f64)>> {
    let mut iterates = Vec::new();
    let options = Options::default().start(SparseVector::from_dense(start)).observer(|progress| {
        iterates.push((progress.x.to_dense(), progress.value));
        Ok(())
    });
    solver.solve_with(f, &sparsity.into(), options)?;
    Ok(iterates)
}

/// Figure 3.1: whether IHT with this L reaches the optimum of Example 3.1 from any point of the plane.
pub fn reaches_optimum(f: &dyn Objective, lipschitz: f64, start: [f64; 2]) -> Result<bool> {
    // The first step is taken here, since a solver would project the start before it steps.
    let mut gradient = [0.0; 2];
    f.value_and_gradient(&start, &mut gradient);
    let first = keep_largest(&[0, 1].map(|j| start[j] - gradient[j] / lipschitz), 1);
    Ok(from(&Iht::default().lipschitz(Some(lipschitz)), f, 1, first)?.x.support() == [1])
}

/// Table 3.2: how many of `starts` random starts end at each basic feasible vector of Example 3.3,
/// for IHT with 2·L(f), IHT with 1.1·L(f), GSS and PSS.
pub fn limits(starts: usize) -> Result<[[usize; 10]; 4]> {
    let f = LeastSquares::new(&examples::four_by_five()?)?;
    let vectors = basic_feasible(&f, 2)?;
    let iht = |factor: f64| Iht::default().lipschitz(f.lipschitz().map(|l| factor * l));
    let solvers: [&dyn Solver; 4] = [&iht(2.0), &iht(1.1), &Gss::default(), &Pss::default()];
    let (mut counts, mut random) = ([[0; 10]; 4], Generator::new(33));
    for _ in 0..starts {
        let start = random.sparse_normal(5, 2);
        for (solver, counts) in solvers.iter().zip(&mut counts) {
            let limit = from(*solver, &f, 2, start.clone())?.x;
            if let Some(number) = vectors.iter().position(|(x, _)| distance(x, &limit) < 1e-3) {
                counts[number] += 1;
            }
        }
    }
    Ok(counts)
}

/// Example 3.4: the share of random 4 × 5 problems whose support is found by MP, OMP, GSS from zero,
/// and GSS from five random starts.
pub fn support_recovery(instances: usize) -> Result<[f64; 4]> {
    let truth = SparseVector::from_dense(&[1.0, -1.0, 0.0, 0.0, 0.0]);
    mean(instances, |seed| {
        let mut random = Generator::new(seed);
        let matrix = random.gaussian(4, 5).normalized().into_dense();
        let f = LeastSquares::new(&Data::new(&matrix, &product(&matrix, &truth))?)?;
        let finds = |solver: &dyn Solver, start| {
            Ok(f64::from(from(solver, &f, 2, start)?.x.support() == [0, 1]))
        };
        let restarts = (0..5).map(|_| finds(&Gss::default(), random.sparse_normal(5, 2)));
        let any = restarts.sum::<Result<f64>>()?.min(1.0);
        let zero = || SparseVector::zeros(5);
        Ok([
            finds(&Mp::default(), zero())?,
            finds(&Omp::default(), zero())?,
            finds(&Gss::default(), zero())?,
            any,
        ])
    })
}

/// An instance of Example 3.5, with its solution: 80 equations (aᵢᵀx)² = cᵢ in 120 unknowns.
pub fn quadratic_equations(
    random: &mut Generator,
    sparsity: usize,
) -> Result<(QuadraticMeasurements<'static>, SparseVector)> {
    let (matrix, x) = (random.gaussian(80, 120).into_dense(), random.sparse_normal(120, sparsity));
    let squares: Vec<_> = product(&matrix, &x).iter().map(|entry| entry * entry).collect();
    Ok((
        QuadraticMeasurements::phase_retrieval(
            &Data::new(matrix, &squares)?,
            &PhaseSettings::default(),
        )?,
        x,
    ))
}

/// Example 3.5: the share of runs from one random start that recover x up to sign, for GSS and PSS.
pub fn phase_recovery(sparsity: usize, instances: usize, starts: usize) -> Result<[f64; 2]> {
    mean(instances, |seed| {
        let mut random = Generator::new(1000 * sparsity as u64 + seed);
        let (f, truth) = quadratic_equations(&mut random, sparsity)?;
        let mut shares = [0.0; 2];
        for _ in 0..starts {
            let start = random.sparse_normal(120, sparsity);
            for (solver, share) in
                [&Gss::default() as &dyn Solver, &Pss::default()].into_iter().zip(&mut shares)
            {
                let error = f.relative_error(&from(solver, &f, sparsity, start.clone())?.x, &truth);
                *share += f64::from(error < 1e-4) / starts as f64;
            }
        }
        Ok(shares)
    })
}

/// The sparse polynomial: each method's name and solution, stopping at ‖r‖ < 10⁻⁵.
pub fn polynomial_fits() -> Result<Vec<(&'static str, Solution)>> {
    let f = examples::polynomial()?;
    // λ = 0.001 on ½‖r‖² is 0.002 on ‖r‖², and the default step is his 0.99/‖A‖².
    let penalized = L0Iht::default().penalty(Some(0.002));
    let runs: [(&dyn Solver, usize); 6] = [
        (&BasisPursuit::default(), 81),
        (&Mp::default(), 2),
        (&Omp::default(), 2),
        (&penalized, 81),
        (&Iht::default(), 2),
        (&Cosamp::default(), 2),
    ];
    let run = |(solver, sparsity): (&dyn Solver, usize)| {
        let options = Options::default().stop_at_value(1e-10);
        Ok((solver.name(), solver.solve_with(&f, &sparsity.into(), options)?))
    };
    runs.into_iter().map(run).collect()
}

/// GraSP on sparse logistic data with 1000 AR(0.5) features and s = 10: the mean relative error, the
/// mean share of the support found, and the share of runs that end as separable.
pub fn sparse_logistic(rows: usize, ridge: f64, refit: bool, instances: usize) -> Result<[f64; 3]> {
    mean(instances, |seed| {
        let mut random = Generator::new(seed);
        let truth = random.sparse_normal(1000, 10);
        let matrix = random.correlated(rows, 1000, 0.5, Order::ColumnMajor).into_dense();
        let data = Data::new(&matrix, &random.classes(&product(&matrix, &truth)))?;
        let f = Glm::with_settings(&data, &GlmSettings::new(Logistic::default()).ridge(ridge))?;
        let solution = Grasp::default().refit(refit).solve(&f, 10)?;
        let found = truth.support().iter().filter(|&&index| solution.x.get(index) != 0.0).count();
        let error = distance(&solution.x, &truth) / distance(&truth, &SparseVector::zeros(1000));
        Ok([error, found as f64 / 10.0, f64::from(solution.status == Status::Separable)])
    })
}
