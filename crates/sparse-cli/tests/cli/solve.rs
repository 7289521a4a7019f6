//! `sparsefit solve`, `check` and `list`.

use serde_json::json;

use crate::common::{Folder, number};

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
fn an_exact_solution_is_unique_only_under_the_coherence_bound() {
    let folder = Folder::with(&[("A", "1 0 1\n0 1 1\n"), ("one", "2\n2\n"), ("two", "1\n3\n")]);
    assert_eq!(folder.json("solve A one -s 2")["certificate"]["unique"], "holds");
    assert_eq!(folder.json("solve A two -s 2")["certificate"]["unique"], "unknown");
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

#[test]
fn fourier_magnitudes_need_no_matrix() {
    // |DFT|² of (2, 0, 1) on six frequencies is 5 + 4·cos(2πk/3).
    let folder = Folder::with(&[("c", "9 3 3 9 3 3")]);
    let answer = folder.json(
        "solve c -s 2 --objective fourier-phase-retrieval --set shape=3 --solver gss --starts 9",
    );
    assert_eq!([&answer["status"], &answer["support"]], [&json!("exact_fit"), &json!([0, 2])]);
    folder.refuses("solve c c -s 2 --objective fourier-phase-retrieval", 2, "has no matrix");
    folder.refuses("solve c -s 2", 2, "give both A and B");
}

#[test]
fn diagnose_gives_the_constants_of_the_matrix() {
    // Three unit columns at 120° to each other.
    let folder = Folder::with(&[("A", "1 -0.5 -0.5\n0 0.8660254037844386 -0.8660254037844386\n")]);
    let found = folder.json("diagnose A -s 1");
    let exact = |key: &str| {
        (found[key]["lower"] == found[key]["upper"]).then(|| number(&found[key]["lower"]))
    };
    for (key, value) in [
        ("coherence", 0.5),
        ("spark", 3.0),
        ("pair_lipschitz", 3.0),
        ("restricted_isometry_2s", 0.5),
    ] {
        assert!((exact(key).unwrap() - value).abs() < 1e-12, "{key}");
    }
    assert_eq!([&found["unique"], &found["stable_hessian"]["verdict"]], ["holds", "fails"]);
    assert!(
        folder.run("diagnose A -s 1").stdout.contains("OMP finds every exact solution with s ≤ 1")
    );
}

#[test]
fn completions_know_the_verbs_and_flags() {
    let script = system().run("completions bash").stdout;
    assert!(script.contains("diagnose") && script.contains("--target"));
}

#[test]
fn several_columns_of_b_are_a_batch_whose_solutions_can_be_saved() {
    let folder = Folder::with(&[("A", "1 0 1\n0 2 1\n0 0 1\n"), ("B", "3 5\n8 5\n0 5\n")]);
    let batch = &folder.json("solve A B -s 1 -o x.csv")["batch"];
    assert_eq!([&batch[0]["support"], &batch[1]["status"]], [&json!([1]), &json!("exact_fit")]);
    let saved = std::fs::read_to_string(folder.path("x.csv")).unwrap();
    assert!(saved.starts_with("0.0,0.0\n4.0,0.0\n0.0,"), "{saved}");
    folder.refuses("solve A B -s 1 -o x.doc", 2, "must end in .csv");
}

#[test]
fn standard_input_is_a_file_like_any_other() {
    let folder = system();
    let output = folder
        .command("solve - b -s 2")
        .stdin(std::fs::File::open(folder.path("A")).unwrap())
        .output();
    assert_eq!(output.unwrap().stdout, folder.run("solve A b -s 2").stdout.as_bytes());
}
