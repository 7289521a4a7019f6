//! Checks of a fit against its data: separation, dispersion, and what the target and the weights look like.

use sparse_core::family::{Scale, Target};
use sparse_core::{Cholesky, Status};

use super::{Fitted, Note};

/// From this mean on, weights that count rows look more like survey weights than like repeats.
const LARGE_MEAN_WEIGHT: f64 = 5.0;
/// A dispersion counts as off when it is this factor away from 1, and also three standard errors.
/// At that factor, BIC already admits a useless column two to three times as often.
const DISPERSION_FACTOR: f64 = 1.3;
/// From this ratio of their standard deviations on, a response has under 4% of another's say in a sum of squares.
const UNLIKE_SPREADS: f64 = 5.0;
/// A curvature for each row that lies between that of a direction which separates, about 10⁻¹², and
/// that of any direction which the data determine.
const FLAT_CURVATURE: f64 = 1e-8;
/// A column takes part in a separation if it has this share of a separating direction's squared norm.
const SHARE_IN_SEPARATION: f64 = 1e-3;

impl Fitted<'_> {
    /// What the user should know about this fit.
    pub fn notes(&self) -> Vec<Note> {
        let (data, status) = (&self.problem.data, self.solution.status);
        let mut notes = Vec::new();
        let mean_weight = data.total_weight() / self.problem.census.rows as f64;
        if mean_weight >= LARGE_MEAN_WEIGHT && !self.problem.is_weight_kind_given {
            notes.push(Note::LargeWeights(mean_weight));
        }
        let is_linear = self.family().scale == Scale::LeastSquares && self.outputs.len() == 1;
        if is_linear && self.problem.census.has_two_values {
            notes.push(Note::TwoClasses);
        }
        let mut squares = self.squares_of_each(&self.problem.null.0);
        squares.retain(|&squares| squares > 0.0);
        let [least, most] =
            [f64::min, f64::max].map(|pick| squares.iter().copied().fold(f64::NAN, pick));
        let factor = (most / least).sqrt();
        notes.extend((factor >= UNLIKE_SPREADS).then_some(Note::UnlikeResponses(factor)));
        match status {
            Status::Separable => notes.push(Note::Separation(self.separating_columns())),
            Status::TimeLimit => notes.push(Note::TimeLimit),
            _ => {}
        }
        let (scope, x) = (&self.problem.scope, &self.solution.x);
        if self.family().target == Target::Times && !scope.has_bounds() {
            let unused = |&j: &usize| self.problem.is_coefficient(j) && x.get(j) == 0.0;
            let unused = Vec::from_iter(scope.kept().iter().copied().filter(unused));
            notes.extend((!unused.is_empty()).then_some(Note::NoEffectOnHazard(unused)));
        }
        if let Some(dispersion) = self.excess_dispersion().filter(|&dispersion| dispersion > 1.0) {
            let is_cross_validated = false;
            notes.push(match self.problem.census.rows_of_trials {
                Some(_) => Note::OverdispersedTrials { dispersion, is_cross_validated },
                None => Note::Overdispersion { dispersion, is_cross_validated },
            });
        }
        notes
    }

    /// The dispersion of a likelihood's fit, if it is clearly above or below the 1 that the model assumes. With ν
    /// residual degrees of freedom, its standard error under the model is about √(2/ν).
    pub(crate) fn excess_dispersion(&self) -> Option<f64> {
        if self.family().scale != Scale::Likelihood {
            return None;
        }
        let (dispersion, freedom) = self.problem.dispersion(&self.solution.x)?;
        let is_significant = (dispersion - 1.0).abs() > 3.0 * (2.0 / freedom).sqrt();
        let is_large = dispersion.max(1.0 / dispersion) > DISPERSION_FACTOR;
        (is_significant && is_large).then_some(dispersion)
    }

    /// The chosen columns that take part in a direction along which f is flat.
    ///
    /// With the Hessian H on the support, entry j of the diagonal of ε(H/m + εI)⁻¹ is the share of
    /// coordinate j in the directions whose curvature is well below ε.
    pub(crate) fn separating_columns(&self) -> Vec<usize> {
        let (objective, x) = (&self.problem.objective, &self.solution.x);
        let shares = || {
            let (hessian, order) = (objective.hessian(x, x.support())?, x.support().len());
            let mut factor = Cholesky::default();
            for (i, row) in hessian.chunks_exact(order.max(1)).enumerate() {
                let mut row: Vec<_> =
                    row.iter().map(|entry| entry / self.problem.data.total_weight()).collect();
                let diagonal = row[i] + FLAT_CURVATURE;
                factor.push(&mut row[..i], diagonal)?;
            }
            Some(factor.inverse_diagonal())
        };
        // Where all rows are separated, or the Hessian cannot tell, all columns are named.
        let all = self.support();
        let Some(shares) = (!objective.separates(x)).then(shares).flatten() else {
            return all;
        };
        // The sum of a column's coefficients over the classes is always flat, and has this share of each.
        let (problem, width) = (&self.problem, self.problem.width());
        let least = SHARE_IN_SEPARATION + 1.0 - problem.freedom_per_column() / width as f64;
        let flat = x.support().iter().zip(shares);
        let flat =
            flat.filter(|(j, share)| problem.is_coefficient(**j) && FLAT_CURVATURE * share > least);
        let mut found = Vec::from_iter(flat.map(|(index, _)| index / width));
        found.dedup();
        if found.is_empty() { all } else { found }
    }
}
