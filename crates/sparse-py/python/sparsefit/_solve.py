"""Solving an objective exactly as given: no intercept, no centring, no scaling."""

from __future__ import annotations

import json
import math
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _inputs, _sparsefit
from ._entries import Entries
from ._inputs import Vector, encode
from ._losses import Loss
from ._results import Certificate, FitWarning, Result, parse_certificate, rank
from ._system import System

Callback = Callable[[list[int], list[Any], float], object]


def _require_an_end(request: dict[str, Any]) -> None:
    """Without a sparsity, something else has to end the run."""
    solver = request["solver"]
    if "sparsity" in request:
        return
    if "stop_at_value" not in request and solver not in ("basis-pursuit", "l0-iht"):
        raise TypeError("give the sparsity, or a stop_at_value")
    if _sparsefit.fills_its_support(solver):
        message = (
            f"without a sparsity, solver {solver!r} may use every column; auto, omp and forward "
            f"stop at the first few that reach the value"
        )
        warnings.warn(message, FitWarning, stacklevel=4)


#: The least seconds between two lines on a solver's progress.
_BETWEEN_LINES = 1.0


def _request(
    objective: str, solver: str, sparsity: Any, keywords: dict[str, Any]
) -> dict[str, Any]:
    """The request for one sparsity, or for a path of several."""
    if not isinstance(sparsity, Iterable) or getattr(sparsity, "ndim", 1) == 0:
        return _inputs.request(objective, solver, sparsity, keywords)
    if not (sizes := [_inputs.count("sparsity", size) for size in sparsity]):
        raise ValueError("sparsity lists no sizes")
    return _inputs.request(objective, solver, max(sizes), keywords) | {"sizes": sizes}


def _run(
    call: Callable[[str, Callback | None], str],
    request: dict[str, Any],
    callback: Callback | None,
    entries: Entries,
) -> Any:
    """The result, or a list of one for each size of a path."""
    best, started = _inputs.best(request["settings"].pop("best", None)), time.monotonic()
    callback = _with_progress(callback, request["settings"].pop("verbose", False))
    _require_an_end(request)
    replies = json.loads(call(encode(request), _by_entries(callback, entries)))

    def result(reply: dict[str, Any], sparsity: int | None) -> Result:
        solved = request | {"sparsity": sparsity, "certify": reply | {"value": None}}
        found = Result(reply, lambda: call(encode(solved), None), entries)
        if best is not None:
            ranking = rank(lambda fields: call(encode(fields), None), solved, best, started)
            found.alternatives, found.alternatives_proven = ranking
        return found

    results = list(map(result, replies, request.get("sizes", [request.get("sparsity")])))
    return results if "sizes" in request else results[0]


def _with_progress(callback: Callback | None, verbose: Any) -> Callback | None:
    """`callback`, after a line on the progress now and then if `verbose` asks for that."""
    if (log := _inputs.log(verbose)) is None:
        return callback
    iterations, lowest, last = 0, math.inf, -math.inf

    def observe(support: list[int], values: list[Any], value: float) -> object:
        nonlocal iterations, lowest, last
        iterations, lowest = iterations + 1, min(lowest, value)
        if time.monotonic() - last >= _BETWEEN_LINES:
            log(f"iteration {iterations}: best value {lowest:.7g}")
            last = time.monotonic()
        return callback and callback(support, values, value)

    return observe


def _by_entries(callback: Callback | None, entries: Entries) -> Callback | None:
    """A function of coordinates that calls `callback` with the entries that they make up."""
    if callback is None or entries == Entries():
        return callback

    def converted(coordinates: list[int], values: list[Any], value: float) -> object:
        support, numbers = entries.gather(coordinates, values)
        return callback(support.tolist(), numbers.tolist(), value)

    return converted


def _pose(
    A: Any, b: Any, request: dict[str, Any], start: ArrayLike | None, is_batch: bool = False
) -> System:
    """The system of A and b, with the `start` entered in `request`."""
    system = System(A, b, request, is_batch)
    if start is not None:
        request["start"] = system.point("start", start).tolist()
    return system


