//! Files as people really have them: what is read, what is noted, and what is asked.

use approx::assert_relative_eq;
use serde_json::{Value, json};

use crate::common::{Folder, number, numbers};

/// y = 3a, with a useless column.
const PLAIN: &str = "a,b,y\n1,5,3\n2,1,6\n4,7,12\n7,2,21\n";

fn with_workbooks(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    for name in ["sheets.xlsx", "hidden-1904.xlsx", "two-times.xlsx"] {
        let source = format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        std::fs::copy(source, folder.path(name)).unwrap();
    }
    folder
}

#[track_caller]
fn fit(text: &str, flags: &str) -> Value {
    Folder::with(&[("t", text)]).json(&format!("fit t --target y -s 1 {flags}"))
}

/// Asserts that `fit` has `rows` rows and the one coefficient `slope` on `name`, and that a note holds `note`.
#[track_caller]
fn assert_fit(fit: &Value, (name, slope): (&str, f64), rows: usize, note: &str) {
    assert_eq!((&fit["names"], &fit["rows"]), (&json!([name]), &json!(rows)), "{}", fit["notes"]);
    assert_relative_eq!(number(&fit["coefficients"][0]), slope, max_relative = 1e-9);
    assert!(note.is_empty() || fit["notes"].to_string().contains(note), "{}", fit["notes"]);
}

/// The predictions for `new` of a model of `training`, with NaN for a missing one.
#[track_caller]
fn predictions(training: &str, flags: &str, new: &str) -> Vec<f64> {
    let folder = Folder::with(&[("t", training), ("new", new)]);
    folder.json(&format!("fit t -s 1 -o m {flags}"));
    let found = folder.json("predict m new");
    let rounded = |mean: &Value| mean.as_f64().map_or(f64::NAN, |mean| (mean * 1e6).round() / 1e6);
    found["predictions"].as_array().unwrap().iter().map(rounded).collect()
}

#[test]
fn what_surrounds_a_table_is_skipped_with_a_note() {
    let body = PLAIN.strip_prefix("a,b,y\n").unwrap();
    for (text, note) in [
        (format!("a,b,y\ncm,s,kg\n{body}"), "row 2 is taken for units"),
        (
            format!("{PLAIN}\nSource: the mill, 2019\nAll in cm\n"),
            "row 7 and any below it are taken for a footer",
        ),
        (format!("{PLAIN}Total,15,42\n"), "row 6 is taken for a summary"),
        (format!("{PLAIN}# 9,9,9\n#8,8,8\n"), "rows 6 and 7 are skipped as a comment"),
        (PLAIN.replace("4,7", "a,b,y\n4,7"), "row 4 is skipped as a repeat of the header"),
        (
            format!(
                "!Series_title\t\"x\"\n!Sample_count\t1\t1\n!series_matrix_table_begin\n{}!series_matrix_table_end\n",
                PLAIN.replace(',', "\t")
            ),
            "description above row 4",
        ),
    ] {
        assert_fit(&fit(&text, ""), ("a", 3.0), 4, note);
    }
    assert_fit(&fit(&format!("1,2,3\n4,5,6\n{PLAIN}"), "--skip 2"), ("a", 3.0), 4, "");
}

#[test]
fn every_summary_is_skipped_or_pointed_out() {
    assert_fit(
        &fit(&format!("{PLAIN}Total,15,42\nMean,3.75,10.5\n"), ""),
        ("a", 3.0),
        4,
        "row 6 is taken for a summary",
    );
    assert_fit(&fit(&format!("{PLAIN}14,15,42\n"), ""), ("a", 3.0), 5, "row 6 holds the sums");
    let ruled = "| a | y |\n|---|--:|\n| 1 | 3 |\n| 2 | 6 |\n| 4 | 12 |\n";
    assert_fit(&fit(ruled, ""), ("a", 3.0), 3, "");
    assert_fit(
        &fit(",a,y\n0,1,3\n1,2,6\n2,4,12\n", ""),
        ("a", 3.0),
        3,
        "column 1 is taken for row names",
    );
}

