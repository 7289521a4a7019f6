//! What each bound and each verdict claims, and whether that is true.

use sparse_core::Verdict;
use sparse_testkit::extended::{Extended, extend, round};
use sparse_testkit::hard::Kind;
use sparse_testkit::truth::{Enumeration, Family, Reference};

use super::case::{Answer, Case, Entrance};
use super::plugins::PLUGIN_PREFIX;

/// A lower bound may exceed the optimum by this share of |f|, for the rounding of a sum.
const BOUND_ROUNDING: f64 = 1e-12;

/// A condition may hold although a rival is lower by this share of the [scale](Judge::scale) of f. It is
/// ten times the certificate's own tolerance.
const PROOF_MARGIN: f64 = 1e-8;

/// A condition may fail only if a rival is lower by this share of the scale. It is a hundredth of the
/// certificate's own tolerance.
const LEAST_REFUTATION: f64 = 1e-11;

/// A fit is exact if its residual is within this share of the response's norm, which is some hundreds of
/// roundings. Every condition may hold there.
const EXACT_FIT: f64 = 1e-13;

/// The coefficients are rounded to `f64`, and so is f. A point is therefore excused whatever this relative
/// error in each product and term can do to f. It is about fifty roundings.
const POINT_ROUNDING: f64 = 1e-14;

/// The Poisson and gamma losses are not zero at a perfect fit. Values of f that differ by less than this share of
/// those constants count as equal.
const CONSTANT_ROUNDING: f64 = 1e-13;

/// A claim that is false, and the figures that show it.
pub(super) struct Fault {
    pub(super) claim: &'static str,
    pub(super) detail: String,
}

/// The truth about one case.
pub(super) struct Judge<'a> {
    case: &'a Case,
    reference: &'a dyn Reference,
    minima: Enumeration<'a>,
    optimum: Extended,
}

/// The least value among the rivals that a condition covers, if it is below the given level.
type RivalBelow<'a> = &'a dyn Fn(Extended) -> Option<Extended>;

impl<'a> Judge<'a> {
    /// It is `None` if f is unbounded below, or no point is feasible.
    pub(super) fn new(case: &'a Case, reference: &'a dyn Reference) -> Option<Self> {
        let minima = Enumeration::new(reference, &case.feasible);
        let optimum = minima.optimum();
        optimum.is_finite().then_some(Self { case, reference, minima, optimum })
    }

    /// Whether the answer's support is as good as the best.
    pub(super) fn reaches_optimum(&self, answer: &Answer) -> bool {
        let refitted = self.minima.refitted(&answer.x);
        self.is_exact_fit(refitted) || self.optimum >= self.below(refitted, PROOF_MARGIN)
    }

    /// The true values with which an answer is compared.
    pub(super) fn figures(&self, Answer { x, .. }: &Answer) -> String {
        let [value, refitted, swapped, optimum] = [
            self.reference.value(x),
            self.minima.refitted(x),
            self.minima.best_swap(x),
            self.optimum,
        ]
        .map(round);
        format!(
            "truly f is {value:e}, the minimum on its support {refitted:e}, the best swap \
             {swapped:e} and the optimum {optimum:e}"
        )
    }

    /// Every false claim of an answer.
    pub(super) fn faults(&self, answer: &Answer) -> Vec<Fault> {
        let Answer { x, solution, certificate } = answer;
        let best_swap = self.minima.best_swap(x);
        let global: RivalBelow = &|level| Some(self.optimum).filter(|value| *value < level);
        let swap: RivalBelow = &|level| Some(best_swap).filter(|value| *value < level);
        let coordinate: RivalBelow = &|level| self.minima.coordinate_move_below(x, level);
        // A regression moves standardised coordinates, which the reference does not have. Such a move
        // is no better than the best swap, so its refutations can still be checked.
        let is_raw = self.case.entrance != Entrance::Regression;
        // Under side constraints the weaker conditions have small moves of several entries, which only a swap covers.
        let sides = self.case.feasible.sides.as_ref();
        let refuting = if is_raw && sides.is_none() { coordinate } else { swap };
        let is_easy =
            self.case.kind == Kind::Plain && self.case.family == Family::Squares && sides.is_some();
        let refitted: RivalBelow =
            &|level| Some(self.minima.refitted(x)).filter(|value| *value < level);
        let is_one_piece = is_easy && sides.is_some_and(|sides| sides.magnitude == 0.0);
        let stationary = if is_one_piece { certificate.basic_feasible } else { Verdict::Unknown };
        let local = [certificate.basic_feasible, certificate.cw_minimum, certificate.swap_optimal];
        let cw_proof = if is_raw { certificate.cw_minimum } else { Verdict::Unknown };
        let findings = [
            ("the point is feasible", (!self.minima.allows(x)).then(|| format!("{x:?} is not"))),
            (
                "a verdict is unknown",
                (is_easy && local.contains(&Verdict::Unknown)).then(|| format!("{local:?}")),
            ),
            ("basic_feasible holds", self.false_proof(x, stationary, refitted)),
            ("solution.lower_bound", self.false_bound(solution.lower_bound)),
            ("certificate.lower_bound", self.false_bound(certificate.lower_bound)),
            ("global holds", self.false_proof(x, certificate.global, global)),
            ("swap_optimal holds", self.false_proof(x, certificate.swap_optimal, swap)),
            ("cw_minimum holds", self.false_proof(x, cw_proof, coordinate)),
            ("global fails", self.false_refutation(x, certificate.global, global)),
            ("swap_optimal fails", self.false_refutation(x, certificate.swap_optimal, swap)),
            ("cw_minimum fails", self.false_refutation(x, certificate.cw_minimum, refuting)),
            (
                "basic_feasible fails",
                self.false_refutation(x, certificate.basic_feasible, refuting),
            ),
        ];
        let fault = |(claim, detail): (_, Option<String>)| Some(Fault { claim, detail: detail? });
        findings.into_iter().filter_map(fault).collect()
    }

