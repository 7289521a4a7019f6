//! Sparse Fienup: alternating projections, the classic baseline for Fourier phase retrieval.

use sparse_core::projection::keep_largest;
use sparse_core::{Objective, Operator, SparseVector};
use sparse_linalg::Fourier;

use crate::problems::{Generator, distance, product};

/// The best of 100 random starts, each of which imposes the magnitudes and the sparsity in turn.
pub(super) fn recover(
    f: &dyn Objective,
    transform: &Fourier,
    squares: &[f64],
    sparsity: usize,
    random: &mut Generator,
) -> SparseVector {
    let (count, mut signal) = (squares.len(), vec![0.0; transform.columns()]);
    let mut run = |_| {
        let mut x = SparseVector::from_dense(&random.normals(signal.len()));
        for _ in 0..1000 {
            let mut spectrum = product(transform, &x);
            for (k, square) in squares.iter().enumerate() {
                let factor = square.sqrt()
                    / spectrum[k].hypot(spectrum[count + k]).max(f64::MIN_POSITIVE)
                    / count as f64;
                (spectrum[k], spectrum[count + k]) =
                    (factor * spectrum[k], factor * spectrum[count + k]);
            }
            transform.apply_transpose(&spectrum, &mut signal);
            let before = std::mem::replace(&mut x, keep_largest(&signal, sparsity));
            if distance(&before, &x) < 1e-6 {
                break;
            }
        }
        (f.value(&x), x)
    };
    let first = run(0);
    (1..100).map(run).fold(first, |best, next| if next.0 < best.0 { next } else { best }).1
}
