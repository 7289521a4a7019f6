//! Solvers by name: those whose features are on.

use serde::de::DeserializeOwned;
use sparse_core::settings::{Setting, SettingsMap, parse};
use sparse_core::{Error, Result, Solver};

/// A solver that can be built by name.
#[derive(Clone, Copy, Debug)]
pub struct SolverEntry {
    name: &'static str,
    description: &'static str,
    settings: fn() -> Vec<Setting>,
    build: fn(&SettingsMap) -> Result<Box<dyn Solver>>,
}

impl SolverEntry {
    /// The entry of the solver `S`.
    pub fn of<S: Solver + Default + DeserializeOwned + 'static>(description: &'static str) -> Self {
        Self {
            name: S::default().name(),
            description,
            settings: S::describe,
            build: |settings| Ok(Box::new(parse::<S>(settings)?)),
        }
    }

    /// The name by which users choose it, which is also that of its feature.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it does.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Its settings.
    pub fn settings(&self) -> Vec<Setting> {
        (self.settings)()
    }

    /// Builds the solver.
    ///
    /// # Errors
    /// A setting is unknown or invalid.
    pub fn build(&self, settings: &SettingsMap) -> Result<Box<dyn Solver>> {
        (self.build)(settings)
    }
}

/// Every solver, sorted by name.
pub fn solvers() -> Vec<SolverEntry> {
    vec![
        #[cfg(feature = "auto")]
        SolverEntry::of::<crate::Auto>(
            "a global search within a work budget, with a proof where that is cheap",
        ),
        #[cfg(feature = "basis-pursuit")]
        SolverEntry::of::<crate::BasisPursuit>("the least ‖x‖₁ with ‖Ax − b‖ ≤ ε, by homotopy"),
        #[cfg(feature = "cosamp")]
        SolverEntry::of::<crate::Cosamp>(
            "compressive sampling matching pursuit: GraSP with scaled columns",
        ),
        #[cfg(feature = "exact")]
        SolverEntry::of::<crate::Exact>("branch and bound: the proven optimum, or a lower bound"),
        #[cfg(feature = "forward")]
        SolverEntry::of::<crate::Forward>("adds the index that lowers f most after a refit"),
        #[cfg(feature = "grasp")]
        SolverEntry::of::<crate::Grasp>(
            "gradient support pursuit: merge 2s indices, minimise, prune",
        ),
        #[cfg(feature = "gss")]
        SolverEntry::of::<crate::Gss>(
            "greedy sparse-simplex: the best move of one or two coordinates",
        ),
        #[cfg(feature = "htp")]
        SolverEntry::of::<crate::Htp>(
            "hard thresholding pursuit: a thresholded step, then a refit",
        ),
        #[cfg(feature = "iht")]
        SolverEntry::of::<crate::Iht>("iterative hard thresholding: projected gradient steps"),
        #[cfg(feature = "l0-iht")]
        SolverEntry::of::<crate::L0Iht>("thresholded gradient steps on f + λ‖x‖₀"),
        #[cfg(feature = "mp")]
        SolverEntry::of::<crate::Mp>("matching pursuit: minimises along the steepest index"),
        #[cfg(feature = "niht")]
        SolverEntry::of::<crate::Niht>(
            "iterative hard thresholding with the best step on the support",
        ),
        #[cfg(feature = "omp")]
        SolverEntry::of::<crate::Omp>(
            "orthogonal matching pursuit: adds the steepest index, refits",
        ),
        #[cfg(feature = "pss")]
        SolverEntry::of::<crate::Pss>(
            "partial sparse-simplex: one candidate exchange for each step",
        ),
        #[cfg(feature = "subspace-pursuit")]
        SolverEntry::of::<crate::SubspacePursuit>("CoSaMP with s candidates in place of 2s"),
        #[cfg(feature = "swap")]
        SolverEntry::of::<crate::Swap>(
            "forward selection, then the best exchange until none helps",
        ),
    ]
}

/// The solver called `name`.
///
/// # Errors
/// There is none.
pub fn solver(name: &str) -> Result<SolverEntry> {
    let entries = solvers();
    let found = entries.iter().find(|entry| entry.name == name).copied();
    found.ok_or_else(|| Error::unknown("solver", name, entries.iter().map(|entry| entry.name)))
}
