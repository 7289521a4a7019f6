//! The downstream binary offers the new objectives in `list`, `fit` and `solve`.

use std::process::Command;

use serde_json::{Value, json};

/// The JSON of a command that works, or the message of one that fails.
fn run(arguments: &str) -> Result<Value, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in
        [("t.csv", "x,y\n0,0\n0,10\n1,5\n1,15\n"), ("A", "1 0\n0 1\n"), ("b", "0.1\n1\n")]
    {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_sparse-example"));
    let output =
        command.current_dir(&folder).args(arguments.split(' ')).arg("--json").output().unwrap();
    serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8(output.stderr).unwrap())
}

#[test]
fn the_new_objectives_are_listed_beside_the_built_in_ones() {
    let listing = run("list").unwrap()["objectives"].to_string();
    assert!(["expectile", "saturating", "least-squares"].iter().all(|name| listing.contains(name)));
}

#[test]
fn fit_and_solve_take_them_with_their_settings() {
    // The 0.8 expectile of {0, 10} is 8.
    let fit = run("fit t.csv --target y -s 1 --objective expectile --set level=0.8").unwrap();
    assert!((fit["intercept"].as_f64().unwrap() - 8.0).abs() < 1e-9);
    assert_eq!(fit["certificate"]["swap_optimal"], "holds");
    let solved = run("solve A b -s 1 --objective saturating --set ceiling=2").unwrap();
    assert_eq!(solved["support"], json!([1]));
    assert!((solved["coefficients"][0].as_f64().unwrap() - 2.0 * 0.5f64.atanh()).abs() < 1e-7);
}

#[test]
fn what_they_do_not_take_is_refused_by_name() {
    let refusal = |flags: &str| run(&format!("solve A b -s 1 --objective {flags}")).unwrap_err();
    assert!(refusal("saturating --ridge 1").contains("objective `saturating` has no --ridge"));
    assert!(
        refusal("expectile --set levle=0.5")
            .contains("the nearest is `level`. Valid: ridge, level")
    );
    assert!(
        refusal("expectile --set level=1").contains("setting `level` must lie between 0 and 1")
    );
}

#[test]
fn the_new_solver_is_listed_and_runs() {
    assert!(run("list").unwrap()["solvers"].to_string().contains("marginal"));
    let solved = run("solve A b -s 1 --solver marginal --set scaled=false").unwrap();
    assert_eq!(solved["support"], json!([1]));
    let fit = run("fit t.csv --target y -s 1 --solver marginal").unwrap();
    assert!((fit["intercept"].as_f64().unwrap() - 5.0).abs() < 1e-9);
}
