//! Several targets, classes, levels, times, trials and components, on tables whose answers have a closed form.

use serde_json::{Value, json};

use crate::common::{DIABETES, Folder, number, numbers};

#[track_caller]
fn assert_near(found: &Value, expected: &[f64]) {
    let found = if found.is_array() { numbers(found) } else { vec![number(found)] };
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7), "{found:?}");
}

/// In group a the classes have the shares ½, ¼ and ¼, and in group b ⅛, ⅛ and ¾.
const CLASSES: &str = "g,y,n\na,low,2\na,mid,1\na,high,1\nb,low,1\nb,mid,1\nb,high,6\n";
/// The partial likelihood is r/(2r + 1) · 1/(r + 1) for the hazard ratio r, which is largest at r = 1/√2.
const TIMES: &str = "t,status,x,site\n1,dead,1,u\n2,dead,0,u\n3,alive,1,u\n5,dead,0,v\n";

#[test]
fn several_targets_share_their_columns() {
    let folder = Folder::with(&[("d", DIABETES)]);
    let answer = folder.json("fit d --target y --target bp -s 2 -o m");
    assert_eq!(
        (&answer["labels"], &answer["certificate"]["global"]),
        (&json!(["y", "bp"]), &json!("holds"))
    );
    let names = Vec::from_iter(answer["names"].as_array().unwrap().iter().flat_map(Value::as_str))
        .join(",");
    let alone = ["y", "bp"]
        .map(|target| folder.json(&format!("fit d --target {target} -s 0 --keep {names}")));
    assert_near(&answer["value"], &[number(&alone[0]["value"]) + number(&alone[1]["value"])]);
    assert_near(&answer["intercept"], &alone.each_ref().map(|fit| number(&fit["intercept"])));
    assert_near(
        &answer["coefficients"][1],
        &alone.each_ref().map(|fit| number(&fit["coefficients"][1])),
    );
    assert!(folder.run("predict m d").stdout.starts_with("y,bp\n"));
}

#[test]
fn text_with_three_values_is_classes_whose_shares_are_predicted() {
    let folder = Folder::with(&[("d", CLASSES), ("new", "g,other\nb,1\nNA,1\n")]);
    let answer = folder.json("fit d --target y --weights n -s 1 -o m");
    assert_eq!(
        (&answer["objective"], &answer["labels"]),
        (&json!("multinomial"), &json!(["high", "low", "mid"]))
    );
    let predicted = folder.json("predict m new");
    assert_near(&predicted["predictions"][0], &[0.75, 0.125, 0.125]);
    assert_eq!(predicted["labels"], json!(["high", null]));
    let text = folder.run("predict m new").stdout;
    assert!(text.starts_with("probability_high,probability_low,probability_mid,label\n"));
    assert!(text.ends_with(",high\nNA,NA,NA,NA\n"), "{text}");
}

#[test]
fn the_thresholds_of_no_columns_are_the_cumulative_log_odds() {
    let folder = Folder::with(&[("d", CLASSES)]);
    let answer = folder.json("fit d --target y --weights n --levels low,mid,high,top -s 0 -o m");
    assert_eq!(answer["labels"], json!(["low", "mid", "high"]));
    assert_near(&answer["thresholds"], &[3.0_f64 / 9.0, 5.0 / 7.0].map(f64::ln));
    assert_near(
        &folder.json("predict m d")["predictions"][0],
        &[3.0 / 12.0, 2.0 / 12.0, 7.0 / 12.0],
    );
    assert!(answer["notes"].to_string().contains("no row in use has the level `top`"));
}

#[test]
fn a_cox_model_gives_risks_and_survival_by_stratum() {
    let folder = Folder::with(&[("d", TIMES), ("new", "x,site\n0,u\n1,w\n")]);
    let answer = folder.json("fit d --target t --event status=dead --strata site -s 1 -o m");
    let ratio = 0.5_f64.sqrt();
    assert_near(&answer["coefficients"], &[ratio.ln()]);
    assert_near(&answer["concordance"], &[0.5]);
    let predicted = folder.json("predict m new --times 0.5,2 --unseen missing");
    let hazard = 1.0 / (2.0 * ratio + 1.0) + 1.0 / (ratio + 1.0);
    assert_near(&predicted["survival"][0], &[1.0, (-hazard).exp()]);
    assert_near(&predicted["predictions"], &[0.0, ratio.ln()]);
    assert_eq!(predicted["survival"][1], Value::Null);
    folder.refuses("predict m new --times 2", 1, "row 3, column site: the cell is `w`, a stratum");
}

#[test]
fn counts_and_shares_of_trials_give_one_model() {
    let folder = Folder::with(&[("d", "g,k,p,n\na,1,0.25,4\nb,6,0.75,8\nb,0,0,0\n")]);
    for (target, other) in [("k", "p"), ("p", "k")] {
        let command = format!(
            "fit d --objective logistic --target {target} --drop {other} --trials n -s 1 -o m"
        );
        assert_near(&folder.json(&command)["coefficients"], &[9.0_f64.ln()]);
        assert!(std::fs::read_to_string(folder.path("m")).unwrap().contains("\"binomial\""));
    }
}

