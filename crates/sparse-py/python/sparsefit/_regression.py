"""What the estimators with a target share: their parameters, the fit, and the choice of columns."""

from __future__ import annotations

import json
import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
)

from . import _frames, _inputs, _parameters, _plots, _sparsefit, _splits, _summary
from ._inputs import Vector, encode
from ._linear import LinearEstimator
from ._results import Certificate, FitWarning, LazyCertificate, number, rank
from ._scoring import Scorer, measure


@dataclass(frozen=True)
class Given:
    """The arguments of `fit` as the caller gave them. y is an array of the caller's own labels or numbers."""

    X: Any
    y: Any
    sample_weight: Any
    offset: Any
    groups: Any


def _coefficients(step: dict[str, Any], columns: int) -> dict[str, Any]:
    """The `coef` and the `intercept` of one `step` of a path."""
    coef = np.zeros((len(step["outputs"]), columns))
    for row, output in zip(coef, step["outputs"], strict=True):
        row[output["support"]] = output["coefficients"]
    intercepts = [output["intercept"] for output in step["outputs"]]
    if len(coef) == 1:
        return {"coef": coef[0], "intercept": intercepts[0]}
    return {"coef": coef, "intercept": np.array(intercepts)}


def _spreads(path: list[dict[str, Any]]) -> dict[int, float]:
    """The standard deviation of each column on the path, which is the ratio of its two coefficients."""
    found: dict[int, float] = {}
    for step in path:
        solution, width = step["solution"], len(step["outputs"])
        scaled = dict(zip(solution["support"], solution["coefficients"], strict=True))
        for k, output in enumerate(step["outputs"]):
            pairs = zip(output["support"], output["coefficients"], strict=True)
            found |= {j: scaled[j * width + k] / entry for j, entry in pairs if entry}
    return found


def _offset_name(model: dict[str, Any]) -> str:
    """The column in which a saved model looks for its offset. No predictor has that name."""
    name, taken = "offset", {predictor["name"] for predictor in model.get("predictors", [])}
    while name in taken:
        name += "_"
    return name


