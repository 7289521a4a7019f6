//! A model as a function of a few coordinates, whose columns are at hand.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::tolerance::SUM_ROUNDING;
use sparse_core::{Objective, Resolution, SparseVector};
use sparse_linalg::kernels::{add_combination, products, vectorized};
use sparse_linalg::parallel;

use super::loss::PANEL;
use super::{Hessian, PredictorModel};
use crate::tolerance::PREDICTOR_ROUNDING;

/// The coordinates that belong to one output: their positions in z, and their columns.
#[derive(Clone, Default)]
pub(super) struct Output {
    pub(super) positions: Vec<usize>,
    pub(super) columns: Vec<Arc<[f64]>>,
}

/// z ↦ the loss at η = `base` + Bz, plus the ridge on z and a constant.
#[derive(Clone)]
pub(super) struct OnSupport<'m> {
    pub(super) model: &'m PredictorModel<'m>,
    /// The coordinate of x that each entry of z stands for.
    pub(super) indices: Vec<usize>,
    pub(super) outputs: Vec<Output>,
    /// For each of the loss's parameters in z, its position there and its place in η.
    parameters: Vec<(usize, usize)>,
    pub(super) base: Vec<f64>,
    constant: f64,
}

impl<'m> OnSupport<'m> {
    pub(super) fn new(
        model: &'m PredictorModel<'m>,
        indices: &[usize],
        base: Vec<f64>,
        constant: f64,
    ) -> Self {
        let (width, first_parameter) = (model.outputs, model.coefficients());
        let of_columns = indices.iter().filter(|&&index| index < first_parameter);
        let distinct =
            of_columns.map(|index| index / width).sorted_unstable().dedup().collect_vec();
        let columns = model.linear.columns.at(&distinct);
        let (mut outputs, mut parameters) = (vec![Output::default(); width], Vec::new());
        for (position, &index) in indices.iter().enumerate() {
            if index >= first_parameter {
                parameters.push((position, model.rows() * width + index - first_parameter));
            } else if !model.is_idle(index) {
                let column = &columns[distinct.partition_point(|&other| other < index / width)];
                outputs[index % width].positions.push(position);
                outputs[index % width].columns.push(Arc::clone(column));
            }
        }
        Self { model, indices: indices.to_vec(), outputs, parameters, base, constant }
    }

    /// The arithmetic that reading the columns is worth. A tall one has to come from beyond the cache of a core.
    fn pass_work(&self) -> usize {
        4 * self.model.rows() * self.indices.len()
    }

    /// Adds Bz to `eta`.
    fn add_image(&self, z: &[f64], eta: &mut [f64]) {
        let used = |output: &Output| -> (Vec<f64>, Vec<usize>) {
            output
                .positions
                .iter()
                .enumerate()
                .filter(|(_, k)| z[**k] != 0.0)
                .map(|(own, &k)| (z[k], own))
                .unzip()
        };
        let (used, rows) = (self.outputs.iter().map(used).collect_vec(), self.model.rows());
        parallel::panels(
            &mut eta[..rows * used.len()],
            rows,
            PANEL,
            self.pass_work(),
            |first, panel| {
                for ((output, (entries, own)), eta) in self.outputs.iter().zip(&used).zip(panel) {
                    add_combination(eta, entries, |k| &output.columns[own[k]][first..]);
                }
            },
        );
        self.parameters.iter().for_each(|&(position, place)| eta[place] += z[position]);
    }

