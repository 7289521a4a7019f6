//! A thin QR factorisation that grows by columns and leaves out dependent ones.
//!
//! Each column is projected against Q by classical Gram-Schmidt, and once more if the first pass cancelled
//! most of it. That keeps Q orthogonal to working precision.
//! Source: Daniel, Gragg, Kaufman and Stewart, *Mathematics of Computation* 30 (1976).

use sparse_core::tolerance::INVOLVED_IN_DEPENDENCE;

use crate::kernels::{add_combination, dot, products};

/// A = QR for the independent columns pushed so far, by Gram-Schmidt with reorthogonalisation.
#[derive(Clone, Debug)]
pub struct Qr {
    rows: usize,
    /// The orthonormal columns of Q, end to end.
    basis: Vec<f64>,
    /// The columns of R down to the diagonal.
    upper: Vec<Vec<f64>>,
    /// The norm of each column of A, and the factor by which its direction in Q magnifies rounding errors.
    norms: Vec<f64>,
    sensitivities: Vec<f64>,
}

/// A column as a factorisation has seen it.
#[derive(Clone, Debug)]
pub struct Appended {
    /// Its coordinates in Q, which end with its own direction if it is independent.
    pub coordinates: Vec<f64>,
    /// A part of it that has no more than this norm may be rounding error.
    pub noise: f64,
    /// Whether it has become a column of the factorisation.
    pub is_independent: bool,
}

impl Qr {
    /// A column is dependent when what is new in it is less than this share of the norms of the terms that
    /// cancel: its own, and those of the multiples of other columns that explain the rest.
    pub const DEPENDENT: f64 = crate::tolerance::QR_DEPENDENCE;

    /// The factorisation of no columns of `rows` entries.
    pub fn new(rows: usize) -> Self {
        Self {
            rows,
            basis: Vec::new(),
            upper: Vec::new(),
            norms: Vec::new(),
            sensitivities: Vec::new(),
        }
    }

    /// Takes from `vector` its part in the span of Q, and returns that part's coordinates.
    ///
    /// A projection that removes most of the vector leaves a rest that is largely rounding error, and
    /// so not orthogonal to Q. A second projection always suffices.
    pub fn project_out(&self, vector: &mut [f64]) -> Vec<f64> {
        let column = |k: usize| self.direction(k);
        let mut total = vec![0.0; self.upper.len()];
        let mut parts = total.clone();
        for _ in 0..2 {
            products(&mut parts, vector, column);
            total.iter_mut().zip(&parts).for_each(|(total, part)| *total += part);
            parts.iter_mut().for_each(|part| *part = -*part);
            add_combination(vector, &parts, column);
            if dot(vector, vector) > dot(&parts, &parts) {
                break;
            }
        }
        total
    }

    /// Appends `column` unless it is [dependent](Self::DEPENDENT), and says whether it did.
    pub fn push(&mut self, column: Vec<f64>) -> bool {
        self.append(column).is_independent
    }

    /// As [`push`](Self::push), with all that was learnt of the column. This method is internal to Sparsefit's own
    /// crates, and may change in any release.
    pub fn append(&mut self, mut column: Vec<f64>) -> Appended {
        let norm = dot(&column, &column).sqrt();
        let mut coordinates = self.project_out(&mut column);
        let (rest, mut multiples) = (dot(&column, &column).sqrt(), coordinates.clone());
        self.solve_upper(&mut multiples);
        let terms = norm + multiples.iter().zip(&self.norms).map(|(w, n)| w.abs() * n).sum::<f64>();
        // Beside columns that are themselves nearly dependent, any column has huge multiples. It is kept if a
        // fair part of it is new.
        let noise = (Self::DEPENDENT * terms).min(INVOLVED_IN_DEPENDENCE * norm);
        let is_independent = rest > noise;
        if is_independent {
            self.basis.extend(column.iter().map(|entry| entry / rest));
            coordinates.push(rest);
            self.upper.push(coordinates.clone());
            self.norms.push(norm);
            self.sensitivities.push(terms / rest);
        }
        Appended { coordinates, noise, is_independent }
    }

    /// The x that minimises ‖Ax − b‖. `b` becomes the residual b − Ax.
    pub fn solve(&self, b: &mut [f64]) -> Vec<f64> {
        let mut x = self.project_out(b);
        self.solve_upper(&mut x);
        x
    }

    /// The number of independent columns.
    pub fn rank(&self) -> usize {
        self.upper.len()
    }

    /// Column `k` of Q.
    pub fn direction(&self, k: usize) -> &[f64] {
        &self.basis[k * self.rows..][..self.rows]
    }

    /// The factor by which the span of Q magnifies a relative change in the columns.
    pub fn sensitivity(&self) -> f64 {
        self.sensitivities.iter().copied().fold(1.0, f64::max)
    }

    /// Keeps only the first `rank` columns.
    pub fn truncate(&mut self, rank: usize) {
        self.basis.truncate(rank * self.rows);
        self.upper.truncate(rank);
        self.norms.truncate(rank);
        self.sensitivities.truncate(rank);
    }

    /// Overwrites v with R⁻¹v.
    pub fn solve_upper(&self, vector: &mut [f64]) {
        for (k, column) in self.upper.iter().enumerate().rev() {
            vector[k] /= column[k];
            let entry = vector[k];
            vector[..k].iter_mut().zip(column).for_each(|(x, r)| *x -= r * entry);
        }
    }

    /// Overwrites v with R⁻ᵀv.
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        for (k, column) in self.upper.iter().enumerate() {
            vector[k] = (vector[k] - dot(&column[..k], vector)) / column[k];
        }
    }
}
