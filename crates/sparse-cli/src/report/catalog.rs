//! The report of `list`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_core::settings::Setting;
use sparse_report::layout::table;

/// What this program offers.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Catalog {
    /// The objectives, sorted by name.
    objectives: Vec<Item>,
    /// The solvers, sorted by name.
    solvers: Vec<Item>,
}

/// An objective or a solver.
#[derive(Serialize, JsonSchema)]
struct Item {
    name: &'static str,
    description: &'static str,
    settings: Vec<Setting>,
}

impl Catalog {
    pub(crate) fn new() -> sparse_core::Result<Self> {
        sparse_algos::registry::check_names()?;
        let item = |name, description, settings| Item { name, description, settings };
        let (objectives, solvers) =
            (sparse_core::registry::objectives()?, sparse_algos::registry::solvers());
        Ok(Self {
            objectives: objectives
                .iter()
                .map(|e| item(e.name(), e.description(), e.settings()))
                .collect(),
            solvers: solvers
                .iter()
                .map(|e| item(e.name(), e.description(), e.settings()))
                .collect(),
        })
    }

    pub(crate) fn text(&self) -> String {
        let section = |items: &[Item]| table(items.iter().flat_map(Item::rows));
        format!(
            "Objectives (--objective NAME)\n{}\nSolvers (--solver NAME)\n{}",
            section(&self.objectives),
            section(&self.solvers)
        )
    }
}

impl Item {
    fn rows(&self) -> Vec<[String; 2]> {
        let setting = |setting: &Setting| {
            [
                String::new(),
                format!("  --set {}={}: {}", setting.name, setting.default, setting.help),
            ]
        };
        let title = [self.name.into(), self.description.into()];
        [title].into_iter().chain(self.settings.iter().map(setting)).collect()
    }
}