    /// Bz.
    pub(super) fn image(&self, z: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.base.len()];
        self.add_image(z, &mut image);
        image
    }

    /// η.
    pub(super) fn predict(&self, z: &[f64]) -> Vec<f64> {
        let mut eta = self.base.clone();
        self.add_image(z, &mut eta);
        eta
    }

    /// Writes Bᵀ`vector` + 2Λz to `out`, where Λ holds the ridge of each coordinate.
    fn pull_back(&self, vector: &[f64], z: &[f64], out: &mut [f64]) {
        for ((out, &index), z) in out.iter_mut().zip(&self.indices).zip(z) {
            *out = 2.0 * self.model.ridge_at(index) * z;
        }
        let rows = self.model.rows();
        let of_panel = |first: usize| {
            let of_output = |(output, vector): (&Output, &[f64])| {
                let mut sums = vec![0.0; output.positions.len()];
                products(&mut sums, &vector[first..rows.min(first + PANEL)], |k| {
                    &output.columns[k][first..]
                });
                sums
            };
            self.outputs.iter().zip(vector.chunks(rows)).flat_map(of_output).collect_vec()
        };
        for sums in parallel::map((0..rows).step_by(PANEL), self.pass_work(), of_panel) {
            let positions = self.outputs.iter().flat_map(|output| &output.positions);
            positions.zip(sums).for_each(|(&position, sum)| out[position] += sum);
        }
        self.parameters.iter().for_each(|&(position, place)| out[position] += vector[place]);
    }

    /// (BᵀHB + 2Λ)·`vector`, for the `hessian` H of the loss.
    pub(super) fn multiply(&self, hessian: &Hessian<'_>, vector: &[f64]) -> Vec<f64> {
        let (mut bent, mut product) = (vec![0.0; self.base.len()], vec![0.0; vector.len()]);
        (hessian.product)(&self.image(vector), &mut bent);
        self.pull_back(&bent, vector, &mut product);
        product
    }
}

impl Objective for OnSupport<'_> {
    fn dimension(&self) -> usize {
        self.indices.len()
    }

    fn value_and_gradient(&self, z: &[f64], gradient: &mut [f64]) -> f64 {
        let (loss, slopes) = self.model.evaluate(&self.predict(z));
        self.pull_back(&slopes, z, gradient);
        let penalties = self.indices.iter().zip(z).map(|(&j, z)| self.model.ridge_at(j) * z * z);
        loss + penalties.sum::<f64>() + self.constant
    }

    fn hessian(&self, z: &SparseVector, positions: &[usize]) -> Option<Vec<f64>> {
        let indices = positions.iter().map(|&k| self.indices[k]).collect_vec();
        let hessian = self.model.loss.hessian(&self.predict(&z.to_dense()));
        Some(self.model.hessian_on(&hessian, &indices))
    }

    fn is_convex(&self) -> bool {
        self.model.is_convex()
    }

    fn lower_bound(&self) -> Option<f64> {
        self.model.lower_bound()
    }

    fn resolution(&self) -> Resolution {
        self.model.resolution()
    }

    /// Each entry of η is off by a share of the terms that make it up. The errors have random signs, so they add up
    /// as squares.
    fn rounding(&self, z: &SparseVector, value: f64) -> f64 {
        let (z, mut sizes) = (z.to_dense(), self.base.iter().map(|eta| eta.abs()).collect_vec());
        for (output, sizes) in self.outputs.iter().zip(sizes.chunks_mut(self.model.rows())) {
            vectorized(
                #[inline(always)]
                || {
                    for (&k, column) in output.positions.iter().zip(&output.columns) {
                        let entry = z[k];
                        sizes
                            .iter_mut()
                            .zip(column.iter())
                            .for_each(|(size, a)| *size += (entry * a).abs());
                    }
                },
            );
        }
        self.parameters.iter().for_each(|&(position, place)| sizes[place] += z[position].abs());
        let slopes = self.model.evaluate(&self.predict(&z)).1;
        let squares: f64 = sizes.iter().zip(slopes).map(|(size, g)| (size * g).powi(2)).sum();
        PREDICTOR_ROUNDING * squares.sqrt() + SUM_ROUNDING * (self.model.magnitude() + value.abs())
    }

    /// The default refit takes this for the work of 10 + 3·`size` evaluations.
    fn refit_work(&self, size: usize) -> f64 {
        (10 + 3 * size) as f64 * (self.gradient_work() + (4 * size * size) as f64)
    }

    fn gradient_work(&self) -> f64 {
        self.model.evaluation_work(self.indices.len())
    }
}

impl PredictorModel<'_> {
    /// f on the coordinates at `indices`, with all others at zero.
    pub(super) fn on(&self, indices: &[usize]) -> OnSupport<'_> {
        OnSupport::new(self, indices, self.origin(), 0.0)
    }
}
