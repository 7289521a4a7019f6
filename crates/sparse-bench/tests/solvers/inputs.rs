//! The same problem gives the same answer with every kind of operator.

use std::sync::Arc;

use sparse_bench::problems::distance;
use sparse_core::{Data, Operator, Options, SparseVector};
use sparse_linalg::{Csc, MatrixFree};
use sparse_model::Regression;
use sparse_objectives::LeastSquares;
use sparse_testkit::{Small, solver, solver_names};

#[test]
fn dense_sparse_and_matrix_free_input_agree() {
    let mut problem = Small::random(1, 30, 40, 0.3);
    problem
        .columns
        .iter_mut()
        .flatten()
        .filter(|entry| entry.abs() < 0.7)
        .for_each(|entry| *entry = 0.0);
    let (dense, entries) = (problem.matrix(), &problem.columns);
    let triplets = (0..1200)
        .map(|at| (at % 30, at / 30, entries[at / 30][at % 30]))
        .filter(|entry| entry.2 != 0.0);
    let forward = |x: &[f64], out: &mut [f64]| dense.apply(&SparseVector::from_dense(x), out);
    let forms: [Arc<dyn Operator>; 2] = [
        Arc::new(Csc::from_triplets(30, 40, triplets).unwrap()),
        Arc::new(MatrixFree::new(30, 40, forward, |v, out| dense.apply_transpose(v, out))),
    ];
    for name in solver_names() {
        let answers = |data: &Data<'_>| {
            let mut regression = Regression::default();
            regression.solver = solver(name);
            let fitted = regression.fit(data, 4, Options::default()).unwrap().coefficients;
            [fitted, solver(name).solve(&LeastSquares::new(data).unwrap(), 4).unwrap().x]
        };
        for form in &forms {
            for (found, expected) in
                answers(&Data::new(form, &problem.b).unwrap()).iter().zip(answers(&problem.data()))
            {
                assert!(
                    found.support() == expected.support() && distance(found, &expected) < 1e-5,
                    "{name}"
                );
            }
        }
    }
}
