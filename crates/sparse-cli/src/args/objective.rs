//! Flags that choose the objective, and settings.

use clap::Args;
use serde_json::Value;
use sparse_engine::{Ridge, Search};

use super::numbers::{non_negative, pair};

#[derive(Args)]
#[command(next_help_heading = "Objective")]
pub(crate) struct ObjectiveArgs {
    /// The function to minimise; `sparsefit list` shows them [default: least-squares, even for two classes; in `fit`, more classes and flags such as --event imply their own]
    #[arg(long, value_name = "NAME")]
    objective: Option<String>,
    /// Add the penalty λ‖x‖², never on the intercept; in `fit`, `auto` chooses λ by cross-validation
    #[arg(long, value_name = "λ", value_parser = ridge, allow_negative_numbers = true)]
    ridge: Option<Ridge>,
    /// A setting of the objective or the solver; `sparsefit list` shows them
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, Value)>,
}

fn ridge(text: &str) -> Result<Ridge, String> {
    match text {
        "auto" => Ok(Ridge::Auto),
        _ => non_negative(text).map(Ridge::Fixed).map_err(|why| format!("{why}, or `auto`")),
    }
}

/// A value is JSON if it can be read as such, and a string otherwise.
fn assignment(text: &str) -> Result<(String, Value), String> {
    let (key, value) = pair(text, "KEY=VALUE")?;
    let number = || value.parse().ok().and_then(serde_json::Number::from_f64).map(Value::Number);
    let parsed = serde_json::from_str(&value).ok().or_else(number);
    Ok((key.trim().replace('-', "_"), parsed.unwrap_or_else(|| value.into())))
}

impl ObjectiveArgs {
    /// The search for this objective, with the default solver.
    pub(crate) fn search(&self) -> Search {
        Search {
            objective: self.objective.clone(),
            ridge: self.ridge,
            settings: self.set.clone(),
            ..Search::default()
        }
    }
}
