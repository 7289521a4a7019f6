//! A bare system: its solutions, or the certificate of a given point.

use savvy::{RealSexp, Result};
use serde_json::{Value, json};
use sparse_core::Error;
use sparse_engine::{Numbers, Solve, SolveRequest, System, When};
use sparse_model::Faults;

use crate::job::Job;
use crate::lists::Input;

fn vector(values: &RealSexp) -> Numbers<'_> {
    Numbers { values: values.as_slice().into(), rows: values.len(), columns: 1, is_complex: false }
}

/// `error` with any position counted from 1.
fn counted_from_one(error: Error) -> Faults {
    match error {
        Error::Entry { argument, row, column, reason, .. } => {
            Error::entry(argument, row + 1, column.map(|j| j + 1), reason)
        }
        other => other,
    }
    .into()
}

pub(crate) fn solve(input: &Input, job: Job) -> Result<Value> {
    let (request, matrix) = (input.parse::<SolveRequest>("request")?, input.matrix()?);
    let [measurements, weights, point] = ["b", "weights", "point"].map(|name| input.numbers(name));
    let (measurements, weights, point) =
        (measurements?.ok_or_else(|| savvy::Error::new("b is missing"))?, weights?, point?);
    let mut system =
        System::new(matrix.as_ref().map(|own| own.operator()).transpose()?, vector(&measurements));
    system.weights = weights.as_ref().map(RealSexp::as_slice);
    let point = point.as_ref().map(vector);
    job.run(|host| {
        let run = || {
            let remark = if request.is_check { None } else { request.require_an_end(host)? };
            let problem = Solve::new(&request, system, host)?;
            let names = Vec::from_iter((1..=problem.unknowns()).map(|index| index.to_string()));
            let point = point.map(|numbers| problem.point(if request.is_check { "x" } else { "start" }, numbers, host)).transpose()?;
            if let Some(x) = point.as_ref().filter(|_| request.is_check) {
                let checked = problem.check(x, host)?;
                return Ok(json!({ "report": checked, "page": checked.certificate.table(Some(&names), false).text() }));
            }
            let describe = |own: sparse_engine::Solved| json!({ "page": own.answer.text(Some(&names)), "report": own.answer, "x": own.x.to_dense() });
            Ok(json!({ "path": Vec::from_iter(problem.run(point, host, When::Now)?.into_iter().map(describe)), "notes": Vec::from_iter(remark) }))
        };
        run().map_err(counted_from_one)
    })
}
