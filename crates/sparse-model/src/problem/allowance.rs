//! The memory that a fit may take.

use sparse_core::{Data, Error, Objective, Result};
use sparse_linalg::parallel;
use sparse_tables::excess;

/// The most searches that run side by side, in a generation of `auto` or as folds.
const MOST_SEARCHES: usize = 8;

/// A size limit, with what the data and its design have taken of it. This type is internal to Sparsefit's own crates, and
/// may change in any release.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub(crate) limit: usize,
    pub(crate) used: f64,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { limit: usize::MAX, used: 0.0 }
    }
}

impl Allowance {
    /// Refuses an `objective` on `data` whose searches would exceed the limit, or the address space that the process has
    /// left. Folds are fitted side by side, so if it `is_fold` each search has caches of its own.
    pub(super) fn check(
        self,
        objective: &dyn Objective,
        data: &Data<'_>,
        is_fold: bool,
    ) -> Result<()> {
        let (memory, searches) = (objective.memory(), parallel::threads().min(MOST_SEARCHES));
        let bytes = searches as f64 * memory.per_search
            + if is_fold { searches as f64 } else { 1.0 } * memory.caches;
        let what = || {
            let outputs = match objective.entry_width() {
                1 => String::new(),
                width => format!(" with {width} outputs"),
            };
            let threads =
                if searches > 1 { format!(" on {searches} threads") } else { String::new() };
            format!("of {} rows{outputs}{threads}", data.rows())
        };
        let beyond_the_system = |left: f64| {
            let [needed, left] = [bytes, left].map(|bytes| bytes / f64::from(1 << 20));
            let (needed, left) = (needed.ceil(), left.floor());
            format!(
                "{} would take {needed} MiB more, but the limit on this process's address space leaves {left} MiB",
                what()
            )
        };
        let reason = excess(self.used + bytes, self.limit, &what()).or_else(|| {
            address_space_left(bytes).filter(|&left| bytes > left).map(beyond_the_system)
        });
        reason.map_or(Ok(()), |reason| Err(Error::invalid("a fit", reason)))
    }
}

/// The bytes that `ulimit -v` leaves, if it is set and the system says so. A fit of only a few MiB of `bytes` does not ask,
/// since that would take longer than the fit.
fn address_space_left(bytes: f64) -> Option<f64> {
    let figure = |file: &str, label: &str| -> Option<f64> {
        let text = std::fs::read_to_string(file).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limit = (bytes > f64::from(4 << 20))
        .then(|| figure("/proc/self/limits", "Max address space"))??;
    Some(limit - 1024.0 * figure("/proc/self/status", "VmSize:")?)
}
