//! Typed settings of objectives and solvers, with defaults, help and one validation.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{Error, Result};

/// Settings by name, as a command line or another language hands them over.
pub type SettingsMap = serde_json::Map<String, Value>;

/// The name of the setting that holds λ in a penalty λ‖x‖². A fit may choose it by cross-validation, for any objective
/// that has it.
pub const RIDGE: &str = "ridge";

/// The description of one setting.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Setting {
    /// Its name.
    pub name: &'static str,
    /// What it does.
    pub help: String,
    /// Its value when none is given.
    pub default: Value,
}

impl Setting {
    /// A description from its parts.
    pub fn new(name: &'static str, help: &str, default: Value) -> Self {
        Self { name, help: help.trim().into(), default }
    }
}

/// A struct of settings. [`settings!`](crate::settings!) declares one.
pub trait Settings {
    /// The name, help and default of each setting.
    fn describe() -> Vec<Setting>
    where
        Self: Sized,
    {
        Vec::new()
    }

    /// Refuses the first value that is out of range, by name.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

/// Builds validated settings from those given in `map` and the defaults.
///
/// # Errors
/// A name is unknown, or a value has the wrong type or is out of range.
pub fn parse<S: Settings + DeserializeOwned>(map: &SettingsMap) -> Result<S> {
    let read = |name: &str, map: SettingsMap| {
        serde_json::from_value::<S>(Value::Object(map))
            .map_err(|error| Error::invalid(name, format!("cannot be used: {error}")))
    };
    let known: Vec<_> = S::describe().iter().map(|setting| setting.name).collect();
    // Serde's errors do not name the field, so each setting is read alone first.
    for (name, value) in map {
        if !known.contains(&name.as_str()) {
            return Err(Error::unknown("setting", name, known));
        }
        read(&format!("setting `{name}`"), [(name.clone(), value.clone())].into_iter().collect())?;
    }
    let settings = read("the settings", map.clone())?;
    settings.validate()?;
    Ok(settings)
}

/// Sorts settings into those of an objective and those of a solver, by their descriptions. A name that
/// both have must start with `objective.` or `solver.`.
///
/// # Errors
/// A name is unknown, ambiguous or given twice.
pub fn route(
    given: impl IntoIterator<Item = (String, Value)>,
    owners: [&[Setting]; 2],
) -> Result<[SettingsMap; 2]> {
    let mut maps = [SettingsMap::new(), SettingsMap::new()];
    for (name, value) in given {
        let (prefix, key) = name.split_once('.').unwrap_or(("", &name));
        let owns = |k: usize| {
            ["", ["objective", "solver"][k]].contains(&prefix)
                && owners[k].iter().any(|setting| setting.name == key)
        };
        let refuse = |reason: String| Err(Error::invalid(format!("setting `{key}`"), reason));
        match (owns(0), owns(1)) {
            (false, false) => {
                return Err(Error::unknown(
                    "setting",
                    &name,
                    owners.concat().iter().map(|setting| setting.name),
                ));
            }
            (true, true) => {
                return refuse(format!("is ambiguous; write objective.{key} or solver.{key}"));
            }
            (_, of_solver) => {
                if maps[usize::from(of_solver)].insert(key.into(), value).is_some() {
                    return refuse("is given twice".into());
                }
            }
        }
    }
    Ok(maps)
}

/// Range checks for [`settings!`](crate::settings!). Each refuses NaN, and passes `None`.
pub mod check {
    fn require(
        value: impl Into<Option<f64>>,
        holds: fn(f64) -> bool,
        what: &str,
    ) -> Result<(), String> {
        match value.into() {
            Some(value) if !(value.is_finite() && holds(value)) => {
                Err(format!("must be {what}, not {value}"))
            }
            _ => Ok(()),
        }
    }

    /// Any finite number.
    pub fn finite<T: Copy + Into<Option<f64>>>(value: &T) -> Result<(), String> {
        require(*value, |_| true, "a finite number")
    }

    /// A finite number above zero.
    pub fn positive<T: Copy + Into<Option<f64>>>(value: &T) -> Result<(), String> {
        require(*value, |value| value > 0.0, "a finite number above 0")
    }

    /// A finite number that is not negative.
    pub fn non_negative<T: Copy + Into<Option<f64>>>(value: &T) -> Result<(), String> {
        require(*value, |value| value >= 0.0, "a finite number, 0 or more")
    }

    /// A number in [0, 1).
    pub fn fraction<T: Copy + Into<Option<f64>>>(value: &T) -> Result<(), String> {
        require(*value, |value| (0.0..1.0).contains(&value), "at least 0 and below 1")
    }
}

/// Declares a struct of settings: each field once, with its help, default and range check.
///
/// The struct gets public fields, `Default`, serde, [`Settings`] and a builder method for each
/// field. A check is any `fn(&T) -> Result<(), String>`; the usual ones are in [`check`].
///
/// ```
/// use sparse_core::{Settings, settings, settings::check};
///
/// settings! {
///     /// Settings of a robust loss.
///     pub struct Robust {
///         /// Residuals beyond this count as outliers.
///         width: f64 = 1.0 => check::positive,
///     }
/// }
///
/// let error = Robust::default().width(f64::NAN).validate().unwrap_err();
/// assert_eq!(error.to_string(), "setting `width` must be a finite number above 0, not NaN");
/// ```
#[macro_export]
macro_rules! settings {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $(
                $(#[doc = $help:literal])+
                $field:ident: $type:ty = $default:expr $(=> $check:expr)?
            ),* $(,)?
        }
    ) => {
        // Serde takes its path as a string, in which `$crate` does not work, and the caller may have
        // renamed this crate. Unlike a named import, a glob may be repeated in one module.
        #[allow(unused_imports)]
        use $crate::__private::serde_alias::*;

        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq)]
        #[derive($crate::__private::serde::Serialize, $crate::__private::serde::Deserialize)]
        #[serde(crate = "__sparse_core_serde", default, deny_unknown_fields)]
        #[non_exhaustive]
        $visibility struct $name {
            $( $(#[doc = $help])+ pub $field: $type, )*
        }

        impl ::core::default::Default for $name {
            fn default() -> Self {
                Self { $( $field: $default, )* }
            }
        }

        #[allow(dead_code)]
        impl $name {
            $(
                $(#[doc = $help])+
                #[must_use]
                $visibility fn $field(mut self, value: $type) -> Self {
                    self.$field = value;
                    self
                }
            )*
        }

        impl $crate::Settings for $name {
            fn describe() -> ::std::vec::Vec<$crate::settings::Setting> {
                ::std::vec![$( $crate::settings::Setting::new(
                    stringify!($field),
                    concat!($($help),+),
                    $crate::__private::serde_json::json!(Self::default().$field),
                ), )*]
            }

            fn validate(&self) -> $crate::Result<()> {
                $($( $check(&self.$field).map_err(|reason| {
                    $crate::Error::invalid(concat!("setting `", stringify!($field), "`"), reason)
                })?; )?)*
                Ok(())
            }
        }
    };
}
