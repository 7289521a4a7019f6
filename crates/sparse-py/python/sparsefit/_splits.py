"""The folds of an estimator's `cv`, which is called `model` here."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold

from . import _inputs, _sparsefit

_DEFAULT_FOLDS = 5


def _fold(pair: Any, rows: int) -> _sparsefit.Fold:
    if not (isinstance(pair, (tuple, list)) and len(pair) == 2):
        raise TypeError("cv must give pairs of training and test rows, or a label for each row")
    sides = []
    for side in map(np.asarray, pair):
        if side.dtype.kind == "b" and side.shape == (rows,):
            side = np.flatnonzero(side)
        if side.size and (side.dtype.kind not in "iu" or side.ndim != 1 or side.min() < 0):
            raise ValueError("cv must give rows as positions from 0, or as a mask of all rows")
        sides.append(side.astype(np.uintp))
    return _sparsefit.Fold(rows, *sides)


def _by_groups(model: Any, groups: Any, rows: int) -> Any:
    """The splitter that keeps each of `groups` within one fold, unless `cv` is a splitter itself."""
    if np.shape(groups) != (rows,):
        raise ValueError(
            f"the groups of fit label rows, so they must have the shape ({rows},), not {np.shape(groups)}; "
            f"groups of columns are a parameter of the estimator"
        )
    if hasattr(model.cv, "get_n_splits"):
        return model.cv
    if not (model.cv is None or isinstance(model.cv, numbers.Integral)):
        raise ValueError("the groups of fit are for a splitter, but cv lists its folds already")
    count = min(_DEFAULT_FOLDS, len(set(groups))) if model.cv is None else model.cv
    return (StratifiedGroupKFold if is_classifier(model) else GroupKFold)(count)


def folds(model: Any, X: Any, y: Any, groups: Any) -> tuple[dict[str, Any], list[Any] | None]:
    """The fields of the plan, and any pairs of training and test rows. A splitter gets X, y and `groups`."""
    cv = model.cv if groups is None else _by_groups(model, groups, len(y))
    if cv is None or isinstance(cv, numbers.Integral):
        return {"folds": None if cv is None else _inputs.count("cv", cv)}, None
    if hasattr(cv, "get_n_splits"):
        cv = cv.split(X, y) if groups is None else cv.split(X, y, groups)
    if isinstance(cv, str) or not isinstance(cv, Iterable):
        raise TypeError(
            f"cv must be a number, a splitter, a list of pairs or of labels, not {cv!r}"
        )
    items = iter(cv)
    if (first := next(items, items)) is items:
        raise ValueError("cv gives no folds; a generator serves only one fit, so make it a list")
    if not isinstance(first, (tuple, list)):
        return {"fold_labels": _inputs.labels(chain([first], items))}, None
    return {}, [_fold(pair, len(y)) for pair in chain([first], items)]
