//! Objectives by name. Any crate in the program may add to the list.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use crate::family::{Family, Side, Target};
use crate::settings::{Setting, SettingsMap, parse};
use crate::{Data, Error, Objective, Result, Settings};

type Build =
    dyn for<'a> Fn(&Data<'a>, &SettingsMap) -> Result<Box<dyn Objective + 'a>> + Send + Sync;
type Describe = fn(&SettingsMap) -> Result<Family>;

/// Where an objective and its family come from.
#[derive(Clone)]
enum Source {
    Registered(&'static Build),
    Unregistered(Arc<Build>, Arc<Family>),
}

/// What an objective makes of its [`Data`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// Rows are observations and columns are predictors. Weights and offsets are refused.
    Regression,
    /// A regression that honours the row weights and the offset.
    WeightedRegression,
    /// A matrix and a vector that are no regression, so they must not be centred or scaled.
    Matrix,
    /// Measurements with no matrix, from [`Data::without_matrix`].
    Measurements,
    /// Weighted rows and no target. The response is not used.
    Observations,
}

/// An objective that can be built for any data. [`register_objective!`](crate::register_objective!) makes one.
#[derive(Clone)]
pub struct ObjectiveEntry {
    name: &'static str,
    description: &'static str,
    origin: &'static str,
    input: Input,
    sides: &'static [&'static str],
    settings: fn() -> Vec<Setting>,
    check: fn(&SettingsMap) -> Result<()>,
    family: Option<Describe>,
    source: Source,
}

inventory::collect!(ObjectiveEntry);

impl ObjectiveEntry {
    const fn of<S: Settings + DeserializeOwned>(name: &'static str, source: Source) -> Self {
        Self {
            name,
            description: "",
            origin: "",
            input: Input::Regression,
            sides: &[],
            settings: S::describe,
            check: |settings| parse::<S>(settings).map(drop),
            family: None,
            source,
        }
    }

    /// An entry that is in no registry, for an objective that exists only at run time. It has the settings `S`.
    pub fn unregistered<S: Settings + DeserializeOwned>(
        name: &'static str,
        input: Input,
        family: Family,
        build: impl for<'a> Fn(&Data<'a>, &S) -> Result<Box<dyn Objective + 'a>> + Send + Sync + 'static,
    ) -> Self {
        let build: Arc<Build> = Arc::new(move |data, settings| build(data, &parse(settings)?));
        Self::of::<S>(name, Source::Unregistered(build, Arc::new(family))).with_input(input)
    }

    /// What it makes of its data.
    pub fn input(&self) -> Input {
        self.input
    }

    /// The name by which users choose it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it is.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Its settings.
    pub fn settings(&self) -> Vec<Setting> {
        (self.settings)()
    }

    /// Checks settings before there is any data.
    ///
    /// # Errors
    /// A setting is unknown or invalid.
    pub fn check(&self, settings: &SettingsMap) -> Result<()> {
        (self.check)(settings)
    }

    /// What kind of regression it is with these `settings`. If it states no family, its target is numbers.
    ///
    /// # Errors
    /// A setting is unknown or invalid, or the parts of the family contradict each other.
    pub fn family(&self, settings: &SettingsMap) -> Result<Family> {
        let stated = match (&self.source, self.family) {
            (Source::Unregistered(_, family), _) => Family::clone(family),
            (_, Some(describe)) => describe(settings)?,
            (_, None) => Family::new(Target::Numbers),
        };
        self.completed(stated)
    }

    /// The family of an `objective` that it has built with these `settings`. If it states none, the objective's link
    /// implies one.
    ///
    /// # Errors
    /// As [`family`](Self::family).
    pub fn family_of(&self, objective: &dyn Objective, settings: &SettingsMap) -> Result<Family> {
        if self.family.is_some() || matches!(self.source, Source::Unregistered(..)) {
            return self.family(settings);
        }
        self.completed(Family::implied_by(objective.link(), objective.is_likelihood()))
    }

    /// `family` with the side columns that the entry lists by their names alone.
    fn completed(&self, mut family: Family) -> Result<Family> {
        for &role in self.sides {
            if family.find_side(role).is_none() {
                family = family.side(match role {
                    Data::EVENT => Side::flags(role),
                    Data::STRATA => Side::labels(role),
                    Data::ENTRY => Side::times(role),
                    _ => Side::numbers(role),
                });
            }
        }
        match family.contradiction() {
            Some(what) => Err(Error::unsupported(self.title(), format!("has {what}"))),
            None => Ok(family),
        }
    }

    /// Whether a fit turns a column of trials into weights for it, and does not pass that column on.
    pub fn takes_trials_as_weights(&self, family: &Family) -> bool {
        family.target.is_binary()
            && family.find_side(Data::TRIALS).is_some()
            && !self.sides.contains(&Data::TRIALS)
    }

    /// What an error calls it.
    pub fn title(&self) -> String {
        format!("objective `{}`", self.name)
    }

    /// Builds the objective.
    ///
    /// # Errors
    /// A setting is unknown or invalid, or the objective cannot use the data.
    pub fn build<'a>(
        &self,
        data: &Data<'a>,
        settings: &SettingsMap,
    ) -> Result<Box<dyn Objective + 'a>> {
        let (name, family) = (self.title(), self.family(settings)?);
        let is_read = |side: &&Side| {
            side.handed_to.is_none()
                && !(side.role == Data::TRIALS && self.takes_trials_as_weights(&family))
        };
        let roles = Vec::from_iter(family.sides.iter().filter(is_read).map(|side| side.role));
        data.require_no_other_sides(&name, &roles)?;
        if !matches!(self.input, Input::WeightedRegression | Input::Observations) {
            data.require_no_weights_or_offset(&name)?;
        }
        match (self.input == Input::Measurements, data.columns() == 0) {
            (true, false) => {
                Err(Error::unsupported(name, "takes measurements alone, and no matrix"))
            }
            (false, true) => Err(Error::unsupported(name, "needs a matrix")),
            _ => {
                let objective = match &self.source {
                    Source::Registered(build) => build(data, settings)?,
                    Source::Unregistered(build, _) => build(data, settings)?,
                };
                if objective.entry_width() == 1 {
                    data.require_plain_entries(&name)?;
                }
                Ok(objective)
            }
        }
    }
}

