//! What a user should know about a fit: each note has a cause and a remedy.

use sparse_core::family::Target;

use crate::defaults;

/// Something about a fit that calls for the user's attention.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// These columns predict some rows perfectly, so f has no minimiser and their coefficients grow
    /// without bound.
    Separation(Vec<usize>),
    /// The time ran out before the search or the selection had finished.
    TimeLimit,
    /// Counts vary more than the variance of their family allows.
    Overdispersion {
        /// Pearson's χ² over its degrees of freedom.
        dispersion: f64,
        /// Whether the size was chosen by cross-validation, which does not rest on the variance.
        is_cross_validated: bool,
    },
    /// Successes out of trials vary more than those of independent trials do.
    OverdispersedTrials {
        /// Pearson's χ² over its degrees of freedom.
        dispersion: f64,
        /// Whether the size was chosen by cross-validation.
        is_cross_validated: bool,
    },
    /// A target with two values was fitted by least squares.
    TwoClasses,
    /// Weights were taken to count rows, and this is their mean, which is large.
    LargeWeights(f64),
    /// The chosen size is the largest that was tried, and there are larger ones.
    LargestSize(usize),
    /// The chosen size is the largest that the caller allows.
    MaxSize(usize),
    /// The chosen size is the smallest that was tried, and there are smaller ones.
    SmallestSize(usize),
    /// Every candidate column was chosen.
    AllColumns,
    /// No candidate column was chosen.
    NoColumns,
    /// The chosen ridge is the largest that was tried.
    LargestRidge(f64),
    /// These kept columns have no effect on Cox's loss.
    NoEffectOnHazard(Vec<usize>),
    /// Of several responses, one varies so many times as much as another that it all but decides the choice.
    UnlikeResponses(f64),
}

/// The most columns that a note lists.
const LISTED: usize = 8;

impl Note {
    /// Whether the fit should not be used as it stands.
    pub fn is_warning(&self) -> bool {
        matches!(
            self,
            Self::Separation(_)
                | Self::TimeLimit
                | Self::Overdispersion { .. }
                | Self::OverdispersedTrials { .. }
        )
    }

    /// The note in words, given the names of all `columns`.
    ///
    /// `spell(option, value)` writes an option as the user would type it. Options have their names on
    /// the command line, and the value may be empty.
    pub fn text(&self, columns: &[String], spell: impl Fn(&str, &str) -> String) -> String {
        match self {
            Self::Separation(indices) => format!(
                "separation: some rows are predicted perfectly by {}, so no finite optimum exists \
                 and the coefficients shown are arbitrarily large; add a ridge, with {} or {}, \
                 or give {} in place of a size",
                list(indices, columns),
                spell("ridge", "auto"),
                spell("ridge", "1"),
                spell("max-size", ""),
            ),
            Self::TimeLimit => format!(
                "the time limit ended the search early, so a better model may have been missed; \
                 raise {}, or ask for fewer sizes with {}",
                spell("time-limit", ""),
                spell("sparsity", ""),
            ),
            Self::Overdispersion { dispersion, is_cross_validated }
            | Self::OverdispersedTrials { dispersion, is_cross_validated } => {
                let remedy = if *is_cross_validated {
                    "the size was chosen by cross-validation, which allows for that, but do not \
                     trust this model's usual intervals or tests"
                        .into()
                } else {
                    format!(
                        "unless the fit lacks columns or is much shrunk, AIC, BIC and EBIC choose too \
                         many columns on such data, so cross-validate the size with {}",
                        spell("select", "auto"),
                    )
                };
                let factor = if *dispersion < 1e6 {
                    format!("{dispersion:.1}")
                } else {
                    format!("{dispersion:.1e}")
                };
                let other = match self {
                    Self::OverdispersedTrials { .. } => String::new(),
                    _ => format!(
                        "; {} fits such counts",
                        spell("objective", defaults::OVERDISPERSED_COUNTS)
                    ),
                };
                format!(
                    "overdispersion: the counts vary {factor} times as much about this fit as \
                     the model allows; {remedy}{other}"
                )
            }
            Self::TwoClasses => format!(
                "the target has only two values, and was fitted by least squares; to predict the \
                 probability of a class, use {}",
                spell("objective", defaults::objective(Target::TwoClasses)),
            ),
            Self::LargeWeights(mean) => format!(
                "the weights were taken to count rows, so a row stands for {mean:.0} observations on \
                 average and small effects look real; if they only give relative importance, use {}",
                spell("weight-kind", "relative"),
            ),
            Self::LargestSize(size) => format!(
                "size {size} is at the end of the path, so a larger model may be better; try larger \
                 sizes with {}",
                spell("sparsity", ""),
            ),
            Self::MaxSize(size) => format!(
                "size {size} is the most that {} allows, so a larger model may be better",
                spell("max-size", ""),
            ),
            Self::SmallestSize(size) => format!(
                "size {size} is at the lower end of the path, so a smaller model may be better; try \
                 smaller sizes with {}",
                spell("sparsity", ""),
            ),
            Self::AllColumns => {
                "the choice is at the end of the path: every candidate column is in the model"
                    .into()
            }
            Self::NoColumns => {
                "the choice is at the lower end of the path: no column helped enough to be chosen"
                    .into()
            }
            Self::NoEffectOnHazard(indices) => format!(
                "keeping {} has no effect, since within each stratum it is constant or follows from other \
                 columns; take it out of {}",
                list(indices, columns),
                spell("keep", ""),
            ),
            Self::UnlikeResponses(factor) => format!(
                "one response has {factor:.0} times the standard deviation of another, so the smaller has almost no \
                 say in the choice of columns; if they are in different units, divide each by its standard deviation",
            ),
            Self::LargestRidge(ridge) => format!(
                "ridge {ridge} is the largest that was tried, so a larger one may be better; try \
                 others with {}",
                spell("ridge-grid", ""),
            ),
        }
    }
}

fn list(indices: &[usize], columns: &[String]) -> String {
    let name = |&index: &usize| match columns.get(index) {
        Some(name) => format!("`{name}`"),
        None => format!("column {index}"),
    };
    let names = indices.iter().take(LISTED).map(name).collect::<Vec<_>>().join(", ");
    match indices.len() {
        0 => "the intercept".into(),
        1..=LISTED => names,
        count => format!("{names} and {} more", count - LISTED),
    }
}
