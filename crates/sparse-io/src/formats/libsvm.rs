//! The LIBSVM format: on each line a label, then `index:value` pairs.

use sparse_linalg::{Csc, Dense, Order};
use sparse_tables::working_bytes;

use crate::contents::Kind;
use crate::source::{BYTES_PER_ENTRY, Limit};
use crate::{Error, Matrix, Result};
use sparse_tables::excerpt;

/// Each line that holds more than a comment, with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let bare = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    (1..).zip(bare).filter(|(_, line)| !line.is_empty())
}

/// Whether the first line with more than one word is a number followed by a pair.
pub(super) fn is_libsvm(text: &str) -> bool {
    let mut starts =
        lines(text).take(100).map(|(_, line)| line.split_whitespace().take(2).collect::<Vec<_>>());
    let first = starts.find(|words| words.len() == 2 || !is_label(words[0]));
    first.is_some_and(|words| {
        is_label(words[0]) && (words[1].starts_with("qid:") || pair(words[1]).is_some())
    })
}

/// Whether `word` is a number, or several with commas between them.
fn is_label(word: &str) -> bool {
    word.split(',').all(|label| label.parse::<f64>().is_ok())
}

fn finite(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite())
}

fn pair(word: &str) -> Option<(usize, f64)> {
    let (index, value) = word.split_once(':')?;
    Some((index.parse::<u32>().ok()? as usize, finite(value)?))
}

/// The first index, if a comment at the top states it as scikit-learn does.
fn declared_base(text: &str) -> Option<usize> {
    let bases = ["indices are zero-based", "indices are one-based"];
    let mut comments = text.lines().take_while(|line| line.starts_with('#'));
    comments.find_map(|line| bases.iter().position(|base| line.contains(base)))
}

/// Indices count from the base that the file declares, or else from the `given` one. Without either they count from 1,
/// unless one of them is 0.
pub(super) fn read(text: &str, given: Option<usize>, limit: Limit) -> Result<Kind> {
    let count = |byte: u8| memchr::memchr_iter(byte, text.as_bytes()).count();
    limit.check(
        BYTES_PER_ENTRY * count(b':') as f64 + working_bytes(count(b'\n'), 0),
        "its entries",
    )?;
    let declared = declared_base(text);
    let given = declared.or(given);
    let (mut labels, mut triplets) = (Vec::new(), Vec::new());
    for (row, line) in lines(text) {
        let fault =
            |word: &str, what: &str| Error::new(format!("{} is {what}", excerpt(word))).at_row(row);
        let mut words = line.split_whitespace().filter(|word| !word.starts_with("qid:"));
        let (label, first) = (words.next().unwrap_or_default(), triplets.len());
        for word in words {
            let (index, value) =
                pair(word).ok_or_else(|| fault(word, "no pair of an index and a finite value"))?;
            if given.is_some_and(|base| index < base) {
                let source = if declared.is_some() { "this file" } else { "the training data" };
                return Err(fault(
                    word,
                    &format!("at the index 0, but the indices of {source} start at 1"),
                ));
            }
            triplets.push((labels.len(), index, value));
        }
        triplets[first..].sort_by_key(|entry| entry.1);
        if let Some(twins) = triplets[first..].windows(2).find(|twins| twins[0].1 == twins[1].1) {
            return Err(fault(&twins[0].1.to_string(), "the index of two pairs"));
        }
        if label.contains(',') && is_label(label) {
            return Err(fault(
                label,
                "a list of labels: multi-label LIBSVM is not read, so keep one label in each row",
            ));
        }
        labels.push(finite(label).ok_or_else(|| fault(label, "no numeric label"))?);
    }
    let base = given.unwrap_or(usize::from(triplets.iter().all(|entry| entry.1 > 0)));
    let (rows, columns) =
        (labels.len(), triplets.iter().map(|entry| entry.1 + 1 - base).max().unwrap_or(0));
    limit.check_sparse(rows, columns, triplets.len())?;
    let predictors = Csc::from_triplets(
        rows,
        columns,
        triplets.iter().map(|&(i, j, value)| (i, j - base, value)),
    )?;
    let mut predictors = Matrix::new(predictors);
    if base == 0 {
        predictors
            .notices
            .push("its indices start at 0, so the column named 1 is its index 0".into());
    }
    Ok(Kind::Labelled(
        predictors,
        Matrix::new(Dense::new(labels, rows, 1, Order::ColumnMajor)?),
        base,
    ))
}
