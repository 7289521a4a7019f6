//! Checks on the names of the files that a command writes.

use std::path::{Path, PathBuf};

use crate::Failure;

/// Endings that other programs would open as something else than CSV.
const NOT_CSV: [&str; 9] = ["xlsx", "xls", "ods", "parquet", "json", "npy", "npz", "html", "docx"];

/// The name of a file that is to hold CSV.
pub(crate) fn csv_path(text: &str) -> Result<PathBuf, String> {
    let ending = Path::new(text).extension().unwrap_or_default();
    match NOT_CSV.iter().any(|other| ending.eq_ignore_ascii_case(other)) {
        true => Err("will hold CSV, so let it end in .csv".into()),
        false => Ok(text.into()),
    }
}

/// Refuses `outputs`, each given with its flag, that would replace one of the `inputs` or each other.
pub(crate) fn require_distinct(
    inputs: &[PathBuf],
    outputs: &[(&str, Option<&PathBuf>)],
) -> Result<(), Failure> {
    let mut taken = Vec::from_iter(inputs.iter().map(|file| ("the data", place(file))));
    for &(flag, file) in outputs {
        // A device, such as standard output, loses nothing.
        let Some(file) = file.filter(|file| file.is_file() || !file.exists()) else { continue };
        let own = place(file);
        if let Some((other, _)) = taken.iter().find(|(_, other)| *other == own) {
            let name = file.display();
            return Err(Failure::usage(format!("{flag} and {other} are the same file, {name}")));
        }
        taken.push((flag, own));
    }
    Ok(())
}

/// Where `file` is, or will be.
fn place(file: &Path) -> PathBuf {
    file.canonicalize().or_else(|_| std::path::absolute(file)).unwrap_or_else(|_| file.into())
}
