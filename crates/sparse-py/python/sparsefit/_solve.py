"""Solving an objective exactly as given: no intercept, no centring, no scaling."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _inputs
from ._errors import FitWarning
from ._functions import Function
from ._inputs import Vector, encode
from ._request import Request
from ._results import Certificate, LazyCertificate, Result, entries, parse_certificate
from ._row_loss import Loss
from ._system import System, array, in_order, labels

Callback = Callable[[list[int], list[Any], float], object]


def _require_an_end(request: Request) -> None:
    if warning := request.engine.require_an_end(request.json()):
        warnings.warn(warning, FitWarning, stacklevel=4)


def _pose(
    A: Any,
    b: Any,
    objective: Any,
    solver: str | None,
    sparsity: Any,
    keywords: dict[str, Any],
    is_batch: bool = False,
) -> tuple[System, Request]:
    rows, names = labels(A, "index"), labels(A, "columns")
    keywords["weights"] = in_order(keywords.get("weights"), rows)
    system = System(A, in_order(b, rows), objective, keywords, is_batch)
    columns = (len(names), True) if names else None
    request = Request(objective, solver, sparsity, keywords, columns=columns)
    request.fields |= {"responses": system.responses, "names": names}
    return system, request


def _run(ask: Callable[..., str], request: Request, start: Any, callback: Callback | None) -> Any:
    """The result, or a list of one for each size of a path. `ask` is the compiled function with its problem."""
    _require_an_end(request)
    if callback is not None:
        request.call.callback = lambda support, numbers, kind, value: callback(
            support, entries(numbers, kind).tolist(), value
        )
    text, later = request.json(), request.for_later()
    kind, found = json.loads(
        ask(text, request.call, None if start is None else array("start", start), None)
    )

    def result(answer: dict[str, Any], earlier: Any) -> Result:
        certificate = LazyCertificate(
            lambda: json.loads(ask(text, later, None, json.dumps(earlier)))
        )
        return Result(answer, kind, certificate)

    results = [result(**each) for each in found]
    return results if isinstance(request.fields["sizes"], list) else results[0]


def solve(
    A: Any,
    b: ArrayLike,
    sparsity: int | Iterable[int] | None = None,
    *,
    objective: str | Loss | None = None,
    solver: str = "auto",
    weights: ArrayLike | None = None,
    joint: bool = False,
    norms: ArrayLike | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> Any:
    """Minimises an objective of A and b with at most `sparsity` non-zero entries.

    Args:
        A: A NumPy array (f64 or f32 in either order is not copied), a SciPy sparse matrix, a SciPy or
            PyLops `LinearOperator`, or a Dask array or frame. None for "fourier-phase-retrieval". If it is a frame with
            names, constraints may use them, and a Series with the same names is matched by them.
        b: The measurements. If A or b is complex, so is the result, and `sparsity` counts complex entries.
        sparsity: The most non-zero entries, or groups. Several sizes give a path: a list with a `Result` for each.
        objective: The name of the objective, or a `Loss` of your own. None is least squares.
        solver: The name of the solver.
        weights: A weight for each row, which multiplies its loss.
        joint: Whether b is an m × k matrix whose columns share one support. The result is then n × k, and
            `sparsity` counts its rows.
        norms: The column norms of a `LinearOperator`, as one number or one for each column. A few are
            tested. If those are exact, all are trusted; if they are near, all serve as estimates.
        callback: Called with the support, its entries and f after each iteration. An exception in it
            ends the run and reaches the caller.
        **keywords: The constraints `keep`, `exclude`, `groups` (a label for each column), `nonneg`,
            `bounds` (lower, upper), `sum_to`, `equalities` (C, d), `min_magnitude` and `caps` (pairs of some
            indices and the most of them). The options `start`, `starts`, `seed`, `threads`,
            `time_limit`, `max_iterations`, `tolerance` and `stop_at_value` (a value of f, so a squared
            norm). `best` asks for that many of the best supports, in the result's `alternatives`, and `verbose`
            for lines on the progress. Any other is a setting of the objective or the solver, such as `ridge` or `effort`.
    """
    start = in_order(keywords.pop("start", None), labels(A, "columns"))
    keywords |= {"joint": joint, "norms": norms, "weights": weights}
    system, request = _pose(A, b, objective, solver, sparsity, keywords)
    return _run(partial(request.engine.solve, system), request, start, callback)


def minimize(
    fun: Callable[..., Any],
    dimension: int,
    sparsity: int | Iterable[int] | None = None,
    *,
    jac: bool | str | Callable[..., ArrayLike] = True,
    args: Any = (),
    solver: str = "auto",
    convex: bool = False,
    lower_bound: float | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> Any:
    """Minimises `fun(x, *args)` over sparse vectors x of this `dimension`.

    Args:
        jac: Where the gradient comes from. With True, `fun` returns its value and its gradient. Otherwise it returns
            the value alone, and `jac` is a function with the same arguments, "jax", "torch", or "finite" for central
            differences. Single precision is recognised, and no smaller change than it can show counts.
        convex: Whether `fun` is convex, which lets the certificate prove conditions.
        lower_bound: A number that it never goes below, at which the run stops.

    It is called from this thread, unless you ask for several `threads`. The other arguments and the result are those
    of `solve`.
    """
    start = keywords.pop("start", None)
    request = Request(None, solver, sparsity, {"threads": 1} | keywords)
    dimension = _inputs.count("dimension", dimension)
    first = np.zeros(0) if start is None else _inputs.vector("start", start).copy()
    loss = Function(fun, jac, args, first if len(first) == dimension else np.zeros(dimension))
    facts = {
        "dimension": dimension,
        "is_convex": bool(convex),
        "lower_bound": None if lower_bound == -math.inf else lower_bound,
        "rounding_unit": loss.rounding_unit,
        "is_by_differences": jac == "finite",
    }
    return _run(partial(request.engine.minimize, (loss, encode(facts))), request, start, callback)


def certify(
    A: Any,
    b: ArrayLike,
    x: ArrayLike,
    sparsity: int | None = None,
    *,
    objective: str | Loss | None = None,
    **keywords: Any,
) -> Certificate:
    """The certificate of anybody's solution `x`. Without a sparsity, that of `x` is taken.

    The keywords are the constraints and the objective's settings as in `solve`, `weights`, `joint`, `norms`,
    `threads` and `time_limit`.
    """
    of_solvers = {
        "start",
        "starts",
        "best",
        "effort",
        "tolerance",
        "max_iterations",
        "stop_at_value",
    }
    if unused := keywords.keys() & of_solvers:
        raise TypeError(f"certify takes no {unused.pop()}")
    system, request = _pose(A, b, objective, None, sparsity, keywords)
    request.fields["is_check"], x = True, in_order(x, labels(A, "columns"))
    checked = json.loads(
        request.engine.solve(system, request.json(), request.call, array("x", x), None)
    )
    return parse_certificate(checked["certificate"] | {"value": checked["value"]})


def solve_batch(
    A: Any,
    B: Any,
    sparsity: int | None = None,
    *,
    objective: str | Loss | None = None,
    solver: str = "auto",
    full_output: bool = False,
    **keywords: Any,
) -> Any:
    """Solves for each column of the m × k matrix B. Returns an n × k SciPy CSC matrix.

    Under least squares all share one Gram matrix. If B is a Dask array, each block of its columns is solved on a worker.
    The result is complex if A or B is. With `full_output`, it is followed by an array of each signal's value and one
    of its status. A `FitWarning` names the signals that the time limit cut short. The other arguments are those of `solve`.
    """
    if _inputs.is_dask(B) and B.ndim == 2:
        import dask

        shared = dask.delayed(A, traverse=False)
        blocks = B.rechunk({0: -1}).to_delayed().ravel()
        task = dask.delayed(_solve_block)
        parts = dask.compute(
            *[task(shared, block, sparsity, objective, solver, **keywords) for block in blocks]
        )
        found = sparse.hstack([part[0] for part in parts], format="csc")
        values, statuses = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    else:
        found, values, statuses = _solve_block(A, B, sparsity, objective, solver, **keywords)
    if len(cut := np.flatnonzero(statuses == "time_limit")):
        listed = np.array2string(cut, separator=", ", threshold=12)
        message = (
            f"the time limit left {len(cut)} of {len(statuses)} signals unsolved or unfinished: {listed}; "
            f"full_output=True gives the status of each"
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    return (found, values, statuses) if full_output else found


def _solve_block(
    A: Any, B: Any, sparsity: int | None, objective: Any, solver: str, **keywords: Any
) -> tuple[Any, Vector, NDArray[np.str_]]:
    """The solutions, the values and the statuses of signals in memory."""
    start = in_order(keywords.pop("start", None), labels(A, "columns"))
    system, request = _pose(A, B, objective, solver, sparsity, keywords, is_batch=True)
    _require_an_end(request)
    point = None if start is None else array("start", start)
    *arrays, values, reply = request.engine.solve_batch(system, request.json(), request.call, point)
    rows, is_complex, runs = json.loads(reply)
    found = sparse.csc_matrix(tuple(arrays), shape=(rows, len(values)))
    statuses = np.array([status for status, _ in runs], dtype=str)
    return (
        found[::2] + 1j * found[1::2] if is_complex else found,
        values,
        np.repeat(statuses, [count for _, count in runs]),
    )
