//! The forms in which the columns of a frame arrive.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sparse_model::{Coded, Frame, Values, Variable};

use crate::job::value_error;

pub(crate) type Vector<'py> = PyReadonlyArray1<'py, f64>;

#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    /// Whether they are "numbers", "dates" or "durations", and the values.
    Numbers(String, Vector<'py>),
    /// Whether it is "text", a "category", one whose levels are "listed" in their order, or the "labels" of classes. Then its levels, and the code of each row.
    Text(String, Vec<Option<String>>, PyReadonlyArray1<'py, u32>),
}

/// The name and the cells of each column, and the number of rows.
#[derive(FromPyObject)]
pub(crate) struct Columns<'py>(Vec<(String, Cells<'py>)>, usize);

impl Columns<'_> {
    pub(crate) fn rows(&self) -> usize {
        self.1
    }

    pub(crate) fn frame(&self) -> PyResult<Frame> {
        Frame::new(self.0.iter().map(|(name, cells)| cells.variable(name)).collect(), self.1)
            .map_err(value_error)
    }
}

impl Cells<'_> {
    fn variable(&self, name: &str) -> Variable {
        match self {
            Self::Numbers(kind, numbers) => {
                let values = match kind.as_str() {
                    "dates" => Values::Dates,
                    "durations" => Values::Durations,
                    _ => Values::Numbers,
                };
                Variable::new(name, values(numbers.as_array().to_vec()))
            }
            Self::Text(kind, levels, codes) => {
                let text = Coded::new(levels, codes.as_array().to_vec());
                // Text is trimmed as the cells of a file are, but a label is the user's own object.
                if kind == "labels" && text.levels().iter().any(|level| level.trim() != level) {
                    return Variable::new(
                        name,
                        Values::Levels(text.cells().map(|cell| cell.map(String::from)).collect()),
                    );
                }
                let order = levels.iter().flatten().filter(|_| kind == "listed");
                Variable::new(name, Values::Text(text))
                    .category(kind != "text")
                    .in_order(order, false)
            }
        }
    }
}
