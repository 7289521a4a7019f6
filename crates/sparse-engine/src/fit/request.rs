//! The options of a fit, and what follows from them alone.

use serde::Deserialize;
use sparse_core::family::{Family, Side, Target};
use sparse_core::registry::ObjectiveEntry;
use sparse_core::{Data, Error, Result};
use sparse_model::{
    Baselines, BelowLimit, ClassWeights, Criterion, DateOrder, Encoder, Expression, Folds, Gaps,
    Hierarchy, Outcome, Selection, WeightKind,
};
use sparse_tables::fold;

use super::questions::Questions;
use crate::constraints::{Column, Constraints};
use crate::host::Host;
use crate::search::{Ridge, Search, Sizes};

/// What the user takes the target for. It decides the objective if none is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Expectation {
    /// Numbers, or shares of trials.
    Numbers,
    /// The labels of classes, even if they are numbers.
    Classes,
    /// There is no target, and principal components are wanted.
    Components,
}

/// What becomes of a row in which a predictor is missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Impute {
    /// It is left out.
    #[default]
    LeaveOut,
    /// It is a fault.
    Refuse,
    /// The gap gets the column's mean.
    Mean,
    /// It gets the mean too, and a term marks it. In a category it is a level of its own.
    Indicator,
}

/// A kind of term to search among.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TermKind {
    /// Bends and steps of each numeric column.
    Shapes,
    /// Products of two columns.
    Pairs,
}

/// All about a fit but its data. Columns go by their names, and what is left out has its default.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FitRequest {
    /// The objective, the solver and their limits.
    pub search: Search,
    /// What narrows the choice of columns.
    pub constraints: Constraints,

    /// The column to explain, or several.
    pub targets: Vec<String>,
    /// What the target is taken for, unless its cells are to decide.
    pub expectation: Option<Expectation>,
    /// The levels of an ordered target, from the lowest.
    pub levels: Vec<String>,
    /// The role and the column of each side column.
    pub sides: Vec<(String, String)>,
    /// The column of row weights.
    pub weights: Option<String>,
    /// What those weights mean.
    pub weight_kind: Option<WeightKind>,
    /// Weights for the classes of the target.
    pub class_weights: Option<ClassWeights>,
    /// The column that is added to the linear predictor.
    pub offset: Option<String>,
    /// The column whose logarithm is added to it.
    pub exposure: Option<String>,

    /// Columns to ignore.
    pub drop: Vec<String>,
    /// Columns of dates or durations that count as numbers, however few their values.
    pub dates: Vec<String>,
    /// The order of day and month, where the dates leave it open.
    pub date_order: Option<DateOrder>,
    /// What becomes of a row that lacks a predictor.
    pub impute: Impute,
    /// What a cell such as `<0.2` counts as.
    pub below_limit: Option<BelowLimit>,
    /// Pairs of a category and its baseline.
    pub baselines: Vec<(String, String)>,
    /// Whether every level gets an indicator.
    pub all_levels: bool,
    /// Whether the predictors have no names but their positions. The report then calls them x0, x1 and so on.
    pub is_unnamed: bool,
    /// Whether to do without an intercept.
    pub no_intercept: bool,

    /// The kinds of term to search among, beside the columns.
    pub terms: Vec<TermKind>,
    /// The columns that a product needs beside it.
    pub hierarchy: Option<Hierarchy>,
    /// Terms that the user names.
    pub extra_terms: Vec<String>,
    /// Whether to fit the logarithm of the target.
    pub log_target: bool,
    /// Whether each response gets columns of its own.
    pub separate: bool,

    /// The sizes to fit, unless they are open.
    pub sizes: Option<Sizes>,
    /// The largest size, if they are open.
    pub max_size: Option<usize>,
    /// How to choose among them, unless the other options imply that.
    pub select: Option<Criterion>,
    /// The number of folds.
    pub folds: Option<usize>,
    /// The column that labels the folds.
    pub fold_column: Option<String>,
    /// The column that labels rows which must share a fold.
    pub fold_groups: Option<String>,
    /// Whether to take the smallest size within one standard error of the best.
    pub one_standard_error: bool,
    /// Ridges for a cross-validation to choose from.
    pub ridge_grid: Vec<f64>,
    /// The columns that a ridge spares.
    pub unshrunk: Vec<Column>,
    /// The number of principal components.
    pub components: Option<usize>,

    /// What is asked about the uncertainty of the model.
    pub questions: Questions,
}

