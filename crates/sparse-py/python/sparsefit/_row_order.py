"""Whether a Dask collection gives its rows in one order, every time that it is computed.

A fit computes X again in every round, and y only once. After a shuffle, such as that of a merge, the rows of a partition
come in the order in which its pieces happened to arrive, and so would not meet their own y. Two things guard against that:
the graph must have no shuffle unless a sorted index settles the order, and each partition must look in every round as it
did in the first.
"""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._errors import warn

#: The names of the tasks that send rows to other partitions: on disk, from worker to worker, and through the scheduler. A
#: persisted result has none of them.
_SHUFFLE = re.compile(r"shuffle-partition|shuffle-transfer|hash-join-transfer|group-[a-z-]*shuffle")
#: The rows of a partition that are compared from round to round. They are spread evenly, so that moving a piece shows.
_SAMPLE = 64

_REMEDY = (
    "Persist the whole frame first, as in df = df.persist(), and then take X, y and any weights from it; or write it "
    "to Parquet and read it again"
)
SHUFFLED = (
    "the rows of a lazy merge, sort or other shuffle may come in another order each time that they are computed, so "
    f"those of X, y and any weights cannot be shown to be aligned. {_REMEDY}"
)
UNMATCHED = (
    "the rows of a lazy merge, sort or other shuffle may come in another order each time that they are computed, so "
    "these predictions cannot be matched to them. Persist the whole frame first, as in df = df.persist()"
)
CHANGED = (
    "a partition of X has other rows, or another order, than when it was first computed, so it is not aligned with "
    f"y. {_REMEDY}"
)


def rests_on_index(collection: Any, parts: Any, refuses: bool = True) -> bool:
    """Whether the rows of a `collection`, which has these delayed `parts`, are shuffled and then sorted by their index.

    One that is shuffled and not sorted is refused, or else gets a warning.
    """
    first = parts.flat[0] if isinstance(parts, np.ndarray) else parts[0]
    names = {key[0] if isinstance(key, tuple) else key for key in first.dask}
    is_shuffled = any(_SHUFFLE.search(str(name)) for name in names)
    if is_shuffled and not getattr(collection, "known_divisions", False):
        if refuses:
            raise ValueError(SHUFFLED)
        warn(UNMATCHED)
    return is_shuffled


def is_settled(index: Any) -> bool:
    """Whether the rows with this `index` can have one order only, given that Dask has sorted them by it."""
    return bool(index.is_monotonic_increasing and index.is_unique)


def digest(index: Any) -> int:
    """A checksum of the labels of some rows, in their order."""
    from pandas.util import hash_pandas_object

    return zlib.crc32(hash_pandas_object(index).to_numpy())


def sample(part: Any) -> int:
    """A checksum of the numbers in some rows of a partition."""
    rows = part.iloc[:: len(part) // _SAMPLE + 1].select_dtypes(["number", "bool"], "timedelta")
    return zlib.crc32(rows.to_numpy(np.float64, na_value=np.nan).tobytes())


@dataclass(frozen=True)
class Look:
    """What a partition of a frame was like when it was first computed."""

    rows: int
    sample: int
    index: int
    is_settled: bool


def look(part: Any) -> Look:
    return Look(len(part), sample(part), digest(part.index), is_settled(part.index))
