//! The data set that `fit` starts from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use sparse_core::{Data, Error};
use sparse_io::{Cells, Column, Dataset, Table};
use sparse_model::{Baselines, Design, Values, Variable, WeightKind};

use crate::args::InputArgs;
use crate::{Failure, terminal};

#[derive(Args)]
pub(crate) struct DatasetArgs {
    /// A table with a header (text or xlsx), or a MAT, npz or LIBSVM file; - for standard input
    data: PathBuf,
    /// The column or variable to explain; a LIBSVM file needs none
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,
    /// Ignore these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drop: Vec<String>,
    /// Read these columns as categories, whatever their cells look like
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    text: Vec<String>,
    /// The level of a category that gets no indicator; may be repeated [default: the first in sorted order]
    #[arg(long, value_name = "COLUMN=LEVEL")]
    baseline: Vec<String>,
    /// Give every level of a category an indicator, so that none is a baseline
    #[arg(long, conflicts_with = "baseline")]
    all_levels: bool,
    /// The column of row weights
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// Whether a weight counts rows, or only gives their relative importance [default: frequency if all
    /// are whole numbers]
    #[arg(long, value_name = "KIND", requires = "weights")]
    weight_kind: Option<Kind>,
    /// The column that is added to the linear predictor, such as the logarithm of an exposure
    #[arg(long, value_name = "COLUMN")]
    offset: Option<String>,
    /// Cross-validate with the folds that this column labels
    #[arg(long, value_name = "COLUMN")]
    fold_column: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Frequency,
    Relative,
}

/// The weights, the offset and the fold labels, each if it is given.
type Extras = [Option<Variable>; 3];

pub(super) struct Loaded<'a> {
    pub(super) design: Design,
    file: &'a Path,
    pub(super) target: String,
    extras: Extras,
    /// The row of the file for each row of the data set.
    lines: Vec<usize>,
}

impl DatasetArgs {
    pub(super) fn load(&self, input: &InputArgs, is_binary: bool) -> Result<Loaded<'_>, Failure> {
        let mut reader = input.reader();
        reader.text.clone_from(&self.text);
        let target = self.target.clone().unwrap_or_else(|| "label".into());
        let mut extras = Extras::default();
        let (design, lines) = match reader.dataset(&self.data, self.target.as_deref())? {
            Dataset::Table(table) if self.target.is_some() => {
                let lines = table.rows.clone();
                let baselines = self.baselines(&table)?;
                let (predictors, response) = self.variables(table, &target, &mut extras)?;
                let others = Vec::from_iter(extras.iter().flatten());
                (
                    Design::with_baselines(predictors, &response, &others, is_binary, &baselines),
                    lines,
                )
            }
            Dataset::Matrix { predictors, names, response: Some(response), .. } => {
                if !(self.drop.is_empty()
                    && self.text.is_empty()
                    && self.baseline.is_empty()
                    && !self.all_levels
                    && self.extra_names().iter().all(|name| name.is_none()))
                {
                    return Err(Failure::usage(
                        "--drop, --text, --baseline, --all-levels, --weights, --offset and --fold-column apply to tables only",
                    ));
                }
                terminal::notices(&self.data, &predictors.notices);
                let lines = (1..=response.len()).collect();
                let response = Variable::new(&target, Values::Numbers(response));
                (Design::from_matrix(predictors.real, names, &response, is_binary), lines)
            }
            _ => {
                return Err(Failure::usage(
                    "say with --target which column or variable to explain",
                ));
            }
        };
        let design =
            design.map_err(|error| Failure::data(format!("{}: {error}", self.data.display())))?;
        terminal::notices(&self.data, &design.notices);
        terminal::notices(&self.data, baseline_notice(&design).as_slice());
        Ok(Loaded { design, file: &self.data, target, extras, lines })
    }

    pub(super) fn weight_kind(&self) -> Option<WeightKind> {
        self.weight_kind.map(|kind| match kind {
            Kind::Frequency => WeightKind::Frequency,
            Kind::Relative => WeightKind::Relative,
        })
    }

    /// The baselines that the flags ask for, under the names that the columns have in `table`.
    fn baselines(&self, table: &Table) -> Result<Baselines, Failure> {
        if self.all_levels {
            return Ok(Baselines::None);
        }
        let pair = |text: &String| {
            // A name and a level may both hold `=`, so the first split that names a column is taken.
            let mut splits = text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
            let first = splits.clone().next();
            let (name, level) =
                splits.find(|(name, _)| table.find(name).is_ok()).or(first).ok_or_else(|| {
                    Failure::usage(format!("--baseline `{text}` must have the form COLUMN=LEVEL"))
                })?;
            let position = table.find(name).map_err(|error| error.in_file(self.data.display()))?;
            Ok((table.columns[position].name.clone(), level.to_owned()))
        };
        Ok(Baselines::Named(self.baseline.iter().map(pair).collect::<Result<_, Failure>>()?))
    }

    fn extra_names(&self) -> [Option<&str>; 3] {
        [&self.weights, &self.offset, &self.fold_column].map(Option::as_deref)
    }

    /// The predictors and the target. The columns with other roles go to `extras`.
    fn variables(
        &self,
        table: Table,
        target: &str,
        extras: &mut Extras,
    ) -> Result<(Vec<Variable>, Variable), Failure> {
        terminal::notices(&self.data, &table.notices);
        let find =
            |name: &str| table.find(name).map_err(|error| error.in_file(self.data.display()));
        let position = find(target)?;
        let mut dropped = self.drop.iter().map(|name| find(name)).collect::<Result<Vec<_>, _>>()?;
        for (extra, name) in extras.iter_mut().zip(self.extra_names()) {
            let Some(position) = name.map(find).transpose()? else { continue };
            *extra = Some(variable(table.columns[position].clone())?);
            dropped.push(position);
        }
        if dropped.contains(&position) {
            return Err(Failure::usage(format!(
                "the target `{target}` can be neither dropped nor given another role"
            )));
        }
        let response = variable(table.columns[position].clone())?;
        let predictors = table
            .columns
            .into_iter()
            .enumerate()
            .filter(|(j, _)| *j != position && !dropped.contains(j));
        Ok((predictors.map(|(_, column)| variable(column)).collect::<Result<_, _>>()?, response))
    }
}