impl FitRequest {
    fn has_side(&self, role: &str) -> bool {
        self.sides.iter().any(|(own, _)| own == role)
    }

    /// The terms that it names. Options on terms that contradict others are refused.
    pub(super) fn named_terms(&self, is_components: bool, host: &Host) -> Result<Vec<Expression>> {
        let given = [
            ("terms", !self.terms.is_empty()),
            ("term", !self.extra_terms.is_empty()),
            ("separate", self.separate),
        ];
        let (option, reason) = match given.into_iter().find(|(_, is_given)| *is_given) {
            Some((option, _)) if is_components => (option, "is for a regression, and not for principal components".into()),
            _ if self.hierarchy.is_some() && !self.terms.contains(&TermKind::Pairs) => ("hierarchy", format!("is for {}", (host.spelling)("terms", "pairs"))),
            _ if !self.terms.is_empty() && self.constraints.has_bounds() => ("terms", "cannot be given together with bounds, which would not hold for a variable's whole effect".into()),
            _ => return self.extra_terms.iter().map(|text| text.parse()).collect(),
        };
        Err(Error::unsupported(host.option(option), reason))
    }

    /// The kind of target that the options call for, or `None` if its cells are to decide.
    pub(super) fn implied_target(&self) -> Option<Target> {
        let implications = [
            (
                [Data::EVENT, Data::STRATA, Data::ENTRY].iter().any(|role| self.has_side(role)),
                Target::Times,
            ),
            (self.has_side(Data::TRIALS), Target::Shares),
            (!self.levels.is_empty(), Target::OrderedLevels),
            (
                self.expectation == Some(Expectation::Numbers) || self.targets.len() > 1,
                Target::Numbers,
            ),
        ];
        implications.into_iter().find(|(applies, _)| *applies).map(|(_, target)| target)
    }

    /// The encoder of the predictors, the weights, the offset and the folds. It knows the name of the target, but not its
    /// kind. The gaps of an excluded column count if it is in one of the `terms`.
    pub(super) fn encoder(&self, terms: &[Expression], host: &Host) -> Result<Encoder> {
        let conflict = |one: &str, other: &str| {
            let [one, other] = [one, other].map(|option| host.option(option));
            Err(Error::unsupported(one, format!("cannot be given together with {other}")))
        };
        if self.max_size.is_some() && self.sizes.is_some() {
            return conflict("max-size", "sparsity");
        } else if self.all_levels && !self.baselines.is_empty() {
            return conflict("baseline", "all-levels");
        } else if self.fold_column.is_some() && self.fold_groups.is_some() {
            return conflict("fold-column", "fold-groups");
        }
        let is_unused = |name: &String| {
            terms.iter().flat_map(Expression::variables).all(|used| fold(used) != fold(name))
        };
        let mut encoder = Encoder::default()
            .spelling(host.spelling)
            .drop(&self.drop)
            .exclude(self.constraints.exclude.iter().filter_map(Column::name).filter(is_unused))
            .dates(&self.dates)
            .labelled(self.expectation == Some(Expectation::Classes))
            .baselines(if self.all_levels {
                Baselines::None
            } else {
                Baselines::Named(self.baselines.clone())
            })
            .gaps(match self.impute {
                Impute::LeaveOut => Gaps::LeaveOut,
                Impute::Refuse => Gaps::Refuse,
                Impute::Mean => Gaps::Mean,
                Impute::Indicator => Gaps::Indicator,
            });
        encoder = with(encoder, self.targets.first(), Encoder::target);
        encoder = self.targets.iter().skip(1).fold(encoder, Encoder::further_target);
        encoder = with(encoder, self.weights.as_ref(), Encoder::weights);
        encoder = with(encoder, self.weight_kind, Encoder::weight_kind);
        encoder = with(encoder, self.class_weights.clone(), Encoder::class_weights);
        encoder = with(encoder, self.offset.as_ref(), Encoder::offset);
        encoder = with(encoder, self.exposure.as_ref(), Encoder::exposure);
        encoder =
            with(encoder, self.fold_column.as_ref().or(self.fold_groups.as_ref()), Encoder::folds);
        encoder = with(encoder, self.below_limit, Encoder::below_limit);
        Ok(with(encoder, self.date_order, Encoder::date_order))
    }

