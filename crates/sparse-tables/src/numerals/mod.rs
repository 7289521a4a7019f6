//! Whether the text of a column spells numbers, and which.
//!
//! The reader of delimited files and the encoder of frames both ask [`TextColumn::read`], so a column has the same type
//! from every source.

mod amount;
mod as_numbers;
mod as_text;
pub mod cell;
mod column;
mod decimal;
mod remarks;

pub use amount::{BelowLimit, figure, is_currency, is_same_unit};
pub use cell::Decimal;
pub use column::{Demand, Fault, NATIVE, Numbers, Reading, Rules, TextColumn};
pub use decimal::{Context, Doubt, Evidence, evidence, evidence_of_amounts};
pub use remarks::{Remark, Remarks};
