//! Flags that settle what a file leaves open.

use std::path::Path;
use std::sync::OnceLock;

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
    /// Refuse a file that would take more memory than this, with the matrix and the working state built from it
    #[arg(long, value_name = "MIB", default_value_t = 4096)]
    size_limit: usize,
    /// The decimal mark of the first matrix that showed one, which the later files are likely to share.
    #[arg(skip)]
    seen_decimal: OnceLock<Decimal>,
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
        reader.likely_decimal = self.seen_decimal.get().copied();
        reader.size_limit = self.size_limit.saturating_mul(1 << 20);
        reader
    }

    /// A real matrix.
    pub(crate) fn matrix(&self, path: &Path) -> Result<Matrix, Failure> {
        Ok(self.any_matrix(path)?.real_only().map_err(|error| error.in_file(path.display()))?)
    }

    /// A real or a complex matrix.
    pub(crate) fn any_matrix(&self, path: &Path) -> Result<Matrix, Failure> {
        let matrix = self.reader().matrix(path).map_err(|error| Failure::of_file(path, error))?;
        if let Some(decimal) = matrix.decimal {
            self.seen_decimal.get_or_init(|| decimal);
        }
        terminal::notices(path, &matrix.notices);
        Ok(matrix)
    }

    /// Real or complex vectors of `length` entries: one row, one column, or several columns if `are_several`.
    /// `demand` says who asks for that length.
    pub(crate) fn vectors(
        &self,
        path: &Path,
        length: usize,
        are_several: bool,
        demand: &str,
    ) -> Result<Matrix, Failure> {
        let matrix = self.any_matrix(path)?;
        let (rows, columns) = (matrix.real.rows(), matrix.real.columns());
        if !(rows == length && (columns == 1 || are_several)) && (rows, columns) != (1, length) {
            let file = path.display();
            let (shape, hint) = match (are_several && columns > 1, rows == length) {
                (true, _) => (format!("a vector of {length} entries or have {length} rows"), ""),
                (_, true) => (
                    format!("a vector of {length} entries"),
                    "; only --joint takes several columns here",
                ),
                _ => (format!("a vector of {length} entries"), ""),
            };
            return Err(Failure::data(format!(
                "{file} has {rows} rows and {columns} columns, but must be {shape}, as {demand}{hint}"
            )));
        }
        if (rows as f64) * (columns as f64) / f64::from(1 << 17) > self.size_limit as f64 {
            return Err(Failure::data(format!(
                "{} is beyond the --size-limit when made dense",
                path.display()
            )));
        }
        Ok(matrix)
    }
}
