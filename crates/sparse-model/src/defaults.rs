//! The objective that serves each purpose unless the user names another.
//!
//! This is the only place above `sparse-objectives` that knows a built-in objective by its name.

use sparse_core::family::Target;

/// The objective of principal components.
pub const COMPONENTS: &str = "principal-component";
/// The objective that a note offers where counts vary more than their model allows.
pub const OVERDISPERSED_COUNTS: &str = "negative-binomial";

/// The objective for this kind of `target`.
pub fn objective(target: Target) -> &'static str {
    match target {
        Target::TwoClasses | Target::Shares => "logistic",
        Target::Classes => "multinomial",
        Target::OrderedLevels => "ordinal",
        Target::Times => "cox",
        _ => "least-squares",
    }
}
