"""The scikit-learn estimators."""

from __future__ import annotations

import json
import os
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from . import _frames, _inputs, _parameters, _sparsefit
from ._design import Design
from ._inputs import Vector, encode
from ._results import Certificate, FitWarning, LazyCertificate, number, rank

Self = TypeVar("Self", bound="_SparseModel")
_ARRAYS = {"accept_sparse": ("csc", "csr"), "dtype": (np.float64, np.float32)}


_LABEL_TYPES = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}


def _dense(length: int, support: list[int], values: list[float]) -> Vector:
    dense = np.zeros(length)
    dense[support] = values
    return dense


class _SparseModel(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Args:
        sparsity: A size, or several to choose from. None tries sizes from 0 while the score improves.
        objective: "least-squares", "huber", "poisson" or "gamma"; for classes, "logistic".
        solver: The name of the solver.
        select: "auto", "aic", "bic", "ebic" or "cv". "auto" takes an unshrunk best subset where rows far
            outnumber columns, and elsewhere cross-validates the size and a ridge. None is "auto" if
            `ridge` is; else "cv" if `cv`, `one_standard_error` or a list of ridges is given; else
            "ebic" among several sizes, and "auto" without any.
        cv: A number of folds, a fold label for each row, or a splitter whose test sets partition the rows.
        one_standard_error: Take the smallest size within one standard error of the best.
        ridge: The penalty on the standardised coefficients, a list to cross-validate, or "auto" to
            cross-validate a grid that suits the data. None is 0, unless `select` is "auto".
        fit_intercept: Whether to fit an intercept.
        keep, exclude: Columns that are always or never in the model, by index or by name.
        groups: A label for each column. A group enters whole, and counts as one.
        nonneg: Allow no negative coefficient.
        bounds: (lower, upper), each a number, an array or None. They must hold 0.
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

    X is an array, a sparse matrix, or a pandas, polars or Arrow frame. A frame may have text, category,
    boolean and date columns. A category then has an entry of `coef_` for each level but the first.
    `keep`, `exclude`, `groups` and `bounds` refer to the columns of X, and hold for all of a category's
    levels. A name such as "site=west" keeps or excludes one level.

    Attributes:
        coef_, intercept_: The model, in the data's units. The unit of a date or a duration is a day.
        term_names_: The name of each entry of `coef_`.
        support_: The indices of the non-zero entries of `coef_`.
        sparsity_, ridge_: The chosen size and ridge.
        delta_: Huber's δ, given or estimated. None for other objectives.
        criterion_, chosen_by_: The score that chose the size, and a sentence on the choice. None if
            nothing was chosen.
        held_out_: After a cross-validation, its `folds` and `repeats`, the held-out `r_squared` or
            `log_loss` and `accuracy`, and for each column the `shares` of folds that chose it.
        notes_: What to know about this fit. Separation, a time limit and overdispersion also give a
            `FitWarning`.
        value_, status_: f, and why the solver stopped.
        certificate_: The certificate. It is computed on first use, so leave X unchanged until then.
        alternatives_, alternatives_proven_: With `best`, the `support`, `names` and `value` of the best
            supports, the best first, and whether it is proven that no other belongs among them.
        path_: For each size, its `sparsity`, `value`, `coef`, `intercept`, `score` and `standard_error`.
    """

    # An estimator that was pickled by 0.1.0 has no such attributes of its own.
    weight_kind: str | None = None
    best: int | None = None
    impute: str | None = None
    unseen: str = "error"
    date_order: str | None = None
    # The column of X behind each entry of `coef_`, unless they correspond one to one.
    _owners: NDArray[np.intp] | None = None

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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.impute is None
        tags.input_tags.allow_nan = self.impute is not None
        return tags

    def _validate(self, X: Any, y: Any, y_numeric: bool) -> tuple[Any, Any]:
        """X as an array of numbers, or as it is if it is a frame with other columns, and y as an array."""
        _parameters.choice("impute", self.impute, (None, "mean"))
        _parameters.reading(self)
        if not _frames.library(X) or _frames.is_numeric(X):
            arrays = _ARRAYS | ({"accept_sparse": False} if self.impute else {})
            X, y = validate_data(self, X, y, y_numeric=y_numeric, ensure_all_finite=False, **arrays)
            return X, y
        y = check_array(y, ensure_2d=False, dtype="numeric" if y_numeric else None, input_name="y")
        y, labels = column_or_1d(y, warn=True), _frames.labels(X)
        check_consistent_length(range(X.shape[0]), y)
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, dtype=object)
        return X, y

    def _fit(
        self, X: Any, y: Vector, objective: str, weights: ArrayLike | None, offset: ArrayLike | None
    ) -> None:
        names = list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None
        best, started = _inputs.best(self.best), time.monotonic()
        rows = (
            y,
            np.ones(len(y)) if weights is None else _inputs.vector("sample_weight", weights),
            None if offset is None else _inputs.vector("offset", offset),
        )
        design = None
        if _frames.library(X) or self.impute:
            _inputs.require_rows("sample_weight", rows[1], len(y))
            options = {"impute": bool(self.impute), "date_order": self.date_order}
            exclude = [] if self.exclude is None else list(self.exclude)
            design = Design(X, names, rows[:2], exclude, options)
        request = _parameters.request(self, objective, names, design)
        matrix, names = (
            (_inputs.matrix(X), names) if design is None else (design.table, design.terms)
        )
        plan = encode(_parameters.plan(self, X, y, names))
        reply = json.loads(_sparsefit.fit(matrix, rows, encode(request), plan))
        model = reply["model"]
        unscored = [None] * len(reply["path"])
        scores, errors = (reply.get(key) or unscored for key in ("scores", "standard_errors"))
        self.path_ = [
            {
                "sparsity": step["sparsity"],
                "value": number(step["solution"]["value"]),
                "coef": _dense(model["columns"], step["support"], step["coefficients"]),
                "intercept": step["intercept"],
                "score": score,
                "standard_error": error,
            }
            for step, score, error in zip(reply["path"], scores, errors, strict=True)
        ]
        chosen = reply["path"][reply["chosen"]]
        self._adopt(model | {"offset": None if offset is None else "offset"}, False)
        self._owners = design.owners if design is not None and _frames.library(X) else None
        self.n_features_in_ = X.shape[1]
        self.sparsity_, self.status_ = chosen["sparsity"], chosen["solution"]["status"]
        self.value_ = number(chosen["solution"]["value"])
        request["settings"] |= model["settings"]
        request |= {"sparsity": self.sparsity_, "certify": chosen["solution"]}
        self._certificate = LazyCertificate(
            lambda: _sparsefit.fit(matrix, rows, encode(request), plan), self.value_
        )
        self.alternatives_: list[dict[str, Any]] | None = None
        self.alternatives_proven_: bool | None = None
        if best is not None:
            self.alternatives_, self.alternatives_proven_ = rank(
                lambda fields: _sparsefit.fit(matrix, rows, encode(fields), plan),
                request,
                best,
                started,
            )
            for found in self.alternatives_:
                # The index after the last column is the intercept.
                found["support"] = [j for j in found["support"] if j < len(self.coef_)]
                found["names"] = [names[j] if names else f"x{j}" for j in found["support"]]
        self.criterion_, self.chosen_by_ = reply.get("criterion"), reply.get("chosen_by")
        self.held_out_ = reply.get("held_out")
        if self.held_out_ is not None:
            self.held_out_["shares"] = np.array(self.held_out_["shares"])
        self.notes_ = [
            *(design.notes if design else []),
            *(note["text"] for note in reply["notes"]),
        ]
        for note in reply["notes"]:
            if note["warn"]:
                warnings.warn(note["text"], FitWarning, stacklevel=3)

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        self._model, self._is_loaded = model, is_loaded
        support, values = (
            [entry[key] for entry in model["coefficients"]] for key in ("index", "value")
        )
        self.coef_, self.intercept_ = _dense(model["columns"], support, values), model["intercept"]
        self.support_ = np.flatnonzero(self.coef_)
        self.ridge_ = model["settings"].get("ridge", 0.0)
        self.delta_ = model["settings"].get("delta")
        self.n_features_in_ = model["columns"]

    @property
    def certificate_(self) -> Certificate:
        if getattr(self, "_is_loaded", True):
            raise AttributeError("only an estimator that was fitted here has a certificate")
        return self._certificate.get()

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        if self._owners is None:
            return np.asarray(self.coef_ != 0)
        return np.isin(np.arange(self.n_features_in_), self._owners[self.support_])

    @property
    def term_names_(self) -> NDArray[Any]:
        predictors = getattr(self, "_model", {}).get("predictors")
        if not predictors:
            numbered = [f"x{j}" for j in range(len(self.coef_))]
            return np.array(getattr(self, "feature_names_in_", numbered), dtype=object)
        names = []
        for predictor in predictors:
            if predictor["type"] == "category":
                names += [f"{predictor['name']}={level}" for level in predictor["levels"]]
            elif predictor["type"] != "unused":
                names.append(predictor["name"])
        return np.array(names, dtype=object)

    def transform(self, X: Any) -> Any:
        """The chosen columns of X. Those of a frame with text or dates stay a frame."""
        check_is_fitted(self)
        if self._owners is None or not _frames.library(X):
            return super().transform(X)
        names, predictors = list(map(str, _frames.labels(X))), self._model["predictors"]
        chosen = [predictors[position]["name"] for position in self.get_support(indices=True)]
        if absent := [name for name in chosen if name not in names]:
            raise ValueError(f"X lacks the chosen columns {absent}")
        selected = _frames.select(X, [names.index(name) for name in chosen])
        # scikit-learn cannot turn every other library's frame into one of pandas.
        own = getattr(self, "_sklearn_output_config", {})
        wants_pandas = own.get("transform", get_config()["transform_output"]) == "pandas"
        return selected.to_pandas() if wants_pandas and _frames.library(X) != "pandas" else selected

    def _linear(self, X: Any, offset: ArrayLike | None) -> Vector:
        """The linear predictor. A loaded model, or one of text and dates, matches columns by name."""
        check_is_fitted(self)
        shift = 0.0 if offset is None else _inputs.vector("offset", offset)
        is_by_name = bool(_frames.library(X)) and (self._is_loaded or self._owners is not None)
        has_own_offset = is_by_name and self._is_loaded
        if self._model["offset"] is not None and offset is None and not has_own_offset:
            raise ValueError("the model was fitted with an offset, so it needs one to predict")
        if is_by_name:
            model = self._model if offset is None else self._model | {"offset": None}
            return self._by_name(X, model) + shift
        predictors = self._model.get("predictors", [])
        if self._owners is not None and any(p["type"] != "number" for p in predictors):
            raise ValueError("the model was fitted on text or dates, so X must be a frame")
        fills = [fill for predictor in predictors for fill in predictor.get("fills", [])]
        finite = "allow-nan" if fills else True
        X = validate_data(self, X, reset=False, ensure_all_finite=finite, **_ARRAYS)
        if fills:
            chosen = X[:, self.support_]
            chosen = chosen.toarray() if hasattr(chosen, "toarray") else chosen
            chosen = np.where(np.isnan(chosen), np.array(fills)[self.support_], chosen)
            return np.asarray(chosen @ self.coef_[self.support_] + self.intercept_ + shift)
        return np.asarray(X @ self.coef_ + self.intercept_ + shift)

    def _by_name(self, frame: Any, model: dict[str, Any]) -> Vector:
        needed = {entry["variable"] for entry in model["coefficients"]} | {model["offset"]} - {None}
        names = [str(label) for label in _frames.labels(frame)]
        columns = _frames.columns(frame, needed if needed <= set(names) else None)
        # A bare matrix may have numbered its columns from 1, where pandas numbers them from 0.
        if model.get("first_name") and names == [str(j) for j in range(model["columns"])]:
            columns = [(str(int(name) + 1), cells) for name, cells in _frames.columns(frame)]
        reading = encode(_parameters.reading(self))
        linear = np.array(_sparsefit.predict(json.dumps(model), columns, frame.shape[0], reading))
        if not self._is_loaded and self.unseen != "missing" and np.isnan(linear).any():
            row = np.argmax(np.isnan(linear))
            raise ValueError(
                f'row {row} of X lacks a value that the model needs; impute="mean" fills gaps'
            )
        return linear

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file that `sparsefit predict` reads. An old file is replaced atomically."""
        check_is_fitted(self)
        text, target = _sparsefit.rewrite_model(json.dumps(self._model)), Path(path).resolve()
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, target.name)
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)

    @classmethod
    def load(cls: type[Self], path: str | os.PathLike[str]) -> Self:
        """Reads a model file, also one that `sparsefit fit -o` wrote."""
        model = json.loads(_sparsefit.rewrite_model(Path(path).read_text(encoding="utf-8")))
        if (model["link"] == "logit") != issubclass(cls, ClassifierMixin):
            raise ValueError(
                f"{path} holds a {model['objective']} model, which is no {cls.__name__}"
            )
        estimator = cls(len(model["coefficients"]), objective=model["objective"])
        estimator._adopt(model, True)
        return estimator


