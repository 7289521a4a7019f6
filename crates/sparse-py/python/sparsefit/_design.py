"""The design of a frame that has text, dates or gaps, and the way from its columns to those of the matrix."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from . import _frames, _sparsefit
from ._inputs import Vector, encode


class Design:
    """A category has several columns in the matrix, which are called terms, and a useless column has none.

    Attributes:
        table: What the compiled half fits.
        terms: The name of each term, such as "site=west".
        owners: The position in the frame of each term's column.
        notes: What was left out or recoded.
    """

    def __init__(
        self,
        X: Any,
        names: list[str] | None,
        rows: tuple[Vector, Vector],
        exclude: list[Any],
        options: dict[str, Any],
    ) -> None:
        """X is a frame, or an array whose columns may have `names`. `rows` are the response and the weights."""
        if _frames.library(X):
            columns = _frames.columns(X)
        else:
            # A column of an array keeps its place even if it has no values.
            filled = np.where(np.isnan(X).all(axis=0), 0.0, X).astype(np.float64, order="F")
            names = names or [str(position) for position in range(X.shape[1])]
            columns = [(name, ("numbers", c)) for name, c in zip(names, filled.T, strict=True)]
        self._names = [name for name, _ in columns]
        exclude = [c if isinstance(c, str) else self._names[self._checked(c)] for c in exclude]
        self.table = _sparsefit.Table(columns, *rows, encode(options | {"exclude": exclude}))
        described = json.loads(self.table.describe())
        positions = {name: position for position, name in enumerate(self._names)}
        self.terms: list[str] = described["terms"]
        self.notes: list[str] = described["notes"]
        self.owners = np.array([positions[name] for name in described["variables"]], dtype=np.intp)

    def _checked(self, position: int) -> int:
        if isinstance(position, (bool, np.bool_)):
            raise TypeError("keep and exclude take indices or names, not a mask")
        if not 0 <= position < len(self._names):
            raise ValueError(f"index {position} is outside the {len(self._names)} columns of X")
        return position

    def find(self, column: int | str, must_exist: bool) -> list[int]:
        """The terms of a column, by its position or its name, or the one term that has this name."""
        if isinstance(column, str) and column not in self._names:
            if column not in self.terms:
                raise ValueError(f"unknown column {column!r}")
            return [self.terms.index(column)]
        position = self._names.index(column) if isinstance(column, str) else self._checked(column)
        found: list[int] = np.flatnonzero(self.owners == position).tolist()
        if must_exist and not found:
            raise ValueError(f"column {self._names[position]!r} is left out, so it cannot be kept")
        return found

    def spread(self, name: str, values: Any) -> Any:
        """`values` with an entry for each term, if it has one for each column of the frame."""
        if values is None or np.ndim(values) == 0:
            return values
        entries = list(values)
        if len(entries) != len(self._names):
            raise ValueError(
                f"{name} has {len(entries)} entries, but X has {len(self._names)} columns"
            )
        return [entries[owner] for owner in self.owners]
