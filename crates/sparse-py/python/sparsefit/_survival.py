"""The estimator for times to an event."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _frames, _inputs, _lazy, _sparsefit
from ._inputs import Vector
from ._linear import by_blocks
from ._regression import Given, Regression
from ._row_loss import Loss


class SparseCox(Regression):
    """Best-subset Cox regression, with Efron's rule for ties. It is also a feature selector.

    y is a structured array of an event flag and a time, as in scikit-survival, or has the two columns time and
    event. A vector holds times of which none is censored. `event_times_` are the times at which the baseline
    hazard rises.
    """

    _targets = ("times",)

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
        exposure: ArrayLike | None = None,
        sides: Mapping[str, ArrayLike] | None = None,
    ) -> SparseCox:
        """Fits the model. `strata` labels rows that share a baseline hazard. The other arguments are those of
        `SparseRegressor.fit`."""
        if isinstance(self.objective, Loss):
            raise ValueError(
                "a Loss is a sum over rows, and belongs to SparseRegressor or SparseClassifier"
            )
        self._require_own_objective(*self._targets)
        given = Given.of(X, y, sample_weight, offset, exposure, groups, sides=sides, strata=strata)
        X = self._validate(given.X)
        times, given.sides["event"] = self._times_and_events(X, given.y)
        if len(times) == 1:
            raise ValueError("X has one sample, but risks are compared between rows")
        given.y = given.y if hasattr(given.y, "shape") else np.asarray(given.y)
        request, others = self._pose(X, "times")
        request.fields["targets"] = [others.add_cells("time", ("numbers", times))]
        self._fit(X, request, others, given)
        return self

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        self.event_times_ = np.unique(
            [time for hazard in model.get("hazards", []) for time in hazard["times"]]
        )

    @by_blocks
    def predict(
        self, X: Any, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Vector:
        """The risk of each row, which is the logarithm of its hazard over the baseline's."""
        return self._predict(X, offset, exposure)[:, 0]

    def predict_survival(
        self,
        X: Any,
        times: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Vector:
        """The probability of no event up to each of `times`, a column each. They default to `event_times_`."""
        _, risks, strata = _lazy.localize(None, self.predict(X, offset, exposure), strata)
        horizons = (
            self.event_times_ if times is None else _inputs.vector("times", np.atleast_1d(times))
        )
        if np.isnan(horizons).any():
            raise ValueError(f"times[{np.argmax(np.isnan(horizons))}] is NaN")
        if (strata is None) != ("strata" not in self._model):
            raise ValueError("give strata if the model was fitted with them, and only then")
        columns = [] if strata is None else [(self._model["strata"], _strata(strata, len(risks)))]
        curves = _sparsefit.survival(
            json.dumps(self._model),
            _inputs.vector("the risk", risks),
            (columns, len(risks)),
            horizons,
        )
        return curves.reshape(len(risks), len(horizons))

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """Harrell's concordance: the share of comparable pairs whose risks are in the right order.

        With `strata`, only pairs within a stratum are compared.
        """
        _, risks, y, sample_weight, strata = _lazy.localize(
            None, self.predict(X, offset, exposure), y, sample_weight, strata
        )
        times, events = self._times_and_events(risks, y)
        weights = _inputs.weights(sample_weight, len(risks))
        _inputs.require_rows("sample_weight", weights, len(risks))
        _inputs.require_rows("the risk", risks, len(risks))
        codes = (
            np.zeros(len(risks))
            if strata is None
            else _strata(strata, len(risks))[-1].astype(np.float64)
        )
        share = _sparsefit.concordance(
            [times, weights, events, codes], _inputs.vector("the risk", risks)
        )
        if share is None:
            raise ValueError(
                "no row has its event while another lives on, so there is no concordance"
            )
        return share


def _strata(strata: Any, rows: int) -> _frames.Cells:
    """The cells of `strata`, none of which may be missing."""
    cells = _frames.cells("strata", strata, rows)
    gaps = (
        np.isnan(cells[1])
        if cells[0] == "numbers"
        else np.array([level is None for level in cells[1]])[cells[2]]
    )
    if gaps.any():
        raise ValueError(f"strata[{np.argmax(gaps)}] is missing")
    return cells


SparseCox.__doc__ = f"{SparseCox.__doc__}\n\n    {Regression.__doc__}"
