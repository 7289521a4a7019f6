//! From a table to a choice of size, a model file, a plot and a prediction.

use approx::assert_relative_eq;
use serde_json::json;

use crate::common::{DIABETES, Folder, number, numbers};

const VERSION_1: &str = include_str!("../fixtures/model-version-1.json");

#[test]
fn without_a_size_a_path_is_run_and_only_the_choice_is_certified() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    // Folds that are asked for make the choice, even where the effects are clear.
    let automatic = folder.json("fit d.csv --target y --select auto --folds 5");
    assert_eq!(automatic["names"], json!(["sex", "bmi", "bp", "s3", "s5"]));
    assert_eq!(
        [&automatic["criterion"], &automatic["held_out"]["made_the_choice"]],
        [&json!("cv"), &json!(true)]
    );
    let verdicts = |answer: &serde_json::Value| {
        [4, 5].map(|size| answer["path"][size]["certificate"]["global"].clone())
    };
    assert_eq!(verdicts(&automatic), ["unknown", "holds"]);
    assert!(automatic["chosen_by"].as_str().unwrap().contains("--effort buys more"));
    // With so few columns, the criterion has the best subset of every size.
    let clear = folder.json("fit d.csv --target y");
    assert_eq!([&clear["criterion"], &clear["names"]], [&json!("ebic"), &automatic["names"]]);
    assert_eq!(verdicts(&clear), ["holds", "holds"]);
    assert_eq!(
        verdicts(&folder.json("fit d.csv --target y -s 0..6 --select auto")),
        ["holds", "holds"]
    );

    let capped = folder.json("fit d.csv --target y --max-size 3");
    assert_eq!(capped["names"], json!(["bmi", "bp", "s5"]));
    assert!(capped["notes"][0].as_str().unwrap().contains("the most that --max-size allows"));
    assert_eq!(
        folder.json("fit d.csv --target y --max-size 3 --folds 4"),
        folder.json("fit d.csv --target y --max-size 3 --folds 4 --select auto")
    );
    folder.refuses("fit d.csv --target y --max-size 3 -s 2", 2, "together with --sparsity");
    folder.refuses("fit d.csv --target y --unshrunk weight", 2, "weight");
}

#[test]
fn a_criterion_chooses_among_all_sizes() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let answer = folder.json("fit d.csv --target y --select ebic");
    assert_eq!(
        [&answer["criterion"], &json!(answer["path"].as_array().unwrap().len())],
        [&json!("ebic"), &json!(11)]
    );
    // 442·ln(RSS/442) + 5·ln 442 + 2·ln C(10, 5), from the enumerated RSS.
    let expected = 442.0 * (1287881.1554f64 / 442.0).ln() + 5.0 * 442f64.ln() + 2.0 * 252f64.ln();
    assert_relative_eq!(number(&answer["path"][5]["score"]), expected, epsilon = 1e-6);
    assert_eq!(answer["sparsity"], 5);
    assert_eq!(folder.json("fit d.csv --target y -s 1..10 --select aic")["sparsity"], 6);
    folder.refuses("fit d.csv --target y --select bic --one-se", 2, "select by cv");
}

#[test]
fn a_saved_model_predicts_what_was_fitted() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let answer =
        folder.json("fit d.csv --target y -s 1..4 --select cv -o model.json --plot path.svg");
    let predictions = numbers(&folder.json("predict model.json d.csv")["predictions"]);
    let targets = DIABETES
        .lines()
        .skip(1)
        .map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap());
    let errors: f64 = predictions.iter().zip(targets).map(|(fit, y)| (fit - y).powi(2)).sum();
    assert_relative_eq!(errors, number(&answer["value"]), max_relative = 1e-12);

    let text = std::fs::read_to_string(folder.path("model.json")).unwrap();
    let model = sparse_model::Model::from_json(&text).unwrap();
    assert_eq!((model.to_json(), model.intercept), (text, number(&answer["intercept"])));
    assert!(std::fs::read_to_string(folder.path("path.svg")).unwrap().contains("bmi"));
}

#[test]
fn a_version_1_file_predicts_a_row_for_each_row() {
    let data = "other,SITE,shift,dose\nx,1,0,2\ny,3,-1,0\n,,,\nz,3,40,0\n";
    let folder = Folder::with(&[("m.json", VERSION_1), ("new.csv", data)]);
    let expected = "probability,label\n0.5,\"'=no\"\n0.5,\"'=no\"\nNA,NA\n1.0,yes\n";
    assert_eq!(folder.run("predict m.json new.csv").stdout, expected);
}

#[test]
fn what_cannot_be_predicted_is_named() {
    let newer = VERSION_1.replace("\"version\": 1", "\"version\": 5");
    let files = [
        ("m.json", VERSION_1),
        ("newer.json", &newer),
        ("cut.json", &VERSION_1[..99]),
        ("level.csv", "site,shift,dose\n1,0,2\n4,0,2\n"),
        ("short.csv", "site,shift\n1,0\n"),
    ];
    let folder = Folder::with(&files);
    folder.refuses(
        "predict m.json level.csv",
        1,
        "level.csv, row 3, column site: the cell is `4`, a level that the model has not seen",
    );
    folder.refuses("predict m.json short.csv", 1, "short.csv: unknown column `dose`");
    folder.refuses("predict m.json short.csv", 1, "the model needs `dose`");
    folder.refuses(
        "predict newer.json level.csv",
        1,
        "has format version 5, but this release reads up to 4",
    );
    folder.refuses("predict cut.json level.csv", 1, "cut.json: the model is no JSON");
}

#[test]
fn constraints_weights_and_offsets_reach_the_fit() {
    let rows = "x,site,w,e,y\n1,a,1,0,9\n2,b,2,0,3\n3,c,1,0,7\n4,a,0,0,99\n5,b,1,1,1\n6,c,1,0,5\n7,a,1,0,4\n";
    let folder = Folder::with(&[("t.csv", rows)]);
    let fit =
        |flags: &str| folder.json(&format!("fit t.csv --target y --weights w --offset e {flags}"));
    assert_eq!(fit("-s 1 --group-levels")["names"], json!(["site=b", "site=c"]));
    assert_eq!(fit("-s 0 --keep x")["names"], json!(["x"]));
    assert_eq!(fit("-s 3 --nonneg")["names"], json!(["site=c"]));
    assert_eq!(fit("-s 1 --exclude site --bounds x=-0.1:")["coefficients"], json!([-0.1]));
    // With no columns, the Poisson mean is the weighted count over the weighted exposure.
    assert_relative_eq!(
        number(&fit("-s 0 --objective poisson")["intercept"]),
        (32.0 / (6.0 + 1f64.exp())).ln(),
        epsilon = 1e-9
    );
    folder.refuses(
        "fit t.csv --target y -s 1 --nonneg --solver gss",
        2,
        "solver `gss` cannot honour bounds",
    );
    folder.refuses("fit t.csv --target y -s 1 --bounds 1:2", 2, "must hold 0");
}

#[test]
fn names_stay_text_in_a_plot() {
    let folder = Folder::with(&[
        ("t.csv", "<script>&\u{1},y\n1,2\n2,4\n3,7\n"),
        ("A", "1 0\n0 1\n"),
        ("b", "1\n2\n"),
    ]);
    folder.json("fit t.csv --target y -s 1 --plot fit.svg");
    let svg = std::fs::read_to_string(folder.path("fit.svg")).unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains('\u{1}'));
    folder.json("solve A b -s 2 --plot solve.svg");
    assert!(std::fs::read_to_string(folder.path("solve.svg")).unwrap().contains("Convergence"));
}
