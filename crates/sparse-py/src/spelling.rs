//! How Python's messages write an option.

use sparse_core::registry;

/// An option of the command line, as it is written in Python.
pub(crate) fn keyword(option: &str, value: &str) -> String {
    let is_for_classes = || {
        let family = registry::objective(value).and_then(|entry| entry.family(&Default::default()));
        family.is_ok_and(|family| family.target.is_binary())
    };
    let name = option.replace('-', "_");
    match (option, value.split_once('=')) {
        ("objective", _) if is_for_classes() => "SparseClassifier".into(),
        ("ridge-grid", _) => "a list as `ridge`".into(),
        ("fold-column", _) => "labels as `cv`".into(),
        ("fold-groups", _) => "the `groups` of fit".into(),
        ("text", _) => "the dtype `category`".into(),
        ("missing", _) => "the missing values when you read the data".into(),
        ("confidence", _) => "`level`".into(),
        ("term", _) => "`extra_terms`".into(),
        ("drop", _) => "`exclude`".into(),
        ("decimal", _) if value.is_empty() => "converting the column yourself".into(),
        ("decimal", _) => format!("a conversion of your own with the decimal {value}"),
        ("event", Some((_, mark))) => format!("the column of y `event == \"{mark}\"`"),
        ("all-levels", _) => "all_levels=True".into(),
        ("dates", _) if !value.is_empty() => format!("dates=[\"{value}\"]"),
        ("baseline", Some((column, level))) => format!("baseline={{\"{column}\": \"{level}\"}}"),
        ("side", Some((role, _))) => format!("fit(sides={{\"{role}\": ...}})"),
        ("set", Some((setting, "true"))) => format!("{setting}=True"),
        _ if value.is_empty() => format!("`{name}`"),
        _ if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        _ => format!("{name}=\"{value}\""),
    }
}
