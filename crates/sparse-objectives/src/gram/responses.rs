//! The scores of several responses that share one support.
//!
//! In the notation of [the module](super), the responses share C, K, W and d, and each has its own z and g. The gains
//! add up, so gⱼ² becomes the squared norm of row j of the matrix of all g, and zᵢ² that of row i of all z.
//! Every score comes with the range that rounding leaves it, and each move that may be the best is listed.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::Scope;
use sparse_core::SparseVector;
use sparse_core::optimizers::Shortlist;
use sparse_core::projection::ranked;
use sparse_core::tolerance::GRAM_ROUNDING;
use sparse_linalg::kernels::{combinations, dot};

use super::ScaledQuadratic;
use super::subproblem::Subproblem;

/// The most moves in doubt that a solver refits in one scan, and the most that a proof does.
const MOST_LISTED: usize = 8;
const MOST_LISTED_IN_PROOF: usize = 2000;

/// The shortlist for the `responses`, whose coordinate k of column j is j·count + k. Its scope has no other groups,
/// and no bounds.
pub(crate) struct SummedScores<'a, Q> {
    responses: &'a [Q],
    scope: Scope,
    /// Each column's gain in the last scan of the additions. Columns of C are computed ahead in this order.
    priority: Vec<f64>,
    is_exhaustive: bool,
}

/// What all scores at one support are made of.
struct Scores {
    /// The independent columns of the support.
    support: Vec<usize>,
    /// Whether those are all of them.
    is_whole: bool,
    inverse_diagonal: Vec<f64>,
    /// The rows of W, and z and g for each response.
    w: Vec<Vec<f64>>,
    z: Vec<Vec<f64>>,
    g: Vec<Vec<f64>>,
    /// For each column dⱼ, and the sum of the gⱼ².
    d: Vec<f64>,
    squares: Vec<f64>,
    /// Bounds on the errors of a dⱼ, and of the root of a sum of squares.
    errors: [f64; 2],
}

impl Scores {
    /// The range of `squares`/`d`.
    fn range(&self, squares: f64, d: f64) -> [f64; 2] {
        let (root, [of_d, of_root]) = (squares.max(0.0).sqrt(), self.errors);
        let upper = if d > of_d { (root + of_root).powi(2) / (d - of_d) } else { f64::INFINITY };
        [(root - of_root).max(0.0).powi(2) / (d.max(0.0) + of_d), upper]
    }

    /// Row i of all z.
    fn coefficients(&self, i: usize) -> Vec<f64> {
        self.z.iter().map(|z| z[i]).collect()
    }

    /// The range of the cost of removing the column at position i.
    fn cost(&self, i: usize) -> [f64; 2] {
        let z = self.coefficients(i);
        self.range(dot(&z, &z) / self.inverse_diagonal[i], 1.0)
    }
}

impl<'a, Q: ScaledQuadratic> SummedScores<'a, Q> {
    pub(crate) fn new(responses: &'a [Q], scope: &Scope) -> Self {
        Self { responses, scope: scope.clone(), priority: Vec::new(), is_exhaustive: true }
    }

    fn scores(&self, support: &[usize]) -> Scores {
        let (first, count) = (&self.responses[0], self.responses.len());
        let wanted = self.scope.with_kept(support).iter().map(|j| j / count).unique().collect_vec();
        let mut upcoming = |most: usize| {
            let likeliest = ranked(most, 0..self.priority.len(), |j| self.priority[j]);
            [&wanted[..], &likeliest].concat()
        };
        let (mut at, mut columns) = (Subproblem::default(), Vec::<Arc<[f64]>>::new());
        for &index in &wanted {
            if at.push(first, index, columns.iter().map(|column| column[index]).collect()).is_some()
            {
                columns.push(first.column(index, &mut upcoming));
            }
        }
        let (size, length) = (columns.len(), first.dimension());
        let combine = |block: &[f64]| combinations(block, size, length, |i| &columns[i]);
        let mut solve = |response: &Q| {
            at.solve(response);
            at.z.clone()
        };
        let z = self.responses.iter().map(&mut solve).collect_vec();
        let (w, mut g) = (combine(&at.inverse()), combine(&z.concat()));
        g.resize(count, vec![0.0; length]);

        let mut d = first.norms().iter().map(|&norm| f64::from(norm > 0.0)).collect_vec();
        for (column, w) in columns.iter().zip(&w) {
            d.iter_mut().zip(column.iter()).zip(w).for_each(|((d, c), w)| *d -= c * w);
        }
        let mut squares = vec![0.0; length];
        for (g, response) in g.iter_mut().zip(self.responses) {
            for ((g, h), square) in g.iter_mut().zip(response.linear()).zip(&mut squares) {
                *g = h - *g;
                *square += *g * *g;
            }
        }
        // The trace of K bounds both the condition number over the size, and the squared norm of a column of W.
        let inverse_diagonal = at.factor.inverse_diagonal();
        let of_d = GRAM_ROUNDING * (1 + size) as f64 * (1.0 + inverse_diagonal.iter().sum::<f64>());
        let total: f64 = self.responses.iter().map(|response| response.constant()).sum();
        let (is_whole, errors) = (size == wanted.len(), [of_d, 2.0 * of_d * total.sqrt()]);
        Scores { support: at.support, is_whole, inverse_diagonal, w, z, g, d, squares, errors }
    }

