//! The ways in which a search changes its method with the size of a problem, and the sizes at which it does.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// A method that takes over from the plain one when a problem is large in some respect. A route changes the time, and
/// may change which local minimum is found. It never changes what a bound or a verdict means.
///
/// Each variant says what is measured against its [threshold](Self::threshold). The matrix has m rows and n columns, and
/// the support has s coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// Least squares runs on a few stand-in rows with the moments of the real ones. It measures m²/n, which is the rows times
    /// the factor by which they become fewer.
    Reduction,
    /// A least-squares refit refines the normal equations, in place of QR. It measures the work of QR, m·s².
    NormalEquations,
    /// A least-squares refit takes conjugate gradients, and stores no columns. It measures m·s.
    ConjugateGradients,
    /// A least-squares search takes a product where it would have combined columns of AᵀA. It measures the support, as a
    /// share of the columns that the cache may hold.
    UnheldGram,
    /// An implicit matrix is used through its products, and is not read column by column. It measures min(m, n).
    MatrixFree,
    /// A scan refits only the likeliest moves. It measures the work of refitting all, as a share of the scan's budget.
    Shortlist,
    /// Exchanges are modelled on the steepest columns and on the neighbours of the support alone. It measures the work of
    /// modelling all columns.
    Pool,
    /// A rounded copy of the matrix finds the steepest columns. It measures the bytes of that copy.
    Sketch,
    /// The Hessian from an earlier point ranks the moves. It measures the reciprocal of the mean square change of the
    /// linear predictor since then.
    KeptHessian,
    /// A sum of losses is taken over blocks of rows, on all threads. It measures m.
    Blocks,
    /// Each of several outputs has a model of its own, in place of their joint Hessian. It measures the entries of
    /// that Hessian for each row.
    ByOutputs,
    /// A refit of several outputs finds its Newton steps by conjugate gradients. It measures s.
    InexactNewton,
}

impl Route {
    /// All routes.
    pub const ALL: [Self; 12] = [
        Self::Reduction,
        Self::NormalEquations,
        Self::ConjugateGradients,
        Self::UnheldGram,
        Self::MatrixFree,
        Self::Shortlist,
        Self::Pool,
        Self::Sketch,
        Self::KeptHessian,
        Self::Blocks,
        Self::ByOutputs,
        Self::InexactNewton,
    ];

    /// The measure above which the route is taken, where it applies at all. The figures may change in any release.
    pub const fn threshold(self) -> f64 {
        match self {
            // A smaller table is fitted in milliseconds as it is, and a squarer one would save little.
            Self::Reduction => (1 << 15) as f64,
            // Up to this, QR takes a few milliseconds and needs no Gram matrix.
            Self::NormalEquations => (1 << 22) as f64,
            // QR would store more than 128 MiB.
            Self::ConjugateGradients => (1 << 24) as f64,
            Self::UnheldGram | Self::Shortlist => 1.0,
            // So few lines can all be read in the products that an iterative solver would take.
            Self::MatrixFree => 256.0,
            // A few milliseconds, which is about what the refits of a scan take.
            Self::Pool => 6e7,
            // A smaller matrix is in the processor's cache anyway.
            Self::Sketch => (1 << 21) as f64,
            // The rows' curvatures are then within about 6% of what they were, and their sums far closer.
            Self::KeptHessian => 250.0,
            // With fewer rows, the chosen columns stay in the cache as they are.
            Self::Blocks => 1e4,
            // The arithmetic on the joint Hessian then outweighs the refits that it spares.
            Self::ByOutputs => 200.0,
            // Up to this order, the whole Hessian costs no more than conjugate gradients.
            Self::InexactNewton => 24.0,
        }
    }

    /// Whether a problem of this `measure` takes the route. A search asks its [scope](crate::Scope::takes) instead. This
    /// method is internal to Sparsefit's own crates, and may change in any release.
    pub fn is_taken_at(self, measure: f64) -> bool {
        FORCED.get().decide(self, measure)
    }

    /// Runs `task` with the route always or never taken, whatever the measure. That holds for the objectives and the
    /// scopes that this thread makes meanwhile. This method is for Sparsefit's own tests and benchmarks, and may change in
    /// any release.
    pub fn forced<R>(self, is_taken: bool, task: impl FnOnce() -> R) -> R {
        struct Restore(Forced);
        impl Drop for Restore {
            fn drop(&mut self) {
                FORCED.set(self.0);
            }
        }
        let (before, mut forced) = (Restore(FORCED.get()), FORCED.get());
        forced.0[self as usize] = Some(is_taken);
        FORCED.set(forced);
        let result = task();
        drop(before);
        result
    }
}

/// The routes that a run has taken.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Routes(u32);

impl Routes {
    /// Whether `route` is among them.
    pub fn contains(self, route: Route) -> bool {
        self.with(route) == self
    }

    /// These routes and one more.
    #[must_use]
    pub fn with(self, route: Route) -> Self {
        Self(self.0 | 1 << route as u32)
    }

    /// Each of them, in the order of [`Route::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Route> {
        Route::ALL.into_iter().filter(move |&route| self.contains(route))
    }
}

impl fmt::Debug for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// For each route, the decision that stands in for its threshold.
#[derive(Clone, Copy, Debug)]
struct Forced([Option<bool>; Route::ALL.len()]);

impl Forced {
    fn decide(self, route: Route, measure: f64) -> bool {
        self.0[route as usize].unwrap_or(measure > route.threshold())
    }
}

thread_local! {
    static FORCED: Cell<Forced> = const { Cell::new(Forced([None; Route::ALL.len()])) };
}

/// Decides the routes of one run, and remembers them. Clones share the memory.
#[derive(Clone, Debug)]
pub(crate) struct Router {
    forced: Forced,
    taken: Arc<AtomicU32>,
}

impl Router {
    pub(crate) fn new() -> Self {
        Self { forced: FORCED.get(), taken: Arc::default() }
    }

    pub(crate) fn takes(&self, route: Route, measure: f64) -> bool {
        let is_taken = self.forced.decide(route, measure);
        if is_taken {
            self.record(route);
        }
        is_taken
    }

    pub(crate) fn record(&self, route: Route) {
        // Reading first keeps the threads of a search from writing to one line of the cache.
        if !self.taken().contains(route) {
            self.taken.fetch_or(Routes::default().with(route).0, Ordering::Relaxed);
        }
    }

    pub(crate) fn taken(&self) -> Routes {
        Routes(self.taken.load(Ordering::Relaxed))
    }
}
