//! The matrix of a table: its numeric columns in one dense block, and the indicators of its categories.

use std::sync::Arc;

use sparse_core::internal::{Gaps, SparseColumn};
use sparse_core::{ColumnSummary, Operator, Result, SparseVector};
use sparse_linalg::internal::SPARSE_ENTRY_WORK;
use sparse_linalg::{Dense, Order, parallel};

use super::indicators::Indicators;

/// Where a column of the table is held.
#[derive(Clone, Copy)]
enum Place {
    /// At this position in the dense block.
    Number(usize),
    /// In this category, at this position.
    Level(usize, usize),
}

/// A column of the dense block that has gaps, and their rows.
type Gap = (usize, Vec<usize>);

#[derive(Clone)]
struct TableMatrix {
    rows: usize,
    places: Arc<[Place]>,
    /// `None` if no column is numeric.
    numbers: Option<Dense<'static>>,
    gaps: Arc<[Gap]>,
    categories: Vec<Indicators>,
}

/// A matrix that is being put together, column after column.
pub(super) struct Assembly<'w> {
    weights: &'w [f64],
    places: Vec<Place>,
    entries: Vec<f64>,
    gaps: Vec<Gap>,
    categories: Vec<Indicators>,
}

/// Replaces each NaN in `column` by the weighted mean of the other entries, and returns that mean.
fn fill(column: &mut [f64], weights: &[f64]) -> f64 {
    let present =
        || column.iter().zip(weights).filter(|(entry, weight)| !entry.is_nan() && **weight > 0.0);
    // Summing the differences from one entry keeps a constant column exactly constant.
    let (anchor, total) = (
        present().next().map_or(0.0, |(entry, _)| *entry),
        present().map(|(_, weight)| weight).sum::<f64>(),
    );
    let mean =
        anchor + present().map(|(entry, weight)| weight / total * (entry - anchor)).sum::<f64>();
    column.iter_mut().filter(|entry| entry.is_nan()).for_each(|entry| *entry = mean);
    mean
}

impl<'w> Assembly<'w> {
    /// An empty matrix with room for this many `numeric` columns, whose rows have these `weights`.
    pub(super) fn new(weights: &'w [f64], numeric: usize) -> Self {
        let entries = Vec::with_capacity(weights.len() * numeric);
        Self { weights, places: Vec::new(), entries, gaps: Vec::new(), categories: Vec::new() }
    }

    /// Appends a column with NaN for each gap. Returns the mean that fills them.
    pub(super) fn push_numbers(&mut self, mut column: Vec<f64>) -> f64 {
        let position = self.entries.len() / self.weights.len();
        let gaps = Vec::from_iter((0..column.len()).filter(|&row| column[row].is_nan()));
        self.gaps.extend((!gaps.is_empty()).then_some((position, gaps)));
        self.places.push(Place::Number(position));
        let mean = fill(&mut column, self.weights);
        self.entries.extend(column);
        mean
    }

    /// Appends the columns of a category. Returns the shares of its levels, which fill any gaps.
    pub(super) fn push_indicators(&mut self, indicators: Indicators) -> Vec<f64> {
        let (indicators, category) = (indicators.refilled(self.weights), self.categories.len());
        self.places
            .extend((0..indicators.count()).map(|position| Place::Level(category, position)));
        let shares = indicators.shares.clone();
        self.categories.extend((!shares.is_empty()).then_some(indicators));
        shares
    }

    pub(super) fn finish(self) -> Result<Arc<dyn Operator>> {
        let (rows, numeric) = (self.weights.len(), self.entries.len() / self.weights.len());
        let numbers = (numeric > 0)
            .then(|| Dense::new(self.entries, rows, numeric, Order::ColumnMajor))
            .transpose()?;
        Ok(match numbers {
            Some(numbers) if self.categories.is_empty() && self.gaps.is_empty() => {
                Arc::new(numbers)
            }
            numbers => Arc::new(TableMatrix {
                rows,
                places: self.places.into(),
                numbers,
                gaps: self.gaps.into(),
                categories: self.categories,
            }),
        })
    }
}

impl TableMatrix {
    /// An item for each column of the table, from those of the dense block and those of each category.
    fn arranged<'t, T: Copy>(
        &'t self,
        numbers: &'t [T],
        categories: &'t [Vec<T>],
    ) -> impl Iterator<Item = T> {
        self.places.iter().map(|place| match *place {
            Place::Number(position) => numbers[position],
            Place::Level(category, position) => categories[category][position],
        })
    }
}

impl Operator for TableMatrix {
    fn rows(&self) -> usize {
        self.rows
    }

