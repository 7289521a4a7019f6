//! Fits a column of a table, saves the model, and predicts from the saved file.

use std::error::Error;
use std::{env, fs};

use sparse_core::{Data, Options};
use sparse_io::{Cells, Column, Reader};
use sparse_model::{Design, Model, Regression, Selection, Values, Variable};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [table_path, target_name, model_path] = &arguments[..] else {
        return Err("usage: fit-table TABLE TARGET MODEL".into());
    };

    // Read the table. The delimiter, the decimal mark and the encoding are detected.
    let table = Reader::default().table(table_path)?;
    let mut predictors = table.columns.iter().map(variable).collect::<Result<Vec<_>, _>>()?;
    let target = predictors.remove(table.find(target_name)?);

    // Turn categories into indicators, and leave out the rows with a missing value.
    let is_binary = false;
    let design = Design::new(predictors.clone(), &target, &[], is_binary)?;
    for notice in table.notices.iter().chain(&design.notices) {
        eprintln!("note: {notice}");
    }

    // Fit least squares, and choose the number of columns.
    let data = Data::new(design.matrix.clone(), &design.response)?;
    let regression = Regression::default();
    let selected = regression.select_any_size(&data, &Selection::auto(), Options::default())?;
    let fitted = &selected.path[selected.chosen];

    println!("{}", selected.explanation());
    println!("intercept: {:.3}", fitted.intercept);
    for (column, coefficient) in fitted.coefficients.iter() {
        println!("{}: {coefficient:.3}", design.terms[column]);
    }

    // Save the model. `sparsefit predict` reads the same file.
    let mut model = Model::new(&regression.objective, fitted, &design.terms);
    model.target = Some(target.name().into());
    model.classes = design.classes;
    fs::write(model_path, model.to_json())?;

    // Load it and predict. Variables are matched by name, so they may come from another table.
    let model = Model::from_json(&fs::read_to_string(model_path)?)?;
    let predictions = model.predict(&predictors, table.rows.len())?;
    println!("prediction for the first row: {:.3}", predictions[0]);
    Ok(())
}

/// A column of `sparse-io` as a variable of `sparse-model`.
fn variable(column: &Column) -> Result<Variable, Box<dyn Error>> {
    let values = match column.cells.clone()? {
        Cells::Numbers(numbers) => Values::Numbers(numbers),
        Cells::Text(levels) => Values::Levels(levels),
        _ => return Err(format!("`{}` holds neither numbers nor text", column.name).into()),
    };
    Ok(Variable::new(&column.name, values))
}
