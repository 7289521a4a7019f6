//! A Cholesky factorisation whose pivots are chosen one at a time, and what it says of the coordinates that are left.
//!
//! After some pivots, each other coordinate j has a curvature dⱼ and a slope cⱼ that the pivots cannot take up. Bringing it in
//! lowers the quadratic by cⱼ²/2dⱼ. Source: Golub and Van Loan, *Matrix Computations*, 4th edition, section 4.2.

use std::sync::Arc;

use itertools::iproduct;
use sparse_core::internal::{add_outer_product, block_gain};
use sparse_linalg::kernels::{add_combination, add_scaled, dot};

/// A coordinate depends on the pivots if they leave it less than this share of its curvature. The error of its gain is then
/// no longer far below the gain.
const DEPENDENT: f64 = 1e-11;

/// Some first columns of L, where LLᵀ is a symmetric matrix plus a diagonal one.
///
/// Its vectors have the pivots in their first *places*, so that no step works on the zeros above the diagonal of L.
pub(super) struct Factor {
    matrix: Arc<[f64]>,
    /// The coordinate in each place, and the place of each coordinate.
    coordinates: Vec<usize>,
    places: Vec<usize>,
    /// The diagonal of the sum, and the dⱼ.
    diagonal: Vec<f64>,
    curvatures: Vec<f64>,
    /// The cⱼ.
    slopes: Vec<f64>,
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
            coordinates: (0..diagonal.len()).collect(),
            places: (0..diagonal.len()).collect(),
            curvatures: diagonal.clone(),
            slopes: vec![0.0; diagonal.len()],
            diagonal,
            columns: Vec::new(),
        }
    }

    fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.columns.chunks_exact(self.diagonal.len().max(1))
    }

    fn is_independent(&self, place: usize) -> bool {
        self.curvatures[place] > DEPENDENT * self.diagonal[place].abs()
    }

    /// What the quadratic gains if these `coordinates` become pivots.
    pub(super) fn gain(&self, coordinates: std::ops::Range<usize>) -> f64 {
        if let &[place] = &self.places[coordinates.clone()] {
            let gain = 0.5 * self.slopes[place].powi(2) / self.curvatures[place];
            return if self.is_independent(place) { gain } else { 0.0 };
        }
        let mut own = self.places[coordinates].to_vec();
        own.retain(|&place| self.is_independent(place));
        let entry = |i: usize, j: usize| match i == j {
            true => self.diagonal[i],
            false => self.matrix[self.coordinates[i] * self.diagonal.len() + self.coordinates[j]],
        };
        let mut block = Vec::from_iter(iproduct!(&own, &own).map(|(&i, &j)| entry(i, j)));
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
        let (order, from, to) = (self.diagonal.len(), self.places[j], self.columns().len());
        if !self.is_independent(from) {
            return;
        }
        let vectors = [&mut self.diagonal[..], &mut self.curvatures, &mut self.slopes];
        vectors
            .into_iter()
            .chain(self.columns.chunks_exact_mut(order))
            .for_each(|vector| vector.swap(from, to));
        self.places.swap(j, self.coordinates[to]);
        self.coordinates.swap(from, to);

        let weights = Vec::from_iter(self.columns().map(|earlier| -earlier[to]));
        self.columns.resize(to * order + to, 0.0);
        let row = &self.matrix[j * order..][..order];
        self.columns.extend(self.coordinates[to..].iter().map(|&other| row[other]));
        let (earlier, column) = self.columns.split_at_mut(to * order + to);
        add_combination(column, &weights, |k| &earlier[k * order..][to..order]);
        let root = self.curvatures[to].sqrt();
        for (entry, curvature) in column.iter_mut().zip(&mut self.curvatures[to..]) {
            *entry *= root.recip();
            *curvature -= *entry * *entry;
        }
        (column[0], self.curvatures[to]) = (root, 0.0);
        let multiple = -self.slopes[to] / root;
        add_scaled(&mut self.slopes[to..], multiple, column);
    }

    /// Takes the cⱼ from a new `gradient`.
    pub(super) fn set_gradient(&mut self, gradient: &[f64]) {
        self.slopes = self.eliminate(gradient);
        let pivots = self.columns().len();
        self.slopes[..pivots].fill(0.0);
    }

    /// In the places of the pivots, L⁻¹ times their entries of `vector`. In the others, what the pivots leave of theirs.
    fn eliminate(&self, vector: &[f64]) -> Vec<f64> {
        let mut placed = Vec::from_iter(self.coordinates.iter().map(|&j| vector[j]));
        for (k, column) in self.columns().enumerate() {
            placed[k] /= column[k];
            let multiple = -placed[k];
            add_scaled(&mut placed[k + 1..], multiple, &column[k + 1..]);
        }
        placed
    }

    /// The solution on the pivots for the right side `vector`, with zeros elsewhere. `vector` is left with what the other
    /// equations then lack.
    pub(super) fn solve(&self, vector: &mut [f64]) -> Vec<f64> {
        let (mut placed, pivots) = (self.eliminate(vector), self.columns().len());
        for (k, column) in self.columns().enumerate().rev() {
            placed[k] =
                (placed[k] - dot(&column[k + 1..pivots], &placed[k + 1..pivots])) / column[k];
        }
        let split = |(entry, &place): (&mut f64, &usize)| {
            let is_pivot = place < pivots;
            *entry = if is_pivot { 0.0 } else { placed[place] };
            if is_pivot { placed[place] } else { 0.0 }
        };
        vector.iter_mut().zip(&self.places).map(split).collect()
    }
}
