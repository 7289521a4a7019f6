//! A Cholesky factorisation of a matrix whose rows have any units.

use crate::Cholesky;

/// H = DLLᵀD, where the diagonal matrix D holds the square roots of H's diagonal.
///
/// Scaling to a unit diagonal makes the test for dependence free of units, and leaves a condition number
/// near the least that any scaling gives (van der Sluis, Numerische Mathematik 14, 1969).
#[derive(Clone, Debug, Default)]
pub struct ScaledCholesky {
    scales: Vec<f64>,
    factor: Cholesky,
}

impl ScaledCholesky {
    /// The factorisation of the matrix of this `order` whose lower triangle is `entry(i, j)`. `None` unless it is positive
    /// definite.
    pub fn of(order: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        Self::shifted(order, entry, 0.0)
    }

    /// The same, with `shift` added to the diagonal after the scaling.
    pub(crate) fn shifted(
        order: usize,
        entry: impl Fn(usize, usize) -> f64,
        shift: f64,
    ) -> Option<Self> {
        let mut factor = Self::default();
        for i in 0..order {
            factor.push_shifted((0..i).map(|j| entry(i, j)), entry(i, i), shift)?;
        }
        Some(factor)
    }

    /// The factorisation on those of the `rows` that do not depend on earlier ones, and these rows.
    pub fn of_independent(
        rows: impl IntoIterator<Item = usize>,
        entry: impl Fn(usize, usize) -> f64,
    ) -> (Self, Vec<usize>) {
        let (mut factor, mut taken) = (Self::default(), Vec::new());
        for i in rows {
            let pushed = factor.push_shifted(taken.iter().map(|&j| entry(i, j)), entry(i, i), 0.0);
            taken.extend(pushed.map(|()| i));
        }
        (factor, taken)
    }

    /// Borders H with `row` and the corner entry `diagonal`. `None`, with H unchanged, if the new row
    /// is dependent.
    pub fn push(&mut self, row: &[f64], diagonal: f64) -> Option<()> {
        self.push_shifted(row.iter().copied(), diagonal, 0.0)
    }

    fn push_shifted(
        &mut self,
        row: impl Iterator<Item = f64>,
        diagonal: f64,
        shift: f64,
    ) -> Option<()> {
        let scale = if diagonal == 0.0 { 1.0 } else { diagonal.abs().sqrt() };
        let scaled = row.zip(&self.scales).map(|(entry, other)| entry / (scale * other));
        self.factor.push(&mut Vec::from_iter(scaled), diagonal / (scale * scale) + shift)?;
        self.scales.push(scale);
        Some(())
    }

    /// Deletes a row of H and its column.
    pub fn remove(&mut self, position: usize) {
        self.factor.remove(position);
        self.scales.remove(position);
    }

    /// The rows of H⁻¹.
    pub fn inverse(&self) -> Vec<Vec<f64>> {
        let order = self.scales.len();
        let row = |i: usize| {
            let mut row = Vec::from_iter((0..order).map(|k| f64::from(k == i)));
            self.solve(&mut row);
            row
        };
        (0..order).map(row).collect()
    }

    /// Overwrites v with H⁻¹v.
    pub fn solve(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry /= scale);
        self.factor.solve(vector);
        vector.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry /= scale);
    }
}
