"""A Dask array or frame as a matrix. Its blocks stay on the workers, which run the functions of `_blocks`.

Rust passes several vectors as one flat array, one vector after the other.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import dask
import dask.array
import numpy as np
from numpy.typing import NDArray

from . import _blocks, _row_order
from ._inputs import Vector, is_dask, is_dask_frame, require_real

#: The results that one task combines.
_FAN_IN = 16
#: The most memory that the client's copies of a wide matrix's columns may take.
_CACHE_BYTES = 256 << 20


def _quietly() -> Any:
    """A context without the warning of a graph that holds many megabytes, as one does that carries a response."""
    # If `distributed` were first imported within the context, its defaults would be removed with this key.
    quiet = {"distributed.admin.large-graph-warning-threshold": "1 PB"}
    return dask.config.set(quiet if "distributed" in sys.modules else {})


def _return_free_memory() -> None:
    """glibc keeps freed vectors of m entries for reuse by their own thread, so they would pile up from fit to fit."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _flat(block: Any) -> Vector:
    """The columns of `block`, end to end, copied to an aligned array that no one else holds."""
    return np.array(block, dtype=np.float64, order="F").ravel(order="F")


def _task(function: Callable[..., Any], *arguments: Any) -> Any:
    return dask.delayed(function, pure=False)(*arguments)


def _literal(value: Any) -> Any:
    """`value` as one node of a graph, which Dask neither hashes nor searches for collections."""
    return dask.delayed(value, pure=False, traverse=False)


def _compute(*tasks: Any) -> Any:
    """One round."""
    with _quietly():
        return dask.compute(*tasks)


def _combined(combine: Callable[[list[Any]], Any], tasks: list[Any]) -> Any:
    """One task for all, by a tree whose shape does not depend on the workers. So neither does its rounding."""
    while len(tasks) > 1:
        tasks = [_task(combine, tasks[k : k + _FAN_IN]) for k in range(0, len(tasks), _FAN_IN)]
    return tasks[0]


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    """`values` in one byte each, if that holds them, as it does classes and the weights of a fold."""
    with np.errstate(invalid="ignore"):
        narrow = values.astype(np.uint8)
    return narrow if np.array_equal(narrow, values) else values


def localize(X: Any, columns: Sequence[Any], needs_order: bool) -> tuple[Any, ...]:
    """X, as a `Distributed` if it is Dask's, and `columns` of one entry a row in memory. It takes a round only if some
    of those are Dask's, or if the lengths of X's blocks are not known."""
    lazy = {k: each for k, each in enumerate(columns) if is_dask(each) or is_dask_frame(each)}
    is_lazy = is_dask(X) or is_dask_frame(X)
    # Collections of different kinds are computed together only as delayed objects.
    blocks, parts = (
        X.to_delayed() if is_lazy else None,
        {k: each.to_delayed() for k, each in lazy.items()},
    )
    is_sorted = is_lazy and _row_order.rests_on_index(X, blocks, needs_order) and needs_order
    are_sorted = [k for k in lazy if needs_order and _row_order.rests_on_index(lazy[k], parts[k])]
    looks, lengths = [], []
    if is_dask_frame(X) and X.ndim == 2:
        looks = [_task(_row_order.look, part) for part in blocks or ()]
    elif blocks is not None and X.ndim == 2 and np.isnan(X.shape[0]):
        lengths = [_task(lambda block: block.shape[0], row[0]) for row in blocks]
    parts = {k: list(np.ravel(own)) if is_dask(lazy[k]) else own for k, own in parts.items()}
    if looks or lengths or parts:
        looks, lengths, parts = _compute(looks, lengths, parts)
    found = [_joined(lazy[k], parts[k]) if k in lazy else each for k, each in enumerate(columns)]
    settled = [look.is_settled for look in looks if is_sorted]
    if not all(settled + [_row_order.is_settled(found[k].index) for k in are_sorted]):
        raise ValueError(_row_order.SHUFFLED)
    if is_lazy:
        X = Distributed(X, "X", lengths or [look.rows for look in looks])
        if needs_order:
            starts = accumulate((look.rows for look in looks), initial=0)
            X.looks = {start: look for start, look in zip(starts, looks, strict=False) if look.rows}
    return X, *found


def _joined(collection: Any, parts: list[Any]) -> Any:
    """The computed `parts` of an array or a frame, put together."""
    if is_dask_frame(collection):
        import pandas

        return pandas.concat(parts)
    width = len(parts) // collection.numblocks[0]
    return np.concatenate([np.hstack(parts[k : k + width]) for k in range(0, len(parts), width)])


