//! The terms of a dictionary that the residual of a fit calls for.
//!
//! Let r be the slope of the loss in each row, and b a term less its regression on a constant and on its own columns. The term's
//! *score* is (Σ r·b)² / Σ r²·b². It is about χ² with one degree of freedom if the term is useless, whatever the loss and however the
//! variance of the rows differs, and a term that rests on k rows cannot score above k.
//!
//! All knots of a column are scored from sums over the bins between them. The sums Σ r·b of all products with one column take one
//! pass over the matrix, and only the largest are scored.

use itertools::Itertools;
use sparse_core::internal::ScaledCholesky;
use sparse_core::projection::ranked;
use sparse_core::{Data, Operator};
use sparse_linalg::kernels::{add_scaled, dot};
use sparse_linalg::parallel;

use super::dictionary::{Dictionary, Factor, Found};
use super::knots::{LEAST_ROWS, factor, knots};

/// The best knots of a column that are proposed.
const KNOTS_PER_COLUMN: usize = 2;
/// The products that are scored for each that is wanted.
const SCORED_PER_PRODUCT: usize = 3;
/// All products are scanned if that takes at most this much arithmetic. Otherwise those with the fit's columns are, and with so many
/// others by each of two signs of an interaction.
const ALL_PAIRS: f64 = 2e8;
const LIKELY_COLUMNS: usize = 8;
/// The vectors that share a pass.
const VECTORS_PER_PASS: usize = 16;
/// A term is a straight line in its own columns if they leave it less than this share of its norm.
const DEPENDENT: f64 = 1e-8;

/// The dictionary on some rows.
pub(crate) struct Scan<'s, 'a> {
    dictionary: &'s Dictionary,
    data: &'s Data<'a>,
    /// For each column that terms may be made of, its knots and its form in a product.
    columns: Vec<(Vec<f64>, Factor)>,
}

/// The slopes r of each output, and the variance of each row's.
struct Residual<'r> {
    slopes: &'r [Vec<f64>],
    variances: Vec<f64>,
}

impl Residual<'_> {
    /// The score of a term from its sums with the slopes, and from the lower triangle of the variance-weighted products of a constant,
    /// its columns and itself. Each of `sums` has an entry for those too.
    fn score(
        order: usize,
        gram: impl Fn(usize, usize) -> f64,
        sums: impl Iterator<Item = Vec<f64>>,
    ) -> f64 {
        let (factor, taken) = ScaledCholesky::of_independent(0..order - 1, &gram);
        let border = Vec::from_iter(taken.iter().map(|&k| gram(order - 1, k)));
        let mut fit = border.clone();
        factor.solve(&mut fit);
        let (own, left) =
            (gram(order - 1, order - 1), gram(order - 1, order - 1) - dot(&border, &fit));
        let square = |sums: Vec<f64>| {
            (sums[order - 1] - taken.iter().zip(&fit).map(|(&k, fit)| fit * sums[k]).sum::<f64>())
                .powi(2)
        };
        let (total, outputs) =
            sums.fold((0.0, 0.0), |(total, count), sums| (total + square(sums), count + 1.0));
        // Each further output adds 1 by chance.
        if left > DEPENDENT * own { total / left - (outputs - 1.0) } else { 0.0 }
    }
}

impl<'s, 'a> Scan<'s, 'a> {
    /// That of the columns of `data` which are `allowed`.
    pub(crate) fn new(dictionary: &'s Dictionary, data: &'s Data<'a>, allowed: &[usize]) -> Self {
        let used = Vec::from_iter((0..data.rows()).filter(|&row| data.weights()[row] > 0.0));
        let describe = |&index: &usize| {
            if dictionary.are_levels[index] {
                return (Vec::new(), Factor { column: index, centre: 0.0, limits: None });
            }
            let entries = data.columns_at(&[index]);
            let knots =
                if dictionary.shapes { knots(&entries, data.weights(), &used) } else { Vec::new() };
            (knots, factor(index, &entries, data.weights(), &used))
        };
        let varying = allowed
            .iter()
            .filter(|&&j| j < dictionary.owners.len() && data.summaries()[j].spread > 0.0);
        Self {
            dictionary,
            data,
            columns: parallel::map(varying, 20 * data.rows() * allowed.len(), describe),
        }
    }

