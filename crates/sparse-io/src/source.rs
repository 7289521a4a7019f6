//! Bytes from a file or from standard input, within a limit on their number.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sparse_tables::{excess, working_bytes};

use crate::{Error, Result};

/// A file of at least this many bytes is mapped, or read into huge pages.
const LARGE: u64 = 1 << 24;

/// The bytes that are asked for at first, beyond those that are expected.
const FIRST_READ: usize = 1 << 16;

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

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Arc::new(bytes))
    }
}

/// The most bytes that a file may take, or ask for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    most: usize,
    taken: f64,
}

/// An entry of a sparse matrix is held as a triplet, in a list that grows by doubling, and then in its column.
pub(crate) const BYTES_PER_ENTRY: f64 = 60.0;

impl Limit {
    pub(crate) fn new(most: usize) -> Self {
        Self { most, taken: 0.0 }
    }

    /// Refuses `what` if it would take more `bytes` than are left.
    pub(crate) fn check(self, bytes: f64, what: &str) -> Result<()> {
        excess(self.taken + bytes, self.most, what).map_or(Ok(()), |reason| Err(Error::new(reason)))
    }

    /// What is left once `bytes` are taken.
    pub(crate) fn less(self, bytes: usize) -> Self {
        Self { taken: self.taken + bytes as f64, ..self }
    }

    /// Checks a sparse matrix, with the working state of a fit.
    pub(crate) fn check_sparse(self, rows: usize, columns: usize, entries: usize) -> Result<()> {
        let bytes = working_bytes(rows, columns) + BYTES_PER_ENTRY * entries as f64;
        self.check(bytes, &format!("a {rows} × {columns} matrix of {entries} entries"))
    }

    /// Checks a table, which is held once as it is read and once as a matrix. Returns what is left beside the
    /// first of these.
    pub(crate) fn reserve_table(self, rows: usize, columns: usize) -> Result<Self> {
        let (cells, what) =
            (8.0 * rows as f64 * columns as f64, format!("a table of {rows} × {columns} cells"));
        // What was taken to read the table is given back before the matrix is made.
        Self::new(self.most).check(2.0 * cells + working_bytes(rows, columns), &what)?;
        self.check(cells, &what).map(|()| Self { taken: self.taken + cells, ..self })
    }

    /// All of `reader`, which may be a stream of unknown length.
    pub(crate) fn read(self, reader: impl Read, expected: usize) -> Result<Vec<u8>> {
        self.check(expected as f64, "the content")?;
        let (mut bytes, left) = (Vec::new(), (self.most as f64 - self.taken) as usize);
        // The buffer grows by doubling, but never beyond one byte more than is left.
        let (mut reader, mut step) = (reader.take(0), expected.saturating_add(FIRST_READ));
        while reader.limit() == 0 && bytes.len() <= left {
            step = step.max(bytes.len()).min((left - bytes.len()).saturating_add(1));
            bytes.try_reserve_exact(step).map_err(|_| Error::new("does not fit in memory"))?;
            reader.set_limit(step as u64);
            reader.read_to_end(&mut bytes)?;
        }
        bytes.shrink_to_fit();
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
    fill(file, &mut pages).ok()?;
    file.seek(std::io::SeekFrom::Start(length as u64)).ok()?;
    (file.read(&mut [0]).ok()? == 0).then(|| Bytes(Arc::new(pages)))
}

/// Fills `pages` from the start of `file`, on all threads.
#[cfg(unix)]
fn fill(file: &mut File, pages: &mut [u8]) -> std::io::Result<()> {
    use std::os::unix::fs::FileExt;
    let pieces = pages.chunks_mut(LARGE as usize).zip((0..).step_by(LARGE as usize));
    let read = |(piece, start)| file.read_exact_at(piece, start);
    sparse_linalg::parallel::map_long(pieces, read).into_iter().collect()
}

/// Fills `pages` from `file`.
#[cfg(not(unix))]
fn fill(file: &mut File, pages: &mut [u8]) -> std::io::Result<()> {
    file.read_exact(pages)
}

#[cfg(test)]
mod tests {
    use super::{LARGE, Limit, load};

    #[test]
    fn a_file_that_is_read_in_pieces_arrives_whole() {
        // The period is prime to the length of a piece, so a piece in the wrong place would show.
        let bytes = Vec::from_iter((0..2 * LARGE + 1234).map(|at| (at % 251) as u8));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &bytes).unwrap();
        assert!(*load(file.path(), Limit::new(usize::MAX)).unwrap() == *bytes);
    }
}
