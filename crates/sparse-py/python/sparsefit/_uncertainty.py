"""How sure a model is.

Each function takes an estimator, fitted or not, and the arguments of its `fit`. The estimator stays as it is. Its `seed`,
`cv`, `time_limit`, `threads` and `verbose` hold here too.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _parameters, _plots
from ._errors import warn
from ._inputs import Vector
from ._inquiry import Inquiry
from ._regression import Regression

#: The columns of a coefficient table that hold no numbers.
_TEXTS = ("term", "output", "reference", "caveat")
_NUMBERS = (
    "coefficient",
    "std_error",
    "lower",
    "upper",
    "p_value",
    "ratio",
    "ratio_lower",
    "ratio_upper",
    "rows",
    "events",
    "reference_rows",
    "reference_events",
    "model_error",
    "sandwich_error",
    "spread",
    "index",
)


class _Answer:
    """It prints as a report, and a notebook shows it as a table."""

    def __init__(self, reply: dict[str, Any], key: str) -> None:
        self._text, self._html = reply["page"]
        (self._picture,) = reply["pictures"]
        self.notes: list[str] = reply[key]["notes"]

    def __repr__(self) -> str:
        return str(self._text)

    def _repr_html_(self) -> str:
        return str(self._html)

    def plot(self, ax: Any = None) -> Any:
        """Draws it, on the axes `ax` if they are given, and returns the Matplotlib figure."""
        return _plots.picture(self._picture, ax)


class Inference(_Answer):
    """A coefficient table. `plot` draws its intervals.

    Attributes:
        table: A dict of columns, of which `pandas.DataFrame` makes a frame. They are `term`, `coefficient`, `std_error`,
            `lower`, `upper` and `p_value`; `ratio`, `ratio_lower` and `ratio_upper`; the `rows` and `events` of a term, and
            those of the levels that are its `reference`; both the `model_error` and the `sandwich_error`; the `spread` and the
            `index` of its column; the class or response as `output`; and the `caveat` of a term that has no error. A number is
            NaN where it does not apply or would not be valid.
        method, errors, level: How it was made.
        ratio: What the ratios are, such as "odds ratio", or None.
        reference_class: Of several classes, that with which the others are compared.
        rows, events: The counts of those that gave the estimates.
        degrees_of_freedom: Those of Student's t, or None for the normal distribution.
        notes: What a reader of the table should know.
    """

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply, "inference")
        found = reply["inference"]
        texts = {key: [line[key] for line in found["table"]] for key in _TEXTS}
        numbers = {
            key: np.array([line[key] for line in found["table"]], dtype=float) for key in _NUMBERS
        }
        self.table: dict[str, Any] = {"term": texts["term"]} | numbers | texts
        self.method, self.errors, self.level = found["method"], found["errors"], found["confidence"]
        self.ratio, self.reference_class = found["ratio"], found["reference_class"]
        self.rows, self.events = found["rows"], found["events"]
        self.degrees_of_freedom = found["degrees_of_freedom"]


class Validation(_Answer):
    """How well a whole procedure predicts held-out rows. `plot` draws its calibration.

    Attributes:
        scores: Those of `r_squared`, `rmse`, `deviance_explained`, `loss`, `log_loss`, `brier`, `auc`, `accuracy`,
            `concordance` and `calibration_slope` that suit the target.
        std_errors, intervals: The standard error and the two ends of each.
        null_scores: The scores of the model with no columns.
        sizes: The number of terms that each outer fold chose.
        calibration: The `curves` of the plot with their `bins`, and for times to an event their `horizon`.
        notes: What a reader of the scores should know.
    """

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply, "validation")
        found = reply["validation"]

        def each(key: str) -> dict[str, float]:
            return {name: own[key] for name, own in found["scores"].items() if own[key] is not None}

        self.scores, self.std_errors = each("value"), each("std_error")
        self.intervals = {
            name: (lower, each("upper")[name]) for name, lower in each("lower").items()
        }
        self.null_scores = each("with_no_columns")
        self.sizes, self.calibration = found["sizes"], found["calibration"]


class Stability(_Answer):
    """How often half-samples choose each term. `plot` draws the shares.

    Attributes:
        shares, term_names: The share and the name of each term.
        size, half_samples: The number of terms or groups that each half-sample chose, and the number of those.
        cut, stable: The share from which a term counts as stable, and the indices of those that do.
        bound: The most wrong terms to expect among them.
        plain_bound: The same without the assumption that the shares have a unimodal distribution.
        notes: What a reader of the shares should know.
    """

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply, "stability")
        found = reply["stability"]
        further = {
            each["index"]: each["name"]
            for each in found["shares"]
            if each["index"] >= len(reply["terms"])
        }
        self.term_names = np.array(
            reply["terms"] + [further[index] for index in sorted(further)], dtype=object
        )
        self.shares: Vector = np.zeros(len(self.term_names))
        for each in found["shares"]:
            self.shares[each["index"]] = each["share"]
        stable = sorted(each["index"] for each in found["shares"] if each["is_stable"])
        self.stable: NDArray[np.intp] = np.array(stable, dtype=np.intp)
        self.size, self.half_samples = found["size"], found["half_samples"]
        self.cut, self.bound, self.plain_bound = found["cut"], found["bound"], found["plain_bound"]


class Substitutes(_Answer):
    """The terms that could stand in for each chosen one. `plot` draws their weights.

    Attributes:
        sets: For the index of each chosen term that is not kept, the indices of its set, the likeliest first. It is among them.
        weights, correlations: For the same indices, each member's share of the likelihood, and its correlation with the chosen
            term. The terms of a group each have its weight, and no correlation.
        term_names: The name of each term.
        notes: What a reader of the sets should know.
    """

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply, "substitutes")
        self.term_names = np.array(reply["terms"], dtype=object)
        self.sets: dict[int, list[int]] = {}
        self.weights: dict[int, Vector] = {}
        self.correlations: dict[int, Vector] = {}
        for found in reply["substitutes"]["sets"]:
            terms = [(j, member) for member in found["members"] for j in member["indices"]]
            for index in found["indices"]:
                self.sets[index] = [j for j, _ in terms]
                self.weights[index] = np.array([member["weight"] for _, member in terms])
                self.correlations[index] = np.array(
                    [member["correlation"] for _, member in terms], dtype=float
                )


def _ask(model: Any, X: Any, y: Any, arguments: dict[str, Any], **questions: Any) -> dict[str, Any]:
    """Has a copy of `model` read its data as for a fit, and returns the answers."""
    if not isinstance(model, Regression):
        hint = "; give its last step the transformed X" if hasattr(model, "steps") else ""
        raise TypeError(
            f"model must be a SparseRegressor, SparseClassifier or SparseCox, not {type(model).__name__}{hint}"
        )
    is_repeated = questions.get("validate") or questions.get("infer") == "split"
    if is_repeated and getattr(model, "_is_loaded", False):
        raise ValueError(
            "a model file does not say how its model was chosen; give the estimator that chose it"
        )
    if misplaced := sorted(arguments.keys() & model.get_params(deep=False).keys() - {"groups"}):
        raise TypeError(
            f"{misplaced[0]} belongs to the estimator; give it there, as by model.set_params({misplaced[0]}=...)"
        )
    twin = type(model)(**model.get_params(deep=False))
    predictors = model._model.get("predictors", []) if getattr(model, "_is_loaded", False) else []
    if twin.impute is None and any("fills" in each for each in predictors):
        is_marked = any("(missing)" in each.get("levels", []) for each in predictors)
        twin.impute = "indicator" if is_marked else "mean"
    twin._inquiry = Inquiry(questions, getattr(model, "_model", None))
    twin.fit(X, y, **arguments)
    if absent := [name for name in model._given if name not in twin._given]:
        warn(
            f"the model was fitted with {' and '.join(absent)}, but this answer is without; pass the same arguments as to fit"
        )
    return twin._inquiry.reply


def infer(
    model: Any,
    X: Any,
    y: Any,
    method: str = "refit",
    *,
    level: float = 0.95,
    errors: str | None = None,
    **arguments: Any,
) -> Inference:
    """The coefficients with no ridge, with their errors, intervals and ratios.

    Args:
        method: "refit" takes the model's terms and all rows. It ignores that these rows chose the terms, and so gives them no
            p-values. "split" chooses again on half of the rows, and has valid intervals and p-values from the other half.
        level: That of the intervals.
        errors: "model" or "sandwich". None takes the second where groups, weights, the dispersion or the loss call for it.
        arguments: Others of the estimator's `fit`, such as `sample_weight`, `groups` or `strata`.
    """
    _parameters.choice("method", method, ("refit", "split"))
    _parameters.choice("errors", errors, (None, "model", "sandwich"))
    return Inference(_ask(model, X, y, arguments, infer=method, confidence=level, errors=errors))


def validate(model: Any, X: Any, y: Any, *, level: float = 0.95, **arguments: Any) -> Validation:
    """Repeats the whole fit in ten outer folds, or in those of the estimator's `cv`, and scores it on their held-out rows.

    Further `arguments` are those of the estimator's `fit`. The result has the `scores`, with intervals at this `level`.
    """
    return Validation(_ask(model, X, y, arguments, validate=True, confidence=level))


def stability(model: Any, X: Any, y: Any, **arguments: Any) -> Stability:
    """Each term's share of 100 half-samples, which choose as many terms as the model has."""
    return Stability(_ask(model, X, y, arguments, stability=True))


def substitutes(
    model: Any, X: Any, y: Any, *, level: float = 0.95, **arguments: Any
) -> Substitutes:
    """For each chosen term, the smallest set of those that could take its place and hold `level` of the likelihood."""
    return Substitutes(_ask(model, X, y, arguments, substitutes=True, confidence=level))


def design(
    model: Any, X: Any, y: Any, method: str = "refit", **arguments: Any
) -> dict[str, Vector]:
    """The numbers from which `infer` makes its table by this `method`, as a dict of columns, for a refit by another library.

    They are the position of each `row` in X, the terms, the target, any side columns, and any `weight`, `offset` and `group`.
    """
    _parameters.choice("method", method, ("refit", "split"))
    found = _ask(model, X, y, arguments, design=True, infer=method if method == "split" else None)[
        "encoded"
    ]
    columns = dict(zip(found["names"], map(np.array, found["columns"]), strict=True))
    return columns | {found["names"][0]: columns[found["names"][0]].astype(np.intp)}
