"""The package's own warning and exception."""


class FitWarning(UserWarning):
    """A fit should not be used as it stands: separation, a time limit, overdispersion or a false adjoint."""


class OptionError(ValueError, TypeError):
    """An option is unknown, or is refused for this objective, solver or data."""