class Distributed:
    """A matrix that is `called` A or X in errors. `lengths` are the rows of its blocks, if Dask does not know them.

    Attributes:
        source: The array or the frame.
        labels: Those of a frame's columns, or the numbers of an array's.
        ignored: The positions of the columns that count as zero, whatever they hold.
        looks: What each partition of a frame was like at first, by its first row. It is empty if order is of no account.
    """

    def __init__(self, source: Any, called: str, lengths: Sequence[int] = ()) -> None:
        _return_free_memory()
        self.source, self.called, self.is_frame = source, called, is_dask_frame(source)
        if source.ndim != 2:
            raise ValueError(f"{called} must be a matrix, but has {source.ndim} dimensions")
        if self.is_frame:
            grid, widths = [[part] for part in source.to_delayed()], [len(source.columns)]
        else:
            grid, widths = source.to_delayed().tolist(), source.chunks[1]
        lengths = lengths or source.chunks[0]
        if np.isnan([*lengths, *widths]).any():
            raise ValueError(f"{called} has chunks of unknown size; call its compute_chunk_sizes()")
        rows, self.spans = (
            [range(*ends) for ends in pairwise(np.cumsum([0, *s]).tolist())]
            for s in (lengths, widths)
        )
        self.shape = (int(sum(lengths)), int(sum(widths)))
        # A *strip* is a row of blocks. Empty ones, which a filter leaves, are dropped.
        self.strips = [
            (slice(own.start, own.stop), parts)
            for own, parts in zip(rows, grid, strict=True)
            if own
        ]
        self.labels = list(source.columns) if self.is_frame else range(self.shape[1])
        self.ignored: list[int] = []
        self.looks: dict[int, _row_order.Look] = {}
        # The most recently used columns, oldest first. Fetching one takes a round. The column cache in Rust serves only
        # refits. This one also serves the products Ax, and the columns from which Gram columns are computed.
        self.cache: dict[int, Vector] = {}
        is_wide = self.shape[1] >= self.shape[0]
        self.capacity = min(
            self.shape[1] // (4 if is_wide else 16), _CACHE_BYTES // (8 * self.shape[0] + 1)
        )

    def require_numbers(self) -> None:
        """Refuses text, categories and dates, unless they are ignored."""
        if not self.is_frame:
            return require_real(self.called, self.source.dtype)
        for j, (label, dtype) in enumerate(self.source.dtypes.items()):
            if dtype.kind not in "biuf" and j not in self.ignored:
                raise TypeError(
                    f"column {label!r} has the dtype {dtype}, but a Dask frame must hold numbers; exclude it, "
                    f"or encode it, as dask.dataframe.get_dummies(X.categorize(), drop_first=True) does"
                )
        return None

    def has_other_index(self, index: Any) -> bool:
        """Whether it is a frame with as many rows as `index` has, but with other labels."""
        return len(index) == self.shape[0] and any(
            _row_order.digest(index[first : first + look.rows]) != look.index
            for first, look in self.looks.items()
        )

    def _place(self, rows: slice, span: range) -> _blocks.Place:
        ignored = [j - span.start for j in self.ignored if j in span]
        labels = self.labels[span.start : span.stop]
        sample = self.looks[rows.start].sample if self.looks else None
        return _blocks.Place(
            self.called, rows.start, rows.stop - rows.start, labels, ignored, sample
        )

    def _blocks_of(self, k: int | None = None) -> list[tuple[slice, Any, Any]]:
        """The rows, the place and the opened block of each strip, in the `k`th span of columns or in all."""
        span = range(self.shape[1]) if k is None else self.spans[k]
        blocks = []
        for rows, parts in self.strips:
            place, own = self._place(rows, span), parts if k is None else [parts[k]]
            blocks.append((rows, _literal(place), _task(place.open, *own)))
        return blocks

    def apply(self, indices: list[int], values: Vector) -> Vector:
        if not indices:
            return np.zeros(self.shape[0])
        if len(indices) <= self.capacity and self.shape[1] >= self.shape[0]:
            return _flat(values @ self.columns(indices).reshape(len(indices), -1))
        x = np.zeros(self.shape[1])
        x[indices] = values
        parts = [
            [_task(_blocks.apply, block, x[span]) for _, _, block in self._blocks_of(k)]
            for k, span in enumerate(self.spans)
            if any(index in span for index in indices)
        ]
        return np.concatenate(
            _compute(*(_combined(sum, [*row]) for row in zip(*parts, strict=True)))
        )

    def apply_transpose(self, vectors: Vector) -> Vector:
        matrix = vectors.reshape(-1, self.shape[0])
        pieces = [_literal(np.ascontiguousarray(matrix[:, rows])) for rows, _ in self.strips]

        def product(k: int) -> Any:
            pairs = zip(self._blocks_of(k), pieces, strict=True)
            return _combined(
                sum, [_task(_blocks.apply_transpose, b, piece) for (_, _, b), piece in pairs]
            )

        return _flat(np.hstack(_compute(*map(product, range(len(self.spans))))).T)

    def columns(self, indices: list[int]) -> Vector:
        found = {index: self.cache.pop(index) for index in indices if index in self.cache}
        if missing := sorted(set(indices) - found.keys()):
            wanted = [[j - span.start for j in missing if j in span] for span in self.spans]
            parts = [
                [_task(_blocks.columns, block, own) for _, _, block in self._blocks_of(k)]
                for k, own in enumerate(wanted)
                if own
            ]
            block = np.hstack([np.vstack(part) for part in _compute(*parts)])
            found |= {index: _flat(block[:, k]) for k, index in enumerate(missing)}
        everything = list((self.cache | found).items())
        self.cache = dict(everything[max(len(everything) - self.capacity, 0) :])
        return np.concatenate([found[index] for index in indices])

    def _pieces(self, column: NDArray[Any] | None) -> list[Any]:
        """Each strip's part of `column`, along its last axis."""
        _return_free_memory()
        narrow = None if column is None else _narrow(column)
        return [None if narrow is None else _literal(narrow[..., rows]) for rows, _ in self.strips]

    def summarize(self, vector: Vector, weights: Vector | None) -> Vector:
        """Each column's mean, spread and product with `vector`."""
        rows = list(zip(self._pieces(vector), self._pieces(weights), strict=True))

        def summary(k: int) -> Any:
            pairs = zip(self._blocks_of(k), rows, strict=True)
            tasks = [
                _task(_blocks.summarize, block, place, *own) for (_, place, block), own in pairs
            ]
            return _combined(_blocks.combine_summaries, tasks)

        found = _compute(*map(summary, range(len(self.spans))))
        return _flat(
            np.hstack([[each.anchor + each.shift, each.spread, each.product] for each in found])
        )

    def triangles(
        self, labels: NDArray[Any], weights: Vector | None, beside: Vector
    ) -> list[list[Vector]]:
        """The anchor and the rows of R for each cell."""
        rows = zip(
            *map(self._pieces, (labels, weights, beside.reshape(-1, self.shape[0]))), strict=True
        )
        pairs = zip(self._blocks_of(), rows, strict=True)
        tasks = [_task(_blocks.triangles, block, place, *own) for (_, place, block), own in pairs]
        (found,) = _compute(_combined(_blocks.combine_triangles, tasks))
        return [[_flat(part.T) for part in found[cell]] for cell in range(len(found))]

    def attach(self, columns: list[Vector | None]) -> Callable[[str], list[Vector]]:
        """Leaves the response, the weights and the offset on the workers. Returns the function that takes a round."""
        pieces = zip(*map(self._pieces, columns), strict=True)
        with _quietly():
            rows = dask.persist(*(_task(list, [*own]) for own in pieces))
        blocks = [block for _, _, block in self._blocks_of()]

        def take_round(questions: str) -> list[Vector]:
            asked = _literal(questions)
            tasks = [_task(_blocks.answer, *pair, asked) for pair in zip(blocks, rows, strict=True)]
            return [_flat(part) for part in _compute(_combined(_blocks.combine_answers, tasks))[0]]

        return take_round

    def as_array(self) -> Any:
        """The matrix as a lazy array, whose rows can be picked by their positions."""
        parts = [
            dask.array.from_delayed(block, (rows.stop - rows.start, self.shape[1]), np.float64)
            for rows, _, block in self._blocks_of()
        ]
        return dask.array.concatenate(parts)

    def map_strips(
        self, function: Callable[..., Any], like: NDArray[Any], offset: Vector | None
    ) -> Any:
        """A lazy array of `function` of each strip and its offset. Its rows are `like` those of that array."""
        shared, parts = _literal(function), []
        for (rows, blocks), piece in zip(self.strips, self._pieces(offset), strict=True):
            place = self._place(rows, range(self.shape[1]))
            strip = _task(place.confirm if self.is_frame else place.open, *blocks)
            shape = (place.rows, *like.shape[1:])
            parts.append(dask.array.from_delayed(shared(strip, piece), shape, like.dtype))
        return dask.array.concatenate(parts) if parts else dask.array.from_array(like[:0])
