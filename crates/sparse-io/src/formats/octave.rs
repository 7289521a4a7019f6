//! Octave's text format, in which comment lines describe each variable.

use sparse_linalg::{Csc, Dense, Order};

use crate::source::Limit;
use crate::{Error, Matrix, Result};
use sparse_tables::excerpt;

const NAME: &str = "# name: ";

/// Whether `text` is such a file, and holds more than one plain matrix. That alone reads as a table with comments.
pub(super) fn is_octave(text: &str) -> bool {
    let comments = || text.lines().take_while(|line| line.starts_with('#'));
    let Some(kind) = comments().find_map(|line| line.strip_prefix("# type: ")) else {
        return false;
    };
    let is_plain = kind == "matrix"
        && comments().any(|line| line.starts_with("# rows: "))
        && text.matches(NAME).count() == 1;
    comments().any(|line| line.starts_with(NAME)) && !is_plain
}

pub(super) fn read(text: &str, limit: Limit) -> Result<Vec<(String, Result<Matrix>)>> {
    // A number takes as few as two bytes of text.
    limit.check(9.0 * text.len() as f64, "its numbers")?;
    let variable = |block: &str| {
        (block.lines().next().unwrap_or_default().trim().to_owned(), matrix(block, limit))
    };
    Ok(text.split(NAME).skip(1).map(variable).collect())
}

fn matrix(block: &str, limit: Limit) -> Result<Matrix> {
    let field = |key: &str| {
        block
            .lines()
            .find_map(|line| line.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(": "))
    };
    let size = |key| field(key).and_then(|size| size.trim().parse::<usize>().ok());
    let kind = field("type").unwrap_or_default().trim_start_matches("global ");
    let numbers = || {
        let words = block
            .lines()
            .skip(1)
            .filter(|line| !line.starts_with('#'))
            .flat_map(str::split_whitespace);
        let number = |word: &str| {
            word.parse().map_err(|_| Error::new(format!("has {} among its numbers", excerpt(word))))
        };
        words.map(number).collect::<Result<Vec<f64>>>()
    };
    match (kind, size("rows"), size("columns")) {
        ("scalar" | "bool", ..) => Ok(Matrix::new(Dense::new(numbers()?, 1, 1, Order::RowMajor)?)),
        ("matrix" | "float matrix", Some(rows), Some(columns)) => {
            Ok(Matrix::new(Dense::new(numbers()?, rows, columns, Order::RowMajor)?))
        }
        ("sparse matrix" | "sparse bool matrix", Some(rows), Some(columns)) => {
            let numbers = numbers()?;
            limit.check_sparse(rows, columns, numbers.len() / 3)?;
            let (entries, []) = numbers.as_chunks::<3>() else {
                return Err(Error::new("has an entry that is cut short"));
            };
            let is_index = |index: &f64| index.fract() == 0.0 && *index >= 1.0;
            if size("nnz") != Some(entries.len())
                || !entries.iter().all(|entry| entry[..2].iter().all(is_index))
            {
                return Err(Error::new("does not hold the entries that it declares"));
            }
            let triplets =
                entries.iter().map(|&[i, j, value]| (i as usize - 1, j as usize - 1, value));
            Ok(Matrix::new(Csc::from_triplets(rows, columns, triplets)?))
        }
        _ => Err(Error::new(format!(
            "has Octave's type {}, which is not read as text; save it with -v7",
            excerpt(kind)
        ))),
    }
}
