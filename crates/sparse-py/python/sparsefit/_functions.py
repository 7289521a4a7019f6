"""A caller's loss, as a function that gives its value and any part of its gradient."""

from __future__ import annotations

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from . import _inputs
from ._inputs import Vector

_DOUBLE = float(np.finfo(np.float64).eps)
_SINGLE = float(np.finfo(np.float32).eps)
#: A difference of values must be this many rounding errors, which leaves a slope three digits. Otherwise its step grows
#: by the factor below, at most so many times.
_RESOLVED, _STEP_GROWTH, _MOST_GROWTHS = 1e3, 32.0, 10


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(f'jac="{name}" needs the package {name}: pip install {name}') from error


def _by_jax(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Vector], Any]:
    """Compiled, unless the loss branches on its values. Arrays among `args` are inputs, which compile faster than constants."""
    jax = _library("jax")
    is_input = [
        isinstance(arg, (np.ndarray, jax.Array)) and arg.dtype.kind in "biufc" for arg in args
    ]
    inputs = [
        jax.numpy.asarray(arg) if own else None for arg, own in zip(args, is_input, strict=True)
    ]

    def loss(x: Any, inputs: list[Any]) -> Any:
        return fun(x, *(arg if own is None else own for arg, own in zip(args, inputs, strict=True)))

    ways = [plain := jax.value_and_grad(loss), jax.jit(plain)]

    def evaluate(x: Vector) -> Any:
        try:
            return ways[-1](x, inputs)
        except jax.errors.ConcretizationTypeError:
            if len(ways) == 1:
                raise
        del ways[-1]
        return plain(jax.numpy.asarray(x), inputs)

    return evaluate


def _by_torch(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Vector], Any]:
    """x is a tensor of doubles, or of singles if the loss does not take those."""
    torch = _library("torch")
    dtypes = [torch.float64, torch.float32]
    if torch.is_inference_mode_enabled():
        raise ValueError('jac="torch" needs gradients, which torch.inference_mode() rules out')

    def evaluate(x: Vector) -> Any:
        point = torch.tensor(x, dtype=dtypes[0], requires_grad=True)
        try:
            with torch.enable_grad():
                value = fun(point, *args)
        except RuntimeError:
            if len(dtypes) == 1:
                raise
            del dtypes[0]
        else:
            del dtypes[1:]
            if not getattr(value, "requires_grad", False):
                raise TypeError(
                    'with jac="torch", fun must compute a tensor from x by torch operations'
                )
            return value.detach().cpu().numpy(), torch.autograd.grad(value, point)[0].numpy()
        return evaluate(x)

    return evaluate


def _number(value: Any) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biufO" or value is None:
        found = f"an array of the shape {array.shape}" if array.size != 1 else repr(value)
        raise TypeError(f"the value of fun must be one real number, not {found}")
    return float(array.item())


def _rounding_unit(value: Any, gradient: Any) -> float:
    """That of the coarser type, or of single precision if the numbers have been widened from it."""
    dtypes = [np.asarray(part).dtype for part in (value, gradient)]
    units = [float(np.finfo(dtype).eps) for dtype in dtypes if dtype.kind == "f"]
    numbers = np.append(_inputs.vector("the gradient", np.atleast_1d(gradient)), _number(value))
    with np.errstate(all="ignore"):
        singles = numbers.astype(np.float32)
    # Round numbers fit in single precision too, but do not need its last bit.
    is_widened = (
        np.array_equal(singles, numbers) and np.count_nonzero(singles.view(np.uint32) & 1) > 1
    )
    return max([_SINGLE if is_widened else _DOUBLE, *units])


class Function:
    """`fun` with the gradient that `jac` names. It is evaluated at `first`, to learn its precision.

    Attributes:
        rounding_unit: That of its arithmetic, or None for double precision.
    """

    def __init__(self, fun: Callable[..., Any], jac: Any, args: Any, first: Vector) -> None:
        args = args if isinstance(args, tuple) else (args,)
        self._value: Callable[[Vector], Any] = lambda x: fun(x, *args)
        self._both: Callable[[Vector], Any] | None
        self._is_value_apart = callable(jac) or jac == "finite"
        if callable(jac):
            self._both = lambda x: (fun(x.copy(), *args), jac(x, *args))
        elif jac is True:
            self._both = self._value
        elif jac in ("jax", "torch"):
            self._both = (_by_jax if jac == "jax" else _by_torch)(fun, args)
        elif jac == "finite":
            self._both = None
        else:
            raise ValueError(
                f'jac must be True, a function, "jax", "torch" or "finite", not {jac!r}'
            )
        pair = (self._bare(first.copy()), 0.0) if self._both is None else self._pair(first.copy())
        self._unit = _rounding_unit(*pair)
        self.rounding_unit = self._unit if self._unit > _DOUBLE else None

    def _pair(self, x: Vector) -> Any:
        pair = self._both(x) if self._both else None
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise TypeError(
                'fun must return its value and its gradient; for a bare loss, give jac="jax", "torch", '
                '"finite" or a function'
            )
        return pair

    def _bare(self, x: Vector) -> Any:
        if isinstance(value := self._value(x), (tuple, list)):
            raise TypeError("fun must return its value alone, unless jac is True")
        return value

    def _difference(self, x: Vector, value: float, index: int) -> float:
        """The central difference at x, where the loss has this `value`. The first step balances truncation against rounding
        if x has the scale 1 (Nocedal and Wright, Numerical Optimization, section 8.1)."""

        def change(step: float) -> float:
            moved = x.copy()
            moved[index] += step
            with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
                return _number(self._bare(moved)) - value

        step, slope = np.cbrt(self._unit) * max(abs(x[index]), 1.0), math.nan
        for _ in range(_MOST_GROWTHS + 1):
            ahead, behind = change(step), change(-step)
            if math.isfinite(ahead - behind):
                slope = (ahead - behind) / (2 * step)
            elif math.isnan(slope):
                # The loss ends on one side, so a parabola goes through two points on the other.
                step, near = (step, ahead) if math.isfinite(ahead) else (-step, behind)
                return float((4 * near - change(2 * step)) / (2 * step))
            if not max(abs(ahead), abs(behind)) < _RESOLVED * self._unit * abs(value):
                break
            step *= _STEP_GROWTH
        return float(slope)

    def __call__(self, x: Vector, indices: list[int] | None) -> tuple[float, Vector]:
        """The value, and the gradient at `indices` or everywhere."""
        if self._both is None or (self._is_value_apart and indices == []):
            wanted = range(len(x)) if indices is None else indices
            centre = _number(self._bare(x.copy()))
            return centre, np.array(
                [self._difference(x, centre, j) for j in wanted], dtype=np.float64
            )
        value, gradient = self._pair(x)
        gradient = _inputs.vector("the gradient", gradient)
        if len(gradient) != len(x):
            raise ValueError(f"the gradient has {len(gradient)} entries, but must have {len(x)}")
        return _number(value), gradient if indices is None else gradient[indices]
