//! The interval (entry, time] in which each row is at risk of its event.

use sparse_core::{Data, Error, Result};

/// Times are tied if they differ by no more than this share of their size. It is √ε, as in R's `survival`: a time is
/// often the difference of two ages or dates, and has then lost some of its digits.
const SAME_TIME: f64 = 1.490_116_119_384_765_6e-8;

/// The entry and the time of each row. Those that are equal but for rounding have been given the earliest of their values.
pub struct FollowUp {
    /// The entries. Where the data has none, they are −∞.
    pub entries: Vec<f64>,
    /// The times of the events and of the censorings.
    pub times: Vec<f64>,
}

impl FollowUp {
    /// That of `data`, whose response is the times. Weights play no part, so all folds have the same ties.
    ///
    /// # Errors
    /// An entry is not before its time.
    pub fn of(data: &Data<'_>) -> Result<Self> {
        let mut all = [data.response(), data.side(Data::ENTRY).unwrap_or_default()].concat();
        let mut sorted = Vec::from_iter(all.iter().copied().zip(0_usize..));
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Times from a distant origin, such as seconds since 1970, are large without being rough.
        let span = sorted.last().zip(sorted.first()).map_or(0.0, |(last, first)| last.0 - first.0);
        let mut earliest = f64::NEG_INFINITY;
        for (time, position) in sorted {
            if time - earliest > SAME_TIME * time.abs().min(span) {
                // Adding 0 makes −0 the same as 0.
                earliest = time + 0.0;
            }
            all[position] = earliest;
        }
        let mut entries = all.split_off(data.rows());
        entries.resize(data.rows(), f64::NEG_INFINITY);
        let mut empty = (0..all.len()).filter(|&row| entries[row] >= all[row]);
        if let Some(row) = empty.next() {
            let rows = match empty.count() {
                0 => "the row".into(),
                others => format!("this row and {others} more like it"),
            };
            let reason = format!(
                "is {}, but must be before the time {}, since a row is at risk in (entry, time]; mend or remove {rows}",
                entries[row], all[row]
            );
            return Err(Error::entry(Data::ENTRY, row, None, reason));
        }
        Ok(Self { entries, times: all })
    }
}
