//! What `fit` says about a model that it chose by itself, and the flags that steer that choice.

use serde_json::{Value, json};

use crate::common::{DIABETES, Folder, number};

/// A table of patternless columns x0, x1, … with y = 3·x0 − 2·x1 plus noise, and a class `c` that is
/// the sign of x0.
fn table(rows: usize, columns: usize) -> String {
    let cell = |row: usize, column: usize| (((row * 1000 + column + 1).pow(2)) as f64).sin();
    let line = |row: usize| {
        let y = 3.0 * cell(row, 0) - 2.0 * cell(row, 1) + 0.5 * cell(row, columns);
        let cells = String::from_iter((0..columns).map(|column| format!("{},", cell(row, column))));
        format!("{cells}{y},{}\n", u8::from(cell(row, 0) > 0.0))
    };
    let header = String::from_iter((0..columns).map(|column| format!("x{column},")));
    format!("{header}y,c\n{}", String::from_iter((0..rows).map(line)))
}

fn notes(answer: &Value) -> Vec<&str> {
    answer["notes"].as_array().unwrap().iter().map(|note| note.as_str().unwrap()).collect()
}

#[test]
fn a_wide_table_is_cross_validated_and_the_text_says_how() {
    let folder = Folder::with(&[("t.csv", &table(40, 80))]);
    let answer = folder.json("fit t.csv --target y --drop c");
    assert_eq!([&answer["names"], &answer["criterion"]], [&json!(["x0", "x1"]), &json!("cv")]);
    assert_eq!(answer["held_out"]["shares"][0], json!({"index": 0, "name": "x0", "share": 1.0}));
    assert_eq!(answer, folder.json("fit t.csv --target y --drop c --select auto --threads 1"));

    let text = folder.run("fit t.csv --target y --drop c").stdout;
    let r_squared = format!("{:.4}", number(&answer["held_out"]["r_squared"]));
    for part in [answer["chosen_by"].as_str().unwrap(), "in folds", "100%", &r_squared] {
        assert!(text.contains(part), "{part} in {text}");
    }
    assert!(answer["path"].as_array().unwrap().len() > 20);
    assert_eq!(text.lines().take_while(|line| !line.contains("--json has all")).count(), 12);

    // The size and the ridge that are shown give the same model again.
    let flags = format!("-s {} --ridge {}", answer["sparsity"], answer["ridge"]);
    let again = folder.json(&format!("fit t.csv --target y --drop c {flags}"));
    approx::assert_relative_eq!(
        number(&again["value"]),
        number(&answer["value"]),
        max_relative = 1e-10
    );
}

#[test]
fn explicit_options_switch_the_automatic_ones_off() {
    let folder = Folder::with(&[("t.csv", &table(40, 20))]);
    for (flags, criterion) in
        [("--ridge 0", "cv"), ("-s 1..4", "ebic"), ("--select bic", "bic"), ("--folds 4", "cv")]
    {
        let answer = folder.json(&format!("fit t.csv --target y --drop c {flags}"));
        assert_eq!([&answer["ridge"], &answer["criterion"]], [&json!(0.0), &json!(criterion)]);
    }
    let answer =
        folder.json("fit t.csv --target c --drop y --objective logistic -s 3 --ridge auto");
    assert!(number(&answer["ridge"]) > 0.0 && answer["sparsity"] == 3);
    assert!(number(&answer["held_out"]["accuracy"]) > 0.8);
    folder.refuses("fit t.csv --target y --ridge auto --select bic", 2, "automatic ridge");
    folder.refuses("fit t.csv --target y --ridge auto --ridge-grid 1,2", 2, "leaves no room");
    folder.refuses("solve t.csv t.csv -s 1 --ridge auto", 2, "only `fit`");
}

#[test]
fn notes_name_the_remedy_and_are_in_the_json_too() {
    let folder = Folder::with(&[("t.csv", &table(30, 3))]);
    for (flags, parts) in [
        ("--target c --drop y -s 1 --objective logistic", ["`x0`", "--ridge auto"]),
        ("--target c --drop y -s 1", ["two values", "--objective logistic"]),
        ("--target y --drop c -s 2 --time-limit 0", ["time limit", "--time-limit"]),
        ("--target y --drop c -s 0..1", ["end of the path", "--sparsity"]),
    ] {
        let command = format!("fit t.csv {flags}");
        let (outcome, answer) = (folder.run(&command), folder.json(&command));
        assert!(parts.iter().all(|part| outcome.stderr.contains(part)), "{}", outcome.stderr);
        assert_eq!(outcome.stderr, format!("note: {}\n", notes(&answer).join("\nnote: ")));
    }
    let text = folder.run("fit t.csv --target c --drop y -s 1 --objective logistic").stdout;
    assert!(text.contains("no finite optimum") && !text.contains("proven optimal"), "{text}");
}

#[test]
fn the_delta_of_huber_is_shown_and_saved() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let answer = folder.json("fit d.csv --target y -s 3 --objective huber -o m.json");
    let saved: Value =
        serde_json::from_str(&std::fs::read_to_string(folder.path("m.json")).unwrap()).unwrap();
    // Least squares leaves residuals with a standard deviation of 54.
    approx::assert_relative_eq!(number(&answer["delta"]), 1.345 * 54.0, max_relative = 0.15);
    assert_eq!(saved["settings"]["delta"], answer["delta"]);
    assert!(folder.run("fit d.csv --target y -s 3 --objective huber").stdout.contains("  δ  "));
}

#[test]
fn baselines_are_named_and_can_be_set_or_done_without() {
    let folder = Folder::with(&[("t.csv", "g,w,y\na,9,5\nb,9,1\nc,9,1\na,9,5\nb,9,1\nc,9,1\n")]);
    let fit = |flags: &str| folder.json(&format!("fit t.csv --target y -s 1 {flags}"));
    assert_eq!(fit("--drop w")["baselines"], json!({"g": "a"}));
    assert!(notes(&fit("--drop w"))[0].contains("`g=a`"));
    for (flags, baselines) in [("--baseline G=b", json!({"g": "b"})), ("--all-levels", json!({}))] {
        let answer = fit(&format!("--drop w {flags}"));
        assert_eq!([&answer["names"], &answer["baselines"]], [&json!(["g=a"]), &baselines]);
    }
    folder.refuses("fit t.csv --target y --baseline g=z", 1, "unknown `g` level `z`");
    folder.refuses("fit t.csv --target y --baseline g", 2, "COLUMN=LEVEL");

    let value = |flags| number(&fit(flags)["value"]);
    approx::assert_relative_eq!(value("--weights w"), 9.0 * value("--drop w"));
    approx::assert_relative_eq!(value("--weights w --weight-kind relative"), value("--drop w"));
    assert!(notes(&fit("--weights w")).iter().any(|note| note.contains("--weight-kind relative")));
}
