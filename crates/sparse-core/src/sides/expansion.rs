//! f to second order. That of a quadratic is exact, and all searches of a scope share it.

use std::borrow::Cow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use crate::scope::Expansion;
use crate::tolerance::{HESSIAN_PROBE, SUM_ROUNDING};
use crate::{Objective, Scope, SparseVector};

/// The most entries of a Hessian that are held, which take 256 MiB. Further columns are found each time.
const MOST_HELD: usize = 1 << 25;
/// The difference of two gradients of a quadratic is a column of its Hessian for any step. One this many times the size of the point
/// leaves nothing to cancel.
const LONG_STEP: f64 = 1024.0;

/// Whether one expansion is f everywhere, and its diagonal is cheap.
pub(super) fn is_exact(objective: &dyn Objective) -> bool {
    objective.is_quadratic() && objective.product_work().is_none()
}

/// f and its gradient at `x`.
pub(crate) fn tangent(objective: &dyn Objective, x: &SparseVector) -> (f64, Vec<f64>) {
    let mut gradient = vec![0.0; x.dimension()];
    (objective.value_and_gradient(&x.to_dense(), &mut gradient), gradient)
}

/// The step along coordinate `index` for a difference of gradients at `x`, where f is `value`. It goes towards the wider side of `ends`.
pub(super) fn probe(
    objective: &dyn Objective,
    (x, value): (&SparseVector, f64),
    index: usize,
    ends: [f64; 2],
) -> f64 {
    let largest = x.values().iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
    let natural = objective.scales().map_or(largest, |scales| value.abs().sqrt() / scales[index]);
    let (entry, natural) = (x.get(index), if natural.is_normal() { natural } else { 1.0 });
    (HESSIAN_PROBE * natural.max(entry.abs())).copysign(if ends[1] - entry >= entry - ends[0] {
        1.0
    } else {
        -1.0
    })
}

impl Expansion {
    fn new(objective: &dyn Objective, centre: SparseVector, norms: Vec<f64>) -> Self {
        let (value, gradient) = tangent(objective, &centre);
        let slopes = gradient
            .iter()
            .zip(&norms)
            .filter(|(_, norm)| **norm > 0.0)
            .map(|(slope, norm)| slope.abs() / norm);
        let size = value.abs().sqrt() + slopes.fold(0.0, f64::max);
        Self {
            columns: vec![OnceLock::new(); norms.len()],
            held: 0.into(),
            centre,
            value,
            gradient,
            norms,
            size,
        }
    }

    /// That of a quadratic, if `objective` [is one](is_exact). It is centred on the fit of the kept indices that no equality has, since a large constant in the
    /// data would cancel in every value.
    pub(super) fn exact(objective: &dyn Objective, scope: &Scope) -> Option<Arc<Self>> {
        let sides = scope.sides();
        if let Some(known) = sides.expansion.get() {
            return Some(Arc::clone(known));
        } else if !is_exact(objective) {
            return None;
        }
        // It is found outside the lock, as the objective may hand work to threads that wait for it.
        let zero = SparseVector::zeros(objective.dimension());
        let norm = |j: usize| {
            Some(
                objective
                    .hessian(&zero, &[j])
                    .filter(|_| !scope.is_interrupted())?
                    .first()?
                    .max(0.0)
                    .sqrt(),
            )
        };
        let norms = (0..objective.dimension()).map(norm).collect::<Option<_>>()?;
        let mut unconstrained = scope.kept().to_vec();
        unconstrained.retain(|&j| sides.rows.iter().all(|row| row[j] == 0.0));
        let centre = if unconstrained.is_empty() {
            zero
        } else {
            objective.refit(&unconstrained, &zero, scope).x
        };
        let found = Arc::new(Self::new(objective, centre, norms));
        Some(Arc::clone(sides.expansion.get_or_init(|| found)))
    }

