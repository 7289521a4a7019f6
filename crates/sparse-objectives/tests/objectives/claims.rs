//! The conformance check refutes false claims about a regression or its loss.

use sparse_core::{Data, Objective, Settings, SparseVector, conformance};
use sparse_linalg::{Dense, Order};
use sparse_objectives::Glm;
use sparse_objectives::glm::Loss;

/// √(1 + r²) for the residual r, which makes the false claim that the string names.
#[derive(Clone)]
struct Smoothed(&'static str);

impl Settings for Smoothed {
    fn validate(&self) -> sparse_core::Result<()> {
        Ok(())
    }
}

impl Loss for Smoothed {
    fn value(&self, y: f64, eta: f64) -> f64 {
        (eta - y).hypot(1.0)
    }

    fn slope(&self, y: f64, eta: f64) -> f64 {
        (eta - y) / self.value(y, eta)
    }

    fn curvature(&self, y: f64, eta: f64) -> f64 {
        self.value(y, eta).powi(-3)
    }

    fn is_convex(&self) -> bool {
        true
    }

    /// The ratio |ℓ‴|/ℓ″ reaches 3/2.
    fn is_self_concordant(&self) -> bool {
        self.0 == "Loss::is_self_concordant"
    }

    fn curvature_bound(&self) -> Option<f64> {
        Some(if self.0 == "Loss::curvature_bound" { 0.99 } else { 1.0 })
    }

    fn infimum(&self, _: f64) -> Option<f64> {
        Some(if self.0 == "Loss::infimum" { 1.001 } else { 1.0 })
    }

    fn recession(&self, _: f64) -> f64 {
        f64::from(self.0 == "Loss::recession")
    }
}

/// A model of that loss, which makes the false claim that the string names.
#[derive(Clone)]
struct Pretender(Glm<'static, Smoothed>, Data<'static>, &'static str);

impl Objective for Pretender {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.value_and_gradient(x, gradient)
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        self.0.hessian(x, indices)
    }

    fn is_quadratic(&self) -> bool {
        self.2 == "is_quadratic"
    }

    fn linear_system(&self) -> Option<&Data<'_>> {
        (self.2 == "linear_system").then_some(&self.1)
    }

    /// It takes the indices in ascending order, whatever order they were given in.
    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        let mut sorted = indices.to_vec();
        sorted.sort_unstable();
        self.0.restricted(if self.2 == "restricted" { &sorted } else { indices })
    }
}

fn data() -> Data<'static> {
    let entries: Vec<_> = (0..100).map(|k| f64::from(k * k).sin()).collect();
    let response: Vec<_> = (0..20).map(|k| f64::from(k).cos()).collect();
    Data::new(Dense::new(entries, 20, 5, Order::RowMajor).unwrap(), &response).unwrap()
}

#[track_caller]
fn assert_refuted(objective: &dyn Objective, method: &str) {
    let faults = conformance::check(objective).unwrap_err();
    assert!(faults.messages().iter().any(|message| message.starts_with(method)), "{faults}");
}

#[test]
fn each_false_claim_of_a_loss_is_named() {
    let model = |claim| Glm::new(&data(), Smoothed(claim)).unwrap();
    assert_eq!(conformance::check(&model("none")), Ok(()));
    for claim in
        ["Loss::is_self_concordant", "Loss::curvature_bound", "Loss::infimum", "Loss::recession"]
    {
        assert_refuted(&model(claim), claim);
    }
}

#[test]
fn each_false_claim_about_the_form_is_named() {
    let model = |claim| Pretender(Glm::new(&data(), Smoothed("none")).unwrap(), data(), claim);
    assert_eq!(conformance::check(&model("none")), Ok(()));
    for claim in ["is_quadratic", "linear_system", "restricted"] {
        assert_refuted(&model(claim), claim);
    }
}
