"""The estimators for numbers and for classes."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from . import _frames, _inputs, _sparsefit, _summary
from ._inputs import Vector
from ._linear import by_blocks
from ._regression import Given, Regression
from ._row_loss import Loss


def _shares(
    y: ArrayLike, sample_weight: ArrayLike | None, trials: ArrayLike | None
) -> tuple[Vector, Vector]:
    """Each row's share of successes, and its weight."""
    target = _inputs.vector("y", y)
    weights = _inputs.weights(sample_weight, len(target))
    if trials is not None:
        _inputs.require_rows("trials", counts := _inputs.vector("trials", trials), len(target))
        target, weights = _sparsefit.shares(target, weights, counts)
    elif (target > 1).any():
        raise ValueError(
            f"y[{np.argmax(target > 1)}] gives a share above 1; score shares, or counts with their trials"
        )
    return target, weights


class SparseRegressor(RegressorMixin, Regression):  # type: ignore[misc]
    """Best-subset regression, for one response or for several with one support. It is also a feature selector."""

    _targets = ("numbers", "shares")

    def __sklearn_tags__(self) -> Any:
        tags, traits = super().__sklearn_tags__(), self._traits()
        tags.target_tags.multi_output = (
            "further responses" in traits["sides"] if traits else self.objective is None
        )
        tags.target_tags.positive_only = bool(traits and traits["refuses_negatives"])
        return tags

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        trials: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        sides: Mapping[str, ArrayLike] | None = None,
    ) -> SparseRegressor:
        """Fits the model. `weight_kind` says what the weights mean. `offset` adds to the linear predictor, and so does the
        logarithm of `exposure`.

        y is a vector, or has a column for each response. With `trials`, y is each row's count of successes if all are
        whole numbers, and else their share. `groups` labels rows that a cross-validation must keep together. `sides`
        has any other columns that the objective reads, by their roles.
        """
        self._require_own_objective(*self._targets, *(() if trials is None else ("two_classes",)))
        if self.class_weight is not None:
            raise ValueError("class_weight is for SparseClassifier")
        given = Given.of(X, y, sample_weight, offset, exposure, groups, sides=sides, trials=trials)
        X, names = (
            self._validate(given.X),
            _frames.labels(given.y) if _frames.library(given.y) else None,
        )
        name, given.y = (
            _frames.name(given.y, "y"),
            self._target(X, self._amounts(given.y), is_numeric=True, may_have_columns=True),
        )
        if given.y.ndim == 1:
            columns = [(name, given.y)]
        else:
            columns = list(zip(map(str, names or range(given.y.shape[1])), given.y.T, strict=True))
        self.__dict__.pop("estimators_", None)
        if not self.shared_support and len(columns) > 1:
            return self._fit_separately(columns, given)
        request, others = self._pose(X, "numbers")
        targets = [
            others.add_cells(name, ("numbers", _inputs.vector("y", column)))
            for name, column in columns
        ]
        request.fields |= {"targets": targets, "expectation": "numbers"}
        self._fit(X, request, others, given)
        return self

    def _fit_separately(self, columns: list[tuple[str, Any]], given: Given) -> SparseRegressor:
        """Fits a copy to each of the named `columns` of y, and adopts their models side by side."""
        if self._inquiry is not None:
            raise ValueError("with shared_support=False, ask about each response by itself")
        parameters = self.get_params(deep=False)
        if self.time_limit is not None:
            parameters["time_limit"] = self.time_limit / len(columns)
        if isinstance(self.cv, Iterator):
            parameters["cv"] = list(self.cv)
        others = {
            name: getattr(given, name)
            for name in ("sample_weight", "offset", "groups", "exposure", "sides")
        }
        self.estimators_ = [
            type(self)(**parameters).fit(given.X, column, **others) for _, column in columns
        ]
        for (name, _), own in zip(columns, self.estimators_, strict=True):
            own._model["target"] = name
        first, features = self.estimators_[0], self.n_features_in_
        self._adopt(self._side_by_side([own._model for own in self.estimators_]), False)
        self.n_features_in_, self._owners, self._loss = features, first._owners, first._loss
        self.notes_ = [
            f"for {name}: {note}"
            for (name, _), own in zip(columns, self.estimators_, strict=True)
            for note in own.notes_
        ]
        self._report = self._residuals = None
        for name in ("path_", "_certificate"):
            self.__dict__.pop(name, None)
        return self

    @staticmethod
    def _side_by_side(models: list[dict[str, Any]]) -> dict[str, Any]:
        return dict(json.loads(_sparsefit.side_by_side(json.dumps(models))))

    def _saved(self) -> dict[str, Any]:
        parts = getattr(self, "estimators_", None)
        return self._side_by_side([own._saved() for own in parts]) if parts else super()._saved()

    def _summarize(self) -> str:
        if not hasattr(self, "estimators_"):
            return super()._summarize()
        return _summary.joined({own._model["target"]: own._summarize() for own in self.estimators_})

    def _amounts(self, y: Any) -> Any:
        """y as numbers, if it is a vector of text such as "$1,234.50". Any other y stays as it is."""
        if sparse.issparse(y) or _frames.library(y) or (array := np.asarray(y)).ndim != 1:
            return y
        if array.dtype.kind not in "OU" or not any(isinstance(cell, str) for cell in array):
            return y
        columns = [("y", ("text", *_frames.cells("y", array, len(array))[1:]))]
        found = _sparsefit.amounts((columns, len(array)), "y", json.dumps(self.below_limit))
        return y if found is None else found

    def _scored(self, given: Given, weights: Vector | None) -> tuple[Any, Vector | None]:
        return (
            _shares(given.y, weights, given.sides["trials"])
            if "trials" in given.sides
            else (given.y, weights)
        )

    @by_blocks
    def predict(
        self, X: Any, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Vector:
        """The predicted means, with a column for each of several responses. For successes out of trials they are shares."""
        means = self._predict(X, offset, exposure)
        return means if self.coef_.ndim == 2 else means[:, 0]

    def predict_interval(
        self,
        X: Any,
        level: float = 0.9,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Vector:
        """The lower and the upper end of the interval that holds each row's target with the probability `level`.

        The shape is m × 2, or m × k × 2 for k responses. The intervals rest on held-out residuals. Those are found on
        first use, so leave the training data unchanged until then.
        """
        (means,) = self._predict_beside(X, offset, exposure)
        model = (
            self._model | {"residuals": self._residuals.get()} if self._residuals else self._saved()
        )
        ends = _sparsefit.intervals(json.dumps(model), np.ravel(means), level)
        return ends.reshape(*means.shape, 2)

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """R² of the predicted means. With `trials`, y is read as in `fit`, and a row's share weighs as much as its trials."""
        predicted, y, sample_weight, trials = self._predict_beside(
            X, offset, exposure, y, sample_weight, trials
        )
        y = self._amounts(y)
        if self._target_kind() == "shares":
            y, sample_weight = _shares(y, sample_weight, trials)
        elif trials is not None:
            raise ValueError("trials is for a model of successes out of trials")
        return float(r2_score(y, predicted, sample_weight=sample_weight))


def _stated_order(y: Any) -> list[Any] | None:
    """The levels of an ordered pandas category or of a polars `Enum`, from the lowest."""
    dtype = getattr(y, "dtype", None)
    is_ordered = getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum"
    return list(dtype.categories) if dtype is not None and is_ordered else None


def _labels(y: NDArray[Any]) -> _frames.Cells:
    """The cells of a target of classes. Truth values keep their names."""
    if y.dtype.kind == "b":
        return ("labels", ["False", "True"], y.astype(np.uint32))
    kind, *cells = _frames.cells("y", y.astype(str) if y.dtype.kind in "mM" else y, len(y))
    return (kind if kind == "numbers" else "labels", *cells)


class SparseClassifier(ClassifierMixin, Regression):  # type: ignore[misc]
    """Best-subset logistic regression, for two classes, for several, or for ordered levels. It is also a feature
    selector.

    An ordinal model has one linear predictor η and the `thresholds_` θ, with P(y ≤ level k) = σ(θₖ − η). Its
    `levels_` are the classes from the lowest. `classes_` and the columns of probabilities are sorted, as always.
    """

    _targets = ("two_classes", "shares", "classes", "ordered_levels")
    # An estimator that was pickled by 0.1.0 has no such attributes of its own.
    thresholds_: Vector | None = None
    levels_: NDArray[Any] | None = None

    def __sklearn_tags__(self) -> Any:
        tags, target = super().__sklearn_tags__(), (self._traits() or {}).get("target")
        tags.classifier_tags.multi_class = target != "two_classes" and not isinstance(
            self.objective, Loss
        )
        # One direction cannot part classes that have no order.
        tags.classifier_tags.poor_score = target == "ordered_levels"
        return tags

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        levels: Iterable[Any] | None = None,
        groups: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        sides: Mapping[str, ArrayLike] | None = None,
    ) -> SparseClassifier:
        """Fits the model. `levels` lists those of an ordinal y from the lowest, unless y holds numbers or is an ordered
        category. The other arguments are those of `SparseRegressor.fit`."""
        target = self._require_own_objective("two_classes", "classes", "ordered_levels")
        given = Given.of(X, y, sample_weight, offset, exposure, groups, sides=sides)
        if levels is None and target == "ordered_levels":
            levels = _stated_order(given.y)
        X, name = self._validate(given.X), _frames.name(given.y, "y")
        given.y = self._target(X, given.y, is_numeric=False)
        count = len(np.unique(given.y))
        # Levels may be any numbers, such as half marks, as long as they repeat.
        if (target != "ordered_levels" and levels is None) or 2 * count > len(given.y):
            check_classification_targets(given.y)
        # scikit-learn asks for these words.
        if count == 1:
            raise ValueError("y has one class, but a classifier needs at least two")
        if count > 2 and not self.__sklearn_tags__().classifier_tags.multi_class:
            raise ValueError(
                f"Only binary classification is supported by objective {self.objective!r}. y has "
                f"{count} classes; leave the objective out"
            )
        request, others = self._pose(X, "two_classes")
        request.fields |= {
            "targets": [others.add_cells(name, _labels(given.y))],
            "expectation": "classes",
            "levels": [] if levels is None else list(map(str, levels)),
        }
        self._fit(X, request, others, given)
        return self

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        self.thresholds_ = np.array(model["thresholds"]) if "thresholds" in model else None
        # The file holds labels as text. Version 1 has no type for them, so any that spell numbers are numbers.
        labels, kind = (
            model.get("labels") or model["classes"] or ["0", "1"],
            model.get("target_type"),
        )
        if kind in ("boolean", "text"):
            is_true = [label.lower() in ("true", "1") for label in labels]
            labels = is_true if kind == "boolean" else labels
        else:
            with suppress(ValueError, TypeError):
                labels = [json.loads(label) + 0 for label in labels]
        self._adopt_classes(np.array(labels))

    def _adopt_examples(self, y: Any, rows: list[int]) -> None:
        self._adopt_classes(y[rows])
        if y.dtype.kind == "f":
            # Only Python tells 1.0 from 1, and a loaded model must too.
            key = "labels" if self._model.get("labels") else "classes"
            self._model |= {key: list(map(str, y[rows])), "target_type": "number"}

    def _adopt_classes(self, classes: NDArray[Any]) -> None:
        """Takes the classes in the model's order."""
        self.levels_ = None if self.thresholds_ is None else classes
        self.classes_ = classes if self.levels_ is None else np.sort(classes)

    def _logarithms(self, X: Any, offset: ArrayLike | None, exposure: ArrayLike | None) -> Vector:
        """The logarithm of the probability of each of `classes_`."""
        found = self._predict(X, offset, exposure, "log_probabilities")
        return found if self.levels_ is None else found[:, np.argsort(self.levels_)]

    @by_blocks
    def decision_function(
        self, X: Any, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Vector:
        """The log odds of the second of two classes. For more, a score for each, whose softmax is the probabilities."""
        check_is_fitted(self)
        if self.coef_.ndim == 2 and len(self.classes_) > 2:
            return self._predict(X, offset, exposure, "linear")
        scores = self._logarithms(X, offset, exposure)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    @by_blocks
    def predict_proba(
        self, X: Any, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Vector:
        """The probability of each class, a column each."""
        return np.exp(self._logarithms(X, offset, exposure))

    @by_blocks
    def predict_log_proba(
        self, X: Any, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Vector:
        """The logarithms of the probabilities. They stay finite where a probability rounds to zero."""
        return self._logarithms(X, offset, exposure)

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """The share of rows whose class is predicted."""
        predicted, y, sample_weight = self._predict_beside(X, offset, exposure, y, sample_weight)
        return float(accuracy_score(y, predicted, sample_weight=sample_weight))

    @by_blocks
    def predict(
        self, X: Any, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> NDArray[Any]:
        """The likeliest class."""
        scores = self._logarithms(X, offset, exposure)
        if (is_missing := np.isnan(scores).any(axis=1)).any():
            raise ValueError(f"row {np.argmax(is_missing)} of X lacks a value that the model needs")
        return np.asarray(self.classes_[np.argmax(scores, axis=1)])


for _estimator in (SparseRegressor, SparseClassifier):
    _estimator.__doc__ = f"{_estimator.__doc__}\n\n    {Regression.__doc__}"
