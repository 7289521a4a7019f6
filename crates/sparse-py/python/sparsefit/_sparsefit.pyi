from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]
_Callback = Callable[..., object] | None

__version__: str

def solve(parts: list[Any], response: _Vector, request: str, callback: _Callback) -> str: ...
def minimize(
    function: Callable[[_Vector], tuple[float, _Vector]],
    facts: tuple[int, bool, float | None],
    request: str,
    callback: _Callback,
) -> str: ...
def solve_batch(
    parts: list[Any], responses: _Vector, request: str
) -> tuple[_Vector, NDArray[np.int64], NDArray[np.int64], str]: ...
def fit(
    matrix: Any,
    rows: tuple[_Vector, _Vector, _Vector | None, list[tuple[str, _Vector]]],
    request: str,
    plan: str,
) -> str: ...
def concordance(rows: _Vector) -> list[float]: ...
def fills_its_support(solver: str) -> bool: ...
def rewrite_model(text: str) -> str: ...
def predict(model: str, columns: list[tuple[str, Any]], rows: int, reading: str) -> list[float]: ...

class Table:
    def __init__(
        self, columns: list[tuple[str, Any]], response: _Vector, weights: _Vector, encoding: str
    ) -> None: ...
    def describe(self) -> str: ...
