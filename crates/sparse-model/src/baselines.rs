//! Which level of each category goes without an indicator.

use sparse_core::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use crate::{Values, Variable};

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
    /// Refuses a name that is given twice, or that is no category among the `predictors`.
    pub(crate) fn check(&self, predictors: &[Variable]) -> Result<()> {
        let Self::Named(pairs) = self else { return Ok(()) };
        let categories = || {
            predictors.iter().filter(|v| matches!(v.values, Values::Levels(_))).map(Variable::name)
        };
        for (position, (name, _)) in pairs.iter().enumerate() {
            if !categories().any(|category| category == name) {
                return Err(Error::unknown("category", name, categories()));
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
