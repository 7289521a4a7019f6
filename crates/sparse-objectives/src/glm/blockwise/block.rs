//! A worker's half of a round: the answers of one block of rows.

use std::collections::BTreeSet;
use std::ops::Range;

use sparse_core::cluster::Totals;
use sparse_core::{Error, Operator, Result};
use sparse_linalg::kernels::{
    Aligned, CACHE_LINE, add_combination, add_scaled, dot, products, vectorized, weighted_gram_of,
};

use super::question::{About, MAXIMA, Message, Question, Questions, SUMS};
use crate::glm::{Binomial, Gamma, Logistic, Loss, Poisson, Terms};

/// The losses that workers evaluate. They are self-concordant, so sums over rows can bound a refit.
pub(super) const LOSSES: [&str; 4] = ["logistic", "binomial", "poisson", "gamma"];
/// A slab of rows has about this many entries, 512 KiB, so that it stays in a core's own cache for all questions.
const SLAB_ENTRIES: usize = 1 << 16;
const SLAB_ROWS: [usize; 2] = [64, 1000];

/// Some rows of A, with what belongs to them.
pub struct Block<'b> {
    /// The rows of A, stored densely or sparsely.
    pub matrix: &'b dyn Operator,
    /// The response of each.
    pub response: &'b [f64],
    /// The weight of each.
    pub weights: &'b [f64],
    /// The offset of each.
    pub offset: &'b [f64],
}

impl Block<'_> {
    /// Answers the `questions` of a [round](sparse_core::cluster::Round).
    ///
    /// # Errors
    /// They are none that this version asks, or the block's parts do not fit together.
    pub fn answer(&self, questions: &str) -> Result<Totals> {
        let unusable = |why: String| Error::invalid("a worker's task", why);
        let (loss, scaling, questions): Message =
            serde_json::from_str(questions).map_err(|error| unusable(error.to_string()))?;
        let rows = self.matrix.rows();
        if [self.response, self.weights, self.offset].iter().any(|column| column.len() != rows) {
            return Err(unusable(format!(
                "has a block of {rows} rows, where others were expected"
            )));
        }
        let (all, asked) = (0..rows, (&questions[..], scaling.as_deref()));
        Ok(match &*loss {
            "logistic" => self.answer_scaled(all, &Logistic::default(), asked),
            "binomial" => self.answer_scaled(all, &Binomial::default(), asked),
            "poisson" => self.answer_scaled(all, &Poisson::default(), asked),
            "gamma" => self.answer_scaled(all, &Gamma::default(), asked),
            other => return Err(unusable(format!("has the unknown loss `{other}`"))),
        })
    }

    /// The answers of these `rows` alone.
    pub(super) fn answer_for(
        &self,
        rows: Range<usize>,
        loss: &impl Loss,
        list: &Questions,
    ) -> Totals {
        self.answer_scaled(rows, loss, (list, None))
    }

    fn answer_scaled(
        &self,
        rows: Range<usize>,
        loss: &impl Loss,
        (list, scaling): (&Questions, Option<&[[f64; 2]]>),
    ) -> Totals {
        let blank = |question: &Question| {
            let (sums, maxima) = question.about.lengths(self.matrix.columns() + 1);
            Totals { sums: vec![0.0; sums], maxima: vec![-1.0; maxima] }
        };
        let mut answers = Vec::from_iter(list.iter().map(blank));
        let used = Vec::from_iter(rows.filter(|&row| self.weights[row] > 0.0));
        // The slopes or the curvatures of all rows, for each question that is about all columns.
        let mut derivatives = vec![Vec::new(); list.len()];
        let (mut slab, mut terms) = (Slab::new(self.matrix, list), Terms::default());
        let [least, most] = SLAB_ROWS;
        let height = (SLAB_ENTRIES / slab.indices.len().max(1)).clamp(least, most);
        for rows in used.chunks(height.next_multiple_of(CACHE_LINE)) {
            slab.read(self, rows, scaling);
            for ((question, answer), kept) in list.iter().zip(&mut answers).zip(&mut derivatives) {
                slab.add_to(answer, question, loss, &mut terms);
                match question.about {
                    About::Gradient => kept.extend(&terms.slopes),
                    About::Diagonal => kept.extend(&terms.curvatures),
                    _ => {}
                }
            }
        }
        for ((question, answer), kept) in list.iter().zip(&mut answers).zip(derivatives) {
            if kept.iter().any(|&entry| entry != 0.0) {
                let mut of_rows = vec![0.0; self.matrix.rows()];
                used.iter().zip(kept).for_each(|(&row, entry)| of_rows[row] = entry);
                let is_gradient = matches!(question.about, About::Gradient);
                self.over_all_columns(&of_rows, is_gradient, scaling, &mut answer.sums[SUMS..]);
            }
        }
        let (sums, maxima): (Vec<_>, Vec<_>) =
            answers.into_iter().map(|a| (a.sums, a.maxima)).unzip();
        Totals { sums: sums.concat(), maxima: maxima.concat() }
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

/// A few rows of the scaled columns that the questions name.
#[derive(Default)]
struct Slab {
    /// Ascending.
    indices: Vec<usize>,
    entries: Aligned,
    /// The largest |entry| of each column.
    peaks: Vec<f64>,
    response: Vec<f64>,
    weights: Vec<f64>,
    offset: Vec<f64>,
}

impl Slab {
    fn new(matrix: &dyn Operator, questions: &[Question]) -> Self {
        let mut indices = BTreeSet::new();
        for Question { entries, about } in questions {
            indices.extend(entries.iter().map(|&(index, _)| index));
            match about {
                About::Block(block) => indices.extend(block),
                About::Peaks => indices.extend(0..=matrix.columns()),
                _ => {}
            }
        }
        Self { indices: indices.into_iter().collect(), ..Self::default() }
    }

    fn read(&mut self, block: &Block<'_>, rows: &[usize], scaling: Option<&[[f64; 2]]>) {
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
        [self.response, self.weights, self.offset] = [block.response, block.weights, block.offset]
            .map(|column| rows.iter().map(|&row| column[row]).collect());
    }

    fn position(&self, index: usize) -> usize {
        self.indices.partition_point(|&other| other < index)
    }

    fn column(&self, index: usize) -> &[f64] {
        &self.entries[self.position(index) * self.weights.len()..][..self.weights.len()]
    }

    /// Adds these rows to `answer`, and leaves their `terms`.
    fn add_to(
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
        let rows = || eta.iter().zip(&self.response);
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
                    terms_size + largest(self.offset.iter().map(|known| known.abs())),
                ]
            },
        );
        debug_assert_eq!(maxima.len(), MAXIMA);

        add_scaled(&mut eta, 1.0, &self.offset);
        terms.update(loss, &self.response, &self.weights, &eta);
        let Terms { sum, slopes, curvatures, .. } = &*terms;
        let mut sums = vec![*sum, dot(slopes, slopes), dot(curvatures, &[1.0; SLAB_ROWS[1]])];
        match &question.about {
            About::Block(indices) => {
                let columns = Vec::from_iter(indices.iter().map(|&index| self.column(index)));
                sums.resize(SUMS + indices.len(), 0.0);
                products(&mut sums[SUMS..], slopes, |k| columns[k]);
                sums.extend(weighted_gram_of(&columns, curvatures));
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
