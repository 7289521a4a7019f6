"""The estimator for times to an event."""

from __future__ import annotations

import json
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_consistent_length

from . import _frames, _inputs, _sparsefit
from ._errors import warn
from ._inputs import Vector
from ._linear import by_blocks
from ._parameters import Others
from ._regression import Given, Regression
from ._row_loss import Loss


class SparseCox(Regression):
    """Best-subset Cox regression, with Efron's rule for ties. It is also a feature selector.

    y is a structured array of an event flag and a time, as in scikit-survival, or has the two columns time and
    event. An event is 1, true or "yes". A vector holds times of which none is censored. Durations count in days.
    `event_times_` are the times at which the baseline hazard rises.
    """

    _targets = ("times",)
    # Which of `strata` and `entry` the fit was given.
    _sides: tuple[str, ...] = ()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def _times_and_events(self, X: Any, y: Any) -> tuple[_frames.Cells, Any]:
        """The cells of the times in y, and its column of events."""
        fields = getattr(getattr(y, "dtype", None), "names", None)
        if fields and (len(fields) != 2 or [y.dtype[name].kind for name in fields].count("b") != 1):
            raise ValueError("a structured y must have two fields: a boolean event, and a time")
        if not (fields or _frames.library(y) or np.asarray(y).dtype.kind in "mM"):
            y = self._target(X, y, is_numeric=True, may_have_columns=True)
        columns = [np.asarray(column) for _, column in _frames.split("y", y)]
        if len(columns) > 2:
            raise ValueError(
                f"y must have the two columns time and event, but has {len(columns)}; the start of an interval goes in "
                f"entry="
            )
        check_consistent_length(range(X.shape[0]), columns[0])
        # The event may stand first, if the types of the columns show that.
        if len(columns) == 2 and (_is_event(columns[0]) or columns[1].dtype.kind in "mM"):
            columns.reverse()
        times, events = [*columns, np.ones(X.shape[0])][:2]
        if events.dtype.kind in "iuf" and (is_odd := ~np.isin(events, (0, 1))).any():
            row = np.argmax(is_odd)
            raise ValueError(
                f"the event in row {row} of y is {events[row]:g}, but must be 0 or 1; "
                f"the columns are time and event, in that order"
            )
        kind, *cells = _frames.cells("y", times, X.shape[0])
        return ("text" if kind == "category" else kind, *cells), events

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
        entry: ArrayLike | None = None,
    ) -> SparseCox:
        """Fits the model. `strata` labels rows that share a baseline hazard, in one column or in several. With `entry`,
        a row is at risk in (entry, time], so the rows may be the intervals of a subject whose predictors change. The other
        arguments are those of `SparseRegressor.fit`."""
        if isinstance(self.objective, Loss):
            raise ValueError(
                "a Loss is a sum over rows, and belongs to SparseRegressor or SparseClassifier"
            )
        self._require_own_objective(*self._targets)
        given = Given.of(
            X, y, sample_weight, offset, exposure, groups, sides=sides, strata=strata, entry=entry
        )
        X = self._validate(given.X)
        times, given.sides["event"] = self._times_and_events(X, given.y)
        if entry is None and len(times) == 2 and (times[1] < 0).any():
            row = np.argmax(times[1] < 0)
            raise ValueError(
                f"the time in row {row} of y is {times[1][row]:g}, but must not be negative"
            )
        if X.shape[0] == 1:
            raise ValueError("X has one sample, but risks are compared between rows")
        given.y = given.y if hasattr(given.y, "shape") else np.asarray(given.y)
        request, others = self._pose(X, "times")
        request.fields["targets"] = [others.add_cells("time", times)]
        self._fit(X, request, others, given)
        self._sides = tuple(role for role in ("strata", "entry") if role in given.sides)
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
        risks, strata = self._predict_beside(X, offset, exposure, strata)
        if (
            times is not None
            and self._model.get("target_type") == "date"
            and _are_durations(np.atleast_1d(times))
        ):
            raise ValueError("times holds durations, but the model was fitted on dates; give dates")
        horizons = self.event_times_ if times is None else _days("times", np.atleast_1d(times))
        if np.isnan(horizons).any():
            raise ValueError(f"times[{np.argmax(np.isnan(horizons))}] is NaN")
        if (strata is None) != ("strata" not in self._model):
            raise ValueError("give strata if the model was fitted with them, and only then")
        columns = [] if strata is None else self._strata(strata, len(risks))
        curves = _sparsefit.survival(
            json.dumps(self._model),
            _inputs.vector("the risk", risks),
            (columns, len(risks)),
            horizons,
        )
        return curves.reshape(len(risks), len(horizons))

    def _strata(self, strata: Any, rows: int) -> list[tuple[str, _frames.Cells]]:
        """The columns of `strata` under the model's names for them. They go by those names if they have them."""
        names = self._model.get("strata_columns", [self._model["strata"]])
        given = _frames.split("strata", strata)
        if len(given) != len(names):
            raise ValueError(
                f"strata has {len(given)} columns, but the model was fitted with {len(names)}"
            )
        if dict(given).keys() == set(names):
            given.sort(key=lambda column: names.index(column[0]))
        return [(name, _labels(own, rows)) for name, (_, own) in zip(names, given, strict=True)]

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> float:
        """Harrell's concordance: the share of comparable pairs whose risks are in the right order.

        With `strata`, only pairs within a stratum are compared. With `entry`, an event is compared only with the rows
        that had entered by then.
        """
        risks, y, sample_weight, strata, entry = self._predict_beside(
            X, offset, exposure, y, sample_weight, strata, entry
        )
        times, events = self._times_and_events(risks, y)
        weights, others = _inputs.weights(sample_weight, len(risks)), Others(len(risks), None)
        _inputs.require_rows("sample_weight", weights, len(risks))
        _inputs.require_rows("the risk", risks, len(risks))
        names = others.add_cells("time", times), others.add_numbers("sample_weight", weights)
        given = {"event": events, "strata": strata, "entry": entry}
        if absent := [role for role in self._sides if given[role] is None]:
            warn(
                f"the model was fitted with {' and '.join(absent)}, but is scored without, so this compares rows that were "
                f"never at risk together; pass them to score, in a cross-validation by scikit-learn's metadata routing"
            )
        sides = [
            (role, others.add_side(role, own)) for role, own in given.items() if own is not None
        ]
        share = _sparsefit.concordance(
            (list(others.columns.items()), others.rows),
            *names,
            sides,
            _inputs.vector("the risk", risks),
        )
        if share is None:
            raise ValueError(
                "no row has its event while another lives on, so there is no concordance"
            )
        return share


