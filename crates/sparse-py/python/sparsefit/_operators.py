"""SciPy and PyLops operators, as two functions on real vectors."""

from __future__ import annotations

import threading
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import FitWarning

Vector = NDArray[np.float64]

# The two sides of the adjoint test may differ by this share of their typical size. That is far above the
# rounding of single precision, and far below what a missing conjugate or scale factor gives.
_ADJOINT_MISMATCH = 1e-3
# Stated norms count as exact if those that are tested agree to this share, which rounding stays below.
_EXACT_NORM = 1e-12
# They serve as estimates if those agree to this share, which is about the error of our own estimates.
_APPROXIMATE_NORM = 0.25
_TESTED_NORMS = 4
# An operator works in single precision if it returns such numbers, or if the adjoint test is off by this share,
# which is far above the rounding of doubles. A product is then taken to be off by a few of its roundings.
_SINGLE_MISMATCH = 1e-11
_SINGLE_ERROR = 4 * float(np.finfo(np.float32).eps)
# Beyond this size a trial point may overflow in an operator that has no fault.
_MODEST = 1e15


class Products:
    """An operator need not be thread-safe, so one product runs at a time.

    Where the operator is complex, a vector holds each number as its real and then its imaginary part.
    """

    def __init__(self, operator: Any) -> None:
        self.operator = operator
        self.is_complex = np.dtype(getattr(operator, "dtype", None)).kind == "c"
        self.parts = 2 if self.is_complex else 1
        self.shape = (self.parts * int(operator.shape[0]), self.parts * int(operator.shape[1]))
        self.lock = threading.Lock()
        self.is_single = False

    def _multiply(self, method: str, vector: Vector) -> Vector:
        with self.lock:
            given = vector.view(np.complex128) if self.is_complex else vector
            product = getattr(self.operator, method)(given)
            if np.iscomplexobj(product) and not self.is_complex:
                raise TypeError("the operator returned complex numbers, but its dtype is real")
            # The copy is aligned, and no one else holds it.
            own = np.array(product, dtype=np.complex128 if self.is_complex else np.float64)
            self.is_single |= np.asarray(product).dtype in (np.float32, np.complex64)
        if not (is_finite := np.isfinite(own.ravel())).all() and np.abs(vector).max() < _MODEST:
            entry, name = np.argmin(is_finite), "Ax" if method == "matvec" else "Aᵀv"
            found = "NaN" if np.isnan(own.flat[entry]) else own.flat[entry]
            raise ValueError(f"A gives {found} in entry {entry} of {name}")
        return own.ravel().view(np.float64)

    def apply(self, x: Vector) -> Vector:
        return self._multiply("matvec", x)

    def apply_transpose(self, vector: Vector) -> Vector:
        return self._multiply("rmatvec", vector)

    def check_adjoint(self) -> None:
        """Warns unless ⟨Au, v⟩ = ⟨u, Aᴴv⟩ for two random vectors."""
        random = np.random.default_rng(0)
        v, u = (random.standard_normal(length) for length in self.shape)
        image, back = self.apply(u.copy()), self.apply_transpose(v.copy())
        # Rust names the fault of a wrong length.
        if (len(image), len(back)) != self.shape or 0 in self.shape:
            return
        with np.errstate(all="ignore"):
            left, right = np.sum(image * v), np.sum(u * back)
            typical = np.sqrt(np.sum(image**2)) + np.sqrt(np.sum(back**2))
            is_mismatched = abs(left - right) > _ADJOINT_MISMATCH * typical
            self.is_single |= not is_mismatched and abs(left - right) > _SINGLE_MISMATCH * typical
        if is_mismatched:
            message = (
                f"the operator's rmatvec is not the adjoint of its matvec: for two random vectors, "
                f"⟨Au, v⟩ is {left:.6g} but ⟨u, Aᴴv⟩ is {right:.6g}. Neither the answer nor its "
                f"certificate can be trusted"
            )
            warnings.warn(message, FitWarning, stacklevel=5)

    def checked_norms(self, stated: Any) -> tuple[Vector, bool]:
        """A norm for each column, and whether a test of a few finds them exact."""
        columns, array = self.shape[1] // self.parts, np.asarray(stated)
        if array.dtype.kind not in "iuf" or array.shape not in ((), (columns,)):
            raise ValueError(f"norms must be a real number, or one for each of {columns} columns")
        norms = np.array(np.broadcast_to(array, columns), dtype=np.float64)
        if not (is_valid := np.isfinite(norms) & (norms >= 0)).all():
            index = int(np.argmin(is_valid))
            raise ValueError(
                f"norms[{index}] is {norms[index]}, but must be finite and not negative"
            )
        # The columns at the ends are the likeliest exceptions, and a zero would keep its column out.
        drawn = np.random.default_rng(0).choice(columns, min(columns, _TESTED_NORMS - 2))
        tested: set[int] = {0, columns - 1, int(np.argmin(norms)), *drawn.tolist()}
        is_exact = True
        for index in sorted(tested):
            unit = np.zeros(self.shape[1])
            unit[self.parts * index] = 1
            measured = float(np.sqrt(np.sum(self.apply(unit) ** 2)))
            error = abs(measured - norms[index]) - _EXACT_NORM * norms.max() * (norms[index] == 0)
            if error > _APPROXIMATE_NORM * measured:
                raise ValueError(
                    f"norms gives column {index} the norm {norms[index]:.6g}, but it has "
                    f"{measured:.6g}. Leave norms out to have them estimated"
                )
            is_exact &= bool(error <= _EXACT_NORM * measured)
        return norms, is_exact


class SideBySide:
    """The real matrix [Re D, Im D] of a complex operator D, as phase retrieval takes it."""

    def __init__(self, operator: Any) -> None:
        self.operator = operator
        self.shape = (operator.shape[0], 2 * operator.shape[1])
        self.dtype = np.dtype(np.float64)

    def matvec(self, x: Vector) -> Any:
        left, right = np.split(x, 2)
        return np.real(self.operator.matvec(left - 1j * right))

    def rmatvec(self, vector: Vector) -> Any:
        product = np.ravel(self.operator.rmatvec(vector.astype(np.complex128)))
        return np.concatenate([product.real, -product.imag])


def operator(A: Any, norms: Any = None) -> tuple[Any, ...]:
    """An operator in the form that the compiled half takes."""
    products = Products(A)
    products.check_adjoint()
    checked = None if norms is None or 0 in products.shape else products.checked_norms(norms)
    error = _SINGLE_ERROR if products.is_single else 0.0
    return products, products.shape, products.is_complex, error, checked
