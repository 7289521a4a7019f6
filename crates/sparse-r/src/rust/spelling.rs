//! How R's messages write an option.

/// An option of the command line, as it is written in R.
pub(crate) fn argument(option: &str, value: &str) -> String {
    let name = match option {
        "sparsity" => "size".into(),
        "objective" => "family".into(),
        "term" => "extra_terms".into(),
        "confidence" => "level".into(),
        "one-se" => "one_standard_error".into(),
        "drop" => "exclude".into(),
        _ => option.replace('-', "_"),
    };
    match (option, value.split_once('=')) {
        ("ridge-grid", _) => "several numbers as `ridge`".into(),
        ("fold-column", _) => "labels as `folds`".into(),
        ("baseline", _) => "relevel()".into(),
        ("levels", _) => "an ordered factor".into(),
        ("text", _) => "factor()".into(),
        ("event" | "entry", _) => "a Surv() response".into(),
        ("trials", _) => "a cbind() response".into(),
        ("strata", _) => "strata() in the formula".into(),
        ("infer" | "validate" | "stability" | "substitutes", _) if value.is_empty() => {
            format!("{option}()")
        }
        ("infer", _) => format!("infer(method = \"{value}\")"),
        ("all-levels" | "group-levels", _) => format!("{name} = TRUE"),
        ("set", Some((setting, own))) => {
            format!("settings = list({setting} = {})", own.replace("true", "TRUE"))
        }
        _ if value.is_empty() => format!("`{name}`"),
        _ if value.parse::<f64>().is_ok() => format!("{name} = {value}"),
        _ => format!("{name} = \"{value}\""),
    }
}
