"""How the columns of X and the terms of a model belong together."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames, _sparsefit


def of_predictors(predictors: list[dict[str, Any]]) -> tuple[list[str], NDArray[np.intp]]:
    """The name of each term, and the position of the predictor behind it."""
    names, owners = _sparsefit.terms(json.dumps(predictors))
    return names, np.array(owners, dtype=np.intp)


def plain_columns(model: dict[str, Any]) -> int:
    """The number of the columns of `model` that are made of no others. They come first."""
    return int(model["columns"]) - len(model.get("terms", []))


def used_columns(model: dict[str, Any]) -> list[dict[str, Any]]:
    """The `index` and the `variable` of each plain column that `model` rests on."""
    return list(model.get("inputs") or model["coefficients"])


def have_gap_levels(predictors: list[dict[str, Any]]) -> bool:
    """Whether columns of numbers can make up these predictors, but would not be their terms, since gaps became levels."""

    def has_gap_level(predictor: dict[str, Any]) -> bool:
        is_number = predictor["type"] == "number"
        return "levels" in predictor if is_number else predictor.get("baseline") == "(blank)"

    plain = [each["type"] in ("number", "unused") for each in predictors if not has_gap_level(each)]
    return all(plain) and len(plain) < len(predictors)


def as_columns(X: Any, names: list[str]) -> list[tuple[str, _frames.Cells]]:
    """The columns of an array under these `names`."""
    columns = np.asarray(X, dtype=np.float64, order="F").T
    return [(name, ("numbers", cells)) for name, cells in zip(names, columns, strict=True)]


def needed_columns(frame: Any, model: dict[str, Any]) -> list[tuple[str, _frames.Cells]]:
    """Those of `frame` that `model` reads, or all if it may have to match names loosely."""
    needed = {entry["variable"] for entry in used_columns(model)}
    needed |= {model["offset"], model.get("exposure")} - {None}
    names = [str(label) for label in _frames.labels(frame)]
    # A bare matrix may have numbered its columns from 1, where pandas numbers them from 0.
    if model.get("first_name") and names == [str(j) for j in range(plain_columns(model))]:
        return [(str(int(name) + 1), cells) for name, cells in _frames.columns(frame)]
    return _frames.columns(frame, needed if needed <= set(names) else None)