#[test]
fn predict_reads_a_doubtful_number_as_the_training_file_was_read() {
    assert_eq!(
        predictions("a;y\n1.000;0,5\n3.000;1,5\n8.000;4\n", "--target y", "a\n2.000\n"),
        [1.0]
    );
}

#[test]
fn a_header_of_years_is_found_below_a_preamble() {
    let text = "\"Origin\",\"Harvest survey\",\n\n\"Updated\",\"2023-02-11\",\n\n\
        \"Land\",\"Code\",\"Crop\",\"2001\",\"2002\",\n\"North\",\"N\",\"rye\",\"1\",\"3\",\n\
        \"South\",\"S\",\"rye\",\"..\",\"5\",\n\"East\",\"E\",\"rye\",\"2\",\"6\",\n\"West\",\"W\",\"rye\",\"4\",\"12\",\n";
    let found = Folder::with(&[("t", text)]).json("fit t --target 2002 -s 1");
    assert_fit(&found, ("2001", 3.0), 3, "row 3 is taken for a title");
}

#[test]
fn a_full_row_is_data_although_it_starts_with_a_comment_mark() {
    let text = "part,a,y\nbolt,1,3\n# 8 screw,2,6\n% zinc,4,12\n#,5,15\n#nut,7,21\n";
    assert_fit(&fit(text, ""), ("a", 3.0), 5, "rows 3, 4, 5 and 6 are read as data");
    assert_eq!(
        predictions(PLAIN, "--target y", "part,a\nbolt,1\n# 8 screw,2\nnut,3\n"),
        [3.0, 6.0, 9.0]
    );
}

#[test]
fn names_are_found_as_they_are_typed() {
    assert_fit(&fit(&PLAIN.replace("a,", "% ash,"), ""), ("% ash", 3.0), 4, "");
    assert_fit(
        &fit("a,n,y,n\n1,p,3,q\n2,p,6,r\n4,q,12,r\n", ""),
        ("a", 3.0),
        3,
        "are called `n.1`",
    );
    let folder = Folder::with(&[("t", "\"Fee, gross\",a,pre\u{301}\n1%,1,3\n2%,2,6\n5%,4,12\n")]);
    let mut command = folder.command("fit t -s 1 --json --target pr\u{e9} --drop");
    let found =
        serde_json::from_slice(&command.arg("Fee, gross").output().unwrap().stdout).unwrap();
    assert_fit(&found, ("a", 3.0), 3, "");
}

#[test]
fn a_header_of_numbers_is_pointed_out() {
    let folder = Folder::with(&[
        ("t", "1,0.25,3\n2,0.5,6\n4,0.1,12\n5,0.7,15\n"),
        ("twins", "2,2,6\n1,0,3\n4,1,12\n"),
    ]);
    assert_fit(&folder.json("fit t --target 3 -s 1"), ("1", 3.0), 3, "--header no");
    folder.refuses("fit twins --target 3 -s 1", 1, "--header no");
}

#[test]
fn tables_are_read_as_r_and_pandas_wrote_them() {
    for (text, rows, note) in [
        (
            "\"pipe\" \"a\" \"y\"\n\"1\" \"2\\\" wide\" 1 3\n\"2\" \"1\\\"\" 2 6\n\"3\" \"1\\\"\" 4 12\n",
            3,
            "",
        ),
        (
            "\"a\" \"b\" \"y\"\n\"p\" 1 5 3\n\"q\" NA NA NA\n\"r\" 2 1 6\n\"s\" 4 7 12\n",
            3,
            "1 of 4 rows",
        ),
        ("a,y,remark\n1,3,dry\n2,6\n4,12,dry\n7,21,wet\n", 3, "row 3 is shorter than the header"),
        ("place,a,y\nMSFT Jan 1,1,3\nIBM Feb 1,2,6\nIBM Mar 1,4,12\n", 3, ""),
        (
            "% Weka\n@RELATION r\n@attribute 'a' real\n@attribute k {p,'q r'}\n@attribute y numeric\n@data\n1,p,3\n?,p,1\n{0 2, 1 'q r', 2 6}\n4,'q r',12\n",
            3,
            "`a` lacks 1",
        ),
    ] {
        assert_fit(&fit(text, ""), ("a", 3.0), rows, note);
    }
    assert_fit(
        &fit("id\tp\tq\tr\ts\na\t1\t2\t4\t7\nb\t5\t1\t7\t2\ny\t3\t6\t12\t21\n", "--transpose"),
        ("a", 3.0),
        4,
        "transposed",
    );
}

