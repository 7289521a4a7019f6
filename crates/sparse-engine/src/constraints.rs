//! Constraints as users state them: by the names or the positions of their columns.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use serde::Deserialize;
use sparse_core::{Constraint, Error, Result};
use sparse_model::Design;
use sparse_tables::rejoin;

/// One column of the user's data.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Column {
    /// Its position from 0 among the predictors.
    Position(usize),
    /// Its name, or that of one level such as `site=west`. In `solve` it spells a position.
    Name(String),
}

impl std::fmt::Display for Column {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Position(position) => write!(f, "column {position}"),
            Self::Name(name) => write!(f, "column `{name}`"),
        }
    }
}

impl Column {
    pub(crate) fn name(&self) -> Option<String> {
        match self {
            Self::Name(name) => Some(name.clone()),
            Self::Position(_) => None,
        }
    }
}

/// Lower or upper ends for coefficients.
#[derive(Clone, Debug, Deserialize)]
pub struct Bound {
    /// Whether they are upper ends.
    pub is_upper: bool,
    /// The columns that they hold for, or else all.
    pub columns: Option<Vec<Column>>,
    /// One end for all those columns, or one for each. `None` leaves that side open.
    pub ends: Vec<Option<f64>>,
}

/// Linear equalities on the coefficients.
#[derive(Clone, Debug, Deserialize)]
pub struct Equalities {
    /// The columns that they speak of, or else all.
    pub columns: Option<Vec<Column>>,
    /// For each equality, a factor for each of those columns and then its right side.
    pub rows: Vec<Vec<f64>>,
}

/// What narrows the feasible set. A category's column stands for all of its levels.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Constraints {
    /// The columns that are always fitted.
    pub keep: Vec<Column>,
    /// Those that are never chosen.
    pub exclude: Vec<Column>,
    /// Columns that enter together and count as one.
    pub groups: Vec<Vec<Column>>,
    /// The same as a label for each column.
    pub group_labels: Option<Vec<usize>>,
    /// Whether the levels of each category form a group, unless they are in one already.
    pub group_levels: bool,
    /// Bounds, all of which must hold.
    pub bounds: Vec<Bound>,
    /// Whether no coefficient may be negative.
    pub nonneg: bool,
    /// The sum of all coefficients.
    pub sum_to: Option<f64>,
    /// Further equalities.
    pub equalities: Option<Equalities>,
    /// The least magnitude of a coefficient that is not zero.
    pub min_magnitude: Option<f64>,
    /// Sets of columns, each with the most that may be in the model.
    pub caps: Vec<(Vec<Column>, usize)>,
}

/// The indices that a user's columns stand for.
struct Lookup<'l> {
    /// Those of each column.
    by_position: &'l dyn Fn(usize) -> Vec<usize>,
    /// Those of a name. A column that is left out of the design has none.
    by_name: &'l dyn Fn(&str) -> Result<Vec<usize>>,
    columns: usize,
    /// The indices of named terms, which belong to no column.
    terms: Range<usize>,
}

