"""What Dask's workers do with the blocks of a matrix. `_distributed` is the client's half."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack

from . import _inputs, _row_order, _sparsefit
from ._engines import engine
from ._inputs import Vector

#: The entries that are copied at a time, 4 MiB.
_SLAB_ENTRIES = 1 << 19
#: The columns in a panel of LAPACK's blocked QR.
_PANEL = 32

#: A row of the matrix, and the R of the rows less that anchor, with a column of ones in front.
Triangle = tuple[Vector, Vector]


@dataclass(frozen=True)
class Place:
    """Where a block lies in the matrix, which is `called` A or X, and which of its columns are `ignored`. A
    partition of a frame may have the checksum of a `sample` of its rows."""

    called: str
    first_row: int
    rows: int
    labels: Sequence[Any]
    ignored: Sequence[int]
    sample: int | None

    def confirm(self, part: Any) -> Any:
        """The partition `part`, unless its rows have changed."""
        if self.sample is not None and _row_order.sample(part) != self.sample:
            raise ValueError(_row_order.CHANGED)
        return part

    def open(self, *parts: Any) -> Any:
        """The block that `parts` make side by side, as a NumPy array or a SciPy CSR matrix."""
        found = [self._numbers(part) for part in parts]
        is_sparse = any(sparse.issparse(part) for part in found)
        join = sparse.hstack if is_sparse else np.hstack
        block = found[0] if len(found) == 1 else join(found)
        if block.shape != (self.rows, len(self.labels)):
            raise ValueError(
                f"the block of {self.called} at row {self.first_row} has the shape {block.shape}, but "
                f"should have {(self.rows, len(self.labels))}"
            )
        return _inputs.blanked(sparse.csr_matrix(block) if is_sparse else block, self.ignored)

    def _numbers(self, part: Any) -> Any:
        if hasattr(part, "iloc"):
            part = _inputs.blanked(self.confirm(part), self.ignored)
            is_plain = all(isinstance(dtype, np.dtype) for dtype in part.dtypes)
            return (
                part.to_numpy(np.float64)
                if is_plain
                else part.to_numpy(np.float64, na_value=np.nan)
            )
        if np.ma.is_masked(part):
            raise ValueError(f"{self.called} has masked entries")
        # The arrays of the package `sparse` have this method too.
        return part.tocsr() if hasattr(part, "tocsr") else np.asarray(part)

    def require_finite(self, block: Any) -> None:
        if sparse.issparse(block):
            found = block.tocoo()
            cells = np.column_stack([found.row, found.col])[~np.isfinite(found.data)]
        else:
            # A sum is finite if its terms are, and takes no copy.
            with np.errstate(all="ignore"):
                cells = () if np.isfinite(block.sum()) else np.argwhere(~np.isfinite(block))
        for row, column in cells[:1]:
            entry = "NaN" if np.isnan(block[row, column]) else block[row, column]
            raise ValueError(
                f"row {self.first_row + row} of {self.called} in column {self.labels[column]!r} is {entry}, but must "
                f"be finite"
            )


def _dense(block: Any) -> Vector:
    return np.asarray(block.toarray() if sparse.issparse(block) else block, dtype=np.float64)


def _filled(column: NDArray[Any] | None, default: float, rows: int) -> Vector:
    return np.full(rows, float(default)) if column is None else _inputs.vector("a column", column)


def columns(block: Any, indices: list[int]) -> Vector:
    return _dense(block[:, indices])


def apply(block: Any, x: Vector) -> Vector:
    (support,) = np.nonzero(x)
    return columns(block, support.tolist()) @ x[support]


def apply_transpose(block: Any, vectors: Vector) -> Vector:
    """Each row of `vectors` times the block."""
    return np.asarray(block.T @ vectors.T).T


def answer(block: Any, rows: list[NDArray[Any] | None], questions: str) -> list[Vector]:
    """The sums and the maxima of one round of a GLM. `rows` are the response, the weights and the offset."""
    filled = [
        _filled(c, default, block.shape[0]) for c, default in zip(rows, (0, 1, 0), strict=True)
    ]
    # The questions are a list that starts with the name of the loss.
    loss = json.JSONDecoder().raw_decode(questions, 1)[0]
    return list(engine(loss).answer_block(_inputs.matrix(block), filled, questions))


def combine_answers(answers: list[list[Vector]]) -> list[Vector]:
    sums, maxima = zip(*answers, strict=True)
    return [np.sum(sums, axis=0), np.max(maxima, axis=0)]


@dataclass
class Summary:
    """Some rows' total weight and weighted sum of a vector. For each column, its mean as the sum of an `anchor` and a
    `shift`, which keeps the digits of a large mean, and its spread and its product with the vector about that mean."""

    weight: float
    total: float
    anchor: Vector
    shift: Vector
    spread: Vector
    product: Vector


def summarize(
    block: Any, place: Place, vector: Vector, weights: NDArray[Any] | None
) -> Summary | None:
    """None if the block has no weight."""
    place.require_finite(block)
    (rows, width), is_sparse = block.shape, sparse.issparse(block)
    length, found = rows if is_sparse else max(_SLAB_ENTRIES // width, 1), []
    vector, filled = _filled(vector, 0, rows), _filled(weights, 1, rows)
    for first in range(0, rows, length):
        slab, v, w = (part[first : first + length] for part in (block, vector, filled))
        if w.any():
            anchor = np.zeros(width) if is_sparse else _dense(slab[np.argmax(w)])
            matrix = _inputs.matrix(slab if is_sparse else slab - anchor)
            figures = _sparsefit.summarize_block(matrix, v, w).reshape(-1, 3).T
            found.append(Summary(w.sum(), float(w @ v), anchor.copy(), *figures))
    return combine_summaries(found)


def combine_summaries(summaries: Sequence[Summary | None]) -> Summary | None:
    """By the formulas of Chan, Golub and LeVeque (The American Statistician 37, 1983)."""
    if not (parts := [part for part in summaries if part is not None]):
        return None
    weights, totals = np.array([(part.weight, part.total) for part in parts]).T
    means = np.array([part.anchor - parts[0].anchor + part.shift for part in parts])
    shift = means[0] + weights @ (means - means[0]) / weights.sum()
    spreads = [*(part.spread for part in parts), *(np.sqrt(weights)[:, None] * (means - shift))]
    product = sum(part.product for part in parts) + totals @ (means - shift)
    spread = np.hypot.reduce(spreads, axis=0)
    return Summary(weights.sum(), totals.sum(), parts[0].anchor, shift, spread, product)


def _root(rows: Vector) -> Vector:
    """The R of Householder's QR."""
    factored = lapack.dgeqrt(min(_PANEL, *rows.shape), rows, overwrite_a=True)[0]
    return np.asarray(np.triu(factored[: rows.shape[1]]))


