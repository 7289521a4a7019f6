//! A matrix on Dask's workers, as the client sees it.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use sparse_core::{ColumnSummary, Operator, SparseVector};
use sparse_linalg::cluster::{Cells, Cluster, Round, Totals, Triangle, Workers};

use crate::callbacks::fill;
use crate::cells::Vector;
use crate::job::Callee;

/// A `Distributed` of the Python half.
#[derive(Clone)]
pub(crate) struct DaskMatrix {
    pub(crate) callee: Callee,
    pub(crate) shape: (usize, usize),
}

/// `weights`, unless all are 1.
fn unless_ones(weights: &[f64]) -> Option<Vec<f64>> {
    weights.iter().any(|&weight| weight != 1.0).then(|| weights.to_vec())
}

fn array<'py>(object: &Bound<'py, PyAny>, entries: Vec<f64>) -> Bound<'py, PyArray1<f64>> {
    entries.into_pyarray(object.py())
}

impl Operator for DaskMatrix {
    fn rows(&self) -> usize {
        self.shape.0
    }

    fn columns(&self) -> usize {
        self.shape.1
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let (support, values) = (x.support().to_vec(), x.values().to_vec());
        fill(&self.callee, out, |object| {
            object.call_method1("apply", (support, array(object, values)))
        });
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let vectors = vectors.to_vec();
        fill(&self.callee, out, |object| {
            object.call_method1("apply_transpose", (array(object, vectors),))
        });
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let indices = indices.to_vec();
        fill(&self.callee, out, |object| object.call_method1("columns", (indices,)));
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let (vector, weights) = (vector.to_vec(), unless_ones(weights));
        let mut figures = vec![0.0; 3 * self.columns()];
        fill(&self.callee, &mut figures, |object| {
            let weights = weights.map(|weights| array(object, weights));
            object.call_method1("summarize", (array(object, vector), weights))
        });
        figures
            .as_chunks()
            .0
            .iter()
            .map(|&[mean, spread, product]| ColumnSummary::new(mean, spread, product))
            .collect()
    }

    fn remote(&self) -> Option<Box<dyn std::any::Any>> {
        Some(Box::new(Cluster { workers: Arc::new(self.clone()), scaling: None }))
    }
}

impl Workers for DaskMatrix {
    fn triangles(&self, cells: &Cells<'_>) -> Option<Vec<Triangle>> {
        let (labels, weights) = (cells.labels.to_vec(), unless_ones(cells.weights));
        let beside = cells.beside.concat();
        self.callee.call(|object| {
            let weights = weights.map(|weights| array(object, weights));
            let rows = (labels.into_pyarray(object.py()), weights, array(object, beside));
            let found: Vec<[Vector<'_>; 2]> = object.call_method1("triangles", rows)?.extract()?;
            let triangle = |[anchor, root]: &[Vector<'_>; 2]| Triangle {
                anchor: anchor.as_array().to_vec(),
                root: root.as_array().to_vec(),
            };
            Ok(found.iter().map(triangle).collect())
        })
    }

    fn attach(&self, response: &[f64], weights: &[f64], offset: Option<&[f64]>) -> Arc<Round> {
        let rows = [Some(response.to_vec()), unless_ones(weights), offset.map(<[f64]>::to_vec)];
        let function = self.callee.call(|object| {
            let rows = rows.map(|column| column.map(|column| array(object, column)));
            Ok(object.call_method1("attach", (rows,))?.unbind())
        });
        let function = function.map(|function| self.callee.with_object(function));
        Arc::new(move |questions: &str| {
            let questions = questions.to_owned();
            function.as_ref()?.call(|function| {
                let [sums, maxima]: [Vector<'_>; 2] = function.call1((questions,))?.extract()?;
                Ok(Totals { sums: sums.as_array().to_vec(), maxima: maxima.as_array().to_vec() })
            })
        })
    }
}