impl Lookup<'_> {
    fn one(&self, column: &Column) -> Result<Vec<usize>> {
        match *column {
            Column::Name(ref name) => (self.by_name)(name),
            Column::Position(position) if position < self.columns => {
                Ok((self.by_position)(position))
            }
            Column::Position(position) => Err(Error::unsupported(
                format!("index {position}"),
                format!("is outside the {} columns", self.columns),
            )),
        }
    }

    /// The `columns`, after any names that were split at their commas have been joined again.
    fn rejoined(&self, columns: &[Column]) -> Vec<Column> {
        match columns.iter().map(Column::name).collect::<Option<Vec<_>>>() {
            Some(pieces) => rejoin(&pieces, |name| (self.by_name)(name).is_ok())
                .into_iter()
                .map(Column::Name)
                .collect(),
            None => columns.to_vec(),
        }
    }

    fn all(&self, columns: &[Column]) -> Result<Vec<usize>> {
        Ok(self
            .rejoined(columns)
            .iter()
            .map(|column| self.one(column))
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    fn require_one_each(&self, name: &str, count: usize) -> Result<()> {
        if count == self.columns {
            return Ok(());
        }
        Err(Error::invalid(
            name,
            format!("has {count} entries, but there are {} columns", self.columns),
        ))
    }
}

/// Runs `task` with the lookup of the terms of `design`.
fn with_terms<M, R>(design: &Design<M>, task: impl FnOnce(&Lookup<'_>) -> R) -> R {
    let (columns, owners) = design.owners();
    let by_position = |position: usize| {
        Vec::from_iter(
            owners.partition_point(|&owner| owner < position)
                ..owners.partition_point(|&owner| owner <= position),
        )
    };
    // A constraint may name every one of many columns, so exact names are found without a search.
    let exact = LazyCell::new(|| {
        HashMap::<_, _>::from_iter(
            design.terms.iter().zip(&owners).map(|(term, &owner)| (&*term.variable, owner)),
        )
    });
    let by_name = |name: &str| match exact.get(name) {
        Some(&position) => Ok(by_position(position)),
        None => design
            .find(name)
            .or_else(|error| if design.is_left_out(name) { Ok(Vec::new()) } else { Err(error) }),
    };
    task(&Lookup {
        by_position: &by_position,
        by_name: &by_name,
        columns,
        terms: design.plain_columns()..design.terms.len(),
    })
}

/// The terms of `design` that these `columns` stand for.
pub(crate) fn terms_of<M>(columns: &[Column], design: &Design<M>) -> Result<Vec<usize>> {
    with_terms(design, |lookup| lookup.all(columns))
}

impl Constraints {
    /// The names of the columns that are always fitted.
    pub fn kept_names(&self) -> impl Iterator<Item = String> {
        self.keep.iter().filter_map(Column::name)
    }

    /// Whether any coefficient is bounded.
    pub(crate) fn has_bounds(&self) -> bool {
        self.nonneg || self.bounds.iter().any(|bound| bound.ends.iter().any(Option::is_some))
    }

    /// The constraint on the terms of `design`.
    pub(crate) fn on_terms<M>(&self, design: &Design<M>) -> Result<Constraint> {
        with_terms(design, |lookup| {
            // A named term fills its gaps as its number does, so it needs their mark even where that number is excluded.
            let is_spared = |&j: &usize| {
                design.marks_gaps_of_a_formula(j)
                    && !self
                        .exclude
                        .iter()
                        .any(|column| lookup.one(column).is_ok_and(|own| own == [j]))
            };
            let mut excluded = lookup.all(&self.exclude)?;
            excluded.retain(|j| !is_spared(j));
            Ok(self.resolve(lookup)?.exclude(excluded))
        })
    }

    /// The constraint on this many `entries`, which are named by their positions or by any `names`.
    pub(crate) fn on_entries(&self, entries: usize, names: &[String]) -> Result<Constraint> {
        let names = if names.len() == entries { names } else { &[] };
        let positions = HashMap::<_, _>::from_iter(names.iter().map(String::as_str).zip(0..));
        let by_name = |name: &str| match name.trim().parse() {
            Ok(index) if index < entries => Ok(vec![index]),
            _ if !names.is_empty() => match positions.get(name) {
                Some(&index) => Ok(vec![index]),
                None => Err(Error::unknown("column", name, names)),
            },
            _ => Err(Error::unsupported(
                format!("`{name}`"),
                format!("is no index from 0 to {}", entries - 1),
            )),
        };
        let lookup = Lookup {
            by_position: &|position| vec![position],
            by_name: &by_name,
            columns: entries,
            terms: 0..0,
        };
        Ok(self.resolve(&lookup)?.exclude(lookup.all(&self.exclude)?))
    }

    /// All of the constraint but what it excludes.
    fn resolve(&self, lookup: &Lookup<'_>) -> Result<Constraint> {
        let mut constraint = Constraint::default();
        for column in lookup.rejoined(&self.keep) {
            let indices = lookup.one(&column)?;
            if indices.is_empty() {
                return Err(Error::unsupported(
                    column.to_string(),
                    "is left out of the design, so it cannot be kept",
                ));
            }
            constraint = constraint.keep(indices);
        }
        for group in self.all_groups(lookup)?.into_iter().filter(|group| !group.is_empty()) {
            constraint = constraint.group(group);
        }

        let nonneg =
            self.nonneg.then(|| Bound { is_upper: false, columns: None, ends: vec![Some(0.0)] });
        for Bound { is_upper, columns, ends } in self.bounds.iter().chain(&nonneg) {
            if columns.is_none() && ends.len() != 1 {
                lookup.require_one_each("bounds", ends.len())?;
            }
            let all = || (0..lookup.columns).map(Column::Position).collect();
            for (column, &end) in
                columns.clone().unwrap_or_else(all).iter().zip(ends.iter().cycle())
            {
                let [lower, upper] = if *is_upper { [None, end] } else { [end, None] };
                let (lower, upper) =
                    (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
                if !(lower <= 0.0 && upper >= 0.0) {
                    return Err(Error::unsupported(
                        "bounds",
                        "must hold 0, or a column could never be left out; for a least size of the chosen ones, give a least magnitude",
                    ));
                }
                constraint = constraint.bound(lookup.one(column)?, lower, upper);
                // One end for all columns holds for the named terms too.
                if columns.is_none() && ends.len() == 1 && matches!(column, Column::Position(0)) {
                    constraint = constraint.bound(lookup.terms.clone(), lower, upper);
                }
            }
        }
        self.add_sides(constraint, lookup)
    }

    /// `constraint` with the equalities, the least magnitude and the caps.
    fn add_sides(&self, mut constraint: Constraint, lookup: &Lookup<'_>) -> Result<Constraint> {
        let all = || (0..lookup.columns).flat_map(lookup.by_position).chain(lookup.terms.clone());
        if let Some(total) = self.sum_to {
            constraint = constraint.sum_to(all(), total);
        }
        // No magnitude is below 0, so that one constrains nothing.
        if let Some(least) = self.min_magnitude.filter(|&least| least != 0.0) {
            constraint = constraint.min_magnitude(all(), least);
        }
        for (columns, most) in &self.caps {
            constraint = constraint.cap(lookup.all(columns)?, *most);
        }
        let Some(Equalities { columns, rows }) = &self.equalities else { return Ok(constraint) };
        let indices = match columns {
            Some(columns) => {
                columns.iter().map(|column| lookup.one(column)).collect::<Result<_>>()?
            }
            None => Vec::from_iter((0..lookup.columns).map(lookup.by_position)),
        };
        let mut seen = HashSet::new();
        if let Some(position) =
            indices.iter().position(|own| !own.iter().all(|&index| seen.insert(index)))
        {
            let column = columns
                .as_ref()
                .map_or(Column::Position(position), |columns| columns[position].clone());
            return Err(Error::unsupported("the equalities", format!("name {column} twice")));
        }
        for row in rows {
            let Some((&value, factors)) =
                row.split_last().filter(|(_, factors)| factors.len() == indices.len())
            else {
                let (found, columns) = (row.len().saturating_sub(1), indices.len());
                return Err(Error::invalid(
                    "the equalities",
                    format!(
                        "have {found} factors and a right side in a row, but there are {columns} columns"
                    ),
                ));
            };
            let terms = indices
                .iter()
                .zip(factors)
                .flat_map(|(own, &factor)| own.iter().map(move |&index| (index, factor)));
            constraint = constraint.equality(terms, value);
        }
        Ok(constraint)
    }

    /// The indices of each group, in whichever form it was given.
    fn all_groups(&self, lookup: &Lookup<'_>) -> Result<Vec<Vec<usize>>> {
        let (mut groups, mut grouped) = (Vec::new(), HashSet::new());
        for columns in &self.groups {
            let mut group = Vec::new();
            for column in lookup.rejoined(columns) {
                let indices = lookup.one(&column)?;
                if indices.iter().any(|index| grouped.contains(index)) {
                    return Err(Error::invalid(column.to_string(), "is in two groups"));
                }
                group.extend(indices);
            }
            grouped.extend(group.iter().copied());
            groups.push(group);
        }
        if let Some(labels) = &self.group_labels {
            lookup.require_one_each("groups", labels.len())?;
            let mut by_label = BTreeMap::<usize, Vec<usize>>::new();
            for (position, &label) in labels.iter().enumerate() {
                by_label.entry(label).or_default().extend((lookup.by_position)(position));
            }
            groups.extend(by_label.into_values());
        }
        if self.group_levels {
            grouped.extend(groups.iter().flatten().copied());
            let levels = (0..lookup.columns).map(lookup.by_position);
            groups.extend(levels.filter(|own| !own.iter().any(|index| grouped.contains(index))));
        }
        Ok(groups)
    }
}
