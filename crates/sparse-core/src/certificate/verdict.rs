//! The outcome of testing one condition.

use std::fmt;

/// Whether a condition holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// It was shown to hold.
    Holds,
    /// It was shown to fail, by this witness.
    Fails(Witness),
    /// Neither was shown.
    Unknown,
}

impl Verdict {
    /// Whether the condition was shown to hold.
    pub fn holds(&self) -> bool {
        *self == Self::Holds
    }

    /// The witness, if the condition was shown to fail.
    pub fn witness(&self) -> Option<Witness> {
        match self {
            Self::Fails(witness) => Some(*witness),
            _ => None,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::Fails(_) => "fails",
            Self::Unknown => "unknown",
        })
    }
}

/// The evidence against a condition.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Witness {
    /// An entry of the gradient is too large.
    #[non_exhaustive]
    Gradient {
        /// Its index.
        index: usize,
        /// Its value.
        gradient: f64,
    },
    /// A move of one coordinate lowers f.
    Coordinate(crate::CoordinateMove),
    /// A change of the support lowers f after a refit. With nothing removed and nothing added, the
    /// refit alone does.
    Support(crate::SupportMove),
}

impl Witness {
    /// The same witness with the `new` number of each index.
    pub(super) fn renumbered(mut self, new: impl Fn(usize) -> usize) -> Self {
        let indices = match &mut self {
            Self::Gradient { index, .. } => [Some(index), None],
            Self::Coordinate(step) => [Some(&mut step.index), step.removed.as_mut()],
            Self::Support(step) => [step.added.as_mut(), step.removed.as_mut()],
        };
        indices.into_iter().flatten().for_each(|index| *index = new(*index));
        self
    }
}
