//! What a front end may want to know of an objective before it has any data.

use serde::Serialize;
use sparse_core::family::Target;
use sparse_core::registry::{Input, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Error, Result};
use sparse_linalg::{Dense, Order};

/// The traits of an objective at its default settings.
#[derive(Serialize)]
pub struct Traits {
    /// The kind of target, or `None` if it gives components.
    pub target: Option<Target>,
    /// The roles of its side columns, further responses among them.
    pub sides: Vec<&'static str>,
    /// The names of its settings.
    pub settings: Vec<&'static str>,
    /// Whether it refuses a negative target.
    pub refuses_negatives: bool,
}

impl Traits {
    /// Those of the objective of `entry`.
    ///
    /// # Errors
    /// The parts of its family contradict each other.
    pub fn of(entry: &ObjectiveEntry) -> Result<Self> {
        let (settings, is_fitted) = (SettingsMap::new(), entry.input() != Input::Observations);
        let family = entry.family(&settings)?;
        // An objective that reads a side column may count on it, and so is not tried without.
        let probe = Data::new(Dense::new(vec![1.0, 2.0], 2, 1, Order::ColumnMajor)?, &[-1.0, 1.0])?;
        let refuses_negatives = entry.input() == Input::WeightedRegression
            && !family.sides.iter().any(|side| side.handed_to.is_none())
            && matches!(entry.build(&probe, &settings), Err(Error::Entry { row: 0, .. }));
        Ok(Self {
            target: is_fitted.then_some(family.target),
            sides: family.sides.iter().map(|side| side.role).collect(),
            settings: entry.settings().iter().map(|setting| setting.name).collect(),
            refuses_negatives,
        })
    }
}
