//! Bytes from a file or from standard input, within a limit on their number.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{Error, Result};

/// A file of at least this many bytes is mapped, or read into huge pages.
const LARGE: u64 = 1 << 24;

/// The first bytes of a `.npy` file, which is the one format that can be used in place when mapped.
pub(crate) const NPY_MAGIC: &[u8; 6] = b"\x93NUMPY";

/// Bytes that are owned or mapped. Clones share them.
#[derive(Clone)]
pub(crate) struct Bytes(Arc<dyn AsRef<[u8]> + Send + Sync>);

impl std::ops::Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Arc::new(bytes))
    }
}

/// The most bytes that a file may take, or ask for.
#[derive(Clone, Copy)]
pub(crate) struct Limit(pub(crate) usize);

impl Limit {
    /// Refuses `what` if it would take more `bytes` than allowed. The count is a float, so that the
    /// caller's product of sizes cannot overflow.
    pub(crate) fn check(self, bytes: f64, what: &str) -> Result<()> {
        if bytes <= self.0 as f64 {
            return Ok(());
        }
        let (needed, limit) = ((bytes / f64::from(1 << 20)).ceil(), self.0 >> 20);
        Err(Error::new(format!(
            "{what} would take {needed} MiB or more, beyond the --size-limit of {limit} MiB"
        )))
    }

    /// Checks a sparse matrix, each of whose rows and columns costs a solver about 100 bytes.
    pub(crate) fn check_sparse(self, rows: usize, columns: usize, entries: usize) -> Result<()> {
        let bytes = 100.0 * (rows as f64 + columns as f64) + 40.0 * entries as f64;
        self.check(bytes, &format!("a {rows} × {columns} matrix of {entries} entries"))
    }

    /// All of `reader`, which may be a stream of unknown length.
    pub(crate) fn read(self, reader: impl Read, expected: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(expected);
        reader.take((self.0 as u64).saturating_add(1)).read_to_end(&mut bytes)?;
        self.check(bytes.len() as f64, "the content").map(|()| bytes)
    }
}

/// `FILE:NAME` as its two parts, unless a file has that whole name.
pub(crate) fn split_name(path: &Path) -> (PathBuf, Option<String>) {
    let split = path.to_str().and_then(|text| text.rsplit_once(':'));
    match split.filter(|(file, _)| !path.exists() && (*file == "-" || Path::new(file).is_file())) {
        Some((file, name)) => (file.into(), Some(name.into())),
        None => (path.into(), None),
    }
}

/// Reads `path`, or standard input for `-`. A large `.npy` file is mapped instead.
pub(crate) fn load(path: &Path, limit: Limit) -> Result<Bytes> {
    if path == Path::new("-") {
        return Ok(limit.read(std::io::stdin().lock(), 0)?.into());
    }
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    if length >= LARGE {
        let mut magic = [0; 6];
        file.read_exact(&mut magic)?;
        file.rewind()?;
        if magic == *NPY_MAGIC {
            // SAFETY: mapping is what lets a matrix larger than memory be read in place. It is sound
            // as long as no other process changes the file meanwhile, which the manual asks for.
            #[allow(unsafe_code)]
            return Ok(Bytes(Arc::new(unsafe { memmap2::Mmap::map(&file) }?)));
        }
    }
    limit.check(length as f64, "the file")?;
    if length >= LARGE {
        if let Some(bytes) = read_large(&mut file, length as usize) {
            return Ok(bytes);
        }
        file.rewind()?;
    }
    Ok(limit.read(file, length as usize)?.into())
}

/// Reads `file` into huge pages if the system has them, because the page faults of small pages
/// would cost more than the reading. `None` if that fails, or if the file no longer has this
/// `length`.
fn read_large(file: &mut File, length: usize) -> Option<Bytes> {
    let mut pages = memmap2::MmapMut::map_anon(length).ok()?;
    #[cfg(target_os = "linux")]
    pages.advise(memmap2::Advice::HugePage).ok(); // A refused hint costs only speed.
    file.read_exact(&mut pages).ok()?;
    (file.read(&mut [0]).ok()? == 0).then(|| Bytes(Arc::new(pages)))
}
