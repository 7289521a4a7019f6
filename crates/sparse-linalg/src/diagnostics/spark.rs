//! The size of the smallest set of dependent columns.

use sparse_core::Cholesky;

use super::{Budget, Gram, Interval, binomial, coherence, eigenvalue_work, restricted_spectrum};

/// Bounds on the spark, and what follows from them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spark {
    /// The fewest columns that are linearly dependent, or n + 1 if all n are independent. Unit
    /// columns within 10⁻⁶ of being dependent count as dependent.
    pub size: Interval<usize>,
}

impl Spark {
    /// The Kruskal rank: the largest k for which every k columns are independent.
    pub fn kruskal_rank(&self) -> Interval<usize> {
        Interval { lower: self.size.lower - 1, upper: self.size.upper - 1 }
    }

    /// Whether the matrix is s-regular, that is, every s columns are independent. `None` if the
    /// bounds leave it open.
    pub fn is_regular(&self, sparsity: usize) -> Option<bool> {
        (sparsity < self.size.lower || sparsity >= self.size.upper)
            .then_some(sparsity < self.size.lower)
    }
}

/// The spark of A, given AᵀA.
///
/// It is at least 1 + 1/μ for the mutual coherence μ. Starting from that size, all sets of columns
/// are tested for dependence, one size after another, for as long as the budget lasts.
///
/// - **Source:** Donoho and Elad, *Optimally sparse representation in general (nonorthogonal)
///   dictionaries via ℓ¹ minimization* (2003).
pub fn spark(matrix: &Gram<'_>, budget: &Budget) -> Spark {
    let (cosines, dimension) = (matrix.clone().normalized(), matrix.dimension());
    if (0..dimension).any(|j| cosines.diagonal(j) <= 0.0) {
        return Spark { size: Interval::exactly(1) };
    }
    let mut upper = matrix.semidefinite_rank().unwrap_or(dimension).min(dimension) + 1;
    let mut budget = budget.clone();
    let is_dependent = |eigenvalue: f64| eigenvalue <= Cholesky::DEPENDENT;
    if upper > dimension && budget.covers(eigenvalue_work(dimension)) {
        let whole = restricted_spectrum(&cosines, dimension, &budget).smallest;
        if !is_dependent(whole.lower) {
            return Spark { size: Interval::exactly(upper) };
        }
        upper -= usize::from(is_dependent(whole.upper));
    }

    // By Gershgorin's theorem, the Gram matrix of k unit columns has no eigenvalue below
    // 1 − (k − 1)μ.
    let mu = coherence(&cosines, &budget).upper;
    let independent = (1..upper).take_while(|&k| !is_dependent(1.0 - (k - 1) as f64 * mu)).count();
    let mut lower = independent + 1;
    while lower < upper {
        let smallest = restricted_spectrum(&cosines, lower, &budget).smallest;
        if is_dependent(smallest.upper) {
            upper = lower;
        } else if is_dependent(smallest.lower) {
            break;
        } else {
            if lower > 2 {
                budget.spend(binomial(dimension, lower) * eigenvalue_work(lower));
            }
            lower += 1;
        }
    }
    Spark { size: Interval { lower, upper } }
}
