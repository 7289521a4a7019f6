"""The entries of an unknown, which Rust sees as one or more real coordinates each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Entries:
    """Real or complex numbers or, with `joint` responses, rows of as many numbers."""

    is_complex: bool = False
    joint: int | None = None

    @property
    def width(self) -> int:
        return (2 if self.is_complex else 1) * (self.joint or 1)

    def flatten(self, name: str, values: ArrayLike) -> Any:
        """The coordinates of a point that the caller gave."""
        if self == Entries() or np.ma.is_masked(values):
            return values
        array = np.asarray(values)
        if array.dtype.kind not in ("biufc" if self.is_complex else "biuf"):
            raise TypeError(f"{name} must hold {'' if self.is_complex else 'real '}numbers")
        columns = self.joint or 1
        if array.shape[1:] != (columns,) and not (array.ndim == 1 and columns == 1):
            wanted = f"a matrix of {columns} columns, as B is" if columns > 1 else "a vector"
            raise ValueError(f"{name} must be {wanted}, but has the shape {array.shape}")
        return as_real(array.ravel(), self.is_complex)

    def gather(self, coordinates: list[int], values: list[float]) -> tuple[NDArray[np.intp], Any]:
        """The entries to which these `coordinates` belong, and their values."""
        owners, offsets = np.divmod(np.array(coordinates, dtype=np.intp), self.width)
        support, positions = np.unique(owners, return_inverse=True)
        block = np.zeros((len(support), self.width))
        block[positions, offsets] = values
        numbers = block.view(np.complex128) if self.is_complex else block
        return support, numbers if self.joint else numbers[:, 0]


def as_real(vector: Any, is_complex: bool) -> Any:
    """`vector` itself or, if it `is_complex`, each number's real and then its imaginary part."""
    return np.ascontiguousarray(vector, np.complex128).view(np.float64) if is_complex else vector