    /// The columns of the `units` that are not zero.
    fn columns_of(&self, units: &[usize]) -> Vec<usize> {
        let columns = units.iter().map(|unit| unit / self.responses.len());
        columns.filter(|&j| self.responses[0].norms()[j] > 0.0).collect()
    }

    /// The `moves` whose range of gains reaches that of the best, as far as they are few enough.
    fn contenders<M: Copy>(&mut self, mut moves: Vec<(M, [f64; 2])>) -> Vec<M> {
        let certain = moves.iter().fold(f64::NEG_INFINITY, |most, (_, [lower, _])| lower.max(most));
        moves.retain(|(_, [_, upper])| *upper >= certain);
        let most = if self.scope.needs_bounds() { MOST_LISTED_IN_PROOF } else { MOST_LISTED };
        self.is_exhaustive = moves.len() <= most;
        ranked(most, 0..moves.len(), |k| moves[k].1[0]).into_iter().map(|k| moves[k].0).collect()
    }
}

impl<Q: ScaledQuadratic> Shortlist for SummedScores<'_, Q> {
    fn additions(&mut self, _: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let (at, count) = (self.scores(support), self.responses.len());
        let addition = |j: usize| (j * count, at.range(at.squares[j], at.d[j]));
        let moves = self.columns_of(outside).into_iter().map(addition).collect_vec();
        self.priority = vec![0.0; at.d.len()];
        moves.iter().for_each(|(unit, [gain, _])| self.priority[unit / count] = *gain);
        let listed = self.contenders(moves);
        self.is_exhaustive &= at.is_whole;
        listed
    }

    fn removals(
        &mut self,
        _: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        let (at, count) = (self.scores(support), self.responses.len());
        let removal = |unit: usize| {
            let position = at.support.iter().position(|&j| j == unit / count);
            let [lower, upper] = position.map_or([0.0, f64::INFINITY], |i| at.cost(i));
            (unit, [-upper, -lower])
        };
        self.contenders(removable.into_iter().map(removal).collect())
    }

    fn exchanges(
        &mut self,
        _: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let (at, count) = (self.scores(support), self.responses.len());
        if !at.is_whole {
            let all = scope.counted(support).into_iter().cartesian_product(outside.iter().copied());
            let gain = |j: usize| at.range(at.squares[j / count], at.d[j / count])[0];
            return self
                .contenders(all.map(|pair| (pair, [gain(pair.1), f64::INFINITY])).collect());
        }
        let (candidates, mut moves) = (self.columns_of(outside), Vec::new());
        for (i, &removed) in
            at.support.iter().enumerate().filter(|(_, j)| scope.is_free(*j * count))
        {
            let (z, cost) = (at.coefficients(i), at.cost(i));
            let (size, crossed) =
                (dot(&z, &z), combinations(&z, count, at.d.len(), |k| &at.g[k]).remove(0));
            for &j in &candidates {
                // The removal adds t times row i of all z to row j of all g.
                let t = at.w[i][j] / at.inverse_diagonal[i];
                let squares = at.squares[j] + t * (2.0 * crossed[j] + t * size);
                let [lower, upper] = at.range(squares, at.d[j] + t * at.w[i][j]);
                if upper > cost[0] {
                    moves.push(((removed * count, j * count), [lower - cost[1], upper - cost[0]]));
                }
            }
        }
        self.contenders(moves)
    }

    fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (first, count) = (&self.responses[0], self.responses.len());
        let size = size / count + 8;
        (first.dimension() * size * (size / 4 + count + 8)) as f64 + first.column_work()
    }
}
