//! Complex unknowns and joint responses.

use serde_json::{Value, json};

use crate::common::{Folder, number, numbers};

/// A = [1, i, 1; i, 1, 0; 0, 1 + i, 2], and b = (2 − i) times its middle column.
const A: &str = "%%MatrixMarket matrix array complex general\n3 3\n\
                 1 0\n0 1\n0 0\n0 1\n1 0\n1 1\n1 0\n0 0\n2 0\n";
const B: &str = "%%MatrixMarket matrix array complex general\n3 1\n1 2\n2 -1\n3 1\n";

#[track_caller]
fn assert_near(found: &Value, expected: &[f64]) {
    let found = numbers(found);
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");
}

#[test]
fn a_complex_solution_is_written_and_checked() {
    let folder = Folder::with(&[("A", A), ("b", B)]);
    for file in ["x.npy", "x.mtx"] {
        let answer = folder.json(&format!("solve A b -s 1 -o {file}"));
        assert_eq!((&answer["support"], &answer["columns"]), (&json!([1]), &json!(3)));
        assert_near(&answer["coefficients"][0], &[2.0, -1.0]);
        let checked = folder.json(&format!("check A b {file}"));
        assert_eq!(checked["certificate"]["global"], answer["certificate"]["global"]);
        assert!(number(&checked["value"]) < 1e-20);
    }
    let report = folder.run("solve A b -s 1").stdout;
    assert!(report.contains("2-1i"), "{report}");
}

#[test]
fn complex_matrices_of_numpy_and_matlab_are_solved() {
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/../sparse-io/tests/fixtures");
    let folder = Folder::with(&[]);
    for file in ["types.npz", "types.mat", "complex_sparse.mat", "complex_array.mtx"] {
        std::fs::copy(format!("{fixtures}/{file}"), folder.path(file)).unwrap();
    }
    // With the matrix as its own batch, signal k is explained by column k alone.
    for a in ["types.npz:complex_c16", "types.mat:complex_c16", "complex_sparse.mat"] {
        let batch = folder.json(&format!("solve {a} complex_array.mtx -s 1"));
        let answers = batch["batch"].as_array().unwrap();
        assert!(answers.len() > 1);
        for (k, answer) in answers.iter().enumerate() {
            assert_eq!(answer["support"], json!([k]), "{a}");
            assert_near(&answer["coefficients"][0], &[1.0, 0.0]);
        }
    }
}

#[test]
fn joint_responses_choose_the_row_that_serves_them_all() {
    // Alone, the responses would choose the columns 0 and 2.
    let folder = Folder::with(&[("A", "1,0,0\n0,1,0\n0,0,1\n"), ("B", "4,0\n3,-3\n0,4\n")]);
    let answer = folder.json("solve A B -s 1 --joint -o X.csv");
    assert_eq!(answer["support"], json!([1]));
    assert_near(&answer["coefficients"][0], &[3.0, -3.0]);
    assert!((number(&answer["value"]) - 32.0).abs() < 1e-9);
    assert_eq!(folder.json("check A B --joint X.csv")["value"], answer["value"]);
    assert_eq!(folder.json("solve A B -s 1 --joint --exclude 0,1")["support"], json!([2]));
}

#[test]
fn phase_retrieval_takes_a_complex_matrix_and_finds_a_real_or_a_complex_signal() {
    let folder = Folder::with(&[("A", A), ("c", "5\n5\n10\n")]);
    let real = folder.json("solve A c -s 1 --objective phase-retrieval");
    assert!((number(&real["coefficients"][0]).powi(2) - 5.0).abs() < 1e-9);
    let complex =
        folder.json("solve A c -s 1 --objective phase-retrieval --set complex_signal=true");
    let parts = numbers(&complex["coefficients"][0]);
    assert_eq!(complex["support"], json!([1]));
    assert!((parts[0].powi(2) + parts[1].powi(2) - 5.0).abs() < 1e-9);
}

#[test]
fn what_needs_real_numbers_says_so() {
    let folder =
        Folder::with(&[("A", A), ("b", B), ("I", "1,0,0\n0,1,0\n0,0,1\n"), ("y", "1\n0\n1\n")]);
    folder.refuses("solve A b -s 1 --nonneg", 2, "complex");
    folder.refuses("solve A y -s 1 --objective logistic", 2, "complex");
    folder.refuses(
        "solve A b -s 1 --objective phase-retrieval",
        1,
        "b is complex, but must be real",
    );
    folder.refuses("check I y b", 1, "b is complex, but the problem is real");
}
