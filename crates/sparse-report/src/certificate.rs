//! The certificate, as JSON and in plain words.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_core::{Certificate, Objective, SparseVector, Unresolved, Verdict, Witness};
use sparse_linalg::diagnostics::{Budget, Gram, is_unique_sparsest};

use crate::Table;
use crate::layout::{significant, value};

/// A gap up to this share is reported as a distance from the optimum. A larger one says little about that.
const USEFUL_GAP: f64 = 0.25;

/// Whether a condition was shown to hold, shown to fail, or neither.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a comment on a variant would enter the schema")]
pub enum Finding {
    Holds,
    Fails,
    #[default]
    Unknown,
}

impl From<Option<bool>> for Finding {
    fn from(holds: Option<bool>) -> Self {
        holds.map_or(Self::Unknown, |holds| if holds { Self::Holds } else { Self::Fails })
    }
}

/// Why a condition fails. Indices count from 0; in `fit`, the one after the last column is the
/// intercept.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Evidence {
    /// An entry of the gradient does not vanish.
    Gradient { index: usize, gradient: f64 },
    /// Zeroing one entry or none, then changing one, gives this lower value.
    Coordinate { removed: Option<usize>, index: usize, value: f64 },
    /// A refit after this change of the support gives this lower value.
    Refit { removed: Option<usize>, added: Option<usize>, value: f64 },
}

/// The optimality conditions, from the weakest to the strongest.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct CertificateReport {
    /// The gradient vanishes on the support, and everywhere if the support has room left.
    basic_feasible: Finding,
    /// The least L for which the solution is L-stationary. Null unless it is basic feasible.
    stationarity_level: Option<f64>,
    /// No change of one coordinate lowers f, even after zeroing one entry.
    cw_minimum: Finding,
    /// No exchange or addition of one index lowers f after a refit.
    swap_optimal: Finding,
    /// No feasible point has a lower f.
    global: Finding,
    /// A number that f does not go below at any feasible point, if one is known.
    lower_bound: Option<f64>,
    /// The value less the lower bound, as a share of the value less the objective's own lower bound, or of |value|
    /// where it has none.
    gap: Option<f64>,
    /// The support that has left a condition unknown, if arithmetic was the obstacle.
    #[serde(skip_serializing_if = "Option::is_none")]
    unresolved: Option<Unresolved>,
    /// The fit is exact, and by the coherence of A no other is as sparse.
    unique: Finding,
    /// The evidence against each condition that fails.
    witnesses: BTreeMap<String, Evidence>,
}

impl CertificateReport {
    /// The report of `certificate`. The default one is that of a point which nobody has examined.
    pub fn new(certificate: &Certificate) -> Self {
        let mut witnesses = BTreeMap::new();
        let mut find = |name: &str, verdict: Verdict| match verdict {
            Verdict::Holds => Finding::Holds,
            Verdict::Unknown => Finding::Unknown,
            Verdict::Fails(witness) => {
                witnesses
                    .extend(Evidence::new(witness).map(|evidence| (name.to_owned(), evidence)));
                Finding::Fails
            }
        };
        Self {
            basic_feasible: find("basic_feasible", certificate.basic_feasible),
            stationarity_level: certificate.stationarity_level,
            cw_minimum: find("cw_minimum", certificate.cw_minimum),
            swap_optimal: find("swap_optimal", certificate.swap_optimal),
            global: find("global", certificate.global),
            lower_bound: certificate.lower_bound,
            gap: certificate.gap,
            unresolved: certificate.unresolved.clone(),
            unique: Finding::Unknown,
            witnesses,
        }
    }

    /// Tests whether `x` is the unique sparsest exact solution of a linear system.
    pub fn settle_uniqueness(
        &mut self,
        objective: &dyn Objective,
        x: &SparseVector,
        budget: &Budget,
    ) {
        let is_exact = objective.value(x) <= objective.resolution().at(0.0);
        // A rival with as many entries may use all their coordinates.
        let count = objective.entry_width() * x.entry_support(objective.entry_width()).len();
        if let Some(data) = objective.linear_system().filter(|_| is_exact)
            && is_unique_sparsest(&Gram::of(data), count, budget)
        {
            self.unique = Finding::Holds;
        }
    }

    /// The gap as a percentage, if it is small enough to tell a reader something.
    fn useful_gap(&self) -> Option<String> {
        self.gap.filter(|&gap| gap <= USEFUL_GAP && self.global != Finding::Holds).map(percentage)
    }

    /// The strongest condition that was shown to hold, and any useful gap.
    pub(crate) fn strongest(&self) -> String {
        if self.lower_bound.is_none() && self.basic_feasible == Finding::Unknown {
            return "not examined".into();
        }
        let findings =
            [self.global, self.swap_optimal, self.cw_minimum, self.basic_feasible, Finding::Holds];
        let names = ["proven optimal", "swap-optimal", "CW minimum", "basic feasible", "none"];
        let name = names[findings.iter().take_while(|&&finding| finding != Finding::Holds).count()];
        self.useful_gap().map_or(name.into(), |gap| format!("{name}, within {gap}"))
    }

