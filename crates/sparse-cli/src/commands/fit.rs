//! `sparsefit fit`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::Result as Computed;
use sparse_io::write::atomically;
use sparse_linalg::parallel;
use sparse_model::{Criterion, Fitted, Model, Regression};

use super::dataset::{DatasetArgs, Loaded};
use crate::args::{ConstraintArgs, InputArgs, ObjectiveArgs, SelectionArgs, SolverArgs};
use crate::limits::Limits;
use crate::progress::Progress;
use crate::report::{Answer, Path};
use crate::terminal::Output;
use crate::{Failure, plot};

/// Choose the columns of a table that best explain one of them
///
/// An intercept is fitted, columns are standardised inside, and results are in the data's units.
#[derive(Args)]
pub(crate) struct Fit {
    #[command(flatten)]
    data: DatasetArgs,
    /// Fit no intercept, and do not centre the columns
    #[arg(long)]
    no_intercept: bool,
    /// Let the indicators of each text column enter together and count as one
    #[arg(long)]
    group_levels: bool,
    /// Save the model, for `sparsefit predict`
    #[arg(short, long, value_name = "MODEL.json")]
    output: Option<PathBuf>,
    /// Draw the score and the chosen columns at each size
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    constraint: ConstraintArgs,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Fit {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        let (chosen, solver) = self.solver.choose(&self.objective)?;
        let loaded = self.data.load(&self.input, chosen.entry.name() == "logistic")?;
        let (design, names) = (&loaded.design, (chosen.entry.name(), solver.name()));
        let mut regression = Regression::default();
        (regression.objective, regression.settings, regression.solver) =
            (names.0.into(), chosen.settings, solver);
        regression.intercept = !self.no_intercept;
        regression.constraint =
            self.constraint.build(design.terms.len(), |name| design.find(name))?;
        if self.group_levels {
            regression.constraint = regression
                .constraint
                .group_by_label(design.terms.iter().map(|term| &term.variable));
        }

        let columns: Vec<_> = design.terms.iter().map(ToString::to_string).collect();
        let answer = |fitted: &Fitted<'_>| {
            let certificate = fitted.certify(&limits.certifier())?;
            Ok(Answer::new(
                names,
                fitted.sparsity,
                design.rows.len(),
                &fitted.solution,
                &certificate,
            )
            .of_regression(fitted, &columns))
        };
        let progress = Progress::default();
        let computed =
            progress.during(|| self.compute(&regression, &loaded, limits, &progress, answer));
        let (fitted, path) = computed.map_err(|error| loaded.locate(error))?;
        output.print(&path, || path.text(&columns))?;

        if let Some(file) = &self.output {
            let mut model = Model::new(names.0, &fitted, &design.terms);
            (model.target, model.offset) = (Some(loaded.target.clone()), loaded.offset_name());
            model.classes.clone_from(&design.classes);
            atomically(file, |out| out.write_all(model.to_json().as_bytes()))?;
        }
        self.plot.as_ref().map_or(Ok(()), |file| plot::path(file, &path))
    }

    /// The chosen fit, and the report.
    fn compute(
        &self,
        regression: &Regression,
        loaded: &Loaded<'_>,
        limits: &Limits,
        progress: &Progress,
        answer: impl Fn(&Fitted<'_>) -> Computed<Answer> + Sync,
    ) -> Computed<(Fitted<'static>, Path)> {
        let data = loaded.data()?;
        let sizes = self
            .selection
            .sizes()
            .map_or_else(|| Regression::default_sizes(&data), <[usize]>::to_vec);
        let options = self.solver.start(limits);
        let Some(selection) = self.selection.selection(loaded.folds()?) else {
            let fitted = regression.fit(&data, sizes[0], progress.follow(options))?;
            return answer(&fitted).map(|answer| (fitted, Path::single(answer)));
        };
        let options =
            if selection.criterion == Criterion::Cv { options } else { progress.follow(options) };
        let mut selected = regression.select(&data, &sizes, &selection, options)?;
        let answers = parallel::map(&selected.path, usize::MAX, &answer)
            .into_iter()
            .collect::<Computed<_>>()?;
        let path = Path::new(answers, &selected, selection.criterion);
        Ok((selected.path.swap_remove(selected.chosen), path))
    }
}
