"""The command line's report of a fit, for people."""

from __future__ import annotations

import json
from collections.abc import Callable
from html import escape
from typing import Any

from . import _sparsefit
from ._results import Certificate


class Summary(str):
    """A report. It is its own text, and a notebook shows it as tables."""

    html: str

    def __new__(cls, text: str, html: str = "") -> Summary:
        summary = super().__new__(cls, text)
        summary.html = html
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


class Report:
    """The report of a regression, whose certificates are filled in when it is shown.

    `examine` gives those of the path's sizes. It holds on to the data until then, and is not pickled.
    """

    def __init__(self, fields: list[Any], examine: Callable[[], list[Any]]) -> None:
        self.path, self.details = fields
        self.examine: Callable[[], list[Any]] | None = examine if "path" in self.path else None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"examine": None}

    def summary(self, model: Any) -> Summary:
        notes, steps = list(model.notes_), self.path.get("path", [])
        try:
            chosen: Certificate = model.certificate_
        except ValueError as error:
            notes.append(f"there is no certificate, since {error}")
        else:
            if self.examine is not None:
                for step, found in zip(steps, self.examine(), strict=True):
                    step["certificate"] = found or step["certificate"]
                self.examine = None
            for step in [
                self.path,
                *(step for step in steps if step["sparsity"] == model.sparsity_),
            ]:
                step["certificate"] = chosen._report()
        # The report in a pickle of 0.2.0 lacks these.
        more = {"labels": model._model.get("labels", [])}
        if model.alternatives_ is not None:
            more |= {
                "alternatives": model.alternatives_,
                "alternatives_proven": model.alternatives_proven_,
            }
        report = json.dumps([self.path | more, self.details])
        names = list(model.term_names_)
        if found := self.path.get("dictionary", {}).get("working_set"):
            names[self.path["columns"] - len(found) :] = found
        return Summary(*_sparsefit.regression_page(report, names, notes))


def of_coefficients(model: Any) -> Summary:
    """All that a model file or a pickle of 0.1.0 has to show."""
    return Summary(*_sparsefit.model_page(json.dumps(model._model), list(model.term_names_)))


def joined(summaries: dict[str, Any]) -> Summary:
    """The `summaries` of several responses, each below its name."""
    text = "\n".join(f"Target {name}\n\n{own}" for name, own in summaries.items())
    return Summary(
        text,
        "".join(f"<h4>Target {escape(name)}</h4>{own.html}" for name, own in summaries.items()),
    )
