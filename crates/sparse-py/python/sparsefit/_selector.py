"""An estimator as a selector of columns, by itself and within scikit-learn's selectors."""

from __future__ import annotations

import sys
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from . import _frames, _inputs, _lazy, _terms
from ._inputs import Vector
from ._linear import LinearEstimator


class Selector(SelectorMixin, LinearEstimator):  # type: ignore[misc]
    """A column is chosen if any of its terms is."""

    @property
    def feature_importances_(self) -> Vector:
        if self._model.get("terms"):
            # A term may be made of several columns, so all that are used count alike.
            return self._get_support_mask().astype(np.float64)
        if self._owners is None or np.array_equal(self._owners, range(self.n_features_in_)):
            raise AttributeError(
                "coef_ has an entry for each column, and serves as the importances"
            )
        sizes = np.abs(np.atleast_2d(self.coef_)).sum(axis=0)
        return np.bincount(self._owners, sizes, self.n_features_in_).astype(np.float64)

    @property
    def coef_(self) -> Vector:
        if "coef_" not in vars(self):
            raise AttributeError(f"{type(self).__name__} has no coef_ until it is fitted")
        # scikit-learn's selectors take coef_ to have an entry for each column, and offer no way to say otherwise. They
        # turn to feature_importances_ if they do not find it.
        is_for_selector = (
            sys._getframe(1).f_globals.get("__name__") == "sklearn.feature_selection._base"
        )
        if is_for_selector and hasattr(self, "feature_importances_"):
            raise AttributeError("coef_ has an entry for each term, and not for each column")
        return cast(Vector, vars(self)["coef_"])

    @coef_.setter
    def coef_(self, values: Vector) -> None:
        self.__dict__["coef_"] = values

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        used = np.array(
            [entry["index"] for entry in _terms.used_columns(self._model)], dtype=np.intp
        )
        chosen = used if self._owners is None else self._owners[used]
        return np.isin(np.arange(self.n_features_in_), chosen)

    def _select_lazily(self, X: Any) -> Any:
        if _inputs.is_dask_frame(X) and hasattr(self, "feature_names_in_"):
            chosen = list(self.get_feature_names_out())
            if absent := [name for name in chosen if name not in X.columns]:
                raise ValueError(f"X lacks the chosen columns {absent}")
            return X[chosen]
        if (count := X.shape[1]) != self.n_features_in_:
            raise ValueError(
                f"X has {count} features, but {type(self).__name__} is expecting {self.n_features_in_}"
            )
        positions = self.get_support(indices=True).tolist()
        return X[:, positions] if _inputs.is_dask(X) else X.iloc[:, positions]

    def transform(self, X: Any) -> Any:
        """The chosen columns of X. Those of a frame with text or dates stay a frame."""
        check_is_fitted(self)
        if _inputs.is_dask(X) or _inputs.is_dask_frame(X):
            return self._select_lazily(X)
        (X,) = _lazy.localize(X)
        if self._ignored and np.shape(X)[1:] == (self.n_features_in_,):
            X = _inputs.blanked(X, self._ignored)
        is_nameless = "first_name" in self._model and self._owners is None
        if is_nameless or not self._matches_by_name(X):
            if self._is_loaded and self._has_predictors(X):
                return np.asarray(X)[:, self.get_support()]
            if self._is_loaded and not _frames.library(X):
                return self._array(X, "allow-nan")[
                    :, [entry["index"] for entry in _terms.used_columns(self._model)]
                ]
            return super().transform(X)
        names, entries = list(map(str, _frames.labels(X))), _terms.used_columns(self._model)
        chosen = list(dict.fromkeys(entry["variable"] for entry in entries))
        if absent := [name for name in chosen if name not in names]:
            raise ValueError(f"X lacks the chosen columns {absent}")
        selected = _frames.select(X, [names.index(name) for name in chosen])
        if self._is_loaded and _frames.is_numeric(X):
            return np.asarray(selected)
        # scikit-learn cannot turn every other library's frame into one of pandas.
        own = getattr(self, "_sklearn_output_config", {})
        wants_pandas = own.get("transform", get_config()["transform_output"]) == "pandas"
        return selected.to_pandas() if wants_pandas and _frames.library(X) != "pandas" else selected
