//! Survival data against R's package `survival`. `fixtures/survival.R` writes the data and prints the figures.

use approx::assert_relative_eq;

use crate::common::{Folder, number, numbers};

const ROWS: &str = include_str!("../fixtures/survival.csv");
const FIT: &str = "fit d.csv --target time --event event -s 2";

#[test]
fn entries_strata_weights_and_near_ties_give_what_r_gives() {
    let folder = Folder::with(&[("d.csv", ROWS)]);
    // f, the two coefficients and the concordance.
    let cases = [
        ("--drop entry,a,b,w", [140.642894881272, 0.554359060402, 0.022090714446, 0.633358954650]),
        (
            "--entry entry --drop a,b,w",
            [137.081383432038, 0.552417451818, 0.017354950271, 0.630113141863],
        ),
        (
            "--entry entry --strata a,b --weights w",
            [88.563187997528, 0.475735044621, -0.044874579812, 0.610995128740],
        ),
        (
            "--entry entry --strata b --strata a --drop w",
            [82.187872845729, 0.529045567050, 0.021305107689, 0.640264026403],
        ),
    ];
    for (flags, expected) in cases {
        let answer = folder.json(&format!("{FIT} {flags}"));
        let found = [
            vec![number(&answer["value"])],
            numbers(&answer["coefficients"]),
            vec![number(&answer["concordance"])],
        ];
        assert_relative_eq!(found.concat()[..], expected[..], epsilon = 1e-7);
        assert_eq!(answer["events"], 45);
    }
}

#[test]
fn curves_follow_each_combination_of_strata() {
    let folder = Folder::with(&[
        ("d.csv", ROWS),
        ("new.csv", "b,x,z,a\n0.0,1,2,q\n"),
        ("odd.csv", "b,x,z,a\n2,1,2,q\n"),
    ]);
    folder.json(&format!("{FIT} --entry entry --strata a,b --drop w -o m.json"));
    let curve = numbers(&folder.json("predict m.json new.csv --times 0.85,1.25")["survival"][0]);
    assert_relative_eq!(curve[..], [0.904025511357, 0.662300895103][..], epsilon = 1e-7);
    folder.refuses(
        "predict m.json odd.csv --times 1",
        1,
        "is `q, 2`, a stratum that has no baseline hazard",
    );
    assert!(std::fs::read_to_string(folder.path("m.json")).unwrap().contains("\"version\": 3"));
}

#[test]
fn an_entry_must_come_before_its_time_and_be_on_its_scale() {
    let late = "x,entry,time,event\n1,0,2,1\n2,0.3,0.30000000000000004,1\n3,1,4,0\n";
    let dated = "x,entry,time,event\n1,2020-01-01,2,1\n2,2020-01-02,3,1\n3,2020-01-02,4,0\n";
    let folder = Folder::with(&[("late.csv", late), ("dated.csv", dated)]);
    let flags = "--target time --event event --entry entry";
    folder.refuses(
        &format!("fit late.csv {flags}"),
        1,
        "row 3, column entry: the entry is 0.3, but must be before",
    );
    folder.refuses(
        &format!("fit dated.csv {flags}"),
        1,
        "holds dates, but the target `time` holds plain numbers",
    );
}

#[test]
fn a_model_of_dates_takes_dates_as_its_times() {
    let row = |k: usize| format!("{},1969-12-{:02},1970-01-{:02},1\n", k * k % 7, k + 1, 30 - k);
    let folder = Folder::with(&[(
        "d.csv",
        &format!("x,from,to,event\n{}", String::from_iter((0..25).map(row))),
    )]);
    folder.json("fit d.csv --target to --entry from --event event -s 1 -o m.json");
    let [date, day] = ["1970-01-21", "20"]
        .map(|time| folder.json(&format!("predict m.json d.csv --times {time}")));
    assert_eq!(date["survival"], day["survival"]);
    assert!((0.1..0.9).contains(&number(&date["survival"][0][0])));
    assert!(day["notes"].to_string().contains("days since 1970-01-01"));
}