    fn matrix(&self) -> &dyn Operator {
        &**self.data.operator()
    }

    fn owner(&self, position: usize) -> usize {
        self.dictionary.owners[self.columns[position].1.column]
    }

    /// The number of its shapes, and that of its products.
    pub(crate) fn sizes(&self) -> [usize; 2] {
        let pairs = |count: usize| count * count.saturating_sub(1) / 2;
        let within: usize = (0..self.columns.len())
            .dedup_by_with_count(|&a, &b| self.owner(a) == self.owner(b))
            .map(|(count, _)| pairs(count))
            .sum();
        [
            3 * self.columns.iter().map(|(knots, _)| knots.len()).sum::<usize>()
                + self.held().count(),
            usize::from(self.dictionary.pairs) * (pairs(self.columns.len()) - within),
        ]
    }

    /// All its terms, but for bends at the least value of a column, which are that column or nothing.
    pub(crate) fn all(&self) -> Vec<Found> {
        let shapes = self.columns.iter().flat_map(|(knots, Factor { column, .. })| {
            let entries = self.data.columns_at(&[*column]).into_iter().zip(self.data.weights());
            let least = entries
                .filter(|(_, weight)| **weight > 0.0)
                .fold(f64::MAX, |least, (x, _)| least.min(x));
            let of_knot = move |&knot: &f64| {
                let shapes = [Found::Above, Found::Below, Found::Step].into_iter();
                shapes.skip(if knot > least { 0 } else { 2 }).map(move |shape| shape(*column, knot))
            };
            knots.iter().flat_map(of_knot)
        });
        let count = if self.dictionary.pairs { self.columns.len() } else { 0 };
        shapes
            .chain(self.held())
            .chain((0..count).tuple_combinations().filter_map(|(a, b)| self.product(a, b)))
            .collect()
    }

    fn product(&self, a: usize, b: usize) -> Option<Found> {
        let product = Found::Product([a.min(b), a.max(b)].map(|position| self.columns[position].1));
        (self.owner(a) != self.owner(b) && self.has_enough_rows(&product.values(self.matrix())))
            .then_some(product)
    }

    /// Whether a product with these `entries` rests on enough rows to be in the dictionary.
    fn has_enough_rows(&self, entries: &[f64]) -> bool {
        let mut rows = entries
            .iter()
            .zip(self.data.weights())
            .filter(|(entry, weight)| **entry != 0.0 && **weight > 0.0);
        rows.nth(LEAST_ROWS - 1).is_some()
    }

    /// Each column with far entries, held within its limits. It differs from the column in too few rows for any score to call for it.
    /// Yet those rows are where a straight line errs most, so it is offered beside every such column that a fit uses.
    pub(crate) fn held(&self) -> impl Iterator<Item = Found> {
        let factors = self.columns.iter().map(|(_, factor)| Factor { centre: 0.0, ..*factor });
        factors.filter(|factor| self.dictionary.shapes && factor.limits.is_some()).map(Found::Held)
    }

    /// The best shapes of each column and about `count` products, each with its score. The fit has these `slopes` for each output, and
    /// rests on the columns that `is_used` names. A row counts for so many `copies`.
    pub(crate) fn proposals(
        &self,
        (slopes, copies): (&[Vec<f64>], &dyn Fn(usize) -> f64),
        is_used: &dyn Fn(usize) -> bool,
        count: usize,
    ) -> Vec<(Found, f64)> {
        let variance = |row: usize| {
            slopes.iter().map(|own| own[row].powi(2)).sum::<f64>()
                / (slopes.len() as f64 * copies(row))
        };
        let residual =
            &Residual { slopes, variances: (0..self.data.rows()).map(variance).collect() };
        let bent = self.columns.iter().filter(|(knots, _)| !knots.is_empty());
        let mut found =
            parallel::map(bent, 20 * self.data.rows() * self.columns.len(), |(knots, factor)| {
                self.shapes(factor, knots, residual)
            })
            .concat();
        if self.dictionary.pairs {
            let products = self.largest_products(residual, is_used, SCORED_PER_PRODUCT * count);
            let scores =
                parallel::map(&products, 20 * self.data.rows() * products.len(), |factors| {
                    self.score_of_product(factors, residual)
                });
            found.extend(
                ranked(count, 0..scores.len(), |k| scores[k])
                    .into_iter()
                    .map(|k| (Found::Product(products[k]), scores[k])),
            );
        }
        found
    }

