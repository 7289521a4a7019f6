//! Regressions that use nothing but the public API for plugins, and so show that it is enough.
//!
//! Each file names this crate as a downstream one would. The example crate's tests compile the same files there.

mod probit;
mod quantile;
mod tweedie;

pub use probit::Probit;
pub use quantile::Quantile;
pub use tweedie::Tweedie;

use crate::register_loss;

register_loss! { name: "probit", description: "−Σ log Φ(±η), for two classes under normal noise", loss: Probit }
register_loss! { name: "tweedie", description: "the Tweedie loss with a log link, for amounts that are often zero", loss: Tweedie }
register_loss! { name: "quantile", description: "the smoothed pinball loss, for a quantile of the target", loss: Quantile }
