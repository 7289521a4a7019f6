//! How often half-samples choose each column.
//!
//! Both halves of B random splits each choose q of the n columns. The expected number of wrong columns that get a share of τ or
//! more is at most C·q²/n, if the wrong ones are chosen alike and no more often than at random. With no further assumption
//! C = 1/(2τ − 1) (Meinshausen and Bühlmann, 2010). It is about half of that if the shares have a unimodal distribution (Shah and
//! Samworth, 2013).

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;
use sparse_core::Result;

use super::study::{Choice, Study};
use crate::problem::Folds;
use crate::terms::{Dictionary, Expression};

/// B.
const SPLITS: usize = 50;
/// With fewer splits than this, a share says next to nothing.
const LEAST_SPLITS: usize = 5;
/// Fewer groups than this allow fewer than B different splits.
const LEAST_GROUPS: usize = 9;
/// The cuts τ that are tried, in per cent. The lowest one is taken that has a bound of one wrong column, or else the highest.
const CUTS: [u8; 7] = [60, 65, 70, 75, 80, 85, 90];

/// How often half-samples choose each column.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Stability {
    /// The number of half-samples.
    pub half_samples: usize,
    /// The number of columns or groups that each chooses.
    pub size: usize,
    /// The number of those that it chooses from.
    pub candidates: usize,
    /// The share from which a column counts as stable.
    pub cut: f64,
    /// The number of columns or groups that reach it.
    pub stable: usize,
    /// The most wrong columns to expect among the stable ones, by the bound of Shah and Samworth.
    pub bound: f64,
    /// The same without its assumption that the shares have a unimodal distribution.
    pub plain_bound: f64,
    /// Each column that is in the model or in any half-sample's, the most often chosen first.
    pub shares: Vec<Share>,
    /// What a reader of the shares should know.
    pub notes: Vec<String>,
}

/// How often half-samples choose one column.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "StabilityShare"))]
#[non_exhaustive]
pub struct Share {
    /// The column's index, from 0. The products of a search follow the columns, those of the model first.
    pub index: usize,
    /// Its name.
    pub name: String,
    /// The share of half-samples that choose it.
    pub share: f64,
    /// Whether that reaches the cut. A kept column is not judged, and so is not stable.
    pub is_stable: bool,
    /// Whether it is in the model of all rows.
    pub is_chosen: bool,
    /// Whether it is kept in every model.
    pub is_kept: bool,
}

/// What half-samples are counted for choosing: the columns that a term is made of. A column and its shapes are thus one kind. Each half
/// has knots of its own, and a column would otherwise share its count with the bends that resemble it.
type Kind = Vec<usize>;

/// The bound on the wrong columns at a `cut`, with the assumption of a unimodal distribution and without.
fn bounds(cut: f64, size: usize, candidates: usize, splits: usize) -> [f64; 2] {
    let (share, half_step) = (size as f64 / candidates.max(1) as f64, 0.5 / splits as f64);
    let plain = 1.0 / (2.0 * cut - 1.0);
    // That assumption helps only where few columns are chosen, and the cut is well above what they get by chance.
    let unimodal = match cut {
        _ if 3.0 * share * share > 1.0 || cut <= 0.5 + half_step + share * share => plain,
        ..=0.75 => 0.5 / (2.0 * cut - 1.0 - half_step),
        _ => 4.0 * (1.0 - cut + half_step) / (1.0 + 2.0 * half_step),
    };
    [unimodal.min(plain), plain].map(|factor| factor * share * size as f64)
}

