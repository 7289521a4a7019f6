"""What all estimators share: the way from X to the compiled half, linear predictors, and the model file."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _frames, _inputs, _lazy, _parameters, _sparsefit, _splits, _summary, _terms
from ._engines import engine
from ._errors import warn
from ._inputs import Vector, encode
from ._parameters import Others
from ._request import Request
from ._row_loss import Loss, Posed

Self = TypeVar("Self", bound="LinearEstimator")
Method = TypeVar("Method", bound=Callable[..., Any])
_ROUTING = (
    "or in a cross-validation call sklearn.set_config(enable_metadata_routing=True) and the model's "
    "set_fit_request({0}=True).set_score_request({0}=True), and leave `scoring` out, since a named scorer "
    "cannot pass an {0} on"
)
_ARRAYS = {"accept_sparse": ("csc", "csr"), "dtype": (np.float64, np.float32)}


def by_blocks(method: Method) -> Method:
    """Lets a method of X, an offset and an exposure take a Dask X. It then returns a lazy array, whose blocks the workers
    compute."""

    @wraps(method)
    def wrapped(self: LinearEstimator, X: Any, offset: Any = None, exposure: Any = None) -> Any:
        if self._known is not None and X is self._known[0]:
            return method(self, X, offset, exposure)
        X, offset, exposure = _lazy.localize(
            X, offset, exposure, needs_order=offset is not None or exposure is not None
        )
        if not _inputs.is_distributed(X):
            return method(self, X, offset, exposure)
        check_is_fitted(self)
        if not (X.is_frame or self._has_predictors(X)):
            self._require_columns(X)
        bare, probe = self._bare(), self._bare()
        bare._model, shift = self._with_offsets(
            X.shape[0], offset, exposure, X.labels if X.is_frame and self._is_loaded else None
        )
        # One row of zero predictors shows the shape and the type of the result.
        probe._known = (X, [np.zeros(1)] * len(np.atleast_2d(self.coef_)))
        return X.map_strips(getattr(bare, method.__name__), method(probe, X, None, None), shift)

    return cast(Method, wrapped)


class LinearEstimator(BaseEstimator):  # type: ignore[misc]
    """A model with one or several linear predictors. With several, `coef_` has a row for each."""

    # An estimator that was pickled by an earlier release may have no such attributes of its own.
    weight_kind: str | None = None
    impute: str | None = None
    unseen: str = "error"
    date_order: str | None = None
    random_state: Any = None
    baseline: Any = None
    all_levels: bool = False
    group_levels: bool = False
    dates: Any = None
    below_limit: str | None = None
    best: int | None = None
    max_size: int | None = None
    unshrunk: Any = None
    terms: Any = None
    hierarchy: str | None = None
    sum_to: float | None = None
    equalities: tuple[Any, Any] | None = None
    min_magnitude: float | None = None
    caps: Iterable[tuple[Any, int]] | None = None
    extra_terms: Any = None
    target_transform: str | None = None
    # The objective of the fit, if it was written in Python.
    _loss: Loss | None = None
    # The positions of the excluded columns of a numeric X, which may hold anything.
    _ignored: Sequence[int] = ()
    # In a stand-in for a fold's fit, the fold's test rows and their linear predictors.
    _known: tuple[Any, list[Vector]] | None = None
    # The column of X behind each entry of `coef_`, unless they correspond one to one.
    _owners: NDArray[np.intp] | None = None
    # The kinds of target of the models that it can load. None stands for components.
    _targets: Collection[str | None] = ()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.impute is None
        tags.input_tags.allow_nan = self.impute is not None
        return tags

    def get_metadata_routing(self) -> Any:
        """What scikit-learn may route here. Unless that is set, `groups` are wanted just if the splitter `cv` wants them."""
        routing = super().get_metadata_routing()
        if routing.fit.requests.get("groups") is None:
            splitter = self.cv if hasattr(self.cv, "get_n_splits") else None
            is_wanted = get_routing_for_object(splitter).consumes("split", ["groups"])
            routing.fit.add_request(param="groups", alias=bool(is_wanted))
        return routing

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _validate(self, X: Any) -> Any:
        """X as an array of numbers, or as it is if it is a frame with other columns. An earlier fit is forgotten."""
        self.__dict__.pop("_model", None)
        _parameters.choice("impute", self.impute, (None, "mean", "indicator"))
        _parameters.reading(self)
        self.__dict__.pop("_ignored", None)
        is_distributed = _inputs.is_distributed(X)
        # With these options, the types of a frame's columns matter even if all are numbers.
        is_typed = self.below_limit is not None or self.impute == "indicator"
        if not is_distributed and (
            not _frames.library(X) or (_frames.is_numeric(X) and not is_typed)
        ):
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
        heavy = (
            "_certificate",
            "_residuals",
            "estimators_",
            "_report",
            "path_",
            "cv",
            "scoring",
            "_sklearn_output_config",
        )
        bare.__dict__ = {name: part for name, part in vars(self).items() if name not in heavy}
        return bare

    def _predictors(self, X: Any, request: Request) -> Any:
        """A validated X as typed columns if it has more than numbers, and else as a matrix with the names of its columns."""
        names = self._names() or [str(position) for position in range(X.shape[1])]
        if _frames.library(X):
            columns = _frames.columns(X, names_truth=self.impute == "indicator")
        elif self.impute:
            # A column of an array keeps its place even if it has no values.
            columns = _terms.as_columns(np.where(np.isnan(X).all(axis=0), 0.0, X), names)
        else:
            request.fields["is_unnamed"] = self._names() is None
            return _inputs.matrix(X), names
        # The gaps of an excluded column cost nothing, and the design knows a column by its name.
        constraints = request.fields["constraints"]
        constraints["exclude"] = [
            columns[column][0] if isinstance(column, int) and column < len(columns) else column
            for column in constraints["exclude"]
        ]
        return columns, X.shape[0]

    def _arguments(
        self, X: Any, request: Request, others: Others, table: tuple[Any, Any], groups: Any
    ) -> tuple[Any, Any, str]:
        """What the compiled half takes for a validated X. `table` is X and y as they were given."""
        # A splitter needs no more of a Dask X than its length.
        split = (np.empty((others.rows, 0)), table[1]) if _inputs.is_distributed(X) else table
        _splits.enter(request, others, self.cv, split, groups)
        return (
            self._predictors(X, request),
            (list(others.columns.items()), others.rows),
            request.json(),
        )

    def _ask(
        self, X: Any, request: Request, others: Others, table: tuple[Any, Any], groups: Any
    ) -> tuple[dict[str, Any], Callable[[dict[str, Any]], Any]]:
        """Fits a validated X, and adopts the model. Returns the reply, and a function that does a later task on the same data."""
        arguments = self._arguments(X, request, others, table, groups)
        fit, later = request.engine.fit, request.for_later()
        self._loss = self.objective if isinstance(self.objective, Loss) else None
        reply = json.loads(fit(*arguments, request.call, None))
        self._adopt(reply["model"], False)
        self.n_features_in_ = X.shape[1]
        predictors = reply["model"].get("predictors", [])
        has_terms = _frames.library(X) or _terms.have_gap_levels(predictors)
        self._owners = _terms.of_predictors(predictors)[1] if has_terms else None
        self.notes_ = [*reply["notices"], *(note["text"] for note in reply["notes"])]
        return reply, lambda task: json.loads(fit(*arguments, later, json.dumps(task)))

    @staticmethod
    def _warn(reply: dict[str, Any]) -> None:
        for note in reply["notes"]:
            if note["is_warning"]:
                warn(note["text"])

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
        self.n_features_in_ = _terms.plain_columns(model)

    def _target_kind(self) -> str | None:
        """What the model explains. Only a pickle of an earlier release does not say."""
        model = self._model
        if "target_kind" not in model:
            model = json.loads(_sparsefit.rewrite_model(json.dumps(model)))
        return cast("str | None", model.get("target_kind"))

    @property
    def term_names_(self) -> NDArray[Any]:
        model = getattr(self, "_model", {})
        if predictors := model.get("predictors"):
            plain = _terms.of_predictors(predictors)[0]
        else:
            numbered = [f"x{j}" for j in range(self.coef_.shape[-1] - len(model.get("terms", [])))]
            plain = list(getattr(self, "feature_names_in_", numbered))
        return np.array(plain + model.get("terms", []), dtype=object)

    def _matches_by_name(self, X: Any) -> bool:
        """Whether the columns of X are found by their names, and not by their positions."""
        if not _frames.library(X):
            return False
        # scikit-learn takes labels that are not text for no names, and so did the fit.
        has_no_names = not any(isinstance(label, str) for label in _frames.labels(X))
        if (
            has_no_names
            and "first_name" in self._model
            and X.shape[1] == _terms.plain_columns(self._model)
        ):
            return self._owners is not None
        return self._is_loaded or self._owners is not None

    def _has_predictors(self, X: Any) -> bool:
        """Whether X is an array with a column for each predictor, although the model has other terms."""
        predictors = self._model.get("predictors", [])
        is_array = not _frames.library(X) and _terms.have_gap_levels(predictors)
        return is_array and np.shape(X)[1:] == (len(predictors),)

    def _array(self, X: Any, finite: bool | str) -> Any:
        """X as numbers, with a column for each term."""
        if not self._is_loaded:
            if self._ignored and np.shape(X)[1:] == (self.n_features_in_,):
                X = _inputs.blanked(X, self._ignored)
            return validate_data(self, X, reset=False, ensure_all_finite=finite, **_ARRAYS)
        return self._require_columns(check_array(X, ensure_all_finite=finite, **_ARRAYS))

    def _require_columns(self, X: Any) -> Any:
        if X.shape[1] != (columns := _terms.plain_columns(self._model)):
            raise ValueError(
                f"X has {X.shape[1]} features, but {type(self).__name__} is expecting {columns} features as input"
            )
        return X

    def _with_offsets(
        self, rows: int, offset: Any, exposure: Any, labels: list[Any] | None
    ) -> tuple[dict[str, Any], Vector | None]:
        """What `offset` and `exposure` add to each row, after the model that no longer asks for them.

        One that the model needs and that is not given must be among the `labels` of a frame.
        """
        given = {"offset": offset, "exposure": exposure}
        for name, values in given.items():
            column = self._model.get(name)
            if values is not None:
                given[name] = _inputs.vector(
                    name, np.full(rows, values) if np.size(values) == 1 else values
                )
            elif column is not None and column not in map(str, labels or ()):
                other = _ROUTING.format(name) if labels is None else f"or a column named {column!r}"
                raise ValueError(
                    f"the model was fitted with an {name}, so it needs one to predict: pass {name}=, {other}"
                )
        if offset is None and exposure is None:
            return self._model, None
        model = self._model | {name: None for name, values in given.items() if values is not None}
        return model, _sparsefit.offsets(rows, given["offset"], given["exposure"])

    def _predict(self, X: Any, offset: Any, exposure: Any, quantity: str = "means") -> Vector:
        """The "linear" predictors, the "means" or the "log_probabilities", with a row for each row of X. A loaded model, or one of text and dates,
        matches columns by name."""
        check_is_fitted(self)
        model, shift, is_by_name = self._model, None, False
        rows: Any
        if self._known is not None and X is self._known[0]:
            rows, count = self._known[1], len(self._known[1][0])
        elif is_by_name := self._matches_by_name(X):
            count, labels = X.shape[0], _frames.labels(X) if self._is_loaded else None
            model, shift = self._with_offsets(count, offset, exposure, labels)
            rows = (_terms.needed_columns(X, model), count)
        elif self._has_predictors(X):
            X = check_array(X, ensure_all_finite="allow-nan")
            count, names = X.shape[0], [predictor["name"] for predictor in model["predictors"]]
            model, shift = self._with_offsets(count, offset, exposure, None)
            rows = (_terms.as_columns(X, names), count)
        else:
            predictors = model.get("predictors", [])
            if (
                self._owners is not None
                and not self._is_loaded
                and any(p["type"] != "number" for p in predictors)
            ):
                raise ValueError("the model was fitted on text or dates, so X must be a frame")
            X = self._array(X, "allow-nan" if any("fills" in p for p in predictors) else True)
            rows, count = _inputs.matrix(X), X.shape[0]
            model, shift = self._with_offsets(count, offset, exposure, None)
        loss = None if self._loss is None else Posed(self._loss, self._target_kind() or "")
        reading = encode(_parameters.reading(self) | {"quantity": quantity})
        found, warnings = engine(
            model["objective"] if model["link"] == "custom" and not loss else None
        ).predict(json.dumps(model), rows, shift, reading, loss)
        for text in warnings:
            warn(text)
        found = found.reshape(
            count, max(len(model.get("labels", ())), 1 if quantity == "means" else 2)
        )
        if (
            is_by_name
            and not self._is_loaded
            and self.unseen != "missing"
            and np.isnan(found).any()
        ):
            row = np.argwhere(np.isnan(found))[0, 0]
            raise ValueError(
                f'row {row} of X lacks a value that the model needs; impute="mean" fills gaps'
            )
        return cast(Vector, found)

    def _predict_beside(self, X: Any, offset: Any, exposure: Any, *columns: Any) -> list[Any]:
        """The predictions for X and the `columns` that go with its rows, all in memory."""
        if self._known is None or X is not self._known[0]:
            X, offset, exposure, *located = _lazy.localize(X, offset, exposure, *columns)
            columns = tuple(located)
        predicted = self.predict(X, offset, exposure)
        return [_lazy.localize(None, predicted, needs_order=False)[1], *columns]

    def summary(self) -> str:
        """The command line's report of the fit. It prints as text, and a notebook shows it as tables."""
        check_is_fitted(self)
        return _summary.of_coefficients(self) if self._is_loaded else self._summarize()

    def _summarize(self) -> str:
        raise NotImplementedError

    def _saved(self) -> dict[str, Any]:
        """The model as its file is to hold it."""
        return self._model

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file that `sparsefit predict` reads. An old file is replaced atomically."""
        check_is_fitted(self)
        text, target = _sparsefit.rewrite_model(json.dumps(self._saved())), Path(path).resolve()
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, target.name)
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)

    @classmethod
    def load(cls: type[Self], path: str | os.PathLike[str], objective: Loss | None = None) -> Self:
        """Reads a model file, also one that `sparsefit fit -o` wrote.

        The file holds the model, and not the options of the estimator. So set `unseen` again by `set_params`, or use a pickle.
        Nor can it hold a function. So if the model was fitted with a `Loss` that has a `mean`, give that as `objective`.
        """
        model = json.loads(_sparsefit.rewrite_model(Path(path).read_text(encoding="utf-8")))
        if model.get("target_kind") not in cls._targets:
            raise ValueError(
                f"{path} holds a {model['objective']} model, which is no {cls.__name__}"
            )
        estimator = cls(len(model["coefficients"]))
        if "objective" in estimator.get_params():
            estimator.objective = objective or model["objective"]
            # A new fit must be of the same loss, such as that of the same quantile. The ridge has a parameter of its own.
            own = {name: value for name, value in model["settings"].items() if name != "ridge"}
            estimator.settings = own or None
        if model.get("log_target"):
            estimator.target_transform = "log"
        estimator._loss = objective
        estimator._adopt(model, True)
        if predictors := model.get("predictors"):
            estimator.feature_names_in_ = np.array([p["name"] for p in predictors], dtype=object)
            estimator.n_features_in_ = len(predictors)
            estimator._owners = _terms.of_predictors(predictors)[1]
        return estimator
