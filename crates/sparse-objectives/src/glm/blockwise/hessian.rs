//! The Hessian that a search keeps from one scan to the next.
//!
//! A move brings in one column, so its model needs only the rows of the support and the diagonal. That is the *border*.
//! It takes m·n·s operations where the whole block takes m·n²/2, but serves no support with another column in it.

use itertools::Itertools;
use sparse_core::SparseVector;
use sparse_core::internal::ScaledCholesky;
use sparse_linalg::internal::root;
use sparse_linalg::kernels::weighted_gram_of;

use super::Blockwise;
use super::question::About;

/// A Hessian is kept while the mean square change of η is below this. The rows' curvatures are then within about 3%,
/// and their sums far closer.
const KEPT_HESSIAN: f64 = 1e-3;
/// A refit starts from the model's minimiser if no ηᵢ changes by more than this on the way. Further off, an
/// exponential could have overshot by many Newton steps.
const TRUSTED_REACH: f64 = 5.0;

/// The block of the Hessian at `x` on `indices`, with the largest |entry| of each of their columns and the sum of the
/// rows' curvatures.
pub(super) struct Hessian {
    x: SparseVector,
    indices: Vec<usize>,
    block: Vec<f64>,
    /// This many first rows are true, as is the diagonal. The other entries only keep the block semidefinite.
    true_rows: usize,
    peaks: Vec<f64>,
    curvature: f64,
}

impl Hessian {
    /// Takes one round for the first `true_rows` on `indices`. It also returns the gradient on them.
    pub(super) fn new(
        glm: &Blockwise<'_>,
        x: &SparseVector,
        indices: Vec<usize>,
        true_rows: usize,
    ) -> (Self, SparseVector) {
        let (order, is_whole) = (indices.len(), true_rows == indices.len());
        let about = match is_whole {
            true => About::Block(indices.clone()),
            false => About::Border(indices.clone(), true_rows),
        };
        let mut answer = glm.ask_one(x, about);
        let sums = answer.sums.split_off(order);
        let block = if is_whole { sums } else { completed(&sums, order) };
        let gradient = SparseVector::on_support(x.dimension(), &indices, &answer.sums);
        let (peaks, curvature) = (answer.peaks, answer.level.curvature);
        (Self { x: x.clone(), indices, block, true_rows, peaks, curvature }, gradient)
    }

    /// Where each of `indices` is, if it has them all.
    pub(super) fn positions(&self, indices: &[usize]) -> Option<Vec<usize>> {
        indices.iter().map(|index| self.indices.iter().position(|own| own == index)).collect()
    }

    pub(super) fn row(&self, position: usize) -> &[f64] {
        &self.block[position * self.indices.len()..][..self.indices.len()]
    }

    /// Whether it has the true rows of `support`, and the columns at `indices`.
    pub(super) fn covers(&self, support: &[usize], indices: &[usize]) -> bool {
        support.iter().all(|index| self.indices[..self.true_rows].contains(index))
            && self.positions(indices).is_some()
    }

    /// Whether `x` is [near](KEPT_HESSIAN) to its own point.
    pub(super) fn is_near(&self, x: &SparseVector) -> bool {
        let step = Vec::from_iter(self.indices.iter().map(|&j| x.get(j) - self.x.get(j)));
        let terms = step.iter().cartesian_product(&step).zip(&self.block);
        terms.map(|((a, b), entry)| a * b * entry).sum::<f64>() <= KEPT_HESSIAN * self.curvature
    }

    /// The minimiser on `support` of the model at `x`, where f has this `gradient`, if it is [near](TRUSTED_REACH).
    pub(super) fn minimizer(
        &self,
        x: &SparseVector,
        gradient: &[f64],
        support: &[usize],
    ) -> Option<SparseVector> {
        let (old, new) = (self.positions(x.support())?, self.positions(support)?);
        let (mut factor, mut z) = (ScaledCholesky::default(), Vec::new());
        for (done, &k) in new.iter().enumerate() {
            let row = self.row(k);
            factor.push(&Vec::from_iter(new[..done].iter().map(|&i| row[i])), row[k])?;
            let along_x: f64 = old.iter().zip(x.values()).map(|(&i, entry)| row[i] * entry).sum();
            z.push(along_x - gradient[support[done]]);
        }
        factor.solve(&mut z);
        let z = SparseVector::on_support(x.dimension(), support, &z);
        let changes = self
            .indices
            .iter()
            .zip(&self.peaks)
            .map(|(&j, peak)| peak * (z.get(j) - x.get(j)).abs());
        (changes.sum::<f64>() <= TRUSTED_REACH).then_some(z)
    }
}

/// A semidefinite matrix of this `order` with the first rows and the diagonal that `border` holds. It is the Gram matrix
/// of columns whose parts outside the span of the first ones are orthogonal.
fn completed(border: &[f64], order: usize) -> Vec<f64> {
    let (rows, diagonal) = border.split_at(border.len() - order);
    let root = root(rows, order);
    let rank = root.len() / order;
    let mut block = vec![0.0; order * order];
    if rank > 0 {
        let coordinates = |j: usize| Vec::from_iter(root[j..].iter().copied().step_by(order));
        block = weighted_gram_of(&Vec::from_iter((0..order).map(coordinates)), &vec![1.0; rank]);
    }
    block.iter_mut().step_by(order + 1).zip(diagonal).for_each(|(entry, own)| *entry = *own);
    block
}
