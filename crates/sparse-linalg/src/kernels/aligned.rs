//! Working memory that starts on a cache line.

use std::ops::{Deref, DerefMut};

/// The entries in a cache line, which is also the widest register.
pub const CACHE_LINE: usize = 8;

/// A buffer that starts on a cache line. A load that straddles two lines costs as much as two loads, and in an
/// ordinary `Vec` every load of the widest register may do so.
#[derive(Default)]
pub struct Aligned {
    entries: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// A buffer of `length` zeros.
    pub fn zeros(length: usize) -> Self {
        let mut entries = vec![0.0; length + CACHE_LINE];
        let start = entries.as_ptr().align_offset(CACHE_LINE * size_of::<f64>()) % CACHE_LINE;
        entries.truncate(start + length);
        Self { entries, start }
    }

    /// Its first `length` entries, which hold whatever was left in them. It grows if it has to.
    pub fn first(&mut self, length: usize) -> &mut [f64] {
        if self.len() < length {
            *self = Self::zeros(length);
        }
        &mut self[..length]
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.entries[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.entries[self.start..]
    }
}
