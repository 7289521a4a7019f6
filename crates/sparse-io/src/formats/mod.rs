//! Tells the formats apart by their content.

#[cfg(any(feature = "npz", feature = "xlsx"))]
mod archive;
mod libsvm;
mod market;
#[cfg(feature = "mat")]
mod mat;
mod npy;
#[cfg(feature = "npz")]
mod npz;
mod numbers;
#[cfg(feature = "xlsx")]
mod xlsx;

use crate::contents::Kind;
use crate::delimited::{self, Purpose};
use crate::source::{Bytes, Limit, NPY_MAGIC};
use crate::{Error, Reader, Result};

/// A workbook takes `name` as its sheet; other formats leave it to the caller.
pub(crate) fn read(
    bytes: Bytes,
    options: &Reader,
    purpose: Purpose,
    name: &mut Option<String>,
) -> Result<Kind> {
    let limit = Limit(options.size_limit);
    let bytes = if bytes.starts_with(b"\x1f\x8b") { gunzip(&bytes, limit)? } else { bytes };
    let refusal = match &bytes[..] {
        _ if bytes.starts_with(NPY_MAGIC) => {
            return npy::Array::parse(bytes)?.into_matrix(limit).map(Kind::Matrix);
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            return unzip(&bytes, options, purpose, name);
        }
        _ if bytes.starts_with(b"MATLAB 7.3") || bytes.starts_with(b"\x89HDF") => {
            "is MAT v7.3 or HDF5, which is not read; in MATLAB, save it again with save(FILE, '-v7')"
        }
        _ if matches!(bytes.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI")) => {
            #[cfg(feature = "mat")]
            return mat::read(&bytes, limit).map(Kind::Variables);
            #[cfg(not(feature = "mat"))]
            "is a MAT file, and this build lacks the feature `mat`"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "is an old or encrypted Excel file; save it as xlsx or CSV",
        [b'P', b'A', b'R', b'1', 0x15, ..] => {
            "is a Parquet file, which is not read; save it as CSV or npy"
        }
        _ => return read_text(&bytes, options, purpose),
    };
    Err(Error::new(refusal))
}

fn read_text(bytes: &[u8], options: &Reader, purpose: Purpose) -> Result<Kind> {
    let (limit, mut notices) = (Limit(options.size_limit), Vec::new());
    let text = crate::decode::decode(bytes, options.encoding.as_deref(), &mut notices)?;
    if market::is_market(&text) {
        market::read(&text, limit).map(Kind::Matrix)
    } else if options.delimiter.is_none() && libsvm::is_libsvm(&text) {
        libsvm::read(&text, limit)
    } else {
        delimited::read(&text, options, purpose, notices).map(Kind::Table)
    }
}

#[cfg(feature = "gzip")]
fn gunzip(bytes: &[u8], limit: Limit) -> Result<Bytes> {
    Ok(limit.read(flate2::read::MultiGzDecoder::new(bytes), 0)?.into())
}

#[cfg(not(feature = "gzip"))]
fn gunzip(_: &[u8], _: Limit) -> Result<Bytes> {
    Err(Error::new("is compressed with gzip, and this build lacks the feature `gzip`"))
}

#[cfg_attr(not(feature = "xlsx"), allow(unused_variables))]
fn unzip(
    bytes: &[u8],
    options: &Reader,
    purpose: Purpose,
    name: &mut Option<String>,
) -> Result<Kind> {
    #[cfg(any(feature = "npz", feature = "xlsx"))]
    let members = archive::members(bytes, Limit(options.size_limit))?;
    #[cfg(feature = "xlsx")]
    if members.iter().any(|(name, _)| name == "xl/workbook.xml") {
        drop(members);
        return xlsx::read(bytes, options, purpose, name.take()).map(Kind::Table);
    }
    #[cfg(feature = "npz")]
    if members.iter().any(|(name, _)| name.ends_with(".npy")) {
        return npz::read(members, Limit(options.size_limit));
    }
    Err(Error::new(
        "is a zip archive, but no npz or xlsx file that this build reads; unpack it first",
    ))
}
