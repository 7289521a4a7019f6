"""A Dask array as a matrix, which Rust reaches only through its products.

A block of vectors is passed as one flat array, one vector after the other.
"""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def _flat(block: Any) -> Vector:
    """The columns of `block`, end to end, copied to an aligned array that no one else holds."""
    return np.array(block, dtype=np.float64, order="F").ravel(order="F")


class Distributed:
    """A Dask array. Its blocks stay on the workers; only vectors and chosen columns travel."""

    def __init__(self, array: Any) -> None:
        if np.isnan(array.shape).any():
            raise ValueError("A has chunks of unknown size; call its compute_chunk_sizes()")
        self.array = array
        # The most recently used columns, oldest first. Fetching a column takes a round of tasks.
        # The column cache in Rust serves only refits and the GLM searches. This one also serves
        # the products Ax and the columns from which Gram columns are computed.
        self.cache: dict[int, Vector] = {}
        self.capacity = min(array.shape[1] // 4, (256 << 20) // (8 * array.shape[0] + 1))
        self.lock = threading.Lock()

    def _as_dask_rows(self, vectors: Vector, axis: int) -> Any:
        """Rows of `vectors` as a Dask array whose chunks match those of A along `axis`."""
        import dask.array

        rows = vectors.reshape(-1, self.array.shape[axis])
        return dask.array.from_array(rows, chunks=(-1, self.array.chunks[axis]))

    def apply(self, indices: list[int], values: Vector) -> Vector:
        if not indices:
            return np.zeros(self.array.shape[0])
        if len(indices) <= self.capacity:
            return _flat(values @ self.columns(indices).reshape(len(indices), -1))
        x = np.zeros(self.array.shape[1])
        x[indices] = values
        return _flat((self.array @ self._as_dask_rows(x, 1).T).compute())

    def apply_transpose(self, vectors: Vector) -> Vector:
        return _flat((self._as_dask_rows(vectors, 0) @ self.array).compute().T)

    def columns(self, indices: list[int]) -> Vector:
        with self.lock:
            found = {index: self.cache.pop(index) for index in indices if index in self.cache}
            if missing := sorted(set(indices) - found.keys()):
                block = self.array[:, missing].compute()
                found |= {index: _flat(block[:, k]) for k, index in enumerate(missing)}
            everything = list((self.cache | found).items())
            self.cache = dict(everything[max(len(everything) - self.capacity, 0) :])
        return np.concatenate([found[index] for index in indices])

    def summarize(self, vector: Vector, weights: Vector) -> Vector:
        """Each column's mean, spread and product with `vector`, in one round of tasks."""
        import dask.array

        # Subtracting one row from all rows avoids cancellation when a mean is large, and makes
        # the spread of a constant column exactly zero.
        anchor = self.array[int(np.argmax(weights))].astype(np.float64)
        shifted = self.array - anchor
        both = self._as_dask_rows(np.concatenate([weights, weights * vector]), 0)
        anchor, (sums, products), (squares,) = dask.compute(
            anchor, both @ shifted, both[:1] @ shifted**2
        )
        offset = sums / weights.sum()
        spread = np.sqrt(np.maximum(squares - offset * sums, 0))
        return _flat([anchor + offset, spread, products - offset * (weights @ vector)])
