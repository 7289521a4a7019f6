//! Finds the two columns of A that come nearest to b, and proves that no others do better.

use sparse_algos::Auto;
use sparse_core::{Certifier, Data, Result, Solver};
use sparse_linalg::{Dense, Order};
use sparse_objectives::LeastSquares;

fn main() -> Result<()> {
    let rows = [
        [1.0, 0.0, 2.0, 1.0, 0.0],
        [0.0, 1.0, 1.0, 0.0, 3.0],
        [2.0, 1.0, 0.0, 1.0, 1.0],
        [1.0, 3.0, 1.0, 2.0, 0.0],
    ];
    let a = Dense::new(rows.concat(), 4, 5, Order::RowMajor)?;
    let f = LeastSquares::new(&Data::new(a, &[4.1, -1.0, -0.9, 2.0])?)?;

    let solution = Auto::default().solve(&f, 2)?;
    for (index, entry) in solution.x.iter() {
        println!("x[{index}] = {entry:.3}");
    }
    let certificate = Certifier::default().certify_solution(&f, 2, &solution)?;
    println!("f = {:.4}; proven optimal: {}", solution.value, certificate.global.holds());
    Ok(())
}
