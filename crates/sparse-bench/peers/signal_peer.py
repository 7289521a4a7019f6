"""Recovers a signal with SPGL1 or an image with PyLops, once for every line on standard input.

Usage: signal_peer.py FILE NAME, where NAME is that of the workload. The file holds doubles: the
lengths of four arrays, and then the arrays. They are the measured rows, the random signs, the response
and the true coefficients. A complex number takes two doubles. Each run prints one line: either JSON
with the seconds, the products and the distance from the truth, or the reason why there is no answer.
"""

from __future__ import annotations

import json
import math
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# SPGL1 stops once the residual is below this share of the response.
SPGL1_TOLERANCE = 1e-5
# It is far more than SPGL1 needs here, and ends a run that does not converge.
SPGL1_ITERATIONS = 1000
# PyLops takes three products an iteration, one of them to record the cost. This stays within 400.
FISTA_ITERATIONS = 133
# The hard threshold falls geometrically between these two, in grey levels.
FISTA_THRESHOLDS = (400.0, 12.0)
WAVELET, LEVELS, MODE = "db4", 3, "periodization"


@dataclass
class Measurement:
    """Chosen rows of a unitary transform, with a count of the products."""

    transform: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    rows: Array
    columns: int
    products: int = 0

    def forward(self, x: Array) -> Array:
        self.products += 1
        return self.transform(x.ravel())[self.rows]

    def adjoint(self, v: Array) -> Array:
        self.products += 1
        whole = np.zeros(self.columns, dtype=v.dtype)
        whole[self.rows] = v.ravel()
        return self.inverse(whole)


def transforms(name: str, signs: Array) -> tuple[Callable[[Array], Array], ...]:
    """The unitary transform of a workload, and its inverse."""
    from scipy import fft

    if name == "dct-large":
        return lambda x: fft.idct(x, norm="ortho"), lambda v: fft.dct(v, norm="ortho")
    if name == "fourier-complex":
        return lambda x: fft.fft(x, norm="ortho"), lambda v: fft.ifft(v, norm="ortho")

    import pywt

    shape = (math.isqrt(signs.size),) * 2
    signs = signs.reshape(shape)
    workers = int(os.environ.get("OMP_NUM_THREADS", "1"))
    layout = pywt.coeffs_to_array(pywt.wavedec2(signs, WAVELET, MODE, LEVELS))[1]

    def transform(x: Array) -> Array:
        bands = pywt.array_to_coeffs(x.reshape(shape), layout, "wavedec2")
        image = pywt.waverec2(bands, WAVELET, MODE)
        return np.ravel(fft.dctn(signs * image, norm="ortho", workers=workers))

    def inverse(v: Array) -> Array:
        image = signs * fft.idctn(v.reshape(shape), norm="ortho", workers=workers)
        return np.ravel(pywt.coeffs_to_array(pywt.wavedec2(image, WAVELET, MODE, LEVELS))[0])

    return transform, inverse


def basis_pursuit(a: Measurement, response: Array) -> Array:
    """The least ‖x‖₁ with Ax = b (van den Berg and Friedlander, 2008)."""
    from scipy.sparse.linalg import LinearOperator
    from spgl1 import spgl1

    shape = (response.size, a.columns)
    operator = LinearOperator(shape, a.forward, a.adjoint, dtype=response.dtype)
    x = spgl1(
        operator,
        response,
        iscomplex=np.iscomplexobj(response),
        bp_tol=SPGL1_TOLERANCE,
        iter_lim=SPGL1_ITERATIONS,
    )[0]
    return np.asarray(x)


def hard_fista(a: Measurement, response: Array) -> Array:
    """FISTA (Beck and Teboulle, 2009) with hard thresholds."""
    from pylops import FunctionOperator
    from pylops.optimization.sparsity import fista

    operator = FunctionOperator(a.forward, a.adjoint, response.size, a.columns)
    # The rows are orthonormal, so the step is 1. PyLops then cuts at the square root of eps · decay.
    decay = np.geomspace(*FISTA_THRESHOLDS, FISTA_ITERATIONS) ** 2
    x = fista(
        operator, response, niter=decay.size, eps=1.0, alpha=1.0, threshkind="hard", decay=decay
    )[0]
    return np.asarray(x)


def serve(path: str, name: str) -> None:
    numbers = np.fromfile(path, dtype="<f8")
    arrays: list[Array] = np.split(numbers[4:], np.cumsum(numbers[:3]).astype(int))
    rows, signs, response, truth = arrays
    if name == "fourier-complex":
        response, truth = response.view(complex), truth.view(complex)
    transform, inverse = transforms(name, signs)
    solve = hard_fista if name == "image" else basis_pursuit
    for _ in sys.stdin:
        a = Measurement(transform, inverse, rows.astype(int), truth.size)
        start = time.perf_counter()
        x = solve(a, response)
        seconds = time.perf_counter() - start
        distance = float(np.linalg.norm(x - truth))
        answer = {"seconds": seconds, "products": a.products, "distance": distance}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    try:
        serve(*sys.argv[1:])
    except ImportError as error:
        print(f"missing: {error}")
    except Exception as error:
        print(f"failed: {error!r}")
