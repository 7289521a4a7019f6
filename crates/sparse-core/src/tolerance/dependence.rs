//! When columns count as linearly dependent.
//!
//! A Gram matrix squares the condition number, so its tests are on squares of what QR tests.

/// The least eigenvalue that a Gram matrix of unit columns may have. Columns within 10⁻⁶ of being
/// dependent fail it, and a pivot that passes keeps about four digits.
pub const GRAM_DEPENDENCE: f64 = 1e-12;

/// QR leaves a column out when less than this share of its norm is new. It is a tenth of
/// √[`GRAM_DEPENDENCE`], so that a refit never drops a column that a search has accepted.
pub const QR_DEPENDENCE: f64 = 1e-7;

/// Branch and bound inverts a Gram matrix for its bounds only if no eigenvalue is below about this. It is
/// stricter than [`GRAM_DEPENDENCE`], because the inverse then goes through many updates.
pub const INVERTIBLE: f64 = 1e-9;

/// A dependent unit column is taken to involve each other column whose coefficient in it exceeds this,
/// which is √[`GRAM_DEPENDENCE`].
pub const INVOLVED_IN_DEPENDENCE: f64 = 1e-6;

/// A spread that is computed as Σa² − (Σa)²/m counts as zero when its square is below this share of Σa²,
/// since the subtraction leaves no reliable digits there.
pub const SPREAD_FROM_SUMS: f64 = 1e-12;

/// The scores of a search are computed anew once their updates may have magnified rounding errors this many
/// times more than a fresh start would.
pub const ERROR_GROWTH: f64 = 1000.0;

const _: () =
    assert!(QR_DEPENDENCE * QR_DEPENDENCE < GRAM_DEPENDENCE && GRAM_DEPENDENCE < INVERTIBLE);
