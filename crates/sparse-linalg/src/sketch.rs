//! A low-precision copy of a dense matrix, which gives bounds on Aᵀv at a quarter of the cost of a
//! pass over A.
//!
//! Each column is written as a = uq + e, with a step u, a vector q of integers, and errors
//! |eᵢ| ≤ u/2. The vector is written likewise as v = wp + d. Then aᵀv − uw·qᵀp = eᵀv + u·qᵀd. The
//! integer product qᵀp is exact, so Hölder's inequality gives
//!
//! |aᵀv − uw·qᵀp| ≤ u‖v‖₁/2 + uw‖q‖₁/2.

use sparse_core::Operator;

use crate::kernels::vectorized;
use crate::parallel;
use crate::tolerance::SKETCH_ROUNDING_ERROR;

/// The largest |qᵢ|. A sum of [`CHUNK`] products of two such integers fits in an `i32`.
const MAX_INTEGER: f64 = 2047.0;
const CHUNK: usize = 512;
/// The columns that one task takes.
const PANEL: usize = 32;

/// A matrix rounded to 12 bits, and stored in two bytes for each entry.
pub struct Sketch {
    rows: usize,
    columns: Vec<Quantized>,
}

struct Quantized {
    /// q.
    integers: Vec<i16>,
    /// u.
    step: f64,
    /// ‖q‖₁.
    l1_norm: f64,
}

impl Quantized {
    fn new(entries: &[f64]) -> Self {
        // Doubles of this size are spaced 1 apart. So adding it to a small number rounds that
        // number to the nearest integer, which appears in the low bits of the sum.
        const SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
        let mut integers = vec![0; entries.len()];
        vectorized(
            #[inline(always)]
            || {
                // Non-negative floats have the same order as their bit patterns, in which NaN is
                // largest.
                let largest = entries.iter().fold(0, |most, e| e.abs().to_bits().max(most));
                let step = f64::from_bits(largest) / MAX_INTEGER + f64::MIN_POSITIVE;
                let (inverse, mut l1_norm) = (1.0 / step, 0);
                for (integer, entry) in integers.iter_mut().zip(entries) {
                    *integer = (entry * inverse + SHIFT).to_bits() as i16;
                    l1_norm += u64::from(integer.unsigned_abs());
                }
                if !step.is_finite() {
                    integers.fill(0);
                }
                Self { integers, step, l1_norm: l1_norm as f64 }
            },
        )
    }

    /// qᵀp.
    #[inline(always)]
    fn product(&self, other: &Self) -> i64 {
        let mut sum = 0;
        for (q, p) in self.integers.chunks(CHUNK).zip(other.integers.chunks(CHUNK)) {
            let mut chunk_sum = 0;
            for (&q, &p) in q.iter().zip(p) {
                chunk_sum += i32::from(q) * i32::from(p);
            }
            sum += i64::from(chunk_sum);
        }
        sum
    }
}

impl Sketch {
    /// Rounds `operator`, whose columns it reads once.
    pub fn new(operator: &dyn Operator) -> Self {
        let (rows, indices) = (operator.rows(), Vec::from_iter(0..operator.columns()));
        let panels = parallel::map(indices.chunks(PANEL), rows * indices.len(), |indices| {
            Vec::from_iter(operator.columns_at(indices).chunks(rows.max(1)).map(Quantized::new))
        });
        Self { rows, columns: panels.into_iter().flatten().collect() }
    }

    /// For each column a, a lower and an upper bound on |aᵀ`vector`|. If a or the vector has an
    /// entry that is not finite, the upper bound is not finite and the lower bound is meaningless.
    ///
    /// # Panics
    /// The vector does not have one entry for each row.
    pub fn magnitudes(&self, vector: &[f64]) -> Vec<[f64; 2]> {
        assert_eq!(vector.len(), self.rows, "the vector must have an entry for each row");
        let quantized = Quantized::new(vector);
        let l1_norm: f64 = vector.iter().map(|entry| entry.abs()).sum();
        let bounds_for = |columns: &[Quantized]| {
            let mut bounds = vec![[0.0; 2]; columns.len()];
            vectorized(
                #[inline(always)]
                || {
                    for (bounds, column) in bounds.iter_mut().zip(columns) {
                        let estimate = quantized.step * column.product(&quantized).abs() as f64;
                        let error =
                            SKETCH_ROUNDING_ERROR * (l1_norm + quantized.step * column.l1_norm);
                        *bounds = [(estimate - error).max(0.0), estimate + error]
                            .map(|b| b * column.step);
                    }
                },
            );
            bounds
        };
        parallel::map(
            self.columns.chunks(4 * PANEL),
            self.rows * self.columns.len() / 4,
            bounds_for,
        )
        .concat()
    }
}
