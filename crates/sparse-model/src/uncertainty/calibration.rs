//! Whether held-out predictions are right on average: what was observed in rows that got about the same one.

use serde::Serialize;
use sparse_core::family::{Family, Scale, Target};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Result};
use sparse_linalg::kernels::dot;
use sparse_linalg::{Dense, Order};

use super::minimum::Subject;
use super::refit::Refit;
use super::spread::Spread;
use super::study::Study;
use crate::fit::survival::hazards;

/// The most bins, and the fewest rows in each where there are more than two.
const BINS: usize = 10;
const ROWS_PER_BIN: f64 = 20.0;

/// What was observed in held-out rows, by what was predicted.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Calibration {
    /// For times to an event, the time up to which the chance of the event is compared. Half of the events come before it.
    pub horizon: Option<f64>,
    /// A curve for each class or response.
    pub curves: Vec<CalibrationCurve>,
}

/// The calibration of one class or response.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct CalibrationCurve {
    /// Its label, if there are several.
    pub label: Option<String>,
    /// Sets of rows of like weight, from the lowest predictions.
    pub bins: Vec<Bin>,
}

/// Rows that got about the same prediction.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Bin {
    /// Their mean prediction.
    pub predicted: f64,
    /// The same quantity as they show it.
    pub observed: f64,
    /// The lower end of its confidence interval, which takes the rows for independent.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

/// The test rows of all folds, end to end. A row may come several times.
#[derive(Default)]
pub(super) struct Pooled {
    pub(super) rows: Vec<usize>,
    /// Their weights as the caller counts them, and in the sample.
    pub(super) weights: [Vec<f64>; 2],
    /// The first linear predictor with the offset, and the same without it and less its mean in training.
    pub(super) eta: Vec<f64>,
    pub(super) centred: Vec<f64>,
    /// The predictions, row after row. For times they are the chance of the event up to the horizon, or NaN in a new stratum.
    pub(super) predictions: Vec<f64>,
}

impl Pooled {
    pub(super) fn append(&mut self, other: &Self) {
        self.rows.extend(&other.rows);
        (0..2).for_each(|k| self.weights[k].extend(&other.weights[k]));
        self.eta.extend(&other.eta);
        self.centred.extend(&other.centred);
        self.predictions.extend(&other.predictions);
    }
}

/// Whether a prediction is the mean of the target, and not a quantile or a robust centre.
fn predicts_means(family: &Family) -> bool {
    family.target != Target::Numbers
        || family.scale != Scale::Deviance
        || family.variance_function().is_some()
}

impl Study<'_, '_> {
    /// The median of the times of the events, if the target is such times.
    pub(super) fn horizon(&self) -> Option<f64> {
        let data = &self.sample.data;
        let events =
            data.side(Data::EVENT).filter(|_| self.sample.family.target == Target::Times)?;
        let rows = (0..data.rows()).filter(|&row| events[row] == 1.0 && data.weights()[row] > 0.0);
        let mut times = Vec::from_iter(rows.map(|row| data.response()[row]));
        times.sort_by(f64::total_cmp);
        times.get(times.len() / 2).copied()
    }