    /// `encoder` with the target and the side columns as the `family` of `entry` reads them.
    pub(super) fn for_family(
        &self,
        mut encoder: Encoder,
        entry: &ObjectiveEntry,
        family: &Family,
        host: &Host,
    ) -> Result<Encoder> {
        let refuse = |reason: String| Err(Error::unsupported(entry.title(), reason));
        encoder = encoder.target_kind(family.target);
        if family.target == Target::OrderedLevels {
            encoder = encoder.outcome(Outcome::Ordered(self.levels.clone()));
        } else if !self.levels.is_empty() {
            return refuse(format!(
                "takes no {}, since its target has no ordered levels",
                host.option("levels")
            ));
        }
        if let Some(side) =
            family.sides.iter().find(|side| side.is_required && !self.has_side(side.role))
        {
            return refuse(format!("needs {}", encoder.spell_side(side.role, "")));
        }
        for (position, (role, column)) in self.sides.iter().enumerate() {
            let option = encoder.spell_side(role, "");
            match family.find_side(role) {
                _ if self.sides[..position].iter().any(|(earlier, _)| earlier == role) => {
                    return Err(Error::unsupported(option, "is given twice"));
                }
                Some(&side) => encoder = encoder.side(side, column),
                None => return refuse(format!("takes no {role}{}", known_sides(&family.sides))),
            }
        }
        Ok(encoder)
    }

    /// The user's folds, if there are any. `labels` are those of the column of folds or of groups.
    pub(super) fn drawn_folds(&self, labels: Option<Vec<usize>>, host: &Host) -> Option<Folds> {
        match (&host.folds, labels) {
            (Some(pairs), _) => Some(Folds::Pairs(pairs.clone())),
            (_, Some(labels)) if self.fold_groups.is_some() => {
                Some(Folds::Grouped { labels, count: self.folds })
            }
            (_, Some(labels)) => Some(Folds::Given(labels)),
            (None, None) => self.folds.map(Folds::Random),
        }
    }

    /// How the size is chosen, or `None` if one size and nothing else was asked for. `labels` are as for the
    /// [folds](Self::drawn_folds).
    pub(super) fn selection(&self, labels: Option<Vec<usize>>, host: &Host) -> Option<Selection> {
        let mut selection = Selection::default()
            .one_standard_error(self.one_standard_error)
            .ridges(self.ridge_grid.iter().copied())
            .auto_ridge(self.search.ridge == Some(Ridge::Auto));
        selection.max_size = self.max_size;
        selection.folds = self.drawn_folds(labels, host);
        // Groups alone say only how any folds are to be drawn, and leave the choice automatic.
        let has_folds = self.folds.is_some() || self.fold_column.is_some() || host.folds.is_some();
        let criterion = match (self.select, &self.sizes) {
            (Some(criterion), _) => criterion,
            _ if host.scoring.is_some() => Criterion::Cv,
            _ if selection.auto_ridge || self.max_size.is_some() => Criterion::Auto,
            _ if has_folds || self.one_standard_error || !self.ridge_grid.is_empty() => {
                Criterion::Cv
            }
            (None, None) => Criterion::Auto,
            _ if self.fold_groups.is_some() => Criterion::Cv,
            (None, Some(Sizes::Several(_))) => Criterion::Ebic,
            (None, Some(Sizes::One(_))) => return None,
        };
        Some(selection.criterion(criterion))
    }
}

/// `encoder` after `set` has given it the `value`, if there is one.
fn with<T>(encoder: Encoder, value: Option<T>, set: impl FnOnce(Encoder, T) -> Encoder) -> Encoder {
    match value {
        Some(value) => set(encoder, value),
        None => encoder,
    }
}

/// The end of a sentence that lists the roles of `sides`, if there are any that a user could name.
fn known_sides(sides: &[Side]) -> String {
    let roles = Vec::from_iter(
        sides.iter().map(|side| side.role).filter(|&role| role != Data::FURTHER_RESPONSES),
    );
    if roles.is_empty() {
        String::new()
    } else {
        format!(", but only {}", sparse_tables::list(roles))
    }
}
