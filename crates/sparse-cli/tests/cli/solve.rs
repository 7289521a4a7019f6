//! `sparsefit solve`, `check` and `list`.

use serde_json::json;

use crate::common::Folder;

fn system() -> Folder {
    Folder::with(&[
        ("A", "1 0 1\n0 2 1\n0 0 1\n"),
        ("b", "3\n8\n0\n"),
        ("x", "3 0 0"),
        ("full", "1,1,1"),
    ])
}

#[test]
fn solve_takes_the_objective_as_given() {
    let answer = system().json("solve A b -s 2");
    assert_eq!([&answer["support"], &answer["coefficients"]], [&json!([0, 1]), &json!([3.0, 4.0])]);
    assert_eq!([answer.get("names"), answer.get("intercept")], [None, None]);
    let stopped = system().json("solve A b --stop-at-value 10 --solver omp");
    assert_eq!([&stopped["status"], &stopped["support"]], [&json!("value_reached"), &json!([1])]);
    assert_eq!(system().json("solve A b -s 1 --solver omp --start x")["support"], json!([0]));
}

#[test]
fn check_names_the_move_that_does_better() {
    let checked = system().json("check A b x -s 1");
    assert_eq!(checked["value"], 64.0);
    let certificate = &checked["certificate"];
    assert_eq!([&certificate["basic_feasible"], &certificate["cw_minimum"]], ["holds", "fails"]);
    let witness = json!({"kind": "refit", "removed": 0, "added": 1, "value": 9.0});
    assert_eq!(certificate["witnesses"]["swap_optimal"], witness);
    system().refuses(
        "check A b full -s 2",
        1,
        "full: x has 3 non-zero entries, more than the sparsity 2",
    );
}

#[test]
fn list_shows_the_registries() {
    let catalog = system().json("list");
    let has = |kind: &str, name: &str| {
        catalog[kind].as_array().unwrap().iter().any(|item| item["name"] == name)
    };
    assert!(has("objectives", "least-squares"));
    assert!(["auto", "forward", "omp", "swap"].iter().all(|name| has("solvers", name)));
}
