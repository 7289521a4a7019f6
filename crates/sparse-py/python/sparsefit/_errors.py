"""The package's own warning and exception."""

import sys
import warnings


class FitWarning(UserWarning):
    """A fit should not be used as it stands: separation, a time limit, overdispersion, a false adjoint, or rows or weights
    that may not be what was meant."""


class OptionError(ValueError, TypeError):
    """An option is unknown, or is refused for this objective, solver or data."""


def warn(text: str) -> None:
    """Gives a `FitWarning` at the line that called this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, FitWarning, stacklevel=level)
