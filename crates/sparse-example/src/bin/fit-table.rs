//! Fits a column of a table, saves the model, and predicts from the saved file.

use std::error::Error;
use std::{env, fs};

use sparse_core::Options;
use sparse_io::Reader;
use sparse_model::{Encoder, Model, Prediction, Regression, Selection};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [table_path, target_name, model_path] = &arguments[..] else {
        return Err("usage: fit-table TABLE TARGET MODEL".into());
    };

    // Read the table. The delimiter, the decimal mark and the encoding are detected. Categories
    // become indicators, dates become days, and the rows with a missing value are left out.
    let reader = Reader::default();
    let design = Encoder::default().target(target_name).read(&reader, table_path)?;
    for notice in &design.notices {
        eprintln!("note: {notice}");
    }

    // Fit least squares, and choose the number of columns.
    let data = design.data()?;
    let regression = Regression::default();
    let selected = regression.select_any_size(&data, &Selection::auto(), Options::default())?;
    let fitted = &selected.path[selected.chosen];

    println!("{}", selected.explanation());
    println!("intercept: {:.3}", fitted.intercept);
    for (column, coefficient) in fitted.coefficients.iter() {
        println!("{}: {coefficient:.3}", design.terms[column]);
    }

    // Save the model. `sparsefit predict` reads the same file.
    fs::write(model_path, design.model(&regression.objective, fitted).to_json())?;

    // Load it and predict. Variables are matched by name, so they may come from another table.
    let model = Model::from_json(&fs::read_to_string(model_path)?)?;
    let predicted = model.predict_file(&reader, table_path, &Prediction::default())?;
    println!("prediction for the first row: {:.3}", predicted.means[0]);
    Ok(())
}
