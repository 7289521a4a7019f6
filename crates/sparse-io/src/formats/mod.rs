//! Tells the formats apart by their content.

#[cfg(any(feature = "npz", feature = "xlsx"))]
mod archive;
mod arff;
mod date_format;
mod folder;
mod foreign;
mod libsvm;
mod market;
#[cfg(feature = "mat")]
mod mat;
mod npy;
#[cfg(feature = "npz")]
mod npz;
mod numbers;
mod octave;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "xlsx")]
mod xlsx;

use std::borrow::Cow;

use crate::contents::Kind;
use crate::delimited::{self, Origin, Purpose};
use crate::source::{Bytes, Limit, NPY_MAGIC};
use crate::{Error, Reader, Result, Table};

/// A workbook takes `name` as its sheet; other formats leave it to the caller.
pub(crate) fn read(
    bytes: Bytes,
    options: &Reader,
    purpose: Purpose,
    name: &mut Option<String>,
) -> Result<Kind> {
    let mut notices = Vec::new();
    match read_any(bytes, options, purpose, name, &mut notices) {
        Ok(Kind::Table(mut table)) => {
            table.notices.splice(..0, notices);
            options.finish(table).map(Kind::Table)
        }
        Ok(matrix) => {
            let unused =
                [("--text", !options.text.is_empty()), ("--missing", options.missing.is_some())];
            refuse(&unused, "a matrix")
                .and_then(|()| refuse_layout(options, "a matrix"))
                .map(|()| matrix)
        }
        Err(error) => Err(error.with_notices(notices)),
    }
}

/// The table whose parts are the files in `folder`.
pub(crate) fn read_folder(folder: &std::path::Path, options: &Reader) -> Result<Kind> {
    let table = read_parquet(folder::parts(folder, options.limit())?, options);
    options.finish(typed(table, options)?).map(Kind::Table)
}

#[cfg(feature = "parquet")]
use parquet::read as read_parquet;

#[cfg(not(feature = "parquet"))]
fn read_parquet(_: Vec<Bytes>, _: &Reader) -> Result<Table> {
    Err(Error::new("is a Parquet file, and this build lacks the feature `parquet`"))
}

/// Refuses the first of the `options` that is set, since it means nothing for a file that holds `what`.
fn refuse(options: &[(&str, bool)], what: &str) -> Result<()> {
    match options.iter().find(|(_, is_set)| *is_set) {
        Some((option, _)) => {
            Err(Error::new(format!("holds {what}, to which {option} does not apply")))
        }
        None => Ok(()),
    }
}

fn refuse_layout(options: &Reader, what: &str) -> Result<()> {
    refuse(&[("--skip", options.skip > 0), ("--transpose", options.transpose)], what)
}

/// The table of a format that states the type of each column.
fn typed(table: Result<Table>, options: &Reader) -> Result<Table> {
    refuse_layout(options, "typed columns")?;
    options.apply_to_typed(table?)
}

fn read_any(
    bytes: Bytes,
    options: &Reader,
    purpose: Purpose,
    name: &mut Option<String>,
    notices: &mut Vec<String>,
) -> Result<Kind> {
    let limit = options.limit();
    let bytes = if bytes.starts_with(b"\x1f\x8b") {
        gunzip(&bytes, limit.less(bytes.len()))?
    } else {
        bytes
    };
    if let Some(refusal) = foreign::refusal(&bytes) {
        return Err(refusal);
    }
    match &bytes[..] {
        _ if bytes.starts_with(NPY_MAGIC) => {
            npy::Array::parse(bytes)?.into_matrix(limit).map(Kind::Matrix)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            unzip(&bytes, options, purpose, name, notices)
        }
        _ if matches!(bytes.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI")) => {
            #[cfg(feature = "mat")]
            return mat::read(&bytes, limit.less(bytes.len())).map(Kind::Variables);
            #[cfg(not(feature = "mat"))]
            Err(Error::new("is a MAT file, and this build lacks the feature `mat`"))
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => {
            typed(read_parquet(vec![bytes], options), options).map(Kind::Table)
        }
        _ => read_text(&bytes, options, purpose, notices),
    }
}

fn read_text(
    bytes: &[u8],
    options: &Reader,
    purpose: Purpose,
    notices: &mut Vec<String>,
) -> Result<Kind> {
    let text = crate::decode::decode(bytes, options.encoding.as_deref(), options.limit(), notices)?;
    // Text that had to be converted is held beside the file's bytes.
    let limit = options.limit().less(if matches!(text, Cow::Owned(_)) { bytes.len() } else { 0 });
    if market::is_market(&text) {
        market::read(&text, limit.less(text.len())).map(Kind::Matrix)
    } else if octave::is_octave(&text) {
        octave::read(&text, limit).map(Kind::Variables)
    } else if arff::is_arff(&text) {
        typed(arff::read(&text, limit), options).map(Kind::Table)
    } else if options.delimiter.is_none() && libsvm::is_libsvm(&text) {
        libsvm::read(&text, options.index_base, limit.less(text.len()))
    } else {
        notices.extend((purpose == Purpose::Matrix).then(|| market::resemblance(&text)).flatten());
        delimited::read(&text, options, (purpose, Origin::File), limit, notices).map(Kind::Table)
    }
}

#[cfg(feature = "gzip")]
fn gunzip(bytes: &[u8], limit: Limit) -> Result<Bytes> {
    /// No deflate stream unpacks to more than this multiple of its size.
    const MOST_GROWTH: usize = 1032;
    // The last word is the size of the last member, which lets most files that are too large be refused at once.
    let declared = bytes.last_chunk().map_or(0, |&word| u32::from_le_bytes(word) as usize);
    let expected = if declared <= MOST_GROWTH.saturating_mul(bytes.len()) { declared } else { 0 };
    Ok(limit.read(flate2::read::MultiGzDecoder::new(bytes), expected)?.into())
}

#[cfg(not(feature = "gzip"))]
fn gunzip(_: &[u8], _: Limit) -> Result<Bytes> {
    Err(Error::new("is compressed with gzip, and this build lacks the feature `gzip`"))
}

#[cfg_attr(not(feature = "xlsx"), allow(unused_variables, clippy::ptr_arg))]
fn unzip(
    bytes: &[u8],
    options: &Reader,
    purpose: Purpose,
    name: &mut Option<String>,
    notices: &mut Vec<String>,
) -> Result<Kind> {
    #[cfg(any(feature = "npz", feature = "xlsx"))]
    let members = archive::members(bytes, options.limit().less(bytes.len()))?;
    #[cfg(feature = "xlsx")]
    if members.iter().any(|(name, _)| name == "xl/workbook.xml") {
        return xlsx::read(members, options, purpose, name.take(), notices).map(Kind::Table);
    }
    #[cfg(feature = "npz")]
    if members.iter().any(|(name, _)| name.ends_with(".npy")) {
        return npz::read(members, options.limit().less(bytes.len()));
    }
    Err(Error::new(
        "is a zip archive, but no npz or xlsx file that this build reads; save a spreadsheet as xlsx, and unpack anything else",
    ))
}
