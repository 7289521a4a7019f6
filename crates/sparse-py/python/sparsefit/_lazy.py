"""Arguments that may be Dask's. Dask is imported only if one is."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._errors import warn
from ._inputs import is_dask, is_dask_frame, is_distributed, require_real


def warn_of_index(column: Any) -> None:
    """Says that a pandas `column` does not have the index of X."""
    name = getattr(column, "name", None)
    warn(
        f"the index of {'y or of another argument' if name is None else repr(name)} differs from that of X. Rows are "
        f"matched by position, and never by label; align them with .loc[X.index], or pass .to_numpy() if the order "
        f"is right"
    )


def localize(X: Any, *columns: Any, needs_order: bool = True) -> tuple[Any, ...]:
    """X, as a `Distributed` if it is Dask's, and `columns` of one entry a row in memory. A masked entry of X becomes a gap.

    If the caller `needs_order`, a Dask collection whose rows could come in any order is refused.
    """
    if any(np.ma.isMaskedArray(column) and np.ma.is_masked(column) for column in columns):
        raise ValueError(
            "the target, or another argument with an entry for each row, has masked entries"
        )
    if np.ma.isMaskedArray(X) and np.ma.is_masked(X):
        X = np.ma.filled(X.astype(np.result_type(X.dtype, np.float32)), np.nan)
    if not any(is_dask(each) or is_dask_frame(each) for each in (X, *columns)):
        indexed = (column for column in columns if hasattr(X, "iloc") and hasattr(column, "iloc"))
        for column in indexed:
            if len(column) == len(X) and not column.index.equals(X.index):
                warn_of_index(column)
        return X, *columns
    from . import _distributed

    found = _distributed.localize(X, columns, needs_order)
    if not is_distributed(found[0]):
        return localize(*found)
    for column in found[1:]:
        if hasattr(column, "iloc") and found[0].has_other_index(column.index):
            warn_of_index(column)
    return found


def distributed(A: Any) -> Any:
    """The matrix of `solve`, as a `Distributed` if it is Dask's."""
    if is_dask_frame(A):
        (A,) = localize(A)
        A.require_numbers()
    elif is_dask(A) and A.ndim == 2:
        from ._distributed import Distributed
        from ._row_order import rests_on_index

        require_real("A", A.dtype)
        # An array has no index, so this refuses any shuffle.
        rests_on_index(A, A.to_delayed())
        return Distributed(A, "A")
    return A
