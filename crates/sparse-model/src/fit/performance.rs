//! How well a model predicts some rows, by the measures that suit its target.

use sparse_core::family::{Family, Scale, Target};
use sparse_core::{ColumnSummary, Data, Link, SparseVector};
use sparse_linalg::kernels::add_scaled;
use sparse_linalg::{Dense, Order};

use super::Fitted;
use super::survival::concordant_pairs;
use crate::problem::Problem;

/// The logarithm that stands in for that of a count of zero. Its mean is too small to add to any loss.
const LOG_OF_ZERO: f64 = -40.0;
/// Newton's steps for an intercept, from one that is nearly right.
const INTERCEPT_STEPS: usize = 4;

/// Measures of a model on some rows. Each is `None` where it does not suit the target.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Performance {
    /// For numbers, 1 − Σ w(y − ŷ)² / Σ w(y − ȳ)², summed over all responses.
    pub r_squared: Option<f64>,
    /// For numbers outside least squares and for shares, 1 less the deviance over that of the model with no columns.
    pub deviance_explained: Option<f64>,
    /// For classes, the mean of −ln p, where p is the probability given to a row's own class.
    pub log_loss: Option<f64>,
    /// For classes, the chance that a row of a class gets a higher probability of it than a row of another. Ties count half. Of
    /// several classes it is the mean over them.
    pub auc: Option<f64>,
    /// For classes, the share of rows whose own class is the likeliest.
    pub accuracy: Option<f64>,
    /// For times to an event, the share of comparable pairs of rows whose risks are in the right order.
    pub concordance: Option<f64>,
}

/// Weighted sums over one or several sets of rows. Pairs are formed only within a set.
#[derive(Default)]
pub(crate) struct Totals {
    weight: f64,
    squares: f64,
    /// The squares about each response's mean over all rows.
    variation: f64,
    log_loss: f64,
    /// The squared errors of the probabilities.
    brier: f64,
    correct: f64,
    /// The pairs that are in the right order and all pairs, for times and for each class.
    of_times: [f64; 2],
    of_classes: Vec<[f64; 2]>,
}

impl Totals {
    /// Adds the rows of `data` with these `weights`. `predict` gives a model's linear predictors in the rows that it is asked for,
    /// and `parameters` are its others.
    pub(crate) fn add(
        &mut self,
        (data, weights): (&Data<'_>, &[f64]),
        family: &Family,
        predict: impl FnOnce(&[usize]) -> Vec<Vec<f64>>,
        parameters: &[f64],
    ) {
        if family.target == Target::Times {
            let pairs =
                concordant_pairs(data, weights, &predict(&Vec::from_iter(0..data.rows()))[0]);
            self.of_times = [0, 1].map(|k| self.of_times[k] + pairs[k]);
            return;
        }
        let rows = Vec::from_iter((0..data.rows()).filter(|&row| weights[row] > 0.0));
        let etas = predict(&rows);
        self.weight += rows.iter().map(|&row| weights[row]).sum::<f64>();
        if family.target == Target::Numbers {
            let predicted = family.predict(&etas, parameters);
            for (k, response) in data.responses().enumerate() {
                let centre = ColumnSummary::of(response, &[], data.weights()).mean;
                for (&row, means) in rows.iter().zip(predicted.chunks(etas.len())) {
                    self.squares += weights[row] * (response[row] - means[k]).powi(2);
                    self.variation += weights[row] * (response[row] - centre).powi(2);
                }
            }
            return;
        }

        let logarithms = family.log_probabilities(&etas, parameters);
        let (classes, is_binary) = (logarithms.len() / rows.len(), family.target.is_binary());
        let rows = || rows.iter().zip(logarithms.chunks(classes));
        // The weight of a row that is in a class.
        let weight_in = |class: usize, row: usize| {
            let y = data.response()[row];
            weights[row]
                * if is_binary { [1.0 - y, y][class] } else { f64::from(class == y as usize) }
        };
        for (&row, logarithms) in rows() {
            let own = (0..classes).filter(|&class| weight_in(class, row) > 0.0);
            self.log_loss -=
                own.map(|class| weight_in(class, row) * logarithms[class]).sum::<f64>();
            // Of two classes, only the second counts.
            for (class, logarithm) in logarithms.iter().enumerate().skip(usize::from(is_binary)) {
                let (probability, inside) = (logarithm.exp(), weight_in(class, row));
                self.brier += inside * (1.0 - probability).powi(2)
                    + (weights[row] - inside) * probability.powi(2);
            }
            let likeliest =
                (0..classes).rev().max_by(|&a, &b| logarithms[a].total_cmp(&logarithms[b]));
            self.correct += weight_in(likeliest.unwrap_or(0), row);
        }
        self.of_classes.resize(classes, [0.0; 2]);
        // Two classes have the same area.
        for class in usize::from(is_binary)..classes {
            let ranked = rows().map(|(&row, own)| {
                // The odds tell apart probabilities that round to 1.
                let score = if is_binary { own[1] - own[0] } else { own[class] };
                (score, weight_in(class, row), weights[row] - weight_in(class, row))
            });
            let pairs = ordered_pairs(ranked.collect());
            self.of_classes[class] = [0, 1].map(|k| self.of_classes[class][k] + pairs[k]);
        }
    }

    /// Adds the sums of `other` rows.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.weight += other.weight;
        self.squares += other.squares;
        self.variation += other.variation;
        self.log_loss += other.log_loss;
        self.brier += other.brier;
        self.correct += other.correct;
        add_scaled(&mut self.of_times, 1.0, &other.of_times);
        self.of_classes.resize(other.of_classes.len().max(self.of_classes.len()), [0.0; 2]);
        self.of_classes
            .iter_mut()
            .zip(&other.of_classes)
            .for_each(|(own, more)| add_scaled(own, 1.0, more));
    }

