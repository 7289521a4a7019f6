"""What the estimators with a target share: their parameters, the fit, and the choice of columns."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
)

from . import _frames, _inputs, _lazy, _parameters, _plots, _sparsefit, _summary, _terms
from ._engines import traits
from ._inputs import Vector
from ._inquiry import Inquiry, LazyResiduals
from ._parameters import Others
from ._request import Request
from ._results import Certificate, LazyCertificate, number
from ._row_loss import Loss
from ._scoring import Scorer, measure
from ._selector import Selector

#: The estimator for each kind of target.
_ESTIMATORS = {
    "numbers": "SparseRegressor",
    "shares": "SparseRegressor",
    "two_classes": "SparseClassifier",
    "classes": "SparseClassifier",
    "ordered_levels": "SparseClassifier",
    "times": "SparseCox",
    None: "SparsePCA",
}
_HELD_OUT = ("r_squared", "deviance_explained", "log_loss", "auc", "accuracy", "concordance")


@dataclass
class Given:
    """The arguments of `fit` that all regressions have, with every column in memory. X is as the caller gave it."""

    X: Any
    y: Any
    sample_weight: Any
    offset: Any
    exposure: Any
    groups: Any
    sides: dict[str, Any]

    def names(self) -> list[str]:
        """Those of the optional arguments that were given."""
        own = ("sample_weight", "offset", "exposure", "groups")
        return [name for name in own if getattr(self, name) is not None] + list(self.sides)

    @classmethod
    def of(cls, *arguments: Any, sides: Any, **named: Any) -> Given:
        """From the arguments in the order of the fields. The `named` ones are side columns too, unless they are None."""
        if not isinstance(sides, (Mapping, type(None))):
            raise TypeError(
                f"sides must be a dict from a role to its column, not {type(sides).__name__}"
            )
        named = {role: values for role, values in named.items() if values is not None}
        if twice := named.keys() & (sides or {}).keys():
            raise ValueError(f"{twice.pop()} is given twice, once in sides")
        named |= sides or {}
        X, y, weights, offset, exposure, groups, *columns = _lazy.localize(
            *arguments, *named.values()
        )
        return cls(X, y, weights, offset, exposure, groups, dict(zip(named, columns, strict=True)))


def _step(step: dict[str, Any], order: NDArray[np.intp]) -> dict[str, Any]:
    """An entry of `path_`, from one of the report's, with its columns in this `order`."""
    intercept = np.array(step["intercept"], dtype=np.float64)
    coef = np.zeros((*intercept.shape, step["columns"]))
    if step["support"]:
        coef[..., step["support"]] = np.array(step["coefficients"], dtype=np.float64).T
    return {
        "sparsity": step["sparsity"],
        "value": number(step["value"]),
        "coef": coef[..., order],
        "intercept": intercept if intercept.ndim else float(intercept),
        "score": step.get("score"),
        "standard_error": step.get("standard_error"),
    }


def _held_out(figures: dict[str, Any], order: NDArray[np.intp]) -> dict[str, Any]:
    """`held_out_`, from the report's figures."""
    shares = np.zeros(len(order))
    for each in figures["shares"]:
        shares[each["index"]] = each["share"]
    return dict.fromkeys(_HELD_OUT) | figures | {"shares": shares[order]}


