"""Brings arguments into the forms that the compiled half takes."""

from __future__ import annotations

import json
import operator
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._operators import operator as products

Vector = NDArray[np.float64]


def is_dask(array: Any) -> bool:
    # An xarray has Dask's methods whatever it holds, but no blocks.
    return hasattr(array, "__dask_graph__") and hasattr(array, "numblocks")


def is_dask_frame(table: Any) -> bool:
    """Whether `table` is a Dask frame or series."""
    return hasattr(type(table), "__dask_graph__") and hasattr(type(table), "divisions")


def is_distributed(X: Any) -> bool:
    return hasattr(type(X), "map_strips")


def blanked(X: Any, positions: Sequence[int]) -> Any:
    """X, with zeros in those of its columns at `positions` that hold anything but finite numbers."""

    def is_finite(column: Any) -> bool:
        try:
            return bool(np.isfinite(np.asarray(column, dtype=np.float64)).all())
        except (TypeError, ValueError):
            return False

    if not positions or sparse.issparse(X):
        return X
    if hasattr(X, "iloc"):
        X = X.copy(deep=False)
        for j in [
            j
            for j in positions
            if X.dtypes.iloc[j].kind not in "biuf" or not is_finite(X.iloc[:, j])
        ]:
            X.isetitem(j, np.zeros(len(X)))
    elif hasattr(X, "with_columns"):
        X = X.with_columns(*(X[:, j].is_null() & False for j in positions))
    elif faulty := [j for j in positions if not is_finite(np.asarray(X)[:, j])]:
        X = np.array(X)
        X[:, faulty] = 0
    return X


def require_real(name: str, dtype: Any) -> None:
    if np.dtype(dtype).kind == "c":
        raise TypeError(f"{name} is complex, but must be real here")
    if np.dtype(dtype).kind not in "biufO":
        raise TypeError(f"{name} must hold numbers, not {dtype}")


def vector(name: str, values: ArrayLike) -> Vector:
    """A contiguous vector of doubles. A single column counts as one."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries")
    array = np.asarray(values)
    require_real(name, array.dtype)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} must be a vector, but has the shape {array.shape}")
    return np.require(array.ravel(), np.float64, ["C", "A"])


def require_rows(name: str, values: Vector, rows: int) -> None:
    """Refuses `values` unless it has a finite entry for each row."""
    if len(values) != rows:
        raise ValueError(f"{name} has {len(values)} entries, but X has {rows} rows")
    if not np.isfinite(values).all():
        raise ValueError(f"{name}[{np.argmin(np.isfinite(values))}] must be finite")


def matrix(A: Any) -> Any:
    """A real matrix. A contiguous array of f64 or f32 is passed as it is."""
    if np.ma.is_masked(A):
        raise ValueError("A has masked entries")
    if is_distributed(A):
        return (A, *A.shape)
    is_operator = hasattr(A, "matvec")
    if not (is_operator or sparse.issparse(A)):
        A = np.asarray(A)
    require_real("A", getattr(A, "dtype", float))
    if len(A.shape) != 2:
        raise ValueError(f"A must be a matrix, but has the shape {A.shape}")
    if is_operator:
        return products(A)
    if sparse.issparse(A):
        A = A if A.format in ("csr", "csc") else A.tocsc()
        by_rows = A.format == "csr"
        arrays = (A.indptr.astype(np.uintp), A.indices.astype(np.uintp), vector("A", A.data))
        return (by_rows, A.shape[1 if by_rows else 0], *arrays)
    is_usable = A.dtype in (np.float64, np.float32) and A.flags.forc and A.flags.aligned
    return A if is_usable else np.array(A, dtype=np.float64, order="F")


def count(name: str, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number}")
    return number


def listed(columns: Any) -> list[Any]:
    """Several columns, or one name or index, as a list."""
    if isinstance(columns, (str, Integral)):
        return [columns]
    return [] if columns is None else list(columns)


def labels(values: Any) -> list[int]:
    """A number for each distinct label."""
    numbers: dict[Any, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def encode(fields: dict[str, Any]) -> str:
    """JSON. A value that it cannot hold is refused by name."""

    def plain(value: Any) -> Any:
        if isinstance(value, (np.generic, np.ndarray)):
            return value.tolist()
        raise TypeError(f"{value!r} cannot be a setting")

    try:
        return json.dumps(fields, allow_nan=False, default=plain)
    except ValueError:
        for name, value in fields.items():
            if isinstance(value, dict):
                encode(value)
            elif any(word in json.dumps(value, default=plain) for word in ("NaN", "Infinity")):
                raise ValueError(f"{name} must be finite") from None
        raise


def weights(sample_weight: ArrayLike | None, rows: int) -> Vector:
    """A weight for each row. One number holds for all."""
    if sample_weight is None or isinstance(sample_weight, Real):
        return np.full(rows, 1.0 if sample_weight is None else float(sample_weight))
    return vector("sample_weight", sample_weight)
