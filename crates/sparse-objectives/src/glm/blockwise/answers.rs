//! A worker's half of a round: the answers of one block of rows.

use std::borrow::Cow;
use std::ops::Range;

use sparse_core::internal::SparseColumn;
use sparse_linalg::cluster::Totals;
use sparse_linalg::internal::SparseSlab;
use sparse_linalg::kernels::add_scaled;

use super::Block;
use super::question::{About, MAXIMA, Question, Questions, SUMS};
use super::slab::Slab;
use crate::glm::{Loss, Terms};

/// The rows from which the density of some columns is judged, and the rows that are summed at a time if it is low.
const PROBED_ROWS: usize = 64;
const SPARSE_ROWS: usize = 2048;

impl Block<'_> {
    /// The answers of these `rows` alone, whose columns have this `scaling`. `None` if `is_interrupted` says so on the way.
    pub(super) fn answer_for(
        &self,
        rows: Range<usize>,
        loss: &impl Loss,
        (list, scaling): (&Questions, Option<&[[f64; 2]]>),
        is_interrupted: &dyn Fn() -> bool,
    ) -> Option<Totals> {
        let blank = |question: &Question| {
            let (sums, maxima) = question.about.lengths(self.matrix.columns() + 1);
            Totals { sums: vec![0.0; sums], maxima: vec![-1.0; maxima] }
        };
        let mut answers = Vec::from_iter(list.iter().map(blank));
        let mut used = Vec::from_iter(rows);
        used.retain(|&row| self.weights[row] > 0.0);
        // A slab gives no more than the derivatives of its rows towards a sparse Hessian, or a sum for all columns.
        let sparse = Vec::from_iter(list.iter().map(|asked| self.sparse_block(asked, &used)));
        let of_slabs =
            Vec::from_iter(list.iter().zip(&sparse).map(|(asked, sparse)| match sparse {
                Some(_) => {
                    Cow::Owned(Question { entries: asked.entries.clone(), about: About::Gradient })
                }
                None => Cow::Borrowed(asked),
            }));
        let mut derivatives = vec![Terms::default(); list.len()];
        let (mut slab, mut terms) = (Slab::new(self, &of_slabs), Terms::default());
        for rows in used.chunks(slab.height()) {
            if is_interrupted() {
                return None;
            }
            slab.read(rows, scaling);
            for (k, (question, kept)) in of_slabs.iter().zip(&mut derivatives).enumerate() {
                slab.add_to(&mut answers[k], question, loss, &mut terms);
                if matches!(question.about, About::Gradient) {
                    kept.slopes.extend(&terms.slopes);
                }
                if matches!(question.about, About::Diagonal) || sparse[k].is_some() {
                    kept.curvatures.extend(&terms.curvatures);
                }
            }
        }
        for (k, (answer, kept)) in answers.iter_mut().zip(derivatives).enumerate() {
            if let Some(indices) = sparse[k] {
                self.add_sparse_block(answer, &list[k].about, (&used, indices), scaling, &kept);
                continue;
            }
            let is_gradient = kept.curvatures.is_empty();
            let kept = if is_gradient { kept.slopes } else { kept.curvatures };
            if kept.iter().any(|&entry| entry != 0.0) {
                let mut of_rows = vec![0.0; self.matrix.rows()];
                used.iter().zip(kept).for_each(|(&row, entry)| of_rows[row] = entry);
                self.over_all_columns(&of_rows, is_gradient, scaling, &mut answer.sums[SUMS..]);
            }
        }
        let (sums, maxima): (Vec<_>, Vec<_>) =
            answers.into_iter().map(|a| (a.sums, a.maxima)).unzip();
        Some(Totals { sums: sums.concat(), maxima: maxima.concat() })
    }

    /// The indices of the block that is `asked` for, if it is large, mostly outside the support, and its columns are sparse in the first of `rows`.
    fn sparse_block<'q>(&self, asked: &'q Question, rows: &[usize]) -> Option<&'q [usize]> {
        // The columns of a refit are read for its predictor in any case, and all refits of a round share them.
        let indices = asked.about.indices().filter(|all| all.len() > 2 * asked.entries.len())?;
        let probed = self.sparse_slab(rows.chunks(PROBED_ROWS).next()?, indices, None)?;
        probed.is_worthwhile().then_some(indices)
    }

    /// `None` unless the matrix is stored sparsely.
    fn sparse_slab(
        &self,
        rows: &[usize],
        indices: &[usize],
        scaling: Option<&[[f64; 2]]>,
    ) -> Option<SparseSlab> {
        let is_stored = |index: &usize| *index < self.matrix.columns();
        let stored = Vec::from_iter(indices.iter().copied().filter(is_stored));
        let mut columns = self.matrix.sparse_rows(rows, &stored)?;
        if let Some(scaling) = scaling {
            columns.iter_mut().zip(stored).for_each(|(column, j)| column.standardize(scaling[j]));
        }
        if let Some(position) = indices.iter().position(|index| !is_stored(index)) {
            columns.insert(position, SparseColumn::ONES);
        }
        Some(SparseSlab::new(columns, rows.len()))
    }

    /// Adds the block or the border on `indices`, from the derivatives in the `terms` of these `rows`.
    fn add_sparse_block(
        &self,
        answer: &mut Totals,
        about: &About,
        (rows, indices): (&[usize], &[usize]),
        scaling: Option<&[[f64; 2]]>,
        terms: &Terms,
    ) {
        let count = if let About::Hessian(_, count) = about { *count } else { indices.len() };
        let (gradient, hessian) = answer.sums[SUMS..].split_at_mut(indices.len());
        for (rows, first) in rows.chunks(SPARSE_ROWS).zip((0..).step_by(SPARSE_ROWS)) {
            let slab = self.sparse_slab(rows, indices, scaling).expect("it has been probed");
            let own = first..first + rows.len();
            add_scaled(gradient, 1.0, &slab.products(&terms.slopes[own.clone()]));
            let border = slab.weighted_border(count, &terms.curvatures[own]);
            add_scaled(hessian, 1.0, &border);
            let peaks = answer.maxima[MAXIMA..].iter_mut().zip(slab.peaks);
            peaks.for_each(|(most, own)| *most = most.max(own));
        }
    }

    /// Writes Σᵢ vᵢaᵢⱼ if it `is_gradient`, and else Σᵢ vᵢaᵢⱼ², for each scaled column and last for that of ones. The
    /// columns' summaries give both in one pass, and lose no digits to a large mean.
    fn over_all_columns(
        &self,
        v: &[f64],
        is_gradient: bool,
        scaling: Option<&[[f64; 2]]>,
        out: &mut [f64],
    ) {
        let total: f64 = v.iter().sum();
        let summaries = if is_gradient {
            let weights =
                Vec::from_iter(self.weights.iter().map(|&weight| f64::from(weight > 0.0)));
            self.matrix.summarize(v, &weights)
        } else {
            self.matrix.summarize(self.offset, v)
        };
        for (j, column) in summaries.iter().enumerate() {
            let [centre, factor] = scaling.map_or([0.0, 1.0], |scaling| scaling[j]);
            let mean = (column.mean - centre) * factor;
            out[j] = match is_gradient {
                true => column.product * factor + mean * total,
                false => (column.spread * factor).powi(2) + mean * mean * total,
            };
        }
        out[summaries.len()] = total;
    }
}
