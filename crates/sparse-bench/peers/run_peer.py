"""Runs one peer on one problem, once for every line on standard input.

Usage: run_peer.py FILE PEER TASK THREADS. Each run prints its time and the objective value at each
size as one line of JSON. The values are computed outside the timing. For the models beyond
one response it prints the support, which the caller refits.
"""

from __future__ import annotations

import functools
import json
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

Values = dict[int, float]
# A peer prepares its input, and returns the call to time and a function that scores its result.
Score = Values | list[int]
Run = tuple[Callable[[], Any], Callable[[Any], Score]]


class Problem:
    """The file holds doubles: the shape and the number of sparse entries (0 if it is dense), then the
    matrix by columns or as triplets, then the response."""

    def __init__(self, path: str, task: dict[str, Any], threads: int) -> None:
        self.path, self.threads, self.sparsity = path, threads, task.get("sparsity", 0)
        self.is_path = task.get("kind") in ("path", "validate")
        self.folds = 5 if task.get("kind") == "validate" else 1
        self.kind, self.solver = task.get("kind"), task.get("solver", "auto")
        self.group_width = task.get("width", 1)
        self.is_logistic = task.get("objective") == "logistic"
        self.model = task.get("objective") if task.get("kind") == "model" else None
        if not task:
            return
        numbers = np.fromfile(path, dtype="<f8")
        rows, columns, count = (int(size) for size in numbers[:3])
        end = 3 + (3 * count or rows * columns)
        self.response = numbers[end:].copy()
        self.matrix: Any
        if count:
            from scipy.sparse import csc_matrix

            i, j, entries = numbers[3:end].reshape(-1, 3).T
            self.matrix = csc_matrix((entries, (i.astype(int), j.astype(int))), (rows, columns))
        else:
            self.matrix = numbers[3:end].reshape((rows, columns), order="F").copy(order="F")

    def values(self, coefficients: Any, intercept: Any = 0.0) -> Values:
        eta = self.matrix @ coefficients + intercept
        losses = (
            np.logaddexp(0, eta) - self.response * eta
            if self.is_logistic
            else (eta - self.response) ** 2
        )
        return {
            int(np.count_nonzero(coefficients)) if self.is_path else self.sparsity: float(
                losses.sum()
            )
        }


def sparsefit(problem: Problem, order: Literal["C", "F"]) -> Run:
    """Sparsefit itself, as a NumPy user calls it with arrays in this order."""
    from sparsefit import SparseRegressor, solve, solve_batch

    matrix, size = np.asarray(problem.matrix, order=order), problem.sparsity
    problem.matrix = matrix
    signals = np.asarray(problem.response.reshape((len(matrix), -1), order="F"), order=order)
    options: dict[str, Any] = {"solver": problem.solver, "threads": problem.threads}
    if problem.kind == "fit":
        return (
            lambda: SparseRegressor(size, **options).fit(matrix, problem.response),
            lambda model: problem.values(model.coef_, model.intercept_),
        )
    if signals.shape[1] > 1:
        return (
            lambda: solve_batch(matrix, signals, size, **options),
            lambda x: {size: float(np.sum((matrix @ x - signals) ** 2))},
        )
    return lambda: solve(matrix, problem.response, size, **options).x, problem.values


def scikit_learn(problem: Problem) -> Run:
    from sklearn.linear_model import orthogonal_mp

    def run() -> Any:
        return orthogonal_mp(problem.matrix, problem.response, n_nonzero_coefs=problem.sparsity)

    return run, problem.values


def spams(problem: Problem) -> Run:
    from spams import omp

    signals = problem.response.reshape((len(problem.matrix), -1), order="F")

    def run() -> Any:
        return omp(signals, problem.matrix, L=problem.sparsity, numThreads=problem.threads)

    return run, lambda x: {problem.sparsity: float(np.sum((problem.matrix @ x - signals) ** 2))}


def abess_model(problem: Problem) -> Run:
    import abess

    rows, columns = problem.matrix.shape
    target = problem.response.reshape((rows, -1), order="F").squeeze()
    options = {"support_size": problem.sparsity, "thread": problem.threads}
    kind = {
        "multi-response": abess.MultiTaskRegression,
        "multinomial": abess.MultinomialRegression,
        "cox": abess.CoxPHSurvivalAnalysis,
        "ordinal": abess.OrdinalRegression,
    }.get(problem.model or "")

    def run() -> Any:
        if kind is None:
            return abess.SparsePCA(**options).fit(problem.matrix, is_normal=False)
        return kind(**options).fit(problem.matrix, target)

    @functools.cache
    def on_covariance() -> Any:
        # With fewer rows than columns, abess forms the covariance matrix and then gives up. That call is the one
        # which is timed. Its search runs on the matrix itself, which must be definite, and takes far longer.
        covariance = np.cov(problem.matrix.T) + 1e-8 * np.eye(columns)
        return abess.SparsePCA(**options).fit(Sigma=covariance)

    def support(model: Any) -> list[int]:
        model = on_covariance() if kind is None and rows < columns else model
        return [int(j) for j in np.flatnonzero(np.reshape(model.coef_, (columns, -1)).any(axis=1))]

    return run, support


