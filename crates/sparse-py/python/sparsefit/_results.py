"""What the functions return."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _sparsefit
from ._entries import Entries

Verdict = Literal["holds", "fails", "unknown"]
#: Two evaluations of f on the same data differ by rounding, which is far below this share.
_SAME_VALUE = 1e-9
#: Near an exact fit, or where large coefficients cancel, they can differ by a few times the fit's own rounding error. A
#: tall table is reduced anew for its certificate, and so is not rounded as before.
_ROUNDINGS = 16


class FitWarning(UserWarning):
    """A fit should not be used as it stands: separation, a time limit, overdispersion or a false adjoint."""


@dataclass(frozen=True)
class Certificate:
    """Which optimality conditions a point meets, from the weakest to the strongest.

    `global_` has its underscore because `global` is a keyword. A certificate can also be indexed by
    the names that the command line's JSON has, as in `certificate["global"]`. `witnesses` holds the
    index or the move that refutes each condition which fails.

    The optimum is at least `lower_bound`. `gap` is the distance from `value` down to that, as a share of
    the distance down to the objective's own lower bound, and is 0 for a proven optimum. Where arithmetic
    has left a verdict unknown, `unresolved` holds the `indices` in question and the `reason`, which is
    "rounding" or "no_bound". An index after the last column stands for an estimator's intercept.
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
        return {name: self[name] for name in names} | {"unique": "unknown"}


def has_value(fields: dict[str, Any], value: float) -> bool:
    """Whether the certificate with these `fields` was computed from the data on which f had this `value`."""
    slack = _SAME_VALUE * abs(value) + _ROUNDINGS * (fields.get("rounding") or 0)
    return not abs(number(fields["value"]) - value) > slack


def parse_certificate(reply: dict[str, Any]) -> Certificate:
    fields = {name: field for name, field in reply.items() if name not in ("unique", "rounding")}
    fields["value"] = number(fields["value"])
    return Certificate(global_=fields.pop("global"), **fields)


def rank(
    call: Callable[[dict[str, Any]], str], request: dict[str, Any], count: int, started: float
) -> tuple[list[dict[str, Any]], bool]:
    """The `count` best supports around the point in `request`, and whether the list is proven.

    It gets what the solver, which began at the monotonic time `started`, has left of the time limit. The
    point gets the lower bound of this search if that is higher, so that its certificate gains from it.
    """
    request = request | {"best": count}
    if "time_limit" in request:
        request["time_limit"] = max(request["time_limit"] - (time.monotonic() - started), 0)
    reply = json.loads(call(request))
    point, bound = request["certify"], reply["lower_bound"]
    if bound is not None and (point["lower_bound"] is None or bound > point["lower_bound"]):
        point |= {"lower_bound": bound, "unresolved": point["unresolved"] or reply["unresolved"]}
    return reply["alternatives"], reply["is_proven"]


def number(value: float | None) -> float:
    """JSON has null for NaN."""
    return math.nan if value is None else value


class LazyCertificate:
    """Holds on to the data until the certificate is first asked for, or pickled."""

    def __init__(self, compute: Callable[[], str], value: float) -> None:
        # None once it has been pickled too late to be computed.
        self.state: Callable[[], str] | Certificate | None = compute
        self.value = value

    def get(self) -> Certificate:
        if not isinstance(self.state, Certificate):
            try:
                reply = None if self.state is None else json.loads(self.state())
            except ValueError as error:
                raise ValueError(
                    f"the data has changed or is gone, as with a closed cluster ({error})"
                ) from error
            if reply is None or not has_value(reply, self.value):
                raise ValueError("the data has changed since it was solved, or is gone")
            self.state = parse_certificate(reply)
        return self.state

    def __getstate__(self) -> dict[str, Any]:
        try:
            return {"state": self.get(), "value": self.value}
        # The data may have changed, or have been on a cluster that is closed.
        except Exception:
            return {"state": None, "value": self.value}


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
        self, reply: dict[str, Any], certify: Callable[[], str], entries: Entries | None = None
    ) -> None:
        entries = entries or Entries()
        support, numbers = entries.gather(reply["support"], reply["coefficients"])
        self.support: NDArray[np.intp] = support
        shape = (reply["dimension"] // entries.width, *numbers.shape[1:])
        self.x: NDArray[Any] = np.zeros(shape, numbers.dtype)
        self.x[support] = numbers
        self.value: float = number(reply["value"])
        self.status: str = reply["status"]
        self.iterations: int = reply["iterations"]
        self.starts: dict[str, int] | None = reply["starts"]
        self._certificate = LazyCertificate(certify, self.value)

    @property
    def certificate(self) -> Certificate:
        """The certificate. It is computed on first use, so leave the data unchanged until then."""
        return self._certificate.get()

    def __repr__(self) -> str:
        support = np.array2string(self.support, separator=", ", threshold=20)
        return f"Result(support={support}, value={self.value:.10g}, status={self.status!r})"
