//! The compiled half of the `sparsefit` Python package.
//!
//! The Python half brings arguments into a few plain forms. Arrays are borrowed, and everything else travels as JSON to
//! and from `sparse-engine`, so that no option is mirrored by hand.
//!
//! A downstream crate ships its objectives and solvers to Python with [`module!`].

mod call;
mod callbacks;
mod cells;
mod distributed;
mod fit;
mod job;
mod matrix;
mod pages;
mod predict;
mod row_loss;
mod shutdown;
mod solve;
mod spelling;
mod workers;

use pyo3::prelude::*;

/// Defines a Python extension module of this name, which is the compiled half with all objectives and solvers that the
/// calling crate links. Call it in the root file of that crate.
///
/// The wheel must list that module as an entry point of the group `sparsefit.plugins`. The `sparsefit` package then turns
/// to it for any objective or solver that it does not have itself.
#[macro_export]
macro_rules! module {
    ($name:ident) => {
        mod __sparsefit_module {
            pub(crate) use $crate::__private::pyo3;

            #[pyo3::pymodule(crate = "crate::__sparsefit_module::pyo3")]
            fn $name(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
                $crate::__private::fill(module)
            }
        }
    };
}

/// What the exported macro expands to. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use pyo3;

    pub fn fill(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::_sparsefit(module)
    }
}

#[pymodule]
fn _sparsefit(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    let functions = [
        wrap_pyfunction!(fit::fit, module),
        wrap_pyfunction!(fit::has, module),
        wrap_pyfunction!(fit::traits, module),
        wrap_pyfunction!(predict::predict, module),
        wrap_pyfunction!(predict::intervals, module),
        wrap_pyfunction!(predict::offsets, module),
        wrap_pyfunction!(predict::survival, module),
        wrap_pyfunction!(predict::concordance, module),
        wrap_pyfunction!(predict::amounts, module),
        wrap_pyfunction!(predict::terms, module),
        wrap_pyfunction!(predict::shares, module),
        wrap_pyfunction!(predict::rewrite_model, module),
        wrap_pyfunction!(solve::solve, module),
        wrap_pyfunction!(solve::minimize, module),
        wrap_pyfunction!(solve::solve_batch, module),
        wrap_pyfunction!(solve::require_an_end, module),
        wrap_pyfunction!(pages::regression_page, module),
        wrap_pyfunction!(pages::score_limits, module),
        wrap_pyfunction!(pages::formula, module),
        wrap_pyfunction!(predict::side_by_side, module),
        wrap_pyfunction!(pages::label, module),
        wrap_pyfunction!(pages::model_page, module),
        wrap_pyfunction!(pages::certificate_page, module),
        wrap_pyfunction!(workers::answer_block, module),
        wrap_pyfunction!(workers::summarize_block, module),
    ];
    for function in functions {
        module.add_function(function?)?;
    }
    let close = wrap_pyfunction!(shutdown::close, module)?;
    module.py().import("atexit")?.call_method1("register", (close,)).map(drop)
}
