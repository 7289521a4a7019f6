//! Third parties' data, from the folder that `SPARSEFIT_DATA` names.

use serde_json::json;

use crate::common::{Folder, number};

#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn riboflavin_reaches_the_best_known_value() {
    let answer = Folder::with(&[]).json("fit DATA/tables/riboflavin.csv --target y -s 5");
    assert!(number(&answer["value"]) <= 6.56594);
    assert_eq!(answer["certificate"]["swap_optimal"], "holds");
}

#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn both_hitters_files_give_the_published_subset() {
    for file in ["Hitters", "Hitters_emptyNA"] {
        let answer =
            Folder::with(&[]).json(&format!("fit DATA/tables/{file}.csv --target Salary -s 6"));
        assert_eq!(
            answer["names"],
            json!(["AtBat", "Hits", "Walks", "CRBI", "Division=W", "PutOuts"])
        );
        assert_eq!(answer["rows"], 263);
    }
}

#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn logistic_regression_runs_on_labelled_classes() {
    let command = "fit DATA/tables/brca.csv --target y --objective logistic -s 4";
    let folder = Folder::with(&[]);
    let (grasp, best) = (folder.json(&format!("{command} --solver grasp")), folder.json(command));
    assert_eq!(grasp["certificate"]["basic_feasible"], "holds");
    assert!((number(&best["value"]) - 41.14559317).abs() < 1e-7);
}

#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn mat_and_libsvm_files_are_fitted_as_they_stand() {
    for (file, rows, columns) in
        [("leukemia.mat --target Y", 72, 7070), ("heart_scale", 270, 13), ("a9a", 32561, 123)]
    {
        let answer = Folder::with(&[])
            .json(&format!("fit DATA/matrices/{file} -s 2 --objective logistic --solver omp"));
        assert_eq!([&answer["rows"], &answer["columns"]], [rows, columns]);
    }
}
