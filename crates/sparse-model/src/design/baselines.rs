//! Which level of each category goes without an indicator.

use sparse_core::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use crate::frame::Frame;

/// The baseline of a category is the level with which its indicators compare the others.
///
/// The choice matters to a best subset: setting the baseline apart from all other levels takes every
/// indicator, while any other level takes one. The default is the first level in sorted order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Baselines {
    /// Pairs of a category's name and its baseline. Other categories take their first level.
    Named(Vec<(String, String)>),
    /// No category has a baseline, so every level gets an indicator.
    None,
}

impl Default for Baselines {
    fn default() -> Self {
        Self::Named(Vec::new())
    }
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

    /// The baseline of the category `name`, given its sorted `levels`.
    pub(crate) fn of<'l>(&self, name: &str, levels: &[&'l str]) -> Result<Option<&'l str>> {
        let Self::Named(pairs) = self else { return Ok(None) };
        let Some((_, wanted)) = pairs.iter().find(|(category, _)| category == name) else {
            return Ok(levels.first().copied());
        };
        match levels.iter().find(|level| level.chars().eq(wanted.nfc())) {
            Some(level) => Ok(Some(level)),
            None => Err(Error::unknown(format!("`{name}` level"), wanted, levels.iter().copied())),
        }
    }
}
