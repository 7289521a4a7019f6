//! A built-in regression and its twin give the same output on the command line.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use sparse_core::registry::{self, Input};
use sparse_objectives as _;

/// Each objective with the flags of a target that suits it.
const CASES: [(&str, &str); 18] = [
    ("least-squares", "--target number"),
    ("least-squares", "--target number --target amount"),
    ("least-squares", "--target flag"),
    ("multi-response", "--target number --target amount"),
    ("huber", "--target number"),
    ("quantile", "--target number --set level=0.8"),
    ("logistic", "--target answer"),
    ("logistic", "--target wins --trials games"),
    ("binomial", "--target wins --trials games"),
    ("probit", "--target answer"),
    ("probit", "--target wins --trials games"),
    ("poisson", "--target count --exposure games"),
    ("negative-binomial", "--target count"),
    ("gamma", "--target amount"),
    ("tweedie", "--target count"),
    ("multinomial", "--target grade"),
    ("ordinal", "--target grade --levels low,mid,high"),
    ("cox", "--target amount --event flag --strata answer"),
];
const TARGETS: [&str; 8] =
    ["number", "amount", "flag", "answer", "wins", "games", "count", "grade"];

/// A table with every kind of target, in which `a`, `b` and `site` matter.
fn table(rows: usize) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(rows as u64);
    let mut uniform = || random.random::<f64>();
    let line = |row: usize| {
        let [a, b, c, d] = [(); 4].map(|()| 2.0 * uniform() - 1.0);
        let (site, eta) = (["x", "y", "z"][row % 3], 1.5 * a - b + f64::from(row % 3 == 2));
        let number = eta + (1.0 / uniform() - 1.0).ln();
        let (amount, flag) = (-eta.exp() * uniform().ln(), u8::from(uniform() < 0.7));
        let (answer, games) = (if number > 0.0 { "yes" } else { "no" }, 3 + row % 5);
        let wins = (0..games).filter(|_| uniform() < 1.0 / (1.0 + (-eta).exp())).count();
        let grade = ["low", "mid", "high"][usize::from(number > -0.5) + usize::from(number > 1.0)];
        let count = (3.0 * amount).floor();
        format!(
            "{a},{b},{c},{d},{site},{number},{amount},{flag},{answer},{wins},{games},{count},{grade}\n"
        )
    };
    format!("a,b,c,d,site,{}\n{}", TARGETS.join(","), (0..rows).map(line).collect::<String>())
}

/// Both streams of a command that must work.
fn run(folder: &Path, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sparse-twins"));
    let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    let [printed, notes] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{arguments}: {notes}");
    printed + &notes
}

/// The report as text and as JSON, the model file and the predictions of a default fit, without the prefix of a twin.
fn outputs(folder: &Path, objective: &str, flags: &str) -> [String; 4] {
    let unused = TARGETS.iter().filter(|&&column| !flags.split(' ').any(|word| word == column));
    let dropped = Vec::from_iter(unused.copied()).join(",");
    let fit = format!("fit t.csv --objective {objective} {flags} --drop {dropped} -o m.json");
    let (text, json) = (run(folder, &fit), run(folder, &format!("{fit} --json")));
    let file = fs::read_to_string(folder.join("m.json")).unwrap();
    [text, json, file, run(folder, "predict m.json t.csv")]
        .map(|output| output.replace("twin-", ""))
}

#[test]
fn every_regression_gives_the_same_output_under_a_second_name() {
    let folder = tempfile::tempdir().unwrap();
    // The first table has too few rows for a criterion, and so is cross-validated.
    for (rows, method) in [(45, "cross-validation"), (400, "Chosen by")] {
        fs::write(folder.path().join("t.csv"), table(rows)).unwrap();
        for (name, flags) in CASES {
            let own = outputs(folder.path(), name, flags);
            assert!(own[0].contains(method) || flags.contains("--trials"), "{name}: {}", own[0]);
            assert_eq!(
                own,
                outputs(folder.path(), &format!("twin-{name}"), flags),
                "{name} {flags}"
            );
        }
    }
}

#[test]
fn no_regression_lacks_a_case() {
    let entries = registry::objectives().unwrap().into_iter();
    let regressions = entries.filter(|entry| entry.input() == Input::WeightedRegression);
    let names = BTreeSet::from_iter(regressions.map(|entry| entry.name()));
    assert_eq!(names, CASES.map(|(name, _)| name).into());
}
