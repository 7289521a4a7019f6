"""The estimators for numbers and for classes."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, log_softmax, softmax
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.multiclass import check_classification_targets

from . import _frames, _inputs
from ._inputs import Vector
from ._linear import by_blocks
from ._regression import Given, Regression

_LABEL_TYPES = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}
_FOR_CLASSES = ("logistic", "multinomial", "ordinal")
_ELSEWHERE = {"cox": "SparseCox", "principal-component": "SparsePCA"}


def _shares(
    y: ArrayLike, sample_weight: ArrayLike | None, trials: ArrayLike | None
) -> tuple[Vector, Vector]:
    """Each row's share of successes, and its weight."""
    shares = _inputs.vector("y", y)
    weights = _inputs.weights(sample_weight, len(shares))
    if trials is not None:
        counts = _inputs.vector("trials", trials)
        _inputs.require_rows("trials", counts, len(shares))
        weights = weights * counts
        if np.all(shares % 1 == 0):
            shares = shares / np.where(counts > 0, counts, 1)
    if (shares > 1).any():
        raise ValueError(
            f"y[{np.argmax(shares > 1)}] gives a share above 1; score shares, or counts with their trials"
        )
    return shares, weights


class SparseRegressor(RegressorMixin, Regression):  # type: ignore[misc]
    """Best-subset regression, for one response or for several with one support. It is also a feature selector."""

    _kinds = ("identity", "log", "shares")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = self.objective in (None, "least-squares", "multi-response")
        tags.target_tags.positive_only = self.objective in ("poisson", "negative-binomial", "gamma")
        return tags

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        trials: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> SparseRegressor:
        """Fits the model. `weight_kind` says what the weights mean; `offset` adds to the linear predictor.

        y is a vector, or has a column for each response. With `trials`, the objective is "binomial", and y is each
        row's count of successes if all are whole numbers, and else their share. `groups` labels rows that a
        cross-validation must keep together.
        """
        objective = self.objective or ("least-squares" if trials is None else "binomial")
        if objective in _ELSEWHERE or (objective in _FOR_CLASSES and trials is None):
            owner = _ELSEWHERE.get(objective, "SparseClassifier")
            raise ValueError(f"objective {objective!r} belongs to {owner}")
        table, y, trials, *rows = _inputs.localize(X, y, trials, sample_weight, offset, groups)
        X, names = self._validate(table), _frames.labels(y) if _frames.library(y) else None
        target = self._target(X, y, is_numeric=True, may_have_columns=True)
        sides = {} if trials is None else {"trials": _inputs.vector("trials", trials)}
        if target.ndim == 2:
            sides["further responses"] = _inputs.vector("y", target[:, 1:].ravel(order="F"))
        first = _inputs.vector("y", target[:, 0] if target.ndim == 2 else target)
        self._fit(X, first, objective, Given(table, target, *rows), sides)
        if names and target.ndim == 2:
            self._model["labels"] = list(map(str, names))
        return self

    def _scored(
        self, y: Any, weights: Vector | None, sides: dict[str, Vector]
    ) -> tuple[Any, Vector | None]:
        return _shares(y, weights, sides["trials"]) if "trials" in sides else (y, weights)

    @by_blocks
    def predict(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The predicted means, with a column for each of several responses. For "binomial" they are shares."""
        linear, link = self._linear(X, offset), self._model["link"]
        return np.asarray(
            np.exp(linear) if link == "log" else expit(linear) if link == "logit" else linear
        )

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        trials: ArrayLike | None = None,
    ) -> float:
        """R² of the predicted means. With `trials`, y is read as in `fit`, and a row's share weighs as much as its trials."""
        _, predicted, y, sample_weight, trials = _inputs.localize(
            None, self.predict(X, offset), y, sample_weight, trials
        )
        if self._model["link"] == "logit":
            y, sample_weight = _shares(y, sample_weight, trials)
        elif trials is not None:
            raise ValueError('trials is for objective="binomial"')
        return float(r2_score(y, predicted, sample_weight=sample_weight))


def _stated_order(y: Any) -> list[Any] | None:
    """The levels of an ordered pandas category or of a polars `Enum`, from the lowest."""
    dtype = getattr(y, "dtype", None)
    is_ordered = getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum"
    return list(dtype.categories) if dtype is not None and is_ordered else None


def _in_order(classes: NDArray[Any], levels: list[Any] | None) -> NDArray[np.intp]:
    """The positions of the sorted `classes` of an ordinal target, from the lowest level."""
    labels = classes.tolist()
    if levels is None and any(isinstance(label, str) for label in labels):
        raise ValueError(
            f"the order of the levels {labels} is unknown; list them from the lowest in "
            f"fit(levels=...), or make y an ordered category"
        )
    levels = labels if levels is None else levels
    if len(set(levels)) < len(levels):
        raise ValueError("levels lists a level twice")
    if unlisted := [label for label in labels if label not in levels]:
        raise ValueError(f"y has the level {unlisted[0]!r}, which levels does not list")
    return np.argsort([levels.index(label) for label in labels])


def _class_weights(given: Any, classes: list[Any], totals: Vector) -> Vector:
    """The weight of each of `classes`, whose rows weigh `totals` together."""
    if isinstance(given, str) and given == "balanced":
        return np.asarray(totals.sum() / len(classes) / np.where(totals > 0, totals, 1))
    if not isinstance(given, Mapping):
        raise ValueError(f'class_weight must be "balanced" or a dict, not {given!r}')
    # A part of the data may lack a class. But a stray label beside a class without a weight is a misspelling.
    if (unknown := [c for c in given if c not in classes]) and any(c not in given for c in classes):
        raise ValueError(f"class_weight has the class {unknown[0]!r}, but y has {classes}")
    weights = _inputs.vector("class_weight", [given.get(label, 1) for label in classes])
    if not (is_valid := np.isfinite(weights) & (weights >= 0)).all():
        label = classes[np.argmin(is_valid)]
        raise ValueError(
            f"class_weight[{label!r}] is {given[label]}, but must be finite and not negative"
        )
    return weights


class SparseClassifier(ClassifierMixin, Regression):  # type: ignore[misc]
    """Best-subset logistic regression, for two classes, for several, or for ordered levels. It is also a feature
    selector.

    An ordinal model has one linear predictor η and the `thresholds_` θ, with P(y ≤ level k) = σ(θₖ − η). Its
    `levels_` are the classes from the lowest. `classes_` and the columns of probabilities are sorted, as always.
    """

    _kinds = ("logit", "shares", "softmax", "cumulative_logit")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = self.objective != "logistic"
        # One direction cannot part classes that have no order.
        tags.classifier_tags.poor_score = self.objective == "ordinal"
        return tags

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        levels: Iterable[Any] | None = None,
        groups: ArrayLike | None = None,
    ) -> SparseClassifier:
        """Fits the model. `weight_kind` says what the weights mean; `offset` adds to the log odds.

        For "ordinal", `levels` lists those of y from the lowest, unless y holds numbers or is an ordered category.
        `groups` labels rows that a cross-validation must keep together.
        """
        if self.objective not in (None, *_FOR_CLASSES):
            owner = _ELSEWHERE.get(self.objective or "", "SparseRegressor")
            raise ValueError(f"objective {self.objective!r} belongs to {owner}")
        if levels is not None and self.objective != "ordinal":
            raise ValueError('levels is for objective="ordinal"')
        table, y, *rows = _inputs.localize(X, y, sample_weight, offset, groups)
        X, order = self._validate(table), _stated_order(y) if levels is None else list(levels)
        target = self._target(X, y, is_numeric=False)
        # Levels may be any numbers, such as half marks, as long as they repeat.
        if self.objective != "ordinal" or 2 * len(np.unique(target)) > len(target):
            check_classification_targets(target)
        classes = np.unique(target)
        codes = np.searchsorted(classes, target).astype(np.float64)
        objective = self.objective or ("logistic" if len(classes) == 2 else "multinomial")
        if len(classes) == 1:
            raise ValueError("y has one class, but a classifier needs at least two")
        if objective == "logistic" and len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported by objective 'logistic'. y has "
                f"{len(classes)} classes; leave the objective out"
            )
        if objective == "ordinal":
            positions = _in_order(classes, order)
            classes, codes = (
                classes[positions],
                np.argsort(positions)[codes.astype(np.intp)].astype(np.float64),
            )
        # The weights of the classes and a scorer need them during the fit, which then replaces them by numbers.
        self._adopt_classes(classes, objective == "ordinal")
        self._fit(X, codes, objective, Given(table, target, *rows))
        self._adopt_classes(classes, objective == "ordinal")
        self._model["classes" if objective == "logistic" else "labels"] = list(map(str, classes))
        self._model["target_type"] = _LABEL_TYPES.get(np.array(classes.tolist()).dtype.kind, "text")
        return self

    def _weights(self, y: Vector, sample_weight: Any) -> tuple[Vector | None, str | None]:
        """A class's weight says how much its rows matter, and not how many there are. So unless `weight_kind` is given,
        the number of observations stays as it was."""
        if self.class_weight is None:
            return super()._weights(y, sample_weight)
        weights, codes = _inputs.weights(sample_weight, len(y)), y.astype(np.intp)
        _inputs.require_rows("sample_weight", weights, len(y))
        classes = (self.classes_ if self.levels_ is None else self.levels_).tolist()
        totals = np.bincount(codes, weights).astype(np.float64)
        weighted = weights * _class_weights(self.class_weight, classes, totals)[codes]
        if self.weight_kind is not None or not weighted.any():
            return weighted, self.weight_kind
        if weights.max() > 1 and np.all(weights % 1 == 0):
            return weighted * (weights.sum() / weighted.sum()), "frequency"
        return weighted, "relative"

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
        self._adopt_classes(np.array(labels), self.thresholds_ is not None)

    def _adopt_classes(self, classes: NDArray[Any], is_ordinal: bool) -> None:
        """Takes the classes in the model's order."""
        self.levels_ = classes if is_ordinal else None
        self.classes_ = np.sort(classes) if is_ordinal else classes

    def _scores(self, X: Any, offset: ArrayLike | None) -> Vector:
        """The logarithm of each class's probability, up to a constant for each row."""
        linear, link = self._linear(X, offset), self._model["link"]
        if link == "logit":
            return np.column_stack([np.zeros_like(linear), linear])
        if link == "softmax":
            return linear
        # The probability of a level is a product of three factors, none of which cancels.
        ends = np.array([-np.inf, *self._model["thresholds"], np.inf])
        below, above = ends[:-1] - linear[:, None], linear[:, None] - ends[1:]
        widths = np.log(-np.expm1(ends[:-1] - ends[1:]))
        with np.errstate(invalid="ignore"):
            scores = widths - np.logaddexp(0, below) - np.logaddexp(0, above)
        return np.asarray(scores[:, np.argsort(np.asarray(self.levels_))])

    @by_blocks
    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The log odds of the second of two classes. For more, a score for each, whose softmax is the probabilities."""
        scores = self._scores(X, offset)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    @by_blocks
    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The probability of each class, a column each."""
        return np.asarray(softmax(self._scores(X, offset), axis=1))

    @by_blocks
    def predict_log_proba(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The logarithms of the probabilities. They stay finite where a probability rounds to zero."""
        return np.asarray(log_softmax(self._scores(X, offset), axis=1))

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> float:
        """The share of rows whose class is predicted."""
        _, predicted, y, sample_weight = _inputs.localize(
            None, self.predict(X, offset), y, sample_weight
        )
        return float(accuracy_score(y, predicted, sample_weight=sample_weight))

    @by_blocks
    def predict(self, X: Any, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likeliest class."""
        scores = self._scores(X, offset)
        if (is_missing := np.isnan(scores).any(axis=1)).any():
            raise ValueError(f"row {np.argmax(is_missing)} of X lacks a value that the model needs")
        return np.asarray(self.classes_[np.argmax(scores, axis=1)])


for _estimator in (SparseRegressor, SparseClassifier):
    _estimator.__doc__ = f"{_estimator.__doc__}\n\n    {Regression.__doc__}"