    /// The best bends and the best step of one column. Beside the column itself both bends at a knot are the same, and without it either
    /// may serve.
    fn shapes(
        &self,
        Factor { column, centre, .. }: &Factor,
        knots: &[f64],
        residual: &Residual<'_>,
    ) -> Vec<(Found, f64)> {
        // From the top down, the sums of v, vx and vx², and of r and rx for each output.
        let (entries, width) = (self.data.columns_at(&[*column]), 3 + 2 * residual.slopes.len());
        let mut sums = vec![0.0; (knots.len() + 1) * width];
        for (row, (&entry, &v)) in
            entries.iter().zip(&residual.variances).enumerate().filter(|(_, (_, v))| **v > 0.0)
        {
            let (bin, x) = (
                &mut sums[knots.iter().filter(|&&knot| entry > knot).count() * width..][..width],
                entry - centre,
            );
            (bin[0], bin[1], bin[2]) = (bin[0] + v, bin[1] + v * x, bin[2] + v * x * x);
            for (own, slopes) in bin[3..].chunks_exact_mut(2).zip(residual.slopes) {
                (own[0], own[1]) = (own[0] + slopes[row], own[1] + slopes[row] * x);
            }
        }
        for bin in (0..knots.len()).rev() {
            let (lower, upper) = sums.split_at_mut((bin + 1) * width);
            add_scaled(&mut lower[bin * width..], 1.0, &upper[..width]);
        }
        // Above its knot a term is p + qx.
        let score = |k: usize, [p, q]: [f64; 2]| {
            let (all, above) = (&sums[..width], &sums[(k + 1) * width..][..width]);
            let border = [0, 1].map(|power| p * above[power] + q * above[power + 1]);
            let gram = |i: usize, j: usize| match (i, j) {
                (2, 2) => p * border[0] + q * border[1],
                (2, _) => border[j],
                _ => all[i + j],
            };
            Residual::score(
                3,
                gram,
                (3..width)
                    .step_by(2)
                    .map(|at| vec![all[at], all[at + 1], p * above[at] + q * above[at + 1]]),
            )
        };
        let best = |count: usize, term: &dyn Fn(f64) -> [f64; 2]| {
            let scores =
                Vec::from_iter(knots.iter().enumerate().map(|(k, &knot)| score(k, term(knot))));
            Vec::from_iter(
                ranked(count, 0..knots.len(), |k| scores[k])
                    .into_iter()
                    .map(|k| (knots[k], scores[k])),
            )
        };
        let bends = best(KNOTS_PER_COLUMN, &|knot| [centre - knot, 1.0]).into_iter();
        let bends = bends.flat_map(|(knot, score)| {
            [Found::Above, Found::Below].map(|bend| (bend(*column, knot), score))
        });
        bends
            .chain(
                best(1, &|_| [1.0, 0.0])
                    .into_iter()
                    .map(|(knot, score)| (Found::Step(*column, knot), score)),
            )
            .collect()
    }

