//! Objectives by name. Any crate in the program may add to the list.

use serde::de::DeserializeOwned;

use crate::settings::{Setting, SettingsMap, parse};
use crate::{Data, Error, Objective, Result, Settings};

type Build = for<'a> fn(&Data<'a>, &SettingsMap) -> Result<Box<dyn Objective + 'a>>;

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

/// A registered objective. [`register_objective!`](crate::register_objective!) makes one.
#[derive(Debug)]
pub struct ObjectiveEntry {
    name: &'static str,
    description: &'static str,
    origin: &'static str,
    input: Input,
    sides: &'static [&'static str],
    settings: fn() -> Vec<Setting>,
    check: fn(&SettingsMap) -> Result<()>,
    build: Build,
}

inventory::collect!(ObjectiveEntry);

impl ObjectiveEntry {
    #[doc(hidden)]
    pub const fn new<S: Settings + DeserializeOwned>(
        name: &'static str,
        description: &'static str,
        origin: &'static str,
        build: Build,
    ) -> Self {
        let check = |settings: &SettingsMap| parse::<S>(settings).map(drop);
        Self {
            name,
            description,
            origin,
            input: Input::Regression,
            sides: &[],
            settings: S::describe,
            check,
            build,
        }
    }

    #[doc(hidden)]
    pub const fn with_input(mut self, input: Input) -> Self {
        self.input = input;
        self
    }

    #[doc(hidden)]
    pub const fn with_sides(mut self, sides: &'static [&'static str]) -> Self {
        self.sides = sides;
        self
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

    /// Builds the objective.
    ///
    /// # Errors
    /// A setting is unknown or invalid, or the objective cannot use the data.
    pub fn build<'a>(
        &self,
        data: &Data<'a>,
        settings: &SettingsMap,
    ) -> Result<Box<dyn Objective + 'a>> {
        let name = format!("objective `{}`", self.name);
        data.require_no_other_sides(&name, self.sides)?;
        if !matches!(self.input, Input::WeightedRegression | Input::Observations) {
            data.require_no_weights_or_offset(&name)?;
        }
        match (self.input == Input::Measurements, data.columns() == 0) {
            (true, false) => {
                Err(Error::unsupported(name, "takes measurements alone, and no matrix"))
            }
            (false, true) => Err(Error::unsupported(name, "needs a matrix")),
            _ => {
                let objective = (self.build)(data, settings)?;
                if objective.entry_width() == 1 {
                    data.require_plain_entries(&name)?;
                }
                Ok(objective)
            }
        }
    }

    /// Builds the objective for a caller who takes x for a vector with an entry for each column.
    ///
    /// # Errors
    /// As [`build`](Self::build), or the objective is a model with other unknowns, or with no response.
    #[doc(hidden)]
    pub fn build_for_columns<'a>(
        &self,
        data: &Data<'a>,
        settings: &SettingsMap,
    ) -> Result<Box<dyn Objective + 'a>> {
        let refuse = |why: &str| {
            let reason = format!("{why}, so it can be fitted but not solved");
            Err(Error::unsupported(format!("objective `{}`", self.name), reason))
        };
        if self.input == Input::Observations {
            return refuse("has no response");
        }
        let objective = self.build(data, settings)?;
        if self.input == Input::WeightedRegression && objective.dimension() != data.columns() {
            return refuse("has more unknowns than A has columns");
        }
        Ok(objective)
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
/// `(&Data, &settings)` to a `Result` of the objective; the settings reach it validated. The optional
/// `input` is an [`Input`](crate::registry::Input), and defaults to a plain regression. The optional `sides`
/// names the [side columns](crate::Data::with_side) that the objective reads. All others are refused.
#[macro_export]
macro_rules! register_objective {
    (
        name: $name:expr,
        description: $description:expr,
        settings: $settings:ty,
        build: $build:expr
        $(, input: $input:expr)?
        $(, sides: $sides:expr)? $(,)?
    ) => {
        $crate::__private::inventory::submit! {
            $crate::registry::ObjectiveEntry::new::<$settings>(
                $name,
                $description,
                module_path!(),
                |data, settings| {
                    let settings: $settings = $crate::settings::parse(settings)?;
                    Ok(::std::boxed::Box::new($build(data, &settings)?))
                },
            )$(.with_input($input))?$(.with_sides($sides))?
        }
    };
}
