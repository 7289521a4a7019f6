//! Weights for the classes of a target.

use sparse_core::{Error, Result};
use sparse_tables::list;

use super::target::CodedTarget;
use super::{ClassWeights, TargetType};
use crate::frame::WeightKind;
use crate::frame::levels::positions;

impl ClassWeights {
    /// Multiplies the `weights` of the rows by those of their classes, and returns what the products mean.
    ///
    /// A class's weight says how much its rows matter, and not how many there are. So unless their `kind` is given, the
    /// number of observations stays as it was.
    pub(super) fn apply(
        &self,
        target: &CodedTarget,
        weights: &mut [f64],
        kind: Option<WeightKind>,
    ) -> Result<Option<WeightKind>> {
        if !weights.iter().all(|&weight| weight >= 0.0 && weight.is_finite()) {
            // The check of the data names the row.
            return Ok(kind);
        }
        let labels = match &target.classes {
            Some(two) => two.to_vec(),
            None if !target.labels.is_empty() => target.labels.clone(),
            None if target.kind == TargetType::Integer
                && target.response.iter().all(|&y| y == 0.0 || y == 1.0) =>
            {
                vec!["0".into(), "1".into()]
            }
            None => {
                return Err(Error::unsupported("weights of classes", "need a model of classes"));
            }
        };
        let mut totals = vec![0.0; labels.len()];
        target
            .response
            .iter()
            .zip(&*weights)
            .for_each(|(&class, weight)| totals[class as usize] += weight);
        let counts_rows =
            WeightKind::of(weights) == WeightKind::Frequency && weights.iter().any(|&w| w > 1.0);

        let factors = self.factors(&labels, &totals)?;
        let (before, after): (f64, f64) = (
            totals.iter().sum(),
            totals.iter().zip(&factors).map(|(total, factor)| total * factor).sum(),
        );
        let (scale, kind) = match kind {
            None if after > 0.0 && counts_rows => (before / after, WeightKind::Frequency),
            _ => (1.0, kind.unwrap_or(WeightKind::Relative)),
        };
        weights
            .iter_mut()
            .zip(&target.response)
            .for_each(|(w, &class)| *w *= factors[class as usize] * scale);
        Ok(Some(kind))
    }

    /// The weight of each of the classes with these `labels`, whose rows weigh `totals` together.
    fn factors(&self, labels: &[String], totals: &[f64]) -> Result<Vec<f64>> {
        let Self::Named(pairs) = self else {
            let even = totals.iter().sum::<f64>() / totals.len() as f64;
            return Ok(totals
                .iter()
                .map(|&total| if total > 0.0 { even / total } else { even })
                .collect());
        };
        let named = Vec::from_iter(pairs.iter().map(|(label, _)| label.clone()));
        let (mut factors, mut stray) = (vec![None; labels.len()], None);
        for ((label, weight), class) in pairs.iter().zip(positions(labels, &named, None)) {
            let refuse =
                |reason| Err(Error::invalid(format!("the weight of the class `{label}`"), reason));
            match class {
                _ if !(weight.is_finite() && *weight >= 0.0) => {
                    return refuse(format!("is {weight}, but must be finite and not negative"));
                }
                Some(class) if factors[class].is_some() => return refuse("is given twice".into()),
                Some(class) => factors[class] = Some(*weight),
                None => stray = stray.or(Some(label)),
            }
        }
        // A part of the data may lack a class. But a stray label beside a class without a weight is a misspelling.
        if let Some(label) = stray.filter(|_| factors.contains(&None)) {
            let reason = format!("has a weight, but the target has the classes {}", list(labels));
            return Err(Error::invalid(format!("the class `{label}`"), reason));
        }
        Ok(factors.into_iter().map(|factor| factor.unwrap_or(1.0)).collect())
    }
}