#[test]
fn a_decimal_mark_is_settled_by_its_own_column_or_asked_about() {
    let lists = "seats,a,y\n\"2,3\",1.375,4.125\n4,2.625,7.875\n\"2,3\",5.125,15.375\n";
    assert_fit(&fit(lists, "--drop seats"), ("a", 3.0), 3, "");
    assert_fit(
        &fit("a;y\n0,5;1.5\n1,25;3.75\n2;6\n", ""),
        ("a", 3.0),
        3,
        "the comma is read as a decimal mark",
    );
    assert_fit(
        &fit("a;y\n500;1,5\n1.500;4,5\n2.250;6,75\n", ""),
        ("a", 0.003),
        3,
        "between thousands",
    );
    let towns = "a;y\n700;2100\n1.400;4200\n3.100;9300\n";
    Folder::with(&[("t", towns)]).refuses(
        "fit t --target y -s 1",
        1,
        "row 3, column a: `1.400` could be 1.4 or 1400",
    );
    assert_fit(&fit(towns, "--decimal comma"), ("a", 3.0), 3, "");
    assert_fit(
        &fit("a,y\n1.5,4.5\n(2.5),7.5-\n４,12\n(0.5),1.5-\n", ""),
        ("a", 3.0),
        4,
        "`a` has `(2.5)`",
    );

    let folder = Folder::with(&[("A", "1,0;0,0\n0,0;1,0\n"), ("b", "2,5\n0,75\n")]);
    assert_eq!(numbers(&folder.json("solve A b -s 2")["coefficients"]), [2.5, 0.75]);
}

#[test]
fn workbooks_are_read_as_they_show() {
    let folder = with_workbooks(&[("plain", &PLAIN.replace("a,", "load,"))]);
    let fit = |file: &str| folder.json(&format!("fit {file} --target y -s 1 -o m"));
    assert_fit(&fit("sheets.xlsx:commas"), ("load", 3.0), 3, "`seats` has `2,3`");
    assert_fit(&fit("sheets.xlsx:laps"), ("lap", 4.0), 6, "count in days");
    assert_fit(&fit("sheets.xlsx:merged"), ("farm=west", 3.0), 5, "2 merged cells");
    assert_fit(&fit("sheets.xlsx:margin"), ("a", 3.0), 3, "row 3 is read without a remark");
    assert_fit(&fit("sheets.xlsx:summed"), ("a", -1.0), 3, "`Total`");
    for file in ["sheets.xlsx:months", "two-times.xlsx", "hidden-1904.xlsx"] {
        assert_fit(
            &fit(file),
            ("month=2022-04-01", 7.0),
            6,
            if file.contains(':') { "" } else { "`draft`" },
        );
    }
    std::fs::write(folder.path("new"), "month\n1 April 2022\n").unwrap();
    assert_relative_eq!(
        numbers(&folder.json("predict m new")["predictions"])[0],
        7.0,
        max_relative = 1e-9
    );
    fit("plain");
    let predicted = numbers(&folder.json("predict m sheets.xlsx:commas")["predictions"]);
    assert_relative_eq!(&predicted[..], &[4.125, 7.875, 15.0][..], max_relative = 1e-9);
}

