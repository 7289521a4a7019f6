//! A few rows of a block, which stay in a core's own cache while they answer all questions of a round.

use std::borrow::Cow;
use std::collections::BTreeSet;

use sparse_linalg::cluster::Totals;
use sparse_linalg::kernels::{
    Aligned, CACHE_LINE, add_combination, add_scaled, dot, products, vectorized, weighted_border,
    weighted_gram_of,
};

use super::Block;
use super::question::{About, MAXIMA, Question, SUMS};
use crate::glm::terms::bend_straight_rows;
use crate::glm::{Loss, Terms};
use crate::tolerance::STRAIGHT_LOSS_CURVATURE_IN_BLOCKS;

/// A slab has about this many entries, 512 KiB, and its number of rows is within these limits.
const ENTRIES: usize = 1 << 16;
const ROWS: [usize; 2] = [64, 1000];

/// The scaled columns that the questions name, in some rows of a block.
pub(super) struct Slab<'b> {
    block: &'b Block<'b>,
    /// Ascending.
    indices: Vec<usize>,
    entries: Aligned,
    /// The largest |entry| of each column, and of the offset.
    peaks: Vec<f64>,
    offset_peak: f64,
    response: Cow<'b, [f64]>,
    weights: Cow<'b, [f64]>,
    offset: Cow<'b, [f64]>,
}

impl<'b> Slab<'b> {
    pub(super) fn new(block: &'b Block<'b>, questions: &[Cow<'_, Question>]) -> Self {
        let mut indices = BTreeSet::new();
        for question in questions {
            indices.extend(question.entries.iter().map(|&(index, _)| index));
            indices.extend(question.about.indices().unwrap_or_default());
            if matches!(question.about, About::Peaks) {
                indices.extend(0..=block.matrix.columns());
            }
        }
        Self {
            block,
            indices: indices.into_iter().collect(),
            entries: Aligned::default(),
            peaks: Vec::new(),
            offset_peak: 0.0,
            response: Cow::default(),
            weights: Cow::default(),
            offset: Cow::default(),
        }
    }

    /// The number of rows to read at a time.
    pub(super) fn height(&self) -> usize {
        (ENTRIES / self.indices.len().max(1)).clamp(ROWS[0], ROWS[1]).next_multiple_of(CACHE_LINE)
    }

    /// Moves on to these ascending `rows`.
    pub(super) fn read(&mut self, rows: &[usize], scaling: Option<&[[f64; 2]]>) {
        let block = self.block;
        let stored = self.indices.partition_point(|&index| index < block.matrix.columns());
        let entries = self.entries.first(self.indices.len() * rows.len());
        let (own, ones) = entries.split_at_mut(stored * rows.len());
        block.matrix.copy_rows(rows, &self.indices[..stored], own).expect("a block is stored");
        ones.fill(1.0);
        let scale = |(column, &index): (&mut [f64], &usize)| {
            vectorized(
                #[inline(always)]
                || {
                    if let Some([centre, factor]) = scaling.and_then(|all| all.get(index).copied())
                    {
                        column.iter_mut().for_each(|entry| *entry = (*entry - centre) * factor);
                    }
                    largest(column.iter().map(|entry| entry.abs()))
                },
            )
        };
        self.peaks = entries.chunks_exact_mut(rows.len()).zip(&self.indices).map(scale).collect();
        let span = rows[0]..rows[rows.len() - 1] + 1;
        let in_rows = |column: &'b [f64]| match span.len() == rows.len() {
            true => Cow::from(&column[span.clone()]),
            false => rows.iter().map(|&row| column[row]).collect(),
        };
        [self.response, self.weights, self.offset] =
            [block.response, block.weights, block.offset].map(in_rows);
        self.offset_peak = vectorized(
            #[inline(always)]
            || largest(self.offset.iter().map(|known| known.abs())),
        );
    }

    fn position(&self, index: usize) -> usize {
        self.indices.partition_point(|&other| other < index)
    }

    fn column(&self, index: usize) -> &[f64] {
        &self.entries[self.position(index) * self.weights.len()..][..self.weights.len()]
    }

    /// Adds these rows to `answer`, and leaves their `terms`.
    pub(super) fn add_to(
        &self,
        answer: &mut Totals,
        question: &Question,
        loss: &impl Loss,
        terms: &mut Terms,
    ) {
        let (support, x): (Vec<_>, Vec<_>) = question.entries.iter().copied().unzip();
        let columns = Vec::from_iter(support.iter().map(|&index| self.column(index)));
        let mut eta = Aligned::zeros(self.weights.len());
        add_combination(&mut eta, &x, |k| columns[k]);
        let peak = |&index: &usize| self.peaks[self.position(index)];
        let rows = || eta.iter().zip(&*self.response);
        let is_opposed = |&(step, &y): &(&f64, &f64)| step * loss.recession(y) <= 0.0;
        let terms_size: f64 = support.iter().zip(&x).map(|(index, x)| peak(index) * x.abs()).sum();
        let mut maxima = vectorized(
            #[inline(always)]
            || {
                let opposed =
                    rows().map(|row| if is_opposed(&row) { row.0.abs() + 1.0 } else { 0.0 });
                vec![
                    largest(eta.iter().map(|step| step.abs())),
                    largest(opposed) - 1.0,
                    terms_size + self.offset_peak,
                ]
            },
        );
        debug_assert_eq!(maxima.len(), MAXIMA);

        add_scaled(&mut eta, 1.0, &self.offset);
        terms.update(loss, &self.response, &self.weights, &eta);
        if !loss.is_self_concordant() {
            let rows = [&*self.response, &self.weights, &eta];
            bend_straight_rows(
                loss,
                rows,
                STRAIGHT_LOSS_CURVATURE_IN_BLOCKS,
                &mut terms.curvatures,
            );
        }
        let Terms { sum, slopes, curvatures, .. } = &*terms;
        let mut sums = vec![*sum, dot(slopes, slopes), dot(curvatures, &[1.0; ROWS[1]])];
        match &question.about {
            &About::Hessian(ref indices, count) => {
                let columns = Vec::from_iter(indices.iter().map(|&index| self.column(index)));
                sums.resize(SUMS + indices.len(), 0.0);
                products(&mut sums[SUMS..], slopes, |k| columns[k]);
                sums.extend(match count == indices.len() {
                    true => weighted_gram_of(&columns, curvatures),
                    false => weighted_border(&columns, count, curvatures),
                });
                maxima.extend(indices.iter().map(peak));
            }
            About::Peaks => maxima.extend(&self.peaks),
            About::Gradient | About::Diagonal => {}
        }
        add_scaled(&mut answer.sums[..sums.len()], 1.0, &sums);
        answer.maxima.iter_mut().zip(maxima).for_each(|(most, own)| *most = most.max(own));
    }
}

/// The largest of `sizes`, which are not negative. Their bits are ordered as they are, and an integer maximum vectorises.
#[inline(always)]
fn largest(sizes: impl Iterator<Item = f64>) -> f64 {
    f64::from_bits(sizes.fold(0, |most, size| size.to_bits().max(most)))
}
