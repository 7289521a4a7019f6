//! The relaxed tree alone. On problems that can be enumerated, the plain tree would mostly finish before it.

use sparse_core::relaxation::Relaxation;
use sparse_core::settings::SettingsMap;
use sparse_core::{Constraint, Data, Halt, Options, Run, Solver, Status, registry, settings};
use sparse_linalg::{Dense, Order};
use sparse_testkit::Small;
use sparse_testkit::extended::{extend, round};
use sparse_testkit::truth::{Enumeration, Family, Feasible, TrueRegression};

use super::{Trees, prove};

settings! {
    /// Searches from the empty support, so that the tree has to find the optimum too.
    struct RelaxedTree {}
}

impl Solver for RelaxedTree {
    fn name(&self) -> &'static str {
        "relaxed"
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        run.begin_search()?;
        let relaxation = Relaxation::new(run.objective(), &run.scope(), f64::INFINITY).unwrap();
        prove(run, Trees { plain: false, relaxation: Some(&relaxation) }, f64::INFINITY)?;
        Ok(Status::Converged)
    }
}

#[test]
fn the_relaxed_tree_finds_and_proves_the_optimum() {
    const COLUMNS: usize = 9;
    let families = [
        ("least-squares", Family::Squares),
        ("logistic", Family::Logistic),
        ("poisson", Family::Poisson),
        ("gamma", Family::Gamma),
        ("huber", Family::Huber { delta: 1.35 }),
    ];
    for seed in 0..80_usize {
        let (name, family) = families[seed % 5];
        let Small { mut columns, b, .. } = Small::random(seed as u64, 20, COLUMNS, 0.7);
        columns.push(vec![1.0; 20]);
        let response = Vec::from_iter(b.iter().map(|&b| match family {
            Family::Logistic => f64::from(b > 0.0),
            Family::Poisson => b.exp().round(),
            Family::Gamma => b.exp(),
            _ => 2.0 * b + 5.0,
        }));
        let weights = Vec::from_iter((0..20).map(|i| 1.0 + (i * seed % 3) as f64));
        let (ridge, variant) = ([0.3, 3.0, 30.0][seed % 3], seed / 5 % 4);
        let lone = |first: usize| Vec::from_iter((first..COLUMNS).map(|j| vec![j]));
        let (constraint, kept, units, non_negative) = match variant {
            0 => (Constraint::new(3), vec![], lone(0), vec![]),
            1 => (Constraint::new(3).keep([0]), vec![0], lone(1), vec![]),
            2 => (
                Constraint::new(3).group([0, 1, 2]),
                vec![],
                [vec![vec![0, 1, 2]], lone(3)].concat(),
                vec![],
            ),
            _ => (
                Constraint::new(3).bound(0..5, 0.0, f64::INFINITY),
                vec![],
                lone(0),
                Vec::from_iter(0..5),
            ),
        };

        let mut truth = TrueRegression::new(family, &columns, &response, &weights);
        (0..COLUMNS).for_each(|j| truth.penalize(j, extend(ridge)));
        let feasible = Feasible {
            sparsity: 3,
            kept: [kept, vec![COLUMNS]].concat(),
            units,
            non_negative,
            sides: None,
        };
        let optimum = round(Enumeration::new(&truth, &feasible).optimum());

        let matrix = Dense::new(columns.concat(), 20, COLUMNS + 1, Order::ColumnMajor).unwrap();
        let data =
            Data::weighted(matrix, &response, &weights).unwrap().with_intercept(COLUMNS).unwrap();
        let settings = SettingsMap::from_iter([("ridge".into(), ridge.into())]);
        let f = registry::objective(name).unwrap().build(&data, &settings).unwrap();
        let solution =
            RelaxedTree::default().solve_with(&*f, &constraint, Options::default()).unwrap();
        let (bound, margin) = (solution.lower_bound.unwrap(), 1e-9 * optimum.abs());
        assert!(
            (solution.value - optimum).abs() <= margin,
            "seed {seed}: {solution:?}, not {optimum}"
        );
        assert!(
            (optimum - margin..=optimum).contains(&bound),
            "seed {seed}: {bound} for {optimum}"
        );
    }
}
