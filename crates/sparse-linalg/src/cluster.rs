//! A matrix whose rows lie in blocks on other machines.
//!
//! A *round* sends a question to all blocks and adds up their answers. It costs far more than its arithmetic, and a
//! vector of m entries is too large to send often. So a regression asks only for sums over the rows.
//!
//! This is the protocol of the Python package's Dask matrices. It is internal, and may change in any release.

use std::sync::Arc;

use sparse_core::Operator;

/// The machines that hold a matrix A.
pub trait Workers: Send + Sync {
    /// The triangle of each cell of `rows`, from one round. `None` if the round failed.
    fn triangles(&self, rows: &Cells<'_>) -> Option<Vec<Triangle>>;

    /// Leaves each row's response, weight and offset beside its block, for any number of rounds.
    fn attach(&self, response: &[f64], weights: &[f64], offset: Option<&[f64]>) -> Arc<Round>;
}

/// Puts a question in JSON to every block, and combines the answers. `None` if the round failed.
pub type Round = dyn Fn(&str) -> Option<Totals> + Send + Sync;

/// The answer of one block, or of all.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    /// The figures that add up over the blocks.
    pub sums: Vec<f64>,
    /// Those of which the largest counts.
    pub maxima: Vec<f64>,
}

impl Totals {
    /// The answer of two blocks together.
    #[must_use]
    pub fn combine(mut self, other: Self) -> Self {
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, own)| *sum += own);
        self.maxima.iter_mut().zip(other.maxima).for_each(|(most, own)| *most = most.max(own));
        self
    }
}

/// How an [`Operator`] reaches its rows. It is what [`Operator::remote`] gives.
#[derive(Clone)]
pub struct Cluster {
    /// They hold the matrix as it was given.
    pub workers: Arc<dyn Workers>,
    /// If the operator is a view of that matrix, the centre c and the factor k that make column a into (a − c)·k.
    /// A column beyond these is all ones.
    pub scaling: Option<Vec<[f64; 2]>>,
}

impl Cluster {
    /// That of `matrix`, if workers hold its rows.
    pub fn of(matrix: &dyn Operator) -> Option<Self> {
        Some(*matrix.remote()?.downcast().ok()?)
    }
}

/// The rows of A, sorted into cells, with further columns B.
pub struct Cells<'r> {
    /// The cell of each row, below `count`.
    pub labels: &'r [u32],
    /// The number of cells. Each has a row of positive weight.
    pub count: usize,
    /// The weight of each row.
    pub weights: &'r [f64],
    /// The columns of B.
    pub beside: &'r [&'r [f64]],
}

/// All that least squares needs to know of some rows of [A B].
///
/// Let M be those rows less the `anchor`, with a column of ones in front. Then RᵀR = MᵀWM.
#[derive(Clone, Debug)]
pub struct Triangle {
    /// A row of [A B]. Subtracting it spares the sums a large mean.
    pub anchor: Vec<f64>,
    /// R, row after row. Its first column is zero below the first row.
    pub root: Vec<f64>,
}
