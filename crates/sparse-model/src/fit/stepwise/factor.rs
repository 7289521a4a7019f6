//! A Cholesky factorisation whose pivots are chosen one at a time, and what it says of the coordinates that are left.
//!
//! After some pivots, each other coordinate j has a curvature dⱼ and a slope cⱼ that the pivots cannot take up. Bringing it in
//! lowers the quadratic by cⱼ²/2dⱼ. Source: Golub and Van Loan, *Matrix Computations*, 4th edition, section 4.2.

use std::sync::Arc;

use sparse_core::internal::{add_outer_product, block_gain};
use sparse_linalg::kernels::{add_combination, add_scaled, dot};

/// A coordinate depends on the pivots if they leave it less than this share of its curvature. The error of its gain is then
/// no longer far below the gain.
const DEPENDENT: f64 = 1e-11;

/// Some first columns of L, where LLᵀ is a symmetric matrix plus a diagonal one.
pub(super) struct Factor {
    matrix: Arc<[f64]>,
    /// The diagonal of the sum, and the dⱼ.
    diagonal: Vec<f64>,
    curvatures: Vec<f64>,
    /// The cⱼ.
    slopes: Vec<f64>,
    pivots: Vec<usize>,
    /// The columns of L, end to end.
    columns: Vec<f64>,
}

impl Factor {
    /// That of `matrix` plus the `ridge` on its diagonal, with no pivots yet and no slopes.
    pub(super) fn new(matrix: &Arc<[f64]>, ridge: impl ExactSizeIterator<Item = f64>) -> Self {
        let own = matrix.iter().step_by(ridge.len() + 1);
        let diagonal = Vec::from_iter(own.zip(ridge).map(|(entry, ridge)| entry + ridge));
        Self {
            matrix: Arc::clone(matrix),
            curvatures: diagonal.clone(),
            slopes: vec![0.0; diagonal.len()],
            diagonal,
            pivots: Vec::new(),
            columns: Vec::new(),
        }
    }

    fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.columns.chunks_exact(self.diagonal.len().max(1))
    }

    fn is_independent(&self, j: usize) -> bool {
        self.curvatures[j] > DEPENDENT * self.diagonal[j].abs()
    }

    /// What the quadratic gains if these `coordinates` become pivots.
    pub(super) fn gain(&self, coordinates: std::ops::Range<usize>) -> f64 {
        let (order, j) = (self.diagonal.len(), coordinates.start);
        if coordinates.len() == 1 {
            let gain = 0.5 * self.slopes[j].powi(2) / self.curvatures[j];
            return if self.is_independent(j) { gain } else { 0.0 };
        }
        let own = Vec::from_iter(coordinates.filter(|&j| self.is_independent(j)));
        let row = |&i: &usize| {
            own.iter()
                .map(move |&j| if i == j { self.diagonal[i] } else { self.matrix[i * order + j] })
        };
        let mut block = Vec::from_iter(own.iter().flat_map(row));
        self.columns().for_each(|column| add_outer_product(&mut block, &own, -1.0, column));
        // The elimination takes a unit diagonal for its test of dependence.
        let scales = Vec::from_iter(own.iter().map(|&j| self.diagonal[j].sqrt().recip()));
        for (row, scale) in block.chunks_exact_mut(own.len().max(1)).zip(&scales) {
            row.iter_mut().zip(&scales).for_each(|(entry, other)| *entry *= scale * other);
        }
        let mut slopes =
            Vec::from_iter(own.iter().zip(&scales).map(|(&j, scale)| self.slopes[j] * scale));
        0.5 * block_gain(&mut block, &mut slopes)
    }

    /// Makes coordinate `j` a pivot, unless it depends on the earlier ones.
    pub(super) fn push(&mut self, j: usize) {
        if !self.is_independent(j) {
            return;
        }
        let (order, root) = (self.diagonal.len(), self.curvatures[j].sqrt());
        let mut column = self.matrix[j * order..][..order].to_vec();
        let weights = Vec::from_iter(self.columns().map(|earlier| -earlier[j]));
        add_combination(&mut column, &weights, |k| &self.columns[k * order..][..order]);
        self.pivots.iter().for_each(|&pivot| column[pivot] = 0.0);
        for (entry, curvature) in column.iter_mut().zip(&mut self.curvatures) {
            *entry *= root.recip();
            *curvature -= *entry * *entry;
        }
        (column[j], self.curvatures[j]) = (root, 0.0);
        let multiple = -self.slopes[j] / root;
        add_scaled(&mut self.slopes, multiple, &column);
        self.columns.extend(column);
        self.pivots.push(j);
    }

    /// Takes the cⱼ from a new `gradient`.
    pub(super) fn set_gradient(&mut self, mut gradient: Vec<f64>) {
        self.eliminate(&mut gradient);
        self.slopes = gradient;
    }

    /// Takes out of `vector` what the pivots account for, and returns L⁻¹ times its entries at them.
    fn eliminate(&self, vector: &mut [f64]) -> Vec<f64> {
        let step = |(column, &pivot): (&[f64], &usize)| {
            let entry = vector[pivot] / column[pivot];
            add_scaled(vector, -entry, column);
            entry
        };
        self.columns().zip(&self.pivots).map(step).collect()
    }

    /// The solution on the pivots for the right side `vector`, with zeros elsewhere. `vector` is left with what the other
    /// equations then lack.
    pub(super) fn solve(&self, vector: &mut [f64]) -> Vec<f64> {
        let (halfway, mut solution) = (self.eliminate(vector), vec![0.0; vector.len()]);
        for ((column, &pivot), entry) in self.columns().zip(&self.pivots).zip(halfway).rev() {
            solution[pivot] = (entry - dot(column, &solution)) / column[pivot];
        }
        solution
    }
}
