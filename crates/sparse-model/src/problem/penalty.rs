//! The penalty on the standardised coefficients.

use sparse_core::registry::ObjectiveEntry;
use sparse_core::settings::{RIDGE, SettingsMap};

/// λ‖x‖². An objective takes it as a setting, and only this type knows that.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Penalty {
    /// λ.
    pub(crate) ridge: f64,
}

impl Penalty {
    /// Whether the objective of `entry` can have a penalty.
    pub(crate) fn is_taken_by(entry: &ObjectiveEntry) -> bool {
        entry.settings().iter().any(|setting| setting.name == RIDGE)
    }

    /// The penalty that `settings` give, if they give one, and the other settings.
    pub(crate) fn split(settings: &SettingsMap) -> (Option<Self>, SettingsMap) {
        let mut others = settings.clone();
        // A value that is no number stays, so that the objective refuses it by name.
        let ridge = settings.get(RIDGE).and_then(|ridge| ridge.as_f64());
        if ridge.is_some() {
            others.remove(RIDGE);
        }
        (ridge.map(|ridge| Self { ridge }), others)
    }

    /// Enters it in `settings`.
    pub(crate) fn enter(self, settings: &mut SettingsMap) {
        settings.insert(RIDGE.into(), self.ridge.into());
    }

    /// Its value at these `coefficients`.
    pub(crate) fn at(self, coefficients: impl Iterator<Item = f64>) -> f64 {
        self.ridge * coefficients.map(|x| x * x).sum::<f64>()
    }
}
