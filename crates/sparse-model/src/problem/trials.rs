//! Successes out of several trials. A row counts as that many rows of two classes.

use sparse_core::{Data, Error, Result};

/// Refuses a response that is not 0 or 1. A loss that takes shares too cannot tell that there are no trials.
pub(super) fn require_classes(data: &Data<'_>) -> Result<()> {
    match data.response().iter().enumerate().find(|(_, y)| **y != 0.0 && **y != 1.0) {
        Some((row, y)) => Err(Error::entry("b", row, None, format!("is {y}, but must be 0 or 1"))),
        None => Ok(()),
    }
}

/// The weight of the rows that have trials. `None` unless most have several, since only those show how their shares vary.
pub(super) fn rows_of_trials(data: &Data<'_>) -> Option<f64> {
    let trials = data.side(Data::TRIALS)?;
    let weight_above = |least: f64| -> f64 {
        trials
            .iter()
            .zip(data.weights())
            .filter(|(count, _)| **count > least)
            .map(|(_, weight)| weight)
            .sum()
    };
    (2.0 * weight_above(1.0) > weight_above(0.0)).then(|| weight_above(0.0))
}

/// `data` with each row's share of successes as its response, and with its weight multiplied by its [trials](Data::TRIALS).
/// The response counts the successes if all its values are whole numbers.
///
/// # Errors
/// A count or a share does not fit its trials.
pub fn trials_as_weights<'a>(data: &Data<'a>) -> Result<Data<'a>> {
    let Some(trials) = data.side(Data::TRIALS) else { return Ok(data.clone()) };
    let are_counts = data.response().iter().all(|y| y.fract() == 0.0);
    // Where counts outnumber fractions, the fault is more likely a fraction.
    let is_fraction = |y: &f64| y.fract() != 0.0;
    let counts = data.response().iter().filter(|y| **y > 1.0 && !is_fraction(y)).count();
    if let Some(row) = data.response().iter().position(is_fraction)
        && data.response().iter().filter(|y| is_fraction(y)).count() < counts
    {
        let reason = format!("is {}, but a count must be a whole number", data.response()[row]);
        return Err(Error::entry("b", row, None, reason));
    }
    let share = |(row, (&y, &count)): (usize, (&f64, &f64))| {
        let refuse = |name: &str, reason: String| Err(Error::entry(name, row, None, reason));
        match are_counts {
            _ if count < 0.0 => {
                refuse(Data::TRIALS, format!("is {count}, but must not be negative"))
            }
            _ if y < 0.0 => refuse("b", format!("is {y}, but must not be negative")),
            true if y > count => {
                refuse("b", format!("is {y}, which is more than its {count} trials"))
            }
            true => Ok(if count > 0.0 { y / count } else { 0.0 }),
            false if y > 1.0 => refuse(
                "b",
                format!(
                    "is {y}, a share above 1; it would be a count if all targets were whole numbers"
                ),
            ),
            false => Ok(y),
        }
    };
    let shares =
        data.response().iter().zip(trials).enumerate().map(share).collect::<Result<Vec<_>>>()?;
    if trials.iter().all(|&count| count == 0.0) {
        return Err(Error::invalid("the trials", "are all zero"));
    }
    let weights =
        Vec::from_iter(data.weights().iter().zip(trials).map(|(weight, count)| weight * count));
    data.with_responses(&shares)?.remove(0).without_side(Data::TRIALS).with_weights(&weights)
}