def _is_event(column: NDArray[Any]) -> bool:
    """Whether a column of y holds truth values or words, and so no times."""
    first = column[0] if len(column) else None
    return isinstance(first, (bool, np.bool_)) or (isinstance(first, str) and first.isalpha())


def _are_durations(values: NDArray[Any]) -> bool:
    return values.size > 0 and isinstance(values.flat[0], (timedelta, np.timedelta64))


def _days(name: str, values: NDArray[Any]) -> Vector:
    """Numbers as they are, and dates or durations in days."""
    if values.dtype == object and _are_durations(values):
        values = np.array([value / timedelta(days=1) for value in values])
    is_time = values.dtype.kind in "mM"
    return _inputs.vector(name, _frames.cells(name, values, len(values))[1] if is_time else values)


def _labels(strata: Any, rows: int) -> _frames.Cells:
    """The cells of one column of `strata`, none of which may be missing."""
    cells = _frames.cells("strata", strata, rows)
    gaps = (
        np.isnan(cells[1])
        if len(cells) == 2
        else np.array([level is None for level in cells[1]])[cells[2]]
    )
    if gaps.any():
        raise ValueError(f"strata[{np.argmax(gaps)}] is missing")
    return cells


SparseCox.__doc__ = f"{SparseCox.__doc__}\n\n    {Regression.__doc__}"
