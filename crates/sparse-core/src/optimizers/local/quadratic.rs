//! f to second order, on a support and some candidates.

use std::ops::Range;

use foldhash::HashMap;

use crate::internal::ScaledCholesky;
use crate::tolerance::GRAM_DEPENDENCE;
use crate::{Objective, Scope, SparseVector};

/// The model has no digits to spare for a minimiser where its Hessian, scaled to a unit diagonal, has a smaller eigenvalue.
const LEAST_EIGENVALUE: f64 = 100.0 * GRAM_DEPENDENCE;

/// How far a quadratic model can be relied on.
#[derive(Clone, Copy, Debug)]
pub struct Validity {
    /// The curvature of f along a change of the linear predictor of every row by its natural unit, over which the
    /// Hessian itself changes. For a likelihood it is the sum of the rows' curvatures. It is 0 if there is no such unit.
    pub stiffness: f64,
    /// The relative error to expect in the change in f over a short step.
    pub least_error: f64,
}

impl Validity {
    /// That of a model whose Hessian is only a guide.
    pub const ROUGH: Self = Self { stiffness: 0.0, least_error: 0.5 };

    /// The error to expect in the gain of an exchange whose removal has this `cost`. The relative error grows with the
    /// mean square change of the predictor.
    pub(super) fn error(self, cost: f64) -> f64 {
        // `min` turns the NaN of 0/0 into the rough error.
        cost * (self.least_error + 2.0 * cost / self.stiffness).min(Self::ROUGH.least_error)
    }
}

/// The gradient of f on some coordinates, with the first rows of the Hessian there and its diagonal blocks.
pub struct QuadraticModel {
    pub(super) indices: Vec<usize>,
    positions: HashMap<usize, usize>,
    /// The gradient, with the point at which it was taken if it is not yet outdated.
    pub(super) slopes: Vec<f64>,
    slopes_at: Option<SparseVector>,
    /// The point at which the Hessian was taken.
    origin: SparseVector,
    rows: Vec<f64>,
    blocks: Vec<f64>,
    /// For each position beyond the rows, the positions of its unit and the place of that unit's block.
    homes: Vec<(Range<usize>, usize)>,
    pub(super) validity: Validity,
}

impl QuadraticModel {
    /// The model at `x` on `indices`, where f has these `slopes`. Of the Hessian it takes the first `rows` end to end, and
    /// then the square `blocks` of the remaining [units](Scope::units_of), also end to end.
    pub fn new(
        x: &SparseVector,
        indices: &[usize],
        [slopes, rows, blocks]: [Vec<f64>; 3],
        validity: Validity,
        scope: &Scope,
    ) -> Self {
        let (mut first, mut place, mut homes) = (rows.len() / indices.len().max(1), 0, Vec::new());
        for unit in scope.units_of(&indices[first..]) {
            homes.extend(unit.iter().map(|_| (first..first + unit.len(), place)));
            (first, place) = (first + unit.len(), place + unit.len().pow(2));
        }
        debug_assert_eq!((first, place), (slopes.len(), blocks.len()));
        Self {
            indices: indices.to_vec(),
            positions: indices.iter().copied().zip(0..).collect(),
            slopes,
            slopes_at: Some(x.clone()),
            origin: x.clone(),
            rows,
            blocks,
            homes,
            validity,
        }
    }

    pub(super) fn position(&self, index: usize) -> Option<usize> {
        self.positions.get(&index).copied()
    }

    pub(super) fn has_all(&self, indices: &[usize]) -> bool {
        indices.len() <= self.indices.len()
            && indices.iter().all(|index| self.positions.contains_key(index))
    }

    fn whole_rows(&self) -> usize {
        self.indices.len() - self.homes.len()
    }

    /// Whether it has the whole row of the Hessian for `index`.
    pub(super) fn has_row(&self, index: usize) -> bool {
        self.position(index).is_some_and(|position| position < self.whole_rows())
    }

