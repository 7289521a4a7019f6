//! `sparsefit fit`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sparse_core::Cancel;
use sparse_engine::{Column, Constraints, FitReply, FitReport, FitRequest, Host, Sizes, When};
use sparse_io::write::{atomically, csv_text};
use sparse_model::{Criterion, Model};
use sparse_report::layout::printable;
use sparse_report::{Separate, design_csv, table_csv};

use super::dataset::DatasetArgs;
use crate::args::{
    ConstraintArgs, ObjectiveArgs, QuestionArgs, SolverArgs, TableArgs, TermArgs, non_negative,
    sizes,
};
use crate::output::Output;
use crate::progress::Progress;
use crate::{Failure, files, interrupt, plot, terminal};

/// Choose the columns of a table that best explain one of them
///
/// With no size given, the size is chosen from the data, and a ridge with it unless the effects are clear. An intercept
/// is fitted, columns are standardised inside, and results are in the data's units.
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
    /// Give each of several targets columns of its own
    #[arg(long, conflicts_with_all = ["plot", "table", "design"])]
    separate: bool,
    /// The number of principal components [default: 1]
    #[arg(long, value_name = "K")]
    components: Option<usize>,
    /// Save the model, for `sparsefit predict`
    #[arg(short, long, value_name = "MODEL.json")]
    output: Option<PathBuf>,
    /// Draw the score and the chosen columns at each size, below the effects of any terms and a picture of each answer on how sure the model is
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    terms: TermArgs,
    #[command(flatten)]
    questions: QuestionArgs,
    #[command(flatten)]
    constraint: ConstraintArgs,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Choosing the size")]
struct SelectionArgs {
    /// The most columns to choose: a size, a range such as 1..20, or a list [default: from 0 up, for as
    /// long as the score improves]
    #[arg(short, long = "sparsity", value_name = "S", value_parser = sizes)]
    sizes: Option<Sizes>,
    /// Choose the size and the ridge as with no options, but take at most this many columns beside those of --keep
    #[arg(long, value_name = "N")]
    max_size: Option<usize>,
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
    #[arg(long, value_name = "λ,λ", value_delimiter = ',', value_parser = non_negative)]
    ridge_grid: Vec<f64>,
    /// Let the ridge spare these columns; an automatic ridge also spares those of --keep
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    unshrunk: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    Auto,
    Cv,
    Aic,
    Bic,
    Ebic,
}

impl Fit {
    pub(crate) fn run(&self, output: &Output, cancel: &Cancel) -> Result<(), Failure> {
        let (request, progress, file) = (self.request()?, Progress::default(), &self.data.data);
        let outputs = [
            ("--output", self.output.as_ref()),
            ("--plot", self.plot.as_ref()),
            ("--table", self.questions.table.as_ref()),
            ("--design", self.questions.design.as_ref()),
        ];
        files::require_distinct(
            &Vec::from_iter([file].into_iter().chain(&self.constraint.equalities).cloned()),
            &outputs,
        )?;
        let reader =
            self.table.reader().text(&self.data.text).want(request.constraints.kept_names());
        let host = Host {
            log: request.questions.first().map(|_| progress.log()),
            ..progress.host(cancel)
        };
        let fit = sparse_engine::Fit::new(&request, &host, |encoder| encoder.read(&reader, file))
            .map_err(|faults| Failure::of_file(file, faults))?;
        terminal::notices(file, &fit.design.notices);
        if self.plot.is_some() && fit.is_components() {
            return Err(Failure::usage(
                "--plot draws the path of a regression, and not principal components",
            ));
        }

        interrupt::catch(cancel);
        if let Some(fits) = fit.by_responses(&host) {
            let replies = progress.during(|| {
                fits.iter().map(|fit| fit.run(&host, When::Now)).collect::<Result<_, _>>()
            })?;
            return self.finish_separately(replies, output);
        }
        let reply = progress.during(|| fit.run(&host, When::Now))?;
        reply.notes.into_iter().for_each(|note| terminal::note(note.text));
        let text = || reply.report.page(&reply.columns, "--json").text();
        match &reply.report {
            FitReport::Regression { report, .. } => output.print(report, text)?,
            FitReport::Components { report } => output.print(report, text)?,
        }
        self.save(&reply.model)?;
        let FitReport::Regression { report, .. } = &reply.report else { return Ok(()) };
        let quote = |text: &str| csv_text(text).to_string();
        if let Some((file, inference)) =
            self.questions.table.as_ref().zip(report.uncertainty.inference.as_ref())
        {
            atomically(file, |out| out.write_all(table_csv(inference, quote).as_bytes()))?;
        }
        if let Some((file, encoded)) = self.questions.design.as_ref().zip(reply.encoded.as_ref()) {
            atomically(file, |out| {
                design_csv(encoded, quote).try_for_each(|line| out.write_all(line.as_bytes()))
            })?;
        }
        if let Some(file) = &self.plot {
            plot::fit(file, report, &reply.model)?;
        }
        match reply.unanswered {
            Some(faults) if !cancel.is_cancelled() => Err(faults.into()),
            _ => Ok(()),
        }
    }

    /// Prints the report of each response, and saves one model of all.
    fn finish_separately(
        &self,
        mut replies: Vec<FitReply>,
        output: &Output,
    ) -> Result<(), Failure> {
        let model =
            Model::side_by_side(&Vec::from_iter(replies.iter().map(|reply| reply.model.clone())))?;
        let (mut responses, mut pages) = (Vec::new(), Vec::new());
        for (reply, target) in replies.iter().zip(&model.labels) {
            reply
                .notes
                .iter()
                .for_each(|note| terminal::note(format!("for {target}: {}", note.text)));
            pages.push(format!(
                "Target {}\n\n{}",
                printable(target),
                reply.report.page(&reply.columns, "--json").text()
            ));
            if let FitReport::Regression { report, .. } = &reply.report {
                responses.push(report);
            }
        }
        output.print(&Separate { targets: &model.labels, responses }, || pages.join("\n"))?;
        self.save(&model)?;
        replies
            .iter_mut()
            .find_map(|reply| reply.unanswered.take())
            .map_or(Ok(()), |faults| Err(faults.into()))
    }

    fn save(&self, model: &Model) -> Result<(), Failure> {
        let write =
            |file: &PathBuf| atomically(file, |out| out.write_all(model.to_json().as_bytes()));
        Ok(self.output.as_ref().map_or(Ok(()), write)?)
    }

    fn request(&self) -> Result<FitRequest, Failure> {
        let selection = &self.selection;
        Ok(FitRequest {
            search: self.solver.search(&self.objective),
            constraints: Constraints {
                group_levels: self.group_levels,
                ..self.constraint.constraints()?
            },
            date_order: self.table.date_order(),
            below_limit: self.table.below_limit(),
            no_intercept: self.no_intercept,
            sizes: selection.sizes.clone(),
            max_size: selection.max_size,
            select: selection.select.map(|choice| match choice {
                Choice::Auto => Criterion::Auto,
                Choice::Cv => Criterion::Cv,
                Choice::Aic => Criterion::Aic,
                Choice::Bic => Criterion::Bic,
                Choice::Ebic => Criterion::Ebic,
            }),
            folds: selection.folds.map(|count| count as usize),
            one_standard_error: selection.one_se,
            ridge_grid: selection.ridge_grid.clone(),
            unshrunk: selection.unshrunk.iter().cloned().map(Column::Name).collect(),
            components: self.components,
            questions: self.questions.questions(self.output.is_some()),
            separate: self.separate,
            ..self.terms.add_to(self.data.request())
        })
    }
}
