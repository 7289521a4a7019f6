//! The compiled half of the `sparsefit` Python package.
//!
//! The Python half brings arguments into a few plain forms. Arrays are borrowed, and everything else
//! travels as JSON, so that no setting is mirrored by hand.

mod callbacks;
mod frames;
mod hooks;
mod job;
mod matrix;
mod pages;
mod plan;
mod regression;
mod reply;
mod request;
mod shutdown;
mod solve;
mod workers;

use pyo3::prelude::*;

#[pymodule]
fn _sparsefit(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(solve::minimize, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve_batch, module)?)?;
    module.add_function(wrap_pyfunction!(regression::fit, module)?)?;
    module.add_function(wrap_pyfunction!(regression::rewrite_model, module)?)?;
    module.add_function(wrap_pyfunction!(solve::fills_its_support, module)?)?;
    module.add_function(wrap_pyfunction!(regression::concordance, module)?)?;
    module.add_function(wrap_pyfunction!(pages::page, module)?)?;
    module.add_function(wrap_pyfunction!(pages::regression_page, module)?)?;
    module.add_function(wrap_pyfunction!(pages::certificate_page, module)?)?;
    module.add_function(wrap_pyfunction!(workers::answer_block, module)?)?;
    module.add_function(wrap_pyfunction!(workers::summarize_block, module)?)?;
    let close = wrap_pyfunction!(shutdown::close, module)?;
    module.py().import("atexit")?.call_method1("register", (close,))?;
    module.add_class::<frames::Table>()?;
    module.add_class::<hooks::Fold>()?;
    module.add_function(wrap_pyfunction!(frames::predict, module)?)
}
