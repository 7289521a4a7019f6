//! Formats that are not read, but are named when a file has one.

use crate::Error;

/// What to do about a file that is not read.
#[derive(Clone, Copy)]
enum Remedy {
    Advice(&'static str),
    /// A line for a shell, in which `FILE` stands for the file.
    Command(&'static str),
}
use Remedy::{Advice, Command};

macro_rules! with_pandas {
    ($call:literal) => {
        Command(concat!(
            "python -c \"import pandas; pandas.",
            $call,
            ".to_csv('FILE.csv', index=False)\""
        ))
    };
}

macro_rules! with_r {
    ($call:literal) => {
        Command(concat!("Rscript -e \"write.csv(", $call, ", 'FILE.csv', row.names = FALSE)\""))
    };
}

/// The name of a format, and what to do.
type Format = (&'static str, Remedy);

const SAVE_AGAIN: Remedy = Advice("in MATLAB, save it again with save(FILE, '-v7')");
const HDF5: Format = ("MAT v7.3 or HDF5", SAVE_AGAIN);
const FEATHER: Format = ("an Arrow or Feather file", with_pandas!("read_feather('FILE')"));
const R_DATA: Format = ("an RData file", with_r!("Filter(is.data.frame, mget(load('FILE')))[[1]]"));
const RDS: Format = ("an RDS file", with_r!("readRDS('FILE')"));
const SPSS: Format = ("an SPSS file", with_pandas!("read_spss('FILE')"));
const STATA: Format = ("a Stata file", with_pandas!("read_stata('FILE')"));
const PICKLE: Format = ("a Python pickle", Advice("save the table as Parquet or CSV"));

/// The first bytes of each format that has a signature.
const SIGNATURES: &[(&[u8], Format)] = &[
    (b"MATLAB 7.3", HDF5),
    (b"\x89HDF", HDF5),
    (b"\xd0\xcf\x11\xe0", ("an old or encrypted Excel file", Advice("save it as xlsx or CSV"))),
    (
        b"\x28\xb5\x2f\xfd",
        ("compressed with Zstandard", Advice("unpack it first, or pipe it in from zstdcat")),
    ),
    (
        b"\xfd7zXZ\0",
        (
            "compressed with xz",
            Advice(
                "unpack it first, or pipe it in from xzcat; R opens its own .rds and .rda files as they are",
            ),
        ),
    ),
    (b"7z\xbc\xaf", ("a 7z archive", Advice("unpack it first"))),
    (b"ARROW1\0", FEATHER),
    (b"FEA1\0", FEATHER),
    (b"RDX2\n", R_DATA),
    (b"RDX3\n", R_DATA),
    (b"RDA2\nA\n", R_DATA),
    (b"RDA3\nA\n", R_DATA),
    (b"X\n\0\0\0", RDS),
    (b"$FL2@", SPSS),
    (b"$FL3@", SPSS),
    (b"<stata_dta>", STATA),
    (
        b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60",
        ("a SAS file", with_pandas!("read_sas('FILE', format='sas7bdat', encoding='infer')")),
    ),
    (b"HEADER RECORD*******LIB", ("a SAS transport file", with_r!("haven::read_xpt('FILE')"))),
    (
        b"**COMPRESSED** **COMPRESSED**",
        (
            "a SAS file from PROC CPORT",
            Advice("in SAS, open it with PROC CIMPORT and save it with PROC EXPORT"),
        ),
    ),
    (b"SQLite format 3\0", ("an SQLite database", Advice("export the table as CSV"))),
    (b"\x80\x04\x95", PICKLE),
    (b"\x80\x05\x95", PICKLE),
    (b"%PDF-", ("a PDF document", Advice("save the table as CSV"))),
];

/// The error that refuses `bytes`, if they are in one of these formats.
pub(super) fn refusal(bytes: &[u8]) -> Option<Error> {
    let (name, remedy) = match bytes {
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => (
            "compressed with bzip2",
            Advice(
                "unpack it first, or pipe it in from bzcat; R opens its own .rds and .rda files as they are",
            ),
        ),
        [b'[', b'{', b'"', ..] | [b'{', b'"', ..] | [b'[', b'\n', b' ', ..] => {
            ("JSON", Advice("save the table as CSV or Parquet"))
        }
        // Up to version 115, a Stata file starts with its version, its byte order and the type 1.
        [102..=115, 1 | 2, 1, 0, ..] => STATA,
        _ if is_mat_version_4(bytes) => ("a MAT v4 file", SAVE_AGAIN),
        _ => SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start))?.1,
    };
    Some(match remedy {
        Advice(advice) => Error::new(format!("is {name}, which is not read; {advice}")),
        Command(command) => {
            Error::new(format!("is {name}, which is not read")).converted_by(command)
        }
    })
}

/// Such a file has no signature. It starts with five words: a type below 5000, two sizes, a flag for complex
/// numbers, and the length of a name that ends in a zero byte.
fn is_mat_version_4(bytes: &[u8]) -> bool {
    let Some(&[kind, _, _, is_complex, length]) = bytes.as_chunks::<4>().0.first_chunk::<5>()
    else {
        return false;
    };
    [u32::from_le_bytes, u32::from_be_bytes].into_iter().any(|word| {
        let length = word(length) as usize;
        word(kind) < 5000
            && word(is_complex) <= 1
            && (2..=64).contains(&length)
            && bytes.get(19 + length) == Some(&0)
    })
}