    /// The whole row at `position`.
    pub(super) fn row(&self, position: usize) -> &[f64] {
        &self.rows[position * self.indices.len()..][..self.indices.len()]
    }

    /// The entry of the Hessian at two positions, or 0 if it does not have that.
    pub(super) fn entry(&self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.min(j), i.max(j));
        let Some(beyond) = i.checked_sub(self.whole_rows()) else { return self.row(i)[j] };
        let (unit, place) = &self.homes[beyond];
        if j < unit.end {
            self.blocks[place + (j - unit.start) * unit.len() + i - unit.start]
        } else {
            0.0
        }
    }

    /// The mean square change of the linear predictor on the way from where the Hessian was taken to `x`, in its
    /// [natural unit](Validity::stiffness). It counts only the coordinates of this model.
    pub(super) fn change_of_predictor(&self, x: &SparseVector) -> f64 {
        if *x == self.origin {
            return 0.0;
        }
        let new = x.support().iter().filter(|&&index| self.origin.get(index) == 0.0);
        let change =
            |&index: &usize| Some((self.position(index)?, x.get(index) - self.origin.get(index)));
        let step = Vec::from_iter(self.origin.support().iter().chain(new).filter_map(change));
        let along = |&(i, a): &(usize, f64)| {
            step.iter().map(|&(j, b)| a * b * self.entry(i, j)).sum::<f64>()
        };
        let change = step.iter().map(along).sum::<f64>() / self.validity.stiffness;
        // A step that this model does not see, or along which it is not convex, could be of any length.
        if change > 0.0 { change } else { f64::INFINITY }
    }

    /// Gives `parts` the gradient of `objective` at `x`, or zeros if there is no objective. They keep their Hessians.
    pub(super) fn move_all(
        parts: &mut [Self],
        x: &SparseVector,
        objective: Option<&dyn Objective>,
    ) {
        if parts.iter().all(|part| part.slopes_at.as_ref() == Some(x)) {
            return;
        }
        let mut gradient = vec![0.0; x.dimension()];
        if let Some(objective) = objective {
            let indices = Vec::from_iter(parts.iter().flat_map(|part| &part.indices).copied());
            objective.value_and_partials(&x.to_dense(), &indices, &mut gradient);
        }
        for part in parts {
            part.slopes = part.indices.iter().map(|&index| gradient[index]).collect();
            part.slopes_at = objective.map(|_| x.clone());
        }
    }

    /// The coordinates of `support` that have an effect on the model at `x`, its minimiser on them, and the factor of its
    /// Hessian there. `None` unless that is clearly positive definite.
    pub fn minimizer(
        &self,
        x: &SparseVector,
        support: &[usize],
    ) -> Option<(Vec<usize>, Vec<f64>, ScaledCholesky)> {
        let positions = |indices: &[usize]| {
            Option::<Vec<_>>::from_iter(indices.iter().map(|&j| self.position(j)))
        };
        let (old, mut new) = (positions(x.support())?, positions(support)?);
        new.retain(|&k| {
            self.entry(k, k) != 0.0 || self.slopes[k] != 0.0 || x.get(self.indices[k]) != 0.0
        });
        let factor = ScaledCholesky::shifted(
            new.len(),
            |i, j| self.entry(new[i], new[j]),
            -LEAST_EIGENVALUE,
        )?;
        // The step from x, which spares the digits that H·x would lose.
        let leaving = Vec::from_iter(old.into_iter().filter(|k| !new.contains(k)));
        let pull = |k: usize| {
            leaving.iter().map(|&i| self.entry(k, i) * x.get(self.indices[i])).sum::<f64>()
        };
        let mut z = Vec::from_iter(new.iter().map(|&k| pull(k) - self.slopes[k]));
        factor.solve(&mut z);
        let indices = Vec::from_iter(new.iter().map(|&k| self.indices[k]));
        z.iter_mut().zip(&indices).for_each(|(z, &index)| *z += x.get(index));
        Some((indices, z, factor))
    }
}
