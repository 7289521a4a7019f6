"""Brings arguments into the forms that the compiled half takes."""

from __future__ import annotations

import json
import operator
import time
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._by_column import listed
from ._operators import operator as products

Vector = NDArray[np.float64]

_OPTIONS = (
    "starts",
    "tolerance",
    "max_iterations",
    "time_limit",
    "stop_at_value",
    "seed",
    "threads",
)
_COUNTS = ("sparsity", "starts", "max_iterations", "seed", "threads")
#: The names that other libraries have for our keywords.
_OTHER_NAMES = {
    "tol": "tolerance, or stop_at_value for a residual",
    "max_iter": "max_iterations",
    "n_jobs": "threads",
    "n_nonzero_coefs": "sparsity",
    "random_state": "seed",
    "sample_weight": "weights",
    "x0": "start",
}


def is_dask(array: Any) -> bool:
    # An xarray has Dask's methods whatever it holds, but no blocks.
    return hasattr(array, "__dask_graph__") and hasattr(array, "numblocks")


def is_dask_frame(table: Any) -> bool:
    """Whether `table` is a Dask frame or series."""
    return hasattr(type(table), "__dask_graph__") and hasattr(type(table), "divisions")


def localize(X: Any, *columns: Any) -> tuple[Any, ...]:
    """X, as a `Distributed` if it is Dask's, and `columns` of one entry a row in memory. A masked entry of X becomes a gap."""
    if any(np.ma.isMaskedArray(column) and np.ma.is_masked(column) for column in columns):
        raise ValueError(
            "the target, or another argument with an entry for each row, has masked entries"
        )
    if np.ma.isMaskedArray(X) and np.ma.is_masked(X):
        X = np.ma.filled(X.astype(np.result_type(X.dtype, np.float32)), np.nan)
    if not any(is_dask(each) or is_dask_frame(each) for each in (X, *columns)):
        return X, *columns
    from . import _distributed

    return _distributed.localize(X, *columns)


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


def log(verbose: Any) -> Callable[[str], None] | None:
    """A function that prints a line with the time since now, if `verbose` asks for progress."""
    if not isinstance(verbose, (int, np.integer, np.bool_)):
        raise TypeError(f"verbose must be True or False, not {verbose!r}")
    started = time.monotonic()
    return (
        (lambda line: print(f"[{time.monotonic() - started:6.1f} s] {line}", flush=True))
        if verbose
        else None
    )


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
    if not (is_operator or is_dask(A) or sparse.issparse(A)):
        A = np.asarray(A)
    require_real("A", getattr(A, "dtype", float))
    if len(A.shape) != 2:
        raise ValueError(f"A must be a matrix, but has the shape {A.shape}")
    if is_operator:
        return products(A)
    if is_dask(A):
        from ._distributed import Distributed

        return matrix(Distributed(A, "A"))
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


def labels(values: Any) -> list[int]:
    """A number for each distinct label."""
    numbers: dict[Any, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def _bounds(bounds: Any, nonneg: bool) -> list[list[float | None]]:
    lower, upper = (None, None) if bounds is None else bounds
    ends = np.broadcast_arrays(
        -np.inf if lower is None else lower, np.inf if upper is None else upper
    )
    lower, upper = (vector("bounds", np.atleast_1d(end)) for end in ends)
    if not (np.all(lower <= 0) and np.all(upper >= 0)):
        raise ValueError("bounds must hold 0, or a column could never be left out")
    pairs = zip(np.maximum(lower, 0 if nonneg else -np.inf).tolist(), upper.tolist(), strict=True)
    return [[end if np.isfinite(end) else None for end in pair] for pair in pairs]


def best(value: Any) -> int | None:
    """The number of supports to list, if one was given."""
    if value is not None and count("best", value) < 1:
        raise ValueError("best must be at least 1")
    return None if value is None else int(value)


def request(objective: str, solver: str, sparsity: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """Sorts keywords into constraints and options. All others are settings, which Rust checks."""
    rest = {name: value for name, value in keywords.items() if value is not None}
    for name in rest.keys() & _OTHER_NAMES.keys():
        raise ValueError(f"unknown setting `{name}`; its name here is {_OTHER_NAMES[name]}")
    fields = {"objective": objective, "solver": solver}
    found: dict[str, Any] = fields | {name: rest.pop(name) for name in _OPTIONS if name in rest}
    if sparsity is not None:
        found["sparsity"] = sparsity
    found |= {name: count(name, found[name]) for name in _COUNTS if name in found}
    for name in ("keep", "exclude"):
        indices = listed(rest.pop(name, None))
        if any(isinstance(index, (bool, np.bool_)) for index in indices):
            raise TypeError(f"{name} takes indices, not a mask")
        found[name] = [count(name, index) for index in indices]
    for name in ("groups", "bounds"):
        if isinstance(rest.get(name), Mapping):
            raise TypeError(
                f"{name} can be a dict only for an estimator; give an entry for each column"
            )
    if "groups" in rest:
        found["groups"] = labels(rest.pop("groups"))
    if "start" in rest:
        found["start"] = vector("start", rest.pop("start")).tolist()
    if "bounds" in rest or "nonneg" in rest:
        found["bounds"] = _bounds(rest.pop("bounds", None), rest.pop("nonneg", False))
    return found | {"settings": rest}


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
