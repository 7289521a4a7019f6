"""Finds the compiled half that has an objective and a solver: the package's own, or that of a plugin's wheel."""

from __future__ import annotations

import json
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from . import _sparsefit

#: The group of entry points in which a wheel lists the module that `sparse_py::module!` defines.
_GROUP = "sparsefit.plugins"


@cache
def _plugins() -> tuple[list[Any], list[str]]:
    """The modules of the installed plugins, and why each of the others cannot be used."""
    modules, faults = [], []
    for entry in sorted(entry_points(group=_GROUP), key=lambda entry: entry.name):
        try:
            module = entry.load()
        except ImportError as error:
            faults.append(f"the plugin {entry.name} cannot be imported ({error})")
            continue
        # The two halves share no stable interface.
        if (version := getattr(module, "__version__", None)) == _sparsefit.__version__:
            modules.append(module)
        else:
            faults.append(
                f"the plugin {entry.name} was built for Sparsefit {version}, but this is {_sparsefit.__version__}"
            )
    return modules, faults


def engine(objective: Any = None, solver: Any = None) -> Any:
    """The first module that has both names. If none has, it is one that will refuse them, and list those that it has."""
    names = [name if isinstance(name, str) else None for name in (objective, solver)]
    if _sparsefit.has(*names):
        return _sparsefit
    modules, faults = _plugins()
    if found := [module for module in modules if module.has(*names)]:
        if len(found) > 1:
            sources = " and ".join(module.__name__ for module in found)
            raise ValueError(f"{_wanted(names)} is offered by both {sources}; uninstall one")
        return found[0]
    if faults:
        raise ValueError(f"{_wanted(names)} is not available, and {'; '.join(faults)}")
    return next(
        (m for m in modules if m.has(names[0], None)), modules[0] if modules else _sparsefit
    )


def _wanted(names: list[str | None]) -> str:
    objective, solver = names
    return f"solver {solver!r}" if _sparsefit.has(objective, None) else f"objective {objective!r}"


@cache
def traits(objective: str) -> dict[str, Any]:
    """The `target`, the `sides` and the `settings` of a registered objective, and whether it `refuses_negatives`."""
    found: dict[str, Any] = json.loads(engine(objective).traits(objective))
    return found
