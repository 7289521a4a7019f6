"""The folds of an estimator's `cv`."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from . import _inputs
from ._parameters import Others
from ._request import Request


def _pair(pair: Any, rows: int) -> list[Any]:
    if not (isinstance(pair, (tuple, list)) and len(pair) == 2):
        raise TypeError("cv must give pairs of training and test rows, or a label for each row")
    sides = []
    for side in map(np.asarray, pair):
        if side.dtype.kind == "b" and side.shape == (rows,):
            side = np.flatnonzero(side)
        if side.size and (side.dtype.kind not in "iu" or side.ndim != 1 or side.min() < 0):
            raise ValueError("cv must give rows as positions from 0, or as a mask of all rows")
        sides.append(side.astype(np.uintp))
    return sides


def enter(request: Request, others: Others, cv: Any, table: tuple[Any, Any], groups: Any) -> None:
    """Enters the folds in `request`. A splitter gets X and y from `table`, and the `groups` of the rows."""
    if groups is not None and np.shape(groups) != (others.rows,):
        raise ValueError(
            f"the groups of fit label rows, so they must have the shape ({others.rows},), not {np.shape(groups)}; "
            f"groups of columns are a parameter of the estimator"
        )
    if cv is None or isinstance(cv, numbers.Integral):
        request.fields["folds"] = None if cv is None else _inputs.count("cv", cv)
        if groups is not None:
            request.fields["fold_groups"] = others.add_labels("groups", groups)
        return
    if hasattr(cv, "get_n_splits"):
        if groups is not None:
            request.fields["fold_groups"] = others.add_labels("groups", groups)
        cv = cv.split(*table) if groups is None else cv.split(*table, groups)
    elif groups is not None:
        raise ValueError("the groups of fit are for a splitter, but cv lists its folds already")
    if isinstance(cv, str) or not isinstance(cv, Iterable):
        raise TypeError(
            f"cv must be a number, a splitter, a list of pairs or of labels, not {cv!r}"
        )
    items = iter(cv)
    if (first := next(items, items)) is items:
        raise ValueError("cv gives no folds; a generator serves only one fit, so make it a list")
    if isinstance(first, (tuple, list)):
        request.call.folds = (
            others.rows,
            (_pair(pair, others.rows) for pair in chain([first], items)),
        )
    else:
        request.fields["fold_column"] = others.add_labels("cv", chain([first], items))