def solve(
    A: Any,
    b: ArrayLike,
    sparsity: int | Iterable[int] | None = None,
    *,
    objective: str = "least-squares",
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
            PyLops `LinearOperator`, or a Dask array or frame. None for "fourier-phase-retrieval".
        b: The measurements. If A or b is complex, so is the result, and `sparsity` counts complex entries.
        sparsity: The most non-zero entries, or groups. Several sizes give a path: a list with a `Result` for each.
        objective: The name of the objective.
        solver: The name of the solver.
        weights: A weight for each row, which multiplies its loss.
        joint: Whether b is an m × k matrix whose columns share one support. The result is then n × k, and
            `sparsity` counts its rows.
        norms: The column norms of a `LinearOperator`, as one number or one for each column. A few are
            tested. If those are exact, all are trusted; if they are near, all serve as estimates.
        callback: Called with the support, its entries and f after each iteration. An exception in it
            ends the run and reaches the caller.
        **keywords: The constraints `keep`, `exclude`, `groups` (a label for each column), `nonneg`
            and `bounds` (lower, upper). The options `start`, `starts`, `seed`, `threads`,
            `time_limit`, `max_iterations`, `tolerance` and `stop_at_value` (a value of f, so a squared
            norm). `best` asks for that many of the best supports, in the result's `alternatives`, and `verbose`
            for lines on the progress. Any other is a setting of the objective or the solver, such as `ridge` or `effort`.
    """
    start = keywords.pop("start", None)
    request = _request(
        objective, solver, sparsity, keywords | {"joint": joint, "norms": norms, "weights": weights}
    )
    system = _pose(A, b, request, start)
    call = partial(_sparsefit.solve, system.parts, system.rows)
    return _run(call, request, callback, system.entries)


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
    request = _request("", solver, sparsity, {"threads": 1} | keywords)
    dimension = _inputs.count("dimension", dimension)
    start = request.get("start", [])
    loss = Loss(fun, jac, args, np.array(start) if len(start) == dimension else np.zeros(dimension))
    facts = {
        "dimension": dimension,
        "is_convex": bool(convex),
        "lower_bound": None if lower_bound == -math.inf else lower_bound,
        "rounding_unit": loss.rounding_unit,
        "is_by_differences": jac == "finite",
    }
    return _run(partial(_sparsefit.minimize, loss, encode(facts)), request, callback, Entries())


def certify(
    A: Any,
    b: ArrayLike,
    x: ArrayLike,
    sparsity: int | None = None,
    *,
    objective: str = "least-squares",
    **keywords: Any,
) -> Certificate:
    """The certificate of anybody's solution `x`. Without a sparsity, that of `x` is taken.

    The keywords are the constraints and the objective's settings as in `solve`, `weights`, `joint`, `norms`,
    `threads` and `time_limit`.
    """
    request = _inputs.request(objective, "swap", sparsity, keywords)
    if unused := keywords.keys() & {
        "start",
        "starts",
        "tolerance",
        "max_iterations",
        "stop_at_value",
    }:
        raise TypeError(f"certify takes no {unused.pop()}")
    system = System(A, b, request)
    point = system.point("x", x)
    support = np.flatnonzero(point)
    request["certify"] = {
        "dimension": len(point),
        "support": support,
        "coefficients": point[support],
    }
    reply = _sparsefit.solve(system.parts, system.rows, encode(request), None)
    return parse_certificate(json.loads(reply))


def solve_batch(
    A: Any,
    B: Any,
    sparsity: int | None = None,
    *,
    solver: str = "auto",
    full_output: bool = False,
    **keywords: Any,
) -> Any:
    """Solves least squares for each column of the m × k matrix B. Returns an n × k SciPy CSC matrix.

    All share one Gram matrix. If B is a Dask array, each block of its columns is solved on a worker.
    The result is complex if A or B is. With `full_output`, it is followed by an array of each signal's value and one
    of its status. A `FitWarning` names the signals that the time limit cut short. The other arguments are those of `solve`.
    """
    if _inputs.is_dask(B) and B.ndim == 2:
        import dask

        shared = dask.delayed(A, traverse=False)
        blocks = B.rechunk({0: -1}).to_delayed().ravel()
        task = dask.delayed(_solve_block)
        parts = dask.compute(
            *[task(shared, block, sparsity, solver, **keywords) for block in blocks]
        )
        found = sparse.hstack([part[0] for part in parts], format="csc")
        values, statuses = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    else:
        found, values, statuses = _solve_block(A, B, sparsity, solver, **keywords)
    if len(cut := np.flatnonzero(statuses == "time_limit")):
        listed = np.array2string(cut, separator=", ", threshold=12)
        message = (
            f"the time limit left {len(cut)} of {len(statuses)} signals unsolved or unfinished: {listed}; "
            f"full_output=True gives the status of each"
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    return (found, values, statuses) if full_output else found


def _solve_block(
    A: Any, B: Any, sparsity: int | None, solver: str, **keywords: Any
) -> tuple[Any, Vector, NDArray[np.str_]]:
    """The solutions, the values and the statuses of signals in memory."""
    start = keywords.pop("start", None)
    request = _inputs.request("least-squares", solver, sparsity, keywords)
    _require_an_end(request)
    system = _pose(A, B, request, start, is_batch=True)
    *arrays, reply = _sparsefit.solve_batch(system.parts, system.rows, encode(request))
    outcomes = json.loads(reply)
    found = sparse.csc_matrix(
        tuple(arrays), shape=(system.entries.width * system.unknowns, len(outcomes))
    )
    return (
        found[::2] + 1j * found[1::2] if system.entries.is_complex else found,
        np.array([value for value, _ in outcomes], dtype=np.float64),
        np.array([status for _, status in outcomes], dtype=str),
    )
