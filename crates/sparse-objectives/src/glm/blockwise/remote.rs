//! The losses that workers can evaluate, by the names under which they are registered.

use serde::de::DeserializeOwned;
use sparse_core::settings::{SettingsMap, parse};
use sparse_core::{Error, Result, Settings};
use sparse_linalg::cluster::Totals;

use super::block::Block;
use super::question::Question;
use crate::glm::{GlmSettings, Loss};

/// What a worker is sent: the name and the settings of the loss, the scaling of its
/// [`Cluster`](sparse_linalg::cluster::Cluster), and the questions.
type Message = (String, SettingsMap, Option<Vec<[f64; 2]>>, Vec<Question>);

/// A loss as a worker finds it. [`register_loss!`](crate::register_loss!) makes one.
pub struct RemoteLoss {
    name: &'static str,
    is_self_concordant: fn(&SettingsMap) -> bool,
    answer: fn(&Block<'_>, &Message) -> Result<Totals>,
}

inventory::collect!(RemoteLoss);

impl RemoteLoss {
    /// That of the loss `L`, which is registered as `name`.
    pub const fn of<L: Loss + Settings + DeserializeOwned>(name: &'static str) -> Self {
        Self {
            name,
            is_self_concordant: |settings| {
                parse::<GlmSettings<L>>(settings).is_ok_and(|own| own.loss.is_self_concordant())
            },
            answer: |block, (_, settings, scaling, questions)| {
                let (loss, all) = (parse::<GlmSettings<L>>(settings)?.loss, 0..block.matrix.rows());
                Ok(block
                    .answer_for(all, &loss, (questions, scaling.as_deref()), &|| false)
                    .unwrap_or_default())
            },
        }
    }

    fn find(name: &str) -> Option<&'static Self> {
        inventory::iter::<Self>().find(|loss| loss.name == name)
    }

    /// Whether the objective called `name` can run on workers. Its loss must be self-concordant, so that sums over rows
    /// can bound a refit.
    pub(super) fn exists(name: &str, settings: &SettingsMap) -> bool {
        Self::find(name).is_some_and(|loss| (loss.is_self_concordant)(settings))
    }
}

impl Block<'_> {
    /// Answers the `questions` of a [round](sparse_linalg::cluster::Round).
    ///
    /// # Errors
    /// They are none that this version asks, or the block's parts do not fit together.
    pub fn answer(&self, questions: &str) -> Result<Totals> {
        let unusable = |why: String| Error::invalid("a worker's task", why);
        let message: Message =
            serde_json::from_str(questions).map_err(|error| unusable(error.to_string()))?;
        let rows = self.matrix.rows();
        if [self.response, self.weights, self.offset].iter().any(|column| column.len() != rows) {
            return Err(unusable(format!(
                "has a block of {rows} rows, where others were expected"
            )));
        }
        let unknown = || unusable(format!("has the unknown loss `{}`", message.0));
        (RemoteLoss::find(&message.0).ok_or_else(unknown)?.answer)(self, &message)
    }
}
