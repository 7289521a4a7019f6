//! A whole objective: recovery from a sensor that saturates.

use sparse_core::family::{Estimate, Family, Target};
use sparse_core::settings::check;
use sparse_core::{Data, Objective, Result, SparseVector, register_objective, settings};

settings! {
    /// Settings of [`Saturating`].
    pub struct SaturatingSettings {
        /// The reading at which the sensor saturates. Unless it is given, `fit` takes it from the data.
        ceiling: f64 = 1.0 => check::positive,
    }
}

register_objective! {
    name: "saturating",
    description: "Σ (c·tanh(aᵢᵀx/c) − bᵢ)², for a sensor that saturates at c",
    settings: SaturatingSettings,
    build: Saturating::new,
    family: family,
}

/// Optional. It tells `fit` how to predict a reading, and how to find a ceiling that is not given.
fn family(settings: &SaturatingSettings) -> Family {
    let ceiling = settings.ceiling;
    Family::new(Target::Numbers).mean(move |eta, _| ceiling * (eta / ceiling).tanh()).estimate(
        "ceiling",
        |pilot| {
            let largest = pilot.data().response().iter().fold(0.0, |most, y| y.abs().max(most));
            Ok(Estimate::new(if largest > 0.0 { largest } else { 1.0 }))
        },
    )
}

/// f(x) = Σ (c·tanh(aᵢᵀx/c) − bᵢ)².
#[derive(Clone)]
pub struct Saturating<'a> {
    data: Data<'a>,
    ceiling: f64,
}

impl<'a> Saturating<'a> {
    /// The objective for the readings in `data`.
    pub fn new(data: &Data<'a>, settings: &SaturatingSettings) -> Result<Self> {
        Ok(Self { data: data.clone(), ceiling: settings.ceiling })
    }
}

impl Objective for Saturating<'_> {
    fn dimension(&self) -> usize {
        self.data.columns()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        // Each entry holds aᵢᵀx at first, and then the derivative of f with respect to it.
        let mut rows = vec![0.0; self.data.rows()];
        self.data.operator().apply(&SparseVector::from_dense(x), &mut rows);
        let mut value = 0.0;
        for (entry, reading) in rows.iter_mut().zip(self.data.response()) {
            let squashed = (*entry / self.ceiling).tanh();
            let error = self.ceiling * squashed - reading;
            value += error * error;
            *entry = 2.0 * error * (1.0 - squashed * squashed);
        }
        self.data.operator().apply_transpose(&rows, gradient);
        value
    }

    /// Optional. It lets a run stop at an exact fit, and proves that fit optimal.
    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }
}
