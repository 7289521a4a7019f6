//! Bad data exits with 1, a bad command line with 2, and each names the cause and the place.

use crate::common::Folder;

#[test]
fn a_bad_table_is_refused_with_file_row_and_column() {
    for (text, message) in [
        ("a b y\n1 2 3\n4 5\n7 8 9\n", "t.csv, row 3, column y: the row has 2 cells where 3"),
        ("a,b,y\n1,2,3\n4,5,6,7\n7,8,9\n", "t.csv, row 3, column 4: the row has 4 cells where 3"),
        ("a,b,y\n1,2,3,4\n4,5,6\n", "t.csv, row 2, column 4: the row has 4 cells where 3"),
        ("a b y\n1 2\n4 5 6\n", "t.csv, row 2, column y: the row has 2 cells where 3"),
        ("a,b,y\n1,2,3\n4,inf,6\n", "t.csv, row 3, column b: `inf` is infinite"),
        ("a,b,y\n1,2,3\n4,5,1e999\n", "t.csv, row 3, column y: `1e999` is infinite"),
        ("a,b,y\n1,2,3\n4,five,6\n7,8,9\n", "t.csv, row 3, column b: `five` is not a plain number"),
        ("a,b,y\n1,2,3\n4,\"5,6\n7,8,9\n", "t.csv, row 3, column 2: a quote opens here"),
        ("a,b,yy\n1,2,3\n", "t.csv: unknown column `y`; the nearest is"),
        ("a,b,y\n", "t.csv: has a header but no rows"),
        ("", "t.csv: holds no data"),
        ("a,y\n1,\n,2\n", "t.csv: every row has a missing value"),
        ("y\n1\n2\n", "no predictor besides the target"),
    ] {
        Folder::with(&[("t.csv", text)]).refuses("fit t.csv --target y -s 1", 1, message);
    }
    Folder::with(&[]).refuses("fit none.csv --target y -s 1", 1, "none.csv: ");
}

#[test]
fn a_bad_matrix_is_refused_with_file_row_and_column() {
    for (a, b, message) in [
        (
            "1 2\n3 4\n",
            "1\n2\n3\n",
            "b has 3 rows and 1 columns, but must be a vector of 2 entries, as A has 2 rows",
        ),
        ("1 2\n3\n5 6\n", "1\n2\n3\n", "A, row 2, column 2: the row has 1 cells where 2"),
        ("1\n3 4\n5 6\n", "1\n2\n3\n", "A, row 1, column 2: the row has 1 cells where 2"),
        ("1 2\n3 nan\n", "1\n2\n", "A, row 2, column 2: is missing or NaN"),
        ("1 x\n3 4\n", "1\n2\n", "A, row 1, column 2: `x` is not a plain number"),
        ("1 2\n3 4\n", "1\n-inf\n", "b, row 2, column 1: `-inf` is infinite"),
        ("1 2\n3 4\n", "1+2j\n3-1j\n", "b, row 1, column 1: `1+2j` is complex"),
    ] {
        Folder::with(&[("A", a), ("b", b)]).refuses("solve A b -s 1", 1, message);
    }
}

#[test]
fn a_bad_command_line_is_refused_before_any_file_is_read() {
    for (flags, message) in [
        ("--solver swop", "the nearest is `swap`"),
        ("--objective least-square", "the nearest is `least-squares`"),
        ("--set rigde=1", "the nearest is `ridge`"),
        ("--set ridge=nan", "setting `ridge` cannot be used"),
        ("--set ridge=-1", "setting `ridge` must be a finite number, 0 or more"),
        ("--ridge 1 --set ridge=2", "setting `ridge` is given twice"),
        ("--ridge nan", "--ridge"),
        ("--time-limit -1", "--time-limit"),
        ("--threads 0", "--threads"),
        ("--solver omp --effort 2", "solver `omp` has no budget for --effort"),
    ] {
        Folder::with(&[]).refuses(&format!("fit t.csv --target y -s 1 {flags}"), 2, message);
    }
}

#[test]
fn names_in_a_file_cannot_steer_the_terminal() {
    let folder = Folder::with(&[("t.csv", "a\u{1b}[2J,y\n1,2\n2,4\n3,7\n")]);
    for outcome in
        [folder.run("fit t.csv --target y -s 1"), folder.run("fit t.csv --target z -s 1")]
    {
        let all = outcome.stdout + &outcome.stderr;
        assert!(all.contains("a\\u{1b}[2J") && !all.contains('\u{1b}'), "{all}");
    }
}

#[test]
fn a_target_that_the_objective_cannot_take_is_refused() {
    for (objective, column, status, message) in [
        ("poisson", "1 NA -2", 1, "t.csv, row 4, column y: the target is -2, but must be a count"),
        ("logistic", "0 1 2", 1, "t.csv, row 4, column y: the target is 2, but must be 0 or 1"),
        ("logistic", "1 1 1", 1, "one class only"),
        ("logistic", "a a a", 1, "one class only"),
        ("logistic", "a b c", 1, "has 3 classes"),
        ("quadratic", "1 2 3", 2, "is no regression"),
    ] {
        let rows: Vec<_> = column.split(' ').enumerate().map(|(x, y)| format!("{x},{y}")).collect();
        let folder = Folder::with(&[("t.csv", &format!("x,y\n{}", rows.join("\n")))]);
        folder.refuses(
            &format!("fit t.csv --target y -s 1 --objective {objective}"),
            status,
            message,
        );
    }
}
