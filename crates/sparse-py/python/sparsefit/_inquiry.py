"""What an estimator asks of its data besides a fit."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from ._request import Request


class Inquiry:
    """Questions on uncertainty, which take the place of the next fit of an estimator.

    Attributes:
        questions: Those of the request.
        model: The fitted model that they are about, if there is one.
        reply: The answers, once they have been sent.
    """

    def __init__(self, questions: dict[str, Any], model: dict[str, Any] | None) -> None:
        self.questions, self.model = questions, model
        self.reply: dict[str, Any] = {}

    def send(self, request: Request, arguments: tuple[Any, ...]) -> None:
        task = json.dumps({"ask": self.model})
        self.reply = json.loads(request.engine.fit(*arguments, request.call, task))


class LazyResiduals:
    """Holds on to the data until a prediction interval is first asked for, or the model is saved or pickled."""

    def __init__(self, compute: Callable[[], dict[str, Any] | None]) -> None:
        """`compute` gives the residuals of the model file, or None if the data has changed."""
        self.state: Callable[[], dict[str, Any] | None] | dict[str, Any] | None = compute

    def get(self) -> dict[str, Any]:
        if callable(self.state) and (found := self.state()) is not None:
            self.state = found
        if not isinstance(self.state, dict):
            raise ValueError(
                "the model has no intervals, since its data has changed or is gone, or has too few rows; fit it again"
            )
        return self.state

    def if_possible(self) -> dict[str, Any] | None:
        try:
            return self.get()
        # The data may have been on a cluster that is closed.
        except Exception:
            return None

    def __getstate__(self) -> dict[str, Any]:
        return {"state": self.if_possible()}
