//! Flags that give the sizes of a path, and choose among them.

use clap::{Args, ValueEnum};
use sparse_model::{Criterion, Folds, Selection};

#[derive(Args)]
#[command(next_help_heading = "Choosing the size")]
pub(crate) struct SelectionArgs {
    /// The most columns to choose: a size, a range such as 1..20, or a list [default: from 0 up, for as
    /// long as the score improves]
    #[arg(short, long = "sparsity", value_name = "S", value_parser = sizes)]
    sizes: Option<Sizes>,
    /// How to choose among several sizes [default: auto, or ebic among the sizes of -s]
    #[arg(long, value_name = "CRITERION")]
    select: Option<Choice>,
    /// The number of random folds [default: 5]
    #[arg(long, value_name = "K", conflicts_with = "fold_column", value_parser = clap::value_parser!(u32).range(2..))]
    folds: Option<u32>,
    /// Take the smallest size whose score is within one standard error of the best
    #[arg(long)]
    one_se: bool,
    /// Cross-validate over these ridge values too
    #[arg(long, value_name = "λ,λ", value_delimiter = ',', value_parser = super::non_negative)]
    ridge_grid: Vec<f64>,
}

#[derive(Clone)]
struct Sizes {
    all: Vec<usize>,
    is_path: bool,
}

fn sizes(text: &str) -> Result<Sizes, String> {
    let size =
        |text: &str| text.trim().parse::<usize>().map_err(|_| format!("`{text}` is no size"));
    let mut all = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once("..").unwrap_or((part, part));
        match (size(first)?, size(last.trim_start_matches('='))?) {
            (first, last) if first > last || last - first > 10_000 => {
                return Err(format!("`{part}` must ascend, by at most 10000"));
            }
            (first, last) => all.extend(first..=last),
        }
    }
    all.sort_unstable();
    all.dedup();
    Ok(Sizes { all, is_path: text.contains([',', '.']) })
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    Auto,
    Cv,
    Aic,
    Bic,
    Ebic,
}

impl SelectionArgs {
    pub(crate) fn sizes(&self) -> Option<&[usize]> {
        self.sizes.as_ref().map(|sizes| &sizes.all[..])
    }

    /// The selection among the sizes of a principal component, which has no information criterion to default to.
    pub(crate) fn for_components(&self, labels: Option<Vec<usize>>, auto_ridge: bool) -> Selection {
        let given = self.selection(labels, auto_ridge);
        given
            .filter(|selection| self.select.is_some() || selection.criterion != Criterion::Ebic)
            .unwrap_or_else(Selection::auto)
    }

    /// The selection, unless one size and nothing else was asked for. `labels` are the user's own folds.
    pub(crate) fn selection(
        &self,
        labels: Option<Vec<usize>>,
        auto_ridge: bool,
    ) -> Option<Selection> {
        let mut selection = Selection::default();
        selection.folds =
            labels.map(Folds::Given).or(self.folds.map(|count| Folds::Random(count as usize)));
        selection.one_standard_error = self.one_se;
        selection.ridges.clone_from(&self.ridge_grid);
        selection.auto_ridge = auto_ridge;
        let implies_cv = selection.folds.is_some() || self.one_se || !self.ridge_grid.is_empty();
        selection.criterion = match (self.select, &self.sizes) {
            (Some(Choice::Auto), _) => Criterion::Auto,
            (Some(Choice::Cv), _) => Criterion::Cv,
            (Some(Choice::Aic), _) => Criterion::Aic,
            (Some(Choice::Bic), _) => Criterion::Bic,
            (Some(Choice::Ebic), _) => Criterion::Ebic,
            (None, _) if auto_ridge => Criterion::Auto,
            (None, _) if implies_cv => Criterion::Cv,
            (None, None) => Criterion::Auto,
            (None, Some(sizes)) if sizes.is_path => Criterion::Ebic,
            (None, Some(_)) => return None,
        };
        Some(selection)
    }
}
