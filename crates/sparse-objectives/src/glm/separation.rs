//! Whether a converged fit is no minimiser, but a point on the way to an infimum.
//!
//! The loss of some rows falls for ever as η moves one way, as for a class or a count of zero. A *direction
//! of recession* moves such rows that way and leaves all others in place. If there is one, f has no minimiser.
//! Source: Albert and Anderson, *Biometrika* 71 (1984), and Geyer, *Electronic Journal of Statistics* 3 (2009).

use sparse_core::internal::ScaledCholesky;
use sparse_linalg::kernels::{add_combination, dot, weighted_gram_of};

use super::{Glm, Loss};
use crate::tolerance::{NULL_SPACE_SHIFT, SATURATED_SLOPE, SEPARATING_STEP};

/// Tries two candidates for a direction of recession on `columns`, given the point `z` that Newton's method
/// has reached, its last `direction`, and the weighted `slopes` of the rows there.
pub(super) fn is_separated<L: Loss>(
    glm: &Glm<'_, L>,
    columns: &[&[f64]],
    [z, direction]: [&[f64]; 2],
    slopes: &[f64],
) -> bool {
    let recedes = |direction: &[f64]| {
        let mut change = vec![0.0; slopes.len()];
        add_combination(&mut change, direction, |k| columns[k]);
        let rows = glm.rows().zip(&change).filter(|((_, weight), _)| *weight > 0.0);
        let largest = rows.fold(0.0, |most, (_, change)| change.abs().max(most));
        largest > SEPARATING_STEP && glm.recedes_along(&change, SEPARATING_STEP * largest)
    };
    // Newton's steps do not shrink along such a direction, so the last one mostly shows it. It may not where
    // the Hessian has become singular.
    glm.model.ridge == 0.0
        && (recedes(direction)
            || undetermined_part(glm, columns, z, slopes).is_some_and(|part| recedes(&part)))
}

/// The part of `z` that has no effect on the rows which are not saturated. `None` if no row is saturated.
///
/// With G the Gram matrix of those rows and D the diagonal of that of all rows, ε(G + εD)⁻¹Dz tends to the
/// projection of z on the null space of G as ε goes to zero.
fn undetermined_part<L: Loss>(
    glm: &Glm<'_, L>,
    columns: &[&[f64]],
    z: &[f64],
    slopes: &[f64],
) -> Option<Vec<f64>> {
    let is_saturated = |((y, weight), slope): ((f64, f64), &f64)| {
        slope.abs() < SATURATED_SLOPE * weight && glm.loss.recession(y) != 0.0
    };
    if !glm.rows().zip(slopes).any(is_saturated) {
        return None;
    }
    let counts = |row @ ((_, weight), _)| f64::from(weight > 0.0 && !is_saturated(row));
    let gram = weighted_gram_of(columns, &Vec::from_iter(glm.rows().zip(slopes).map(counts)));
    let shifts =
        Vec::from_iter(columns.iter().map(|column| NULL_SPACE_SHIFT * dot(column, column)));
    let shifted = |i: usize, j: usize| gram[i * z.len() + j] + if i == j { shifts[i] } else { 0.0 };
    let factor = ScaledCholesky::of(z.len(), shifted)?;
    let mut part = Vec::from_iter(z.iter().zip(&shifts).map(|(z, shift)| z * shift));
    factor.solve(&mut part);
    Some(part)
}
