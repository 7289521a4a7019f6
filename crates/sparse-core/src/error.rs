//! The reasons why a computation cannot start.

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a computation could not start. Whatever happens later is a [`Status`](crate::Status).
///
/// Positions count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting has a value or a shape that cannot be used.
    #[error("{argument} {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The name of the argument.
        argument: String,
        /// The rest of the sentence.
        reason: String,
    },
    /// One entry of a vector or matrix cannot be used.
    #[error("{argument}[{row}{}] {reason}", column.map(|j| format!(", {j}")).unwrap_or_default())]
    #[non_exhaustive]
    Entry {
        /// The name of the vector or matrix.
        argument: String,
        /// The entry's row.
        row: usize,
        /// The entry's column, in a matrix.
        column: Option<usize>,
        /// The rest of the sentence.
        reason: String,
    },
    /// A solver or an objective was asked for something that it cannot honour.
    #[error("{name} {reason}")]
    #[non_exhaustive]
    Unsupported {
        /// The solver or objective that refuses.
        name: String,
        /// The rest of the sentence, which names what is missing.
        reason: String,
    },
    /// A name is none of those that exist.
    #[error("unknown {kind} `{name}`{}", suggest(name, valid, *hint))]
    #[non_exhaustive]
    Unknown {
        /// What the name should have named: an objective, a solver, a setting.
        kind: String,
        /// The name that was given.
        name: String,
        /// The names that exist.
        valid: Vec<String>,
        /// A sentence on why the name may be missing, if a cause is likely.
        hint: Option<&'static str>,
    },
}

impl Error {
    /// An [`Error::Invalid`] that reads "`argument` `reason`".
    pub fn invalid(argument: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Invalid { argument: argument.into(), reason: reason.into() }
    }

    /// An [`Error::Entry`] that reads "`argument`\[`row`, `column`\] `reason`".
    pub fn entry(
        argument: impl Into<String>,
        row: usize,
        column: Option<usize>,
        reason: impl Into<String>,
    ) -> Self {
        Self::Entry { argument: argument.into(), row, column, reason: reason.into() }
    }

    /// An [`Error::Unsupported`] that reads "`name` `reason`".
    pub fn unsupported(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Unsupported { name: name.into(), reason: reason.into() }
    }

    /// An [`Error::Unknown`], whose message lists the `valid` names and points to the nearest.
    pub fn unknown(
        kind: impl Into<String>,
        name: impl Into<String>,
        valid: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let valid = valid.into_iter().map(Into::into).collect();
        Self::Unknown { kind: kind.into(), name: name.into(), valid, hint: None }
    }

    /// Gives an [`Error::Unknown`] its hint. Other errors stay as they are.
    pub(crate) fn with_hint(mut self, sentence: Option<&'static str>) -> Self {
        if let Self::Unknown { hint, .. } = &mut self {
            *hint = sentence;
        }
        self
    }

    /// Refuses the first NaN or infinity in a vector called `argument`.
    pub fn check_finite(argument: &str, values: &[f64]) -> Result<()> {
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(Self::not_finite(argument, row, None, values[row])),
            None => Ok(()),
        }
    }

    /// Refuses a `block` that is not made of whole, finite vectors of `rows` entries.
    pub fn check_block(argument: &str, block: &[f64], rows: usize) -> Result<()> {
        if block.is_empty() || !block.len().is_multiple_of(rows) {
            let reason =
                format!("has {} entries, which make no columns of {rows} rows", block.len());
            return Err(Self::invalid(argument, reason));
        }
        // Without an early exit the common case vectorises.
        let is_finite = block.iter().fold(true, |all, value| all & value.is_finite());
        match (!is_finite).then(|| block.iter().position(|value| !value.is_finite())).flatten() {
            Some(at) => Err(Self::not_finite(argument, at % rows, Some(at / rows), block[at])),
            None => Ok(()),
        }
    }

    pub(crate) fn not_finite(name: &str, row: usize, column: Option<usize>, value: f64) -> Self {
        Self::entry(name, row, column, format!("is {value}, but must be finite"))
    }
}

fn suggest(name: &str, valid: &[String], hint: Option<&str>) -> String {
    const LISTED: usize = 30;
    let hint = hint.map(|sentence| format!(". {sentence}")).unwrap_or_default();
    let distance =
        |other: &&String| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    let Some(nearest) = valid.iter().min_by_key(distance) else {
        return format!("; there are none{hint}");
    };
    let mut list = valid[..valid.len().min(LISTED)].join(", ");
    if valid.len() > LISTED {
        list += &format!(" and {} more", valid.len() - LISTED);
    }
    format!("; the nearest is `{nearest}`. Valid: {list}{hint}")
}
