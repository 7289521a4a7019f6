//! Exposures, weights of classes and groups of rows, each against a closed form or its longhand.

use crate::common::{Folder, number, numbers};

/// The rates are 6 in 4 years without x, and 24 in 2 years with it.
const CLAIMS: &str = "x,years,y\n0,1,2\n0,3,4\n1,0.5,7\n1,1.5,17\n";

#[test]
fn an_exposure_gives_rates_and_a_model_file_that_asks_for_it() {
    let files = [("t.csv", CLAIMS), ("new.csv", "x,years\n0,10\n1,0\n"), ("bare.csv", "x\n0\n")];
    let folder = Folder::with(&files);
    for objective in ["poisson", "tweedie"] {
        let fit = format!("fit t.csv --target y -s 1 --objective {objective} -o m.json");
        let report = folder.json(&format!("{fit} --exposure years"));
        let predicted = numbers(&folder.json("predict m.json new.csv")["predictions"]);
        assert!((predicted[0] - 10.0 * number(&report["intercept"]).exp()).abs() < 1e-9);
        assert_eq!(predicted[1], 0.0);
        if objective == "poisson" {
            assert!((predicted[0] - 15.0).abs() < 1e-6);
            assert!((numbers(&report["coefficients"])[0] - 8.0_f64.ln()).abs() < 1e-6);
        }
        folder.refuses("predict m.json bare.csv", 1, "years");

        let version = || std::fs::read_to_string(folder.path("m.json")).unwrap();
        assert!(version().contains("\"version\": 3"));
        folder.json(&fit);
        assert!(version().contains("\"version\": 2"));
    }
}

#[test]
fn an_exposure_of_zero_is_named_by_its_cell() {
    let folder = Folder::with(&[("t.csv", &CLAIMS.replace("0.5", "0"))]);
    let fit = "fit t.csv --target y -s 1 --objective poisson --exposure years";
    folder.refuses(fit, 1, "an exposure must be finite and above 0");
    folder.refuses(fit, 1, "years");
}

#[test]
fn the_weight_of_a_class_multiplies_its_odds() {
    let folder = Folder::with(&[("t.csv", "x,y\n1,no\n2,no\n3,yes\n4,no\n5,no\n6,yes\n")]);
    let odds = |weights: &str| {
        let report = folder.json(&format!("fit t.csv --target y -s 0 --class-weight {weights}"));
        number(&report["intercept"]).exp()
    };
    assert!((odds("yes=3") - 1.5).abs() < 1e-6);
    assert!((odds("balanced") - 1.0).abs() < 1e-6);
}

#[test]
fn as_many_folds_as_groups_are_the_groups_themselves() {
    let row = |i: u32| format!("{},{},{}\n", i % 3, f64::from(i).sin(), f64::from(i * i).cos());
    let table = format!("site,x,y\n{}", String::from_iter((0..30).map(row)));
    let folder = Folder::with(&[("t.csv", &table)]);
    let score = |folds: &str| {
        number(&folder.json(&format!("fit t.csv --target y -s 0..1 {folds}"))["path"][1]["score"])
    };
    assert!((score("--folds 3 --fold-groups site") - score("--fold-column site")).abs() < 1e-12);
}

#[test]
fn a_side_column_that_the_objective_does_not_read_is_refused() {
    let folder = Folder::with(&[("t.csv", CLAIMS)]);
    folder.refuses("fit t.csv --target y -s 1 --side dose=years", 2, "takes no dose");
}
