//! A quadratic function given by its matrix.

use std::sync::{Arc, OnceLock};

use sparse_core::registry::Input;
use sparse_core::relaxation::Convexity;
use sparse_core::tolerance::SUM_ROUNDING;
use sparse_core::{
    CoordinateSearch, Data, Error, Fit, Objective, Resolution, Result, Scope, SparseVector, Status,
    SupportSearch, optimizers, register_objective, settings,
};
use sparse_linalg::diagnostics::{Budget, Gram, spectral_norm};
use sparse_linalg::faer::linalg::solvers::Solve;
use sparse_linalg::faer::{Col, Mat, Side};
use sparse_linalg::kernels::dot;

use crate::gram::{
    ConstrainedSearch, GramCoordinates, GramSearch, Guarded, ScaledQuadratic, WholeGram,
};
use crate::stability::{Stability, StableHessian, pair_lipschitz};
use crate::tolerance::{
    INPUT_ASYMMETRY, NULL_SPACE_FRACTION, QUADRATIC_ROUNDING, SEMIDEFINITE_SHIFT,
};

/// The largest order of a sparse or implicit Q that is made dense for its smallest eigenvalue: 64 MiB.
const MOST_MADE_DENSE: usize = 2896;

settings! {
    /// Settings of [`Quadratic`]. It has none so far.
    pub struct QuadraticSettings {}
}

register_objective! {
    name: "quadratic",
    description: "xᵀQx + 2bᵀx, with the symmetric Q as the matrix",
    settings: QuadraticSettings,
    build: |data, _| Quadratic::new(data),
    input: Input::Matrix,
}

/// f(x) = xᵀQx + 2bᵀx for a symmetric Q.
///
/// With Q = AᵀA and b = −Aᵀy this is least squares minus ‖y‖², for those who hold only the Gram
/// matrix. Q may be indefinite, but the certificate then proves less.
#[derive(Clone)]
pub struct Quadratic<'a> {
    data: Data<'a>,
    hessian: Arc<Gram<'a>>,
    /// √Qⱼⱼ.
    norms: Arc<[f64]>,
    /// hⱼ = −bⱼ/√Qⱼⱼ.
    linear: Arc<[f64]>,
    has_minimum: Arc<OnceLock<bool>>,
    whole_gram: Arc<OnceLock<WholeGram>>,
}

impl<'a> Quadratic<'a> {
    /// The quadratic whose Q and b are the matrix and the response of `data`.
    ///
    /// # Errors
    /// Q is not square and symmetric, or f is unbounded below within one or two coordinates because
    /// a diagonal entry is not positive.
    pub fn new(data: &Data<'a>) -> Result<Self> {
        data.require_no_weights_or_offset("objective `quadratic`")?;
        data.require_plain_entries("objective `quadratic`")?;
        let dimension = data.columns();
        if data.rows() != dimension {
            let reason = format!("must be square, but is {} × {dimension}", data.rows());
            return Err(Error::invalid("A", reason));
        }
        let mut diagonal = Vec::new();
        for indices in Vec::from_iter(0..dimension).chunks(32) {
            diagonal.extend(check_rows(data, indices)?);
        }
        let norms: Arc<[f64]> = diagonal.iter().map(|entry| entry.sqrt()).collect();
        let scaled = |(b, &norm): (&f64, &f64)| if norm > 0.0 { -b / norm } else { 0.0 };
        Ok(Self {
            hessian: Arc::new(Gram::explicit(data, &diagonal).times(2.0)),
            linear: data.response().iter().zip(norms.iter()).map(scaled).collect(),
            data: data.clone(),
            norms,
            has_minimum: Arc::default(),
            whole_gram: Arc::default(),
        })
    }

    /// Whether f has a minimum: Q is positive semidefinite and b lies in its range, both up to
    /// rounding.
    ///
    /// Let C be Q scaled to a unit diagonal, let h be −b scaled likewise, and let τ be a small
    /// shift. Q counts as semidefinite if C + τI has a Cholesky factorisation. Now let
    /// y = (C + τI)⁻¹h. A component of h with norm ν in the null space of C adds ν²/τ to both τ‖y‖²
    /// and hᵀy, whereas a component in the range adds far less to the first than to the second. So
    /// b lies in the range if τ‖y‖² is small compared with hᵀy.
    fn has_minimum(&self) -> bool {
        *self.has_minimum.get_or_init(|| {
            let (dimension, shift) =
                (self.dimension(), SEMIDEFINITE_SHIFT * self.dimension() as f64);
            let mut matrix = Mat::<f64>::zeros(dimension, dimension);
            for j in 0..dimension {
                matrix.col_as_slice_mut(j).copy_from_slice(&self.column(j, &mut |_| Vec::new()));
                matrix[(j, j)] += shift;
            }
            matrix.llt(Side::Lower).is_ok_and(|factor| {
                let y: Vec<_> = factor
                    .solve(Col::from_fn(dimension, |j| self.linear[j]))
                    .iter()
                    .copied()
                    .collect();
                shift * dot(&y, &y) <= NULL_SPACE_FRACTION * dot(&self.linear, &y)
            })
        })
    }
}

