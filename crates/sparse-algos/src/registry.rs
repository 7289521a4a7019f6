//! Solvers by name: those whose features are on, and those that any crate in the program registers.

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

    /// The name by which users choose it. A built-in solver's feature has the same name.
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

/// A solver from `register_solver!`. Its name is known only at run time, so `entry` is a function.
#[doc(hidden)]
pub struct Registration {
    pub entry: fn() -> SolverEntry,
    /// The module that registered it.
    pub origin: &'static str,
}

inventory::collect!(Registration);

fn built_in() -> Vec<SolverEntry> {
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

/// Every solver with the module that registered it, sorted by name.
fn with_origins() -> Vec<(SolverEntry, &'static str)> {
    let built_in = built_in().into_iter().map(|entry| (entry, "sparse_algos"));
    let registered = inventory::iter::<Registration>()
        .map(|registration| ((registration.entry)(), registration.origin));
    let mut entries: Vec<_> = built_in.chain(registered).collect();
    entries.sort_by_key(|&(entry, origin)| (entry.name, origin));
    entries
}

/// Every solver, sorted by name. A name that is registered twice appears twice; [`check_names`]
/// refuses that.
///
/// Rust links only the crates that a program names. If a crate is there just for its solvers, write
/// `use that_crate as _;`.
pub fn solvers() -> Vec<SolverEntry> {
    with_origins().into_iter().map(|(entry, _)| entry).collect()
}

/// Checks that each solver has a name of its own.
///
/// # Errors
/// Two solvers have the same name.
pub fn check_names() -> Result<()> {
    match with_origins().array_windows().find(|[(a, _), (b, _)]| a.name == b.name) {
        Some([(entry, first), (_, second)]) => Err(Error::invalid(
            format!("solver `{}`", entry.name),
            format!("is registered twice, in {first} and in {second}"),
        )),
        None => Ok(()),
    }
}

/// The solver called `name`.
///
/// # Errors
/// There is none, or two solvers have the same name.
pub fn solver(name: &str) -> Result<SolverEntry> {
    check_names()?;
    let entries = solvers();
    let found = entries.iter().find(|entry| entry.name == name).copied();
    found.ok_or_else(|| Error::unknown("solver", name, entries.iter().map(|entry| entry.name)))
}

/// Registers a solver, so that it can be built by the name that [`Solver::name`] returns.
///
/// `solver` is a type declared with [`settings!`](sparse_core::settings!) that implements [`Solver`].
#[macro_export]
macro_rules! register_solver {
    (description: $description:expr, solver: $solver:ty $(,)?) => {
        $crate::__private::inventory::submit! {
            $crate::__private::Registration {
                entry: || $crate::registry::SolverEntry::of::<$solver>($description),
                origin: module_path!(),
            }
        }
    };
}

/// Whether the solver called `name` takes s entries from its first step on, so that it needs a sparsity even where the
/// run is to end at a value. This function is internal to Sparsefit's own crates, and may change in any release.
pub fn fills_its_support(name: &str) -> bool {
    ["cosamp", "grasp", "htp", "iht", "niht", "subspace-pursuit"].contains(&name)
}
