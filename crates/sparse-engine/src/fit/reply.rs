//! What a fit returns.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparse_core::settings::SettingsMap;
use sparse_model::uncertainty::Encoded;
use sparse_model::{Faults, Model, WorkingSet};
use sparse_report::{ComponentsReport, Details, Page, Path};

use crate::point::Point;

/// The outcome of a fit.
#[derive(Serialize)]
pub struct FitReply {
    /// The report.
    #[serde(flatten)]
    pub report: FitReport,
    /// The model, in the form of its file.
    pub model: Model,
    /// What the user should know about the fit.
    pub notes: Vec<Remark>,
    /// What the report calls each column, with the terms of any search.
    pub columns: Vec<String>,
    /// The encoded design, if that was asked for.
    #[serde(skip)]
    pub encoded: Option<Encoded>,
    /// Why some of the request's questions have no answer.
    #[serde(skip)]
    pub unanswered: Option<Faults>,
}

/// The report of a fit.
#[derive(Serialize)]
#[serde(untagged)]
#[expect(clippy::large_enum_variant, reason = "there is one for each fit")]
pub enum FitReport {
    /// That of a regression.
    Regression {
        /// The chosen fit, and the path that it was chosen from.
        report: Path,
        /// What its page says besides.
        details: Details,
        /// The standard deviation of each column that the path uses.
        spreads: BTreeMap<usize, f64>,
        /// What its certificates take, if they were left for later.
        earlier: Option<Earlier>,
    },
    /// That of principal components, which always has its certificates.
    Components {
        /// Each component.
        report: ComponentsReport,
    },
}

impl FitReport {
    /// The page for people. `columns` holds the names of all columns, and `whole` says where a reader finds all of a long
    /// path.
    pub fn page(&self, columns: &[String], whole: &str) -> Page {
        match self {
            Self::Regression { report, details, .. } => report.page(columns, details, whole),
            Self::Components { report } => report.page(columns),
        }
    }
}

/// A note in the front end's words.
#[derive(Clone, Serialize)]
pub struct Remark {
    /// Its cause and its remedy.
    pub text: String,
    /// Whether the answer should not be used as it stands.
    pub is_warning: bool,
}

/// How the sizes of a path are certified, apart from the chosen one.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Others {
    Fully,
    /// Where that would take long, only their gradients are tested.
    IfCheap,
    /// They were not searched.
    NotAtAll,
}

/// A regression that has been fitted, for a later [certificate](super::Fit::certify).
#[derive(Serialize, Deserialize)]
pub struct Earlier {
    /// The objective's settings, with those that were chosen or estimated.
    pub(super) settings: SettingsMap,
    pub(super) has_automatic_ridge: bool,
    pub(super) working_set: WorkingSet,
    pub(super) path: Vec<Point>,
    pub(super) chosen: usize,
    pub(super) others: Others,
    /// The multiple of its usual budgets that a certificate gets.
    pub(super) budget_share: f64,
    /// What the search has left of the time limit.
    pub(super) seconds_left: Option<f64>,
}