/// Checks the rows at `indices` against their columns, and returns their diagonal entries.
fn check_rows(data: &Data<'_>, indices: &[usize]) -> Result<Vec<f64>> {
    let dimension = data.columns();
    let mut units = vec![0.0; dimension * indices.len()];
    indices.iter().enumerate().for_each(|(k, &j)| units[k * dimension + j] = 1.0);
    let mut rows = vec![0.0; units.len()];
    data.operator().apply_transpose(&units, &mut rows);
    let columns = data.columns_at(indices);
    let lines = rows.chunks_exact(dimension).zip(columns.chunks_exact(dimension));
    let check = |(&j, (row, column)): (&usize, (&[f64], &[f64]))| {
        let size = row.iter().fold(0.0, |size, entry| entry.abs().max(size));
        if let Some(i) =
            (0..dimension).find(|&i| (row[i] - column[i]).abs() > INPUT_ASYMMETRY * size)
        {
            let reason = format!(
                "is {}, but its mirror image is {}: Q must be symmetric",
                row[i], column[i]
            );
            return Err(Error::entry("A", j, Some(i), reason));
        }
        if row[j] <= 0.0 && (size > 0.0 || data.response()[j] != 0.0) {
            let reason = format!("is {}, so f is unbounded below; it must be positive", row[j]);
            return Err(Error::entry("A", j, Some(j), reason));
        }
        Ok(row[j])
    };
    indices.iter().zip(lines).map(check).collect()
}

impl StableHessian for Quadratic<'_> {
    fn stability(&self, order: usize, budget: &Budget) -> Result<Stability> {
        Stability::of_constant(&self.hessian, order, budget)
    }
}

impl Objective for Quadratic<'_> {
    fn dimension(&self) -> usize {
        self.norms.len()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let b = self.data.response();
        self.data.operator().apply(&SparseVector::from_dense(x), gradient);
        let value = dot(x, gradient) + 2.0 * dot(x, b);
        gradient.iter_mut().zip(b).for_each(|(entry, b)| *entry = 2.0 * (*entry + b));
        value
    }

    fn hessian(&self, _: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(self.hessian.block(indices))
    }

    fn is_convex(&self) -> bool {
        self.has_minimum()
    }

    fn is_quadratic(&self) -> bool {
        self.has_minimum()
    }

    fn refit_work(&self, size: usize) -> f64 {
        ((self.dimension() + 100) * (size + 4) * (size + 4)) as f64
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(spectral_norm(&self.hessian))
    }

    fn pair_lipschitz(&self) -> Option<f64> {
        Some(pair_lipschitz(&self.hessian))
    }

    fn scales(&self) -> Option<&[f64]> {
        Some(&self.norms)
    }

    /// The best single coordinate lowers f by max hⱼ², which sets the scale.
    fn resolution(&self) -> Resolution {
        Resolution::of_sum(self.linear.iter().fold(0.0, |most, h| (h * h).max(most)))
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        if !self.has_minimum() {
            return optimizers::refit(self, support, start, scope);
        }
        let mut search = GramSearch::new(self, scope);
        search.go_to(support, start);
        let is_deficient = search.support().len() < support.len();
        let status = if is_deficient { Status::RankDeficient } else { Status::Converged };
        let (x, value) = (search.point(), search.value());
        // Q has no digits to say how flat f is along a column that was left out. Unless the slope there is zero
        // to rounding, f may fall by any amount.
        let gap =
            if support.iter().all(|&j| search.is_level_along(j)) { 0.0 } else { f64::INFINITY };
        let rounding = self.rounding(&x, value);
        Fit::new(x, value, status).with_bound(gap, rounding)
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        let terms: f64 = x.iter().map(|(j, entry)| entry.abs() * self.norms[j]).sum();
        QUADRATIC_ROUNDING * terms * terms + SUM_ROUNDING * value.abs()
    }

    fn convexity(&self, _: &Scope, budget: f64) -> Option<Convexity<'_>> {
        let order = self.dimension();
        let find = || {
            let matrix = (0..order).flat_map(|j| self.column(j, &mut |_| Vec::new()).to_vec());
            let shape = Vec::from_iter(self.norms.iter().map(|&norm| f64::from(norm > 0.0)));
            WholeGram::new(matrix.collect(), INPUT_ASYMMETRY, &vec![0.0; order], &shape)
        };
        let has_room = self.data.operator().is_dense() || order <= MOST_MADE_DENSE;
        (has_room && WholeGram::work(order) <= budget)
            .then(|| self.whole_gram.get_or_init(find))?
            .convexity(self)
    }

    fn gradient_work(&self) -> f64 {
        (self.dimension() * (self.dimension() + 10) + 2000) as f64
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(GramCoordinates::new(self, x))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if self.has_minimum() {
            Box::new(Guarded::new(self, scope, GramSearch::new(self, scope)))
        } else {
            optimizers::support_search(self, scope)
        }
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if self.has_minimum() {
            Box::new(Guarded::new(self, scope, ConstrainedSearch::new(self, scope)))
        } else {
            optimizers::support_search(self, scope)
        }
    }
}

impl ScaledQuadratic for Quadratic<'_> {
    fn norms(&self) -> &[f64] {
        &self.norms
    }

    fn linear(&self) -> &[f64] {
        &self.linear
    }

    fn constant(&self) -> f64 {
        0.0
    }

    fn column(&self, index: usize, _: &mut dyn FnMut(usize) -> Vec<usize>) -> Arc<[f64]> {
        let column = self.data.columns_at(&[index]);
        let scaled = |(j, entry): (usize, &f64)| match *entry {
            0.0 => 0.0,
            _ if j == index => 1.0,
            entry => entry / (self.norms[j] * self.norms[index]),
        };
        column.iter().enumerate().map(scaled).collect()
    }

    /// There is nothing more accurate than Q, but refits say what they cannot resolve.
    fn accurate_search<'s>(&'s self, scope: &Scope) -> Option<Box<dyn SupportSearch + 's>> {
        Some(optimizers::support_search(self, scope))
    }

    fn column_work(&self) -> f64 {
        self.dimension() as f64
    }
}
