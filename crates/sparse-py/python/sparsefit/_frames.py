"""Brings the columns of a pandas, polars or Arrow frame into the forms that the compiled half takes.

None of these libraries is imported here. A frame is used through its own methods.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: ("numbers", "dates" or "durations", the values), or ("text", "category" or "labels", the levels, the codes).
Cells = tuple[Any, ...]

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


def columns(frame: Any, wanted: Collection[str] | None = None) -> list[tuple[str, Cells]]:
    """The name and the cells of each column, or of those that are `wanted`."""
    found = []
    for position, name in enumerate(map(str, labels(frame))):
        if wanted is not None and name not in wanted:
            continue
        try:
            if library(frame) == "pandas":
                found.append((name, _of_pandas(frame.iloc[:, position])))
            elif library(frame) == "polars":
                found.append((name, _of_polars(frame.to_series(position))))
            else:
                found.append((name, _of_arrow(frame.column(position))))
        except TypeError as error:
            raise TypeError(f"column {name!r} must hold numbers, text or times: {error}") from None
    return found


def cells(name: str, values: Any, rows: int) -> Cells:
    """Those of an argument with an entry for each row of X: numbers, or else labels."""
    array = np.asarray(values)
    if array.shape not in ((rows,), (rows, 1)):
        raise ValueError(f"{name} has the shape {array.shape}, but X has {rows} rows")
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex, but must be real here")
    # Beyond 2⁵³, different whole numbers would become one double.
    if array.dtype.kind in "bf" or (
        array.dtype.kind in "iu" and np.abs(array).max(initial=0) < 2**53
    ):
        return ("numbers", array.ravel().astype(np.float64, copy=False))
    objects = np.asarray(values, dtype=object).ravel().tolist()
    gaps = ("None", "nan", "<NA>", "NaT")
    objects = [
        None if not isinstance(cell, str) and str(cell) in gaps else cell for cell in objects
    ]
    if all(cell is None or isinstance(cell, float) for cell in objects):
        return ("numbers", np.array(objects, dtype=np.float64))
    return _of_objects(objects, True)


def _of_pandas(column: Any) -> Cells:
    kind = column.dtype.kind
    if kind in "biuf":
        return ("numbers", column.to_numpy(dtype=np.float64, na_value=np.nan))
    if kind == "c":
        raise TypeError("it is complex")
    if kind in "mM" and isinstance(column.dtype, np.dtype):
        return _of_array(column.to_numpy())
    if kind == "M" and hasattr(column.dtype, "tz"):
        return _of_array(column.dt.tz_convert(None).to_numpy())
    codes, levels = column.factorize()
    # The code of a missing cell is -1, which becomes one that no level has.
    kind = "category" if column.dtype.name == "category" else "text"
    return (kind, _texts(levels), codes.astype(np.uint32))


def _of_polars(column: Any) -> Cells:
    kind = column.dtype.base_type().__name__
    if column.dtype.is_numeric() or kind == "Boolean":
        return ("numbers", column.cast(float).to_numpy())
    if kind in ("Date", "Datetime", "Duration"):
        return _of_array(column.to_numpy())
    return _of_objects(column.to_list(), kind in ("Categorical", "Enum"))


def _of_arrow(column: Any) -> Cells:
    kind = str(column.type)
    if kind.startswith(("int", "uint", "float", "double", "half", "bool", "decimal")):
        return ("numbers", column.cast("float64", safe=False).to_numpy(zero_copy_only=False))
    if kind.startswith(("date", "timestamp", "duration")):
        return _of_array(column.to_numpy(zero_copy_only=False))
    return _of_objects(column.to_pylist(), kind.startswith("dictionary"))


def _of_array(times: NDArray[Any]) -> Cells:
    if times.dtype.kind == "m":
        return ("durations", times / _DAY)
    return ("dates", (times - np.datetime64("1970-01-01")) / _DAY)


def _of_objects(cells: list[Any], is_category: bool) -> Cells:
    known: dict[Any, int] = {}
    codes = np.array([known.setdefault(cell, len(known)) for cell in cells], dtype=np.uint32)
    return ("category" if is_category else "text", _texts(known), codes)


def _texts(levels: Any) -> list[str | None]:
    return [None if level is None else str(level) for level in levels]
