//! The side constraints of a [`Constraint`](crate::Constraint), as they were stated.

use crate::{Error, Result};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct StatedSides {
    pub(crate) equalities: Vec<Equality>,
    /// Indices with their least magnitudes.
    pub(crate) magnitudes: Vec<(usize, f64)>,
    /// Sets of indices, each with the most that may be non-zero.
    pub(crate) caps: Vec<(Vec<usize>, usize)>,
    pub(crate) radius: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Equality {
    /// Indices with their coefficients.
    pub(crate) terms: Vec<(usize, f64)>,
    pub(crate) value: f64,
    /// Whether it was stated as a sum, which only its name depends on.
    pub(crate) is_sum: bool,
}

impl StatedSides {
    /// Adds the constraints of `other`.
    pub(crate) fn extend(&mut self, other: Self) {
        self.equalities.extend(other.equalities);
        self.magnitudes.extend(other.magnitudes);
        self.caps.extend(other.caps);
        self.radius = self.radius.into_iter().chain(other.radius).reduce(f64::min);
    }

    /// What a message calls the equality at this `position`. Sums and the others are each counted from 1.
    pub(crate) fn name_of_equality(&self, position: usize) -> String {
        let is_sum = self.equalities[position].is_sum;
        let alike = |all: &[Equality]| all.iter().filter(|other| other.is_sum == is_sum).count();
        let kind = if is_sum { "sum" } else { "equality" };
        match alike(&self.equalities) {
            1 => format!("the {kind}"),
            _ => format!("{kind} {}", alike(&self.equalities[..=position])),
        }
    }

    /// Refuses numbers that make no sense, and indices beyond the `dimension` of an objective whose entries have this `width`.
    pub(crate) fn check(&self, dimension: usize, width: usize) -> Result<()> {
        let terms = self.equalities.iter().flat_map(|equality| &equality.terms);
        let named = terms
            .chain(&self.magnitudes)
            .map(|(j, _)| j)
            .chain(self.caps.iter().flat_map(|(indices, _)| indices));
        if let Some(index) = named.max().filter(|&&index| index >= dimension) {
            return Err(Error::invalid(
                format!("index {}", index / width),
                format!("is outside the dimension {}", dimension / width),
            ));
        }
        if width > 1 && !(self.equalities.is_empty() && self.magnitudes.is_empty()) {
            let reason = "needs one real coefficient for each column, and not complex ones or those of several outputs";
            return Err(Error::unsupported("an equality or a least magnitude", reason));
        }
        let is_finite = |own: &Equality| {
            own.value.is_finite() && own.terms.iter().all(|(_, entry)| entry.is_finite())
        };
        if let Some(position) = self.equalities.iter().position(|equality| !is_finite(equality)) {
            return Err(Error::unsupported(
                self.name_of_equality(position),
                "has a number that is not finite",
            ));
        }
        let sizes = self.magnitudes.iter().map(|(_, least)| ("the least magnitude", *least));
        match sizes
            .chain(self.radius.map(|radius| ("the radius", radius)))
            .find(|(_, size)| !(0.0..f64::INFINITY).contains(size))
        {
            Some((name, size)) => Err(Error::unsupported(
                name,
                format!("is {size}, but must be finite and not negative"),
            )),
            None => Ok(()),
        }
    }
}