    fn columns(&self) -> usize {
        self.places.len()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let (mut numeric, mut levels) = ((Vec::new(), Vec::new()), Vec::new());
        for (index, coefficient) in x.iter() {
            match self.places[index] {
                Place::Number(position) => numeric.extend([(position, coefficient)]),
                Place::Level(category, position) => levels.push((category, position, coefficient)),
            }
        }
        match &self.numbers {
            Some(numbers) => numbers
                .apply(&SparseVector::on_support(numbers.columns(), &numeric.0, &numeric.1), out),
            None => out.fill(0.0),
        }
        for own in levels.chunk_by(|a, b| a.0 == b.0) {
            self.categories[own[0].0].add_combination(
                own.iter().map(|&(_, position, coefficient)| (position, coefficient)),
                out,
            );
        }
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let numeric = self.numbers.as_ref().map_or(0, Dense::columns);
        let mut of_numbers = vec![0.0; numeric * (vectors.len() / self.rows)];
        if let Some(numbers) = &self.numbers {
            numbers.apply_transpose(vectors, &mut of_numbers);
        }
        let tasks =
            vectors.chunks_exact(self.rows).zip(out.chunks_exact_mut(self.columns())).enumerate();
        parallel::map(tasks, 4 * vectors.len() * self.categories.len(), |(k, (vector, out))| {
            let of_levels =
                Vec::from_iter(self.categories.iter().map(|category| category.products(vector)));
            out.iter_mut()
                .zip(self.arranged(&of_numbers[k * numeric..], &of_levels))
                .for_each(|(entry, product)| *entry = product);
        });
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        for (&index, out) in indices.iter().zip(out.chunks_exact_mut(self.rows)) {
            match self.places[index] {
                Place::Number(position) => {
                    self.numbers.iter().for_each(|numbers| numbers.copy_columns(&[position], out))
                }
                Place::Level(category, position) => {
                    self.categories[category].copy(position, 0..self.rows, out)
                }
            }
        }
    }

    fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
        for (&index, out) in indices.iter().zip(out.chunks_exact_mut(rows.len())) {
            match self.places[index] {
                Place::Number(position) => {
                    self.numbers.as_ref()?.copy_rows(rows, &[position], out)?
                }
                Place::Level(category, position) => {
                    self.categories[category].copy(position, rows.iter().copied(), out)
                }
            }
        }
        Some(())
    }

    fn sparse_rows(&self, rows: &[usize], indices: &[usize]) -> Option<Vec<SparseColumn>> {
        let (mut numeric, mut levels) = (Vec::new(), vec![Vec::new(); self.categories.len()]);
        for &index in indices {
            match self.places[index] {
                Place::Number(position) => numeric.push(position),
                Place::Level(category, position) => levels[category].push(position),
            }
        }
        let mut block = vec![0.0; rows.len() * numeric.len()];
        if !numeric.is_empty() {
            self.numbers.as_ref()?.copy_rows(rows, &numeric, &mut block)?;
        }
        let mut numbers = block.chunks(rows.len().max(1)).map(SparseColumn::from_dense);
        let of_category = |(category, own): (&Indicators, &Vec<usize>)| {
            if own.is_empty() { Vec::new() } else { category.sparse_rows(rows, own) }.into_iter()
        };
        let mut levels = Vec::from_iter(self.categories.iter().zip(&levels).map(of_category));
        let next = |&index: &usize| match self.places[index] {
            Place::Number(_) => numbers.next(),
            Place::Level(category, _) => levels[category].next(),
        };
        indices.iter().map(next).collect()
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let of_numbers =
            self.numbers.as_ref().map_or(Vec::new(), |numbers| numbers.summarize(vector, weights));
        let of_levels = Vec::from_iter(
            self.categories.iter().map(|category| category.summarize(vector, weights).collect()),
        );
        self.arranged(&of_numbers, &of_levels).collect()
    }

    fn is_dense(&self) -> bool {
        self.categories.is_empty()
    }

    fn pass_work(&self) -> f64 {
        let of_levels =
            SPARSE_ENTRY_WORK * (self.rows * self.categories.len() + self.columns()) as f64;
        self.numbers.as_ref().map_or(0.0, Dense::pass_work) + of_levels
    }

    fn gaps(&self) -> Vec<Gaps> {
        let columns = |is_own: &dyn Fn(Place) -> bool| {
            (0..self.columns()).filter(|&j| is_own(self.places[j])).collect()
        };
        let of_numbers = self.gaps.iter().map(|(position, rows)| Gaps {
            rows: rows.clone(),
            columns: columns(&|place| matches!(place, Place::Number(own) if own == *position)),
        });
        let of_levels =
            self.categories.iter().enumerate().filter(|(_, category)| category.has_gaps()).map(
                |(k, category)| Gaps {
                    rows: category.gaps().collect(),
                    columns: columns(&|place| matches!(place, Place::Level(own, _) if own == k)),
                },
            );
        of_numbers.chain(of_levels).collect()
    }

    fn refilled(&self, weights: &[f64]) -> Option<Arc<dyn Operator>> {
        if self.gaps.is_empty() && !self.categories.iter().any(Indicators::has_gaps) {
            return None;
        }
        let mut matrix = self.clone();
        matrix.categories.iter_mut().for_each(|category| *category = category.refilled(weights));
        if let Some(numbers) = matrix.numbers.as_mut().filter(|_| !self.gaps.is_empty()) {
            let mut entries = numbers.columns_at(&Vec::from_iter(0..numbers.columns()));
            for (position, rows) in self.gaps.iter() {
                let column = &mut entries[position * self.rows..][..self.rows];
                rows.iter().for_each(|&row| column[row] = f64::NAN);
                fill(column, weights);
            }
            *numbers =
                Dense::new(entries, self.rows, numbers.columns(), Order::ColumnMajor).ok()?;
        }
        Some(Arc::new(matrix))
    }
}