    /// For numbers, the root of the mean squared error, summed over all responses.
    pub(crate) fn rmse(&self) -> Option<f64> {
        (self.variation > 0.0).then(|| (self.squares / self.weight).sqrt())
    }

    /// For classes, Brier's score: the mean squared error of the probabilities.
    pub(crate) fn brier(&self) -> Option<f64> {
        (!self.of_classes.is_empty()).then(|| self.brier / self.weight)
    }

    pub(crate) fn performance(&self) -> Performance {
        let share = |&[right, all]: &[f64; 2]| (all > 0.0).then(|| right / all);
        let (areas, has_classes) =
            (Vec::from_iter(self.of_classes.iter().filter_map(share)), !self.of_classes.is_empty());
        Performance {
            r_squared: (self.variation > 0.0).then(|| 1.0 - self.squares / self.variation),
            deviance_explained: None,
            log_loss: has_classes.then(|| self.log_loss / self.weight),
            auc: share(&[areas.iter().sum(), areas.len() as f64]),
            accuracy: has_classes.then(|| self.correct / self.weight),
            concordance: share(&self.of_times),
        }
    }
}

/// The weight of the pairs of a case and a control in which the case has the higher score, and that of all such pairs. Each of `rows`
/// has a score, its weight as a case, and its weight as a control.
fn ordered_pairs(mut rows: Vec<(f64, f64, f64)>) -> [f64; 2] {
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ordered, mut cases, mut controls) = (0.0, 0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.0 == b.0) {
        let (own_cases, own_controls): (f64, f64) =
            (tied.iter().map(|row| row.1).sum(), tied.iter().map(|row| row.2).sum());
        ordered += own_cases * (controls + 0.5 * own_controls);
        (cases, controls) = (cases + own_cases, controls + own_controls);
    }
    [ordered, cases * controls]
}

impl Fitted<'_> {
    /// The measures of the fit on the rows that it was fitted to, and those of the model with no columns.
    pub fn performance(&self) -> [Performance; 2] {
        let (problem, x) = (&*self.problem, &self.solution.x);
        let [mut own, mut null] = [x, &problem.null.0].map(|x| {
            let in_rows = |rows: &[usize]| {
                let of_output = |output| problem.predictor_of(x, output);
                Vec::from_iter(
                    (0..problem.width())
                        .map(of_output)
                        .map(|eta| rows.iter().map(|&row| eta[row]).collect()),
                )
            };
            let mut totals = Totals::default();
            totals.add(
                (&problem.data, problem.data.weights()),
                &problem.family,
                in_rows,
                &problem.objective.parameters(x),
            );
            totals.performance()
        });
        let limits = if self.parameters.is_empty() {
            problem.deviance_limits()
        } else {
            self.limits_at_its_parameters()
        };
        own.deviance_explained =
            limits.map(|limits| explained(self.solution.value - self.penalty(), limits));
        null.deviance_explained = limits.map(|_| 0.0);
        [own, null]
    }

    /// As [`Problem::deviance_limits`], for counts with a parameter such as a dispersion. A deviance holds that at its fitted value.
    fn limits_at_its_parameters(&self) -> Option<[f64; 2]> {
        let Problem { data, family, entry, settings, null, .. } = &*self.problem;
        if family.target != Target::Numbers
            || family.link != Link::Log
            || data.intercept().is_none()
        {
            return None;
        }
        let offset = |row: usize| data.offset().map_or(0.0, |known| known[row]);
        let saturating = data
            .response()
            .iter()
            .enumerate()
            .map(|(row, y)| y.ln().max(LOG_OF_ZERO) - offset(row));
        let columns = Vec::from_iter(saturating.chain(std::iter::repeat_n(1.0, data.rows())));
        let two = data
            .with_operator(Dense::new(columns, data.rows(), 2, Order::ColumnMajor).ok()?)
            .ok()?;
        let objective =
            entry.build(&two.with_intercept(1).ok()?.with_unshrunk([0]), settings).ok()?;
        let parameters =
            self.solution.x.gather(&Vec::from_iter(data.columns()..self.solution.x.dimension()));
        let point = |first: [f64; 2]| SparseVector::from_dense(&[&first[..], &parameters].concat());
        let (mut intercept, mut gradient) =
            (null.0.get(data.intercept()?), vec![0.0; objective.dimension()]);
        for _ in 0..INTERCEPT_STEPS {
            let x = point([0.0, intercept]);
            objective.value_and_gradient(&x.to_dense(), &mut gradient);
            intercept -= gradient[1] / objective.hessian(&x, &[1])?[0];
        }
        let [least, most] =
            [[1.0, 0.0], [0.0, intercept]].map(|first| objective.value(&point(first)));
        (least < most).then_some([least, most])
    }
}

impl Problem<'_> {
    /// The loss where each row is fitted by itself, and that with no columns, if a share of the deviance between them is a measure
    /// that suits the target.
    pub(crate) fn deviance_limits(&self) -> Option<[f64; 2]> {
        let suits = matches!(self.family.target, Target::Numbers | Target::Shares)
            && self.family.scale != Scale::LeastSquares;
        let least = suits.then(|| self.saturated_value())??;
        (least < self.null.1).then_some([least, self.null.1])
    }
}

/// The share of the deviance between these limits that a `loss` explains.
pub(crate) fn explained(loss: f64, [least, most]: [f64; 2]) -> f64 {
    (most - loss) / (most - least)
}
