//! What a request asks about the uncertainty of its model.

use serde::Deserialize;
use sparse_core::{Error, Result};
use sparse_model::uncertainty::{Errors, Method};

use crate::host::Host;

/// The questions. By default there are none.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Questions {
    /// The method of a coefficient table.
    pub infer: Option<Method>,
    /// The kind of its errors, unless the data is to decide.
    pub errors: Option<Errors>,
    /// Whether to validate the whole procedure.
    pub validate: bool,
    /// Whether to find how often half-samples choose each column.
    pub stability: bool,
    /// Whether to find the columns that could stand in for each chosen one.
    pub substitutes: bool,
    /// The level of intervals and of sets of substitutes.
    pub confidence: Option<f64>,
    /// Whether to hand out the encoded design: that of the table if there is one, and else that of the model.
    pub design: bool,
    /// Whether the model is to hold what prediction intervals take, if it can have any.
    pub residuals: bool,
}

impl Questions {
    /// The option of the first question that is asked, if any is. The residuals are no question, since they may be lacking.
    pub fn first(&self) -> Option<&'static str> {
        let asked = [
            ("infer", self.infer.is_some()),
            ("validate", self.validate),
            ("stability", self.stability),
            ("substitutes", self.substitutes),
            ("design", self.design),
        ];
        asked.into_iter().find(|(_, is_asked)| *is_asked).map(|(option, _)| option)
    }

    /// Refuses what would be ignored, before any data is read.
    pub(super) fn check(&self, is_components: bool, host: &Host) -> Result<()> {
        let has_intervals = self.infer.is_some() || self.validate || self.substitutes;
        let (option, reason) = match (self.first(), self.confidence) {
            (Some(option), _) if is_components => {
                (option, "is for a regression, and not for principal components".into())
            }
            _ if self.errors.is_some() && self.infer.is_none() => {
                ("errors", format!("is for {}", host.option("infer")))
            }
            (_, Some(_)) if !has_intervals => {
                let [infer, validate, substitutes] =
                    ["infer", "validate", "substitutes"].map(|option| host.option(option));
                ("confidence", format!("is for {infer}, {validate} or {substitutes}"))
            }
            (_, Some(level)) if !(level > 0.0 && level < 1.0) => {
                ("confidence", "must lie between 0 and 1, such as 0.95".into())
            }
            _ => return Ok(()),
        };
        Err(Error::unsupported(host.option(option), reason))
    }
}
