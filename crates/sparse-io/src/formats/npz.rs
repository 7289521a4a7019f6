//! NumPy's `.npz` archives, and the sparse matrices that SciPy stores in them.

use sparse_linalg::Csc;

use super::npy::Array;
use super::numbers::indices;
use crate::contents::Kind;
use crate::source::Limit;
use crate::{Error, Matrix, Result};

pub(super) fn read(members: Vec<(String, Vec<u8>)>, limit: Limit) -> Result<Kind> {
    let mut limit = limit.less(members.iter().map(|(_, bytes)| bytes.len()).sum());
    let array = |(name, bytes): (String, Vec<u8>)| {
        Some((name.strip_suffix(".npy")?.to_owned(), Array::parse(bytes.into())))
    };
    let arrays: Vec<_> = members.into_iter().filter_map(array).collect();
    let has = |key: &&str| arrays.iter().any(|(name, _)| name == key);
    // Every sparse format has one of these, which tells it from a user's own arrays with the other three names.
    let has_places = ["indptr", "indices", "row", "col", "coords", "offsets"].iter().any(has);
    if has_places && ["format", "shape", "data"].iter().all(has) {
        return sparse(&arrays, limit).map(Kind::Matrix);
    }
    let matrix = |(name, array): (String, Result<Array>)| {
        let is_copied = array.as_ref().is_ok_and(|array| !array.holds_floats());
        let matrix = array.and_then(|array| array.into_matrix(limit));
        limit =
            limit.less(matrix.as_ref().ok().filter(|_| is_copied).map_or(0, Matrix::dense_bytes));
        (name, matrix)
    };
    Ok(Kind::Variables(arrays.into_iter().map(matrix).collect()))
}

fn sparse(arrays: &[(String, Result<Array>)], limit: Limit) -> Result<Matrix> {
    let array = |key: &str| match arrays.iter().find(|(name, _)| name == key) {
        Some((_, array)) => array.as_ref().map_err(Clone::clone),
        None => Err(Error::new(format!("is a sparse matrix without its `{key}`"))),
    };
    let list = |key: &str| indices(&array(key)?.parts(limit)?.0);
    let [rows, columns] = list("shape")?[..] else {
        return Err(Error::new("is a sparse array, but no matrix"));
    };
    let parts = array("data")?.parts(limit)?;
    limit.check_sparse(rows, columns, parts.0.len())?;
    let matrix = match array("format")?.letters().as_str() {
        format @ ("csc" | "csr") => {
            let (starts, indices) = (list("indptr")?, list("indices")?);
            Matrix::from_parts(parts, |values| match format {
                "csc" => Csc::from_csc(rows, &starts, &indices, &values),
                _ => Csc::from_csr(columns, &starts, &indices, &values),
            })
        }
        "coo" => {
            let places = list("coords")
                .or_else(|_| Ok::<_, Error>([list("row")?, list("col")?].concat()))?;
            if places.len() != 2 * parts.0.len() {
                return Err(Error::new("has not one row and one column for each entry"));
            }
            let (i, j) = places.split_at(places.len() / 2);
            Matrix::from_parts(parts, |values| {
                Csc::from_triplets(rows, columns, (0..i.len()).map(|k| (i[k], j[k], values[k])))
            })
        }
        other => Err(Error::new(format!(
            "is a SciPy sparse matrix in the format `{other}`, which is not read; save A.tocsc() instead"
        ))),
    }?;
    if (matrix.real.rows(), matrix.real.columns()) != (rows, columns) {
        return Err(Error::new(format!(
            "declares the shape {rows} × {columns}, which its pointers do not have"
        )));
    }
    Ok(matrix)
}
