//! Designs against explicit matrices, gaps against hand-made folds, and dates against known days.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{ColumnSummary, Data, Options, SparseVector};
use sparse_linalg::{Dense, Order};
use sparse_model::{
    BelowLimit, Criterion, Design, Encoder, Folds, Frame, Gaps, Kind, Model, Prediction,
    Regression, Selection, Values, Variable,
};
use sparse_testkit::problems::Generator;

const ROWS: usize = 30;

fn text(name: &str, cells: &[Option<&str>]) -> Variable {
    Variable::new(name, Values::Text(cells.iter().copied().collect()))
}

/// A category, a number and another category, each with gaps, and a target and weights.
struct Gappy {
    frame: Frame,
    /// The columns of the design, with NaN for a gap.
    columns: Vec<Vec<f64>>,
    weights: Vec<f64>,
    y: Vec<f64>,
}

impl Gappy {
    fn new() -> Self {
        let mut random = Generator::new(1);
        let first = (0..ROWS)
            .map(|i| [Some("p"), Some("q"), None, Some("r"), Some("q")][i % 5])
            .collect_vec();
        let second = (0..ROWS).map(|i| (i % 7 > 0).then_some(["u", "v"][i / 3 % 2])).collect_vec();
        let number = (0..ROWS)
            .map(|i| if i % 4 == 1 { f64::NAN } else { 50.0 + i as f64 + random.normal() })
            .collect_vec();
        let (y, weights) =
            (random.normals(ROWS), (0..ROWS).map(|i| (1 + i % 3) as f64).collect_vec());
        let indicator = |cells: &[Option<&str>], level| {
            cells
                .iter()
                .map(|cell| cell.map_or(f64::NAN, |cell| f64::from(cell == level)))
                .collect()
        };
        let numbers = |name, values: &[f64]| Variable::new(name, Values::Numbers(values.to_vec()));
        let variables = vec![
            text("first", &first),
            numbers("number", &number),
            text("second", &second),
            numbers("y", &y),
            numbers("w", &weights),
        ];
        let columns =
            vec![indicator(&first, "q"), indicator(&first, "r"), number, indicator(&second, "v")];
        Self { frame: Frame::new(variables, ROWS).unwrap(), columns, weights, y }
    }

    fn design(&self) -> Design {
        Encoder::default()
            .target("y")
            .weights("w")
            .gaps(Gaps::Mean)
            .design(self.frame.clone())
            .unwrap()
    }

    /// The explicit matrix, with each gap filled by its column's mean under `weights`.
    fn filled(&self, weights: &[f64]) -> Dense<'static> {
        let fill = |column: &Vec<f64>| {
            let present = || column.iter().zip(weights).filter(|(entry, _)| !entry.is_nan());
            let mean =
                present().map(|(a, w)| a * w).sum::<f64>() / present().map(|(_, w)| w).sum::<f64>();
            column.iter().map(|&entry| if entry.is_nan() { mean } else { entry }).collect_vec()
        };
        Dense::new(self.columns.iter().flat_map(fill).collect_vec(), ROWS, 4, Order::ColumnMajor)
            .unwrap()
    }
}

#[test]
fn implicit_indicators_act_as_the_explicit_matrix() {
    let gappy = Gappy::new();
    let (design, explicit) = (gappy.design(), gappy.filled(&gappy.weights));
    assert_eq!(design.terms.iter().join(" "), "first=q first=r number second=v");
    let (vectors, x) =
        (Generator::new(2).normals(3 * ROWS), SparseVector::from_dense(&[0.0, 2.0, -1.0, 3.0]));
    let figures = |matrix: &dyn sparse_core::Operator| {
        let (mut image, mut products) = (vec![f64::NAN; ROWS], vec![f64::NAN; 12]);
        matrix.apply(&x, &mut image);
        matrix.apply_transpose(&vectors, &mut products);
        let summaries = matrix.summarize(&gappy.y, &vec![0.5; ROWS]);
        let summaries = summaries
            .iter()
            .flat_map(|&ColumnSummary { mean, spread, product, .. }| [mean, spread, product]);
        [image, products, matrix.columns_at(&[3, 0, 2, 1]), summaries.collect()].concat()
    };
    assert_relative_eq!(&figures(&*design.matrix)[..], &figures(&explicit)[..], epsilon = 1e-11);
    let sparse = design.matrix.sparse_rows(&Vec::from_iter(0..ROWS), &[3, 0, 2, 1]).unwrap();
    let sparse = sparse.iter().flat_map(|column| column.to_dense(ROWS)).collect_vec();
    assert_eq!(sparse, design.matrix.columns_at(&[3, 0, 2, 1]));
}

