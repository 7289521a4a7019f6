//! The flags that ask how sure a model is.

use approx::assert_relative_eq;

use crate::common::{DIABETES, Folder, number};

#[test]
fn one_command_gives_all_answers_with_their_files_and_leaves_the_model_as_it_was() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let plain = folder.json("fit d.csv --target y");
    let all = "--infer split --validate --stability --substitutes --table t.csv --design x.csv --plot p.svg";
    let report = folder.json(&format!("fit d.csv --target y {all}"));
    assert_eq!(report["coefficients"], plain["coefficients"]);
    assert!((0.45..0.52).contains(&number(&report["validation"]["scores"]["r_squared"]["value"])));
    assert_eq!(
        (&report["stability"]["half_samples"], &report["inference"]["rows"]),
        (&100.into(), &221.0.into())
    );
    assert_eq!(report, folder.json(&format!("fit d.csv --target y {all} --threads 1")));

    let read = |file: &str| std::fs::read_to_string(folder.path(file)).unwrap();
    assert_eq!(
        read("t.csv").lines().count(),
        1 + report["inference"]["table"].as_array().unwrap().len()
    );
    assert_eq!(read("x.csv").lines().count(), 222);
    for title in ["intervals from a split", "Calibration", "Stability", "substitutes", "is chosen"]
    {
        assert!(read("p.svg").contains(title), "{title}");
    }
}

#[test]
fn names_and_levels_stay_text_in_a_spreadsheet() {
    let rows = (0..40).map(|i| {
        format!("{},{},{}\n", ["=2+2", "@x"][i % 2], i * i % 7, i % 2 * 9 + i * i % 7 + i % 3)
    });
    let folder = Folder::with(&[("t.csv", &format!("kind,=1+1,y\n{}", rows.collect::<String>()))]);
    folder.json("fit t.csv --target y -s 2 --table table.csv --design design.csv");
    let [table, design] =
        ["table.csv", "design.csv"].map(|file| std::fs::read_to_string(folder.path(file)).unwrap());
    assert!(table.contains("\n\"'=1+1\",") && table.contains(",\"'=2+2\","), "{table}");
    assert!(design.starts_with("row,kind=@x,\"'=1+1\",y\n0,0,0,0\n"), "{design}");
}

#[test]
fn options_that_would_be_ignored_and_levels_that_cannot_be_had_are_refused() {
    let few = Vec::from_iter(DIABETES.lines().take(9)).join("\n");
    let folder = Folder::with(&[("d.csv", DIABETES), ("few.csv", &few)]);
    folder.refuses("fit d.csv --target y --errors sandwich", 2, "--errors is for --infer");
    folder.refuses("fit d.csv --target y --stability --confidence 0.9", 2, "--confidence is for");
    folder.refuses("fit d.csv --target y --validate --confidence 95", 2, "between 0 and 1");
    folder.refuses(
        "fit d.csv --objective principal-component --validate",
        2,
        "--validate is for a regression",
    );
    let two_labels = folder.run("fit d.csv --target y --fold-column sex --validate");
    assert!(two_labels.stderr.contains("needs three labels"), "{}", two_labels.stderr);
    folder.json("fit few.csv --target y -s 1 -o few.json");
    folder.refuses("predict few.json d.csv --interval 0.9", 1, "its intervals go up to 0.88");
    assert!(
        folder
            .run("predict few.json d.csv --interval 0.8")
            .stdout
            .starts_with("prediction,lower,upper\n")
    );
    folder.json("fit d.csv --target sex --objective logistic -s 1 -o classes.json");
    folder.refuses("predict classes.json d.csv --interval 0.9", 2, "is for a target of numbers");
}

#[test]
fn no_output_replaces_the_data_or_another_output() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    for flag in ["--table", "--design", "--output"] {
        let message = format!("{flag} and the data are the same file");
        folder.refuses(&format!("fit d.csv --target y {flag} ./d.csv"), 2, &message);
    }
    folder.refuses("solve d.csv d.csv -s 1 -o d.csv", 2, "are the same file");
    folder.refuses("fit d.csv --target y --table t.csv --design t.csv", 2, "--design and --table");
    folder.refuses("fit d.csv --target y --table t.xlsx", 2, "will hold CSV");
    assert_eq!(std::fs::read_to_string(folder.path("d.csv")).unwrap(), DIABETES);
}

#[test]
fn a_question_that_runs_out_of_time_costs_neither_the_report_nor_the_model() {
    let folder = Folder::with(&[("d.csv", DIABETES)]);
    let outcome = folder.run("fit d.csv --target y --validate --time-limit 0 -o m.json");
    assert!(outcome.stderr.contains("the validation has no answer"), "{}", outcome.stderr);
    assert!(
        outcome.status == Some(1)
            && outcome.stdout.contains("Certificate")
            && folder.path("m.json").exists()
    );
}

/// The values are those of `coxph` in R's survival 3.5, with `robust = TRUE` for the sandwich.
#[test]
#[ignore = "needs SPARSEFIT_DATA"]
fn the_errors_of_cox_models_are_those_of_r() {
    let folder = Folder::with(&[]);
    let cases: [(&str, [[f64; 2]; 2]); 3] = [
        (
            "pbc.csv --event status=2 --keep age,bili --impute mean",
            [[0.008055425, 0.008214441], [0.01141891, 0.01498201]],
        ),
        (
            "veteran.csv --event status --keep karno,age --strata celltype",
            [[0.005723236, 0.005057696], [0.0094878, 0.009750461]],
        ),
        (
            "veteran.csv --event status --keep karno,age --fold-groups diagtime",
            [[0.005198521, 0.006318377], [0.009077298, 0.008642585]],
        ),
    ];
    for (options, expected) in cases {
        let report =
            folder.json(&format!("fit DATA/tables/{options} --target time -s 0 --infer refit"));
        for (line, expected) in
            report["inference"]["table"].as_array().unwrap().iter().zip(expected)
        {
            let found = ["model_error", "sandwich_error"].map(|key| number(&line[key]));
            assert_relative_eq!(found[..], expected[..], max_relative = 1e-5);
        }
    }
}
