//! `sparsefit fit` on good tables.

use approx::assert_relative_eq;
use serde_json::json;

use crate::common::{DIABETES, Folder, number, numbers};

#[test]
fn the_sample_gives_the_subsets_found_by_enumeration() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    for (sparsity, value, names) in [
        (1, 1719581.8108, json!(["bmi"])),
        (3, 1362708.6937, json!(["bmi", "bp", "s5"])),
        (5, 1287881.1554, json!(["sex", "bmi", "bp", "s3", "s5"])),
        (6, 1271493.9973, json!(["sex", "bmi", "bp", "s1", "s2", "s5"])),
    ] {
        let answer = folder.json(&format!("fit d.csv --target y -s {sparsity}"));
        assert_eq!(answer["names"], names);
        assert_relative_eq!(number(&answer["value"]), value, epsilon = 1e-4);
        assert_eq!(answer["certificate"]["global"], "holds");
    }
}

#[test]
fn coefficients_are_in_the_units_of_the_data() {
    let answer = Folder::with(&[("d.csv", DIABETES)]).json("fit d.csv --target y -s 3");
    assert_eq!(
        [&answer["rows"], &answer["columns"], &answer["support"]],
        [&json!(442), &json!(10), &json!([2, 3, 8])]
    );
    let (x, intercept) = (numbers(&answer["coefficients"]), number(&answer["intercept"]));
    let squared_error = |line: &str| {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        (intercept + x[0] * row[2] + x[1] * row[3] + x[2] * row[8] - row[10]).powi(2)
    };
    let total: f64 = DIABETES.lines().skip(1).map(squared_error).sum();
    assert_relative_eq!(total, 1362708.6937, epsilon = 1e-4);
}

#[test]
fn a_person_gets_a_table_and_the_certificate_in_words() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let text = folder.run("fit d.csv --target y -s 5").stdout;
    for part in
        ["bmi             5.643077", "1287881.155", "0.5086", "no exchange of one column helps"]
    {
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(text, folder.run("fit d.csv --target y -s 5 --threads 1").stdout);
    let greedy = folder.run("fit d.csv --target y -s 5 --solver forward").stdout;
    assert!(greedy.contains("exchanging s1 for s3 gives 1287881.155"), "{greedy}");
}

#[test]
fn text_columns_gaps_and_row_names_are_understood() {
    // y = 1 + 2x + 5 for side W, in the complete rows.
    let rows = "a,1,W,8\nb,2,E,5\nc,NA,E,0\nd,4,W,14\ne,5,,1\nf,7,E,15\ng,3,N,7\nh,9,E,\n";
    for first in ["", "rownames", "row.names"] {
        let folder = Folder::with(&[("t.csv", &format!("{first},x,side,y\n{rows}"))]);
        let answer = folder.json("fit t.csv --target y -s 2");
        assert_eq!(
            [&answer["names"], &answer["rows"], &answer["columns"]],
            [&json!(["x", "side=W"]), &json!(5), &json!(3)]
        );
        assert_relative_eq!(
            &numbers(&answer["coefficients"])[..],
            &[2.0, 5.0][..],
            epsilon = 1e-12
        );
        assert_eq!([&answer["status"], &answer["certificate"]["global"]], ["exact_fit", "holds"]);
        assert!(folder.run("fit t.csv --target y -s 2").stderr.contains("left out 3 of 8 rows"));
    }
}

#[test]
fn the_ridge_acts_on_standardised_columns_and_spares_the_intercept() {
    // x has variance 4, so with λ = m the slope 3 is halved.
    let folder = Folder::with(&[("t.csv", "x,y\n-2,4\n2,16\n")]);
    let answer = folder.json("fit t.csv --target y -s 1 --ridge 2");
    let found = [
        number(&answer["coefficients"][0]),
        number(&answer["intercept"]),
        number(&answer["value"]),
    ];
    assert_relative_eq!(&found[..], &[1.5, 10.0, 36.0][..], epsilon = 1e-12);
    assert_eq!(answer, folder.json("fit t.csv --target y -s 1 --set ridge=2"));
}

#[test]
fn dropped_columns_and_the_intercept_can_be_left_out() {
    let folder = Folder::with(&[("t.csv", "x,junk,y\n1,5,3\n2,inf,4\n3,oops,5\n")]);
    let answer = folder.json("fit t.csv --target y -s 1 --drop junk --no-intercept");
    assert_relative_eq!(number(&answer["coefficients"][0]), 26.0 / 14.0, epsilon = 1e-12);
    assert_eq!(answer["intercept"], 0.0);
}
