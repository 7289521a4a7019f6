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
