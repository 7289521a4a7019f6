//! The columns that a product needs beside it in a model.

use std::collections::BTreeMap;

use sparse_core::Scope;

use super::dictionary::{Hierarchy, WorkingSet};

/// A hierarchy on the units of a scope, each of which goes by its leader.
#[derive(Clone)]
pub(crate) struct Parents {
    is_strong: bool,
    /// The units of each product's columns. A kept column is not among them, and a product that needs nothing is left out.
    of_products: BTreeMap<usize, Vec<usize>>,
}

impl Parents {
    /// Those of the products in a working `set` that starts at the column `first`, where a column has `width` coordinates. `None` if no
    /// product needs any.
    pub(crate) fn new(
        hierarchy: Hierarchy,
        set: &WorkingSet,
        [first, width]: [usize; 2],
        scope: &Scope,
    ) -> Option<Self> {
        let (is_strong, mut of_products) = (hierarchy == Hierarchy::Strong, BTreeMap::new());
        for (position, term) in
            set.terms.iter().enumerate().filter(|_| hierarchy != Hierarchy::None)
        {
            let columns = Vec::from_iter(term.columns().into_iter().map(|column| column * width));
            let (units, has_kept) =
                (scope.counted(&columns), columns.iter().any(|&index| !scope.is_free(index)));
            if columns.len() == 2 && !units.is_empty() && (is_strong || !has_kept) {
                of_products.insert((first + position) * width, units);
            }
        }
        (!of_products.is_empty()).then_some(Self { is_strong, of_products })
    }

    /// The parents that `unit` lacks beside those `inside`. Under a weak hierarchy any one of them will do.
    pub(crate) fn lacking(&self, unit: usize, inside: &[usize]) -> Vec<usize> {
        let parents = self.of_products.get(&unit).map_or(&[][..], Vec::as_slice);
        let lacking =
            Vec::from_iter(parents.iter().copied().filter(|parent| !inside.contains(parent)));
        if self.is_strong || lacking.len() == parents.len() { lacking } else { Vec::new() }
    }

    /// How many units must come in before `unit` can.
    pub(crate) fn needed(&self, unit: usize, inside: &[usize]) -> usize {
        self.lacking(unit, inside).len().min(if self.is_strong { 2 } else { 1 })
    }

    /// Whether these `units` make a model.
    pub(super) fn allow(&self, units: &[usize]) -> bool {
        units.iter().all(|&unit| self.needed(unit, units) == 0)
    }

    /// The products that cannot be in a model which has none of the `excluded` units.
    pub(super) fn orphans(&self, excluded: &[usize]) -> impl Iterator<Item = usize> {
        let is_orphan = move |parents: &[usize]| match self.is_strong {
            true => parents.iter().any(|parent| excluded.contains(parent)),
            false => parents.iter().all(|parent| excluded.contains(parent)),
        };
        self.of_products
            .iter()
            .filter(move |(_, parents)| is_orphan(parents))
            .map(|(&product, _)| product)
    }
}
