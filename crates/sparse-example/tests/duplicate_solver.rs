//! A name that is registered twice. It spoils every look-up, so this test needs a program of its own.

use sparse_algos::{Omp, register_solver, registry};

register_solver! { description: "", solver: Omp }

#[test]
fn a_duplicate_name_is_an_error_that_says_where() {
    let expected = "solver `omp` is registered twice, in duplicate_solver and in sparse_algos";
    assert_eq!(registry::solver("omp").unwrap_err().to_string(), expected);
    assert_eq!(registry::check_names().unwrap_err().to_string(), expected);
}
