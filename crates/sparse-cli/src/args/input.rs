//! Flags that settle what a file leaves open.

use std::path::Path;

use clap::{Args, ValueEnum};
use sparse_io::{Decimal, Matrix, Reader};

use crate::{Failure, terminal};

#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct InputArgs {
    /// The character between cells, or `tab` or `space` [default: from the content]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark [default: from the content]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,
    /// The encoding of text that is not Unicode, such as `windows-1250`
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Whether the first row holds names; without, columns are called 1, 2, … [default: yes in a
    /// table, from the content in a matrix]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

fn delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        [character] => Ok(*character),
        _ => Err("must be one ASCII character, `tab` or `space`".into()),
    }
}

impl InputArgs {
    pub(crate) fn reader(&self) -> Reader {
        let mut reader = Reader::default();
        reader.delimiter = self.delimiter;
        reader.decimal = self.decimal.map(|mark| match mark {
            Mark::Point => Decimal::Point,
            Mark::Comma => Decimal::Comma,
        });
        reader.encoding.clone_from(&self.encoding);
        reader.header = self.header;
        reader
    }

    pub(crate) fn matrix(&self, path: &Path) -> Result<Matrix, Failure> {
        let matrix = self.reader().matrix(path)?;
        terminal::notices(path, &matrix.notices);
        Ok(matrix)
    }

    /// A row or a column of `length` entries. `demand` says who asks for that many.
    pub(crate) fn vector(
        &self,
        path: &Path,
        length: usize,
        demand: &str,
    ) -> Result<Vec<f64>, Failure> {
        let matrix = self.matrix(path)?;
        let (rows, columns) = (matrix.real.rows(), matrix.real.columns());
        if (rows, columns) != (length, 1) && (rows, columns) != (1, length) {
            let file = path.display();
            return Err(Failure::data(format!(
                "{file} has {rows} rows and {columns} columns, but must be a vector of {length} \
                 entries, as {demand}"
            )));
        }
        Ok(matrix.to_vec())
    }
}
