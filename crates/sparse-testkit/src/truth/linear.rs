//! Orthogonalisation and symmetric systems, in extended precision.

use itertools::Itertools;

use crate::extended::{Extended, add_scaled, dot, round};

/// A column is dependent if less than this share of its norm is new. An exact dependence leaves about
/// 10⁻³¹, and one that holds only to the rounding of `f64` data leaves about 10⁻¹⁷.
const DEPENDENCE: f64 = 1e-25;

/// An orthonormal basis of the span of some columns.
pub(super) struct Basis {
    pub(super) vectors: Vec<Vec<Extended>>,
    /// For each vector, the combination of the columns that gives it.
    combinations: Vec<Vec<Extended>>,
    columns: usize,
}

impl Basis {
    /// Gram-Schmidt, twice over. The longest column goes first. A huge cell then stays within one
    /// vector, and does not swamp the other entries of any.
    pub(super) fn of(columns: &[&[Extended]]) -> Self {
        let norm = |vector: &[Extended]| dot(vector, vector).sqrt();
        let norms = columns.iter().map(|column| round(norm(column))).collect_vec();
        let mut basis = Self { vectors: vec![], combinations: vec![], columns: columns.len() };
        for j in (0..columns.len()).sorted_by(|&i, &j| norms[j].total_cmp(&norms[i])) {
            let mut vector = columns[j].to_vec();
            let mut combination = vec![Extended::ZERO; columns.len()];
            combination[j] = Extended::ONE;
            for k in (0..basis.vectors.len()).chain(0..basis.vectors.len()) {
                let overlap = dot(&vector, &basis.vectors[k]);
                add_scaled(&mut vector, -overlap, &basis.vectors[k]);
                add_scaled(&mut combination, -overlap, &basis.combinations[k]);
            }
            let length = norm(&vector);
            if round(length) > DEPENDENCE * norms[j] {
                let factor = length.recip();
                vector.iter_mut().chain(&mut combination).for_each(|entry| *entry *= factor);
                basis.vectors.push(vector);
                basis.combinations.push(combination);
            }
        }
        basis
    }

    /// The coefficients of the columns that give the point with these `coordinates` in the basis.
    pub(super) fn coefficients(&self, coordinates: &[Extended]) -> Vec<Extended> {
        let mut coefficients = vec![Extended::ZERO; self.columns];
        for (&coordinate, combination) in coordinates.iter().zip(&self.combinations) {
            add_scaled(&mut coefficients, coordinate, combination);
        }
        coefficients
    }
}

/// Solves a symmetric system by Gauss-Jordan elimination. Each of the `equations` ends with its right
/// side. An unknown stays zero unless its pivot exceeds `least_pivot` times its diagonal entry.
///
/// It also returns what elimination leaves of the equations of such unknowns.
pub(super) fn solve(
    mut equations: Vec<Vec<Extended>>,
    least_pivot: f64,
) -> (Vec<Extended>, Vec<(usize, Vec<Extended>)>) {
    let size = equations.len();
    let diagonal = (0..size).map(|k| round(equations[k][k])).collect_vec();
    let mut skipped = Vec::new();
    for k in 0..size {
        let pivot = equations[k][k];
        if round(pivot) <= (least_pivot * diagonal[k]).max(f64::MIN_POSITIVE) {
            skipped.push(k);
            continue;
        }
        let normalized = equations[k].iter().map(|entry| entry / pivot).collect_vec();
        for equation in &mut equations {
            let factor = -equation[k];
            add_scaled(equation, factor, &normalized);
        }
        equations[k] = normalized;
    }
    let unknown = |k: usize| if skipped.contains(&k) { Extended::ZERO } else { equations[k][size] };
    ((0..size).map(unknown).collect(), skipped.iter().map(|&k| (k, equations[k].clone())).collect())
}
