//! The one loop along a path: which sizes it tries, and when it has gone far enough.

use sparse_core::Status;
use sparse_core::projection::top;

/// A path ends once this many sizes, and a quarter as many as the best size, have followed the best.
const PATIENCE: usize = 5;
/// A spaced path has every size up to this one. Beyond it, sizes are about 5% apart.
const SPACED_FROM: usize = 60;

#[derive(Clone, Copy)]
pub(crate) enum Sizes<'s> {
    /// The caller's sizes, and no others.
    Given(&'s [usize]),
    /// From `least` to `first`, and further while the score improves, but not beyond `most`.
    Open { least: usize, first: usize, most: usize, spacing: Spacing },
}

/// Which of the large sizes an open path skips.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spacing {
    None,
    /// Most, but it comes back for those beside the best.
    Refined,
    /// Most, for good.
    Coarse,
}

/// What was fitted at each size that was tried.
pub(crate) struct Path<T> {
    pub(crate) sizes: Vec<usize>,
    pub(crate) fits: Vec<T>,
    /// Lower is better.
    pub(crate) ratings: Vec<f64>,
    /// The limit that cut the path short, if one did.
    pub(crate) interruption: Option<Status>,
}

/// The fits of some sizes, and the limit that cut them short, if one did.
pub(crate) type Stretch<T> = (Vec<T>, Option<Status>);

impl Sizes<'_> {
    /// Follows a path, stretch by stretch, until it has gone far enough or is interrupted.
    ///
    /// `fit` gets the next sizes, and the fit to go on from unless they are the first. It may drop an interrupted
    /// stretch by returning no fits. `rate` then sees the whole path so far, and may mend it.
    pub(crate) fn follow<T, E>(
        &self,
        mut fit: impl FnMut(&[usize], Option<&T>) -> Result<Stretch<T>, E>,
        mut rate: impl FnMut(&[usize], &mut [T]) -> Result<Vec<f64>, E>,
    ) -> Result<Path<T>, E> {
        let mut path =
            Path { sizes: Vec::new(), fits: Vec::new(), ratings: Vec::new(), interruption: None };
        while path.interruption.is_none()
            && let Some(sizes) = self.next(&path.sizes, &path.ratings)
        {
            let (is_first, below) =
                (path.sizes.is_empty(), path.sizes.partition_point(|&size| size < sizes[0]));
            let fits;
            (fits, path.interruption) = fit(&sizes, path.fits[..below].last())?;
            for (size, fit) in sizes.into_iter().zip(fits) {
                // The caller's own sizes keep their order.
                let position = if is_first {
                    path.sizes.len()
                } else {
                    path.sizes.partition_point(|&other| other < size)
                };
                path.sizes.insert(position, size);
                path.fits.insert(position, fit);
            }
            path.ratings = rate(&path.sizes, &mut path.fits)?;
        }
        Ok(path)
    }

    /// An open path with every size, for a method to which the smaller sizes cost nothing.
    pub(crate) fn consecutive(first: usize, most: usize) -> Self {
        Self::Open { least: 0, first: first.min(most), most, spacing: Spacing::None }
    }

    /// An open path that skips large sizes at first, and comes back for those beside the best.
    pub(crate) fn spaced(first: usize, most: usize) -> Self {
        Self::Open { least: 0, first: first.min(most), most, spacing: Spacing::Refined }
    }

    /// An open path that skips large sizes, for scores that are too noisy to tell those from their neighbours.
    pub(crate) fn coarse(first: usize, most: usize) -> Self {
        Self::Open { least: 0, first: first.min(most), most, spacing: Spacing::Coarse }
    }

    /// The same for a problem that has no feasible point below the size `least`. An open path then starts there.
    pub(crate) fn starting_at(self, least: usize) -> Self {
        match self {
            Self::Open { first, most, spacing, .. } => {
                Self::Open { least, first: first.max(least), most: most.max(least), spacing }
            }
            given => given,
        }
    }

    /// The sizes to try after those `tried`, which ascend and have these `scores`. `None` ends the path.
    fn next(&self, tried: &[usize], scores: &[f64]) -> Option<Vec<usize>> {
        let (most, spacing, last) = match (*self, tried.last()) {
            (Self::Given(sizes), None) => return Some(sizes.to_vec()),
            (Self::Given(_), Some(_)) => return None,
            (Self::Open { least, first, spacing, .. }, None) => {
                let step = |&size: &usize| {
                    if spacing != Spacing::None && size >= SPACED_FROM { size / 20 } else { 1 }
                };
                let next = |size: &usize| (*size < first).then(|| first.min(size + step(size)));
                return Some(std::iter::successors(Some(least), next).collect());
            }
            (Self::Open { most, spacing, .. }, Some(&last)) => (most, spacing, last),
        };
        let best = lowest(scores);
        let is_near_the_end = last - tried[best] < PATIENCE.max(tried[best] / 4);
        // A score can rise over the first sizes and then fall, where many columns matter equally.
        let is_falling =
            scores[tried.len().saturating_sub(PATIENCE)..].windows(2).all(|pair| pair[1] < pair[0]);
        if last < most && (is_near_the_end || is_falling) {
            let end = (last + PATIENCE.max(last / 2)).min(most);
            let step = if spacing != Spacing::None && last >= SPACED_FROM { last / 20 } else { 1 };
            return Some((last + step..end).step_by(step).chain([end]).collect());
        }
        let neighbours = tried[best.saturating_sub(1)]..tried[(best + 1).min(tried.len() - 1)];
        let skipped: Vec<_> = neighbours.filter(|size| !tried.contains(size)).collect();
        (spacing == Spacing::Refined && !skipped.is_empty()).then_some(skipped)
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

/// Twice the logarithm of the number of ways to pick `chosen` of `candidates`.
pub(crate) fn subset_penalty(candidates: usize, chosen: usize) -> f64 {
    2.0 * (0..chosen).map(|i| ((candidates - i) as f64 / (i + 1) as f64).ln()).sum::<f64>()
}

/// [`subset_penalty`] up to half of the candidates. Beyond that it rises by as much as the other falls.
pub(crate) fn rising_subset_penalty(candidates: usize, chosen: usize) -> f64 {
    let peak = subset_penalty(candidates, chosen.min(candidates / 2));
    peak + (peak - subset_penalty(candidates, chosen))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sizes that `plan` tries on a curve, ascending.
    fn follow(plan: Sizes<'_>, score: impl Fn(f64) -> f64) -> Vec<usize> {
        let fit = |sizes: &[usize], _: Option<&f64>| {
            Ok::<_, ()>((sizes.iter().map(|&size| score(size as f64)).collect(), None))
        };
        plan.follow(fit, |_, scores| Ok(scores.to_vec())).unwrap().sizes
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