    /// The positions of the columns whose products with all others are scanned. A column that interacts tends to have an effect of its
    /// own, or else to spread more where the residual is large.
    fn parents(&self, residual: &Residual<'_>, is_used: &dyn Fn(usize) -> bool) -> Vec<usize> {
        let all = 0..self.columns.len();
        if self.matrix().pass_work() * (all.len() * residual.slopes.len()) as f64 <= ALL_PAIRS {
            return all.collect();
        }
        let (mut slopes, plain) = (vec![0.0; self.data.columns()], self.data.summaries());
        self.matrix().apply_transpose(&residual.slopes[0], &mut slopes);
        let (weighted, column) =
            (self.matrix().summarize(&residual.variances, &residual.variances), |k: usize| {
                self.columns[k].1.column
            });
        let steepest = ranked(LIKELY_COLUMNS, all.clone(), |k| {
            slopes[column(k)].abs() / plain[column(k)].spread
        });
        let widest = ranked(LIKELY_COLUMNS, all.clone(), |k| {
            weighted[column(k)].spread / plain[column(k)].spread
        });
        all.filter(|&k| is_used(column(k))).chain(steepest).chain(widest).unique().collect()
    }

    /// The `count` products whose sums with the slopes are largest for the norms of their factors.
    fn largest_products(
        &self,
        residual: &Residual<'_>,
        is_used: &dyn Fn(usize) -> bool,
        count: usize,
    ) -> Vec<[Factor; 2]> {
        let (rows, columns, summaries) =
            (self.data.rows(), self.data.columns(), self.data.summaries());
        let mut largest = Vec::new();
        for parents in
            self.parents(residual, is_used).chunks(VECTORS_PER_PASS.div_ceil(residual.slopes.len()))
        {
            let mut vectors = Vec::new();
            for factor in parents.iter().map(|&k| self.columns[k].1) {
                let (entries, mean) =
                    (factor.values(self.matrix()), summaries[factor.column].mean - factor.centre);
                residual.slopes.iter().for_each(|slopes| {
                    vectors.extend(entries.iter().zip(slopes).map(|(entry, r)| (entry - mean) * r))
                });
            }
            let mut products = vec![0.0; vectors.len() / rows * columns];
            self.matrix().apply_transpose_to_many(&vectors, &mut products);
            let width = residual.slopes.len();
            for ((&parent, vectors), products) in parents
                .iter()
                .zip(vectors.chunks(width * rows))
                .zip(products.chunks(width * columns))
            {
                let (norm, totals) = (
                    dot(vectors, vectors),
                    Vec::from_iter(vectors.chunks(rows).map(|own| own.iter().sum::<f64>())),
                );
                let size = |k: usize| {
                    let (j, own) = (self.columns[k].1.column, &summaries[self.columns[k].1.column]);
                    let squares = products
                        .chunks(columns)
                        .zip(&totals)
                        .map(|(sums, total)| (sums[j] - own.mean * total).powi(2));
                    squares.sum::<f64>() / (norm * own.spread.powi(2)).max(f64::MIN_POSITIVE)
                };
                let others =
                    (0..self.columns.len()).filter(|&k| self.owner(k) != self.owner(parent));
                largest.extend(
                    ranked(count, others, size)
                        .into_iter()
                        .map(|k| (size(k), [k.min(parent), k.max(parent)])),
                );
            }
        }
        largest.sort_by(|a, b| b.0.total_cmp(&a.0));
        largest
            .into_iter()
            .map(|(_, pair)| pair)
            .unique()
            .take(count)
            .map(|pair| pair.map(|k| self.columns[k].1))
            .collect()
    }

    fn score_of_product(&self, factors: &[Factor; 2], residual: &Residual<'_>) -> f64 {
        let [left, right] = factors.map(|factor| factor.values(self.matrix()));
        let product = Vec::from_iter(left.iter().zip(&right).map(|(a, b)| a * b));
        if !self.has_enough_rows(&product) {
            return 0.0;
        }
        let columns = [vec![1.0; left.len()], left, right, product];
        let weighted = columns.each_ref().map(|own| {
            Vec::from_iter(own.iter().zip(&residual.variances).map(|(entry, v)| entry * v))
        });
        let gram =
            [0, 1, 2, 3].map(|i| Vec::from_iter((0..=i).map(|j| dot(&weighted[i], &columns[j]))));
        let sums = residual
            .slopes
            .iter()
            .map(|slopes| columns.iter().map(|own| dot(own, slopes)).collect());
        Residual::score(4, |i, j| gram[i][j], sums)
    }
}
