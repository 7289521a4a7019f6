//! A start for phase retrieval, from the relaxed-reflect-reflect iteration.
//!
//! Write z = Dx. A solution lies in two sets: in A, where x is sparse and z has the measured magnitudes, and in the
//! subspace B, where z = Dx. Both are easy to project on. From any point u, repeat
//!
//! a = P_A(u),   b = P_B(2a − u),   u ← u + β(b − a).
//!
//! Where the sets come close but do not meet, a descent method has a local minimum. This iteration instead moves on by
//! their distance at every step, so it comes to rest only at a solution.
//! Source: Elser, Lan and Bendory, *Benchmark problems for phase retrieval*, SIAM Journal on Imaging Sciences 11 (2018).

use sparse_core::internal::ScaledCholesky;
use sparse_core::{Scope, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot, products, vectorized, weighted_gram};

use super::measurements::Magnitudes;

/// β. Values from 0.3 to 0.9 do about equally well.
const RELAXATION: f64 = 0.5;
/// It ends once ‖b − a‖ is this share of the norm of the magnitudes. A refit does the rest.
const NEAR: f64 = 0.01;
/// It is not begun on a budget for fewer steps than this, in which it would hardly forget its start.
const LEAST_STEPS: f64 = 300.0;
/// The arithmetic of a step for each entry of x and of z, beside the products.
const ENTRY_WORK: f64 = 25.0;

/// The subspace B, for D scaled to columns of norm 1. That gives x and z about the same weight in a distance.
struct Graph<'m> {
    map: &'m Magnitudes<'m>,
    inverse_norms: Vec<f64>,
    /// (I + DᵀD)⁻¹, unless the columns are orthogonal and it is ½I.
    inverse: Option<Vec<f64>>,
}

impl<'m> Graph<'m> {
    fn of_fourier(map: &'m Magnitudes<'m>) -> Self {
        let inverse_norms = vec![(map.count as f64).sqrt().recip(); map.operator.columns()];
        Self { map, inverse_norms, inverse: None }
    }

    fn of_any(map: &'m Magnitudes<'m>) -> Option<Self> {
        let (matrix, order) = (&map.operator, map.operator.columns());
        let gram =
            weighted_gram(&matrix.columns_at(&Vec::from_iter(0..order)), &vec![1.0; matrix.rows()]);
        let inverse_norm = |&square: &f64| if square > 0.0 { square.sqrt().recip() } else { 0.0 };
        let inverse_norms = Vec::from_iter(gram.iter().step_by(order + 1).map(inverse_norm));
        let cosine = |i: usize, j: usize| gram[i * order + j] * inverse_norms[i] * inverse_norms[j];
        let factor = ScaledCholesky::of(order, |i, j| if i == j { 2.0 } else { cosine(i, j) })?;
        Some(Self { map, inverse_norms, inverse: Some(factor.inverse().concat()) })
    }

    /// `x` in the units of the columns as they were given.
    fn unscaled(&self, x: &[f64]) -> SparseVector {
        SparseVector::from_dense(&Vec::from_iter(
            x.iter().zip(&self.inverse_norms).map(|(x, k)| x * k),
        ))
    }

    /// Overwrites (x, z) with the nearest point of B, which has x = (I + DᵀD)⁻¹(x + Dᵀz).
    fn project(&self, point: &mut [f64]) {
        let (x, z) = point.split_at_mut(self.inverse_norms.len());
        let mut sum = vec![0.0; x.len()];
        self.map.operator.apply_transpose(z, &mut sum);
        sum.iter_mut()
            .zip(&self.inverse_norms)
            .zip(&*x)
            .for_each(|((sum, k), x)| *sum = *sum * k + x);
        match &self.inverse {
            Some(inverse) => products(x, &sum, |i| &inverse[i * sum.len()..]),
            None => x.iter_mut().zip(&sum).for_each(|(x, sum)| *x = 0.5 * sum),
        }
        self.map.operator.apply(&self.unscaled(x), z);
    }
}

/// The point of A that is nearest to `point`.
fn sparse_with_magnitudes(
    point: &[f64],
    magnitudes: &[f64],
    dimension: usize,
    scope: &Scope,
) -> Vec<f64> {
    let (x, z) = point.split_at(dimension);
    let (mut nearest, mut factors) = (scope.project(x).to_dense(), vec![0.0; magnitudes.len()]);
    vectorized(
        #[inline(always)]
        || {
            for part in z.chunks_exact(magnitudes.len()) {
                factors.iter_mut().zip(part).for_each(|(square, entry)| *square += entry * entry);
            }
            for (factor, magnitude) in factors.iter_mut().zip(magnitudes) {
                *factor = if *factor > 0.0 { magnitude / factor.sqrt() } else { 0.0 };
            }
        },
    );
    for part in z.chunks_exact(magnitudes.len()) {
        nearest.extend(part.iter().zip(&factors).map(|(entry, factor)| entry * factor));
    }
    nearest
}

/// The sparse x at which the sets were closest within `budget`, from the random vector `noise`, and the work done. The
/// `targets` are the squared magnitudes. `None` if the budget is too small.
pub(super) fn search(
    (map, is_fourier): (&Magnitudes<'_>, bool),
    targets: &[f64],
    noise: &[f64],
    scope: &Scope,
    budget: f64,
) -> Option<(SparseVector, f64)> {
    let (rows, dimension) = (map.operator.rows(), noise.len());
    let (m, n) = (rows as f64, dimension as f64);
    // The kernels do their arithmetic several times faster than the searches do theirs.
    let product = map.operator.product_work().unwrap_or(0.25 * m * n);
    let (set_up, solve) =
        if is_fourier { (0.0, 0.0) } else { (n * (n * n + product), 0.25 * n * n) };
    let step_work = 2.0 * product + solve + ENTRY_WORK * (m + n);
    let steps = Some((budget - set_up) / step_work).filter(|&steps| steps >= LEAST_STEPS)?;
    let graph = if is_fourier { Graph::of_fourier(map) } else { Graph::of_any(map)? };

    let magnitudes = Vec::from_iter(targets.iter().map(|target| target.max(0.0).sqrt()));
    let (energy, mut u) = (dot(&magnitudes, &magnitudes), vec![0.0; dimension + rows]);
    add_scaled(&mut u, (energy / dot(noise, noise)).sqrt(), noise);
    graph.project(&mut u);
    let (mut closest, mut least, mut work) = (Vec::new(), f64::INFINITY, set_up);
    for _ in (0..steps as usize).take_while(|_| !scope.is_interrupted()) {
        let a = sparse_with_magnitudes(&u, &magnitudes, dimension, scope);
        let mut step = Vec::from_iter(a.iter().zip(&u).map(|(a, u)| 2.0 * a - u));
        graph.project(&mut step);
        add_scaled(&mut step, -1.0, &a);
        add_scaled(&mut u, RELAXATION, &step);
        work += step_work;
        if dot(&step, &step) < least {
            (closest, least) = (a, dot(&step, &step));
        }
        if least <= NEAR * NEAR * energy {
            break;
        }
    }
    Some((graph.unscaled(closest.get(..dimension)?), work))
}
