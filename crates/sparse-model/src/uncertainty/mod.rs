//! How sure a model is. A certificate says that no other columns fit these rows better, and a [`Study`] what other rows would show.
//!
//! | question | method |
//! |---|---|
//! | How large are the effects? | [`refit`](Study::refit), and with valid intervals [`split`](Study::split) |
//! | How well will it predict? | [`validate`](Study::validate) |
//! | Are the columns real? | [`stability`](Study::stability) |
//! | Could others take their place? | [`substitutes`](Study::substitutes) |
//! | How far off may one prediction be? | [`residuals`](Study::residuals) |

mod calibration;
mod curvature;
mod encoded;
mod exchanges;
mod inference;
mod minimum;
mod refit;
mod resample;
mod residuals;
mod sandwich;
mod spread;
mod stability;
mod study;
mod substitutes;
mod table;
mod validation;

pub use calibration::{Bin, Calibration, CalibrationCurve};
pub use encoded::Encoded;
pub use minimum::Caveat;
pub use refit::Errors;
pub use stability::{Share, Stability};
pub use study::{Choice, Procedure, Study};
pub use substitutes::{Substitute, SubstituteSet, Substitutes};
pub use table::{Effect, Inference, Method};
pub use validation::{Score, Validation};
