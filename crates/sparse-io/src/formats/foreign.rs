//! Formats that are not read, but are named when a file has one.

/// The first bytes of each, its name, and what to do.
const SIGNATURES: [(&[u8], &str, &str); 17] = [
    (b"MATLAB 7.3", "MAT v7.3 or HDF5", "in MATLAB, save it again with save(FILE, '-v7')"),
    (b"\x89HDF", "MAT v7.3 or HDF5", "in MATLAB, save it again with save(FILE, '-v7')"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel file", "save it as xlsx or CSV"),
    (b"\xfd7zXZ\0", "compressed with xz", "unpack it first, or pipe it in from xzcat"),
    (
        b"\x28\xb5\x2f\xfd",
        "compressed with Zstandard",
        "unpack it first, or pipe it in from zstdcat",
    ),
    (b"7z\xbc\xaf", "a 7z archive", "unpack it first"),
    (b"ARROW1\0", "an Arrow or Feather file", "save it as Parquet or CSV"),
    (b"RDX2\n", "an RData file", "in R, save the table with write.csv"),
    (b"RDX3\n", "an RData file", "in R, save the table with write.csv"),
    (b"X\n\0\0\0", "an RDS file", "in R, save the table with write.csv"),
    (b"$FL2@", "an SPSS file", "export it as CSV"),
    (b"<stata_dta>", "a Stata file", "export it as CSV"),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "a SAS file", "export it as CSV"),
    (b"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (b"\x80\x04\x95", "a Python pickle", "save the table as Parquet or CSV"),
    (b"\x80\x05\x95", "a Python pickle", "save the table as Parquet or CSV"),
    (b"%PDF-", "a PDF document", "save the table as CSV"),
];

/// The sentence that refuses `bytes`, if they are in one of these formats.
pub(super) fn refusal(bytes: &[u8]) -> Option<String> {
    let (name, remedy) = match bytes {
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
            ("compressed with bzip2", "unpack it first, or pipe it in from bzcat")
        }
        [b'[', b'{', b'"', ..] | [b'{', b'"', ..] | [b'[', b'\n', b' ', ..] => {
            ("JSON", "save the table as CSV or Parquet")
        }
        _ if is_mat_version_4(bytes) => {
            ("a MAT v4 file", "in MATLAB, save it again with save(FILE, '-v7')")
        }
        _ => SIGNATURES
            .iter()
            .find(|(start, ..)| bytes.starts_with(start))
            .map(|&(_, name, remedy)| (name, remedy))?,
    };
    Some(format!("is {name}, which is not read; {remedy}"))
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
