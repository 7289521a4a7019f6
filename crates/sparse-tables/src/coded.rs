//! A column of text that holds each distinct text once.

use foldhash::HashMap;

/// From 2⁵³ on, different whole numbers round to the same double. Keys that are so large must be read as text.
pub const LEAST_INEXACT: f64 = 9_007_199_254_740_992.0;

/// A column of text, as its distinct texts and a code for each row. It takes four bytes a row.
///
/// Collect one from an iterator of `Option<&str>`, with `None` for a missing cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coded {
    levels: Vec<String>,
    codes: Vec<u32>,
}

impl Coded {
    /// The code of a missing cell.
    pub const MISSING: u32 = u32::MAX;

    /// The column whose row i holds `levels[codes[i]]`. A code that is out of range, or that points to `None`,
    /// is a missing cell. Equal levels are merged, and those that no row holds are dropped.
    pub fn new(levels: &[Option<impl AsRef<str>>], mut codes: Vec<u32>) -> Self {
        let (mut coder, mut renumbered) = (Coder::default(), vec![None; levels.len()]);
        for code in &mut codes {
            *code = match levels.get(*code as usize) {
                Some(Some(level)) => {
                    *renumbered[*code as usize].get_or_insert_with(|| coder.code(level.as_ref()))
                }
                _ => Self::MISSING,
            };
        }
        coder.finish(codes)
    }

    /// The distinct texts, in the order in which they first occur.
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// For each row, the position of its text among the levels, or [`MISSING`](Self::MISSING).
    pub fn codes(&self) -> &[u32] {
        &self.codes
    }

    /// The text of each row.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.codes.iter().map(|&code| self.levels.get(code as usize).map(String::as_str))
    }

    /// The first row that holds the level at `position`.
    pub fn first_row(&self, position: usize) -> usize {
        self.codes.iter().position(|&code| code as usize == position).unwrap_or(0)
    }

    /// For each row, the entry of `values` at its level's position, or NaN for a missing cell.
    pub fn look_up(&self, values: &[f64]) -> Vec<f64> {
        self.codes
            .iter()
            .map(|&code| values.get(code as usize).copied().unwrap_or(f64::NAN))
            .collect()
    }

    /// The same column with each level replaced by what `change` gives for it.
    #[must_use]
    pub fn map(self, change: impl FnMut(String) -> Option<String>) -> Self {
        Self::new(&Vec::from_iter(self.levels.into_iter().map(change)), self.codes)
    }
}

impl<S: AsRef<str>> FromIterator<Option<S>> for Coded {
    fn from_iter<I: IntoIterator<Item = Option<S>>>(cells: I) -> Self {
        let mut coder = Coder::default();
        let codes = cells
            .into_iter()
            .map(|cell| cell.map_or(Self::MISSING, |text| coder.code(text.as_ref())));
        let codes = codes.collect();
        coder.finish(codes)
    }
}

/// Numbers texts in the order in which they first occur.
#[derive(Clone, Default)]
pub struct Coder {
    known: HashMap<Box<str>, u32>,
    bytes: usize,
}

impl Coder {
    /// What a distinct text takes besides its letters: its entry in the map, and later in the list.
    const BYTES_PER_LEVEL: usize = 120;

    /// The code of `text`.
    pub fn code(&mut self, text: &str) -> u32 {
        self.known.get(text).copied().unwrap_or_else(|| {
            let code = self.known.len() as u32;
            self.known.insert(text.into(), code);
            self.bytes += Self::BYTES_PER_LEVEL + text.len();
            code
        })
    }

    /// For each code of `other`, the code that its text has here.
    pub fn adopt(&mut self, other: &Self) -> Vec<u32> {
        let mut texts = vec![""; other.known.len()];
        other.known.iter().for_each(|(text, &code)| texts[code as usize] = text);
        texts.into_iter().map(|text| self.code(text)).collect()
    }

    /// Roughly the memory that the distinct texts take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The column with these `codes`, each of which this coder gave.
    pub fn finish(self, codes: Vec<u32>) -> Coded {
        let mut levels = vec![String::new(); self.known.len()];
        for (text, code) in self.known {
            levels[code as usize] = text.into();
        }
        Coded { levels, codes }
    }
}