def abess(problem: Problem) -> Run:
    if problem.model:
        return abess_model(problem)
    from abess import LinearRegression, LogisticRegression

    kind = LogisticRegression if problem.is_logistic else LinearRegression
    sizes = range(1, problem.sparsity + 1) if problem.is_path else problem.sparsity

    labels = np.arange(problem.matrix.shape[1]) // problem.group_width
    group = labels if problem.group_width > 1 else None

    def run() -> Any:
        model = kind(support_size=sizes, cv=problem.folds, thread=problem.threads, group=group)
        return model.fit(problem.matrix, problem.response)

    return run, lambda model: problem.values(model.coef_, model.intercept_)


def l0learn(problem: Problem, algorithm: str) -> Run:
    from fastsparsegams import fit

    loss = "Logistic" if problem.is_logistic else "SquaredError"
    response = 2 * problem.response - 1 if problem.is_logistic else problem.response

    def run() -> Any:
        return fit(
            problem.matrix,
            response,
            loss=loss,
            algorithm=algorithm,
            max_support_size=problem.sparsity,
        )

    def score(path: Any) -> Values:
        steps = zip(path.coeffs[0].toarray().T, path.intercepts[0], strict=True)
        found = [item for step in steps for item in problem.values(*step).items()]
        return {
            size: value for size, value in sorted(found, reverse=True) if size <= problem.sparsity
        }

    return run, score


def skscope(problem: Problem) -> Run:
    import jax.numpy as jnp
    from skscope import GraspSolver

    rows, columns = problem.matrix.shape
    matrix = jnp.asarray(np.column_stack([problem.matrix, np.ones(rows)]))

    def loss(x: Any) -> Any:
        eta = matrix @ x
        return jnp.sum(jnp.logaddexp(0, eta) - problem.response * eta)

    def run() -> Any:
        return GraspSolver(columns + 1, problem.sparsity + 1, preselect=[columns]).solve(loss)

    return run, lambda x: problem.values(np.asarray(x)[:-1], float(x[-1]))


LEAPS = """
given <- commandArgs(TRUE); numbers <- readBin(given[1], "double", file.size(given[1]) / 8)
end <- 3 + numbers[1] * numbers[2]; x <- matrix(numbers[4:end], numbers[1]); y <- numbers[-(1:end)]
library(leaps)
time <- system.time(fit <- regsubsets(x, y, nvmax = as.integer(given[2]), really.big = TRUE))
cat(format(c(time[["elapsed"]], summary(fit)$rss), digits = 17))
"""


def leaps(problem: Problem) -> tuple[float, Values]:
    """R times itself, so that starting it does not count."""
    command = [
        "Rscript",
        "-e",
        LEAPS.strip().replace("\n", ";"),
        problem.path,
        str(problem.sparsity),
    ]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    seconds, *values = map(float, output.split())
    return seconds, dict(enumerate(values, 1))


def gram(problem: Problem) -> Run:
    return lambda: problem.matrix.T @ problem.matrix, lambda _: {}


def pandas(problem: Problem) -> Run:
    from pandas import read_csv

    return lambda: read_csv(problem.path), lambda frame: {0: len(frame)}


PEERS: dict[str, Callable[[Problem], Run]] = {
    "row-major": lambda problem: sparsefit(problem, "C"),
    "column-major": lambda problem: sparsefit(problem, "F"),
    "scikit-learn": scikit_learn,
    "SPAMS": spams,
    "abess": abess,
    "L0Learn CD": lambda problem: l0learn(problem, "CD"),
    "L0Learn CDPSI": lambda problem: l0learn(problem, "CDPSI"),
    "skscope": skscope,
    "pandas": pandas,
    "AᵀA in NumPy": gram,
}


def timed(peer: Run) -> tuple[float, Score]:
    start = time.perf_counter()
    result = peer[0]()
    seconds = time.perf_counter() - start
    return seconds, peer[1](result)


def main() -> None:
    path, name, task, threads = sys.argv[1:]
    # Nothing is loaded before the first line, lest it disturb another's turn.
    if not sys.stdin.readline():
        return
    problem = Problem(path, json.loads(task), int(threads))
    try:
        peer = None if name == "leaps" else PEERS[name](problem)
        while True:
            seconds, score = timed(peer) if peer else leaps(problem)
            key = "support" if isinstance(score, list) else "values"
            print(json.dumps({"seconds": seconds, key: score}), flush=True)
            if not sys.stdin.readline():
                return
    except (ImportError, FileNotFoundError, subprocess.CalledProcessError) as error:
        print(f"missing: {str(error)[:60]}", flush=True)


if __name__ == "__main__":
    main()
