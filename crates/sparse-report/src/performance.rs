//! How well a model predicts some rows.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_model::{HeldOut, Performance};

/// The measures that suit the target.
#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Measures {
    /// R² of the predicted means. Only for numbers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) r_squared: Option<f64>,
    /// 1 less the deviance over that of the model with no columns. For numbers outside least squares, and for shares.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) deviance_explained: Option<f64>,
    /// The mean log-loss of a row. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    log_loss: Option<f64>,
    /// The area under the ROC curve. Of several classes, its mean over each class against the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    auc: Option<f64>,
    /// The share of rows whose class is predicted rightly. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    accuracy: Option<f64>,
    /// The share of comparable pairs of rows whose risks are in the right order. Only for times to an event.
    #[serde(skip_serializing_if = "Option::is_none")]
    concordance: Option<f64>,
}

impl Measures {
    /// Each measure that it has, with its name.
    pub(crate) fn named(self) -> impl Iterator<Item = (&'static str, f64)> {
        [
            ("R²", self.r_squared),
            ("deviance explained", self.deviance_explained),
            ("log-loss", self.log_loss),
            ("AUC", self.auc),
            ("accuracy", self.accuracy),
            ("concordance", self.concordance),
        ]
        .into_iter()
        .filter_map(|(name, figure)| Some((name, figure?)))
    }
}

impl From<Performance> for Measures {
    fn from(found: Performance) -> Self {
        let Performance {
            r_squared, deviance_explained, log_loss, auc, accuracy, concordance, ..
        } = found;
        Self { r_squared, deviance_explained, log_loss, auc, accuracy, concordance }
    }
}

impl From<&HeldOut> for Measures {
    fn from(found: &HeldOut) -> Self {
        let HeldOut { r_squared, deviance_explained, log_loss, auc, accuracy, concordance, .. } =
            *found;
        Self { r_squared, deviance_explained, log_loss, auc, accuracy, concordance }
    }
}
