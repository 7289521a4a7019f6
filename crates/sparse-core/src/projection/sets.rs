//! The nearest sparse point of a set that treats all entries alike.
//!
//! On such a set, exchanging two entries of a point leaves it in the set. So the nearest point has its entries in the order of the given
//! ones, and its support is made of some of the largest values and some of the smallest.

use super::{ranked, restrict, top};
use crate::SparseVector;

/// The nearest point with at most `sparsity` non-zero entries and a Euclidean norm of at most `radius`.
pub fn onto_ball(x: &[f64], sparsity: usize, radius: f64) -> SparseVector {
    let kept = super::keep_largest(x, sparsity);
    let share =
        (radius / kept.values().iter().fold(0.0, |norm: f64, entry| norm.hypot(*entry))).min(1.0);
    SparseVector::on_support(
        x.len(),
        kept.support(),
        &Vec::from_iter(kept.values().iter().map(|entry| share * entry)),
    )
}

/// The nearest point with at most `sparsity` non-zero entries, each between `lower` and `upper`. That interval must hold zero.
pub fn onto_box(x: &[f64], sparsity: usize, [lower, upper]: [f64; 2]) -> SparseVector {
    let nearest = Vec::from_iter(x.iter().map(|entry| entry.max(lower).min(upper)));
    restrict(&nearest, &top(sparsity, 0..x.len(), |j| gain(x[j], nearest[j])))
}

/// The nearest point with at most `sparsity` non-zero entries that are not negative and sum to `total`. `None` if there is none.
pub fn onto_simplex(x: &[f64], sparsity: usize, total: f64) -> Option<SparseVector> {
    onto_sum(x, sparsity, total, [0.0, f64::INFINITY])
}

/// The nearest point with at most `sparsity` non-zero entries that sum to `total` and lie within `ends`. That interval must hold zero,
/// and may be infinite. `None` if there is no such point.
pub fn onto_sum(x: &[f64], sparsity: usize, total: f64, ends: [f64; 2]) -> Option<SparseVector> {
    onto_sum_with(x, (&[], &Vec::from_iter(0..x.len())), sparsity, total, |_| ends)
}

/// How much nearer to `entry` a vector comes, in squares, if it has `nearest` in place of zero.
pub(crate) fn gain(entry: f64, nearest: f64) -> f64 {
    nearest * (2.0 * entry - nearest)
}

/// [`onto_sum`] on all `kept` indices and at most `sparsity` of the `free` ones, whose `ends` must all be the same.
pub(crate) fn onto_sum_with(
    x: &[f64],
    (kept, free): (&[usize], &[usize]),
    sparsity: usize,
    total: f64,
    ends: impl Fn(usize) -> [f64; 2],
) -> Option<SparseVector> {
    let size = sparsity.min(free.len());
    let largest = ranked(size, free.iter().copied(), |j| x[j]);
    // Among equal values the order is reversed too, so that the two lists share no index before their lengths add up to all.
    let mut smallest = ranked(size, 0..free.len(), |k| -x[free[free.len() - 1 - k]]);
    smallest.iter_mut().for_each(|k| *k = free[free.len() - 1 - *k]);
    // Where no entry is negative, the smallest values are of no use.
    let fewest = if free.first().is_some_and(|&j| ends(j)[0] == 0.0) { size } else { 0 };
    let candidate = |count: usize| {
        let support = [kept, &largest[..count], &smallest[..size - count]].concat();
        let values =
            shifted_to_sum(&Vec::from_iter(support.iter().map(|&j| (x[j], ends(j)))), total)?;
        let gained: f64 = support.iter().zip(&values).map(|(&j, &value)| gain(x[j], value)).sum();
        Some((gained, SparseVector::on_support(x.len(), &support, &values)))
    };
    (fewest..=size).filter_map(candidate).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}

/// The nearest values to `entries`, each within its interval, that sum to `total`. They are the entries less one shift, clamped. Their sum
/// is linear in the shift between the *kinks* at which an entry meets an end.
fn shifted_to_sum(entries: &[(f64, [f64; 2])], total: f64) -> Option<Vec<f64>> {
    let [least, most] = [0, 1].map(|side| entries.iter().map(|(_, ends)| ends[side]).sum::<f64>());
    let slack = crate::tolerance::SUM_ROUNDING * total.abs();
    if !(least - slack..=most + slack).contains(&total) {
        return None;
    }
    let at = |shift: f64| {
        entries.iter().map(move |&(entry, [lower, upper])| (entry - shift).max(lower).min(upper))
    };
    let mut kinks = Vec::from_iter(
        entries
            .iter()
            .flat_map(|(entry, ends)| ends.map(|end| entry - end))
            .filter(|kink| kink.is_finite()),
    );
    kinks.sort_by(f64::total_cmp);
    let next = kinks.partition_point(|&kink| at(kink).sum::<f64>() > total);
    let [from, to] = [
        next.checked_sub(1).map_or(f64::NEG_INFINITY, |k| kinks[k]),
        kinks.get(next).copied().unwrap_or(f64::INFINITY),
    ];
    let mut values =
        Vec::from_iter(at([to, from].into_iter().find(|kink| kink.is_finite()).unwrap_or(0.0)));
    let moving = Vec::from_iter((0..entries.len()).filter(|&k| {
        entries[k].0 - entries[k].1[1] <= from && to <= entries[k].0 - entries[k].1[0]
    }));
    // The second round restores the digits that large entries have cost the first.
    for _ in 0..2 {
        let share = (total - values.iter().sum::<f64>()) / moving.len() as f64;
        moving.iter().for_each(|&k| {
            values[k] = (values[k] + share).max(entries[k].1[0]).min(entries[k].1[1])
        });
    }
    Some(values)
}
