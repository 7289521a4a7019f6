"""Brings the parameters of an estimator, which is called `model` here, into the forms that the compiled half takes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _inputs
from ._by_column import Columns, listed
from ._design import Design


def choice(name: str, value: Any, valid: tuple[str | None, ...]) -> Any:
    if value not in valid:
        raise ValueError(f"{name} must be one of {valid}, not {value!r}")
    return value


def reading(model: Any) -> dict[str, Any]:
    """How to read the columns of a frame in a prediction."""
    return {
        "unseen": choice("unseen", model.unseen, ("error", "missing", "baseline")),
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
    """The positions of the excluded ones of `count` columns. `request` refuses those that do not exist."""
    positions = Columns(count, names).positions
    found = (positions.get(column, column) for column in listed(model.exclude))
    return [int(j) for j in found if isinstance(j, (int, np.integer)) and 0 <= j < count]


def request(
    model: Any, objective: str, count: int, names: list[str] | None, design: Design | None
) -> dict[str, Any]:
    """The objective, the solver, the constraints and the options, for an X of `count` columns."""

    def positions(column: int | str, is_kept: bool) -> list[int]:
        if design is not None:
            return design.find(column, is_kept)
        if isinstance(column, str) and column not in (names or []):
            raise ValueError(f"unknown column {column!r}")
        return [(names or []).index(column) if isinstance(column, str) else column]

    passed = ("groups", "nonneg", "bounds", "effort", "time_limit", "threads")
    keywords = {name: getattr(model, name) for name in passed} | {"seed": _seed(model)}
    keywords |= model.settings or {}
    columns = Columns(count, names)
    keywords["groups"] = columns.groups(keywords["groups"])
    keywords["bounds"] = columns.bounds(keywords["bounds"])
    for name in ("keep", "exclude"):
        found = (positions(column, name == "keep") for column in listed(getattr(model, name)))
        keywords[name] = [position for some in found for position in some]
    if design is not None:
        keywords["groups"] = design.spread("groups", keywords["groups"])
        if keywords["bounds"] is not None:
            keywords["bounds"] = [design.spread("bounds", end) for end in keywords["bounds"]]
    if model.ridge is not None and not isinstance(model.ridge, Iterable):
        if "ridge" in keywords and model.ridge != 0:
            raise ValueError("ridge is given twice, once in settings")
        keywords.setdefault("ridge", model.ridge)
    return _inputs.request(objective, model.solver, None, keywords)


def plan(model: Any, names: list[str] | None) -> dict[str, Any]:
    """The sizes to fit, and how to choose among them."""
    auto_ridge = isinstance(model.ridge, str)
    if auto_ridge and model.ridge != "auto":
        raise ValueError(f'ridge must be a number, a list or "auto", not {model.ridge!r}')
    if model.weight_kind not in (None, "frequency", "relative"):
        found = repr(model.weight_kind)
        raise ValueError(f'weight_kind must be "frequency" or "relative", not {found}')
    ridges = list(model.ridge) if isinstance(model.ridge, Iterable) and not auto_ridge else []
    sizes = [model.sparsity] if not isinstance(model.sparsity, Iterable) else model.sparsity
    implied = None
    if model.scoring is not None:
        implied = "cv"
    elif auto_ridge:
        implied = "auto"
    elif model.cv is not None or model.one_standard_error or ridges:
        implied = "cv"
    elif model.sparsity is None:
        implied = "auto"
    elif isinstance(model.sparsity, Iterable):
        implied = "ebic"
    return {
        "intercept": bool(model.fit_intercept),
        "names": names,
        "sizes": None if model.sparsity is None else [_inputs.count("sparsity", s) for s in sizes],
        "criterion": model.select or implied,
        "one_standard_error": bool(model.one_standard_error),
        "ridges": ridges,
        "auto_ridge": auto_ridge,
        "weight_kind": model.weight_kind,
    }
