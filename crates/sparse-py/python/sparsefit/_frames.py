"""Brings the columns of a pandas, polars or Arrow frame into the forms that the compiled half takes.

None of these libraries is imported here. A frame is used through its own methods.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: ("numbers", "dates" or "durations", the values), or ("text", "category", "listed" or "labels", the levels, the codes).
#: A "listed" category has its levels in the order that the user has stated.
Cells = tuple[Any, ...]

#: From here on, different whole numbers would become one double.
_LEAST_INEXACT = 2**53
_DAY = np.timedelta64(1, "D")


def library(table: Any) -> str | None:
    """The library whose frame `table` is, or None if it is no frame."""
    if not (hasattr(type(table), "shape") and hasattr(type(table), "columns")):
        return None
    # Other libraries have frames that act as those of pandas do.
    if hasattr(type(table), "iloc"):
        return "pandas"
    modules = {kind.__module__.partition(".")[0] for kind in type(table).__mro__}
    return next(iter(modules & {"polars", "pyarrow"}), None)


def name(column: Any, otherwise: str) -> str:
    """The name of a Series, if `column` is one and has any."""
    own = getattr(column, "name", None)
    return own if isinstance(own, str) and own else otherwise


def labels(frame: Any) -> list[Any]:
    return list(frame.column_names if library(frame) == "pyarrow" else frame.columns)


def is_numeric(frame: Any) -> bool:
    """Whether scikit-learn can take `frame` for an array of numbers, with its names."""
    if library(frame) == "pandas":
        return all(dtype.kind in "biufc" for dtype in frame.dtypes)
    if library(frame) == "polars":
        return all(t.is_integer() or t.is_float() or str(t) == "Boolean" for t in frame.dtypes)
    return False


def select(frame: Any, positions: list[int]) -> Any:
    if library(frame) == "pyarrow":
        return frame.select(positions)
    return frame.iloc[:, positions] if library(frame) == "pandas" else frame[:, positions]


def _column(frame: Any, position: int) -> Any:
    if library(frame) == "pyarrow":
        return frame.column(position)
    return frame.iloc[:, position] if library(frame) == "pandas" else frame.to_series(position)


def columns(
    frame: Any, wanted: Collection[str] | None = None, names_truth: bool = False
) -> list[tuple[str, Cells]]:
    """The name and the cells of each column, or of those that are `wanted`.

    Truth values are the numbers 0 and 1. If it `names_truth`, those with gaps are a category, as they are in a file.
    """
    found = []
    for position, name in enumerate(map(str, labels(frame))):
        if wanted is not None and name not in wanted:
            continue
        try:
            column = _column(frame, position)
            if library(frame) == "pyarrow":
                # A plain category of polars lists its levels as they happened to occur.
                keys = frame.schema.field(position).metadata or ()
                own = _of_arrow(column, not any(b"_PL_CATEGORICAL" in key for key in keys))
            else:
                own = _of_pandas(column) if library(frame) == "pandas" else _of_polars(column)
        except TypeError as error:
            raise TypeError(f"column {name!r} must hold numbers, text or times: {error}") from None
        if own[0] == "numbers" and (np.abs(own[1]) >= _LEAST_INEXACT).any():
            own = _of_keys(column) or own
        kind = column.type if library(frame) == "pyarrow" else column.dtype
        if names_truth and str(kind).lower().startswith("bool") and np.isnan(own[1]).any():
            own = ("category", ["False", "True"], np.nan_to_num(own[1], nan=2).astype(np.uint32))
        found.append((name, own))
    return found


def split(called: str, table: Any) -> list[tuple[str, Any]]:
    """The columns of an argument that may be a frame, a structured array, a matrix or a vector, each with a name."""
    if library(table):
        return [(str(label), _column(table, j)) for j, label in enumerate(labels(table))]
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        return [(field, table[field]) for field in fields]
    if np.ndim(table) != 2:
        return [(name(table, called), table)]
    matrix = np.asarray(table)
    return [
        (f"{called}{j}" if matrix.shape[1] > 1 else called, own) for j, own in enumerate(matrix.T)
    ]


def cells(name: str, values: Any, rows: int) -> Cells:
    """Those of an argument with an entry for each row of X: numbers or times, or else labels."""
    array = np.asarray(values)
    if array.shape not in ((rows,), (rows, 1)):
        raise ValueError(f"{name} has the shape {array.shape}, but X has {rows} rows")
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex, but must be real here")
    if array.dtype.kind in "mM":
        return _of_array(array.ravel())
    if getattr(getattr(values, "dtype", None), "tz", None) is not None:
        return _of_pandas(values.to_series() if hasattr(values, "to_series") else values)
    if array.dtype.kind in "bf" or (
        array.dtype.kind in "iu" and np.abs(array).max(initial=0) < _LEAST_INEXACT
    ):
        return ("numbers", array.ravel().astype(np.float64, copy=False))
    objects = np.asarray(values, dtype=object).ravel().tolist()
    gaps = ("None", "nan", "<NA>", "NaT")
    objects = [
        None if not isinstance(cell, str) and str(cell) in gaps else cell for cell in objects
    ]
    if all(cell is None or isinstance(cell, float) for cell in objects):
        return ("numbers", np.array(objects, dtype=np.float64))
    return _of_objects(objects, "category")


def _of_pandas(column: Any) -> Cells:
    if hasattr(column.dtype, "pyarrow_dtype"):
        return _of_arrow(column.array.__arrow_array__(), True)
    kind = column.dtype.kind
    if kind in "biuf":
        return ("numbers", column.to_numpy(dtype=np.float64, na_value=np.nan))
    if kind == "c":
        raise TypeError("it is complex")
    if kind in "mM" and isinstance(column.dtype, np.dtype):
        return _of_array(column.to_numpy())
    if kind == "M" and hasattr(column.dtype, "tz"):
        return _of_array(column.dt.tz_convert(None).to_numpy())
    # The code of a missing cell is -1, which becomes one that no level has.
    if column.dtype.name == "category":
        return (
            "listed",
            _texts(column.cat.categories),
            column.cat.codes.to_numpy().astype(np.uint32),
        )
    codes, levels = column.factorize()
    return ("text", _texts(levels), codes.astype(np.uint32))


def _of_polars(column: Any) -> Cells:
    kind = column.dtype.base_type().__name__
    if column.dtype.is_numeric() or kind == "Boolean":
        return ("numbers", column.cast(float).to_numpy())
    if kind in ("Date", "Datetime", "Duration"):
        return _of_array(column.to_numpy())
    if kind == "Enum":
        return _of_objects(column.to_list(), "listed", column.dtype.categories)
    return _of_objects(column.to_list(), "category" if kind == "Categorical" else "text")


def _of_arrow(column: Any, is_listed: bool) -> Cells:
    kind = str(column.type)
    if kind.startswith(("int", "uint", "float", "double", "half", "bool", "decimal")):
        return ("numbers", np.asarray(column.cast("float64", safe=False)))
    if kind.startswith(("date", "timestamp", "duration")):
        return _of_array(np.asarray(column))
    if kind.startswith("dictionary") and is_listed:
        chunks = getattr(column, "chunks", [column])
        order = [level for chunk in chunks for level in chunk.dictionary.to_pylist()]
        return _of_objects(column.to_pylist(), "listed", order)
    return _of_objects(column.to_pylist(), "category" if kind.startswith("dictionary") else "text")


def _of_keys(column: Any) -> Cells | None:
    """A column of whole numbers as text, which keeps all their digits. None if it is of floats."""
    cells = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
    kind = str(column.dtype if hasattr(column, "dtype") else column.type).lower()
    if "int" not in kind and "decimal" not in kind:
        return None
    return _of_objects(
        [cell if isinstance(cell, (int, np.integer, Decimal)) else None for cell in cells], "text"
    )


def _of_array(times: NDArray[Any]) -> Cells:
    if times.dtype.kind == "m":
        return ("durations", times / _DAY)
    return ("dates", (times - np.datetime64("1970-01-01")) / _DAY)


def _of_objects(cells: list[Any], kind: str, order: Iterable[Any] = ()) -> Cells:
    known = {level: code for code, level in enumerate(dict.fromkeys(order))}
    codes = np.array([known.setdefault(cell, len(known)) for cell in cells], dtype=np.uint32)
    return (kind, _texts(known), codes)


def _texts(levels: Any) -> list[str | None]:
    return [None if level is None else str(level) for level in levels]
