//! A folder of Parquet files that are the parts of one table, as Dask and Spark write it.

use std::path::Path;

use crate::source::{self, Bytes, Limit};
use crate::{Error, Result};

/// The error for a folder of Parquet files that cannot be read, for this `reason`.
pub(super) fn refusal(reason: &str) -> Error {
    Error::new(reason).converted_by(
        "python -c \"import pandas; pandas.read_parquet('FILE').to_parquet('FILE.one.parquet')\"",
    )
}

/// The content of each part in `folder`, in the order of the numbers in their names. A name that starts with a full
/// stop or an underscore is that of a writer's own file.
pub(super) fn parts(folder: &Path, mut limit: Limit) -> Result<Vec<Bytes>> {
    let mut names = std::fs::read_dir(folder)?
        .map(|entry| Ok(entry?.file_name()))
        .collect::<Result<Vec<_>>>()?;
    names.retain(|name| !matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]));
    names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    let no_table = || {
        Error::new(
            "is a folder, and holds more or less than the Parquet files of one table; name one file",
        )
    };
    let mut parts = Vec::new();
    for name in names {
        let path = folder.join(&name);
        if path.is_dir() && name.as_encoded_bytes().contains(&b'=') {
            return Err(refusal(
                "is a folder that is partitioned by the values of a column, which is not read",
            ));
        } else if !path.is_file() {
            return Err(no_table());
        }
        let bytes = source::load(&path, limit)?;
        if !bytes.starts_with(b"PAR1") {
            return Err(no_table());
        }
        limit = limit.less(bytes.len());
        parts.push(bytes);
    }
    if parts.is_empty() { Err(no_table()) } else { Ok(parts) }
}
