//! Third parties' data, from the folder that `SPARSEFIT_DATA` names.

use std::collections::BTreeSet;

use serde_json::json;

use crate::common::{Folder, data_file, number, numbers};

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

#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn hitters_gives_all_published_subsets_and_bic_takes_six() {
    let published = std::fs::read_to_string(data_file("hitters-best-subsets.csv")).unwrap();
    for solver in ["auto", "exact"] {
        let answer = Folder::with(&[]).json(&format!(
            "fit DATA/tables/Hitters.csv --target Salary -s 1..19 --select bic --solver {solver}"
        ));
        assert_eq!(answer["path"].as_array().unwrap().len(), 19);
        for (line, step) in published.lines().skip(1).zip(answer["path"].as_array().unwrap()) {
            let cells: Vec<_> = line.split(',').collect();
            let names: Vec<_> = step["names"]
                .as_array()
                .unwrap()
                .iter()
                .map(|name| name.as_str().unwrap().replace('=', ""))
                .collect();
            assert_eq!(
                BTreeSet::from_iter(names.iter().map(String::as_str)),
                cells[3].split(' ').collect()
            );
            assert_eq!(number(&step["value"]).round().to_string(), cells[1]);
            assert_eq!(step["certificate"]["global"], "holds");
        }
        let found = [
            &answer["sparsity"],
            &answer["intercept"],
            &answer["coefficients"][1],
            &answer["coefficients"][4],
        ]
        .map(number);
        approx::assert_abs_diff_eq!(
            &found[..],
            &[6.0, 91.5118, 7.6044, -122.9515][..],
            epsilon = 1e-4
        );
    }
}

/// NIST's certified coefficients, the intercept first.
fn certified(text: &str) -> Vec<f64> {
    let rows = text.lines().take(60).map(|line| line.split_whitespace().collect::<Vec<_>>());
    rows.filter(|words| words.len() == 3 && words[0].starts_with('B'))
        .map(|words| words[1].parse().unwrap())
        .collect()
}

#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn longley_is_right_to_ten_digits_and_filip_is_never_silently_wrong() {
    let [longley, filip] = ["Longley", "Filip"]
        .map(|name| std::fs::read_to_string(data_file(&format!("nist/{name}.dat"))).unwrap());
    let powers = |line: &str| {
        let pair: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
        (1..=10).fold(pair[0].to_string(), |row, power| format!("{row},{}", pair[1].powi(power)))
            + "\n"
    };
    let table: String =
        filip.lines().skip(60).filter(|line| !line.trim().is_empty()).map(powers).collect();
    let folder = Folder::with(&[("filip.csv", &format!("y,a,b,c,d,e,f,g,h,i,j\n{table}"))]);
    let coefficients = |answer: &serde_json::Value| {
        [vec![number(&answer["intercept"])], numbers(&answer["coefficients"])].concat()
    };
    let answer = folder.json("fit DATA/nist/Longley.dat --target y -s 6");
    approx::assert_relative_eq!(
        &coefficients(&answer)[..],
        &certified(&longley)[..],
        max_relative = 1e-10
    );
    let answer = folder.json("fit filip.csv --target y -s 10");
    let is_right = approx::relative_eq!(
        &coefficients(&answer)[..],
        &certified(&filip)[..],
        max_relative = 1e-6
    );
    assert!(
        is_right
            || (answer["status"] == "rank_deficient" && answer["certificate"]["global"] != "holds"),
        "{answer}"
    );
}