#[test]
fn a_model_of_version_one_knows_the_dates_of_a_workbook_in_either_system() {
    for (file, [march, april]) in
        [("sheets.xlsx:months", [44621, 44652]), ("hidden-1904.xlsx", [43159, 43190])]
    {
        let levels = [format!("date {march}"), format!("date {april}")];
        let model = json!({
            "format": "sparsefit-model", "version": 1, "objective": "least-squares", "settings": {}, "link": "identity",
            "target": "y", "classes": null, "offset": null, "columns": 1, "intercept": 0.0, "levels": {"month": levels},
            "coefficients": [{"index": 0, "variable": "month", "level": levels[1], "value": 7.0}],
        });
        let found = with_workbooks(&[("m", &model.to_string())]).json(&format!("predict m {file}"));
        assert_eq!(numbers(&found["predictions"]), [0.0, 7.0, 0.0, 7.0, 0.0, 7.0]);
    }
}

#[test]
fn dates_are_days_and_their_order_is_settled_or_asked_about() {
    let table =
        |dates: [&str; 3]| format!("day,y\n{},0\n{},4\n{},10\n", dates[0], dates[1], dates[2]);
    assert_fit(
        &fit(&table(["2021-02-27", "2021-03-01", "2021-03-04"]), ""),
        ("day", 2.0),
        3,
        "count as days",
    );
    let day_first = table(["27/02/2021", "01/03/2021", "04/03/2021"]);
    assert_fit(&fit(&day_first, ""), ("day", 2.0), 3, "`27/02/2021` is 2021-02-27");
    assert_eq!(predictions(&day_first, "--target y", "day\n02/03/2021\n"), [6.0]);
    let open = table(["03/01/2021", "03/03/2021", "03/06/2021"]);
    Folder::with(&[("t", &open)]).refuses(
        "fit t --target y -s 1",
        1,
        "could be 2021-01-03 or 2021-03-01; say which with --date-order",
    );
    assert_fit(&fit(&open, "--date-order mdy"), ("day", 2.0), 3, "");

    let repeated = table(["2021-03-01", "2021-03-03", "2021-03-06"]) + "2021-03-01,0\n";
    assert_eq!(fit(&repeated, "")["names"], json!(["day=2021-03-06"]));
    assert_fit(&fit(&repeated, "--dates day"), ("day", 2.0), 4, "");
    let folder = Folder::with(&[("t", &day_first)]);
    folder.json("fit t --target day -s 1 -o m");
    assert_eq!(folder.json("predict m t")["times"][2], "2021-03-04");
}

#[test]
fn text_is_a_label_a_category_or_a_remark_on_numbers() {
    let people = (0..30).fold("who,id,a,y\n".to_owned(), |text, k| {
        text + &format!("n{},i{k},{k},{}\n", k.max(1), 3 * k)
    });
    assert_fit(&fit(&people, ""), ("a", 3.0), 30, "left out columns `who` and `id`");
    let sites = (0..6000).fold("site,y\n".to_owned(), |text, k| {
        text + &format!("s{},{}\n", k / 2, u8::from(k / 2 == 77))
    });
    assert_fit(&fit(&sites, ""), ("site=s77", 1.0), 6000, "");
    assert_fit(
        &fit("lead,y\n<2,0\n<2,0\n<2,0\n5,1\n7,1\n", ""),
        ("lead=<2", -1.0),
        5,
        "`lead` has `<2`",
    );
}

#[test]
fn only_marks_of_a_missing_value_cost_rows() {
    let salts = "metal,y\nK,1\nNa,4\nK,1\nNa,4\n";
    assert_fit(&fit(salts, "--text metal"), ("metal=Na", 3.0), 4, "");
    let regions = salts.replace("Na", "NA") + "Z,1\n";
    assert_fit(&fit(&regions, "--missing="), ("metal=NA", 3.0), 5, "");
    assert_eq!(predictions(&regions, "--target y --missing=", &regions), [1.0, 4.0, 1.0, 4.0, 1.0]);
    for (mark, flags) in [
        ("..", ""),
        (":", ""),
        ("x", ""),
        ("#DIV/0!", ""),
        ("-99", "--missing -99"),
        ("lost", "--missing gone,lost"),
    ] {
        assert_fit(&fit(&format!("{PLAIN}9,{mark},5\n"), flags), ("a", 3.0), 4, "`b` lacks 1");
    }
}