def triangles(
    block: Any, place: Place, labels: NDArray[Any], weights: NDArray[Any] | None, beside: Vector
) -> dict[int, Triangle]:
    """The triangle of each cell that the block has rows of. `beside` has a row for each further column."""
    place.require_finite(block)
    roots, order = np.sqrt(_filled(weights, 1, len(labels))), 1 + block.shape[1] + len(beside)
    used = np.flatnonzero(roots)
    used = used[np.argsort(labels[used], kind="stable")]
    found, length = {}, max(_SLAB_ENTRIES // order, 4 * order)
    for cell in np.split(used, np.flatnonzero(np.diff(labels[used])) + 1) if len(used) else []:
        anchor = np.concatenate([_dense(block[cell[:1]])[0], beside[:, cell[0]]])
        root = np.empty((0, order))
        for first in range(0, len(cell), length):
            rows = cell[first : first + length]
            stack = np.ones((len(root) + len(rows), order), order="F")
            stack[: len(root)], new = root, stack[len(root) :]
            new[:, 1:] = np.hstack([_dense(block[rows]), beside[:, rows].T]) - anchor
            new *= roots[rows, None]
            root = _root(stack)
        found[int(labels[cell[0]])] = (anchor, root)
    return found


def combine_triangles(parts: list[dict[int, Triangle]]) -> dict[int, Triangle]:
    """The triangle of stacked triangles is that of all their rows (Demmel, Grigori, Hoemmen and Langou, SIAM Journal
    on Scientific Computing 34, 2012)."""
    found = {}
    for cell in set().union(*parts):
        own = [part[cell] for part in parts if cell in part]
        anchor, stack = own[0][0], [root.copy() for _, root in own]
        # Only the first row has a share in the column of ones, so a new anchor changes no other.
        for (old, _), root in zip(own, stack, strict=True):
            root[0, 1:] += root[0, 0] * (old - anchor)
        found[cell] = (anchor, _root(np.vstack(stack)))
    return found
