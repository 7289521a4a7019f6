//! Which level of each category goes without an indicator.

use sparse_core::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use crate::frame::Frame;

/// The baseline of a category is the level with which its indicators compare the others.
///
/// The choice matters to a best subset: setting the baseline apart from all other levels takes every
/// indicator, while any other level takes one. The default is the first level, in the order that the
/// variable states or else in sorted order. If that level is rare, it is the commonest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Baselines {
    /// Pairs of a category's name and its baseline. Other categories take the default.
    Named(Vec<(String, String)>),
    /// No category has a baseline, so every level gets an indicator.
    None,
}

impl Default for Baselines {
    fn default() -> Self {
        Self::Named(Vec::new())
    }
}

/// A level is rare if it has fewer rows than this, so that one row can move its mean far,
const FEW_ROWS: f64 = 10.0;
/// and if those are at most this share of all. In a small table, no level has many.
const SMALL_SHARE: f64 = 0.05;
/// However many rows a level has, it is no baseline to compare others with if it has less than this share.
const LEAST_BASELINE_SHARE: f64 = 0.01;
/// A baseline gives way only to a level that is this many times as common. Among many small levels none is better.
const COMMONER: f64 = 5.0;

/// Whether a level of this `size` is rare among a `total` of rows.
pub(super) fn is_rare(size: f64, total: f64) -> bool {
    size < FEW_ROWS && size <= SMALL_SHARE * total
}

/// The position of the default baseline among levels of these `sizes`.
pub(super) fn default_among(sizes: &[f64]) -> usize {
    let commonest =
        (0..sizes.len()).rev().max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0);
    let (first, total) = (sizes.first().copied().unwrap_or(0.0), sizes.iter().sum());
    let is_poor = is_rare(first, total) || first < LEAST_BASELINE_SHARE * total;
    if is_poor && sizes.get(commonest) >= Some(&(COMMONER * first)) { commonest } else { 0 }
}

impl Baselines {
    /// The same baselines, under the exact names that their columns have in `frame`. A name and a level may both
    /// hold `=`, so a pair whose name is unknown is split again at each `=` of its level.
    pub(crate) fn among(&self, frame: &Frame) -> Self {
        let Self::Named(pairs) = self else { return Self::None };
        let exact = |pair: &(String, String)| {
            let text = format!("{}={}", pair.0, pair.1);
            let splits = text.match_indices('=').filter(|(at, _)| *at >= pair.0.len());
            let mut found = splits.filter_map(|(at, _)| {
                Some((
                    frame.names[frame.find(&text[..at]).ok()?].clone(),
                    text[at + 1..].to_owned(),
                ))
            });
            found.next().unwrap_or_else(|| pair.clone())
        };
        Self::Named(pairs.iter().map(exact).collect())
    }

    /// Refuses a name that is given twice, or that is none of the `categories`.
    pub(crate) fn check(&self, categories: &[&str]) -> Result<()> {
        let Self::Named(pairs) = self else { return Ok(()) };
        for (position, (name, _)) in pairs.iter().enumerate() {
            if !categories.contains(&name.as_str()) {
                return Err(Error::unknown("category", name, categories.iter().copied()));
            }
            if pairs[..position].iter().any(|(earlier, _)| earlier == name) {
                return Err(Error::invalid(format!("the baseline of `{name}`"), "is given twice"));
            }
        }
        Ok(())
    }

    /// The level that is named for the category `name`, if one is.
    pub(crate) fn named(&self, name: &str) -> Option<&str> {
        let Self::Named(pairs) = self else { return None };
        pairs.iter().find(|(category, _)| category == name).map(|(_, level)| level.as_str())
    }

    /// The position of that level among the category's `levels`.
    pub(crate) fn position(&self, name: &str, levels: &[&str]) -> Result<Option<usize>> {
        let position = |wanted: &str| {
            let found = levels.iter().position(|level| level.chars().eq(wanted.nfc()));
            found.ok_or_else(|| {
                Error::unknown(format!("`{name}` level"), wanted, levels.iter().copied())
            })
        };
        self.named(name).map(position).transpose()
    }
}