    /// The entries of `pooled` at some `positions` as data, with this one `column`.
    fn gathered(
        &self,
        pooled: &Pooled,
        positions: &[usize],
        column: Vec<f64>,
    ) -> Result<Data<'static>> {
        let (rows, weights): (Vec<_>, Vec<_>) =
            positions.iter().map(|&k| (pooled.rows[k], pooled.weights[0][k])).unzip();
        self.data.on_rows(&rows, Dense::new(column, rows.len(), 1, Order::ColumnMajor)?, &weights)
    }

    /// The coefficient of the held-out linear predictor in a model of its own, with its error and the reach of its interval. It is
    /// below 1 where predictions are too extreme.
    pub(super) fn calibration_slope(
        &self,
        pooled: &Pooled,
        settings: &SettingsMap,
    ) -> Option<[f64; 3]> {
        let data = self
            .gathered(pooled, &Vec::from_iter(0..pooled.rows.len()), pooled.centred.clone())
            .ok()?;
        let groups = self
            .groups
            .as_ref()
            .map(|labels| Vec::from_iter(pooled.rows.iter().map(|&row| labels[row])));
        let refit = Refit::new(
            &self.unshrunk(settings).intercept(true),
            (&data, 1),
            groups.as_deref(),
            None,
            &self.options,
        )
        .ok()?;
        let slope =
            refit.estimates.iter().find(|estimate| estimate.subject == Subject::Column(0, 0));
        let slope = slope.filter(|_| refit.fitted.outputs.len() == 1)?;
        Some([slope.value, refit.error(slope)?, refit.spread.reach(self.confidence)])
    }

    pub(super) fn calibration(&self, pooled: &Pooled, settings: &SettingsMap) -> Calibration {
        let (width, weights) = (pooled.predictions.len() / pooled.rows.len(), &pooled.weights[1]);
        let rows = self.effective_rows(weights.iter().copied());
        let count = ((rows / ROWS_PER_BIN) as usize).clamp(2, BINS) as f64;
        let curve = |output: usize| {
            let predicted = |k: usize| pooled.predictions[k * width + output];
            let mut order =
                Vec::from_iter((0..weights.len()).filter(|&k| predicted(k).is_finite()));
            order.sort_by(|&a, &b| predicted(a).total_cmp(&predicted(b)));
            let weight = |own: &[usize]| own.iter().map(|&k| weights[k]).sum::<f64>();
            // Equal predictions share a bin.
            let (total, mut below, mut bins) =
                (weight(&order), 0.0, vec![Vec::new(); count as usize]);
            for tied in order.chunk_by(|&a, &b| predicted(a) == predicted(b)) {
                bins[((below + 0.5 * weight(tied)) / total * count).min(count - 1.0) as usize]
                    .extend(tied);
                below += weight(tied);
            }
            let bin = |own: Vec<usize>| {
                let predicted =
                    own.iter().map(|&k| weights[k] * predicted(k)).sum::<f64>() / weight(&own);
                let [lower, observed, upper] = match self.horizon() {
                    Some(horizon) => self.observed_risk(pooled, &own, horizon),
                    None if predicts_means(&self.sample.family) => {
                        Some(self.observed_mean(pooled, &own, output))
                    }
                    None => self.observed_by_refit(pooled, &own, settings),
                }?;
                Some(Bin { predicted, observed, lower, upper })
                    .filter(|_| (lower + upper).is_finite())
            };
            let bins = bins.into_iter().filter(|own| !own.is_empty()).filter_map(bin).collect();
            CalibrationCurve { label: (width > 1).then(|| self.label(output)), bins }
        };
        Calibration { horizon: self.horizon(), curves: (0..width).map(curve).collect() }
    }

    /// The mean of an `output`'s target at these `positions`, between the ends of its interval. For a share that is Wilson's.
    fn observed_mean(&self, pooled: &Pooled, positions: &[usize], output: usize) -> [f64; 3] {
        let (data, target) = (&self.sample.data, self.sample.family.target);
        let response = data
            .responses()
            .nth(if target == Target::Numbers { output } else { 0 })
            .unwrap_or_default();
        let rows = || {
            let of_class =
                |y: f64| if target.has_many_classes() { f64::from(y == output as f64) } else { y };
            positions
                .iter()
                .map(move |&k| (of_class(response[pooled.rows[k]]), pooled.weights[1][k]))
        };
        let (total, count) = (
            rows().map(|(_, weight)| weight).sum::<f64>(),
            self.effective_rows(rows().map(|(_, weight)| weight)),
        );
        let mean = rows().map(|(y, weight)| weight * y).sum::<f64>() / total;
        if target == Target::Numbers {
            let variance = rows().map(|(y, weight)| weight * (y - mean).powi(2)).sum::<f64>()
                / total
                / (count - 1.0);
            let half = Spread(Some(count - 1.0)).reach(self.confidence) * variance.sqrt();
            return [mean - half, mean, mean + half];
        }
        let prior = Spread(None).reach(self.confidence).powi(2) / count;
        let (centre, half) =
            (mean + prior / 2.0, (prior * (mean * (1.0 - mean) + prior / 4.0)).sqrt());
        [(centre - half) / (1.0 + prior), mean, (centre + half) / (1.0 + prior)]
    }

    /// The same for a quantile or a robust centre: the predictions, shifted by the intercept that the loss finds in these rows.
    fn observed_by_refit(
        &self,
        pooled: &Pooled,
        positions: &[usize],
        settings: &SettingsMap,
    ) -> Option<[f64; 3]> {
        let eta = Vec::from_iter(positions.iter().map(|&k| pooled.eta[k]));
        let data =
            self.gathered(pooled, positions, vec![0.0; eta.len()]).ok()?.with_offset(&eta).ok()?;
        let refit = Refit::new(
            &self.unshrunk(settings).intercept(true),
            (&data, 0),
            None,
            None,
            &self.options,
        )
        .ok()?;
        let shift = refit.estimates.first()?;
        let half = refit.spread.reach(self.confidence) * refit.error(shift)?;
        let mut found = [-half, 0.0, half].map(|change| {
            let shifted = eta.iter().map(|eta| eta + shift.value + change).collect();
            let means = refit.fitted.family().predict(&[shifted], &refit.fitted.parameters);
            dot(&means, data.weights()) / data.total_weight()
        });
        found.sort_by(f64::total_cmp);
        Some(found)
    }

    /// The same for the chance of an event up to the `horizon`, by the estimate of Kaplan and Meier. With d events, the logarithm of
    /// the cumulative hazard has a variance of about 1/d.
    fn observed_risk(
        &self,
        pooled: &Pooled,
        positions: &[usize],
        horizon: f64,
    ) -> Option<[f64; 3]> {
        let zeros = vec![0.0; positions.len()];
        let data = self.gathered(pooled, positions, zeros.clone()).ok()?.without_side(Data::STRATA);
        let hazard = hazards(&data, &zeros, |_| Vec::new()).pop()?;
        let (mut cumulative, mut survival) = (0.0, 1.0);
        for logarithm in
            &hazard.log_hazards[..hazard.times.partition_point(|&time| time <= horizon)]
        {
            (survival, cumulative) =
                (survival * (1.0 + cumulative - logarithm.exp()).max(0.0), logarithm.exp());
        }
        let events = data.side(Data::EVENT)?;
        let of_events =
            (0..data.rows()).filter(|&row| events[row] == 1.0 && data.response()[row] <= horizon);
        let reach = Spread(None).reach(self.confidence);
        if cumulative == 0.0 {
            let prior = reach * reach / self.effective_rows(data.weights().iter().copied());
            return Some([0.0, 0.0, prior / (1.0 + prior)]);
        }
        let factor =
            (reach / self.effective_rows(of_events.map(|row| data.weights()[row])).sqrt()).exp();
        let lower =
            if survival > 0.0 { survival } else { (-cumulative).exp() }.powf(factor.recip());
        Some([lower, survival, survival.powf(factor)].map(|survival| 1.0 - survival))
    }
}
