//! What a report says of a model with terms: its formula, and the dictionary that its certificate speaks of.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_model::{Dictionary, Formula, Hierarchy, Input, Model, Profile, WorkingSet};

use crate::Table;
use crate::layout::significant;
use crate::picture::{Axis, Curves, Picture, label};

/// The least digits of a coefficient on a page.
const DIGITS: usize = 7;
/// The most inputs in a picture.
const PROFILES: usize = 12;

/// A model as a formula.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct FormulaReport {
    /// What each linear predictor is, such as log(price).
    left: Vec<String>,
    /// Its formula in the data's units, with all digits.
    right: Vec<String>,
    /// The limits within which each number is held before it enters.
    limits: BTreeMap<String, [f64; 2]>,
    /// What a gap stands for in each input, if gaps are filled.
    fills: BTreeMap<String, f64>,
    /// The inputs that are dates, which count days since 1970-01-01.
    dates: Vec<String>,
    /// The lines of the page.
    lines: Vec<String>,
    /// Whether the exponential of the formula is the target's median.
    log_target: bool,
}

/// The terms that a search had to choose from beside the columns.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct DictionaryReport {
    /// Whether it has bends and steps.
    shapes: bool,
    /// Whether it has products.
    pairs: bool,
    /// The columns that a product needs beside it.
    hierarchy: Hierarchy,
    /// The number of its terms.
    size: usize,
    /// Those that the search had, and that the certificate speaks of. They follow the columns in every list of indices.
    working_set: Vec<String>,
    /// The number of levels that the search has left out, since at most two rows have them.
    #[serde(default)]
    rare_levels: usize,
}

impl FormulaReport {
    /// That of `model`, if it has terms or a logarithmic target.
    pub fn new(model: &Model) -> Option<Self> {
        let formulas =
            model.formulas().ok().filter(|_| model.log_target || !model.inputs.is_empty())?;
        let digits = digits(model);
        let lines = |formula: &Formula| {
            let lines = formula.lines(|value| significant(value, digits)).into_iter().enumerate();
            Vec::from_iter(lines.map(|(k, line)| {
                if k == 0 { format!("{} = {line}", formula.left) } else { format!("  {line}") }
            }))
        };
        let numbers = model.inputs.iter().filter(|input| input.level.is_none());
        let fills = Vec::from_iter(
            model.predictors.iter().flat_map(|own| (0..own.columns()).map(|k| own.fills.get(k))),
        );
        let name = |input: &Input| model.input_name(input);
        Some(Self {
            fills: model
                .inputs
                .iter()
                .filter_map(|input| Some((name(input), *(*fills.get(input.index)?)?)))
                .collect(),
            dates: model.inputs.iter().filter(|input| model.is_date(input)).map(name).collect(),
            left: formulas.iter().map(|formula| formula.left.clone()).collect(),
            right: formulas.iter().map(Formula::right).collect(),
            limits: numbers.map(|input| (name(input), input.limits)).collect(),
            lines: formulas.iter().flat_map(lines).collect(),
            log_target: model.log_target,
        })
    }

    pub(crate) fn table(&self) -> Table {
        let held = Vec::from_iter(
            self.limits.iter().map(|(name, [lower, upper])| format!("{name} {lower} to {upper}")),
        );
        let fills = Vec::from_iter(
            self.fills.iter().map(|(name, &fill)| format!("{name} {}", significant(fill, DIGITS))),
        );
        let remarks = [
            self.log_target
                .then(|| "its exponential is a median of the target, and no mean".into()),
            (!held.is_empty()).then(|| format!("inputs are first held within {}", held.join(", "))),
            (!fills.is_empty()).then(|| format!("a gap stands for {}", fills.join(", "))),
            (!self.dates.is_empty())
                .then(|| format!("days since 1970-01-01 stand for {}", self.dates.join(", "))),
        ];
        let footnote = Vec::from_iter(remarks.into_iter().flatten()).join("; ");
        Table::new(self.lines.iter().map(|line| [line.clone()]))
            .with_title("Formula")
            .with_footnote(Some(footnote).filter(|text| !text.is_empty()))
    }
}

/// The digits that the coefficients of `model` need. An intercept far above all effects shows that its terms cancel.
fn digits(model: &Model) -> usize {
    let profiles = model.profiles().unwrap_or_default();
    let effects = profiles.iter().flat_map(|profile| &profile.curves).flat_map(|(_, own)| own);
    let largest = effects.fold(0.0, |most: f64, effect| most.max(effect.abs()));
    let intercept =
        model.intercepts.iter().fold(model.intercept.abs(), |most, own| most.max(own.abs()));
    let lost = if largest > 0.0 { (intercept / largest).log10() as usize } else { 0 };
    (DIGITS + lost).min(f64::DIGITS as usize)
}

impl DictionaryReport {
    /// That of a search with a working `set`, whose terms have these `names`.
    pub fn new(dictionary: &Dictionary, set: &WorkingSet, names: &[String]) -> Self {
        let Dictionary { shapes, pairs, hierarchy, .. } = *dictionary;
        Self {
            shapes,
            pairs,
            hierarchy,
            size: set.sizes()[1],
            working_set: names.to_vec(),
            rare_levels: set.rare_levels(),
        }
    }

    /// What the certificate speaks of.
    pub(crate) fn sentence(&self) -> String {
        let kinds = match (self.shapes, self.pairs) {
            (true, true) => "bends, steps and products",
            (true, false) => "bends and steps",
            _ => "products",
        };
        let rule = match self.hierarchy {
            Hierarchy::Strong => ", under a strong hierarchy",
            Hierarchy::Weak => ", under a weak hierarchy",
            _ => "",
        };
        let sentence = match (self.working_set.len(), self.size) {
            (had, all) if had == all => {
                format!("The certificate speaks of the columns and all {all} {kinds}{rule}.")
            }
            (0, all) => format!(
                "The residuals called for none of the {all} {kinds}, so the certificate speaks of the columns alone."
            ),
            (had, all) => format!(
                "The certificate speaks of the columns and of the {had} of {all} {kinds} that the residuals called for{rule}."
            ),
        };
        match self.rare_levels {
            0 => sentence,
            count => format!(
                "{sentence} Levels that at most two rows have were left out, {count} in all."
            ),
        }
    }
}

impl Picture {
    /// The effect of each of the strongest inputs of `model`, if it has terms or a logarithmic target.
    pub fn of_effects(model: &Model) -> Option<Self> {
        let (mut profiles, formulas) =
            (model.profiles().ok().filter(|found| !found.is_empty())?, model.formulas().ok()?);
        let shown = if profiles.len() > PROFILES {
            format!(" (strongest {PROFILES} of {})", profiles.len())
        } else {
            String::new()
        };
        profiles.truncate(PROFILES);
        let effects = profiles
            .iter()
            .flat_map(|profile| &profile.curves)
            .flat_map(|(_, effects)| effects)
            .copied();
        let axis = Axis::new(
            if let [only] = &formulas[..] { label(&only.left) } else { "linear predictor".into() },
            effects,
        );
        let panel = |Profile { name, points, ticks, curves, .. }| Curves {
            axis: Axis::with_few_ticks(label(&name), &points, ticks),
            points,
            curves: curves.into_iter().map(|(name, effects)| (label(&name), effects)).collect(),
        };
        let title =
            format!("Effects on {}, with the other inputs at their means{shown}", axis.name);
        Some(Self::Effects { title, axis, panels: profiles.into_iter().map(panel).collect() })
    }
}
