"""Solving an objective exactly as given: no intercept, no centring, no scaling."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _inputs, _sparsefit
from ._inputs import Vector, encode
from ._results import Certificate, Result, parse_certificate, rank

Callback = Callable[[list[int], list[float], float], object]


def _problem(A: Any, b: ArrayLike, request: dict[str, Any]) -> tuple[list[Any], Vector]:
    """The real parts of A, which are none, one or two, and b as a vector."""
    if A is None:
        if np.ndim(b) == 2 and min(np.shape(b)) > 1:
            request["settings"].setdefault("grid", np.shape(b))
        return [], _inputs.vector("b", np.ravel(b))
    parts = [A]
    if request["objective"] == "phase-retrieval" and np.iscomplexobj(A) and hasattr(A, "imag"):
        parts, request["settings"]["complex"] = [A.real, A.imag], True
    return [_inputs.matrix(part) for part in parts], _inputs.vector("b", b)


def _run(
    call: Callable[[str, Callback | None], str], request: dict[str, Any], callback: Callback | None
) -> Result:
    best, started = _inputs.best(request["settings"].pop("best", None)), time.monotonic()
    has_own_end = "stop_at_value" in request or request["solver"] in ("basis-pursuit", "l0-iht")
    if "sparsity" not in request and not has_own_end:
        raise TypeError("give the sparsity, or a stop_at_value")
    reply = json.loads(call(encode(request), callback))
    solved = request | {"certify": reply | {"value": None}}
    result = Result(reply, lambda: call(encode(solved), None))
    if best is not None:
        ranking = rank(lambda fields: call(encode(fields), None), solved, best, started)
        result.alternatives, result.alternatives_proven = ranking
    return result


def solve(
    A: Any,
    b: ArrayLike,
    sparsity: int | None = None,
    *,
    objective: str = "least-squares",
    solver: str = "auto",
    callback: Callback | None = None,
    **keywords: Any,
) -> Result:
    """Minimises an objective of A and b with at most `sparsity` non-zero entries.

    Args:
        A: A NumPy array (f64 or f32 in either order is not copied), a SciPy sparse matrix, a SciPy or
            PyLops `LinearOperator`, or a Dask array. None for "fourier-phase-retrieval".
        b: The measurements.
        sparsity: The most non-zero entries, or groups.
        objective: The name of the objective.
        solver: The name of the solver.
        callback: Called with the support, its entries and f after each iteration. An exception in it
            ends the run and reaches the caller.
        **keywords: The constraints `keep`, `exclude`, `groups` (a label for each column), `nonneg`
            and `bounds` (lower, upper). The options `start`, `starts`, `seed`, `threads`,
            `time_limit`, `max_iterations`, `tolerance` and `stop_at_value` (a value of f, so a squared
            norm). `best` asks for that many of the best supports, in the result's `alternatives`. Any
            other is a setting of the objective or the solver, such as `ridge` or `effort`.
    """
    request = _inputs.request(objective, solver, sparsity, keywords)
    parts, response = _problem(A, b, request)
    return _run(lambda *rest: _sparsefit.solve(parts, response, *rest), request, callback)


def minimize(
    fun: Callable[[Vector], tuple[float, ArrayLike]],
    dimension: int,
    sparsity: int | None = None,
    *,
    solver: str = "auto",
    convex: bool = False,
    lower_bound: float | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> Result:
    """Minimises `fun`, which returns its value and its gradient, over sparse vectors.

    Say that it is `convex` to let the certificate prove conditions, and give a `lower_bound` to stop at
    an exact fit. It is called from one thread unless you ask for more `threads`. The other arguments are
    those of `solve`.
    """

    def checked(x: Vector) -> tuple[float, Vector]:
        pair = fun(x)
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise TypeError("fun must return its value and its gradient")
        return float(pair[0]), _inputs.vector("the gradient", pair[1])

    request = _inputs.request("", solver, sparsity, {"threads": 1} | keywords)
    facts = (_inputs.count("dimension", dimension), bool(convex), lower_bound)
    return _run(lambda *rest: _sparsefit.minimize(checked, facts, *rest), request, callback)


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

    The keywords are the constraints and the objective's settings as in `solve`, `threads` and
    `time_limit`.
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
    parts, response = _problem(A, b, request)
    point = _inputs.vector("x", x)
    support = np.flatnonzero(point)
    request["certify"] = {
        "dimension": len(point),
        "support": support,
        "coefficients": point[support],
    }
    return parse_certificate(_sparsefit.solve(parts, response, encode(request), None))


def solve_batch(A: Any, B: Any, sparsity: int, *, solver: str = "auto", **keywords: Any) -> Any:
    """Solves least squares for each column of the m × k matrix B. Returns an n × k SciPy CSC matrix.

    All share one Gram matrix. If B is a Dask array, each block of its columns is solved on a worker.
    The other arguments are those of `solve`.
    """
    if _inputs.is_dask(B) and B.ndim == 2:
        import dask

        shared = dask.delayed(A, traverse=False)
        blocks = B.rechunk({0: -1}).to_delayed().ravel()
        task = dask.delayed(solve_batch)
        parts = [task(shared, block, sparsity, solver=solver, **keywords) for block in blocks]
        return sparse.hstack(dask.compute(*parts), format="csc")
    request = _inputs.request(
        "least-squares", solver, _inputs.count("sparsity", sparsity), keywords
    )
    matrix, (rows, columns) = _inputs.matrix(A), np.shape(A)
    B = B.toarray() if sparse.issparse(B) else np.asanyarray(B)
    if B.ndim != 2 or len(B) != rows:
        raise ValueError(f"B has the shape {B.shape}, but must be a matrix of {rows} rows, as A is")
    arrays = _sparsefit.solve_batch(
        matrix, _inputs.vector("B", B.ravel(order="F")), encode(request)
    )
    return sparse.csc_matrix(arrays, shape=(columns, B.shape[1]))
