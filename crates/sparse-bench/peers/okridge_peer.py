"""Runs OKRidge once on the least ‖Ax − b‖² + λ‖x‖² with at most s non-zero entries.

Usage: okridge_peer.py FILE. The file holds doubles: the shape, s, λ, the time limit in seconds, the
matrix by columns, and the response. One line is printed: either JSON with the seconds, the value and
the lower bound, or the reason why there is no answer.

OKRidge minimises xᵀ(AᵀA + λI)x − 2bᵀAx. That is our f with the same λ, less the constant ‖b‖². It
accepts λ = 0 if the columns are independent, since it adds the least eigenvalue of AᵀA to λ.
"""

from __future__ import annotations

import contextlib
import io
import json
import sys
import time

import numpy as np
from numpy.typing import NDArray

# The gap at which OKRidge stops. It is a share of its own objective, ‖b‖² − f, so where the columns
# explain five times as much as they leave, it allows a gap of 0.05% of f.
GAP_TOLERANCE = 1e-4
# The number of doubles before the matrix.
HEADER = 5


def solve(
    matrix: NDArray[np.float64],
    response: NDArray[np.float64],
    sparsity: int,
    ridge: float,
    time_limit: float,
) -> dict[str, float | None]:
    """The seconds from the data in memory, and the value and the lower bound in terms of our f."""
    # The package is optional and has no types.
    from okridge import node, tree  # type: ignore

    # Version 0.1.1 calls this method by a name that it no longer has.
    node.Node.lower_solve = node.Node.lower_solve_fast

    start = time.perf_counter()
    search = tree.BNBTree(matrix, response, lambda2=ridge)
    # Its clock leaves out the set-up. At a negative limit, it claims a gap of 0 without a search.
    remaining = max(time_limit - (time.perf_counter() - start), 0.0)
    _, x, _, bound, _ = search.solve(sparsity, gap_tol=GAP_TOLERANCE, time_limit=remaining)
    seconds = time.perf_counter() - start

    if np.count_nonzero(x) > sparsity:
        raise ValueError("the answer has too many non-zero entries")
    residual = matrix @ x - response
    value = float(residual @ residual + ridge * (x @ x))
    if not np.isfinite(value):
        raise ValueError("the answer is not finite")
    # Until it has bounded the root, it returns a huge negative number in place of a bound.
    has_bound = np.isfinite(bound) and bound > -sys.maxsize
    # Its bound covers only the branches that are still open, so its own answer may lie below it.
    lower_bound = min(float(bound + response @ response), value) if has_bound else None
    return {"seconds": seconds, "value": value, "lower_bound": lower_bound}


def main() -> None:
    numbers = np.fromfile(sys.argv[1], dtype="<f8")
    rows, columns, sparsity = (int(number) for number in numbers[:3])
    ridge, time_limit = (float(number) for number in numbers[3:HEADER])
    matrix = numbers[HEADER:-rows].reshape((rows, columns), order="F")
    try:
        # OKRidge prints its progress even when it is asked not to.
        with contextlib.redirect_stdout(io.StringIO()):
            answer = solve(matrix, numbers[-rows:], sparsity, ridge, time_limit)
    except ImportError as error:
        print(f"missing: {error}")
    except Exception as error:
        print(f"failed: {error!r}")
    else:
        print(json.dumps(answer))


if __name__ == "__main__":
    main()
