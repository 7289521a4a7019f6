"""Arguments that may be Dask's. Dask is imported only if one is."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._inputs import is_dask, is_dask_frame, require_real


def localize(X: Any, *columns: Any) -> tuple[Any, ...]:
    """X, as a `Distributed` if it is Dask's, and `columns` of one entry a row in memory. A masked entry of X becomes a gap."""
    if any(np.ma.isMaskedArray(column) and np.ma.is_masked(column) for column in columns):
        raise ValueError(
            "the target, or another argument with an entry for each row, has masked entries"
        )
    if np.ma.isMaskedArray(X) and np.ma.is_masked(X):
        X = np.ma.filled(X.astype(np.result_type(X.dtype, np.float32)), np.nan)
    if not any(is_dask(each) or is_dask_frame(each) for each in (X, *columns)):
        return X, *columns
    from . import _distributed

    return _distributed.localize(X, *columns)


def distributed(A: Any) -> Any:
    """The matrix of `solve`, as a `Distributed` if it is Dask's."""
    if is_dask_frame(A):
        (A,) = localize(A)
        A.require_numbers()
    elif is_dask(A) and A.ndim == 2:
        from ._distributed import Distributed

        require_real("A", A.dtype)
        return Distributed(A, "A")
    return A
