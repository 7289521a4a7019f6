//! `sparsefit fit`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Certifier, Result as Computed};
use sparse_io::write::atomically;
use sparse_linalg::parallel;
use sparse_model::{Criterion, Design, Fitted, Model, Note, Regression};

use super::dataset::DatasetArgs;
use crate::args::{ConstraintArgs, ObjectiveArgs, SelectionArgs, SolverArgs, TableArgs};
use crate::limits::Limits;
use crate::progress::Progress;
use crate::report::{Alternatives, Answer, Path};
use crate::terminal::{self, Output};
use crate::{Failure, plot};

/// Choose the columns of a table that best explain one of them
///
/// With no size given, the size is chosen from the data, and on wide data a ridge with it. An intercept
/// is fitted, columns are standardised inside, and results are in the data's units.
#[derive(Args)]
pub(crate) struct Fit {
    #[command(flatten)]
    pub(super) data: DatasetArgs,
    /// Fit no intercept, and do not centre the columns
    #[arg(long)]
    no_intercept: bool,
    /// Let the indicators of each text column enter together and count as one
    #[arg(long)]
    group_levels: bool,
    /// For `principal-component`, how many to find [default: 1]
    #[arg(long, value_name = "K")]
    pub(super) components: Option<usize>,
    /// Save the model, for `sparsefit predict`
    #[arg(short, long, value_name = "MODEL.json")]
    output: Option<PathBuf>,
    /// Draw the score and the chosen columns at each size
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    pub(super) plot: Option<PathBuf>,
    #[command(flatten)]
    pub(super) selection: SelectionArgs,
    #[command(flatten)]
    constraint: ConstraintArgs,
    #[command(flatten)]
    pub(super) objective: ObjectiveArgs,
    #[command(flatten)]
    pub(super) solver: SolverArgs,
    #[command(flatten)]
    table: TableArgs,
}

impl Fit {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        let objective = self.objective.or(self.data.implied_objective());
        let (mut chosen, solver) = self.solver.choose(&objective)?;
        let is_regression = chosen.entry.name() != Regression::PRINCIPAL_COMPONENT;
        if is_regression && self.components.is_some() {
            return Err(Failure::usage("--components is for --objective principal-component"));
        }
        let design = &self.data.load(&self.table, self.constraint.excluded(), objective.name())?;
        if objective.name().is_none() && self.data.has_classes(design) {
            terminal::note(format!(
                "the target has {} classes, so the model is multinomial; if they have an order, list it in --levels",
                design.labels.len()
            ));
            chosen = self.solver.choose(&objective.or(Some("multinomial")))?.0;
        }
        let names = (chosen.entry.name(), solver.name());
        let mut regression = Regression::default();
        (regression.objective, regression.settings, regression.solver) =
            (names.0.into(), chosen.settings, solver);
        regression.intercept = !self.no_intercept;
        regression.weight_kind = self.data.weight_kind();
        regression.constraint = self.constraint.by_name(design)?;
        if self.group_levels {
            regression.constraint = regression
                .constraint
                .group_by_label(design.terms.iter().map(|term| &term.variable));
        }
        if !is_regression {
            return self.find_components(&regression, design, output, limits);
        }

        let columns: Vec<_> = design.terms.iter().map(ToString::to_string).collect();
        let answer = |fitted: &Fitted<'_>, certifier: &Certifier| {
            let certificate = fitted.certify(certifier)?.in_entries_of(fitted.outputs.len());
            Ok(Answer::new(
                names,
                fitted.sparsity,
                design.rows.len(),
                &fitted.solution,
                Some(&certificate),
            )
            .of_regression(fitted, &columns, &design.labels))
        };
        let progress = Progress::default();
        let computed = progress
            .during(|| self.compute(&regression, design, limits, &progress, &columns, answer));
        let (mut fitted, mut path, notes) =
            computed.map_err(|error| self.data.locate(design, error))?;
        if let Some((count, options)) = self.solver.best(limits) {
            let ranking = progress.during(|| regression.best_supports(&fitted, count, options))?;
            if !limits.has_ended() && ranking.raise_bound(&mut fitted.solution) {
                path.chosen.answer = progress.during(|| answer(&fitted, &limits.certifier()))?;
            }
            path.chosen.answer.alternatives =
                Some(Alternatives::new(ranking, Some(&columns), fitted.outputs.len()));
        }
        path.set_baselines(design.baselines());
        for note in notes {
            terminal::note(note.text(&columns, flag));
        }
        let details = path.details(&fitted, &design.terms);
        output.print(&path, || path.page(&columns, &details, "--json").text())?;

        self.save(|| design.model(names.0, &fitted))?;
        self.plot.as_ref().map_or(Ok(()), |file| plot::path(file, &path))
    }

    /// Writes the `model`, if a file was named for it.
    pub(super) fn save(&self, model: impl FnOnce() -> Model) -> Result<(), Failure> {
        let write =
            |file: &PathBuf| atomically(file, |out| out.write_all(model().to_json().as_bytes()));
        Ok(self.output.as_ref().map_or(Ok(()), write)?)
    }

    /// The chosen fit, the report, and the notes.
    fn compute(
        &self,
        regression: &Regression,
        design: &Design,
        limits: &Limits,
        progress: &Progress,
        columns: &[String],
        answer: impl Fn(&Fitted<'_>, &Certifier) -> Computed<Answer> + Sync,
    ) -> Computed<(Fitted<'static>, Path, Vec<Note>)> {
        let (data, sizes) = (design.data()?, self.selection.sizes());
        let options = self.solver.start(limits);
        let selection =
            self.selection.selection(design.folds.clone(), self.objective.has_auto_ridge());
        let Some(selection) = selection else {
            let size = sizes.map_or(0, |sizes| sizes[0]);
            let fitted = regression.fit(&data, size, progress.follow(options))?;
            let (path, notes) =
                (Path::single(answer(&fitted, &limits.certifier())?, &fitted), fitted.notes());
            return Ok((fitted, path, notes));
        };
        let options =
            if selection.criterion == Criterion::Cv { options } else { progress.follow(options) };
        let selected = match sizes {
            Some(sizes) => regression.select(&data, sizes, &selection, options)?,
            None => regression.select_any_size(&data, &selection, options)?,
        };
        // The chosen fit is certified first, in case time runs out.
        let chosen = answer(&selected.path[selected.chosen], &limits.certifier())?;
        let is_automatic = selection.criterion == Criterion::Auto;
        let for_others =
            || Fitted::path_certifier(&selected.path, limits.certifier(), is_automatic);
        let answers = parallel::map_long(selected.path.iter().enumerate(), |(position, fitted)| {
            if position == selected.chosen {
                Ok(chosen.clone())
            } else {
                answer(fitted, &for_others())
            }
        });
        let answers = answers.into_iter().collect::<Computed<_>>()?;
        let path = Path::new(answers, &selected, columns);
        Ok((selected.path[selected.chosen].clone(), path, selected.notes()))
    }
}

/// An option as it is typed on the command line.
pub(super) fn flag(option: &str, value: &str) -> String {
    format!("--{option} {value}").trim_end().into()
}
