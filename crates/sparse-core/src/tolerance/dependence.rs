//! When columns count as linearly dependent.
//!
//! Only QR decides that. A Gram matrix squares the condition number, so its tests can only say that it is unable
//! to tell.

/// The least eigenvalue that a Gram matrix of unit columns may have. Columns within 10⁻⁶ of being
/// dependent fail it, and a pivot that passes keeps about four digits.
pub const GRAM_DEPENDENCE: f64 = 1e-12;

/// A pivot of a Gram matrix is of use only if it is this many times its own rounding error.
pub const RESOLVED_PIVOT: f64 = 100.0;

/// A dependent unit column is taken to involve each other column whose coefficient in it exceeds this,
/// which is √[`GRAM_DEPENDENCE`].
pub const INVOLVED_IN_DEPENDENCE: f64 = 1e-6;

/// A spread that is computed as Σa² − (Σa)²/m counts as zero when its square is below this share of Σa²,
/// since the subtraction leaves no reliable digits there.
pub const SPREAD_FROM_SUMS: f64 = 1e-12;

/// An entry of the equalities' tableau is zero if elimination leaves less than this share of its terms. Repeated equalities then stay
/// exactly dependent through many pivots.
pub const CANCELLED_IN_TABLEAU: f64 = 1e-11;
