//! Finds the addition or the exchange that leaves the largest eigenvalue, with few eigenvalue problems.
//!
//! Let the support's block of Σ have the leading eigenpair (λ, u), and let c be the part of column j on the support.
//! For a level μ > λ, write (μI − Σ_S)⁻¹ = uuᵀ/γ + P with γ = μ − λ. By Schur's complement, adding j takes the
//! leading eigenvalue above μ exactly if the *excess*
//!
//! Σⱼⱼ − μ + cᵀPc + a²/γ,   with a = uᵀc,
//!
//! is positive. If i leaves at the same time, and b = (Pc)ᵢ, the last term becomes
//! (a²Pᵢᵢ − 2abuᵢ − γb²)/(uᵢ² + γPᵢᵢ), which stays accurate as γ goes to 0.
//!
//! So a scan solves for the move with the largest excess, raises the level to its eigenvalue, and repeats until no
//! move has an excess left. Source: Golub and Van Loan, *Matrix Computations*, 4th edition, section 8.4.

use itertools::Itertools;
use sparse_core::optimizers::Shortlist;
use sparse_core::projection::{ranked, top};
use sparse_core::{Scope, SparseVector};
use sparse_linalg::diagnostics::eigenvalues;
use sparse_linalg::internal::eigenpairs;
use sparse_linalg::kernels::{combinations, dot};

use super::Covariance;
use crate::tolerance::{LARGER_EIGENVALUE, REPEATED_EIGENVALUE};

/// The most eigenvalue problems of one scan. Two or three are usual.
const MOST_LEVELS: usize = 30;
/// The units of each kind that are proposed under groups or bounds, where the excess is no test.
const PROPOSED: usize = 3;

pub(super) struct Bordering<'a> {
    covariance: &'a Covariance<'a>,
    scope: Scope,
    /// Each column's excess in the last scan. Columns of Σ are computed ahead in this order.
    priority: Vec<f64>,
    is_exhaustive: bool,
}

/// The eigenpairs of the support's block, the leading one last, and each column's coordinates in those eigenvectors.
struct Spectrum {
    indices: Vec<usize>,
    pairs: Vec<(f64, Vec<f64>)>,
    coordinates: Vec<Vec<f64>>,
}

impl Spectrum {
    /// The largest excess of each of the `candidates` over `level`, with the position that has to leave for it. Only
    /// those in `removable` may leave, and none does if there are none.
    fn excesses(
        &self,
        diagonal: &[f64],
        candidates: &[usize],
        removable: &[usize],
        level: f64,
    ) -> Vec<(f64, Option<usize>)> {
        let Some(((leading, u), others)) = self.pairs.split_last() else {
            return candidates.iter().map(|&j| (diagonal[j] - level, None)).collect();
        };
        let (gamma, count) = (level - leading, others.len());
        let gathered = self
            .coordinates
            .iter()
            .map(|row| candidates.iter().map(|&j| row[j]).collect_vec())
            .collect_vec();
        let mut common = candidates.iter().map(|&j| diagonal[j] - level).collect_vec();
        for ((value, _), row) in others.iter().zip(&gathered) {
            common.iter_mut().zip(row).for_each(|(sum, t)| *sum += t * t / (level - value));
        }
        let a = &gathered[count];
        if removable.is_empty() {
            return common.iter().zip(a).map(|(sum, a)| (sum + a * a / gamma, None)).collect();
        }
        let mut best = vec![(f64::NEG_INFINITY, None); candidates.len()];
        for &i in removable {
            let factors =
                others.iter().map(|(value, vector)| vector[i] / (level - value)).collect_vec();
            let p = dot(&factors, &others.iter().map(|(_, vector)| vector[i]).collect_vec());
            let b = combinations(&factors, count, a.len(), |k| &gathered[k])
                .pop()
                .unwrap_or(vec![0.0; a.len()]);
            let divisor = u[i] * u[i] + gamma * p;
            for (((best, sum), a), b) in best.iter_mut().zip(&common).zip(a).zip(b) {
                let excess = sum + (a * a * p - 2.0 * a * b * u[i] - gamma * b * b) / divisor;
                if excess > best.0 {
                    *best = (excess, Some(i));
                }
            }
        }
        best
    }
}

impl<'a> Bordering<'a> {
    pub(super) fn new(covariance: &'a Covariance<'a>, scope: &Scope) -> Self {
        let (priority, is_exhaustive) =
            (covariance.diagonal.clone(), !scope.has_groups_or_bounds());
        Self { covariance, scope: scope.clone(), priority, is_exhaustive }
    }

