//! The report of `fit --objective principal-component`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_model::Component;

use super::Answer;
use super::layout::{aligned, significant, table};

/// The first component, as any other fit reports its answer, and then all components.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ComponentsReport {
    #[serde(flatten)]
    first: ComponentReport,
    /// The sum of the variances of the columns.
    total_variance: f64,
    /// How the sizes were chosen, in a sentence.
    #[serde(skip_serializing_if = "Option::is_none")]
    chosen_by: Option<String>,
    /// Every component, in the order in which they were found.
    components: Vec<ComponentReport>,
}

/// One principal component. Its coefficients are its loadings, which have the norm 1.
#[derive(Clone, Serialize, JsonSchema)]
pub(crate) struct ComponentReport {
    #[serde(flatten)]
    pub(crate) answer: Answer,
    /// The variance of its scores that the earlier components do not explain.
    variance: f64,
    /// That variance as a share of the total.
    explained: f64,
    /// The sizes that it was chosen from, ascending.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    path: Vec<SizeReport>,
}

/// The component that a local search found for one size.
#[derive(Clone, Serialize, JsonSchema)]
struct SizeReport {
    /// The most columns that were allowed.
    sparsity: usize,
    /// The indices of its columns, from 0 and ascending.
    support: Vec<usize>,
    /// The variance along it.
    variance: f64,
    /// The variance of held-out rows along the folds' own components.
    #[serde(skip_serializing_if = "Option::is_none")]
    held_out_variance: Option<f64>,
}

impl ComponentReport {
    pub(crate) fn new(answer: Answer, component: &Component<'_>, total_variance: f64) -> Self {
        let size = |step: &sparse_model::Step| SizeReport {
            sparsity: step.sparsity,
            support: step.support.clone(),
            variance: step.variance,
            held_out_variance: step.held_out_variance,
        };
        let (variance, path) = (component.variance, component.path.iter().map(size).collect());
        Self { answer, variance, explained: variance / total_variance.max(f64::MIN_POSITIVE), path }
    }
}

impl ComponentsReport {
    /// There is at least one of the `components`.
    pub(crate) fn new(
        components: Vec<ComponentReport>,
        total_variance: f64,
        chosen_by: Option<String>,
    ) -> Self {
        Self { first: components[0].clone(), total_variance, chosen_by, components }
    }

    pub(crate) fn text(&self, columns: &[String]) -> String {
        let percent = |share: f64| format!("{:5.1}%", 100.0 * share);
        let variances =
            aligned(self.components.iter().map(|c| significant(c.variance, 7)).collect());
        let mut together = 0.0;
        let row = |(k, (component, variance)): (usize, (&ComponentReport, String))| {
            together += component.explained;
            let size = component.answer.names().len().to_string();
            [
                format!("PC{}", k + 1),
                size,
                variance,
                percent(component.explained),
                percent(together),
            ]
        };
        let header = ["component", "columns", "variance", "explained", "together"].map(Into::into);
        let summary = table(
            [header].into_iter().chain(self.components.iter().zip(variances).enumerate().map(row)),
        );
        let details = self
            .components
            .iter()
            .enumerate()
            .map(|(k, c)| format!("PC{}: {}", k + 1, c.answer.text(Some(columns))));
        let chosen_by = self.chosen_by.as_ref().map(|sentence| format!("{sentence}\n"));
        Vec::from_iter([summary].into_iter().chain(chosen_by).chain(details)).join("\n")
    }
}
