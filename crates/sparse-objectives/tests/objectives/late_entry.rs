//! Cox's loss with late entry, against its definition and against finite differences.

use std::sync::Arc;

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{Data, Objective, SparseVector};
use sparse_linalg::{Dense, Order};
use sparse_objectives::predictor::{Cox, PredictorLoss, PredictorModel};
use sparse_testkit::problems::Generator;

struct Spells {
    entries: Vec<f64>,
    times: Vec<f64>,
    events: Vec<f64>,
    strata: Vec<f64>,
    weights: Vec<f64>,
}

impl Spells {
    /// Whole times, of which many are tied, and weights of which some are 0.
    fn random(random: &mut Generator, rows: usize) -> Self {
        let mut below =
            |count: usize| (0..rows).map(|_| random.indices(count, 1)[0] as f64).collect_vec();
        let entries = below(12);
        let times =
            entries.iter().zip(below(9)).map(|(entry, length)| entry + 1.0 + length).collect();
        let events = below(4).iter().map(|&draw| f64::from(draw > 0.0)).collect();
        Self {
            entries,
            times,
            events,
            strata: below(2),
            weights: below(6).iter().map(|draw| 0.7 * draw).collect(),
        }
    }

    fn cox(&self) -> Cox {
        let mut data =
            Data::without_matrix(&self.times).unwrap().with_weights(&self.weights).unwrap();
        for (role, values) in [
            (Data::ENTRY, &self.entries),
            (Data::EVENT, &self.events),
            (Data::STRATA, &self.strata),
        ] {
            data = data.with_side(role, values).unwrap();
        }
        Cox::new(&data).unwrap()
    }

    fn loss(&self, eta: &[f64]) -> f64 {
        let rows = (0..eta.len()).filter(|&row| self.weights[row] > 0.0);
        let of_event = |i: usize| {
            let time = self.times[i];
            let is_at_risk = |&j: &usize| {
                self.strata[j] == self.strata[i] && self.entries[j] < time && time <= self.times[j]
            };
            let at_risk = rows.clone().filter(is_at_risk).collect_vec();
            let tied = at_risk
                .iter()
                .copied()
                .filter(|&j| self.times[j] == time && self.events[j] == 1.0)
                .collect_vec();
            let gone = tied.iter().filter(|&&j| j < i).count() as f64 / tied.len() as f64;
            let peak = at_risk.iter().map(|&j| eta[j]).fold(f64::MIN, f64::max);
            let risk = |&j: &usize| {
                self.weights[j]
                    * (eta[j] - peak).exp()
                    * if tied.contains(&j) { 1.0 - gone } else { 1.0 }
            };
            let mean_weight =
                tied.iter().map(|&j| self.weights[j]).sum::<f64>() / tied.len() as f64;
            mean_weight * (peak + at_risk.iter().map(risk).sum::<f64>().ln())
                - self.weights[i] * eta[i]
        };
        rows.clone().filter(|&row| self.events[row] == 1.0).map(of_event).sum()
    }
}

#[test]
fn the_loss_and_its_derivatives_hold_however_far_apart_the_risks_are() {
    const STEP: f64 = 1e-4;
    let mut random = Generator::new(5);
    for (rows, spread) in [20, 33, 70].into_iter().cartesian_product([1.0, 30.0, 1000.0]) {
        let spells = Spells::random(&mut random, rows);
        let (cox, eta) =
            (spells.cox(), random.normals(rows).iter().map(|z| spread * z).collect_vec());
        let moved = |row: usize, step: f64| {
            (0..rows).map(|j| eta[j] + if j == row { step } else { 0.0 }).collect_vec()
        };
        let slopes = |eta: &[f64]| {
            let mut slopes = vec![0.0; rows];
            (cox.evaluate(eta, &mut slopes), slopes)
        };
        // With the identity as its matrix, the Hessian of the model is that of the loss.
        let identity = (0..rows * rows).map(|k| f64::from(k % (rows + 1) == 0)).collect_vec();
        let identity = Dense::new(identity, rows, rows, Order::ColumnMajor).unwrap();
        let model =
            PredictorModel::new(&Data::new(Arc::new(identity), &eta).unwrap(), spells.cox(), 0.0)
                .unwrap();
        let hessian =
            model.hessian(&SparseVector::from_dense(&eta), &(0..rows).collect_vec()).unwrap();
        let (value, gradient) = slopes(&eta);
        assert_relative_eq!(value, spells.loss(&eta), max_relative = 1e-12);
        assert!(cox.lower_bound().unwrap() <= value);
        for row in 0..rows {
            let [above, below] = [STEP, -STEP].map(|step| moved(row, step));
            assert_relative_eq!(
                gradient[row],
                (spells.loss(&above) - spells.loss(&below)) / (2.0 * STEP),
                epsilon = 1e-5
            );
            let differences = slopes(&above)
                .1
                .iter()
                .zip(slopes(&below).1)
                .map(|(a, b)| (a - b) / (2.0 * STEP))
                .collect_vec();
            assert_relative_eq!(hessian[row * rows..][..rows], differences[..], epsilon = 1e-6);
        }
    }
}