class SparseRegressor(RegressorMixin, _SparseModel):  # type: ignore[misc]
    """Best-subset regression. It is also a feature selector."""

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> SparseRegressor:
        """Fits the model. `weight_kind` says what the weights mean; `offset` adds to the linear predictor."""
        if self.objective == "logistic":
            raise ValueError("objective 'logistic' belongs to SparseClassifier")
        X, y = self._validate(X, y, y_numeric=True)
        self._fit(
            X, _inputs.vector("y", y), self.objective or "least-squares", sample_weight, offset
        )
        return self

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The predicted means."""
        linear = self._linear(X, offset)
        return np.exp(linear) if self._model["link"] == "log" else linear


class SparseClassifier(ClassifierMixin, _SparseModel):  # type: ignore[misc]
    """Best-subset logistic regression for two classes. It is also a feature selector."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> SparseClassifier:
        """Fits the model. `weight_kind` says what the weights mean; `offset` adds to the log odds."""
        if self.objective not in (None, "logistic"):
            raise ValueError(f"objective {self.objective!r} belongs to SparseRegressor")
        X, y = self._validate(X, y, y_numeric=False)
        check_classification_targets(y)
        classes, codes = np.unique(y, return_inverse=True)
        if len(classes) != 2:
            found = "one class" if len(classes) == 1 else f"{len(classes)} classes"
            raise ValueError(f"Only binary classification is supported. y has {found}.")
        self._fit(X, codes.astype(np.float64), "logistic", sample_weight, offset)
        self.classes_, self._model["classes"] = classes, [str(label) for label in classes]
        self._model["target_type"] = _LABEL_TYPES.get(np.array(classes.tolist()).dtype.kind, "text")
        return self

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        # The file holds labels as text. Version 1 has no type for them, so any that spell numbers are numbers.
        labels, kind = model["classes"] or ["0", "1"], model.get("target_type")
        if kind in ("boolean", "text"):
            self.classes_ = np.array([False, True] if kind == "boolean" else labels)
            return
        try:
            self.classes_ = np.array([json.loads(label) + 0 for label in labels])
        except (ValueError, TypeError):
            self.classes_ = np.array(labels)

    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The log odds of the second class."""
        return self._linear(X, offset)

    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The probability of each class, a column each."""
        return np.asarray(expit(np.outer(self._linear(X, offset), [-1, 1])))

    def predict(self, X: Any, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likelier class."""
        linear = self._linear(X, offset)
        if np.isnan(linear).any():
            raise ValueError(
                f"row {np.argmax(np.isnan(linear))} of X lacks a value that the model needs"
            )
        return np.asarray(self.classes_[(linear > 0).astype(int)])


for _estimator in (SparseRegressor, SparseClassifier):
    _estimator.__doc__ = f"{_estimator.__doc__}\n\n    {_SparseModel.__doc__}"
