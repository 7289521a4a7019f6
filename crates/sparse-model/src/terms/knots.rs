//! What the terms of a column take from its rows: its knots, and its centre and limits in a product. All are round numbers, so that
//! a formula is exact as it is printed.

use sparse_core::ColumnSummary;

use super::dictionary::Factor;

/// The shares of the weight below the knots.
const QUANTILES: [f64; 11] = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];
/// The fewest rows on either side of a knot, and in which a product is not zero. A term on fewer would fit their noise.
pub(super) const LEAST_ROWS: usize = 8;
/// The quantiles come from at most so many rows, evenly spaced.
const SORTED_ROWS: usize = 1000;
/// A column with an entry beyond the first number of standard deviations is held to the second in a product, where a few far rows
/// would otherwise decide the coefficient.
const FAR: f64 = 5.0;
const HELD: f64 = 3.0;

/// `value` as a multiple of the largest power of ten that is at most `precision`. `round` takes it to a whole number.
pub(crate) fn rounded(value: f64, precision: f64, round: fn(f64) -> f64) -> f64 {
    let power = precision.log10().floor();
    let text = format!("{}e{power}", round(value / 10_f64.powf(power)));
    text.parse().ok().filter(|number: &f64| number.is_finite()).unwrap_or(value) + 0.0
}

/// The knots of `column`, ascending. One with fewer than three values has none.
pub(super) fn knots(column: &[f64], weights: &[f64], used: &[usize]) -> Vec<f64> {
    let mut sorted = Vec::from_iter(
        used.iter()
            .step_by(used.len().div_ceil(SORTED_ROWS))
            .map(|&row| (column[row], weights[row])),
    );
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    if sorted.len() < 2 * LEAST_ROWS || sorted.chunk_by(|a, b| a.0 == b.0).nth(2).is_none() {
        return Vec::new();
    }
    (1..sorted.len()).for_each(|k| sorted[k].1 += sorted[k - 1].1);
    let (count, total) = (sorted.len(), sorted[sorted.len() - 1].1);
    let knot = |share: f64| {
        let position = sorted.partition_point(|own| own.1 < share * total).min(count - 1);
        // Rounding may move it by about a fiftieth of the rows, and not at all where they are tied.
        let [below, above] =
            [position.saturating_sub(1 + count / 50), (position + 1 + count / 50).min(count - 1)]
                .map(|k| sorted[k].0);
        let value = sorted[position].0;
        let knot = rounded(value, (value - below).min(above - value), f64::round);
        let up_to = sorted.partition_point(|own| own.0 <= knot);
        (up_to.min(count - up_to) >= LEAST_ROWS).then_some(knot)
    };
    let mut knots = Vec::from_iter(QUANTILES.into_iter().filter_map(knot));
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    knots
}

/// How the column at `index`, which has these `entries`, enters a product. An indicator does so as it is.
pub(super) fn factor(index: usize, entries: &[f64], weights: &[f64], used: &[usize]) -> Factor {
    if used.iter().all(|&row| entries[row] == 0.0 || entries[row] == 1.0) {
        return Factor { column: index, centre: 0.0, limits: None };
    }
    let ColumnSummary { mean, spread, .. } = ColumnSummary::of(entries, &[], weights);
    let deviation = spread / weights.iter().sum::<f64>().sqrt();
    let is_far = used.iter().any(|&row| (entries[row] - mean).abs() > FAR * deviation);
    let limits = is_far.then(|| {
        [-HELD, HELD].map(|reach| rounded(mean + reach * deviation, deviation / 2.0, f64::round))
    });
    // A column that is about centred stays as it is.
    let centre =
        if 2.0 * mean.abs() < deviation { 0.0 } else { rounded(mean, deviation / 2.0, f64::round) };
    Factor { column: index, centre, limits }
}