#[test]
fn a_column_that_costs_rows_is_named_with_the_remedies() {
    let text = "a,note,y\n1,,3\n2,p,6\n3,,9\n4,q,12\n5,p,15\n6,,18\n";
    assert_fit(&fit(text, ""), ("a", 3.0), 3, "`note` lacks 3; --impute mean");
    for flags in ["--drop note", "--exclude note", "--impute mean"] {
        assert_fit(&fit(text, flags), ("a", 3.0), 6, "");
    }
    Folder::with(&[("t", "a,b,y\n1,,3\n,2,6\n")]).refuses(
        "fit t --target y -s 1",
        1,
        "every row has a missing value: `a` lacks 1 and `b` lacks 1; --impute",
    );
    assert_fit(
        &fit("a,b,c,y\n1,5,,3\n2,,,6\n4,,1,12\n", ""),
        ("a", 3.0),
        3,
        "`b` lacks 2 and `c` lacks 2; --impute mean keeps them",
    );
}

#[test]
fn predict_gives_a_row_for_each_row_and_fills_gaps_as_the_fit_did() {
    let found = predictions(PLAIN, "--target y", "a\n2\n\n5\n");
    assert!(matches!(found[..], [6.0, gap, 15.0] if gap.is_nan()));
    assert_eq!(predictions(PLAIN, "--target y --impute mean", "a,b\n,1\n"), [10.5]);
    assert_eq!(
        predictions("k,y\np,0\nq,8\np,0\np,0\n", "--target y --impute mean", "k,z\n,1\n"),
        [2.0]
    );
}

#[test]
fn levels_match_in_any_spelling_and_new_ones_get_what_is_asked() {
    assert_eq!(
        predictions("on,y\nTrue,4\nFalse,1\nTrue,4\n", "--target y", "on\nTRUE\nfalse\n"),
        [4.0, 1.0]
    );
    assert_eq!(
        predictions("gear,y\n5,4\n4,1\n5,4\n", "--target y --text gear", "gear\n4.0\n5.0\n"),
        [1.0, 4.0]
    );
    let own = "k,a,y\np,1,1\nq,2,4\np,3,1\nq,1,4\nr,,2\n";
    assert!(predictions(own, "--target y", own)[4].is_nan());

    let folder = Folder::with(&[("t", own), ("new", "k\nq\nz\n")]);
    folder.json("fit t --target y -s 1 -o m");
    folder.refuses("predict m new", 1, "new, row 3, column k: the cell is `z`");
    assert_eq!(folder.json("predict m new --unseen missing")["predictions"][1], Value::Null);
    assert_relative_eq!(
        numbers(&folder.json("predict m new --unseen baseline")["predictions"])[1],
        1.0,
        max_relative = 1e-9
    );
}

#[test]
fn libsvm_columns_keep_the_index_base_of_the_training_data() {
    let training = "3 0:2 1:1\n6 1:2 2:1\n12 0:1 1:4\n15 1:5 2:3\n";
    assert_eq!(predictions(training, "", "0 1:7 2:1\n0 1:9\n"), [21.0, 27.0]);
    let folder = Folder::with(&[("t", "3 1:1\n6 1:2 2:1\n12 1:4\n"), ("new", "0 0:1 1:7\n")]);
    folder.json("fit t -s 1 -o m");
    folder.refuses("predict m new", 1, "the indices of the training data start at 1");
}

