//! Selection of the largest entries, and the projections built on it.

mod sets;

pub(crate) use sets::{gain, onto_sum_with};
pub use sets::{onto_ball, onto_box, onto_simplex, onto_sum};

use crate::SparseVector;

/// The `count` candidates with the largest scores, in ascending order of index.
///
/// Ties go to the smaller index and a NaN ranks last. The time is linear in the number of
/// candidates, plus a sort of those chosen.
pub fn top(
    count: usize,
    candidates: impl IntoIterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> Vec<usize> {
    by_index(select(count, candidates, score))
}

/// The same candidates as [`top`], with the best first.
pub fn ranked(
    count: usize,
    candidates: impl IntoIterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> Vec<usize> {
    by_score(select(count, candidates, score))
}

/// All `candidates`, in the order of [`ranked`].
pub fn sorted(
    candidates: impl IntoIterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> Vec<usize> {
    let candidates = Vec::from_iter(candidates);
    ranked(candidates.len(), candidates, score)
}

/// Hₛ(x), the nearest vector with at most `sparsity` non-zero entries.
pub fn keep_largest(x: &[f64], sparsity: usize) -> SparseVector {
    restrict(x, &top(sparsity, 0..x.len(), |index| x[index].abs()))
}

/// `x` with every entry of magnitude below `level` set to zero.
pub fn hard_threshold(x: &[f64], level: f64) -> SparseVector {
    let support: Vec<_> = (0..x.len()).filter(|&index| x[index].abs() >= level).collect();
    restrict(x, &support)
}

pub(crate) fn restrict(x: &[f64], support: &[usize]) -> SparseVector {
    let values: Vec<_> = support.iter().map(|&index| x[index]).collect();
    SparseVector::on_support(x.len(), support, &values)
}

type Scored = (f64, usize);

fn best_first(a: &Scored, b: &Scored) -> std::cmp::Ordering {
    b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))
}

// A sort is a lot of code. These three are not generic, so that it is not compiled for each score.

fn by_index(chosen: Vec<Scored>) -> Vec<usize> {
    let mut indices = Vec::from_iter(chosen.iter().map(|&(_, index)| index));
    indices.sort_unstable();
    indices
}

fn by_score(mut chosen: Vec<Scored>) -> Vec<usize> {
    chosen.sort_unstable_by(best_first);
    chosen.iter().map(|&(_, index)| index).collect()
}

/// Keeps the best `count` of the `buffer`, and returns the worst score among them.
fn cut(buffer: &mut Vec<Scored>, count: usize) -> f64 {
    let worst = buffer.select_nth_unstable_by(count - 1, best_first).1.0;
    buffer.truncate(count);
    worst
}

/// Collects candidates in a buffer that is cut back to the best `count` whenever it has doubled.
/// Each cut raises the cutoff, so most candidates cost one comparison.
fn select(
    count: usize,
    candidates: impl IntoIterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> Vec<Scored> {
    if count == 0 {
        return Vec::new();
    }
    let mut buffer = Vec::new();
    let mut cutoff = f64::NEG_INFINITY;
    for index in candidates {
        // `max` turns NaN into −∞, and adding zero turns −0 into 0.
        let score = score(index).max(f64::NEG_INFINITY) + 0.0;
        if score >= cutoff {
            buffer.push((score, index));
            if buffer.len() / 2 >= count {
                cutoff = cut(&mut buffer, count);
            }
        }
    }
    if buffer.len() > count {
        cut(&mut buffer, count);
    }
    buffer
}
