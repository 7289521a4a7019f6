//! What the command says of bounds, proofs and the best supports.

use std::fmt::Write;

use approx::assert_relative_eq;
use serde_json::json;

use crate::common::{DIABETES, Folder, number};

/// A table of `rows` rows, whose last column is `y`.
fn table(header: &str, rows: u32, row: impl Fn(f64) -> Vec<f64>) -> String {
    (0..rows).fold(format!("{header}\n"), |mut text, i| {
        let cells = Vec::from_iter(row(i.into()).iter().map(f64::to_string));
        writeln!(text, "{}", cells.join(",")).unwrap();
        text
    })
}

/// Numbers between −1 and 1 with no pattern, a sequence for each `stream`.
fn noise(stream: u32, i: f64) -> f64 {
    ((i + 1.0).powi(2) * (1.3 + f64::from(stream)).sqrt()).sin()
}

#[test]
fn the_difference_of_two_unix_times_is_found() {
    let times = table("start,end,other,y", 30, |i| {
        let (start, length) = (1.7e9 + (1e7 * noise(0, i)).round(), (9.0 * noise(1, i)).round());
        vec![start, start + 20.0 + length, length + noise(2, i), length + 0.01 * noise(3, i)]
    });
    let fit = Folder::with(&[("t.csv", &times)]).json("fit t.csv --target y -s 2");
    assert_eq!(
        (&fit["names"], &fit["certificate"]["global"]),
        (&json!(["start", "end"]), &json!("holds"))
    );
    assert!(number(&fit["value"]) <= 30.0 * 0.01 * 0.01);
}

#[test]
fn a_cubic_in_the_year_has_the_value_of_a_centred_one() {
    let cubic = |origin: f64| {
        table("t,t2,t3,other,y", 15, |i| {
            let (t, y) = (origin + i, 0.02 * (i - 7.0).powi(3) + 0.1 * noise(0, i));
            vec![t, t * t, t * t * t, y + noise(1, i), y]
        })
    };
    let folder = Folder::with(&[("raw.csv", &cubic(2005.0)), ("centred.csv", &cubic(-7.0))]);
    let raw = folder.json("fit raw.csv --target y -s 3");
    let centred = folder.json("fit centred.csv --target y -s 3 --exclude other");
    assert_relative_eq!(number(&raw["value"]), number(&centred["value"]), max_relative = 1e-6);
    assert_eq!(raw["certificate"]["global"], "holds");
}

#[test]
fn a_large_level_of_the_response_changes_no_choice() {
    let shifted = table("a,b,c,d,y", 60, |i| {
        let signal = 3e-3 * noise(0, i) - 2e-3 * noise(3, i) + 1e-4 * noise(4, i);
        vec![noise(0, i), noise(1, i), noise(2, i), noise(3, i), 1.7e9 + signal]
    });
    let fit =
        Folder::with(&[("t.csv", &shifted)]).json("fit t.csv --target y -s 2 --objective huber");
    assert_eq!((&fit["names"], &fit["status"]), (&json!(["a", "d"]), &json!("converged")));
}

#[test]
fn an_answer_that_is_not_proven_says_how_near_it_is() {
    let header = (0..150).fold(String::new(), |text, j| format!("{text}x{j},")) + "y";
    let wide = table(&header, 40, |i| Vec::from_iter((0..=150).map(|j| noise(j, i))));
    let folder = Folder::with(&[("t.csv", &wide)]);
    let command = "fit t.csv --target y -s 6 --ridge 40 --solver";
    let [quick, exact] = ["omp", "exact"].map(|solver| folder.json(&format!("{command} {solver}")));
    let (bound, gap) =
        (number(&quick["certificate"]["lower_bound"]), number(&quick["certificate"]["gap"]));
    assert!(bound <= number(&exact["value"]) && exact["certificate"]["gap"] == 0.0);
    assert_relative_eq!(gap, 1.0 - bound / number(&quick["value"]), max_relative = 1e-12);
    assert!(gap > 0.0 && folder.run(&format!("{command} omp")).stdout.contains("% of the optimum"));
}

#[test]
fn the_best_supports_are_listed_and_proven() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let fit = folder.json("fit d.csv --target y -s 1 --best 12");
    let listed = fit["alternatives"].as_array().unwrap();
    assert_eq!((listed.len(), &fit["alternatives_proven"]), (10, &json!(true)));
    assert!(listed.is_sorted_by(|a, b| number(&a["value"]) <= number(&b["value"])));
    for entry in listed {
        let name = entry["names"][0].as_str().unwrap();
        let alone = folder.json(&format!("fit d.csv --target y -s 0 --keep {name}"));
        assert_relative_eq!(number(&entry["value"]), number(&alone["value"]), max_relative = 1e-10);
    }
    folder.refuses("fit d.csv --target y -s 1 --best 0", 2, "--best");
}

#[test]
fn an_effect_of_a_few_units_in_the_last_place_is_no_exact_fit() {
    let micros = table("a,b,c,y", 400, |i| {
        let (a, b) = ((50.0 * noise(0, i)).round(), f64::from(noise(1, i) > 0.0));
        vec![a, b, noise(2, i), 1.7e15 + 1000.0 * a + b]
    });
    let fit = Folder::with(&[("t.csv", &micros)]).json("fit t.csv --target y -s 2 --solver exact");
    assert_eq!(fit["names"], json!(["a", "b"]));
}

#[test]
fn a_proven_list_proves_the_answer_at_its_head() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let global = |flags: &str| {
        folder.json(&format!("fit d.csv --target y -s 3 --solver swap {flags}"))["certificate"]["global"].clone()
    };
    assert_eq!((global(""), global("--best 2")), (json!("unknown"), json!("holds")));
}
