//! A fit, and the questions on its uncertainty.

use savvy::{Result, StringSexp};
use serde_json::{Value, json};
use sparse_engine::{Answers, Fit, FitRequest, Host, When};
use sparse_model::{Encoder, Faults, Model};

use crate::job::Job;
use crate::lists::Input;

/// What `task` makes of the request of `input`, once that is posed on its data.
fn posed(
    input: &Input,
    job: Job,
    task: impl FnOnce(&Fit<'_>, &Host) -> std::result::Result<Value, Faults> + Send,
) -> Result<Value> {
    let (request, others, matrix) =
        (input.parse::<FitRequest>("request")?, input.frame("others")?, input.matrix()?);
    let (columns, operator) =
        (input.frame("columns")?, matrix.as_ref().map(|own| own.operator()).transpose()?);
    let names = input.get("names").map(StringSexp::try_from).transpose()?;
    let names = Vec::from_iter(names.iter().flat_map(StringSexp::iter).map(String::from));
    job.run(|host| {
        let encode = |encoder: &Encoder| match operator {
            Some(operator) => encoder.design_of_matrix(operator, names, others),
            None => Ok(encoder.design_beside(columns, others)?),
        };
        task(&Fit::new(&request, host, encode)?, host)
    })
}

pub(crate) fn fit(input: &Input, job: Job) -> Result<Value> {
    posed(input, job, |fit, host| {
        let found = fit.run(host, When::Now)?;
        let mut reply = json!(found.report);
        reply["page"] = found.report.page(&found.columns, "`path`").text().into();
        (reply["notices"], reply["notes"]) = (json!(fit.design.notices), json!(found.notes));
        (reply["model"], reply["columns"]) =
            (crate::predict::description(&found.model), json!(found.columns));
        Ok(reply)
    })
}

/// The answers with their page and their pictures. If the request asks for residuals, the model that has them comes too.
pub(crate) fn ask(input: &Input, job: Job) -> Result<Value> {
    let mut model = Model::from_json(&input.parse::<String>("model")?)?;
    posed(input, job, move |fit, host| {
        let Answers { uncertainty, unanswered, residuals, .. } = fit.ask(Some(&model), host)?;
        let page = unanswered.map_or_else(|| Ok(uncertainty.page()), Err)?;
        let mut reply = json!(uncertainty);
        (reply["page"], reply["pictures"]) = (page.text().into(), json!(uncertainty.pictures()));
        reply["notes"] = json!(Vec::from_iter(uncertainty.notes()));
        if residuals.is_some() {
            model.residuals = residuals;
            reply["model"] = model.to_json().into();
        }
        Ok(reply)
    })
}
