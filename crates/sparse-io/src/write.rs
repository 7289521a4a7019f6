//! Writing files, so that a failure never leaves half of one.

use std::borrow::Cow;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use sparse_core::SparseVector;

use crate::{Error, Result};

/// Replaces the file at `path` with what `fill` writes: wholly, or not at all.
///
/// # Errors
/// The folder cannot be written to, or the disk is full.
pub fn atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let replace = || {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            // A device or a pipe cannot be replaced, only written to.
            let mut out = BufWriter::new(fs::OpenOptions::new().write(true).open(path)?);
            return fill(&mut out).and_then(|()| out.flush());
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder =
            target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // The temporary file is created like any other, so that it gets the usual permissions.
        let file = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
        let mut out = BufWriter::new(file.as_file());
        fill(&mut out)?;
        out.into_inner()?.sync_all()?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.persist(&target).map(drop).map_err(io::Error::from)
    };
    replace()
        .map_err(|error| Error::new(format!("cannot be written: {error}")).in_file(path.display()))
}

/// `text` as one CSV cell that a spreadsheet shows as text, and never runs as a formula.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    // A sign before letters or digits alone, as in `-`, `+ve` or `-1`, can call nothing.
    let is_formula = match text.trim_start().split_at_checked(1) {
        Some(("=" | "@", rest)) => !rest.is_empty(),
        Some(("+" | "-", rest)) => {
            let is_inert = rest.chars().all(char::is_alphanumeric)
                || rest.chars().all(|letter| "+-/".contains(letter));
            !is_inert && !text.parse().is_ok_and(f64::is_finite)
        }
        _ => false,
    };
    if !is_formula && !text.contains([',', ';', '"', '\n', '\r', '\t']) {
        return text.into();
    }
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\"")).into()
}

/// A format in which to write solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A row for each entry, zeros too, and no header.
    Csv,
    /// A dense array of doubles.
    Npy,
    /// Matrix Market coordinates.
    MatrixMarket,
}

impl Format {
    /// The format that the extension of `path` names.
    ///
    /// # Errors
    /// It is none of `csv`, `txt`, `npy` and `mtx`.
    pub fn of(path: &Path) -> Result<Self> {
        match path
            .extension()
            .and_then(|extension| extension.to_str())
            .map(str::to_lowercase)
            .as_deref()
        {
            Some("csv" | "txt") => Ok(Self::Csv),
            Some("npy") => Ok(Self::Npy),
            Some("mtx") => Ok(Self::MatrixMarket),
            _ => Err(Error::new("must end in .csv, .txt, .npy or .mtx").in_file(path.display())),
        }
    }

    /// Writes `solutions` of one dimension as the columns of a matrix. Every digit is kept.
    ///
    /// # Errors
    /// `out` fails.
    pub fn write(self, solutions: &[&SparseVector], out: &mut dyn Write) -> io::Result<()> {
        self.write_numbers(solutions, 1, out)
    }

    /// As [`write`](Self::write), for complex solutions, in which each real part is followed by its imaginary
    /// part. A CSV cell has the form `1.5-2.0j`.
    ///
    /// # Errors
    /// `out` fails.
    pub fn write_complex(self, solutions: &[&SparseVector], out: &mut dyn Write) -> io::Result<()> {
        self.write_numbers(solutions, 2, out)
    }

    /// Writes numbers of one or two `parts`.
    fn write_numbers(
        self,
        solutions: &[&SparseVector],
        parts: usize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (rows, columns) =
            (solutions.first().map_or(0, |x| x.dimension() / parts), solutions.len());
        let (kind, field) = if parts == 2 { ("<c16", "complex") } else { ("<f8", "real") };
        let text = |x: &SparseVector, row: usize| match (parts, self) {
            (1, _) => format!("{:?}", x.get(row)),
            (_, Self::Csv) => format!("{:?}{:+?}j", x.get(2 * row), x.get(2 * row + 1)),
            _ => format!("{:?} {:?}", x.get(2 * row), x.get(2 * row + 1)),
        };
        match self {
            Self::Csv => (0..rows).try_for_each(|row| {
                let cells: Vec<_> = solutions.iter().map(|x| text(x, row)).collect();
                writeln!(out, "{}", cells.join(","))
            }),
            Self::Npy => {
                let shape =
                    if columns == 1 { format!("{rows},") } else { format!("{rows}, {columns}") };
                // The entries start at byte 128, a multiple of 64 as the format asks.
                let header =
                    format!("{{'descr': '{kind}', 'fortran_order': True, 'shape': ({shape}), }}");
                out.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
                writeln!(out, "{header:<117}")?;
                solutions
                    .iter()
                    .flat_map(|x| x.to_dense())
                    .try_for_each(|entry| out.write_all(&entry.to_le_bytes()))
            }
            Self::MatrixMarket => {
                let supports = Vec::from_iter(solutions.iter().map(|x| x.entry_support(parts)));
                let count: usize = supports.iter().map(Vec::len).sum();
                writeln!(out, "%%MatrixMarket matrix coordinate {field} general")?;
                writeln!(out, "{rows} {columns} {count}")?;
                for (column, (x, support)) in (1..).zip(solutions.iter().zip(supports)) {
                    for row in support {
                        writeln!(out, "{} {column} {}", row + 1, text(x, row))?;
                    }
                }
                Ok(())
            }
        }
    }
}