    fn false_bound(&self, bound: Option<f64>) -> Option<String> {
        let (bound, optimum) = (bound?, round(self.optimum));
        let excess = round(extend(bound) - self.optimum);
        let allowed = BOUND_ROUNDING * optimum.abs() + self.reference.absolute_error();
        (bound != f64::NEG_INFINITY && (excess.is_nan() || excess > allowed))
            .then(|| format!("{bound:e} is {excess:.2e} above the optimum {optimum:e}"))
    }

    /// No rival may beat the true minimum on the support of `x`. Nor may one beat `x` itself, by more than
    /// rounding explains.
    fn false_proof(&self, x: &[f64], verdict: Verdict, rival: RivalBelow) -> Option<String> {
        if !verdict.holds() {
            return None;
        }
        let beaten = |what: &str, value: Extended, excused: f64| {
            let level = self.below(value, PROOF_MARGIN) - extend(excused);
            let rival = if self.is_exact_fit(value) { None } else { rival(level) }?;
            let (gap, value, rival) = (round(value - rival), round(value), round(rival));
            Some(format!("{what} is {value:e}, which is {gap:.2e} above {rival:e}"))
        };
        beaten("the minimum on the support", self.minima.refitted(x), 0.0).or_else(|| {
            let excused = self.reference.sensitivity(x, POINT_ROUNDING);
            beaten("f at the point", self.reference.value(x), excused)
        })
    }

    fn false_refutation(&self, x: &[f64], verdict: Verdict, rival: RivalBelow) -> Option<String> {
        let (witness, value) = (verdict.witness()?, self.reference.value(x));
        // The reference's own error counts in favour of the verdict here too.
        let least_gain = LEAST_REFUTATION * self.scale(value) - self.reference.absolute_error();
        rival(value - extend(least_gain))
            .is_none()
            .then(|| format!("no rival is below f = {:e}, despite {witness:?}", round(value)))
    }

    /// What margins are shares of: the distance from `value` to the objective's own lower bound, or
    /// |`value`| if that is smaller or there is no bound. The plugins declare none.
    fn scale(&self, value: Extended) -> f64 {
        let is_declared = !self.case.objective.starts_with(PLUGIN_PREFIX);
        let bound = self.reference.infimum().filter(|_| is_declared).unwrap_or(Extended::ZERO);
        round(value - bound).abs().min(round(value).abs())
    }

    /// The level under which a rival beats `value` by more than `margin`, the reference's error and the rounding
    /// of the constant in f.
    fn below(&self, value: Extended, margin: f64) -> Extended {
        let rounding = CONSTANT_ROUNDING * self.reference.constant_terms();
        value - extend(margin * self.scale(value) + self.reference.absolute_error() + rounding)
    }

    fn is_exact_fit(&self, value: Extended) -> bool {
        let Some(infimum) = self.reference.infimum() else { return false };
        let rows = self.case.response.iter().zip(&self.case.weights);
        // This is what a row adds to its infimum when its mean is off by the share `EXACT_FIT`.
        let excess = |(y, weight): (&f64, &f64)| match self.case.family {
            Family::Logistic => weight * EXACT_FIT,
            Family::Poisson => weight * 0.5 * y * EXACT_FIT.powi(2),
            Family::Gamma => weight * 0.5 * EXACT_FIT.powi(2),
            _ => weight * (y * EXACT_FIT).powi(2),
        };
        round(value - infimum) <= rows.map(excess).sum()
    }
}