    /// An estimate of any f near `x`, which has the columns at `indices`. The other norms are guessed from theirs.
    pub(super) fn near(
        objective: &dyn Objective,
        scope: &Scope,
        x: &SparseVector,
        indices: &[usize],
    ) -> Self {
        let scales = objective.scales().map_or_else(|| vec![1.0; x.dimension()], <[f64]>::to_vec);
        let mut own = Self::new(objective, x.clone(), scales);
        let column = |&j: &usize| {
            own.difference(objective, j, probe(objective, (x, own.value), j, scope.ends(j)))
        };
        let columns =
            Vec::from_iter(indices.iter().take_while(|_| !scope.is_interrupted()).map(column));
        let known =
            Vec::from_iter(indices.iter().zip(&columns).map(|(&j, column)| column[j].abs().sqrt()));
        let ratio = known.iter().sum::<f64>() / indices.iter().map(|&j| own.norms[j]).sum::<f64>();
        own.norms.iter_mut().for_each(|norm| *norm *= if ratio.is_normal() { ratio } else { 1.0 });
        for ((&j, column), norm) in indices.iter().zip(columns).zip(known) {
            (own.norms[j], own.columns[j]) = (norm, column.into());
        }
        own
    }

    /// The change in the gradient over this `step` along coordinate `index`, for each unit of it.
    fn difference(&self, objective: &dyn Objective, index: usize, step: f64) -> Vec<f64> {
        let mut moved = self.centre.clone();
        moved.set(index, moved.get(index) + step);
        tangent(objective, &moved)
            .1
            .iter()
            .zip(&self.gradient)
            .map(|(after, before)| (after - before) / step)
            .collect()
    }

    /// The column of the Hessian at `index`.
    pub(super) fn column(&self, objective: &dyn Objective, index: usize) -> Cow<'_, [f64]> {
        if let Some(known) = self.columns[index].get() {
            return Cow::Borrowed(known);
        }
        let size = self.size
            + self.centre.iter().map(|(j, entry)| entry.abs() * self.norms[j]).sum::<f64>();
        let step = Some(LONG_STEP * size / self.norms[index])
            .filter(|step| step.is_normal())
            .unwrap_or(1.0);
        let column = self.difference(objective, index, step);
        match self.held.fetch_add(1, Ordering::Relaxed).saturating_mul(column.len()) < MOST_HELD {
            true => Cow::Borrowed(self.columns[index].get_or_init(|| column)),
            false => Cow::Owned(column),
        }
    }

    /// Column `k` of the Hessian's block on `indices`. If the last of those `is_guest`, its column comes from the others by symmetry, so
    /// that trying an index takes no gradient.
    pub(super) fn block_column(
        &self,
        objective: &dyn Objective,
        indices: &[usize],
        k: usize,
        is_guest: bool,
    ) -> Vec<f64> {
        let own = indices[k];
        if is_guest && k + 1 == indices.len() {
            return indices[..k]
                .iter()
                .map(|&j| self.column(objective, j)[own])
                .chain([self.norms[own].powi(2)])
                .collect();
        }
        let column = self.column(objective, own);
        indices.iter().map(|&j| column[j]).collect()
    }

    /// The whole gradient at `x`.
    pub(super) fn gradient_at(&self, objective: &dyn Objective, x: &SparseVector) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        let gone =
            self.centre.iter().filter(|&(j, _)| x.get(j) == 0.0).map(|(j, entry)| (j, -entry));
        for (j, change) in x
            .iter()
            .map(|(j, entry)| (j, entry - self.centre.get(j)))
            .chain(gone)
            .filter(|(_, change)| *change != 0.0)
        {
            gradient
                .iter_mut()
                .zip(self.column(objective, j).iter())
                .for_each(|(entry, own)| *entry += change * own);
        }
        gradient
    }

    /// The rounding error in its value at a point whose distance from the centre is Σ|xⱼ − cⱼ|·normⱼ = `distance`.
    pub(super) fn rounding(&self, distance: f64) -> f64 {
        SUM_ROUNDING * (self.size + distance).powi(2)
    }
}
