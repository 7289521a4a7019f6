//! Phase retrieval from Fourier magnitudes, where FFTs search all coordinates at once.

use std::sync::Arc;

use sparse_core::registry::Input;
use sparse_core::{Data, Error, Operator, Result, SparseVector, register_objective, settings};
use sparse_linalg::Fourier;
use sparse_linalg::kernels::dot;

use super::QuadraticMeasurements;
use super::measurements::{Evaluation, Magnitudes, MeasurementMap};
use super::polynomial::Quartic;

/// The size of a signal or of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(untagged, expecting = "expected a length, or [rows, columns]")]
#[non_exhaustive]
pub enum Shape {
    /// A number of samples.
    Length(usize),
    /// Rows and columns.
    Image([usize; 2]),
}

impl Shape {
    fn axes(self) -> [usize; 2] {
        match self {
            Self::Length(length) => [1, length],
            Self::Image(axes) => axes,
        }
    }
}

settings! {
    /// Settings of [`QuadraticMeasurements::fourier`].
    pub struct FourierSettings {
        /// The signal's length, or an image's rows and columns, as in `64` or `[16,16]`. Without
        /// it, half of the grid along each axis.
        shape: Option<Shape> = None,
        /// The rows and columns of an image's magnitudes, which are given row after row.
        grid: Option<Shape> = None,
    }
}

register_objective! {
    name: "fourier-phase-retrieval",
    description: "Σ (|DFT(x)|² − c)², from the squared magnitudes alone",
    settings: FourierSettings,
    build: |data: &Data<'_>, settings| QuadraticMeasurements::fourier(data.response(), settings),
    input: Input::Measurements,
}

impl QuadraticMeasurements<'static> {
    /// Σ (|Fx|ᵢ² − cᵢ)² for the DFT F of a real signal or image padded with zeros, and the
    /// `squared_magnitudes` c. It determines x only up to sign, shift and reversal.
    ///
    /// # Errors
    /// The shapes do not agree, or a measurement is not finite.
    pub fn fourier(squared_magnitudes: &[f64], settings: &FourierSettings) -> Result<Self> {
        let count = Data::without_matrix(squared_magnitudes)?.rows();
        let grid = settings.grid.map_or([1, count], Shape::axes);
        if grid[0].checked_mul(grid[1]) != Some(count) {
            let reason = format!("is {} × {}, but there are {count} magnitudes", grid[0], grid[1]);
            return Err(Error::invalid("setting `grid`", reason));
        }
        let shape = settings.shape.map_or(grid.map(|size| size.div_ceil(2)), Shape::axes);
        let magnitudes =
            Magnitudes { operator: Arc::new(Fourier::two_dimensional(shape, grid)?), count };
        let spectrum =
            Spectrum { magnitudes, full_grid: Fourier::two_dimensional(grid, grid)?, shape, grid };
        Self::of(Arc::new(spectrum), squared_magnitudes)
    }
}

struct Spectrum {
    magnitudes: Magnitudes<'static>,
    /// The transform of a signal that fills the grid. `coordinate_quartics` reads it at twice the
    /// index of a sample, which may lie outside the signal.
    full_grid: Fourier,
    shape: [usize; 2],
    grid: [usize; 2],
}

impl MeasurementMap for Spectrum {
    fn dimension(&self) -> usize {
        self.magnitudes.dimension()
    }

    fn evaluate(&self, x: SparseVector, targets: &[f64]) -> Evaluation {
        self.magnitudes.evaluate(x, targets)
    }

    fn weighted_products(&self, at: &Evaluation, weights: &[f64], out: &mut [f64]) {
        self.magnitudes.weighted_products(at, weights, out);
    }

    fn coordinate_terms(&self, at: &Evaluation, indices: &[usize]) -> (Vec<f64>, Vec<f64>) {
        self.magnitudes.coordinate_terms(at, indices)
    }

    fn weighted_submatrix(&self, weights: &[f64], indices: &[usize]) -> Vec<f64> {
        self.magnitudes.weighted_submatrix(weights, indices)
    }

    fn magnitudes(&self) -> Option<(&Magnitudes<'_>, bool)> {
        Some((&self.magnitudes, true))
    }

    fn on_coordinates(&self, indices: &[usize]) -> Arc<dyn MeasurementMap> {
        self.magnitudes.on_coordinates(indices)
    }

    /// The symmetries are the cyclic shifts of the grid, with or without reversal. So the overlaps
    /// are the entries of the cyclic correlation and the cyclic convolution of x and y.
    fn best_overlap(&self, x: &SparseVector, y: &SparseVector) -> f64 {
        let [height, width] = self.grid;
        let place = |index: usize| (index / self.shape[1], index % self.shape[1]);
        let mut overlaps = vec![[0.0; 2]; height * width];
        for ((i, a), (j, b)) in x.iter().flat_map(|own| y.iter().map(move |other| (own, other))) {
            let ((p, q), (r, s)) = (place(i), place(j));
            overlaps[(p + height - r) % height * width + (q + width - s) % width][0] += a * b;
            overlaps[(p + r) % height * width + (q + s) % width][1] += a * b;
        }
        overlaps.iter().flatten().fold(0.0, |most, overlap: &f64| overlap.abs().max(most))
    }

    /// Finds the coefficients of all coordinates with two FFTs.
    ///
    /// Let u = Fx, and let M be the number of frequencies. In the notation of the default method,
    /// a = |Fᵢⱼ|² = 1 and p = Re(F̄ᵢⱼuᵢ). Then Σa² = M and Σpa = M·xⱼ. The sum Σrp is entry j of a
    /// transform of the products rᵢuᵢ. Finally Σp² = ½Σ|uᵢ|² + ½Re Σ F̄ᵢⱼ²uᵢ², whose last sum is
    /// entry 2j of a transform of the squares uᵢ².
    fn coordinate_quartics(&self, at: &Evaluation, indices: &[usize]) -> Vec<Quartic> {
        let count = self.magnitudes.count;
        let (real, imaginary) = at.image.split_at(count);
        let parts = || real.iter().zip(imaginary);
        let squares: Vec<_> =
            parts().map(|(a, b)| a * a - b * b).chain(parts().map(|(a, b)| 2.0 * a * b)).collect();
        let (mut doubled, mut slopes) = (vec![0.0; count], vec![0.0; self.dimension()]);
        self.full_grid.apply_transpose(&squares, &mut doubled);
        self.weighted_products(at, &at.residuals, &mut slopes);

        let shared = 2.0 * dot(&at.image, &at.image) + 2.0 * at.residuals.iter().sum::<f64>();
        let quartic = |&j: &usize| {
            let (row, column) =
                (2 * (j / self.shape[1]) % self.grid[0], 2 * (j % self.shape[1]) % self.grid[1]);
            let total = count as f64;
            [
                4.0 * slopes[j],
                shared + 2.0 * doubled[row * self.grid[1] + column],
                4.0 * total * at.x.get(j),
                total,
            ]
        };
        indices.iter().map(quartic).collect()
    }
}
