"""The estimator for sparse principal components."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from . import _inputs, _lazy, _parameters, _plots
from ._inputs import Vector
from ._linear import LinearEstimator, by_blocks
from ._parameters import Others
from ._results import number, parse_certificate
from ._summary import Summary


class SparsePCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, LinearEstimator):  # type: ignore[misc]
    """Principal components that each use few columns.

    A component is the direction of most variance among those with at most `sparsity` columns, after the scores
    of the earlier components have been regressed out of X.

    Args:
        sparsity: The most columns of each component, or several sizes to choose from. None tries sizes up to 60.
            The choice is the smallest whose held-out variance is within one standard error of the most.
        n_components: The number of components.
        scale: Whether to give every column the variance 1 first.
        covariance: Whether the X of `fit` is a covariance matrix. `transform` then subtracts no means.

    The other arguments, and the forms of X, are those of `SparseRegressor`.

    Attributes:
        components_: The loadings, with a row of norm 1 for each component.
        explained_variance_, explained_variance_ratio_: The variance of each component's scores that the
            earlier ones do not explain, and its share of the total.
        support_: The indices of the terms that any component uses.
        sparsities_, values_, statuses_, certificates_, paths_: For each component its size, its f, why the
            solver stopped, its certificate, and the sizes that it was chosen from.
        alternatives_, alternatives_proven_: For each component, what `best` gives for a regression.
        chosen_by_: A sentence on the choice of the sizes. None if there was none.
    """

    _targets = (None,)
    # These parameters of a regression have no meaning here.
    objective = ridge = bounds = select = class_weight = None
    nonneg = one_standard_error = verbose = False
    fit_intercept = True

    def __init__(
        self,
        sparsity: int | Iterable[int] | None = None,
        *,
        n_components: int = 1,
        scale: bool = False,
        covariance: bool = False,
        solver: str = "auto",
        cv: Any = None,
        keep: Iterable[int | str] | None = None,
        exclude: Iterable[int | str] | None = None,
        groups: ArrayLike | None = None,
        effort: float | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        settings: dict[str, Any] | None = None,
        weight_kind: str | None = None,
        impute: str | None = None,
        random_state: Any = None,
        best: int | None = None,
        unseen: str = "error",
        date_order: str | None = None,
        baseline: Mapping[str, Any] | None = None,
        all_levels: bool = False,
        group_levels: bool = False,
        dates: Iterable[str] | None = None,
        below_limit: str | None = None,
    ) -> None:
        self.sparsity = sparsity
        self.n_components = n_components
        self.scale = scale
        self.covariance = covariance
        self.solver = solver
        self.cv = cv
        self.keep = keep
        self.exclude = exclude
        self.groups = groups
        self.effort = effort
        self.time_limit = time_limit
        self.seed = seed
        self.threads = threads
        self.settings = settings
        self.weight_kind = weight_kind
        self.impute = impute
        self.random_state = random_state
        self.best = best
        self.unseen = unseen
        self.date_order = date_order
        self.baseline = baseline
        self.all_levels = all_levels
        self.group_levels = group_levels
        self.dates = dates
        self.below_limit = below_limit

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> SparsePCA:
        """Finds the components. y is there for pipelines, and is not used. `groups` labels rows that a
        cross-validation must keep together."""
        table, sample_weight, groups = _lazy.localize(X, sample_weight, groups)
        X = self._validate(table)
        request = _parameters.request(self, "numbers", X.shape[1], self._names())
        own = {"scale": bool(self.scale), "covariance": bool(self.covariance)}
        search, others = request.fields["search"], Others(X.shape[0], None)
        search["settings"] = list((dict(search["settings"]) | own).items())
        weights = None if sample_weight is None else _inputs.weights(sample_weight, others.rows)
        request.fields |= {
            "expectation": "components",
            "components": _inputs.count("n_components", self.n_components),
            "weights": others.add_numbers("sample_weight", weights),
        }
        reply, _ = self._ask(X, request, others, (table, np.zeros(others.rows)), groups)
        self._page, found = reply["page"], reply["report"]["components"]
        self.sparsities_, self.statuses_, self.alternatives_, self.alternatives_proven_ = (
            [each.get(key) for each in found]
            for key in ("sparsity", "status", "alternatives", "alternatives_proven")
        )
        self.paths_ = [
            [{"held_out_variance": None} | step for step in each.get("path", [])] for each in found
        ]
        self.values_ = [number(each["value"]) for each in found]
        self.certificates_ = [
            parse_certificate(each["certificate"] | {"value": each["value"]}) for each in found
        ]
        self.chosen_by_ = reply["report"].get("chosen_by")
        self._warn(reply)
        return self

    def _adopt(self, model: dict[str, Any], is_loaded: bool) -> None:
        super()._adopt(model, is_loaded)
        found = model["components"]
        self.components_ = np.zeros((len(found), model["columns"]))
        self.components_[:, self.support_] = [each["loadings"] for each in found]
        self.explained_variance_ = np.array([each["variance"] for each in found])
        self.explained_variance_ratio_ = np.array([each["share"] for each in found])
        self._n_features_out = len(found)
        if is_loaded:
            self.set_params(n_components=len(found), **model["settings"])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags

    def transform(self, X: Any) -> NDArray[np.float64]:
        """The scores, with a column for each component."""
        return self._scores(X)

    @by_blocks
    def _scores(self, X: Any, offset: None = None, exposure: None = None) -> Vector:
        return self._predict(X, offset, exposure)

    def _summarize(self) -> str:
        return Summary(*self._page)

    def plot(self, ax: Any = None) -> Any:
        """Draws each component's variance at each size, on `ax` if it is given, and returns the Matplotlib figure."""
        check_is_fitted(self)
        return _plots.variances(self, ax)
