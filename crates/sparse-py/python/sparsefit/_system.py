"""The matrix and the measurements of `solve`, `certify` and `solve_batch`."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from . import _inputs, _lazy
from ._engines import traits
from ._inputs import Vector
from ._operators import SideBySide, operator

#: The columns of an array end to end, its rows and its columns, and whether it is complex.
Array = tuple[Vector, int, int, bool]


def array(name: str, values: Any) -> Array:
    """A real or complex vector or matrix."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries")
    values = values.toarray() if sparse.issparse(values) else np.asarray(values)
    if values.ndim not in (1, 2):
        raise ValueError(f"{name} must be a vector or a matrix, but has the shape {values.shape}")
    flat, is_complex = values.ravel(order="F"), values.dtype.kind == "c"
    if is_complex:
        flat = np.ascontiguousarray(flat, np.complex128).view(np.float64)
    return (
        _inputs.vector(name, flat),
        len(values),
        1 if values.ndim == 1 else values.shape[1],
        is_complex,
    )


def labels(values: Any, axis: str) -> list[str]:
    """The "columns" or the "index" of a pandas object, if they are distinct names."""
    is_pandas = hasattr(values, "iloc") and not _inputs.is_dask(values)
    found = list(getattr(values, axis, [])) if is_pandas else []
    are_names = all(isinstance(name, str) for name in found) and len(set(found)) == len(found)
    return found if are_names else []


def in_order(values: Any, names: list[str]) -> Any:
    """`values` in the order of `names`, if its index has just those."""
    return values.loc[names] if names and set(labels(values, "index")) == set(names) else values


class System:
    """A and b in the forms that the compiled half takes. It takes `weights`, `norms` and `joint` out of `keywords`.

    Attributes:
        parts: No matrix, a matrix, or the real and the imaginary part of one.
        measurements, weights: b, and the weights of its rows if they have any.
        responses: What the columns of b stand for.
    """

    def __init__(
        self, A: Any, b: Any, objective: Any, keywords: dict[str, Any], is_batch: bool = False
    ) -> None:
        norms, is_joint = keywords.pop("norms", None), keywords.pop("joint", False)
        if not isinstance(is_joint, (bool, np.bool_)):
            raise TypeError(f"joint must be True or False, not {is_joint!r}")
        if is_batch and is_joint:
            raise TypeError("a batch shares no support; call solve with joint=True")
        self.responses = "batch" if is_batch else "joint" if is_joint else "one"
        _, b, weights = _lazy.localize(None, b, keywords.pop("weights", None))
        self.weights = None if weights is None else _inputs.vector("weights", weights)
        self.parts = [] if A is None and norms is None else _parts(A, norms, objective, keywords)
        shape = b.shape if sparse.issparse(b) else np.shape(b)
        if A is not None and self.responses != "one" and len(shape) != 2:
            raise ValueError(
                f"B has the shape {shape}, but must be a matrix with as many rows as A"
            )
        if A is not None and self.responses == "one" and shape[1:] not in ((), (1,)):
            hint = "; for several columns, use solve_batch or joint=True" if len(shape) == 2 else ""
            raise ValueError(f"b must be a vector, but has the shape {shape}{hint}")
        self.measurements = array("b" if self.responses == "one" else "B", b)


def _parts(A: Any, norms: Any, objective: Any, settings: dict[str, Any]) -> list[Any]:
    A, is_operator = _lazy.distributed(A), hasattr(A, "matvec")
    if norms is not None and not is_operator:
        raise TypeError("norms is for a LinearOperator; those of a matrix are known")
    if not (is_operator or _inputs.is_distributed(A) or sparse.issparse(A)):
        A = np.asanyarray(A)
    if len(A.shape) != 2:
        raise ValueError(f"A must be a matrix, but has the shape {A.shape}")
    is_complex = np.dtype(getattr(A, "dtype", None)).kind == "c"
    if not is_operator:
        return [_inputs.matrix(part) for part in ([A.real, A.imag] if is_complex else [A])]
    # An objective with this setting takes the two parts of its matrix side by side, and an operator has no parts.
    if isinstance(objective, str) and "complex" in traits(objective)["settings"]:
        if norms is not None:
            raise TypeError(f"objective {objective!r} takes no norms")
        if is_complex:
            A, settings["complex"] = SideBySide(A), True
    return [operator(A, norms)]
