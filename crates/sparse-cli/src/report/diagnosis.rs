//! The report of `diagnose`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_linalg::diagnostics::Interval;
use sparse_objectives::Stability;
use sparse_report::Finding;
use sparse_report::layout::{significant, table};

/// Bounds on a quantity, equal if it is known exactly. Null stands for infinity.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub(crate) struct Bounds<T> {
    lower: Option<T>,
    upper: Option<T>,
}

impl From<Interval> for Bounds<f64> {
    fn from(Interval { lower, upper }: Interval) -> Self {
        Self {
            lower: lower.is_finite().then_some(lower),
            upper: upper.is_finite().then_some(upper),
        }
    }
}

impl From<Interval<usize>> for Bounds<usize> {
    fn from(Interval { lower, upper }: Interval<usize>) -> Self {
        Self { lower: Some(lower), upper: Some(upper) }
    }
}

impl<T: Copy> Bounds<T> {
    fn text(self, show: impl Fn(T) -> String) -> String {
        let [lower, upper] = [self.lower, self.upper].map(|bound| bound.map_or("∞".into(), &show));
        if lower == upper { lower } else { format!("{lower} to {upper}") }
    }
}

/// What a matrix guarantees.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Diagnosis {
    /// The objective that the Lipschitz constants and the Stable Hessian Property refer to.
    pub(crate) objective: String,
    /// s.
    pub(crate) sparsity: usize,
    /// m.
    pub(crate) rows: usize,
    /// n.
    pub(crate) columns: usize,
    /// The largest |cosine| between two columns.
    pub(crate) coherence: Bounds<f64>,
    /// By the coherence, an exact solution of at most this many entries is unique, and OMP finds it.
    pub(crate) recovered_up_to: usize,
    /// The fewest dependent columns, or n + 1 if there are none.
    pub(crate) spark: Bounds<usize>,
    /// The largest k for which every k columns are independent.
    pub(crate) kruskal_rank: Bounds<usize>,
    /// Whether every s columns are independent.
    pub(crate) regular: Finding,
    /// Whether every 2s columns are independent, so that no two s-sparse vectors have the same image.
    pub(crate) unique: Finding,
    /// The restricted isometry constant of order s, with the columns scaled to norm 1.
    pub(crate) restricted_isometry: Bounds<f64>,
    /// The same of order 2s.
    pub(crate) restricted_isometry_2s: Bounds<f64>,
    /// L(f).
    pub(crate) lipschitz: Option<f64>,
    /// L₂(f).
    pub(crate) pair_lipschitz: Bounds<f64>,
    /// The Stable Hessian Property of order 4s.
    pub(crate) stable_hessian: StableHessianReport,
}

/// What is known about the Stable Hessian Property.
#[derive(Serialize, JsonSchema)]
pub(crate) struct StableHessianReport {
    /// 4s, or n if that is smaller.
    order: usize,
    /// The constant μ.
    ratio: Bounds<f64>,
    /// Whether the bounds hold at every point, and not only at one.
    everywhere: bool,
    /// Whether μ ≤ √(3/2).
    verdict: Finding,
    /// The factor by which each iteration of GraSP at least shrinks its error, if below 1.
    contraction: Option<f64>,
}

impl StableHessianReport {
    pub(crate) fn new(stability: &Stability) -> Self {
        Self {
            order: stability.order,
            ratio: stability.ratio.into(),
            everywhere: stability.is_everywhere,
            verdict: stability.holds().into(),
            contraction: stability.contraction(),
        }
    }

    fn meaning(&self) -> String {
        match (self.contraction, self.verdict) {
            (Some(factor), _) => format!(
                "at every point, so GraSP shrinks its error by a factor {}",
                significant(factor, 3)
            ),
            (None, Finding::Fails) => "above √(3/2), so GraSP's error bound does not apply".into(),
            (None, _) => "GraSP's error bound needs at most √(3/2), which is left open".into(),
        }
    }
}

impl Diagnosis {
    pub(crate) fn text(&self) -> String {
        let (s, twice) = (self.sparsity, 2 * self.sparsity);
        let real = |bounds: Bounds<f64>| bounds.text(|value| significant(value, 5));
        let whole = |bounds: Bounds<usize>| bounds.text(|value| value.to_string());
        let by = |finding: Finding, texts: [String; 3]| texts[finding as usize].clone();
        let regular = by(self.regular, ["yes", "no", "unknown"].map(Into::into));
        let unique = by(
            self.unique,
            [
                format!("an exact solution with {s} entries is unique"),
                format!("two solutions with {s} entries can both fit exactly"),
                format!("whether an exact solution with {s} entries is unique is left open"),
            ],
        );
        let recovered = match self.recovered_up_to {
            0 => "too high to guarantee recovery".into(),
            most => format!("OMP finds every exact solution with s ≤ {most}, and it is unique"),
        };
        let is_small =
            self.restricted_isometry_2s.upper.is_some_and(|delta| delta < 2f64.sqrt() - 1.0);
        let isometry = if is_small {
            "below √2 − 1, so basis pursuit recovers stably"
        } else {
            "basis pursuit's guarantee needs less than √2 − 1"
        };
        let shp = &self.stable_hessian;
        let rows: [[String; 3]; 9] = [
            ["mutual coherence".into(), real(self.coherence), recovered],
            ["spark".into(), whole(self.spark), unique],
            [
                "Kruskal rank".into(),
                whole(self.kruskal_rank),
                "any this many columns are independent".into(),
            ],
            [format!("{s}-regular"), regular, format!("whether any {s} columns are independent")],
            [
                format!("isometry δ({s})"),
                real(self.restricted_isometry),
                "with unit columns".into(),
            ],
            [format!("isometry δ({twice})"), real(self.restricted_isometry_2s), isometry.into()],
            [
                "L(f)".into(),
                self.lipschitz.map_or("none".into(), |l| significant(l, 5)),
                "IHT needs a larger L".into(),
            ],
            [
                "L₂(f)".into(),
                real(self.pair_lipschitz),
                "no optimum has a higher stationarity level".into(),
            ],
            [format!("stable Hessian μ({})", shp.order), real(shp.ratio), shp.meaning()],
        ];
        format!(
            "{} × {} matrix, s = {s}, f = {}\n\n{}",
            self.rows,
            self.columns,
            self.objective,
            table(rows)
        )
    }
}