#[test]
fn components_of_a_covariance_matrix_come_one_after_the_other() {
    let folder =
        Folder::with(&[("s", "a,b,c\n2,1,0\n1,2,0\n0,0,2.5\n"), ("new", "a,b,c\n1,1,4\n")]);
    let command = "fit s --objective principal-component --set covariance=true --components 2";
    let answer = folder.json(&format!("{command} -o m"));
    assert_near(&answer["coefficients"], &[0.5_f64.sqrt(); 2]);
    assert_near(&answer["explained"], &[3.0 / 6.5]);
    assert_eq!(answer["components"][1]["names"], json!(["c"]));
    assert_near(&folder.json("predict m new")["predictions"][0], &[2.0_f64.sqrt(), 4.0]);
    folder.refuses(&format!("{command} --select bic"), 2, "no information criterion");
    folder.refuses(&format!("{command} --target a"), 2, "takes no --target");
}

#[test]
fn bad_targets_are_named_with_their_cells() {
    let folder = Folder::with(&[
        ("c", CLASSES),
        ("t", TIMES),
        ("d", "t,e,k,x\n1,0,0.5,1\n-2,0,1.5,0\n3,0,0,2\n"),
        ("k", "k,n,x\n2,5,1\n3,5,0\n2.5,5,2\n"),
        ("A", "1\n2\n3\n"),
        ("b", "0\n1\n2\n"),
    ]);
    for (command, status, message) in [
        ("fit d --target t --event e", 1, "row 3, column t: the target is -2, but a time must not"),
        ("fit d --target x --event e", 1, "has no events"),
        ("fit t --target t --event status", 1, "row 2, column status: the cell is `dead`"),
        ("fit t --target t --event status=gone", 1, "is never `gone`"),
        ("fit t --target t --objective cox", 2, "needs --event"),
        ("fit t --target t --event status=dead --objective poisson", 2, "takes no event"),
        ("fit d --target k --trials x", 1, "row 3, column k: the target is 1.5, a share above 1"),
        ("fit k --target k --trials n", 1, "row 4, column k: the target is 2.5, but a count"),
        ("fit d --target x --trials t", 1, "row 3, column t: the number of trials is -2"),
        ("fit c --target y --objective ordinal", 1, "order of `high`, `low` and `mid` is unknown"),
        (
            "fit c --target y --levels low,high",
            1,
            "row 3, column y: the cell is `mid`, which --levels",
        ),
        ("fit c --target y --levels low,mid,high --objective multinomial", 2, "takes no --levels"),
        ("fit c --target n --target y", 1, "the target `y` must hold numbers"),
        ("fit c --target n --components 2", 2, "--components is for"),
        ("solve A b -s 1 --objective multinomial", 2, "can be fitted but not solved"),
    ] {
        folder.refuses(command, status, message);
    }
}

#[test]
fn the_values_that_count_as_censored_are_named() {
    let folder = Folder::with(&[("d", &format!("{TIMES}6,Dead,1,v\n"))]);
    let notes = folder.json("fit d --target t --event status=dead -s 1")["notes"].to_string();
    assert!(notes.contains("`Dead`") && notes.contains("is censored"), "{notes}");
}

#[test]
fn strata_that_leave_nothing_to_compare_are_named() {
    let folder = Folder::with(&[(
        "d",
        "t,e,x,z,site,id\n1,1,1,7,u,a\n2,1,0,7,u,b\n3,0,1,7,u,c\n5,1,0,9,v,d\n",
    )]);
    let answer = folder.json("fit d --target t --event e --strata site --drop id --keep z -s 1");
    assert!(answer["notes"].to_string().contains("keeping `z` has no effect"));
    folder.refuses("fit d --target t --event e --strata id -s 1", 1, "risks cannot be compared");
}

#[test]
fn a_matrix_whose_components_explain_too_much_is_no_covariance() {
    let folder = Folder::with(&[("s", "a,b,c\n1,0.9,0.9\n0.9,1,-0.9\n0.9,-0.9,1\n")]);
    let command = "fit s --objective principal-component --set covariance=true -s 3 --components 2";
    folder.refuses(command, 1, "has a negative eigenvalue");
}

#[test]
fn the_report_of_two_classes_names_the_one_whose_probability_it_gives() {
    let folder =
        Folder::with(&[("t", "a,fate\n1,Died\n2,Survived\n3,Died\n4,Survived\n5,Survived\n")]);
    let report = folder.run("fit t --target fate --objective logistic -s 1").stdout;
    let is_named = |line: &str| line.contains("probability of") && line.ends_with("fate=Survived");
    assert!(report.lines().any(is_named), "{report}");
}
