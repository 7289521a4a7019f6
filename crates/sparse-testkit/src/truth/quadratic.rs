//! A quadratic that is given by its matrix.

use itertools::Itertools;

use super::Reference;
use super::linear::solve;
use crate::extended::{Extended, dot, extend, round, sum};

/// What elimination leaves of an entry counts as zero below this share of its scale. An exact dependence
/// leaves about 10⁻³¹, and one that holds only to the rounding of `f64` data leaves about 10⁻¹⁷.
const SINGULAR: f64 = 1e-25;

/// f(x) = xᵀQx + 2bᵀx, for a symmetric Q with a positive diagonal.
#[derive(Clone, Debug)]
pub struct TrueQuadratic {
    matrix: Vec<Vec<Extended>>,
    linear: Vec<Extended>,
}

fn extended(vector: &[f64]) -> Vec<Extended> {
    vector.iter().copied().map(extend).collect()
}

impl TrueQuadratic {
    /// The quadratic whose Q is `matrix` and whose b is `linear`.
    pub fn new(matrix: &[Vec<f64>], linear: &[f64]) -> Self {
        Self { matrix: matrix.iter().map(|row| extended(row)).collect(), linear: extended(linear) }
    }
}

impl Reference for TrueQuadratic {
    fn value(&self, x: &[f64]) -> Extended {
        let x = extended(x);
        sum((0..x.len()).map(|j| x[j] * (dot(&self.matrix[j], &x) + extend(2.0) * self.linear[j])))
    }

    fn minimize(&self, support: &[usize]) -> Option<(Extended, Vec<Extended>)> {
        let equation = |&i: &usize| {
            support.iter().map(|&j| self.matrix[i][j]).chain([-self.linear[i]]).collect()
        };
        let (x, singular) = solve(support.iter().map(equation).collect(), SINGULAR);
        let value = dot(&x, &support.iter().map(|&j| self.linear[j]).collect_vec());
        // There is a minimum only if elimination has left nothing of the equations without a pivot.
        let root = |j: usize| round(self.matrix[j][j]).sqrt();
        let scales = support.iter().map(|&j| root(j)).chain([round(value).abs().sqrt()]);
        let vanishes = |(k, equation): &(usize, Vec<Extended>)| {
            let mut entries = equation.iter().zip(scales.clone());
            entries
                .all(|(&entry, scale)| round(entry).abs() <= SINGULAR * root(support[*k]) * scale)
        };
        singular.iter().all(vanishes).then_some((value, x))
    }

    fn minimize_from(
        &self,
        origin: &[Extended],
        directions: &[Vec<Extended>],
    ) -> Option<(Extended, Vec<Extended>)> {
        let times = |x: &[Extended]| self.matrix.iter().map(|row| dot(row, x)).collect_vec();
        let half_gradient =
            times(origin).iter().zip(&self.linear).map(|(product, b)| product + b).collect_vec();
        let reduced = Self {
            matrix: directions
                .iter()
                .map(|own| times(own))
                .map(|own| directions.iter().map(|other| dot(&own, other)).collect())
                .collect(),
            linear: directions.iter().map(|own| dot(own, &half_gradient)).collect(),
        };
        let (change, factors) = reduced.minimize(&(0..directions.len()).collect_vec())?;
        Some((dot(origin, &half_gradient) + dot(origin, &self.linear) + change, factors))
    }

    fn minimize_along(&self, x: &[f64], index: usize) -> (Extended, Extended) {
        let half_slope = dot(&self.matrix[index], &extended(x)) + self.linear[index];
        let step = -half_slope / self.matrix[index][index];
        (self.value(x) + step * half_slope, extend(x[index]) + step)
    }

    fn infimum(&self) -> Option<Extended> {
        None
    }

    fn sensitivity(&self, x: &[f64], share: f64) -> f64 {
        let reach = |j: usize| {
            let products = self.matrix[j].iter().zip(x).map(|(&q, x)| (round(q) * x).abs());
            x[j].abs() * (products.sum::<f64>() + 2.0 * round(self.linear[j]).abs())
        };
        share * (0..x.len()).map(reach).sum::<f64>()
    }

    fn constant_terms(&self) -> f64 {
        0.0
    }

    fn absolute_error(&self) -> f64 {
        0.0
    }
}
