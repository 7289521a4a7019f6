//! The report of `fit --objective principal-component`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_model::Component;

use crate::layout::{aligned, significant};
use crate::{Answer, Details, Page, Section, Table};

/// The first component, as any other fit reports its answer, and then all components.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct ComponentsReport {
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
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct ComponentReport {
    /// The component as an answer.
    #[serde(flatten)]
    pub answer: Answer,
    /// The variance of its scores that the earlier components do not explain.
    variance: f64,
    /// That variance as a share of the total.
    explained: f64,
    /// The sizes that it was chosen from, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    path: Vec<SizeReport>,
}

/// The component that a local search found for one size.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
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
    /// `total_variance` is the sum of the variances of the columns.
    pub fn new(answer: Answer, component: &Component<'_>, total_variance: f64) -> Self {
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
    pub fn new(
        components: Vec<ComponentReport>,
        total_variance: f64,
        chosen_by: Option<String>,
    ) -> Self {
        Self { first: components[0].clone(), total_variance, chosen_by, components }
    }

    /// `columns` holds the names of all columns.
    pub fn page(&self, columns: &[String]) -> Page {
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
        let summary = Table::new(
            [header].into_iter().chain(self.components.iter().zip(variances).enumerate().map(row)),
        );
        let mut sections = vec![summary.with_header().into()];
        sections.extend(self.chosen_by.clone().map(Section::Sentence));
        for (number, component) in (1..).zip(&self.components) {
            let Page(mut own) = component.answer.page(Some(columns), &Details::default());
            if let Some(Section::Sentence(heading)) = own.first_mut() {
                heading.insert_str(0, &format!("PC{number}: "));
            }
            sections.extend(own);
        }
        Page(sections)
    }
}