/// What [`register_objective!`](crate::register_objective!) expands to. No part of the API.
#[doc(hidden)]
impl ObjectiveEntry {
    pub const fn new<S: Settings + DeserializeOwned>(
        name: &'static str,
        description: &'static str,
        origin: &'static str,
        build: &'static Build,
    ) -> Self {
        let mut entry = Self::of::<S>(name, Source::Registered(build));
        (entry.description, entry.origin) = (description, origin);
        entry
    }

    pub const fn with_input(mut self, input: Input) -> Self {
        self.input = input;
        self
    }

    pub const fn with_sides(mut self, sides: &'static [&'static str]) -> Self {
        self.sides = sides;
        self
    }

    pub const fn with_family(mut self, family: Describe) -> Self {
        self.family = Some(family);
        self
    }
}

impl std::fmt::Debug for ObjectiveEntry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ObjectiveEntry").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Every registered objective, sorted by name.
///
/// Rust links only the crates that a program names. If a crate is there just for its objectives,
/// write `use that_crate as _;`.
///
/// # Errors
/// Two objectives have the same name.
pub fn objectives() -> Result<Vec<&'static ObjectiveEntry>> {
    let mut entries: Vec<_> = inventory::iter::<ObjectiveEntry>().collect();
    entries.sort_by_key(|entry| (entry.name, entry.origin));
    match entries.windows(2).find(|pair| pair[0].name == pair[1].name) {
        Some(pair) => Err(Error::invalid(
            format!("objective `{}`", pair[0].name),
            format!("is registered twice, in {} and in {}", pair[0].origin, pair[1].origin),
        )),
        None => Ok(entries),
    }
}

/// The objective registered as `name`.
///
/// The built-in objectives exist only in a program that names `sparse_objectives`. Elsewhere the
/// error says so:
///
/// ```standalone_crate
/// let error = sparse_core::registry::objective("logistic").unwrap_err();
/// assert_eq!(
///     error.to_string(),
///     "unknown objective `logistic`; there are none. The built-in objectives are not linked: \
///      depend on sparse-objectives and write `use sparse_objectives as _;`"
/// );
/// ```
///
/// # Errors
/// There is none, or two objectives have the same name.
pub fn objective(name: &str) -> Result<&'static ObjectiveEntry> {
    const NOT_LINKED: &str = "The built-in objectives are not linked: depend on sparse-objectives \
                              and write `use sparse_objectives as _;`";
    let entries = objectives()?;
    if let Some(entry) = entries.iter().find(|entry| entry.name == name) {
        return Ok(entry);
    }
    let has_built_ins = entries.iter().any(|entry| entry.origin.starts_with("sparse_objectives::"));
    let error = Error::unknown("objective", name, entries.iter().map(|entry| entry.name));
    Err(error.with_hint((!has_built_ins).then_some(NOT_LINKED)))
}

/// Registers an objective, so that it can be built by name.
///
/// `settings` is a type declared with [`settings!`](crate::settings!). `build` is a function from
/// `(&Data, &settings)` to a `Result` of the objective; the settings reach it validated. The last three
/// keys are optional, and come in this order:
///
/// - `input` is an [`Input`](crate::registry::Input), and defaults to a plain regression.
/// - `sides` names [side columns](crate::Data::with_side) that the objective reads, besides those of its family. All
///   others are refused.
/// - `family` is a function from `&settings` to the [`Family`](crate::family::Family).
#[macro_export]
macro_rules! register_objective {
    (
        name: $name:expr,
        description: $description:expr,
        settings: $settings:ty,
        build: $build:expr
        $(, input: $input:expr)?
        $(, sides: $sides:expr)?
        $(, family: $family:expr)? $(,)?
    ) => {
        $crate::__private::inventory::submit! {
            $crate::registry::ObjectiveEntry::new::<$settings>(
                $name,
                $description,
                module_path!(),
                &|data, settings| {
                    let settings: $settings = $crate::settings::parse(settings)?;
                    Ok(::std::boxed::Box::new($build(data, &settings)?))
                },
            )$(.with_input($input))?$(.with_sides($sides))?$(.with_family(|settings| {
                let describe: fn(&$settings) -> $crate::family::Family = $family;
                Ok(describe(&$crate::settings::parse(settings)?))
            }))?
        }
    };
}