    fn spectrum(&self, support: &[usize]) -> Spectrum {
        let indices = self.scope.with_kept(support);
        let mut upcoming = |count: usize| {
            let likeliest = ranked(count, self.scope.free().iter().copied(), |j| self.priority[j]);
            [&indices[..], &likeliest].concat()
        };
        let columns =
            indices.iter().map(|&j| self.covariance.column(j, &mut upcoming)).collect_vec();
        let block =
            columns.iter().flat_map(|column| indices.iter().map(|&i| column[i])).collect_vec();
        let pairs = eigenpairs(&block).unwrap_or_default();
        let vectors = pairs.iter().flat_map(|(_, vector)| vector).copied().collect_vec();
        let coordinates =
            combinations(&vectors, indices.len(), self.priority.len(), |i| &columns[i]);
        Spectrum { indices, pairs, coordinates }
    }

    /// The best move that raises the leading eigenvalue, as the index that leaves and the one that enters.
    fn best_move(
        &mut self,
        support: &[usize],
        outside: &[usize],
        is_exchange: bool,
    ) -> Option<(Option<usize>, usize)> {
        let at = self.spectrum(support);
        let removable =
            at.indices.iter().positions(|&j| is_exchange && self.scope.is_free(j)).collect_vec();
        let values = at.pairs.iter().rev().map(|pair| pair.0).collect_vec();
        let raised = |value: f64| (value * (1.0 + LARGER_EIGENVALUE)).max(f64::MIN_POSITIVE.sqrt());
        let is_simple =
            values.get(1).is_none_or(|second| *second < values[0] * (1.0 - REPEATED_EIGENVALUE));
        let (mut level, mut candidates, mut best) =
            (raised(*values.first().unwrap_or(&0.0)), outside.to_vec(), None);
        self.is_exhaustive = at.pairs.len() == at.indices.len() && (is_simple || !is_exchange);
        if is_exchange && removable.is_empty() {
            return None;
        }
        for round in 0..MOST_LEVELS {
            let excesses = at.excesses(&self.covariance.diagonal, &candidates, &removable, level);
            if round == 0 {
                candidates
                    .iter()
                    .zip(&excesses)
                    .for_each(|(&j, excess)| self.priority[j] = excess.0);
            }
            let open = (0..candidates.len()).filter(|&k| excesses[k].0 > 0.0).collect_vec();
            let Some(k) = top(1, open.iter().copied(), |k| excesses[k].0).pop() else {
                return best;
            };
            let (removed, added) = (excesses[k].1.map(|i| at.indices[i]), candidates[k]);
            let staying = at.indices.iter().copied().filter(|&j| Some(j) != removed);
            let value =
                eigenvalues(&self.covariance.block(&staying.chain([added]).collect_vec())).pop()?;
            let is_better = value > level;
            if is_better {
                (level, best) = (raised(value), Some((removed, added)));
            }
            // An excess that its eigenvalue does not bear out was rounding error.
            candidates = open
                .into_iter()
                .filter(|&other| other != k || is_better)
                .map(|k| candidates[k])
                .collect();
        }
        self.is_exhaustive = false;
        best
    }

    /// The units of `outside` whose columns covary most with the scores along `x`, or at zero those of most variance.
    fn most_alike(&self, x: &SparseVector, outside: &[usize]) -> Vec<usize> {
        let scores = if x.support().is_empty() {
            self.covariance.diagonal.clone()
        } else {
            self.covariance.product(x)
        };
        let slope = |j: usize| self.scope.feasible_slope(j, 0.0, -scores[j]);
        ranked(PROPOSED, outside.iter().copied(), |unit| self.scope.group_norm(unit, slope))
    }

    fn smallest(&self, x: &SparseVector, units: Vec<usize>) -> Vec<usize> {
        ranked(PROPOSED, units, |unit| -self.scope.group_norm(unit, |j| x.get(j)))
    }
}

impl Shortlist for Bordering<'_> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        if self.scope.has_groups_or_bounds() {
            return self.most_alike(x, outside);
        }
        // If no addition gains, any is as good as the others.
        let best = self.best_move(support, outside, false).map(|(_, added)| added);
        best.or(outside.first().copied()).into_iter().collect()
    }

    fn removals(&mut self, x: &SparseVector, _: &[usize], removable: Vec<usize>) -> Vec<usize> {
        self.smallest(x, removable)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        if scope.has_groups_or_bounds() {
            let leaving = self.smallest(x, scope.counted(support));
            return leaving.into_iter().cartesian_product(self.most_alike(x, outside)).collect();
        }
        let best = self.best_move(support, outside, true);
        best.and_then(|(removed, added)| Some((removed?, added))).into_iter().collect()
    }

    fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (size, rows) = (size + 8, self.covariance.rows());
        (self.priority.len() * (size * (size + 8) + rows / 4) + 40 * size.pow(3)) as f64
    }
}
