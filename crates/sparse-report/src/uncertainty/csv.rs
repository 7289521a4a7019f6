//! The coefficient table and the encoded design as CSV. In both functions, `quote` makes a cell of some text.

use sparse_model::uncertainty::{Effect, Encoded, Errors, Inference, Method};

use super::pages::caveat;
use crate::layout::printable;

/// The `inference` with a line for each term. A cell is empty where a number does not apply.
pub fn table_csv(inference: &Inference, quote: impl Fn(&str) -> String) -> String {
    let text = |text: &str| quote(&printable(text));
    let number = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
    let count = |value: Option<f64>| value.map_or(String::new(), |value| value.to_string());
    let cells = |line: &Effect| {
        [
            ("term", text(&line.term)),
            ("coefficient", number(line.coefficient)),
            ("std_error", number(line.std_error)),
            ("lower", number(line.lower)),
            ("upper", number(line.upper)),
            ("p_value", number(line.p_value)),
            ("ratio", number(line.ratio)),
            ("ratio_lower", number(line.ratio_lower)),
            ("ratio_upper", number(line.ratio_upper)),
            ("output", text(line.output.as_deref().unwrap_or_default())),
            ("rows", count(line.rows)),
            ("events", count(line.events)),
            ("reference", text(&line.reference.join(" | "))),
            ("reference_rows", count(line.reference_rows)),
            ("reference_events", count(line.reference_events)),
            ("model_error", number(line.model_error)),
            ("sandwich_error", number(line.sandwich_error)),
            ("caveat", caveat(line.caveat).into()),
            // A file is read far from its report, so each line says what it is.
            (
                "method",
                if inference.method == Method::Split {
                    "split"
                } else {
                    "refit ignoring the selection"
                }
                .into(),
            ),
            (
                "errors",
                if inference.errors == Errors::Sandwich { "sandwich" } else { "model" }.into(),
            ),
            ("confidence", inference.confidence.to_string()),
        ]
    };
    let header = cells(&Effect::default()).map(|(name, _)| name).join(",");
    let lines = inference.table.iter().map(|line| cells(line).map(|(_, cell)| cell).join(","));
    [header].into_iter().chain(lines).map(|line| line + "\n").collect()
}

/// The lines of the `encoded` design, from its header on.
pub fn design_csv(
    encoded: &Encoded,
    quote: impl Fn(&str) -> String,
) -> impl Iterator<Item = String> {
    let header = Vec::from_iter(encoded.names.iter().map(|name| quote(&printable(name)))).join(",");
    let cell = |number: f64| format!("{number:?}").trim_end_matches(".0").to_owned();
    let line = move |row: usize| {
        Vec::from_iter(encoded.columns.iter().map(|column| cell(column[row]))).join(",")
    };
    [header].into_iter().chain((0..encoded.columns[0].len()).map(line)).map(|line| line + "\n")
}
