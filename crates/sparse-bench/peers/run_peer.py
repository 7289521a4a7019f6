"""Runs one peer on one problem, once for every line on standard input.

Usage: run_peer.py PROBLEM PEER TASK THREADS. Each run prints its time and the objective value
as one line of JSON. The value is computed outside the timing.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Problem:
    matrix: Array
    response: Array
    task: dict[str, Any]
    threads: int

    def value(self, coefficients: Array, intercept: float = 0.0) -> float:
        residual = self.matrix @ coefficients + intercept - self.response
        return float(residual @ residual)


# A peer prepares its input, and returns the call to time and a function that scores its result.
Run = tuple[Callable[[], Any], Callable[[Any], float]]


def scikit_learn(problem: Problem) -> Run:
    from sklearn.linear_model import orthogonal_mp

    def run() -> Any:
        sparsity = problem.task["sparsity"]
        return orthogonal_mp(problem.matrix, problem.response, n_nonzero_coefs=sparsity)

    return run, problem.value


def spams(problem: Problem) -> Run:
    from spams import omp

    signals = problem.response.reshape((len(problem.matrix), -1), order="F")

    def run() -> Any:
        sparsity = problem.task["sparsity"]
        return omp(signals, problem.matrix, L=sparsity, numThreads=problem.threads)

    return run, lambda codes: float(np.sum((problem.matrix @ codes - signals) ** 2))


def abess(problem: Problem) -> Run:
    from abess import LinearRegression

    def run() -> Any:
        model = LinearRegression(support_size=problem.task["sparsity"], thread=problem.threads)
        return model.fit(problem.matrix, problem.response)

    return run, lambda model: problem.value(model.coef_, model.intercept_)


PEERS = {"scikit-learn": scikit_learn, "SPAMS": spams, "abess": abess}


def load(path: str) -> tuple[Array, Array]:
    """The file holds doubles: the shape, the matrix by columns, and the response."""
    numbers = np.fromfile(path, dtype="<f8")
    rows, columns = (int(size) for size in numbers[:2])
    end = 2 + rows * columns
    return numbers[2:end].reshape((rows, columns), order="F"), numbers[end:]


def main() -> None:
    path, peer, task, threads = sys.argv[1:]
    if not sys.stdin.readline():
        return
    try:
        run, score = PEERS[peer](Problem(*load(path), json.loads(task), int(threads)))
    except ImportError as error:
        print(f"missing: {error}", flush=True)
        return
    while True:
        start = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - start
        print(json.dumps({"seconds": seconds, "value": score(result)}), flush=True)
        if not sys.stdin.readline():
            return


if __name__ == "__main__":
    main()
