"""Runs SCIP once on the least ‖Fx − b‖² over at most s weights that are not negative, subject to Cx = d.

Usage: scip_peer.py FILE. The file holds doubles: the shape of F, the number of equalities, s, the least weight, the time
limit in seconds, F by columns, b, and then each row of C with its entry of d. One line is printed: either JSON with the
seconds, the value and the lower bound, or the reason why there is no answer.

The model is the usual one, with a binary variable zⱼ for each weight and (least weight)·zⱼ ≤ xⱼ ≤ zⱼ.
"""

from __future__ import annotations

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray

# The number of doubles before the matrix.
HEADER = 6
# SCIP's tolerances are absolute, so residuals are given to it in percent.
SCALE = 100.0


def solve(numbers: NDArray[np.float64]) -> dict[str, float | None]:
    """The seconds of the search without the building of the model, its value, and its lower bound."""
    # The package is optional and has no types.
    from pyscipopt import Model, quicksum  # type: ignore

    rows, columns, count, sparsity = (int(number) for number in numbers[:4])
    least, time_limit = (float(number) for number in numbers[4:HEADER])
    matrix, response, equalities = np.split(
        numbers[HEADER:], [rows * columns, rows * (columns + 1)]
    )
    matrix = matrix.reshape((rows, columns), order="F")

    model = Model()
    model.hideOutput()
    model.setParam("limits/time", time_limit)
    weights = [model.addVar(lb=0, ub=1) for _ in range(columns)]
    held = [model.addVar(vtype="B") for _ in range(columns)]
    for weight, is_held in zip(weights, held, strict=True):
        model.addCons(weight <= is_held)
        model.addCons(weight >= least * is_held)
    model.addCons(quicksum(held) <= sparsity)

    def product(row: NDArray[np.float64]) -> object:
        return quicksum(entry * weight for entry, weight in zip(row, weights, strict=True) if entry)

    for row in equalities.reshape((count, columns + 1)):
        unit = np.abs(row[:-1]).max()
        model.addCons(product(row[:-1] / unit) == row[-1] / unit)
    residuals = [model.addVar(lb=None) for _ in range(rows)]
    for residual, row, target in zip(residuals, matrix, response, strict=True):
        model.addCons(residual + SCALE * target == product(SCALE * row))
    total = model.addVar(lb=0)
    model.addCons(quicksum(residual * residual for residual in residuals) <= total)
    model.setObjective(total)

    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    value = None
    if model.getNSols() > 0:
        x = np.array([model.getVal(weight) for weight in weights])
        value = float(np.sum((matrix @ x - response) ** 2))
    return {"seconds": seconds, "value": value, "lower_bound": model.getDualbound() / SCALE**2}


def main() -> None:
    try:
        answer = solve(np.fromfile(sys.argv[1], dtype="<f8"))
    except ImportError as error:
        print(f"missing: {error}")
    except Exception as error:
        print(f"failed: {error!r}")
    else:
        print(json.dumps(answer))


if __name__ == "__main__":
    main()
