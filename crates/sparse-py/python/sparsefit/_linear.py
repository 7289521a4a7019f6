"""What all estimators share: the way from X to the compiled half, linear predictors, and the model file."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Collection, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _frames, _inputs, _parameters, _sparsefit, _summary
from ._by_column import listed
from ._design import Design
from ._inputs import Vector, encode

Self = TypeVar("Self", bound="LinearEstimator")
Method = TypeVar("Method", bound=Callable[..., Any])
_ROUTING = (
    "or in a cross-validation call sklearn.set_config(enable_metadata_routing=True) and the model's "
    "set_fit_request(offset=True).set_score_request(offset=True)"
)
_ARRAYS = {"accept_sparse": ("csc", "csr"), "dtype": (np.float64, np.float32)}


def _kind(model: dict[str, Any]) -> str:
    """The link of a model, or a word of its own for components and for shares of trials."""
    kinds = {"principal-component": "components", "binomial": "shares"}
    return kinds.get(model["objective"], str(model["link"]))


def _term_names(predictor: dict[str, Any]) -> list[str]:
    if predictor["type"] == "category":
        return [f"{predictor['name']}={level}" for level in predictor["levels"]]
    return [] if predictor["type"] == "unused" else [predictor["name"]]


def by_blocks(method: Method) -> Method:
    """Lets a method of X and an offset take a Dask X. It then returns a lazy array, whose blocks the workers compute."""

    @wraps(method)
    def wrapped(self: LinearEstimator, X: Any, offset: Any = None) -> Any:
        if self._known is not None and X is self._known[0]:
            return method(self, X, offset)
        X, offset = _inputs.localize(X, offset)
        if not _inputs.is_distributed(X):
            return method(self, X, offset)
        check_is_fitted(self)
        if not X.is_frame and X.shape[1] != self._model["columns"]:
            raise ValueError(
                f"X has {X.shape[1]} features, but {type(self).__name__} is expecting {self._model['columns']}"
            )
        if offset is not None:
            _inputs.require_rows("offset", offset := _inputs.vector("offset", offset), X.shape[0])
        # One row of zero predictors shows the shape and the type of the result.
        probe = self._bare()
        probe._known = (X, np.zeros((1, *self.coef_.shape[:-1])))
        return X.map_strips(getattr(self._bare(), method.__name__), method(probe, X, None), offset)

    return cast(Method, wrapped)


class LinearEstimator(BaseEstimator):  # type: ignore[misc]
    """A model with one or several linear predictors. With several, `coef_` has a row for each."""

    # An estimator that was pickled by 0.1.0 has no such attributes of its own.
    weight_kind: str | None = None
    impute: str | None = None
    unseen: str = "error"
    date_order: str | None = None
    random_state: Any = None
    # The positions of the excluded columns of a numeric X, which may hold anything.
    _ignored: Sequence[int] = ()
    # In a stand-in for a fold's fit, the fold's test rows and their linear predictors.
    _known: tuple[Any, Vector] | None = None
    # The column of X behind each entry of `coef_`, unless they correspond one to one.
    _owners: NDArray[np.intp] | None = None
    # The kinds of model that it can load.
    _kinds: Collection[str] = ()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.impute is None
        tags.input_tags.allow_nan = self.impute is not None
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _validate(self, X: Any) -> Any:
        """X as an array of numbers, or as it is if it is a frame with other columns. An earlier fit is forgotten."""
        self.__dict__.pop("_model", None)
        _parameters.choice("impute", self.impute, (None, "mean"))
        _parameters.reading(self)
        self.__dict__.pop("_ignored", None)
        is_distributed = _inputs.is_distributed(X)
        if not is_distributed and (not _frames.library(X) or _frames.is_numeric(X)):
            arrays = _ARRAYS | ({"accept_sparse": False} if self.impute else {})
            X = validate_data(self, X, ensure_all_finite=False, **arrays)
            return X if self.impute else _inputs.blanked(X, self._ignore(X))
        labels = X.labels if is_distributed else _frames.labels(X)
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, dtype=object)
        self.n_features_in_ = len(labels)
        if is_distributed:
            if self.impute:
                raise ValueError(
                    "impute is not offered on Dask; fill the gaps first, as X.fillna(X.mean()) does"
                )
            X.ignored = self._ignore(X)
            X.require_numbers()
        return X

    def _names(self) -> list[str] | None:
        return list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None

    def _ignore(self, X: Any) -> list[int]:
        self._ignored = found = _parameters.excluded(self, X.shape[1], self._names())
        return found

    def _bare(self: Self) -> Self:
        """A copy that can predict, without what refers to the training data."""
        bare = object.__new__(type(self))
        heavy = ("_certificate", "_report", "path_", "cv", "scoring", "_sklearn_output_config")
        bare.__dict__ = {name: part for name, part in vars(self).items() if name not in heavy}
        return bare

    def _pose(
        self, X: Any, y: Vector, weights: Vector | None, objective: str
    ) -> tuple[Any, list[str] | None, Design | None, dict[str, Any]]:
        """The matrix of a validated X, the names of its columns, its design if it needs one, and the request."""
        names, design = self._names(), None
        if _frames.library(X) or self.impute:
            weights = _inputs.weights(weights, len(y))
            _inputs.require_rows("sample_weight", weights, len(y))
            options = {"impute": bool(self.impute), "date_order": self.date_order}
            design = Design(X, names, (y, weights), listed(self.exclude), options)
        matrix, terms = (
            (_inputs.matrix(X), names) if design is None else (design.table, design.terms)
        )
        return (
            matrix,
            terms,
            design,
            _parameters.request(self, objective, X.shape[1], names, design),
        )

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        """Takes the attributes of a model in the form of its file."""
        self._model, self._is_loaded = model, is_loaded
        entries, count = model["coefficients"], model["outputs"]
        self.support_ = np.array([entry["index"] for entry in entries], dtype=np.intp)
        coef = np.zeros((count, model["columns"]))
        for entry in entries:
            coef[:, entry["index"]] = entry.get("values", entry["value"])
        self.coef_ = coef if count > 1 else coef[0]
        self.intercept_ = np.array(model["intercepts"]) if count > 1 else model["intercept"]
        self.n_features_in_ = model["columns"]

    def _adopt_fit(self, model: dict[str, Any], X: Any, design: Design | None) -> None:
        """The same for the model of a fit of X."""
        self._adopt(model, False)
        self._owners = design.owners if design is not None and _frames.library(X) else None
        self.n_features_in_ = X.shape[1]

    @property
    def term_names_(self) -> NDArray[Any]:
        predictors = getattr(self, "_model", {}).get("predictors")
        if not predictors:
            numbered = [f"x{j}" for j in range(self.coef_.shape[-1])]
            return np.array(getattr(self, "feature_names_in_", numbered), dtype=object)
        return np.array([name for p in predictors for name in _term_names(p)], dtype=object)

    def _matches_by_name(self, X: Any) -> bool:
        """Whether the columns of X are found by their names, and not by their positions."""
        if not _frames.library(X):
            return False
        # scikit-learn takes labels that are not text for no names, and so did the fit.
        has_no_names = not any(isinstance(label, str) for label in _frames.labels(X))
        if has_no_names and "first_name" in self._model and X.shape[1] == self._model["columns"]:
            return self._owners is not None
        return self._is_loaded or self._owners is not None

    def _array(self, X: Any, finite: bool | str) -> Any:
        """X as numbers, with a column for each term."""
        if not self._is_loaded:
            if self._ignored and np.shape(X)[1:] == (self.n_features_in_,):
                X = _inputs.blanked(X, self._ignored)
            return validate_data(self, X, reset=False, ensure_all_finite=finite, **_ARRAYS)
        X, columns = check_array(X, ensure_all_finite=finite, **_ARRAYS), self._model["columns"]
        if X.shape[1] != columns:
            raise ValueError(
                f"X has {X.shape[1]} features, but {type(self).__name__} is expecting {columns} features as input"
            )
        return X

    def _linear(self, X: Any, offset: ArrayLike | None) -> Vector:
        """The linear predictor, or a column for each of several. A loaded model, or one of text and dates, matches columns by name."""
        check_is_fitted(self)
        if self._known is not None and X is self._known[0]:
            return self._known[1]
        shift: Any = 0.0 if offset is None else _inputs.vector("offset", offset)
        shift = np.reshape(shift, (-1, 1)) if self.coef_.ndim == 2 else shift
        is_by_name = self._matches_by_name(X)
        if (column := self._model["offset"]) is not None and offset is None:
            may_be_column = is_by_name and self._is_loaded
            if not (may_be_column and column in map(str, _frames.labels(X))):
                other = f"or a column named {column!r}" if may_be_column else _ROUTING
                raise ValueError(
                    f"the model was fitted with an offset, so it needs one to predict: pass offset=, {other}"
                )
        if is_by_name:
            model = self._model if offset is None else self._model | {"offset": None}
            return np.asarray(self._by_name(X, model) + shift)
        predictors = self._model.get("predictors", [])
        is_mixed = self._owners is not None and any(p["type"] != "number" for p in predictors)
        if is_mixed and not self._is_loaded:
            raise ValueError("the model was fitted on text or dates, so X must be a frame")
        fills = [fill for predictor in predictors for fill in predictor.get("fills", [])]
        finite = "allow-nan" if fills else True
        X = self._array(X, finite)
        if fills:
            chosen = X[:, self.support_]
            chosen = chosen.toarray() if hasattr(chosen, "toarray") else chosen
            chosen = np.where(np.isnan(chosen), np.array(fills)[self.support_], chosen)
            return np.asarray(chosen @ self.coef_.T[self.support_] + self.intercept_ + shift)
        return np.asarray(X @ self.coef_.T + self.intercept_ + shift)

    def _by_name(self, frame: Any, model: dict[str, Any]) -> Vector:
        needed = {entry["variable"] for entry in model["coefficients"]} | {model["offset"]} - {None}
        names = [str(label) for label in _frames.labels(frame)]
        columns = _frames.columns(frame, needed if needed <= set(names) else None)
        # A bare matrix may have numbered its columns from 1, where pandas numbers them from 0.
        if model.get("first_name") and names == [str(j) for j in range(model["columns"])]:
            columns = [(str(int(name) + 1), cells) for name, cells in _frames.columns(frame)]
        reading = encode(_parameters.reading(self))
        linear = np.array(_sparsefit.predict(json.dumps(model), columns, frame.shape[0], reading))
        linear = linear.reshape(frame.shape[0], *self.coef_.shape[:-1])
        if not self._is_loaded and self.unseen != "missing" and np.isnan(linear).any():
            row = np.argwhere(np.isnan(linear))[0, 0]
            raise ValueError(
                f'row {row} of X lacks a value that the model needs; impute="mean" fills gaps'
            )
        return linear

    def summary(self) -> str:
        """The command line's report of the fit. It prints as text, and a notebook shows it as tables."""
        check_is_fitted(self)
        return _summary.of_coefficients(self) if self._is_loaded else self._summarize()

    def _summarize(self) -> str:
        raise NotImplementedError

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
        if _kind(model) not in cls._kinds:
            raise ValueError(
                f"{path} holds a {model['objective']} model, which is no {cls.__name__}"
            )
        estimator = cls(len(model["coefficients"]))
        if "objective" in estimator.get_params():
            estimator.objective = model["objective"]
        estimator._adopt(model, True)
        if predictors := model.get("predictors"):
            estimator.feature_names_in_ = np.array([p["name"] for p in predictors], dtype=object)
            estimator.n_features_in_ = len(predictors)
            widths = [len(_term_names(predictor)) for predictor in predictors]
            estimator._owners = np.repeat(np.arange(len(predictors)), widths)
        return estimator