impl Study<'_, '_> {
    /// The share of half-samples that choose each column, at the size and the ridge of `choice`. They choose at least one.
    ///
    /// # Errors
    /// Too few half-samples can be fitted, or the time is up.
    pub fn stability(&self, choice: &Choice) -> Result<Stability> {
        self.require_weights("stability")?;
        let (sample, whole, size) = self.to_repeat(choice)?;
        let candidates = whole.candidates()
            + self.regression.dictionary.as_ref().map_or(0, Dictionary::products);
        let (size, plain) = (size.max(1).min(candidates), self.names.len());
        let chosen_by = |half: &Vec<f64>| {
            let fitted = self.quick_fit(&sample, half, (size, 2 * SPLITS), true)?;
            let kind = |j: usize| fitted.working_set().made_of(j, plain).unwrap_or(vec![j]);
            Ok(BTreeSet::from_iter(fitted.support().into_iter().map(kind)))
        };
        let both_halves =
            |split: usize| self.halves(split)?.iter().map(chosen_by).collect::<Result<Vec<_>>>();
        let found = self.for_each(["stability", "splits"], (SPLITS, LEAST_SPLITS), both_halves)?;
        let (splits, tallies) =
            (found.results.len(), found.results.iter().flatten().flatten().counts());
        let chosen = self.kinds_of(choice);
        let (names, kinds) = self.listed(&chosen, tallies.keys().copied());
        let counts =
            Vec::from_iter(kinds.iter().map(|kind| tallies.get(kind).copied().unwrap_or(0)));
        let is_chosen = |index: usize| {
            choice.columns.contains(&index) || chosen.iter().any(|(_, kind)| *kind == kinds[index])
        };

        let bounds = |percent: u8| bounds(f64::from(percent) / 100.0, size, candidates, splits);
        let percent =
            CUTS.into_iter().find(|&cut| bounds(cut)[0] <= 1.0).unwrap_or(CUTS[CUTS.len() - 1]);
        let share = |index: usize| {
            let is_kept = index < plain && whole.scope.kept().contains(&(index * whole.width()));
            Share {
                index,
                name: names[index].clone(),
                share: counts[index] as f64 / (2 * splits) as f64,
                is_stable: !is_kept && 100 * counts[index] >= usize::from(percent) * 2 * splits,
                is_chosen: is_chosen(index),
                is_kept,
            }
        };
        let mut shares = Vec::from_iter(
            (0..counts.len()).filter(|j| counts[*j] > 0 || is_chosen(*j)).map(share),
        );
        shares.sort_by(|a, b| b.share.total_cmp(&a.share));
        let [bound, plain_bound] = bounds(percent);
        let stable = shares.iter().filter(|own| own.is_stable).map(|own| own.index);
        let (columns, terms): (Vec<_>, Vec<_>) = stable.sorted().partition(|&index| index < plain);
        let stable = Choice { columns, ..Choice::default() }.units(&whole).len() + terms.len();
        let groups = self.together().map(|labels| self.distinct(labels).len());
        let notes = [
            found.note,
            self.regression.dictionary.as_ref().is_some_and(|own| own.shapes).then(|| "a column's share counts it in any form, as it is or with any bend or step, and so says nothing of a knot".into()),
            groups.filter(|&groups| groups < LEAST_GROUPS).map(|groups| format!("{groups} groups of rows allow few different half-samples, so the shares are coarse and the bound may not hold")),
            (bound > 1.0).then(|| format!("a choice of {size} among {candidates} leaves the bound weak; a smaller size makes it stronger")),
            (matches!(self.folds, Some(Folds::Pairs(_))) && self.groups.is_none())
                .then(|| "the half-samples are random rows, since pairs of training and test rows do not say which belong together".into()),
        ];
        let (cut, notes) = (f64::from(percent) / 100.0, notes.into_iter().flatten().collect());
        Ok(Stability {
            half_samples: 2 * splits,
            size,
            candidates,
            cut,
            stable,
            bound,
            plain_bound,
            shares,
            notes,
        })
    }

    /// The name and the kind of each term that a search gave `choice`.
    fn kinds_of(&self, choice: &Choice) -> Vec<(String, Kind)> {
        let named_kind = |term: &Expression| {
            let names = term.0.names().into_iter();
            let columns = names.flat_map(|name| self.design.columns_of(name).unwrap_or_default());
            (term.to_string(), columns.sorted().dedup().collect())
        };
        choice.terms.iter().map(named_kind).collect()
    }

    /// The name and the kind of each column, and then of the products among the `chosen` terms and among the `others`.
    fn listed<'k>(
        &self,
        chosen: &[(String, Kind)],
        others: impl Iterator<Item = &'k Kind>,
    ) -> (Vec<String>, Vec<Kind>) {
        let columns = self.names.iter().enumerate().map(|(j, name)| (name.clone(), vec![j]));
        let others = others
            .sorted()
            .map(|kind| (kind.iter().map(|&j| &self.names[j]).join(":"), kind.clone()));
        columns
            .chain(chosen.iter().cloned())
            .chain(others)
            .unique_by(|(_, kind)| kind.clone())
            .unzip()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_bounds_have_their_published_values() {
        for (cut, expected) in [(0.9, [0.338, 0.980]), (0.7, [1.005, 1.960])] {
            let found = super::bounds(cut, 28, 1000, 50);
            assert!((0..2).all(|k| (found[k] - expected[k]).abs() < 5e-4), "{found:?}");
        }
    }
}
