"""Reads the arguments that name columns, or say something about each, in any of the shapes that they come in."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np


def listed(columns: Any) -> list[Any]:
    """Several columns, or one name or index, as a list."""
    if isinstance(columns, (str, numbers.Integral)):
        return [columns]
    return [] if columns is None else list(columns)


class Columns:
    """The `count` columns of X, which may have `names`."""

    def __init__(self, count: int, names: list[str] | None) -> None:
        self.count = count
        self.positions = {name: position for position, name in enumerate(names or [])}

    def _pairs(self, values: Any) -> list[tuple[Any, Any]] | None:
        """The keys and values of a dict, or of a Series whose index refers to the columns. None for anything else."""
        if isinstance(values, Mapping):
            return list(values.items())
        if not (hasattr(values, "iloc") and values.ndim == 1):
            return None
        keys = list(values.index)
        has_names = bool(self.positions) and all(isinstance(key, str) for key in keys)
        return list(values.items()) if has_names or set(keys) == set(range(self.count)) else None

    def _filled(self, name: str, pairs: list[tuple[Any, Any]], defaults: list[Any]) -> list[Any]:
        """`defaults`, with the values of `pairs` in the places of their columns."""
        given: dict[int, Any] = {}
        for column, value in pairs:
            position = self.positions.get(column, column)
            if not (isinstance(position, numbers.Integral) and 0 <= int(position) < self.count):
                raise ValueError(f"{name} has the unknown column {column!r}")
            if int(position) in given:
                raise ValueError(f"{name} has the column {column!r} twice")
            given[int(position)] = value
        return [given.get(position, default) for position, default in enumerate(defaults)]

    def groups(self, groups: Any) -> Any:
        """A label for each column. A dict gives a label for each column, or a list of columns for each label."""
        pairs = self._pairs(groups)
        if pairs is None:
            return groups
        if all(isinstance(members, (list, set, range, np.ndarray)) for _, members in pairs):
            pairs = [(column, label) for label, members in pairs for column in members]
        return self._filled("groups", pairs, [object() for _ in range(self.count)])

    def bounds(self, bounds: Any) -> Any:
        """The lower and the upper ends. A dict gives both for each column, or either end may be a dict."""
        if bounds is None:
            return None
        if (pairs := self._pairs(bounds)) is not None and not all(
            np.ndim(p) == 0 for _, p in pairs
        ):
            if odd := [column for column, pair in pairs if np.shape(pair) != (2,)]:
                raise ValueError(f"bounds must have a lower and an upper end for column {odd[0]!r}")
            bounds = [{column: pair[side] for column, pair in pairs} for side in (0, 1)]
        elif isinstance(bounds, Mapping) or len(bounds) != 2:
            raise ValueError("bounds must be (lower, upper), or have such a pair for each column")
        ends = []
        for end, unbounded in zip(bounds, (-np.inf, np.inf), strict=True):
            if (pairs := self._pairs(end)) is not None:
                filled = self._filled("bounds", pairs, [None] * self.count)
                end = [unbounded if value is None else value for value in filled]
            ends.append(end)
        return ends