    /// `columns` holds the names of all columns, in a regression.
    pub fn table(&self, columns: Option<&[String]>, is_separable: bool) -> Table {
        let level = self
            .stationarity_level
            .map(|level| format!(" (stationarity level {})", significant(level, 4)));
        let stationary =
            format!("the gradient vanishes where it must{}", level.unwrap_or_default());
        // With a gap of 1, nothing is known but the objective's own bound.
        let bound =
            self.lower_bound.zip(self.gap.filter(|&gap| gap != 1.0)).map(|(bound, gap)| match self
                .useful_gap()
            {
                Some(gap) => {
                    format!("within {gap} of the optimum: no choice is below {}", value(bound))
                }
                None => {
                    format!("no choice is below {}, a gap of {}", value(bound), percentage(gap))
                }
            });
        let open = match &bound {
            Some(bound) if self.useful_gap().is_some() => bound.clone(),
            Some(bound) => format!("a better choice may exist; {bound}"),
            None => "a better choice may exist".into(),
        };
        let proven = match self.gap.filter(|&gap| gap > 0.0) {
            Some(gap) => format!("proven optimal, up to a rounding error of {}", percentage(gap)),
            None => "proven optimal: no other choice is better".into(),
        };
        let undecided = "no improvement was found, but not all were ruled out";
        let conditions = [
            ("basic feasible", "basic_feasible", self.basic_feasible, &*stationary, "not decided"),
            (
                "coordinate-wise minimum",
                "cw_minimum",
                self.cw_minimum,
                "no move of one coefficient helps",
                undecided,
            ),
            (
                "swap-optimal",
                "swap_optimal",
                self.swap_optimal,
                "no exchange of one column helps, even after a refit",
                undecided,
            ),
            (
                "globally optimal",
                "global",
                self.global,
                &proven,
                if is_separable {
                    "no finite optimum exists: the data is separable"
                } else {
                    &open
                },
            ),
        ];
        let rows = conditions.map(|(title, key, finding, if_holds, if_unknown)| {
            let evidence = || self.witnesses.get(key).map(|evidence| evidence.text(columns));
            let (word, meaning) = match finding {
                Finding::Holds => ("holds", if_holds.into()),
                Finding::Fails => ("fails", evidence().unwrap_or_default()),
                Finding::Unknown => ("unknown", if_unknown.into()),
            };
            [title.into(), word.into(), meaning]
        });
        // A refuted answer has its bound on a line of its own, since its verdict's line holds the witness.
        let bounded = bound.filter(|_| self.global == Finding::Fails);
        let bounded = bounded.map(|bound| ["lower bound".into(), String::new(), bound]);
        let unresolved = self.unresolved.as_ref().filter(|_| !is_separable);
        let unresolved = unresolved
            .map(|support| ["unresolved".into(), String::new(), explain(support, columns)]);
        let unique = (self.unique == Finding::Holds)
            .then(|| ["unique", "holds", "no other exact solution is as sparse"].map(Into::into));
        Table::new(rows.into_iter().chain(bounded).chain(unresolved).chain(unique))
            .with_title("Certificate")
    }
}

/// `share` in per cent, rounded up to two digits so that it stays a bound.
fn percentage(share: f64) -> String {
    let unit = 10_f64.powf((100.0 * share).log10().floor() - 1.0);
    format!(
        "{}%",
        significant(if unit > 0.0 { (100.0 * share / unit).ceil() * unit } else { 0.0 }, 3)
    )
}

/// What is `unresolved`, in words. `columns` holds the names of all columns, in a regression.
pub(crate) fn explain(unresolved: &Unresolved, columns: Option<&[String]>) -> String {
    unresolved.text(|index| match columns {
        Some(names) => names.get(index).cloned(),
        None => Some(format!("entry {index}")),
    })
}

impl Evidence {
    fn new(witness: Witness) -> Option<Self> {
        Some(match witness {
            Witness::Gradient { index, gradient, .. } => Self::Gradient { index, gradient },
            Witness::Coordinate(step) => {
                Self::Coordinate { removed: step.removed, index: step.index, value: step.value }
            }
            Witness::Support(step) => {
                Self::Refit { removed: step.removed, added: step.added, value: step.value }
            }
            _ => return None,
        })
    }

    fn text(&self, columns: Option<&[String]>) -> String {
        let name = |index: usize| match columns {
            Some(names) => names.get(index).map_or("the intercept".into(), String::clone),
            None => format!("entry {index}"),
        };
        let (action, lower) = match *self {
            Self::Gradient { index, gradient } => {
                return format!("the gradient at {} is {}", name(index), significant(gradient, 4));
            }
            Self::Coordinate { removed: Some(removed), index, value } if removed != index => {
                (format!("zeroing {} and changing {}", name(removed), name(index)), value)
            }
            Self::Coordinate { index, value, .. } => (format!("changing {}", name(index)), value),
            Self::Refit { removed, added, value } => match (removed.map(name), added.map(name)) {
                (Some(removed), Some(added)) => {
                    (format!("exchanging {removed} for {added}"), value)
                }
                (None, Some(added)) => (format!("adding {added}"), value),
                _ => ("a refit".into(), value),
            },
        };
        format!("{action} gives {}", value(lower))
    }
}