#[test]
fn each_fold_fills_its_gaps_from_its_own_training_rows() {
    let (gappy, labels) = (Gappy::new(), (0..ROWS).map(|i| i / 10).collect_vec());
    let selection =
        Selection::default().criterion(Criterion::Cv).folds(Folds::Given(labels.clone()));
    let selected = Regression::default()
        .select(&gappy.design().data().unwrap(), &[4], &selection, Options::default())
        .unwrap();

    let mut loss = 0.0;
    for fold in 0..3 {
        let training =
            (0..ROWS).map(|i| gappy.weights[i] * f64::from(labels[i] != fold)).collect_vec();
        let data = Data::weighted(gappy.filled(&training), &gappy.y, &training).unwrap();
        let (fitted, mut means) =
            (Regression::default().fit(&data, 4, Options::default()).unwrap(), vec![0.0; ROWS]);
        data.operator().apply(&fitted.coefficients, &mut means);
        let squares = |i: usize| {
            (gappy.weights[i] - training[i]) * (means[i] + fitted.intercept - gappy.y[i]).powi(2)
        };
        loss += (0..ROWS).map(squares).sum::<f64>();
    }
    assert_relative_eq!(
        selected.scores[0],
        loss / gappy.weights.iter().sum::<f64>(),
        max_relative = 1e-9
    );
}

#[test]
fn a_saved_model_predicts_its_training_data_gaps_included() {
    let gappy = Gappy::new();
    let design = gappy.design();
    let fitted = Regression::default().fit(&design.data().unwrap(), 4, Options::default()).unwrap();
    let model = Model::from_json(&design.model("least-squares", &fitted).to_json()).unwrap();
    assert_eq!(
        model.predictors.iter().map(|predictor| predictor.kind).collect_vec(),
        [Kind::Category, Kind::Number, Kind::Category]
    );
    let mut expected = vec![0.0; ROWS];
    design.matrix.apply(&fitted.coefficients, &mut expected);
    expected.iter_mut().for_each(|mean| *mean += fitted.intercept);
    let predicted = model.predict_frame(&gappy.frame, &Prediction::default()).unwrap();
    assert_relative_eq!(&predicted.means[..], &expected[..], epsilon = 1e-12);

    for (key, value) in [("outputs", "3"), ("thresholds", "[0.5]")] {
        let odd = model.to_json().replace("\"outputs\": 1", &format!("\"{key}\": {value}"));
        assert!(Model::from_json(&odd).unwrap_err().to_string().contains("do not fit each other"));
    }
}

#[test]
fn a_model_knows_the_marks_of_a_missing_value_that_another_reader_has_left() {
    let gappy = Gappy::new();
    let design = gappy.design();
    let fitted = Regression::default().fit(&design.data().unwrap(), 4, Options::default()).unwrap();
    let mut model = design.model("least-squares", &fitted);
    let predict = |model: &Model, level, number| {
        let variables = vec![
            text("first", &[level]),
            text("second", &[Some("u ")]),
            Variable::new("number", number),
        ];
        model
            .predict_frame(&Frame::new(variables, 1).unwrap(), &Prediction::default())
            .unwrap()
            .means
    };
    let filled = predict(&model, None, Values::Numbers(vec![f64::NAN]));
    assert_eq!(
        predict(&model, Some("NA"), Values::Text([Some(".")].into_iter().collect())),
        filled
    );
    model.missing = Some(vec!["-9".into(), "lost".into()]);
    assert_eq!(predict(&model, Some("lost"), Values::Numbers(vec![-9.0])), filled);
}

/// The days of `cells`, or `None` unless they are read as times.
fn days(cells: &[&str]) -> Option<Vec<f64>> {
    let cells = cells.iter().copied().map(Some).collect_vec();
    let variables =
        vec![text("t", &cells), Variable::new("y", Values::Numbers(vec![1.0; cells.len()]))];
    let design = Encoder::default()
        .target("y")
        .dates(["t"])
        .design(Frame::new(variables, cells.len()).unwrap());
    design.ok().map(|design| design.matrix.columns_at(&[0]))
}

