"""The estimator for times to an event."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _frames, _inputs, _sparsefit
from ._inputs import Vector
from ._linear import by_blocks
from ._regression import Given, Regression


class SparseCox(Regression):
    """Best-subset Cox regression, with Efron's rule for ties. It is also a feature selector.

    y is a structured array of an event flag and a time, as in scikit-survival, or has the two columns time and
    event. A vector holds times of which none is censored. `event_times_` are the times at which the baseline
    hazard rises.
    """

    _kinds = ("log_hazard",)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def _times_and_events(self, X: Any, y: Any) -> tuple[Vector, Vector]:
        fields = getattr(getattr(y, "dtype", None), "names", None)
        if fields:
            flags = [name for name in fields if y.dtype[name].kind == "b"]
            if len(fields) != 2 or len(flags) != 1:
                raise ValueError("a structured y must have two fields: a boolean event, and a time")
            y = np.column_stack(
                [y[name] for name in sorted(fields, key=lambda name: name in flags)]
            )
        elif _frames.library(y) == "pandas" and [dtype.kind for dtype in y.dtypes][:1] == ["b"]:
            y = y.iloc[:, ::-1]
        table = self._target(X, y, is_numeric=True, may_have_columns=True).astype(np.float64)
        if table.ndim == 2 and table.shape[1] != 2:
            raise ValueError(
                f"y must have the two columns time and event, but has {table.shape[1]}"
            )
        times, events = table.T.copy() if table.ndim == 2 else (table, np.ones(len(table)))
        if (is_odd := ~np.isin(events, (0, 1))).any():
            row = np.argmax(is_odd)
            raise ValueError(
                f"the event in row {row} of y is {events[row]:g}, but must be 0 or 1; "
                f"the columns are time and event, in that order"
            )
        if (times < 0).any():
            row = np.argmax(times < 0)
            raise ValueError(
                f"the time in row {row} of y is {times[row]:g}, but must not be negative"
            )
        return times, events

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> SparseCox:
        """Fits the model. `strata` labels rows that share a baseline hazard, and `groups` rows that a cross-validation must
        keep together."""
        if self.objective not in (None, "cox"):
            raise ValueError(f"SparseCox takes no objective {self.objective!r}")
        table, y, strata, *rows = _inputs.localize(X, y, strata, sample_weight, offset, groups)
        X = self._validate(table)
        times, events = self._times_and_events(X, y)
        if len(times) == 1:
            raise ValueError("X has one sample, but risks are compared between rows")
        sides = {"event": events}
        if strata is not None:
            labels, sides["strata"] = _strata(strata, len(times))
        self._fit(
            X, times, "cox", Given(table, y if hasattr(y, "shape") else np.asarray(y), *rows), sides
        )
        if strata is not None:
            self._model["strata"] = str(getattr(strata, "name", None) or "strata")
            for hazard in self._model["hazards"]:
                hazard["stratum"] = labels[int(hazard["stratum"])]
        return self

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        self.event_times_ = np.unique(
            np.concatenate([hazard["times"] for hazard in model["hazards"]])
        )

    @by_blocks
    def predict(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The risk of each row, which is the logarithm of its hazard over the baseline's."""
        return self._linear(X, offset)

    def predict_survival(
        self,
        X: Any,
        times: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> Vector:
        """The probability of no event up to each of `times`, a column each. They default to `event_times_`."""
        _, risks, strata = _inputs.localize(None, self.predict(X, offset), strata)
        hazards = self._model["hazards"]
        horizons = (
            self.event_times_ if times is None else _inputs.vector("times", np.atleast_1d(times))
        )
        if np.isnan(horizons).any():
            raise ValueError(f"times[{np.argmax(np.isnan(horizons))}] is NaN")
        if (strata is None) != ("strata" not in self._model):
            raise ValueError("give strata if the model was fitted with them, and only then")
        known = [hazard.get("stratum") for hazard in hazards]
        positions = np.zeros(len(risks), dtype=np.intp)
        if strata is not None:
            labels, codes = _strata(strata, len(risks))
            if unknown := [label for label in labels if label not in known]:
                raise ValueError(
                    f"stratum {unknown[0]!r} has no baseline hazard; the model knows {known}"
                )
            positions = np.array([known.index(label) for label in labels])[codes.astype(np.intp)]
        logarithms = [
            np.array([-np.inf, *hazard["log_hazards"]])[
                np.searchsorted(hazard["times"], horizons, side="right")
            ]
            for hazard in hazards
        ]
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(-np.exp(np.array(logarithms)[positions] + risks[:, None])))

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> float:
        """Harrell's concordance: the share of comparable pairs whose risks are in the right order.

        With `strata`, only pairs within a stratum are compared.
        """
        _, risks, y, sample_weight, strata = _inputs.localize(
            None, self.predict(X, offset), y, sample_weight, strata
        )
        times, events = self._times_and_events(risks, y)
        weights = _inputs.weights(sample_weight, len(risks))
        _inputs.require_rows("sample_weight", weights, len(risks))
        _inputs.require_rows("the risk", risks, len(risks))
        codes = np.zeros(len(risks)) if strata is None else _strata(strata, len(risks))[1]
        concordant, comparable = _sparsefit.concordance(
            np.column_stack([codes, times, events, weights, risks])
        )
        if comparable == 0:
            raise ValueError(
                "no row has its event while another lives on, so there is no concordance"
            )
        return concordant / comparable


def _strata(strata: Any, rows: int) -> tuple[list[str], Vector]:
    """The text of each distinct label, and each row's position among them. 2 and 2.0 are one label."""
    cells = np.asarray(strata, dtype=object)
    if cells.shape != (rows,):
        raise ValueError(f"strata has the shape {cells.shape}, but X has {rows} rows")
    texts = [str(int(c)) if isinstance(c, float) and c.is_integer() else str(c) for c in cells]
    for row, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        if not isinstance(cell, str) and text in ("None", "nan", "<NA>", "NaT"):
            raise ValueError(f"strata[{row}] is missing")
    return list(dict.fromkeys(texts)), np.array(_inputs.labels(texts), dtype=np.float64)


SparseCox.__doc__ = f"{SparseCox.__doc__}\n\n    {Regression.__doc__}"
