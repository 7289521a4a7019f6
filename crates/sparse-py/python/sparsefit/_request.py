"""Translates keywords into the request that the compiled half takes. All that they mean is decided there."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from . import _inputs
from ._engines import engine
from ._row_loss import Loss, Posed

_COUNTS = ("starts", "best", "max_iterations", "seed")
_NUMBERS = ("effort", "time_limit", "stop_at_value", "tolerance")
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


@dataclass
class Call:
    """The Python objects that go with a request."""

    threads: int | None = None
    loss: Posed | None = None
    #: The number of rows, and pairs of training and test rows.
    folds: tuple[int, Iterable[Any]] | None = None
    #: The name of a score, and its function.
    scorer: tuple[str, Callable[..., float]] | None = None
    callback: Callable[..., object] | None = None
    log: Callable[[str], None] | None = None


class Request:
    """Sorts `keywords` into options and constraints. All others are settings of the objective or the solver.

    Attributes:
        fields: The request, to which the caller adds what belongs to a fit or to `solve`.
        call: What goes with it.
        engine: The compiled half that has the objective and the solver.
    """

    def __init__(
        self,
        objective: str | Loss | None,
        solver: str | None,
        sparsity: Any,
        keywords: dict[str, Any],
        target: str = "numbers",
        columns: tuple[int, bool] | None = None,
    ) -> None:
        """`target` is what a `Loss` explains. `columns` are the number of those of X, and whether they have names."""
        if not isinstance(objective, (str, Loss, type(None))):
            raise TypeError(f"objective must be a name or a sparsefit.Loss, not {objective!r}")
        rest = {name: value for name, value in keywords.items() if value is not None}
        for name in rest.keys() & _OTHER_NAMES.keys():
            raise ValueError(f"unknown setting `{name}`; its name here is {_OTHER_NAMES[name]}")
        self.engine = engine(objective, solver)
        self.call = Call(log=_log(rest.pop("verbose", False)))
        if "threads" in rest:
            self.call.threads = _inputs.count("threads", rest.pop("threads"))
        if isinstance(objective, Loss):
            self.call.loss, objective = Posed(objective, target), None
        search: dict[str, Any] = {"objective": objective, "solver": solver}
        search |= {name: _inputs.count(name, rest.pop(name)) for name in _COUNTS if name in rest}
        search |= {name: rest.pop(name) for name in _NUMBERS if name in rest}
        constraints = {name: columns_of(name, rest.pop(name, None)) for name in ("keep", "exclude")}
        self.fields: dict[str, Any] = {
            "search": search,
            "sizes": _sizes(sparsity),
            "constraints": constraints
            | {"nonneg": bool(rest.pop("nonneg", False))}
            | _groups(rest.pop("groups", None), columns)
            | _bounds(rest.pop("bounds", None), columns)
            | {
                name: _number(name, rest.pop(name))
                for name in ("sum_to", "min_magnitude")
                if name in rest
            }
            | _equalities(rest.pop("equalities", None))
            | _caps(rest.pop("caps", None)),
        }
        # This names a setting that JSON cannot hold.
        _inputs.encode(rest)
        search["settings"] = list(rest.items())

    def json(self) -> str:
        return _inputs.encode(self.fields)

    def for_later(self) -> Call:
        """What a later certificate or prediction interval needs of the call."""
        return Call(self.call.threads, self.call.loss)


def _log(verbose: Any) -> Callable[[str], None] | None:
    """A function that prints a line with the time since now, if `verbose` asks for progress."""
    if not isinstance(verbose, (int, np.integer, np.bool_)):
        raise TypeError(f"verbose must be True or False, not {verbose!r}")
    started = time.monotonic()
    return (
        (lambda line: print(f"[{time.monotonic() - started:6.1f} s] {line}", flush=True))
        if verbose
        else None
    )


def _sizes(sparsity: Any) -> int | list[int] | None:
    if isinstance(sparsity, Iterable) and getattr(sparsity, "ndim", 1) != 0:
        return [_inputs.count("sparsity", size) for size in sparsity]
    return None if sparsity is None else _inputs.count("sparsity", sparsity)


def columns_of(name: str, columns: Any) -> list[int | str]:
    """Names and positions."""
    given = _inputs.listed(columns)
    if any(isinstance(column, (bool, np.bool_)) for column in given):
        raise TypeError(f"{name} takes indices or names, not a mask")
    return [column if isinstance(column, str) else _inputs.count(name, column) for column in given]


def _pairs(values: Any, columns: tuple[int, bool] | None) -> list[tuple[Any, Any]] | None:
    """The keys and values of a dict, or of a Series whose index refers to the columns. None for anything else."""
    if isinstance(values, Mapping):
        return list(values.items())
    if columns is None or not (hasattr(values, "iloc") and values.ndim == 1):
        return None
    (count, has_names), keys = columns, list(values.index)
    is_by_name = has_names and all(isinstance(key, str) for key in keys)
    is_by_position = all(isinstance(key, Integral) for key in keys) and set(keys) == set(
        range(count)
    )
    return list(values.items()) if is_by_name or is_by_position else None


def _groups(groups: Any, columns: tuple[int, bool] | None) -> dict[str, Any]:
    """From a label for each column, a dict of such labels, or a dict with the columns of each label."""
    if groups is None:
        return {}
    if (pairs := _pairs(groups, columns)) is None:
        return {"group_labels": _inputs.labels(groups)}
    members = [value for _, value in pairs]
    if not all(isinstance(own, (list, set, range, np.ndarray)) for own in members):
        by_label: dict[Any, list[Any]] = {}
        for column, label in pairs:
            by_label.setdefault(label, []).append(column)
        members = list(by_label.values())
    # A column that is left out stands alone, with all of its levels.
    return {"groups": [columns_of("groups", own) for own in members], "group_levels": True}


def _bounds(bounds: Any, columns: tuple[int, bool] | None) -> dict[str, Any]:
    """From a dict with both ends for each column, or from the two ends. Each of those is a number, an array or a dict."""
    if bounds is None:
        return {}
    if (pairs := _pairs(bounds, columns)) is not None and not all(
        np.ndim(p) == 0 for _, p in pairs
    ):
        if odd := [column for column, pair in pairs if np.shape(pair) != (2,)]:
            raise ValueError(f"bounds must have a lower and an upper end for column {odd[0]!r}")
        bounds = [{column: pair[side] for column, pair in pairs} for side in (0, 1)]
    elif isinstance(bounds, Mapping) or len(bounds) != 2:
        raise ValueError("bounds must be (lower, upper), or have such a pair for each column")
    found = []
    for given, unbounded in zip(bounds, (-np.inf, np.inf), strict=True):
        ends: dict[str, Any] = {"is_upper": unbounded > 0}
        if (pairs := _pairs(given, columns)) is not None:
            ends["columns"], given = (
                columns_of("bounds", [key for key, _ in pairs]),
                [end for _, end in pairs],
            )
        ends["ends"] = [None if end in (None, unbounded) else float(end) for end in np.ravel(given)]
        found.append(ends)
    return {"bounds": found}


def _number(name: str, value: Any) -> float:
    if isinstance(value, (bool, np.bool_)) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def _equalities(equalities: Any) -> dict[str, Any]:
    """From (C, d). C is a matrix or one row of it. A frame, a Series or a dict with names has only the columns that it names."""
    if equalities is None:
        return {}
    if not isinstance(equalities, (tuple, list)) or len(equalities) != 2:
        raise ValueError("equalities must be (C, d), for the equalities C @ x == d")
    (factors, values), names = equalities, None
    if isinstance(factors, Mapping):
        names, factors = list(factors), np.transpose(list(factors.values()))
    elif hasattr(factors, "columns") or hasattr(factors, "iloc"):
        keys = list(factors.columns if hasattr(factors, "columns") else factors.index)
        names = keys if all(isinstance(key, str) for key in keys) else None
    factors = factors.toarray() if hasattr(factors, "toarray") else factors
    if np.iscomplexobj(factors) or np.iscomplexobj(values):
        raise TypeError("equalities must be real")
    matrix, right = np.atleast_2d(np.asarray(factors, float)), np.ravel(np.asarray(values, float))
    if matrix.ndim != 2 or len(matrix) != len(right):
        raise ValueError(
            f"equalities has a C of shape {matrix.shape}, but a d of {len(right)} entries"
        )
    rows = np.column_stack([matrix, right])
    if not np.isfinite(rows).all():
        raise ValueError("equalities must be finite")
    columns = None if names is None else columns_of("equalities", names)
    return {"equalities": {"columns": columns, "rows": rows}}


def _caps(caps: Any) -> dict[str, Any]:
    """From pairs of some columns and the most of them."""
    pairs = [] if caps is None else list(caps)
    if not all(isinstance(pair, (tuple, list)) and len(pair) == 2 for pair in pairs):
        raise ValueError("caps must be a list of pairs such as ([0, 1, 2], 1)")
    return {"caps": [(columns_of("caps", own), _inputs.count("caps", most)) for own, most in pairs]}
