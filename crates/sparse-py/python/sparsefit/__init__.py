"""Minimises f(x) subject to at most s non-zero entries, and says how good the answer is."""

from typing import TYPE_CHECKING, Any

from ._results import Certificate, FitWarning, Result
from ._solve import certify, minimize, solve, solve_batch
from ._sparsefit import __version__

if TYPE_CHECKING:
    from ._estimators import SparseClassifier as SparseClassifier
    from ._estimators import SparseRegressor as SparseRegressor

# The estimators are left out, so that a star import works without scikit-learn.
__all__ = [
    "Certificate",
    "FitWarning",
    "Result",
    "__version__",
    "certify",
    "minimize",
    "solve",
    "solve_batch",
]


def __getattr__(name: str) -> Any:
    if name not in ("SparseClassifier", "SparseRegressor"):
        raise AttributeError(f"module 'sparsefit' has no attribute {name!r}")
    try:
        from . import _estimators
    except ImportError as error:
        raise ImportError(f"{name} needs scikit-learn: pip install 'sparsefit[sklearn]'") from error
    return getattr(_estimators, name)
