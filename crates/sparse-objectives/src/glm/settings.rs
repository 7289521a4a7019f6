//! The settings of a GLM, and the registration of a loss.

use serde::{Deserialize, Serialize};
use sparse_core::settings::{RIDGE, Setting, check};
use sparse_core::{Error, Result, Settings};

/// Settings of a [`Glm`](super::Glm): the ridge, beside those of the loss.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GlmSettings<L> {
    /// λ in the penalty λ‖x‖², which spares the intercept.
    #[serde(default)]
    pub ridge: f64,
    /// The loss, with its own settings.
    #[serde(flatten)]
    pub loss: L,
}

impl<L> GlmSettings<L> {
    /// `loss` with no ridge.
    pub fn new(loss: L) -> Self {
        Self { ridge: 0.0, loss }
    }

    /// λ in the penalty λ‖x‖², which spares the intercept.
    #[must_use]
    pub fn ridge(mut self, ridge: f64) -> Self {
        self.ridge = ridge;
        self
    }
}

impl<L: Settings> Settings for GlmSettings<L> {
    fn describe() -> Vec<Setting> {
        let ridge =
            Setting::new(RIDGE, "λ in the penalty λ‖x‖², which spares the intercept.", 0.0.into());
        [ridge].into_iter().chain(L::describe()).collect()
    }

    fn validate(&self) -> Result<()> {
        check::non_negative(&self.ridge).map_err(|why| Error::invalid("setting `ridge`", why))?;
        self.loss.validate()
    }
}

/// Registers the GLM of a loss, so that it can be built by name.
///
/// `loss` is a type declared with [`settings!`](sparse_core::settings!) that implements
/// [`Loss`](crate::glm::Loss). Its fields are settings of the objective, beside `ridge`.
#[macro_export]
macro_rules! register_loss {
    (name: $name:expr, description: $description:expr, loss: $loss:ty $(,)?) => {
        $crate::__private::sparse_core::register_objective! {
            name: $name,
            description: $description,
            settings: $crate::glm::GlmSettings<$loss>,
            build: $crate::Glm::with_settings,
            input: $crate::__private::sparse_core::registry::Input::WeightedRegression,
            family: |settings| $crate::glm::Loss::family(&settings.loss),
        }
        $crate::__private::sparse_core::__private::inventory::submit! {
            $crate::glm::blockwise::RemoteLoss::of::<$loss>($name)
        }
    };
}
