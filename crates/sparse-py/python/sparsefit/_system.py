"""The matrix and the measurements of `solve`, `certify` and `solve_batch`."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from . import _inputs
from ._entries import Entries, as_real
from ._inputs import Vector
from ._operators import SideBySide, operator


class System:
    """Brings A and b into the forms that the compiled half takes, and enters in `request` what they are.

    Attributes:
        parts: No matrix, a matrix, or the real and the imaginary part of one.
        rows: The measurements, one column after the other, and their weights if they have any.
        entries: What the entries of the unknown are.
        unknowns: The number of columns of A.
    """

    def __init__(self, A: Any, b: Any, request: dict[str, Any], is_batch: bool = False) -> None:
        settings = request["settings"]
        norms = settings.pop("norms", None)
        _, b, weights = _inputs.localize(None, b, settings.pop("weights", None))
        if _inputs.is_dask_frame(A):
            (A,) = _inputs.localize(A)
            A.require_numbers()
        is_joint = False if is_batch else settings.pop("joint", False)
        if not isinstance(is_joint, (bool, np.bool_)):
            raise TypeError(f"joint must be True or False, not {is_joint!r}")
        is_operator, is_phase = hasattr(A, "matvec"), request["objective"] == "phase-retrieval"
        if is_batch and "joint" in settings:
            raise TypeError("a batch shares no support; call solve with joint=True")
        if norms is not None and not is_operator:
            raise TypeError("norms is for a LinearOperator; those of a matrix are known")
        if norms is not None and is_phase:
            raise TypeError("phase retrieval takes no norms")
        self.parts: list[Any] = []
        self.entries = Entries()
        if A is None:
            if is_joint or is_batch:
                raise TypeError("several responses need a matrix")
            if weights is not None:
                raise TypeError("weights are for the rows of a matrix, and there is none")
            if np.ndim(b) == 2 and min(np.shape(b)) > 1:
                settings.setdefault("grid", np.shape(b))
            self.rows: tuple[Vector, Vector | None] = (_inputs.vector("b", np.ravel(b)), None)
            return

        if not (
            is_operator or _inputs.is_dask(A) or _inputs.is_distributed(A) or sparse.issparse(A)
        ):
            A = np.asanyarray(A)
        if len(A.shape) != 2:
            raise ValueError(f"A must be a matrix, but has the shape {A.shape}")
        has_complex_rows = np.dtype(getattr(A, "dtype", None)).kind == "c"
        b = b.toarray() if sparse.issparse(b) else np.asanyarray(b)
        is_complex = bool(not is_phase and (has_complex_rows or np.iscomplexobj(b)))
        response, count = _measurements(b, A.shape[0], is_complex, bool(is_joint or is_batch))
        self.is_complex = is_complex
        joint = count if is_joint else None
        if weights is not None:
            weights = _inputs.vector("weights", weights)
            if len(weights) != A.shape[0]:
                raise ValueError(f"weights has {len(weights)} entries, but A has {A.shape[0]} rows")
            if not (is_valid := np.isfinite(weights) & (weights >= 0)).all():
                row = np.argmin(is_valid)
                raise ValueError(
                    f"weights[{row}] is {weights[row]}, but must be finite and not negative"
                )
            weights = np.tile(np.repeat(weights, 2 if is_complex else 1), joint or 1)
        self.rows = (response, weights)
        request |= {"is_complex": is_complex, "joint": joint}
        self.entries = Entries(is_complex or settings.get("complex_signal") is True, joint)
        if self.entries.is_complex and any(
            end != [None, None] for end in request.get("bounds", [])
        ):
            raise ValueError("bounds and nonneg need real unknowns, but these are complex")

        if is_phase and has_complex_rows:
            settings["complex"] = True
        if is_operator:
            self.parts = [operator(SideBySide(A) if is_phase and has_complex_rows else A, norms)]
        else:
            parts = [A.real, A.imag] if has_complex_rows else [A]
            self.parts = [_inputs.matrix(part) for part in parts]
        self.unknowns = int(A.shape[1])

    def point(self, name: str, values: Any) -> Vector:
        """The coordinates of a point that the caller gave."""
        flat = self.entries.flatten(name, values)
        is_own_count = self.entries != Entries() and self.entries.is_complex == self.is_complex
        if is_own_count and len(values) != self.unknowns:
            raise ValueError(f"{name} has {len(values)} entries, but A has {self.unknowns} columns")
        return _inputs.vector(name, flat)


def _measurements(b: Any, rows: int, is_complex: bool, are_several: bool) -> tuple[Vector, int]:
    """The columns of `b` end to end, and their number."""
    name = "B" if are_several else "b"
    if np.ma.is_masked(b):
        raise ValueError(f"{name} has masked entries")
    if are_several and (b.ndim != 2 or len(b) != rows):
        raise ValueError(f"B has the shape {b.shape}, but must be a matrix of {rows} rows, as A is")
    if not are_several and b.ndim != 1 and b.shape[1:] != (1,):
        hint = "; for several columns, use solve_batch or joint=True" if b.ndim == 2 else ""
        raise ValueError(f"b must be a vector, but has the shape {b.shape}{hint}")
    if is_complex and len(b) != rows:
        raise ValueError(f"b has {len(b)} entries, but A has {rows} rows")
    flat = as_real(np.asarray(b).ravel(order="F"), is_complex)
    return _inputs.vector(name, flat), b.shape[1] if are_several else 1
