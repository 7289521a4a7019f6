//! The way from a regression's data to its fits and its choice among them.

use std::sync::Arc;

use sparse_core::settings::RIDGE;
use sparse_core::{Data, Link, Result, Status};
use sparse_model::{Criterion, Fitted, Model, Selected, Selection, Trial};

use super::posed::Fit;
use super::reply::Others;
use crate::host::{Host, Limits};
use crate::search::Sizes;

/// One fit of a given size, or a choice among several.
pub(super) enum Outcome<'a> {
    Given(Vec<Fitted<'a>>),
    Chosen { selected: Box<Selected<'a>>, is_automatic: bool },
}

impl<'a> Outcome<'a> {
    /// How the other sizes than the chosen one are certified, on a matrix that `is_remote` or not.
    pub(super) fn others(&self, is_remote: bool) -> Others {
        match self {
            Self::Chosen { selected, .. } if selected.has_quick_fits() => Others::NotAtAll,
            Self::Chosen { is_automatic: true, .. } => Others::IfCheap,
            _ if is_remote => Others::IfCheap,
            _ => Others::Fully,
        }
    }

    /// The chosen fit.
    pub(super) fn into_chosen(mut self) -> Fitted<'a> {
        let (path, chosen) = self.path();
        path[chosen].clone()
    }

    /// The fit of each size, and the position of the chosen one.
    pub(super) fn path(&mut self) -> (&mut [Fitted<'a>], usize) {
        match self {
            Self::Given(path) => (path, 0),
            Self::Chosen { selected, .. } => (&mut selected.path, selected.chosen),
        }
    }
}

impl<'a> Fit<'a> {
    /// The fits of `data`. An open size stays within the `most` columns, if there is such a limit.
    pub(super) fn search(
        &self,
        data: &Data<'a>,
        most: Option<usize>,
        limits: &Limits,
        host: &Host,
    ) -> Result<Outcome<'a>> {
        let (search, sizes) = (&self.request.search, self.request.sizes.as_ref().map(Sizes::all));
        let Some(mut selection) = self.selection(host) else {
            let options = host.observed(search.options(limits));
            return self
                .regression
                .path(data, sizes.unwrap_or_default(), options)
                .map(Outcome::Given);
        };
        if sizes.is_none() {
            selection.max_size = selection.max_size.into_iter().chain(most).min();
        }
        let select = |selection: &Selection| {
            // The runs of a plain cross-validation go side by side, so there is none to observe.
            let options = search.options(limits);
            let options =
                if selection.criterion == Criterion::Cv { options } else { host.observed(options) };
            match sizes {
                Some(sizes) => self.regression.select(data, sizes, selection, options),
                None => self.regression.select_any_size(data, selection, options),
            }
        };
        let mut selected = select(&selection)?;
        let has_separated = selected.path[selected.chosen].solution.status == Status::Separable;
        if has_separated && selection.criterion == Criterion::Cv && self.leaves_the_ridge_open() {
            selection.auto_ridge = true;
            selection.criterion =
                if host.scoring.is_some() { Criterion::Cv } else { Criterion::Auto };
            selected = select(&selection)?;
        }
        Ok(Outcome::Chosen {
            selected: Box::new(selected),
            is_automatic: selection.criterion == Criterion::Auto,
        })
    }

    /// The selection that the request asks for, with the host's score and log.
    fn selection(&self, host: &Host) -> Option<Selection> {
        let mut selection = self.request.selection(self.design.folds.clone(), host)?;
        selection.hooks.log.clone_from(&host.log);
        if let Some(scoring) = host.scoring.clone() {
            let (name, settings) =
                (self.regression.objective.clone(), self.regression.settings.clone());
            let (terms, is_logarithmic) =
                (self.design.terms.clone(), self.design.has_logarithmic_target());
            selection.hooks.scorer = Some(Arc::new(move |trial: &Trial<'_>| {
                let mut model = Model::of_trial(&name, &settings, trial, &terms);
                model.link = if is_logarithmic { Link::Log } else { model.link };
                -(scoring.rate)(&model, trial)
            }));
        }
        Some(selection)
    }

    /// Whether the user gave folds and nothing else about the choice. If the model that they choose has no finite
    /// coefficients, the same folds may then choose a ridge too.
    fn leaves_the_ridge_open(&self) -> bool {
        let (request, search) = (self.request, &self.request.search);
        let has_ridge =
            self.regression.settings.contains_key(RIDGE) || !request.ridge_grid.is_empty();
        let has_chosen =
            request.select.is_some() || request.sizes.is_some() || self.names().1 != "auto";
        self.takes_ridge && !has_ridge && !has_chosen && search.time_limit.is_none()
    }
}
