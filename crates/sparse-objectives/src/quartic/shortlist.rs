//! Chooses the moves that are worth a refit, by the exact minimum of f along each single
//! coordinate.

use sparse_core::optimizers::Shortlist;
use sparse_core::projection::ranked;
use sparse_core::{Objective, Scope, SparseVector};

use super::{QuadraticMeasurements, polynomial};

pub(super) struct CoordinateMinima<'a>(pub(super) &'a QuadraticMeasurements<'a>);

impl CoordinateMinima<'_> {
    /// The `count` candidates whose best step from `x` leaves the lowest f, each with that value. The steps along
    /// the two parts of a complex entry are taken to add up.
    fn best(&self, x: SparseVector, candidates: &[usize], count: usize) -> Vec<(usize, f64)> {
        let (at, width) = (self.0.evaluate(x), self.0.entry_width);
        let coordinates = Vec::from_iter(candidates.iter().flat_map(|&first| first..first + width));
        let quartics = self.0.map.coordinate_quartics(&at, &coordinates);
        let change = |entry: &[_]| entry.iter().map(|&q| polynomial::minimize(q).1).sum::<f64>();
        let changes = Vec::from_iter(quartics.chunks_exact(width).map(change));
        ranked(count, 0..candidates.len(), |k| -changes[k])
            .into_iter()
            .map(|k| (candidates[k], at.value() + changes[k]))
            .collect()
    }
}

impl Shortlist for CoordinateMinima<'_> {
    fn additions(&mut self, x: &SparseVector, _: &[usize], outside: &[usize]) -> Vec<usize> {
        self.best(x.clone(), outside, 1).into_iter().map(|(index, _)| index).collect()
    }

    /// Up to four exchanges. The smallest entry is paired with each of the two best additions to x.
    /// Each of the two smallest entries is also paired with the best addition to x after that entry
    /// is zeroed.
    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let smallest = ranked(2, scope.counted(support), |i| -scope.group_norm(i, |j| x.get(j)));
        let additions = self.best(x.clone(), outside, 2);
        let mut pairs: Vec<_> = smallest
            .iter()
            .take(1)
            .flat_map(|&i| additions.iter().map(move |&(j, _)| (i, j)))
            .collect();
        for removed in smallest {
            let mut without = x.clone();
            scope.members(&removed).iter().for_each(|&index| without.set(index, 0.0));
            pairs.extend(
                self.best(without, outside, 1).into_iter().map(|(added, _)| (removed, added)),
            );
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    fn listing_work(&self, size: usize) -> f64 {
        (self.0.dimension() * (self.0.targets.len() + 200) * if size == 0 { 1 } else { 3 }) as f64
    }
}
