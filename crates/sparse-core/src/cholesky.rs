//! A Cholesky factorisation that gains and loses rows in O(k²).
//!
//! A row is added by one triangular solve, and deleted by Givens rotations.
//! Source: Golub and Van Loan, *Matrix Computations*, 4th edition, sections 4.2 and 6.5.

/// G = LLᵀ for a positive definite k × k matrix G that grows and shrinks by one row and column.
#[derive(Debug, Default)]
pub struct Cholesky {
    order: usize,
    /// The rows of L, end to end: row i has i + 1 entries.
    lower: Vec<f64>,
}

impl Clone for Cholesky {
    /// A copy is mostly made to try a further row, so it has room for one.
    fn clone(&self) -> Self {
        let mut lower = Vec::with_capacity(row_start(self.order + 1));
        lower.extend_from_slice(&self.lower);
        Self { order: self.order, lower }
    }
}

const fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Cholesky {
    /// A new row must leave G, scaled to a unit diagonal, with no eigenvalue below about this.
    /// For G = AᵀA, columns count as dependent when they are within 10⁻⁶ of being so.
    pub const DEPENDENT: f64 = crate::tolerance::GRAM_DEPENDENCE;

    /// k.
    pub fn order(&self) -> usize {
        self.order
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.lower[row_start(row)..row_start(row + 1)]
    }

    /// Borders G, which should have a unit diagonal, with `column` and the corner entry `diagonal`.
    ///
    /// Returns the pivot d = `diagonal` − cᵀG⁻¹c and leaves w = G⁻¹c in `column`. Returns `None`,
    /// with G unchanged, if the new row is [dependent](Self::DEPENDENT). The test is on
    /// d / (1 + ‖w‖²), a Rayleigh quotient, because the rounding error in d grows with ‖w‖².
    pub fn push(&mut self, column: &mut [f64], diagonal: f64) -> Option<f64> {
        self.solve_lower(column);
        let pivot = diagonal - dot(column, column);
        self.lower.extend_from_slice(column);
        self.solve_upper(column);
        if pivot > Self::DEPENDENT * (1.0 + dot(column, column)) {
            self.lower.push(pivot.sqrt());
            self.order += 1;
            Some(pivot)
        } else {
            self.lower.truncate(row_start(self.order));
            None
        }
    }

    /// Deletes a row of G and its column.
    pub fn remove(&mut self, position: usize) {
        // Without that row, each later row of L reaches one place past the diagonal.
        // Givens rotations of neighbouring columns clear those entries.
        for column in position..self.order - 1 {
            let pivot = row_start(column + 1) + column;
            let radius = self.lower[pivot].hypot(self.lower[pivot + 1]);
            let (cos, sin) = (self.lower[pivot] / radius, self.lower[pivot + 1] / radius);
            for row in column + 1..self.order {
                let at = row_start(row) + column;
                let (left, right) = (self.lower[at], self.lower[at + 1]);
                self.lower[at] = cos * left + sin * right;
                self.lower[at + 1] = cos * right - sin * left;
            }
        }
        for row in position + 1..self.order {
            self.lower.copy_within(row_start(row)..row_start(row) + row, row_start(row - 1));
        }
        self.order -= 1;
        self.lower.truncate(row_start(self.order));
    }

    /// Overwrites v with G⁻¹v.
    pub fn solve(&self, vector: &mut [f64]) {
        self.solve_lower(vector);
        self.solve_upper(vector);
    }

    /// A column of G⁻¹.
    pub fn inverse_column(&self, position: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.order];
        self.solve_unit(position, &mut column);
        self.solve_upper(&mut column);
        column
    }

    /// The diagonal of G⁻¹, whose entry i is ‖L⁻¹eᵢ‖².
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let mut column = vec![0.0; self.order];
        let entry = |first: usize| {
            self.solve_unit(first, &mut column);
            dot(&column[first..], &column[first..])
        };
        (0..self.order).map(entry).collect()
    }

    /// Writes L⁻¹eᵢ for i = `first` to `column`, from that entry on. The entries before it are zero.
    fn solve_unit(&self, first: usize, column: &mut [f64]) {
        column[first] = 1.0 / self.row(first)[first];
        for i in first + 1..self.order {
            let row = self.row(i);
            column[i] = -dot(&row[first..i], &column[first..i]) / row[i];
        }
    }

    fn solve_lower(&self, vector: &mut [f64]) {
        for i in 0..self.order {
            let row = self.row(i);
            vector[i] = (vector[i] - dot(&row[..i], vector)) / row[i];
        }
    }

    fn solve_upper(&self, vector: &mut [f64]) {
        for i in (0..self.order).rev() {
            let row = self.row(i);
            let entry = vector[i] / row[i];
            vector.iter_mut().zip(&row[..i]).for_each(|(v, l)| *v -= l * entry);
            vector[i] = entry;
        }
    }
}

/// The inner product of short vectors. Four partial sums let the additions overlap in the processor.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}
