//! What an author sees who gets a plugin wrong.

use sparse_core::{Objective, Result, conformance, register_objective, registry, settings};

/// Σ (xⱼ − j)², with the mistake that the string names.
#[derive(Clone)]
struct Flawed(&'static str);

impl Objective for Flawed {
    fn dimension(&self) -> usize {
        4
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let written = if self.0 == "unwritten" { 3 } else { 4 };
        (0..written).for_each(|j| gradient[j] = 2.0 * (x[j] - j as f64));
        gradient[2] *= if self.0 == "gradient" { 1.001 } else { 1.0 };
        (0..4).map(|j| (x[j] - j as f64).powi(2)).sum()
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn hessian(&self, _: &sparse_core::SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        let diagonal = if self.0 == "hessian" { 1.0 } else { 2.0 };
        Some(
            indices
                .iter()
                .flat_map(|i| indices.iter().map(move |j| diagonal * f64::from(i == j)))
                .collect(),
        )
    }

    fn strong_convexity(&self) -> Option<f64> {
        Some(if self.0 == "modulus" { 2.1 } else { 2.0 })
    }

    fn separates(&self, _: &sparse_core::SparseVector) -> bool {
        self.0 == "separates"
    }

    /// It is wrong unless the indices are 0, 1, 2 and 3.
    fn restricted(&self, _: &[usize]) -> Option<Box<dyn Objective + '_>> {
        (self.0 == "restricted").then(|| Box::new(Self("none")) as _)
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(if self.0 == "lipschitz" { 1.9 } else { 2.0 })
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(if self.0 == "bound" { 12.0 } else { 0.0 })
    }

    fn refit(
        &self,
        support: &[usize],
        start: &sparse_core::SparseVector,
        scope: &sparse_core::Scope,
    ) -> sparse_core::Fit {
        let skipped = usize::from(self.0 == "refit").min(support.len());
        let fit = sparse_core::optimizers::refit(self, &support[skipped..], start, scope);
        if self.0 == "refit's bound" { fit.with_bound(-1.0, 0.0) } else { fit }
    }
}

#[test]
fn the_conformance_check_names_each_mistake() {
    assert_eq!(conformance::check(&Flawed("none")), Ok(()));
    for (mistake, start) in [
        ("gradient", "value_and_gradient: coordinate 2 of the gradient is -4.00"),
        ("unwritten", "value_and_gradient: coordinate 3 of the gradient is NaN"),
        ("hessian", "hessian: entry (3, 3) is 1, but"),
        ("lipschitz", "lipschitz: is 1.9, but"),
        ("bound", "lower_bound: is 12, but"),
        ("refit", "refit: stops at the value"),
        ("refit's bound", "refit: gives the lower bound"),
        ("modulus", "strong_convexity: f has the curvature"),
        ("separates", "separates: holds at"),
        ("restricted", "restricted: has 4 coordinates"),
    ] {
        let faults = conformance::check(&Flawed(mistake)).unwrap_err();
        assert!(faults.messages().iter().any(|message| message.starts_with(start)), "{faults}");
    }
}

/// (x₀ + x₁ − 1)² + 0.01(x₀ − x₁)², which states this modulus. Its curvature is 2.02 along either coordinate, and 0.04
/// along their difference.
#[derive(Clone)]
struct Valley(f64);

impl Objective for Valley {
    fn dimension(&self) -> usize {
        2
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (sum, difference) = (x[0] + x[1] - 1.0, x[0] - x[1]);
        gradient.copy_from_slice(&[2.0 * sum + 0.02 * difference, 2.0 * sum - 0.02 * difference]);
        sum * sum + 0.01 * difference * difference
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn strong_convexity(&self) -> Option<f64> {
        Some(self.0)
    }
}

#[test]
fn a_modulus_is_tested_along_the_flattest_direction() {
    assert_eq!(conformance::check(&Valley(0.04)), Ok(()));
    let faults = conformance::check(&Valley(0.05)).unwrap_err();
    assert!(faults.messages()[0].starts_with("strong_convexity:"), "{faults}");
}

settings! {
    struct Nothing {}
}

fn build(_: &sparse_core::Data<'_>, _: &Nothing) -> Result<Flawed> {
    Ok(Flawed("none"))
}

register_objective! { name: "twin", description: "", settings: Nothing, build: build }

mod other {
    sparse_core::register_objective! { name: "twin", description: "", settings: super::Nothing, build: super::build }
}

#[test]
fn a_duplicate_name_is_an_error_that_says_where() {
    let message = registry::objective("twin").unwrap_err().to_string();
    assert_eq!(
        message,
        "objective `twin` is registered twice, in contracts::plugins and in contracts::plugins::other"
    );
}