#[test]
fn a_list_of_entries_is_never_taken_for_a_matrix_of_three_columns() {
    let entries = "1 1 2\n3 4 1\n";
    for text in [
        format!("%MatrixMarket matrix coordinate real general\n3 4 2\n{entries}"),
        format!(
            "# Created by Octave 9\n# name: S\n# type: sparse matrix\n# nnz: 2\n# rows: 3\n# columns: 4\n{entries}"
        ),
    ] {
        let found = Folder::with(&[("A", &text), ("b", "4\n0\n0\n")]).json("solve A b -s 1");
        assert_eq!((&found["columns"], numbers(&found["coefficients"])), (&json!(4), vec![2.0]));
    }
    let bare = Folder::with(&[("A", &format!("3 4 2\n{entries}")), ("b", "4\n0\n0\n")])
        .json("solve A b -s 1");
    assert!(bare["notes"].to_string().contains("%%MatrixMarket"));
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let version_4 = "\0\0\0\0\x01\0\0\0\x01\0\0\0\0\0\0\0\x02\0\0\0M\0\0\0\0\0\0\0\0\0";
    for (text, name) in [
        (version_4, "MAT v4"),
        ("BZh91AY&SY", "bzip2"),
        ("0,2 1:1\n1 2:5\n", "multi-label LIBSVM"),
        ("[{\"y\": 1}]", "JSON"),
    ] {
        Folder::with(&[("t", text)]).refuses("fit t -s 1", 1, name);
    }
}

#[test]
fn odd_names_and_labels_come_out_as_they_went_in() {
    let folder = Folder::with(&[
        ("t", &PLAIN.replace("a,", "a\u{ffff},")),
        ("signs", "a,y\n1,+\n2,-\n3,+\n4,-\n5,-\n"),
    ]);
    folder.json("fit t --target y -s 1..2 --plot p.svg");
    let picture = std::fs::read_to_string(folder.path("p.svg")).unwrap();
    assert!(picture.contains("a\\u{ffff}") && !picture.contains('\u{ffff}'));
    folder.json("fit signs --target y -s 1 --objective logistic -o m");
    assert!(folder.run("predict m signs").stdout.ends_with(",-\n"));
}

#[test]
fn all_faults_are_reported_in_one_run_with_the_notes() {
    let text = "Harvest\na,b,c,y\n1,2,3,4\n2,two,3,5\n3,4,inf,6\n4,5,6,7\n";
    for (text, flags, faults) in [
        (text.to_owned(), "--drop e", ["unknown column `e`", "row 4, column b", "row 5, column c"]),
        (
            format!("{text}5,6,7,8,9\n"),
            "",
            ["row 7, column 5", "row 4, column b", "row 5, column c"],
        ),
    ] {
        let outcome = Folder::with(&[("t", &text)]).run(&format!("fit t --target y -s 1 {flags}"));
        let lines = Vec::from_iter(outcome.stderr.lines());
        assert!(lines.len() == 4 && lines[0].contains("taken for a title"), "{}", outcome.stderr);
        assert!(
            faults.iter().zip(&lines[1..]).all(|(fault, line)| line.contains(fault)),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn options_for_tables_are_refused_by_name_for_a_matrix() {
    let folder = Folder::with(&[("t", "3 1:1\n6 1:2 2:1\n")]);
    for (flags, status) in [
        ("--impute mean", 2),
        ("--drop 1", 2),
        ("--transpose", 1),
        ("--skip 1", 1),
        ("--missing 0", 1),
    ] {
        folder.refuses(&format!("fit t -s 1 {flags}"), status, flags.split(' ').next().unwrap());
    }
}

#[test]
fn a_column_whose_name_starts_with_a_minus_sign_can_be_named() {
    let folder = Folder::with(&[("t", &PLAIN.replacen("a,b,y", "-5C,-3,-log_p", 1))]);
    for flags in ["--drop -3", "--exclude -3", "--keep=-5C", "--weights -3"] {
        let fit = folder.json(&format!("fit t --target=-log_p -s 1 {flags}"));
        assert_fit(&fit, ("-5C", 3.0), 4, "");
    }
    folder.refuses("fit t --target -s 1", 2, "a value is required");
}
