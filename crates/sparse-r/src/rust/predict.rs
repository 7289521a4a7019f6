//! What is done with a model: its description and its predictions.

use savvy::Result;
use serde_json::{Value, json};
use sparse_model::{Model, Prediction, Unseen};
use sparse_report::picture::Picture;
use sparse_report::{FormulaReport, Page};

use crate::job::Job;
use crate::lists::Input;

/// The text of the file of `model`, and all that R's methods need to know of it.
pub(crate) fn description(model: &Model) -> Value {
    json!({
        "file": model.to_json(),
        "objective": model.objective,
        "target_kind": model.target_kind(),
        "intercepts": if model.intercepts.is_empty() { json!([model.intercept]) } else { json!(model.intercepts) },
        "coefficients": model.coefficients,
        "labels": model.classes.as_ref().map_or(&model.labels[..], |both| both),
        "thresholds": model.thresholds,
        "variables": model.variables(),
        "strata": model.strata_variables(),
        "offset": model.offset,
        "exposure": model.exposure,
        "terms": model.terms,
        "first_name": model.first_name,
        "log_target": model.log_target,
        "formula": FormulaReport::new(model),
        "effects": Picture::of_effects(model),
    })
}

/// That of the model in a file, with its page.
pub(crate) fn describe(input: &Input) -> Result<Value> {
    let model = Model::from_json(&input.parse::<String>("model")?)?;
    let mut reply = description(&model);
    reply["page"] = Page::of_model(&model, &[]).text().into();
    Ok(reply)
}

/// The linear predictors, output after output, and the means, row after row. With a `level` come the ends of intervals, and with `times` the
/// chances to survive them.
pub(crate) fn predict(input: &Input, job: Job) -> Result<Value> {
    let (model, frame) =
        (Model::from_json(&input.parse::<String>("model")?)?, input.frame("columns")?);
    let how = Prediction::default()
        .unseen(input.parse::<Unseen>("unseen")?)
        .spelling(crate::spelling::argument);
    let (level, times) =
        (input.parse::<Option<f64>>("level")?, input.parse::<Option<Vec<f64>>>("times")?);
    job.run(|_| {
        let linear = model.linear(&frame, &how)?;
        let means = model.family()?.predict(&linear.eta, &model.parameter_values());
        let intervals = level.map(|level| model.intervals(&means, level)).transpose()?.map(Vec::into_flattened);
        let survival = times.map(|times| model.strata_in(&frame, &how).map(|strata| model.survival(&means, &strata, &times))).transpose()?;
        Ok(json!({ "linear": linear.eta.concat(), "means": means, "intervals": intervals, "survival": survival, "notices": linear.notices }))
    })
}
