"""Fits one peer on each outer fold of one data set.

Usage: predict_peer.py FILE PEER THREADS. The file holds doubles: the shape, 1 for classes or else 0,
the matrix by columns, the response, and each row's fold. One line of JSON gives the mean held-out
loss, the mean number of columns and the mean seconds of a fit.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from typing import Any

import numpy as np


def lasso(has_classes: bool, threads: int) -> Any:
    import sklearn
    from sklearn.linear_model import LassoCV, LogisticRegressionCV

    if not has_classes:
        return LassoCV(n_jobs=threads)
    # scikit-learn 1.8 replaced `penalty` by `l1_ratios`.
    is_new = tuple(int(part) for part in sklearn.__version__.split(".")[:2]) >= (1, 8)
    penalty: dict[str, Any] = {"l1_ratios": [1.0]} if is_new else {"penalty": "l1"}
    return LogisticRegressionCV(
        solver="liblinear", scoring="neg_log_loss", random_state=0, n_jobs=threads, **penalty
    )


def abess(has_classes: bool, threads: int) -> Any:
    from abess import LinearRegression, LogisticRegression

    return (LogisticRegression if has_classes else LinearRegression)(thread=threads)


def boosting(has_classes: bool, threads: int) -> Any:
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    kind = HistGradientBoostingClassifier if has_classes else HistGradientBoostingRegressor
    # Early stopping ends it long before this many trees.
    return kind(
        max_leaf_nodes=8, learning_rate=0.08, early_stopping=True, max_iter=1000, random_state=0
    )


def main() -> None:
    from sklearn.preprocessing import StandardScaler

    path, name, threads = sys.argv[1:]
    warnings.simplefilter("ignore")
    numbers = np.fromfile(path, dtype="<f8")
    rows, columns, has_classes = (int(number) for number in numbers[:3])
    matrix = numbers[3 : 3 + rows * columns].reshape((rows, columns), order="F")
    response, folds = numbers[3 + rows * columns :].reshape(2, rows)

    losses, sizes, seconds = np.zeros(rows), [], []
    for fold in np.unique(folds):
        held_out = folds == fold
        # abess cannot take a constant column.
        varying = matrix[:, np.ptp(matrix[~held_out], axis=0) > 0]
        scaled = StandardScaler().fit(varying[~held_out]).transform(varying)
        model = {"lasso": lasso, "abess": abess, "boosting": boosting}[name](
            bool(has_classes), int(threads)
        )
        start = time.perf_counter()
        model.fit(scaled[~held_out], response[~held_out])
        seconds.append(time.perf_counter() - start)
        if name == "boosting":
            eta = (model.decision_function if has_classes else model.predict)(scaled[held_out])
        else:
            eta = scaled[held_out] @ np.ravel(model.coef_) + np.ravel(model.intercept_)[0]
        y = response[held_out]
        losses[held_out] = np.logaddexp(0, eta) - y * eta if has_classes else (eta - y) ** 2
        sizes.append(np.count_nonzero(getattr(model, "coef_", [])))
    figures = {"loss": losses.mean(), "columns": np.mean(sizes), "seconds": np.mean(seconds)}
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
