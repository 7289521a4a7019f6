//! What one worker or one thread holds.

use sparse_core::Operator;

/// Some rows of A, with what belongs to them.
pub struct Block<'b> {
    /// The rows of A, stored densely or sparsely.
    pub matrix: &'b dyn Operator,
    /// The response of each.
    pub response: &'b [f64],
    /// The weight of each.
    pub weights: &'b [f64],
    /// The offset of each.
    pub offset: &'b [f64],
}
