"""Translates the parameters of an estimator, which is called `model` here, and the arguments of its `fit`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _frames, _inputs
from ._request import Request, columns_of


def choice(name: str, value: Any, valid: tuple[str | None, ...]) -> Any:
    if value not in valid:
        raise ValueError(f"{name} must be one of {valid}, not {value!r}")
    return value


def reading(model: Any) -> dict[str, Any]:
    """How to read the columns of a frame in a prediction."""
    return {
        "unseen": choice("unseen", model.unseen, ("error", "missing", "baseline", "average")),
        "below_limit": choice("below_limit", model.below_limit, (None, "half", "limit")),
        "date_order": choice("date_order", model.date_order, (None, "dmy", "mdy", "ymd")),
    }


def _seed(model: Any) -> Any:
    """`seed`, or `random_state`, which is scikit-learn's name for it and may be a generator."""
    state = model.random_state
    if state is None:
        return model.seed
    if model.seed not in (0, state):
        raise ValueError("give seed or random_state, but not both")
    if isinstance(state, (np.random.RandomState, np.random.Generator)):
        return int.from_bytes(state.bytes(4), "little")
    return _inputs.count("random_state", state)


def excluded(model: Any, count: int, names: list[str] | None) -> list[int]:
    """The positions of the excluded ones of `count` columns. The fit refuses those that do not exist."""
    if model.extra_terms is not None:
        # A term may be made of a column that is excluded itself.
        return []
    positions = {name: position for position, name in enumerate(names or [])}
    found = (positions.get(column, column) for column in _inputs.listed(model.exclude))
    return [int(j) for j in found if isinstance(j, (int, np.integer)) and 0 <= j < count]


def request(model: Any, target: str, count: int, names: list[str] | None) -> Request:
    """The request for a `target` of this kind and an X of `count` columns, without the roles of any other columns."""
    passed = (
        "keep",
        "exclude",
        "groups",
        "nonneg",
        "bounds",
        "sum_to",
        "equalities",
        "min_magnitude",
        "caps",
        "effort",
        "time_limit",
        "threads",
        "best",
        "verbose",
    )
    keywords = {name: getattr(model, name) for name in passed} | {"seed": _seed(model)}
    keywords |= model.settings or {}
    found = Request(
        model.objective, model.solver, model.sparsity, keywords, target, (count, names is not None)
    )
    ridge, search = model.ridge, found.fields["search"]
    if isinstance(ridge, str):
        if ridge != "auto":
            raise ValueError(f'ridge must be a number, a list or "auto", not {ridge!r}')
        search["ridge"] = ridge
    elif isinstance(ridge, Iterable):
        found.fields["ridge_grid"] = list(ridge)
    # 0 was the default of 0.1.0, beside which the settings could have a ridge.
    elif ridge is not None and not (ridge == 0 and "ridge" in keywords):
        search["ridge"] = {"fixed": ridge}
    if not isinstance(model.baseline, (Mapping, type(None))):
        raise TypeError(
            f"baseline must be a dict from a column to its level, not {model.baseline!r}"
        )
    if model.group_levels:
        found.fields["constraints"]["group_levels"] = True
    found.fields |= {
        "select": choice("select", model.select, (None, "auto", "aic", "bic", "ebic", "cv")),
        "max_size": None if model.max_size is None else _inputs.count("max_size", model.max_size),
        "unshrunk": columns_of("unshrunk", model.unshrunk),
        "one_standard_error": bool(model.one_standard_error),
        "no_intercept": not model.fit_intercept,
        "weight_kind": choice("weight_kind", model.weight_kind, (None, "frequency", "relative")),
        "class_weights": _class_weights(model.class_weight),
        "impute": model.impute or "refuse",
        "date_order": model.date_order,
        "below_limit": model.below_limit,
        "dates": list(map(str, _inputs.listed(model.dates))),
        "baselines": [
            (str(column), str(level)) for column, level in (model.baseline or {}).items()
        ],
        "all_levels": bool(model.all_levels),
        "terms": [
            choice("terms", kind.strip(), ("shapes", "pairs"))
            for kinds in _inputs.listed(model.terms)
            for kind in str(kinds).split(",")
        ],
        "hierarchy": choice("hierarchy", model.hierarchy, (None, "strong", "weak", "none")),
        "extra_terms": list(map(str, _inputs.listed(model.extra_terms))),
        "log_target": bool(choice("target_transform", model.target_transform, (None, "log"))),
    }
    return found


def _class_weights(given: Any) -> Any:
    if given is None or (isinstance(given, str) and given == "balanced"):
        return given
    if not isinstance(given, Mapping):
        raise ValueError(f'class_weight must be "balanced" or a dict, not {given!r}')
    weights = _inputs.vector("class_weight", list(given.values()))
    if not np.isfinite(weights).all():
        raise ValueError("class_weight must be finite")
    return {"named": list(zip(map(str, given), weights.tolist(), strict=True))}


class Others:
    """The arguments of `fit` that have an entry for each row, as the named columns that a request refers to."""

    def __init__(self, rows: int, predictors: list[str] | None) -> None:
        self.rows, self._predictors = rows, set(predictors or ())
        self.columns: dict[str, _frames.Cells] = {}

    def add_cells(self, name: str, cells: _frames.Cells) -> str:
        """Adds a column, and returns the name that it got."""
        while name in self.columns:
            name += "_"
        self.columns[name] = cells
        return name

    def add_side(self, role: str, values: Any) -> str:
        """Adds a side column, or several that label the rows together. Returns their names between commas."""
        columns = _frames.split(role, values)
        return ",".join(
            self.add_cells(name, _frames.cells(role, own, self.rows)) for name, own in columns
        )

    def add_numbers(self, name: str, values: Any) -> str | None:
        """Adds numbers if there are any. A saved model may look for them by their name, so no predictor has that."""
        if values is None:
            return None
        cells = _frames.cells(name, _inputs.vector(name, values), self.rows)
        while name in self._predictors:
            name += "_"
        return self.add_cells(name, cells)

    def add_labels(self, name: str, values: Iterable[Any]) -> str:
        """Adds labels of which it matters only whether they are equal."""
        codes = np.array(_inputs.labels(values), dtype=np.uint32)
        if len(codes) != self.rows:
            raise ValueError(f"{name} labels {len(codes)} rows, but X has {self.rows}")
        return self.add_cells(name, ("category", list(map(str, range(codes.max() + 1))), codes))
