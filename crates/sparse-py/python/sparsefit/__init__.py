"""Minimises f(x) subject to at most s non-zero entries, and says how good the answer is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import FitWarning
from ._results import Certificate, Result
from ._row_loss import Loss
from ._solve import certify, minimize, solve, solve_batch
from ._sparsefit import __version__

if TYPE_CHECKING:
    from ._components import SparsePCA as SparsePCA
    from ._estimators import SparseClassifier as SparseClassifier
    from ._estimators import SparseRegressor as SparseRegressor
    from ._survival import SparseCox as SparseCox
    from ._uncertainty import design as design
    from ._uncertainty import infer as infer
    from ._uncertainty import stability as stability
    from ._uncertainty import substitutes as substitutes
    from ._uncertainty import validate as validate

_ON_SCIKIT_LEARN = {
    "SparseClassifier": "._estimators",
    "SparseCox": "._survival",
    "SparsePCA": "._components",
    "SparseRegressor": "._estimators",
} | dict.fromkeys(("design", "infer", "stability", "substitutes", "validate"), "._uncertainty")

# The estimators and the functions that take them are left out, so that a star import works without scikit-learn.
__all__ = [
    "Certificate",
    "FitWarning",
    "Loss",
    "Result",
    "__version__",
    "certify",
    "minimize",
    "solve",
    "solve_batch",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_SCIKIT_LEARN:
        raise AttributeError(f"module 'sparsefit' has no attribute {name!r}")
    try:
        module = import_module(_ON_SCIKIT_LEARN[name], __name__)
    except ImportError as error:
        raise ImportError(f"{name} needs scikit-learn: pip install 'sparsefit[sklearn]'") from error
    return getattr(module, name)
