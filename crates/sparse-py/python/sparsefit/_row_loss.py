"""A loss of each row that is written in Python."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ._inputs import Vector

#: The steps of the central differences that test the derivatives, as they are and as shares of the largest |y|.
_STEPS = (1e-3, 1e-6)
#: A derivative passes in a row if one of those differences agrees with it to this share.
_AGREEMENT = 1e-2


@dataclass(frozen=True)
class Loss:
    """An objective of your own for `SparseRegressor`, `SparseClassifier` or `solve`: the sum of a loss of each row.

    Args:
        fun: `fun(y, eta)` returns each row's value, slope and curvature as three arrays. Those are the loss and its
            first two derivatives with respect to the linear predictor eta. Two classes reach it as 0 and 1.
        convex: Whether the loss is convex in eta, which lets the certificate prove conditions.
        likelihood: Whether it is a negative log-likelihood with no unknown scale. Otherwise the choice of a size takes
            its scale from the data.
        link: "identity", "log" or "logit". None is "identity" for numbers, and "logit" for classes.
        mean: In place of a `link`, a function from an array of eta to the predicted means or probabilities.
    """

    fun: Callable[[Vector, Vector], Any]
    _: KW_ONLY
    convex: bool = False
    likelihood: bool = False
    link: str | None = None
    mean: Callable[[Vector], Any] | None = None

    def __post_init__(self) -> None:
        if not callable(self.fun) or not (self.mean is None or callable(self.mean)):
            raise TypeError("fun, and mean if it is given, must be functions")
        if self.link not in (None, "identity", "log", "logit"):
            raise ValueError(
                f'link must be "identity", "log" or "logit", not {self.link!r}; give any other as its mean function'
            )
        if self.link is not None and self.mean is not None:
            raise ValueError("give link or mean, but not both")


class Posed:
    """A `Loss` for one kind of `target`, in the form that the compiled half takes."""

    def __init__(self, loss: Loss, target: str) -> None:
        self._fun, self._is_tested = loss.fun, False
        self.is_convex, self.is_likelihood = bool(loss.convex), bool(loss.likelihood)
        self.family = json.dumps([target, loss.link])
        own = loss.mean
        self.mean = None if own is None else lambda eta: _of_rows("mean", own(eta), len(eta))

    def terms(self, y: Vector, eta: Vector) -> Vector:
        """The values, the slopes and the curvatures, end to end. The first call tests them against each other."""
        if not self._is_tested:
            self._is_tested = True
            self._test(y, eta)
        return np.concatenate(self._evaluate(y, eta))

    def _evaluate(self, y: Vector, eta: Vector) -> list[Vector]:
        # A line search tries points that are far out, and steps back from those where the loss overflows.
        with np.errstate(all="ignore"):
            parts = self._fun(y, eta)
        if not isinstance(parts, (tuple, list)) or len(parts) != 3:
            raise TypeError(
                "fun must return three arrays: the value, the slope and the curvature of each row"
            )
        names = ("value", "slope", "curvature")
        return [_of_rows(name, part, len(y)) for name, part in zip(names, parts, strict=True)]

    def _test(self, y: Vector, eta: Vector) -> None:
        """Refuses a derivative that is wrong in most rows. A few rows may lie on a kink."""
        at = self._evaluate(y.copy(), eta.copy())
        is_right = [~np.isfinite(at[0] + at[1] + at[2]) for _ in range(2)]
        with np.errstate(all="ignore"):
            for step in np.outer(_STEPS, [1, np.abs(y).max() or 1]).ravel():
                ahead, behind = (self._evaluate(y.copy(), eta + move) for move in (step, -step))
                for k in range(2):
                    rounding = 4 * np.spacing(np.abs(ahead[k]) + np.abs(behind[k]))
                    error = np.abs(ahead[k] - behind[k] - 2 * step * at[k + 1])
                    is_right[k] |= error <= _AGREEMENT * 2 * step * np.abs(at[k + 1]) + rounding
        for name, of, passed in zip(
            ("slope", "curvature"), ("value", "slope"), is_right, strict=True
        ):
            if passed.mean() < 0.5:
                row = np.argmin(passed)
                raise ValueError(
                    f"the {name} that fun returns is not the derivative of its {of} with respect to eta, as in "
                    f"row {row}, where y is {y[row]:g} and eta is {eta[row]:g}"
                )


def _of_rows(name: str, part: Any, rows: int) -> Vector:
    """A number for each row. One number holds for all."""
    array = np.asarray(part)
    if (
        array.dtype.kind not in "biuf"
        or array.shape not in ((), (rows,))
        or (name == "value" and not array.ndim)
    ):
        raise ValueError(
            f"the {name} must be a real number for each of the {rows} rows, but has the shape {array.shape} "
            f"and the type {array.dtype}"
        )
    return np.ascontiguousarray(np.broadcast_to(array, rows), np.float64)
