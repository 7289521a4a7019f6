//! What a model knows of the columns that it was fitted on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparse_tables::numerals::BelowLimit;

use super::Term;
use crate::frame::{DateOrder, Kind};

/// The type that the target had, and so that of the labels of its classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TargetType {
    /// Any numbers.
    Number,
    /// Whole numbers that label classes.
    Integer,
    /// False and true, in that order.
    Boolean,
    /// Text that labels classes.
    Text,
    /// Days since 1970-01-01.
    Date,
    /// Days.
    Duration,
}

/// One variable of the data set that a model was fitted on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Predictor {
    /// Its name.
    pub name: String,
    /// Its type.
    #[serde(rename = "type")]
    pub kind: Kind,
    /// The level of each of its indicators. A number has none, or that of its [gaps](Term::MISSING).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<String>,
    /// The level that has no indicator.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<String>,
    /// The levels that occurred only in rows which were left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unfitted: Vec<String>,
    /// What a gap stands for in each of its columns, if gaps are filled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fills: Vec<f64>,
    /// For each indicator of a category, its level's share of the weight of the training rows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<f64>,
    /// The order in which its dates were read, if they depend on one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
}

impl Predictor {
    pub(crate) fn new(name: &str, kind: Kind) -> Self {
        let (levels, unfitted, fills) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            name: name.into(),
            kind,
            levels,
            baseline: None,
            unfitted,
            fills,
            shares: Vec::new(),
            date_order: None,
        }
    }

    /// The number of its columns in the matrix.
    pub fn columns(&self) -> usize {
        match self.kind {
            Kind::Category => self.levels.len(),
            Kind::Unused => 0,
            _ => 1 + self.levels.len(),
        }
    }

    /// What each of those columns is.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let own = (self.columns() > self.levels.len()).then(|| Term::numeric(&self.name));
        let indicator = |level: &String| Term {
            variable: self.name.clone(),
            level: Some(level.clone()),
            baseline: self.baseline.clone(),
        };
        own.into_iter().chain(self.levels.iter().map(indicator))
    }

    /// The position among its columns of the indicator of `level`, or without one that of the number itself.
    pub(crate) fn position(&self, level: Option<&String>) -> Option<usize> {
        let Some(level) = level else { return Some(0) };
        Some(
            self.columns().checked_sub(self.levels.len())?
                + self.levels.iter().position(|own| own == level)?,
        )
    }

    /// The mean of each of a category's columns. The file of an earlier release has those only if it fills gaps.
    pub(crate) fn average(&self) -> &[f64] {
        if self.shares.is_empty() { &self.fills } else { &self.shares }
    }

    /// Whether its gaps are a level, be it that of an indicator or the baseline.
    pub(crate) fn has_level(&self, of_gaps: &str) -> bool {
        !self.fills.is_empty()
            && self.levels.iter().chain(&self.baseline).any(|level| level == of_gaps)
    }
}

/// What a design hands on to its models. The fields are those of [`Model`](crate::Model).
#[derive(Clone, Default)]
pub(crate) struct Schema {
    pub(crate) predictors: Vec<Predictor>,
    pub(crate) first_name: Option<usize>,
    pub(crate) target: Option<String>,
    pub(crate) target_type: Option<TargetType>,
    pub(crate) is_logarithmic: bool,
    pub(crate) weights: Option<String>,
    pub(crate) offset: Option<String>,
    pub(crate) exposure: Option<String>,
    /// The role and the name of each side column.
    pub(crate) sides: Vec<(&'static str, String)>,
    /// For each stratum, its label in each of their columns.
    pub(crate) strata: Vec<Vec<String>>,
    /// The term and the size of each rare level.
    pub(crate) rare: Vec<(String, f64)>,
    pub(crate) units: BTreeMap<String, String>,
    pub(crate) below_limit: Option<BelowLimit>,
    pub(crate) index_base: Option<usize>,
    pub(crate) missing: Option<Vec<String>>,
    pub(crate) decimal: Option<char>,
}

impl Schema {
    pub(crate) fn of_predictors(predictors: Vec<Predictor>) -> Self {
        Self { predictors, ..Self::default() }
    }

    /// All that the `terms` alone tell. The columns of a bare matrix may be millions, and are not listed.
    pub(crate) fn of_terms(terms: &[Term]) -> Self {
        let counts_from = |first: usize| {
            let is_named = |(term, number): (&Term, usize)| {
                term.level.is_none() && term.variable == number.to_string()
            };
            terms.iter().zip(first..).all(is_named)
        };
        if let Some(first) = [0, 1].into_iter().find(|&first| counts_from(first)) {
            return Self { first_name: Some(first), ..Self::default() };
        }
        let predictor = |own: &[Term]| Predictor {
            levels: own.iter().filter_map(|term| term.level.clone()).collect(),
            baseline: own[0].baseline.clone(),
            ..Predictor::new(
                &own[0].variable,
                if own[0].level.is_some() { Kind::Category } else { Kind::Number },
            )
        };
        let are_siblings = |a: &Term, b: &Term| a.variable == b.variable && b.level.is_some();
        Self::of_predictors(terms.chunk_by(are_siblings).map(predictor).collect())
    }
}