class Regression(Selector):
    """Args:
        sparsity: A size, or several to choose from. None tries sizes from 0 while the score improves.
        objective: The name of a built-in objective or of a plugin's, or a `Loss` of your own. None suits the
            estimator and the target.
        solver: The name of the solver.
        select: "auto", "aic", "bic", "ebic" or "cv". "auto" takes an unshrunk best subset where rows far
            outnumber columns and the effects are clear, and elsewhere cross-validates the size and a ridge. None is "cv" with
            `scoring`; else "auto" if `ridge` is; else "cv" if `cv`, `one_standard_error` or a list of ridges is given; else
            "ebic" among several sizes, and "auto" without any. If `cv` alone chooses a model that
            separates rows, and there is no time limit, the same folds choose a ridge too.
        cv: A number of folds, a fold label for each row, any splitter, or a list of pairs of training and test rows.
        one_standard_error: Take the smallest size within one standard error of the best.
        ridge: The penalty on the standardised coefficients, a list to cross-validate, or "auto" to
            cross-validate a grid that suits the data. None is 0, unless `select` is "auto".
        fit_intercept: Whether to fit an intercept.
        keep, exclude: Columns that are always or never in the model, by index or by name.
        groups: A label for each column, in order or as a dict or Series by name, or a dict with the columns of
            each label. A group enters whole, and counts as one.
        nonneg: Allow no negative coefficient.
        bounds: (lower, upper), each a number, an array, a dict or Series by name, or None; or a dict with a pair
            for each column. They must hold 0.
        sum_to: The sum of the coefficients, without the intercept.
        equalities: (C, d), for C @ coef_ == d. A frame or a dict with names has only the columns that it names.
        min_magnitude: Each coefficient is 0, or at least this large.
        caps: Pairs of some columns and the most of them that may be in the model.
        effort: A multiple of the search budget of "auto".
        time_limit: The most seconds for a fit.
        seed: The seed of all random choices.
        threads: The number of threads. None takes one for each core, or `OMP_NUM_THREADS` if that is fewer.
        settings: Other settings of the objective or the solver, such as {"delta": 2.0}.
        weight_kind: "frequency" if a `sample_weight` of 2 counts as two rows, or "relative" if only the
            ratios matter. None is "frequency" if all weights are whole numbers.
        best: The number of best supports of the chosen size to list in `alternatives_`.
        impute: "mean" fills a gap with its column's mean, or with the shares of its levels. They are
            learnt again in each fold. "indicator" adds a term that marks the gaps of a number, and makes those of
            a category a level. With None, a gap is an error.
        unseen: What `predict` makes of a new level: "error", "missing", "baseline", or "average" for the
            weighted mean effect of the known levels.
        date_order: "dmy", "mdy" or "ymd", for dates in text whose own figures leave it open.
        scoring: The name of a scikit-learn scorer, or a function of the estimator, X and y, by which a
            cross-validation chooses in place of the held-out loss. Higher is better.
        class_weight: For classes, "balanced" or a dict of weights, which multiply `sample_weight`.
        random_state: scikit-learn's name for `seed`. It may also be a NumPy generator.
        verbose: Whether to print the progress.
        baseline: A dict with the level of a category that gets no indicator. Other categories take their first,
            unless it is rare.
        all_levels: Give every level an indicator, so that none is a baseline.
        group_levels: Let the indicators of each category enter together, and count as one.
        dates: Columns of dates or durations that are numbers even if they have few different values.
        below_limit: What a laboratory value such as "<0.2" counts as: "half" the limit, or the "limit". With
            either, ">90" is 90.
        max_size: The most columns, where `sparsity` is None. The size and the ridge are then chosen as with no options.
        unshrunk: Columns that the ridge spares, by index or by name. An automatic ridge also spares those of `keep`.
        terms: The kinds of term to search among beside the columns: "shapes" for bends and steps, "pairs" for products, or
            "shapes,pairs".
        hierarchy: The columns that a product of that search needs beside it: "strong" for both, "weak" for one, or "none",
            which is the default.
        extra_terms: Terms to choose from beside the columns, such as ["log(area)", "age^2", "dose:site"]. The columns of an
            array are x0, x1 and so on.
        target_transform: "log" fits the logarithm of y. `predict` then gives medians in the units of y.
        shared_support: Whether several responses have the same columns. If not, `estimators_` holds the fit of each.

    X is an array, a sparse matrix, a pandas, polars or Arrow frame, or a Dask array or frame of numbers, which stays
    on its workers. A frame in memory may have text, category,
    boolean and date columns. A category then has an entry of `coef_` for each level but its baseline.
    `keep`, `exclude`, `groups` and `bounds` refer to the columns of X, and hold for all of a category's
    levels. A name such as "site=west" keeps or excludes one level.

    Attributes:
        coef_, intercept_: The model, in the data's units. The unit of a date or a duration is a day.
            For k responses or k > 2 classes, they have the shapes k × n and k.
        term_names_: The name of each entry of `coef_`. Named terms and the chosen ones of a search follow the columns.
        formula_: With terms or a logarithmic target, the linear predictor as text, or a list of several.
        feature_importances_: Where terms and columns differ, the sum of |coef_| for each column of X.
        support_: The indices of the chosen terms.
        sparsity_, ridge_: The chosen size and ridge.
        settings_: The objective's settings that were given, chosen or taken from the data.
        parameters_: What else was fitted beside the coefficients, by name.
        delta_, dispersion_: The setting and the parameter of these names, or None. They are Huber's δ, and α in
            the variance μ + αμ² of the negative binomial.
        criterion_, chosen_by_: The score that chose the size, and a sentence on the choice. None if
            nothing was chosen.
        performance_, null_performance_: Those of `r_squared`, `deviance_explained`, `log_loss`, `auc`, `accuracy` and
            `concordance` that suit the target, on the training rows, for the model and for that with no columns.
        held_out_: After a cross-validation, its `folds` and `repeats`, the same measures on the held-out rows, and for each
            column the `shares` of folds that chose it. If those folds `made_the_choice`, new data will give worse figures.
        notes_: What to know about this fit. Separation, a time limit and overdispersion also give a
            `FitWarning`.
        value_, status_: f, and why the solver stopped.
        certificate_: The certificate. It is computed on first use, so leave X unchanged until then.
        alternatives_, alternatives_proven_: With `best`, the `support`, `names` and `value` of the best
            supports, the best first, and whether it is proven that no other belongs among them.
        path_: For each size, its `sparsity`, `value`, `coef`, `intercept`, `score` and `standard_error`.
    """

    # An estimator that was pickled by an earlier release may have no such attributes of its own.
    shared_support: bool = True
    scoring: Any = None
    class_weight: Any = None
    verbose: bool | int = False
    _report: _summary.Report | None = None
    _residuals: LazyResiduals | None = None
    # In a copy that is fitted only for the answers to some questions, those questions.
    _inquiry: Inquiry | None = None
    # The names of the entries of each `coef` in `path_`, if a search for terms makes them more than those of `coef_`.
    _path_names: list[str] | None = None
    _spreads: Mapping[int, float] = {}
    # The names of the optional arguments of the last fit.
    _given: Iterable[str] = ()

    def __init__(
        self,
        sparsity: int | Iterable[int] | None = None,
        *,
        objective: str | Loss | None = None,
        solver: str = "auto",
        select: str | None = None,
        cv: Any = None,
        one_standard_error: bool = False,
        ridge: float | Iterable[float] | str | None = None,
        fit_intercept: bool = True,
        keep: Iterable[int | str] | None = None,
        exclude: Iterable[int | str] | None = None,
        groups: ArrayLike | None = None,
        nonneg: bool = False,
        bounds: tuple[Any, Any] | None = None,
        effort: float | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        settings: dict[str, Any] | None = None,
        weight_kind: str | None = None,
        best: int | None = None,
        impute: str | None = None,
        unseen: str = "error",
        date_order: str | None = None,
        scoring: Any = None,
        class_weight: Any = None,
        random_state: Any = None,
        verbose: bool | int = False,
        baseline: Mapping[str, Any] | None = None,
        all_levels: bool = False,
        group_levels: bool = False,
        dates: Iterable[str] | None = None,
        below_limit: str | None = None,
        max_size: int | None = None,
        unshrunk: Iterable[int | str] | None = None,
        terms: str | Iterable[str] | None = None,
        hierarchy: str | None = None,
        extra_terms: str | Iterable[str] | None = None,
        target_transform: str | None = None,
        shared_support: bool = True,
        sum_to: float | None = None,
        equalities: tuple[Any, Any] | None = None,
        min_magnitude: float | None = None,
        caps: Iterable[tuple[Any, int]] | None = None,
    ) -> None:
        self.sparsity = sparsity
        self.objective = objective
        self.solver = solver
        self.select = select
        self.cv = cv
        self.one_standard_error = one_standard_error
        self.ridge = ridge
        self.fit_intercept = fit_intercept
        self.keep = keep
        self.exclude = exclude
        self.groups = groups
        self.nonneg = nonneg
        self.bounds = bounds
        self.effort = effort
        self.time_limit = time_limit
        self.seed = seed
        self.threads = threads
        self.settings = settings
        self.weight_kind = weight_kind
        self.best = best
        self.impute = impute
        self.unseen = unseen
        self.date_order = date_order
        self.scoring = scoring
        self.class_weight = class_weight
        self.random_state = random_state
        self.verbose = verbose
        self.baseline = baseline
        self.all_levels = all_levels
        self.group_levels = group_levels
        self.dates = dates
        self.below_limit = below_limit
        self.max_size = max_size
        self.unshrunk = unshrunk
        self.terms = terms
        self.hierarchy = hierarchy
        self.extra_terms = extra_terms
        self.target_transform = target_transform
        self.shared_support = shared_support
        self.sum_to = sum_to
        self.equalities = equalities
        self.min_magnitude = min_magnitude
        self.caps = caps

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _target(self, X: Any, y: Any, is_numeric: bool, may_have_columns: bool = False) -> Any:
        """y as an array with an entry for each row of X. A single column counts as a vector."""
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None"
            )
        y = check_array(y, ensure_2d=False, dtype="numeric" if is_numeric else None, input_name="y")
        if not (may_have_columns and y.ndim == 2 and y.shape[1] > 1):
            y = column_or_1d(y, warn=True)
        check_consistent_length(range(X.shape[0]), y)
        return y

    def _traits(self) -> dict[str, Any] | None:
        """Those of the objective, if it has a name that is known. Tags are asked for before any parameter is checked."""
        try:
            return traits(self.objective) if isinstance(self.objective, str) else None
        except ValueError:
            return None

    def _require_own_objective(self, *targets: str) -> str | None:
        """The kind of target of the objective that is named, which must be one of these."""
        if not isinstance(self.objective, str):
            return None
        if (target := traits(self.objective)["target"]) not in targets:
            raise ValueError(f"objective {self.objective!r} belongs to {_ESTIMATORS[target]}")
        return str(target)

    def _pose(self, X: Any, target: str) -> tuple[Request, Others]:
        """The request for a validated X and a `target` of this kind, and the place for its other columns."""
        names = self._names()
        return _parameters.request(self, target, X.shape[1], names), Others(X.shape[0], names)

    def _fit(self, X: Any, request: Request, others: Others, given: Given) -> None:
        """Fits a validated X, once the target has been entered."""
        weights = (
            None
            if given.sample_weight is None
            else _inputs.weights(given.sample_weight, others.rows)
        )
        request.fields |= {
            "weights": others.add_numbers("sample_weight", weights),
            "offset": others.add_numbers("offset", given.offset),
            "exposure": others.add_numbers(
                _frames.name(given.exposure, "exposure"), given.exposure
            ),
            "sides": [
                (role, others.add_side(role, values)) for role, values in given.sides.items()
            ],
        }
        if self.scoring is not None:
            table = (
                X.as_array()
                if _inputs.is_distributed(X)
                else given.X
                if _frames.library(given.X)
                else X
            )
            request.call.scorer = (
                measure(self.scoring),
                Scorer(self, table, *self._scored(given, weights)),
            )
        posed = (X, request, others, (given.X, given.y), given.groups)
        self._given = given.names()
        if self._inquiry is not None:
            request.fields["questions"] = self._inquiry.questions
            self._inquiry.send(request, self._arguments(*posed))
            return
        reply, later = self._ask(*posed)

        report, earlier = reply["report"], reply["earlier"]
        # The terms that are in the model go before the others of its search.
        names, own = reply["columns"], self._model.get("terms", [])
        first = _terms.plain_columns(self._model)
        places = [names.index(term, first) for term in own]
        others_of_search = np.setdiff1d(np.arange(first, len(names)), places)
        order = np.concatenate([np.arange(first), places, others_of_search]).astype(np.intp)
        self._path_names = (
            [names[j] for j in order] if len(names) > self._model["columns"] else None
        )
        self.path_ = [_step(step, order) for step in report.get("path", [report])]
        self.sparsity_, self.status_, self.value_ = (
            report["sparsity"],
            report["status"],
            number(report["value"]),
        )
        self.alternatives_ = report.get("alternatives")
        self.alternatives_proven_ = report.get("alternatives_proven")
        self.criterion_, self.chosen_by_ = report.get("criterion"), report.get("chosen_by")
        self.performance_ = dict(report.get("performance", {}))
        self.null_performance_ = dict(report.get("null_performance", {}))
        self.held_out_ = _held_out(report["held_out"], order) if "held_out" in report else None
        self._certificate = LazyCertificate(lambda: later({"certify": [earlier, False]})[0])
        has_numbers = self._model["target_kind"] == "numbers"
        self._residuals = (
            LazyResiduals(lambda: later({"residuals": earlier})) if has_numbers else None
        )
        self._report = _summary.Report(
            [report, reply["details"]], lambda: later({"certify": [earlier, True]})
        )
        positions = np.argsort(order)
        self._spreads = {
            int(positions[int(column)]): spread for column, spread in reply["spreads"].items()
        }
        self._adopt_examples(given.y, reply["examples"])
        self._warn(reply)

    def _adopt_examples(self, y: Any, rows: list[int]) -> None:
        """Takes the caller's own objects for any classes, of each of which these `rows` of y have one."""

    def _scored(self, given: Given, weights: Vector | None) -> tuple[Any, Vector | None]:
        """The target and the weights that a scorer gets."""
        return given.y, weights

    def _trial(
        self, model: dict[str, Any], examples: list[int], y: Any, known: tuple[Any, list[Vector]]
    ) -> Regression:
        """A stand-in for one fold's `model`, for which the test rows and their linear predictors are `known`."""
        trial = self._bare()
        trial._adopt(model, False)
        trial._adopt_examples(y, examples)
        trial._owners, trial._known, trial.n_features_in_ = None, known, self.n_features_in_
        return trial

    def _saved(self) -> dict[str, Any]:
        residuals = self._residuals and self._residuals.if_possible()
        return self._model | ({"residuals": residuals} if residuals else {})

    def _summarize(self) -> str:
        return self._report.summary(self) if self._report else _summary.of_coefficients(self)

    def plot(self, ax: Any = None) -> Any:
        """Draws the score and the standardised coefficients at each size, and returns the Matplotlib figure.

        `ax` may be two axes to draw them on, or one for the score alone.
        """
        check_is_fitted(self)
        return _plots.path(self, ax)

    def plot_effects(self) -> Any:
        """Draws the effect of each input of a model with terms or a logarithmic target, and returns the Matplotlib figure."""
        check_is_fitted(self)
        if (described := json.loads(_sparsefit.formula(json.dumps(self._model)))[1]) is None:
            raise ValueError(
                "there are no effects to draw; the model has no columns, or was fitted without terms"
            )
        return _plots.effects(described)

    @property
    def formula_(self) -> str | list[str]:
        if (found := json.loads(_sparsefit.formula(json.dumps(self._model)))[0]) is None:
            raise AttributeError("only a fit with terms or a logarithmic target has a formula")
        return str(found["right"][0]) if len(found["right"]) == 1 else list(found["right"])

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        self.ridge_ = model["settings"].get("ridge", 0.0)
        self.delta_ = model["settings"].get("delta")
        self.dispersion_ = model.get("dispersion")

    @property
    def settings_(self) -> dict[str, Any]:
        return dict(self._model["settings"])

    @property
    def parameters_(self) -> dict[str, float]:
        # A model of 0.2.0 has the dispersion alone.
        known = {"dispersion": self._model["dispersion"]} if "dispersion" in self._model else {}
        return known | {each["name"]: each["value"] for each in self._model.get("parameters", [])}

    @property
    def certificate_(self) -> Certificate:
        if getattr(self, "_is_loaded", True):
            raise AttributeError("only an estimator that was fitted here has a certificate")
        return self._certificate.get()
