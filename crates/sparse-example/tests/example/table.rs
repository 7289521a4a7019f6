//! The programs of the manual's short path.

use std::fs;
use std::process::Command;

use sparse_model::Model;

const DIABETES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../sparse-cli/data/diabetes.csv");

#[test]
fn it_saves_the_model_of_the_default_fit_and_predicts_from_it() {
    let folder = tempfile::tempdir().unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).current_dir(&folder).args(arguments).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let command_line = env!("CARGO_BIN_EXE_sparse-example");
    let printed = run(env!("CARGO_BIN_EXE_fit-table"), &[DIABETES, "y", "ours.json"]);
    run(command_line, &["fit", DIABETES, "--target", "y", "--output", "theirs.json"]);
    let [ours, mut theirs] = ["ours.json", "theirs.json"].map(|name| {
        Model::from_json(&fs::read_to_string(folder.path().join(name)).unwrap()).unwrap()
    });
    // Only the command line asks for the errors behind prediction intervals.
    assert!(theirs.residuals.take().is_some());
    assert_eq!(ours, theirs);

    let predicted = run(command_line, &["predict", "ours.json", DIABETES, "--json"]);
    let predicted: serde_json::Value = serde_json::from_str(&predicted).unwrap();
    let first = predicted["predictions"][0].as_f64().unwrap();
    assert!(printed.contains("bmi: ") && printed.ends_with(&format!("{first:.3}\n")), "{printed}");
}

/// NumPy gives these figures, by least squares on each pair of columns.
#[test]
fn the_system_of_the_manual_has_its_best_pair() {
    let output = Command::new(env!("CARGO_BIN_EXE_solve-system")).output().unwrap();
    assert_eq!(
        String::from_utf8(output.stdout).unwrap(),
        "x[2] = 2.033\nx[4] = -1.000\nf = 0.0133; proven optimal: true\n"
    );
}