class Regression(SelectorMixin, LinearEstimator):  # type: ignore[misc]
    """Args:
        sparsity: A size, or several to choose from. None tries sizes from 0 while the score improves.
        objective: "least-squares", "huber", "poisson", "negative-binomial", "binomial" or "gamma"; for
            classes, "logistic", "multinomial" or "ordinal". None suits the estimator and the target.
        solver: The name of the solver.
        select: "auto", "aic", "bic", "ebic" or "cv". "auto" takes an unshrunk best subset where rows far
            outnumber columns, and elsewhere cross-validates the size and a ridge. None is "cv" with
            `scoring`; else "auto" if `ridge` is; else "cv" if `cv`, `one_standard_error` or a list of ridges is given; else
            "ebic" among several sizes, and "auto" without any. If `cv` alone chooses a model that
            separates rows, and there is no time limit, the same folds choose a ridge too.
        cv: A number of folds, a fold label for each row, any splitter, or a list of pairs of training and test rows.
        one_standard_error: Take the smallest size within one standard error of the best.
        ridge: The penalty on the standardised coefficients, a list to cross-validate, or "auto" to
            cross-validate a grid that suits the data. None is 0, unless `select` is "auto".
        fit_intercept: Whether to fit an intercept.
        keep, exclude: Columns that are always or never in the model, by index or by name.
        groups: A label for each column, in order or as a dict or Series by name, or a dict with the columns of
            each label. A group enters whole, and counts as one.
        nonneg: Allow no negative coefficient.
        bounds: (lower, upper), each a number, an array, a dict or Series by name, or None; or a dict with a pair
            for each column. They must hold 0.
        effort: A multiple of the search budget of "auto".
        time_limit: The most seconds for a fit.
        seed: The seed of all random choices.
        threads: The number of threads. None takes one for each core.
        settings: Other settings of the objective or the solver, such as {"delta": 2.0}.
        weight_kind: "frequency" if a `sample_weight` of 2 counts as two rows, or "relative" if only the
            ratios matter. None is "frequency" if all weights are whole numbers.
        best: The number of best supports of the chosen size to list in `alternatives_`.
        impute: "mean" fills a gap with its column's mean, or with the shares of its levels. They are
            learnt again in each fold. With None, a gap is an error.
        unseen: What `predict` makes of a new level: "error", "missing" or "baseline".
        date_order: "dmy", "mdy" or "ymd", for dates in text whose own figures leave it open.
        scoring: The name of a scikit-learn scorer, or a function of the estimator, X and y, by which a
            cross-validation chooses in place of the held-out loss. Higher is better.
        class_weight: For classes, "balanced" or a dict of weights, which multiply `sample_weight`.
        random_state: scikit-learn's name for `seed`. It may also be a NumPy generator.
        verbose: Whether to print the progress.

    X is an array, a sparse matrix, a pandas, polars or Arrow frame, or a Dask array or frame of numbers, which stays
    on its workers. A frame in memory may have text, category,
    boolean and date columns. A category then has an entry of `coef_` for each level but the first.
    `keep`, `exclude`, `groups` and `bounds` refer to the columns of X, and hold for all of a category's
    levels. A name such as "site=west" keeps or excludes one level.

    Attributes:
        coef_, intercept_: The model, in the data's units. The unit of a date or a duration is a day.
            For k responses or k > 2 classes, they have the shapes k × n and k.
        term_names_: The name of each entry of `coef_`.
        support_: The indices of the chosen terms.
        sparsity_, ridge_: The chosen size and ridge.
        delta_: Huber's δ, given or estimated. None for other objectives.
        dispersion_: α in the variance μ + αμ² of the negative binomial. None for other objectives.
        criterion_, chosen_by_: The score that chose the size, and a sentence on the choice. None if
            nothing was chosen.
        held_out_: After a cross-validation, its `folds` and `repeats`, the held-out `r_squared`,
            `concordance`, or `log_loss` and `accuracy`, and for each column the `shares` of folds that chose it.
        notes_: What to know about this fit. Separation, a time limit and overdispersion also give a
            `FitWarning`.
        value_, status_: f, and why the solver stopped.
        certificate_: The certificate. It is computed on first use, so leave X unchanged until then.
        alternatives_, alternatives_proven_: With `best`, the `support`, `names` and `value` of the best
            supports, the best first, and whether it is proven that no other belongs among them.
        path_: For each size, its `sparsity`, `value`, `coef`, `intercept`, `score` and `standard_error`.
    """

    # An estimator that was pickled by 0.1.0 has no such attributes of its own.
    best: int | None = None
    scoring: Any = None
    class_weight: Any = None
    verbose: bool | int = False
    _report: _summary.Report | None = None
    _spreads: Mapping[int, float] = {}

    def __init__(
        self,
        sparsity: int | Iterable[int] | None = None,
        *,
        objective: str | None = None,
        solver: str = "auto",
        select: str | None = None,
        cv: Any = None,
        one_standard_error: bool = False,
        ridge: float | Iterable[float] | str | None = None,
        fit_intercept: bool = True,
        keep: Iterable[int | str] | None = None,
        exclude: Iterable[int | str] | None = None,
        groups: ArrayLike | None = None,
        nonneg: bool = False,
        bounds: tuple[Any, Any] | None = None,
        effort: float | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        settings: dict[str, Any] | None = None,
        weight_kind: str | None = None,
        best: int | None = None,
        impute: str | None = None,
        unseen: str = "error",
        date_order: str | None = None,
        scoring: Any = None,
        class_weight: Any = None,
        random_state: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self.sparsity = sparsity
        self.objective = objective
        self.solver = solver
        self.select = select
        self.cv = cv
        self.one_standard_error = one_standard_error
        self.ridge = ridge
        self.fit_intercept = fit_intercept
        self.keep = keep
        self.exclude = exclude
        self.groups = groups
        self.nonneg = nonneg
        self.bounds = bounds
        self.effort = effort
        self.time_limit = time_limit
        self.seed = seed
        self.threads = threads
        self.settings = settings
        self.weight_kind = weight_kind
        self.best = best
        self.impute = impute
        self.unseen = unseen
        self.date_order = date_order
        self.scoring = scoring
        self.class_weight = class_weight
        self.random_state = random_state
        self.verbose = verbose

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _target(self, X: Any, y: Any, is_numeric: bool, may_have_columns: bool = False) -> Any:
        """y as an array with an entry for each row of X. A single column counts as a vector."""
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None"
            )
        y = check_array(y, ensure_2d=False, dtype="numeric" if is_numeric else None, input_name="y")
        if not (may_have_columns and y.ndim == 2 and y.shape[1] > 1):
            y = column_or_1d(y, warn=True)
        check_consistent_length(range(X.shape[0]), y)
        return y

    def _fit(
        self,
        X: Any,
        y: Vector,
        objective: str,
        given: Given,
        sides: dict[str, Vector] | None = None,
    ) -> None:
        """Fits a validated X. `sides` are the columns that belong to the target y, by their roles."""
        best, started, log = _inputs.best(self.best), time.monotonic(), _inputs.log(self.verbose)
        weights, weight_kind = self._weights(y, given.sample_weight)
        offset = None if given.offset is None else _inputs.vector("offset", given.offset)
        rows = (y, weights, offset, list((sides or {}).items()))
        matrix, names, design, request = self._pose(X, y, weights, objective)
        fields = _parameters.plan(self, names) | {"weight_kind": weight_kind}
        if given.groups is not None and fields["criterion"] not in ("cv", "auto"):
            raise ValueError(
                "the groups of fit are for a cross-validation; give cv, or no sparsity"
            )
        if log:
            log(f"{objective} on {X.shape[0]} rows and {X.shape[1]} columns")
        # A splitter needs no more of a Dask X than its length.
        table = np.empty((len(y), 0)) if _inputs.is_distributed(X) else given.X
        folds, pairs = _splits.folds(self, table, given.y, given.groups)
        self._term_count, scorer = X.shape[1] if design is None else len(design.terms), None
        if self.scoring is not None:
            own = (
                None
                if given.sample_weight is None
                else _inputs.weights(given.sample_weight, len(y))
            )
            table = (
                X.as_array()
                if _inputs.is_distributed(X)
                else given.X
                if _frames.library(given.X)
                else X
            )
            scorer = Scorer(self, table, *self._scored(given.y, own, sides or {}))

        def fit(fields: dict[str, Any]) -> Any:
            plan, extras = encode(fields | folds), (pairs, scorer, log)
            return json.loads(_sparsefit.fit(matrix, rows, encode(request), plan, extras))

        reply = fit(fields)
        if self._needs_a_ridge(reply, fields, request):
            fields |= {"criterion": "auto" if scorer is None else "cv", "auto_ridge": True}
            reply = fit(fields)
        if scorer is not None:
            reply["scores"] = [None if score is None else -score for score in reply["scores"]]
            report, details = reply["report"]
            details["measure"] = measure(self.scoring)
            for step in (report, *report["path"]):
                step["score"] = None if step["score"] is None else -step["score"]
        model, plan = reply["model"], encode(fields)
        unscored = [None] * len(reply["path"])
        scores, errors = (reply.get(key) or unscored for key in ("scores", "standard_errors"))
        self.path_ = [
            {
                "sparsity": step["sparsity"],
                "value": number(step["solution"]["value"]),
                **_coefficients(step, model["columns"]),
                "score": score,
                "standard_error": error,
            }
            for step, score, error in zip(reply["path"], scores, errors, strict=True)
        ]
        chosen = reply["path"][reply["chosen"]]
        self._adopt_fit(
            model | {"offset": None if offset is None else _offset_name(model)}, X, design
        )
        self.sparsity_, self.status_ = chosen["sparsity"], chosen["solution"]["status"]
        self.value_ = number(chosen["solution"]["value"])
        request["settings"] |= model["settings"]
        request |= {"sparsity": self.sparsity_, "certify": chosen["solution"]}

        def examine(solved: dict[str, Any]) -> str:
            return _sparsefit.fit(matrix, rows, encode(solved), plan, (None, None, None))

        self._certificate = LazyCertificate(lambda: examine(request), self.value_)
        path = [(step["sparsity"], step["solution"]) for step in reply["path"]]
        self._report = _summary.Report(reply["report"], lambda: examine(request | {"path": path}))
        self._spreads = _spreads(reply["path"])
        self.alternatives_: list[dict[str, Any]] | None = None
        self.alternatives_proven_: bool | None = None
        if best is not None:
            self.alternatives_, self.alternatives_proven_ = rank(examine, request, best, started)
            for found in self.alternatives_:
                # The indices after the last column are the intercept and other parameters.
                found["support"] = [j for j in found["support"] if j < model["columns"]]
                found["names"] = [names[j] if names else f"x{j}" for j in found["support"]]
        self.criterion_, self.chosen_by_ = reply.get("criterion"), reply.get("chosen_by")
        self.held_out_ = reply.get("held_out")
        if self.held_out_ is not None:
            self.held_out_["shares"] = np.array(self.held_out_["shares"])
        self.notes_ = [
            *(design.notes if design else []),
            *(note["text"] for note in reply["notes"]),
        ]
        if log:
            log(self.chosen_by_ or f"value {self.value_:.7g} ({self.status_})")
        for note in reply["notes"]:
            if note["warn"]:
                warnings.warn(note["text"], FitWarning, stacklevel=3)

    def _weights(self, y: Vector, sample_weight: Any) -> tuple[Vector | None, str | None]:
        """The weights of the rows, if they have any, and their kind."""
        if self.class_weight is not None:
            raise ValueError("class_weight is for SparseClassifier")
        weights = None if sample_weight is None else _inputs.weights(sample_weight, len(y))
        return weights, self.weight_kind

    def _scored(
        self, y: Any, weights: Vector | None, sides: dict[str, Vector]
    ) -> tuple[Any, Vector | None]:
        """The target and the weights that a scorer gets."""
        return y, weights

    def _trial(self, fit: dict[str, Any], X: Any, predictors: Vector) -> Regression:
        """A stand-in for one fold's `fit`, which has these linear `predictors` in the test rows X."""
        trial, found = self._bare(), _coefficients(fit, self._term_count)
        trial.coef_, trial.intercept_, trial._owners = found["coef"], found["intercept"], None
        trial.support_ = np.flatnonzero(np.atleast_2d(trial.coef_).any(axis=0))
        trial._model = {
            "link": fit["link"],
            "thresholds": fit["parameters"],
            "offset": None,
            "columns": self._term_count,
        }
        trial._is_loaded, trial._known = (
            False,
            (X, predictors if trial.coef_.ndim == 2 else predictors[:, 0]),
        )
        return trial

    def _summarize(self) -> str:
        return self._report.summary(self) if self._report else _summary.of_coefficients(self)

    def plot(self, ax: Any = None) -> Any:
        """Draws the score and the standardised coefficients at each size, and returns the Matplotlib figure.

        `ax` may be two axes to draw them on, or one for the score alone.
        """
        check_is_fitted(self)
        return _plots.path(self, ax)

    def _needs_a_ridge(
        self, reply: dict[str, Any], plan: dict[str, Any], request: dict[str, Any]
    ) -> bool:
        """Whether the caller gave only the folds, and the model that they chose has no finite coefficients."""
        is_open = self.select is None and self.sparsity is None and self.ridge is None
        is_open = is_open and "ridge" not in request["settings"] and self.time_limit is None
        status = reply["path"][reply["chosen"]]["solution"]["status"]
        return (
            is_open
            and self.solver == "auto"
            and plan["criterion"] == "cv"
            and status == "separable"
        )

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        self.ridge_ = model["settings"].get("ridge", 0.0)
        self.delta_ = model["settings"].get("delta")
        self.dispersion_ = model.get("dispersion")

    @property
    def certificate_(self) -> Certificate:
        if getattr(self, "_is_loaded", True):
            raise AttributeError("only an estimator that was fitted here has a certificate")
        return self._certificate.get()

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        chosen = self.support_ if self._owners is None else self._owners[self.support_]
        return np.isin(np.arange(self.n_features_in_), chosen)

    def _select_lazily(self, X: Any) -> Any:
        if _inputs.is_dask_frame(X) and hasattr(self, "feature_names_in_"):
            chosen = list(self.get_feature_names_out())
            if absent := [name for name in chosen if name not in X.columns]:
                raise ValueError(f"X lacks the chosen columns {absent}")
            return X[chosen]
        if (count := X.shape[1]) != self.n_features_in_:
            raise ValueError(
                f"X has {count} features, but {type(self).__name__} is expecting {self.n_features_in_}"
            )
        positions = self.get_support(indices=True).tolist()
        return X[:, positions] if _inputs.is_dask(X) else X.iloc[:, positions]

    def transform(self, X: Any) -> Any:
        """The chosen columns of X. Those of a frame with text or dates stay a frame."""
        check_is_fitted(self)
        if _inputs.is_dask(X) or _inputs.is_dask_frame(X):
            return self._select_lazily(X)
        (X,) = _inputs.localize(X)
        if self._ignored and np.shape(X)[1:] == (self.n_features_in_,):
            X = _inputs.blanked(X, self._ignored)
        is_nameless = "first_name" in self._model and self._owners is None
        if is_nameless or not self._matches_by_name(X):
            if self._is_loaded and not _frames.library(X):
                return self._array(X, "allow-nan")[:, self.support_]
            return super().transform(X)
        names, entries = list(map(str, _frames.labels(X))), self._model["coefficients"]
        chosen = list(dict.fromkeys(entry["variable"] for entry in entries))
        if absent := [name for name in chosen if name not in names]:
            raise ValueError(f"X lacks the chosen columns {absent}")
        selected = _frames.select(X, [names.index(name) for name in chosen])
        if self._is_loaded and _frames.is_numeric(X):
            return np.asarray(selected)
        # scikit-learn cannot turn every other library's frame into one of pandas.
        own = getattr(self, "_sklearn_output_config", {})
        wants_pandas = own.get("transform", get_config()["transform_output"]) == "pandas"
        return selected.to_pandas() if wants_pandas and _frames.library(X) != "pandas" else selected
