"""The command line's report of a fit, for people."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _sparsefit
from ._results import Certificate, has_value, parse_certificate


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

    def __init__(self, fields: list[Any], examine: Callable[[], str]) -> None:
        self.path, self.details = fields
        self.examine: Callable[[], str] | None = examine if "path" in self.path else None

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
                for step, found in zip(steps, json.loads(self.examine()), strict=True):
                    if has_value(found, step["value"]):
                        step["certificate"] = parse_certificate(found)._report()
                self.examine = None
            for step in [
                self.path,
                *(step for step in steps if step["sparsity"] == model.sparsity_),
            ]:
                step["certificate"] = chosen._report()
        more = {"labels": model._model.get("labels", [])}
        if model.alternatives_ is not None:
            more |= {
                "alternatives": model.alternatives_,
                "alternatives_proven": model.alternatives_proven_,
            }
        report = json.dumps([self.path | more, self.details])
        sentences = json.dumps([f"Note: {note}" for note in notes])
        return Summary(*_sparsefit.regression_page(report, list(model.term_names_), sentences))


def of_coefficients(model: Any) -> Summary:
    """All that a model file or a pickle of 0.1.0 has to show."""
    fields, names = model._model, model.term_names_
    coef, intercepts = np.atleast_2d(model.coef_), np.atleast_1d(model.intercept_)
    rows: list[tuple[str, Any]] = [("(intercept)", intercepts)] if intercepts.any() else []
    labels = fields.get("labels", [])
    rows += [
        (f"({labels[k]} | {labels[k + 1]})", [at])
        for k, at in enumerate(fields.get("thresholds", []))
    ]
    rows += [(names[j], coef[:, j]) for j in model.support_]
    cells = [[name, *(f"{entry: .7g}" for entry in entries)] for name, entries in rows]
    sections = [
        f"{fields['objective']}, {len(model.support_)} of {len(names)} columns",
        {
            "has_header": True,
            "rows": [["column", *(labels if len(coef) > 1 else ["coefficient"])], *cells],
        },
        "A saved model keeps no path and no certificate.",
    ]
    return Summary(*_sparsefit.page(json.dumps(sections)))
