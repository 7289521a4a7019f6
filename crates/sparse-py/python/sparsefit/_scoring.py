"""scikit-learn's `scoring`, applied to the fits of a cross-validation."""

from __future__ import annotations

import inspect
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import get_scorer
from sklearn.utils import _safe_indexing

from ._errors import warn
from ._inputs import Vector


def measure(scoring: Any) -> str:
    """What people call the figures of `scoring`."""
    return f"held-out {scoring if isinstance(scoring, str) else 'score'}"


class Scorer:
    """Rates each fold's fits of `model` on the test rows of X and y, with any `weights`."""

    def __init__(self, model: Any, X: Any, y: Any, weights: Vector | None) -> None:
        if not (isinstance(model.scoring, str) or callable(model.scoring)):
            raise TypeError(f"scoring must be a name or a function, not {model.scoring!r}")
        self.model, self.scorer = model, get_scorer(model.scoring)
        # A scorer that scikit-learn has made takes any keyword, and hands it to its metric.
        function = getattr(self.scorer, "_score_func", self.scorer)
        parameters = inspect.signature(function).parameters.values()
        takes_weights = any(
            p.name == "sample_weight" or p.kind == p.VAR_KEYWORD for p in parameters
        )
        if weights is not None and not takes_weights:
            warn(
                f"the {measure(model.scoring)} takes no sample_weight, so only the fits are weighted"
            )
        self.table = (
            X.tocsr() if hasattr(X, "tocsr") else X,
            y,
            weights if takes_weights else None,
        )
        # The test rows of the latest fold, and their part of the table.
        self.rows: NDArray[Any] = np.empty(0)
        self.test: list[Any] = []

    def __call__(self, fit: str, rows: NDArray[Any], predictors: Vector) -> float:
        """The score of a fold's `fit`, which has these linear `predictors` in its test `rows`."""
        if not np.array_equal(rows, self.rows):
            self.rows, positions = rows, rows.astype(np.intp)
            self.test = [
                None if part is None else _safe_indexing(part, positions) for part in self.table
            ]
        X, y, weights = self.test
        trial = self.model._trial(
            *json.loads(fit), self.table[1], (X, list(predictors.reshape(-1, len(rows))))
        )
        weighted = {} if weights is None else {"sample_weight": weights}
        if np.isnan(score := float(self.scorer(trial, X, y, **weighted))):
            listed = np.array2string(rows, separator=", ", threshold=8)
            raise ValueError(
                f"the {measure(self.model.scoring)} is NaN on the fold with the test rows {listed}; it may need "
                f"more rows, or both classes, in each fold"
            )
        return score
