//! Compares an objective's refit and its two searches with the default ones.
//!
//! If f is convex, both must reach the same values. Otherwise two local searches may end at
//! different minima, so only a method's own claims are checked: that its values are those of f and,
//! if it says that it is conclusive, that the default finds nothing better.

use super::faults::{Faults, agree, evaluate};
use crate::Resolution;
use crate::tolerance::{CONFORMANCE_MINIMUM, CONFORMANCE_UPDATED_STATE};
use crate::{Objective, Scope, SparseVector, SupportMove, SupportSearch, certify};

struct Comparison<'a> {
    objective: &'a dyn Objective,
    with_defaults: WithDefaults<'a>,
    scope: Scope,
    /// The size of f, against which values near zero are compared.
    scale: f64,
}

pub(super) fn overrides(objective: &dyn Objective, points: &[SparseVector], faults: &mut Faults) {
    let Ok(scope) = Scope::new(objective, objective.dimension()) else { return };
    for x in points {
        let scale = objective.value(x).abs();
        let comparison = Comparison {
            objective,
            with_defaults: WithDefaults(objective),
            scope: scope.clone(),
            scale,
        };
        comparison.refit(x, faults);
        comparison.coordinates(x, faults);
        comparison.supports(x, faults);
    }
}

impl Comparison<'_> {
    /// Compares a `claimed` value with f at `x`.
    fn expect_value(&self, faults: &mut Faults, method: &str, claimed: f64, x: &SparseVector) {
        let value = self.with_defaults.value(x);
        faults.expect(agree(claimed, value, CONFORMANCE_UPDATED_STATE, self.scale), method, || {
            format!("claims the value {claimed}, but f is {value} at {:?}", x.to_dense())
        });
    }

    /// Compares the value that an override found with the default's.
    fn expect_no_worse(&self, faults: &mut Faults, method: &str, found: f64, default: f64) {
        faults.expect(
            found <= default || agree(found, default, CONFORMANCE_MINIMUM, self.scale),
            method,
            || format!("stops at the value {found}, but the default reaches {default}"),
        );
    }

    fn refit(&self, x: &SparseVector, faults: &mut Faults) {
        let support = self.scope.with_kept(x.support());
        let fit = self.objective.refit(&support, x, &self.scope);
        self.expect_value(faults, "refit", fit.value, &fit.x);
        let is_within_support = fit.x.support().iter().all(|index| support.contains(index));
        faults.expect(is_within_support, "refit", || format!("leaves the support {support:?}"));
        let is_stationary = certify(&self.with_defaults, fit.x.support().len(), &fit.x)
            .is_ok_and(|c| c.basic_feasible.witness().is_none());
        faults.expect(is_stationary, "refit", || {
            format!("ends on {support:?} where the gradient does not vanish")
        });
        if self.objective.is_convex() {
            let reached = self.with_defaults.refit(&support, x, &self.scope).value;
            self.expect_no_worse(faults, "refit", fit.value, reached);
            let bound =
                self.objective.refit(&support, x, &self.scope.with_bounds_needed()).lower_bound;
            let is_bound =
                bound <= reached || agree(bound, reached, CONFORMANCE_UPDATED_STATE, self.scale);
            faults.expect(is_bound, "refit", || {
                format!("gives the lower bound {bound}, but f reaches {reached} on {support:?}")
            });
        }
        let bound = self.objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        let is_above = bound <= fit.value + self.scope.threshold(fit.value);
        faults
            .expect(is_above, "lower_bound", || format!("is {bound}, but f reaches {}", fit.value));
    }

    fn coordinates(&self, x: &SparseVector, faults: &mut Faults) {
        const METHOD: &str = "coordinate_search";
        let all = self.scope.allowed();
        for removed in x.support().iter().copied().map(Some).chain([None]) {
            let mut search = self.objective.coordinate_search(x, &self.scope);
            let mut default = self.with_defaults.coordinate_search(x, &self.scope);
            for candidates in all.chunks(1).chain([&all[..]]) {
                let (Some(step), Some(other)) =
                    (search.best_move(removed, candidates), default.best_move(removed, candidates))
                else {
                    return faults
                        .expect(false, METHOD, || format!("offers no move along {candidates:?}"));
                };
                let mut moved = x.clone();
                step.apply_to(&mut moved);
                self.expect_value(faults, METHOD, step.value, &moved);
                if search.is_conclusive() {
                    self.expect_no_worse(faults, METHOD, step.value, other.value);
                }
                if candidates.len() == all.len() {
                    search.apply(&step);
                    self.expect_value(faults, METHOD, search.value(), &moved);
                    let (before, after) = (
                        evaluate(self.objective, &x.to_dense()).1,
                        evaluate(self.objective, &moved.to_dense()).1,
                    );
                    let size = before.iter().chain(&after).fold(0.0, |size, g| g.abs().max(size));
                    let is_gradient_current = search
                        .gradient()
                        .iter()
                        .zip(&after)
                        .all(|(a, b)| agree(*a, *b, CONFORMANCE_UPDATED_STATE, size));
                    faults.expect(is_gradient_current && *search.point() == moved, METHOD, || {
                        "a move leaves a stale point or gradient".into()
                    });
                    break;
                }
            }
        }
    }

    fn supports(&self, x: &SparseVector, faults: &mut Faults) {
        const METHOD: &str = "support_search";
        type Scan = fn(&mut dyn SupportSearch) -> Option<SupportMove>;
        let scans: [Scan; 3] = [|s| s.best_addition(), |s| s.best_removal(), |s| s.best_exchange()];
        for scan in scans {
            let [mut search, mut default] =
                [self.objective, &self.with_defaults].map(|f| self.scope.support_search(f));
            search.go_to(&self.scope.with_kept(x.support()), x);
            default.go_to(&self.scope.with_kept(x.support()), x);
            self.expect_value(faults, METHOD, search.value(), &search.point());
            let (step, other) = (scan(&mut *search), scan(&mut *default));
            if let Some(other) = other.filter(|_| search.is_conclusive()) {
                self.expect_no_worse(
                    faults,
                    METHOD,
                    step.map_or(search.value(), |step| step.value),
                    other.value,
                );
            }
            if let Some(step) = step {
                search.apply(&step);
                self.expect_value(faults, METHOD, step.value, &search.point());
            }
        }
    }
}

/// An objective with its overrides removed, so that the default refit and searches run on it.
#[derive(Clone)]
struct WithDefaults<'a>(&'a dyn Objective);

impl Objective for WithDefaults<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.value_and_gradient(x, gradient)
    }

    fn is_convex(&self) -> bool {
        self.0.is_convex()
    }

    fn resolution(&self) -> Resolution {
        self.0.resolution()
    }
}