#[test]
fn the_usual_spellings_of_a_time_give_its_days() {
    // 2000-03-14 is 30 years with 7 leap days, and 31 + 29 + 13 days, after 1970-01-01.
    let (day, march) = (11_030.0, 11_017.0);
    let spellings: [(f64, &[&str]); 8] = [
        (day - 1.0, &["2000-W11", "2000 W11"]),
        (
            day,
            &[
                "2000-03-14",
                "2000/3/14",
                "14.03.2000",
                "3/14/2000",
                "14/03/00",
                "14-Mar-00",
                "14MAR2000",
                "March 14th, 2000",
                "Tue, 14 Mar 2000",
            ],
        ),
        (
            day + 0.75,
            &[
                "2000-03-14T18:00:00Z",
                "2000-03-14 18:00",
                "3/14/2000 6:00 PM",
                "2000-03-14T23:30:00.000+05:30",
                "2000-03-14 13:00:00 -0500",
                "Tue Mar 14 18:00:00 2000",
            ],
        ),
        (march, &["2000-03", "03/2000", "Mar 2000", "Mar-00", "2000M03"]),
        (march + 31.0, &["2000Q2", "2000-Q2", "Q2 2000"]),
        (0.25, &["6:00", "06:00:00", "6:00 a.m.", "PT6H", "0 days 06:00:00", "360:00.0"]),
        (1.5, &["36:00:00", "1 day, 12:00:00", "P1DT12H"]),
        (-0.25, &["-6:00:00", "-1 days +18:00:00"]),
    ];
    for (expected, text) in
        spellings.iter().flat_map(|(days, texts)| texts.iter().map(move |text| (days, text)))
    {
        assert_relative_eq!(
            days(&[text]).unwrap_or_else(|| panic!("{text}"))[0],
            expected,
            epsilon = 1e-9
        );
    }
    for text in [
        "2001-02-29",
        "13/13/2000",
        "1.2.3",
        "10-20",
        "555-12-3456",
        "3:7",
        "12:75",
        "May",
        "P",
        "01/02/2003",
        "21-02-13",
    ] {
        assert_eq!(days(&[text]), None, "{text}");
    }
    assert_eq!(days(&["3/1/2000", "4/1/2000", "3/1/2002"]).unwrap()[..2], [march, march + 31.0]);
}

/// `SPARSEFIT_FUZZ_ROUNDS` makes it run for longer.
#[test]
fn damaged_times_are_finite_or_no_times() {
    let rounds =
        std::env::var("SPARSEFIT_FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap());
    let seeds = [
        "2000-03-14T23:30:00.5+05:30",
        "14 Mar 00 6:00 PM",
        "3/14/2000",
        "-1 days +18:00:00",
        "P1DT12H5.5S",
        "2000Q2",
        "14MAR2000:23:30:00",
    ];
    let pieces = ["", "0", "99999999999", ":", ".", ",", "-", "+", " ", "T", "é", "１", "M", "day"];
    let (mut random, mut read) = (Generator::new(3), 0);
    let mut below = |count: usize| random.indices(count, 1)[0];
    for _ in 0..rounds {
        let mut parts = seeds[below(seeds.len())].chars().map(String::from).collect_vec();
        for _ in 0..=below(3) {
            let at = below(parts.len());
            parts[at] = pieces[below(pieces.len())].to_owned()
                + if below(2) == 0 { &parts[at] } else { "" };
        }
        if let Some(found) = days(&[&parts.concat()]) {
            assert!(found[0].is_finite(), "{}", parts.concat());
            read += 1;
        }
    }
    assert!(read > rounds / 100 && read < rounds / 2, "{read} of {rounds}");
}

#[test]
fn damaged_amounts_are_finite_or_text_or_faults() {
    let rounds =
        std::env::var("SPARSEFIT_FUZZ_ROUNDS").map_or(5_000, |rounds| rounds.parse().unwrap());
    let seeds = ["($1,234.50)", "-€5", "US$ 7", "<0.2 mg/L", "≥1e3", "11,67 %", "27.9K", "3 sq ft"];
    let pieces =
        ["", "0", "e999", "(", ")", ".", ",", "-", "−", " ", "\u{a0}", "<", "é", "１", "$", "²"];
    let (mut random, mut read) = (Generator::new(4), 0);
    let mut below = |count: usize| random.indices(count, 1)[0];
    let encoder = Encoder::default().target("y").below_limit(BelowLimit::Half);
    for _ in 0..rounds {
        let seed = seeds[below(seeds.len())];
        let mut parts = seed.chars().map(String::from).collect_vec();
        for _ in 0..=below(3) {
            let at = below(parts.len());
            parts[at] = pieces[below(pieces.len())].to_owned()
                + if below(2) == 0 { &parts[at] } else { "" };
        }
        let x = text("x", &[Some(&parts.concat()), Some(seed), Some("0")]);
        let frame =
            Frame::new(vec![x, Variable::new("y", Values::Numbers(vec![1.0, 2.0, 4.0]))], 3);
        if let Ok(design) = encoder.design(frame.unwrap()) {
            assert!(design.data().is_ok(), "{}", parts.concat());
            read += usize::from(design.terms[0].level.is_none());
        }
    }
    assert!(read > rounds / 100 && read < rounds / 2, "{read} of {rounds}");
}
