//! The Matrix Market exchange format.

use sparse_linalg::{Csc, Dense, Order};

use crate::source::Limit;
use crate::{Error, Matrix, Result};
use sparse_tables::excerpt;

/// The lines that hold something, with their numbers, from the banner on if there is one among the first comments.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    lines.skip_while(|(_, line)| line.starts_with('%') && !is_banner(line))
}

/// Some programs write only one of the banner's two percent signs.
fn is_banner(line: &str) -> bool {
    let name = line.strip_prefix('%').and_then(|rest| rest.trim_start_matches('%').get(..12));
    name.is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
}

pub(super) fn is_market(text: &str) -> bool {
    lines(text).next().is_some_and(|(_, line)| is_banner(line))
}

/// A notice for text with no banner that has the form of a list of entries below a line of sizes.
pub(super) fn resemblance(text: &str) -> Option<String> {
    let mut lines = lines(text).map(|(_, line)| Vec::from_iter(line.split_whitespace().take(4)));
    let [rows, columns, count] =
        lines.next()?.iter().map(|word| word.parse().ok()).collect::<Option<Vec<usize>>>()?[..]
    else {
        return None;
    };
    let is_entry = |words: Vec<&str>| {
        words.len() == 3 && index(words[0], rows).is_ok() && index(words[1], columns).is_ok()
    };
    let entries = lines.try_fold(0, |entries, words| is_entry(words).then_some(entries + 1))?;
    (entries == count && count > 1).then(|| {
        format!("it is read as a matrix of 3 columns; if it lists the entries of a {rows} × {columns} matrix, start it with `%%MatrixMarket matrix coordinate real general`")
    })
}

/// What the first line declares.
struct Banner {
    is_array: bool,
    /// The numbers in an entry: none for a pattern, two for a complex one.
    parts: usize,
    /// For a matrix with a symmetry, the signs that turn the real and imaginary parts of entry (i,
    /// j) into those of entry (j, i).
    mirror: Option<[f64; 2]>,
}

impl Banner {
    fn parse(line: &str) -> Option<Self> {
        let line = line.to_lowercase();
        let [_, "matrix", layout, field, symmetry] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let is_array = ["coordinate", "array"].iter().position(|known| *known == layout)? == 1;
        let parts = match field {
            "pattern" if !is_array => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            _ => return None,
        };
        let mirror = match symmetry {
            "general" => None,
            "symmetric" => Some([1.0, 1.0]),
            "skew-symmetric" => Some([-1.0, -1.0]),
            "hermitian" => Some([1.0, -1.0]),
            _ => return None,
        };
        Some(Self { is_array, parts, mirror })
    }

    /// 1 for a skew-symmetric matrix, whose zero diagonal is not stored, and otherwise 0.
    fn diagonal_offset(&self) -> usize {
        usize::from(self.mirror == Some([-1.0, -1.0]))
    }
}

fn number(word: &str) -> Result<f64> {
    let parsed = word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse::<f64>());
    parsed
        .ok()
        .filter(|value| value.is_finite())
        .ok_or_else(|| Error::new(format!("{} is no finite number", excerpt(word))))
}

/// An index from 1 to `size`, counted from 0.
fn index(word: &str, size: usize) -> Result<usize> {
    let index = word.parse::<usize>().ok().filter(|index| (1..=size).contains(index));
    index
        .map(|index| index - 1)
        .ok_or_else(|| Error::new(format!("{} is no index from 1 to {size}", excerpt(word))))
}

pub(super) fn read(text: &str, limit: Limit) -> Result<Matrix> {
    let mut lines = lines(text);
    let (row, first) = lines.next().unwrap_or_default();
    let banner = Banner::parse(first).ok_or_else(|| {
        Error::new(format!("{} declares no known kind of matrix", excerpt(first))).at_row(row)
    })?;
    let mut lines = lines.filter(|(_, line)| !line.starts_with('%'));
    let (row, sizes) = lines.next().ok_or_else(|| Error::new("has no line of sizes"))?;
    let (rows, columns, count) =
        shape(&banner, sizes, text.len(), limit).map_err(|error| error.at_row(row))?;

    // An array lists its entries column after column. With a symmetry, it lists only the lower
    // triangle.
    let top = |j: usize| if banner.mirror.is_some() { j + banner.diagonal_offset() } else { 0 };
    let mut places = (0..columns).flat_map(|j| (top(j)..rows).map(move |i| (i, j)));
    let (mut entries, mut seen, mut words) = (Vec::new(), 0, Vec::new());
    for (row, line) in lines {
        words.clear();
        words.extend(line.split_whitespace());
        let mut entry = || {
            let expected = banner.parts + if banner.is_array { 0 } else { 2 };
            if seen == count || words.len() != expected {
                return Err(Error::new(format!(
                    "{} is none of the {count} entries of {expected} numbers",
                    excerpt(line)
                )));
            }
            let (i, j) = if banner.is_array {
                places.next().unwrap_or_default()
            } else {
                (index(words[0], rows)?, index(words[1], columns)?)
            };
            let part = |k: usize, default| {
                words.get(expected - banner.parts + k).map_or(Ok(default), |word| number(word))
            };
            Ok((i, j, [part(0, 1.0)?, part(1, 0.0)?]))
        };
        let (i, j, value) = entry().map_err(|error| error.at_row(row))?;
        entries.push((i, j, value));
        entries.extend(
            banner
                .mirror
                .filter(|_| i != j)
                .map(|signs| (j, i, [0, 1].map(|k| signs[k] * value[k]))),
        );
        seen += 1;
    }
    if seen < count {
        return Err(Error::new(format!("declares {count} entries, but holds {seen}")));
    }

    let parts = (0, (banner.parts == 2).then_some(1));
    let triplets = |part: usize| entries.iter().map(move |&(i, j, value)| (i, j, value[part]));
    if !banner.is_array {
        return Matrix::from_parts(parts, |part| Csc::from_triplets(rows, columns, triplets(part)));
    }
    Matrix::from_parts(parts, |part| {
        let mut dense = vec![0.0; rows * columns];
        triplets(part).for_each(|(i, j, value)| dense[j * rows + i] = value);
        Dense::new(dense, rows, columns, Order::ColumnMajor)
    })
}

/// The rows, the columns and the number of stored entries, checked against the file's `length`.
fn shape(
    banner: &Banner,
    line: &str,
    length: usize,
    limit: Limit,
) -> Result<(usize, usize, usize)> {
    let sizes: Vec<Option<usize>> = line.split_whitespace().map(|word| word.parse().ok()).collect();
    let (rows, columns, count) = match (&sizes[..], banner.is_array, banner.mirror) {
        (&[Some(m), Some(n), Some(count)], false, _) => (m, n, count as f64),
        (&[Some(m), Some(n)], true, None) => (m, n, m as f64 * n as f64),
        (&[Some(m), Some(n)], true, Some(_)) => {
            (m, n, m as f64 * ((m as f64 + 1.0) / 2.0 - banner.diagonal_offset() as f64))
        }
        _ => return Err(Error::new(format!("{} is no line of sizes", excerpt(line)))),
    };
    if banner.mirror.is_some() && rows != columns {
        return Err(Error::new(format!("declares a symmetry, but is {rows} × {columns}")));
    }
    if 2.0 * count > length as f64 {
        return Err(Error::new(format!(
            "declares {count} entries, more than its {length} bytes can hold"
        )));
    }
    // A symmetry doubles the entries.
    limit.check_sparse(
        rows,
        columns,
        count as usize * (1 + usize::from(banner.mirror.is_some())),
    )?;
    Ok((rows, columns, count as usize))
}