/// Names the baseline of each category, if there is any.
fn baseline_notice(design: &Design) -> Option<String> {
    let pairs: Vec<_> =
        design.baselines().iter().map(|(name, level)| format!("`{name}={level}`")).collect();
    let subject = match pairs.len() {
        0 => return None,
        1 => format!("the baseline {} has", pairs[0]),
        _ => format!("the baselines {} have", pairs.join(", ")),
    };
    Some(format!(
        "{subject} no indicator and cannot be chosen; change that with --baseline COLUMN=LEVEL or --all-levels"
    ))
}

pub(super) fn variable(column: Column) -> Result<Variable, Failure> {
    let values = match column.cells? {
        Cells::Numbers(numbers) => Values::Numbers(numbers),
        Cells::Text(text) => Values::Levels(text),
        _ => {
            return Err(Error::invalid(
                format!("column `{}`", column.name),
                "must hold numbers or text",
            )
            .into());
        }
    };
    Ok(Variable::new(column.name, values))
}

impl Loaded<'_> {
    /// The numbers of a variable in the rows that are used.
    fn numbers(&self, variable: &Variable) -> Result<Vec<f64>, Error> {
        match variable.values() {
            Values::Numbers(numbers) => {
                Ok(self.design.rows.iter().map(|&row| numbers[row]).collect())
            }
            _ => Err(Error::invalid(format!("column `{}`", variable.name()), "must hold numbers")),
        }
    }

    pub(super) fn data(&self) -> Result<Data<'static>, Error> {
        let ([weights, offset, _], design) = (&self.extras, &self.design);
        let weights = weights
            .as_ref()
            .map_or_else(|| Ok(vec![1.0; design.rows.len()]), |weights| self.numbers(weights))?;
        let data = Data::weighted(design.matrix.clone(), &design.response, &weights)?;
        offset.iter().try_fold(data, |data, offset| data.with_offset(&self.numbers(offset)?))
    }

    pub(super) fn offset_name(&self) -> Option<String> {
        self.extras[1].as_ref().map(|offset| offset.name().into())
    }

    /// The user's own folds, numbered as they first appear.
    pub(super) fn folds(&self) -> Result<Option<Vec<usize>>, Error> {
        let Some(variable) = &self.extras[2] else { return Ok(None) };
        let labels: Vec<_> = match variable.values() {
            Values::Levels(levels) => {
                self.design.rows.iter().map(|&row| levels[row].clone()).collect()
            }
            _ => self.numbers(variable)?.iter().map(|number| Some(number.to_string())).collect(),
        };
        let mut seen = HashMap::new();
        let number = |label| {
            let next = seen.len();
            *seen.entry(label).or_insert(next)
        };
        Ok(Some(labels.into_iter().map(number).collect()))
    }

    /// Says in which row and column of the file an error of the library lies.
    pub(super) fn locate(&self, error: Error) -> Failure {
        let fault = match &error {
            Error::Entry { argument, row, column, reason, .. } => {
                let (what, column) = match (argument.as_str(), column) {
                    (_, Some(column)) => ("entry", self.design.terms[*column].to_string()),
                    ("b", None) => ("target", self.target.clone()),
                    _ => ("weight", self.extras[0].as_ref().map_or("", Variable::name).into()),
                };
                let fault = sparse_io::Error::new(format!("the {what} {reason}"));
                fault.at_row(self.lines[self.design.rows[*row]]).at_column(column)
            }
            Error::Unsupported { .. } | Error::Unknown { .. } => return error.into(),
            _ => error.into(),
        };
        fault.in_file(self.file.display()).into()
    }
}
