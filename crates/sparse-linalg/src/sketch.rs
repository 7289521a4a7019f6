//! A coarse copy of a dense matrix, which brackets Aᵀv at a quarter of the cost of a pass.
//!
//! A column is a = uq + e, with integers q and every |eᵢ| ≤ u/2. The vector is rounded likewise, to
//! v = wp + d. The product qᵀp is exact, and |aᵀv − uw·qᵀp| ≤ u‖v‖₁/2 + uw‖q‖₁/2.

use sparse_core::Operator;
use sparse_core::tolerance::SKETCH_ROUNDING_ERROR;

use crate::kernels::vectorized;
use crate::parallel;

/// The largest integer. [`RUN`] products of two such add up within an `i32`.
const LEVELS: f64 = 2047.0;
const RUN: usize = 512;
/// The columns that one task takes.
const PANEL: usize = 32;

/// A matrix rounded to 12 bits, and stored in two bytes for each entry.
pub struct Sketch {
    rows: usize,
    columns: Vec<Rounded>,
}

struct Rounded {
    /// q, u and ‖q‖₁.
    integers: Vec<i16>,
    unit: f64,
    total: f64,
}

impl Rounded {
    fn new(entries: &[f64]) -> Self {
        // Adding this to a small number leaves the nearest integer in the low bits.
        const SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
        let mut integers = vec![0; entries.len()];
        vectorized(
            #[inline(always)]
            || {
                // The bits of positive floats are ordered as they are, with NaN above all.
                let largest = entries.iter().fold(0, |most, e| e.abs().to_bits().max(most));
                let unit = f64::from_bits(largest) / LEVELS + f64::MIN_POSITIVE;
                let (inverse, mut total) = (1.0 / unit, 0);
                for (integer, entry) in integers.iter_mut().zip(entries) {
                    *integer = (entry * inverse + SHIFT).to_bits() as i16;
                    total += u64::from(integer.unsigned_abs());
                }
                if !unit.is_finite() {
                    integers.fill(0);
                }
                Self { integers, unit, total: total as f64 }
            },
        )
    }

    /// qᵀp.
    #[inline(always)]
    fn product(&self, other: &Self) -> i64 {
        let mut sum = 0;
        for (q, p) in self.integers.chunks(RUN).zip(other.integers.chunks(RUN)) {
            let mut run = 0;
            for (&q, &p) in q.iter().zip(p) {
                run += i32::from(q) * i32::from(p);
            }
            sum += i64::from(run);
        }
        sum
    }
}

impl Sketch {
    /// Rounds `operator`, whose columns it reads once.
    pub fn new(operator: &dyn Operator) -> Self {
        let (rows, indices) = (operator.rows(), Vec::from_iter(0..operator.columns()));
        let panels = parallel::map(indices.chunks(PANEL), rows * indices.len(), |indices| {
            Vec::from_iter(operator.columns_at(indices).chunks(rows.max(1)).map(Rounded::new))
        });
        Self { rows, columns: panels.into_iter().flatten().collect() }
    }

    /// For each column a, a lower and an upper bound on |aᵀ`vector`|. They say nothing, and the upper one is
    /// not finite, where an entry of a or of the vector is not.
    ///
    /// # Panics
    /// The vector has not one entry for each row.
    pub fn magnitudes(&self, vector: &[f64]) -> Vec<[f64; 2]> {
        assert_eq!(vector.len(), self.rows, "the vector must have an entry for each row");
        let rounded = Rounded::new(vector);
        let total: f64 = vector.iter().map(|entry| entry.abs()).sum();
        let bracket = |columns: &[Rounded]| {
            let mut bounds = vec![[0.0; 2]; columns.len()];
            vectorized(
                #[inline(always)]
                || {
                    for (bounds, column) in bounds.iter_mut().zip(columns) {
                        let estimate = rounded.unit * column.product(&rounded).abs() as f64;
                        let error = SKETCH_ROUNDING_ERROR * (total + rounded.unit * column.total);
                        *bounds = [(estimate - error).max(0.0), estimate + error]
                            .map(|b| b * column.unit);
                    }
                },
            );
            bounds
        };
        parallel::map(self.columns.chunks(4 * PANEL), self.rows * self.columns.len() / 4, bracket)
            .concat()
    }
}
