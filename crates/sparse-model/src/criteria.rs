//! Information criteria.

use sparse_core::{Error, Result};

use crate::{Criterion, Fitted};

/// The criterion of a fit to `observations` rows, up to a constant: −2 log-likelihood plus a penalty.
pub(crate) fn information(
    criterion: Criterion,
    fitted: &Fitted<'_>,
    observations: f64,
) -> Result<f64> {
    let (objective, x) = (&fitted.objective, &fitted.solution.x);
    let ridge = fitted.settings.get("ridge").and_then(|ridge| ridge.as_f64()).unwrap_or(0.0);
    let penalized = x.iter().filter(|&(index, _)| index < fitted.coefficients.dimension());
    let loss =
        fitted.solution.value - ridge * penalized.map(|(_, entry)| entry * entry).sum::<f64>();
    let misfit = match (objective.is_likelihood(), objective.lower_bound()) {
        (true, _) => 2.0 * loss,
        // The scale of the noise is unknown, and is estimated from the fit itself.
        (false, Some(bound)) => {
            let deviance =
                (loss - bound).max(objective.resolution().at(bound)).max(f64::MIN_POSITIVE);
            observations * (deviance / observations).ln()
        }
        (false, None) => {
            return Err(Error::unsupported(
                "the objective",
                "has no likelihood and no lower bound; select by cross-validation",
            ));
        }
    };
    let parameters = fitted.coefficients.support().len() as f64;
    let (chosen, candidates) = (fitted.scope.count(x.support()), fitted.scope.free().len());
    let log_subsets: f64 =
        (0..chosen).map(|i| ((candidates - i) as f64 / (i + 1) as f64).ln()).sum();
    Ok(misfit
        + match criterion {
            Criterion::Aic => 2.0 * parameters,
            Criterion::Bic => parameters * observations.ln(),
            _ => parameters * observations.ln() + 2.0 * log_subsets,
        })
}
