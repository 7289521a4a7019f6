//! The sizes that a path tries, and when it has gone far enough.

use sparse_core::projection::top;

/// A path ends once this many sizes, and a quarter as many as the best size, have followed the best.
const PATIENCE: usize = 5;
/// A spaced path has every size up to this one. Beyond it, sizes are about 5% apart.
const SPACED_FROM: usize = 60;

#[derive(Clone, Copy)]
pub(crate) enum Sizes<'s> {
    /// The caller's sizes, and no others.
    Given(&'s [usize]),
    /// From 0 to `first`, and further while the score improves, but not beyond `most`.
    Open { first: usize, most: usize, is_spaced: bool },
}

impl Sizes<'_> {
    /// An open path with every size, for a method to which the smaller sizes cost nothing.
    pub(crate) fn consecutive(first: usize, most: usize) -> Self {
        Self::Open { first: first.min(most), most, is_spaced: false }
    }

    /// An open path that skips large sizes at first, and comes back for those beside the best.
    pub(crate) fn spaced(first: usize, most: usize) -> Self {
        Self::Open { first: first.min(most), most, is_spaced: true }
    }

    /// The sizes to try after those `tried`, which ascend and have these `scores`. `None` ends the path.
    pub(crate) fn next(&self, tried: &[usize], scores: &[f64]) -> Option<Vec<usize>> {
        let (most, is_spaced, last) = match (*self, tried.last()) {
            (Self::Given(sizes), None) => return Some(sizes.to_vec()),
            (Self::Given(_), Some(_)) => return None,
            (Self::Open { first, .. }, None) => return Some((0..=first).collect()),
            (Self::Open { most, is_spaced, .. }, Some(&last)) => (most, is_spaced, last),
        };
        let best = lowest(scores);
        let is_near_the_end = last - tried[best] < PATIENCE.max(tried[best] / 4);
        // A score can rise over the first sizes and then fall, where many columns matter equally.
        let is_falling =
            scores[tried.len().saturating_sub(PATIENCE)..].windows(2).all(|pair| pair[1] < pair[0]);
        if last < most && (is_near_the_end || is_falling) {
            let end = (last + PATIENCE.max(last / 2)).min(most);
            let step = if is_spaced && last >= SPACED_FROM { last / 20 } else { 1 };
            return Some((last + step..end).step_by(step).chain([end]).collect());
        }
        let neighbours = tried[best.saturating_sub(1)]..tried[(best + 1).min(tried.len() - 1)];
        let skipped: Vec<_> = neighbours.filter(|size| !tried.contains(size)).collect();
        (!skipped.is_empty()).then_some(skipped)
    }
}

/// The position of the lowest score. Of equal scores, the first wins.
pub(crate) fn lowest(scores: &[f64]) -> usize {
    top(1, 0..scores.len(), |k| -scores[k]).first().copied().unwrap_or(0)
}

/// The position of the smallest of `sizes` whose score is at most `limit`, or else that of the lowest score.
pub(crate) fn smallest_within(sizes: &[usize], scores: &[f64], limit: f64) -> usize {
    let within = (0..scores.len()).filter(|&k| scores[k] <= limit);
    within.min_by_key(|&k| sizes[k]).unwrap_or_else(|| lowest(scores))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sizes that `plan` tries on a curve, ascending.
    fn follow(plan: Sizes<'_>, score: impl Fn(f64) -> f64) -> Vec<usize> {
        let mut tried = Vec::new();
        loop {
            let scores: Vec<_> = tried.iter().map(|&size| score(size as f64)).collect();
            let Some(batch) = plan.next(&tried, &scores) else { return tried };
            tried.extend(batch);
            tried.sort_unstable();
        }
    }

    #[test]
    fn a_spaced_path_finds_every_minimum_and_skips_most_large_sizes() {
        for best in 0..400 {
            let tried = follow(Sizes::spaced(30, 1000), |size| (size - best as f64).abs());
            assert!(tried.contains(&best) && tried.contains(&(best + 1)), "{best}: {tried:?}");
            assert!(tried.windows(2).all(|pair| pair[0] < pair[1]));
            assert!(tried.len() < 160 && tried[tried.len() - 1] <= 30 + 2 * best);
        }
    }

    #[test]
    fn a_path_crosses_a_hump_while_the_score_falls_and_stops_at_its_limit() {
        let hump = |size: f64| size * (50.0 - size);
        assert_eq!(follow(Sizes::consecutive(30, 70), hump), Vec::from_iter(0..=70));
    }
}
