"""What the functions return."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _sparsefit
from ._errors import FitWarning as FitWarning  # A pickled warning of 0.2.0 names it here.

Verdict = Literal["holds", "fails", "unknown"]


@dataclass(frozen=True)
class Certificate:
    """Which optimality conditions a point meets, from the weakest to the strongest.

    `global_` has its underscore because `global` is a keyword. A certificate can also be indexed by
    the names that the command line's JSON has, as in `certificate["global"]`. `witnesses` holds the
    index or the move that refutes each condition which fails.

    The optimum is at least `lower_bound`. `gap` is the distance from `value` down to that, as a share of
    the distance down to the objective's own lower bound, and is 0 for a proven optimum. Where arithmetic
    has left a verdict unknown, `unresolved` holds the `indices` in question and the `reason`, which is
    "rounding" or "no_bound". An index after the last column stands for an estimator's intercept. `unique`
    holds if the fit of a linear system is exact, and no other exact one is as sparse.
    """

    value: float
    basic_feasible: Verdict
    stationarity_level: float | None
    cw_minimum: Verdict
    swap_optimal: Verdict
    global_: Verdict
    lower_bound: float | None
    witnesses: dict[str, dict[str, Any]] = field(repr=False)
    gap: float | None = None
    unresolved: dict[str, Any] | None = None
    unique: Verdict = "unknown"

    def __getitem__(self, name: str) -> Any:
        name = "global_" if name == "global" else name
        if name not in self.__dataclass_fields__:
            raise KeyError(name)
        return getattr(self, name)

    def __contains__(self, name: object) -> bool:
        return name == "global" or name in self.__dataclass_fields__

    def __str__(self) -> str:
        return _sparsefit.certificate_page(json.dumps(self._report()))[0].rstrip()

    def _repr_html_(self) -> str:
        return _sparsefit.certificate_page(json.dumps(self._report()))[1]

    def _report(self) -> dict[str, Any]:
        """Its fields as the command line's JSON has them."""
        names = (name.rstrip("_") for name in self.__dataclass_fields__ if name != "value")
        return {name: self[name] for name in names}


def parse_certificate(report: dict[str, Any]) -> Certificate:
    """From the command line's JSON, with the value."""
    fields: dict[str, Any] = report | {"value": number(report["value"])}
    return Certificate(global_=fields.pop("global"), **fields)


def entries(coordinates: Any, kind: Sequence[Any]) -> NDArray[Any]:
    """The entries that `coordinates` make up. Their `kind` is whether they are complex, and the number of joint responses."""
    is_complex, joint = kind
    numbers = np.array(coordinates, dtype=np.float64).ravel()
    return (numbers.view(np.complex128) if is_complex else numbers).reshape(
        (-1, joint) if joint else -1
    )


def number(value: float | None) -> float:
    """JSON has null for NaN."""
    return math.nan if value is None else value


class LazyCertificate:
    """Holds on to the data until the certificate is first asked for, or pickled."""

    def __init__(self, compute: Callable[[], dict[str, Any] | None]) -> None:
        """`compute` gives its fields, or None if the data has changed."""
        # None once it has been pickled too late to be computed.
        self.state: Callable[[], dict[str, Any] | None] | Certificate | None = compute

    def get(self) -> Certificate:
        if not isinstance(self.state, Certificate):
            try:
                reply = None if self.state is None else self.state()
            except ValueError as error:
                raise ValueError(
                    f"the data has changed or is gone, as with a closed cluster ({error})"
                ) from error
            if reply is None:
                raise ValueError("the data has changed since it was solved, or is gone")
            self.state = parse_certificate(reply)
        return self.state

    def __getstate__(self) -> dict[str, Any]:
        try:
            return {"state": self.get()}
        # The data may have changed, or have been on a cluster that is closed.
        except Exception:
            return {"state": None}


class Result:
    """A solution.

    Attributes:
        x: All entries, zeros too. It is complex if the problem is, and n × k for k joint responses.
        support: The indices of the non-zero entries, ascending.
        value: f(x).
        status: Why the solver stopped, such as "converged", "exact_fit" or "time_limit".
        iterations: The number of iterations.
        starts: How many independent starts there were (`total`) and how many `agreed`, or None.
        alternatives: With `best`, the `support` and `value` of the best supports, the best first.
        alternatives_proven: Whether it is proven that no other support belongs among them.
    """

    alternatives: list[dict[str, Any]] | None = None
    alternatives_proven: bool | None = None

    def __init__(
        self, answer: dict[str, Any], kind: Sequence[Any], certificate: LazyCertificate
    ) -> None:
        """From the command line's JSON, and the `kind` of its entries."""
        numbers = entries(answer["coefficients"], kind)
        self.support: NDArray[np.intp] = np.array(answer["support"], dtype=np.intp)
        self.x: NDArray[Any] = np.zeros((answer["columns"], *numbers.shape[1:]), numbers.dtype)
        self.x[self.support] = numbers
        self.value: float = number(answer["value"])
        self.status: str = answer["status"]
        self.iterations: int = answer["iterations"]
        self.starts: dict[str, int] | None = answer.get("starts")
        self.alternatives = answer.get("alternatives")
        self.alternatives_proven = answer.get("alternatives_proven")
        self._certificate = certificate

    @property
    def certificate(self) -> Certificate:
        """The certificate. It is computed on first use, so leave the data unchanged until then."""
        return self._certificate.get()

    def __repr__(self) -> str:
        support = np.array2string(self.support, separator=", ", threshold=20)
        return f"Result(support={support}, value={self.value:.10g}, status={self.status!r})"
