"""Splitters, scorers and weights of classes, against loops that scikit-learn runs."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    PredefinedSplit,
    RepeatedKFold,
    ShuffleSplit,
    StratifiedKFold,
    TimeSeriesSplit,
    cross_val_score,
    cross_validate,
)
from sparsefit import SparseClassifier, SparseCox, SparsePCA, SparseRegressor

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(120, 6)), columns=list("abcdef"))
y = (2 * X["b"] - X["e"] + random.normal(size=120)).to_numpy()
labels = np.where(y + random.logistic(size=120) > 1, "yes", "no")
groups = np.arange(120) % 8
SIZES = [1, 2, 4]


def scores(model):
    return [step["score"] for step in model.path_]


def by_loop(model, target, **options):
    fixed = clone(model).set_params(cv=None, scoring=None)
    return [
        cross_val_score(fixed.set_params(sparsity=s), X, target, **options).mean() for s in SIZES
    ]


@pytest.mark.parametrize(
    ("cv", "shape"),
    [
        (TimeSeriesSplit(4, gap=3), (4, 1)),
        (RepeatedKFold(n_splits=4, n_repeats=3, random_state=0), (4, 3)),
        (ShuffleSplit(5, train_size=50, test_size=20, random_state=0), (5, 1)),
        (PredefinedSplit(np.where(groups == 0, 0, -1)), (1, 1)),
        ([(np.arange(120) < 80, np.arange(120) >= 80)], (1, 1)),
    ],
)
def test_any_splitter_gives_the_scores_of_a_loop(cv, shape):
    model = SparseRegressor(SIZES, cv=cv).fit(X, y)
    expected = by_loop(model, y, cv=cv, scoring="neg_mean_squared_error")
    np.testing.assert_allclose(scores(model), np.negative(expected))
    assert (model.held_out_["folds"], model.held_out_["repeats"]) == shape


def test_groups_of_rows_reach_a_splitter():
    model = SparseRegressor(SIZES, cv=GroupKFold(4)).fit(X, y, groups=groups)
    expected = by_loop(model, y, cv=GroupKFold(4), groups=groups, scoring="neg_mean_squared_error")
    np.testing.assert_allclose(scores(model), np.negative(expected))


def test_groups_of_rows_stay_together_without_a_splitter():
    folds = np.full(len(y), -1)

    def record(estimator, X_test, y_test):
        rows = np.flatnonzero(np.isin(y, y_test))
        folds[rows] = rows[0]
        return 0.0

    SparseRegressor(SIZES, cv=4, scoring=record).fit(X, y, groups=groups)
    assert len(set(folds)) == 4 and len(set(zip(groups, folds, strict=True))) == len(set(groups))
    model = SparseRegressor(SIZES, cv=4).fit(X, y, groups=groups)
    expected = by_loop(model, y, cv=PredefinedSplit(folds), scoring="neg_mean_squared_error")
    np.testing.assert_allclose(scores(model), np.negative(expected))


def test_groups_reach_every_estimator_and_are_routed():
    assert SparseRegressor().fit(X, y, groups=groups).held_out_["repeats"] == 1
    assert SparseClassifier().fit(X, labels, groups=groups).held_out_["folds"] == 5
    assert SparseCox(SIZES, cv=3).fit(X, np.exp(y), groups=groups).held_out_["folds"] == 3
    assert "4-fold" in SparsePCA(SIZES, cv=GroupKFold(4)).fit(X, groups=groups).chosen_by_
    with config_context(enable_metadata_routing=True):
        model = SparseRegressor(SIZES, cv=GroupKFold(3)).set_fit_request(groups=True)
        found = cross_validate(model, X, y, cv=GroupKFold(2), params={"groups": groups})
    assert (found["test_score"] > 0.5).all()


@pytest.mark.parametrize(
    ("model", "target", "scoring"),
    [
        (SparseRegressor(), y, "neg_median_absolute_error"),
        (SparseRegressor(), np.column_stack([y, X["a"] + y**2]), "r2"),
        (SparseClassifier(), labels, "roc_auc"),
        (SparseClassifier(), labels, "balanced_accuracy"),
        (SparseClassifier(ridge=1.0), np.digitize(y, [-1, 1]), "neg_log_loss"),
        (SparseClassifier(objective="ordinal"), np.digitize(y, [-1, 1]) * 5, "neg_log_loss"),
        (SparseCox(), np.exp(y), lambda model, X, y: model.score(X, y)),
        (
            SparseRegressor(),
            y,
            lambda model, X, y: -np.ptp(model.predict(X[::2]) - y[::2]) + X["a"].sum(),
        ),
    ],
)
def test_a_scorer_gives_the_scores_of_a_loop_and_the_highest_wins(model, target, scoring):
    cv = KFold(4, shuffle=True, random_state=1)
    model.set_params(sparsity=SIZES, cv=cv, scoring=scoring).fit(X, target)
    expected = by_loop(model, target, cv=cv, scoring=scoring)
    np.testing.assert_allclose(scores(model), expected, rtol=1e-6)
    assert model.sparsity_ == SIZES[np.argmax(expected)]


def test_a_scorer_sees_the_offset_and_the_weights():
    counts, offset = np.random.default_rng(1).poisson(np.exp(y / 3)), X["a"].to_numpy() / 4
    weights, cv = 1.0 + groups % 3, KFold(3)
    model = SparseRegressor(2, objective="poisson", cv=cv, scoring="neg_mean_poisson_deviance")
    model.fit(X, counts, weights, offset)
    deviances = []
    for fit, test in cv.split(X):
        own = SparseRegressor(2, objective="poisson").fit(
            X.iloc[fit], counts[fit], weights[fit], offset[fit]
        )
        means = own.predict(X.iloc[test], offset[test])
        deviances.append(mean_poisson_deviance(counts[test], means, sample_weight=weights[test]))
    assert scores(model) == pytest.approx([-np.mean(deviances)])


@pytest.mark.parametrize("class_weight", ["balanced", {"yes": 5}])
def test_weights_of_classes_give_the_fit_of_scikit_learn(class_weight):
    model = SparseClassifier(6, class_weight=class_weight).fit(X, labels)
    other = LogisticRegression(
        C=1e12, class_weight=class_weight, solver="newton-cholesky", tol=1e-12
    )
    np.testing.assert_allclose(model.coef_, other.fit(X, labels).coef_[0], rtol=1e-6)


def test_weights_of_classes_add_no_observations():
    small, large = (
        SparseClassifier(class_weight={"yes": 2 * k, "no": k}).fit(X, labels) for k in (1, 500)
    )
    np.testing.assert_allclose(scores(small), scores(large))


def test_random_state_is_the_seed():
    def drawn(**seed):
        return scores(SparseRegressor(SIZES, cv=4, **seed).fit(X, y))

    assert drawn(random_state=7) == drawn(seed=7) != drawn()
    first, second = (drawn(random_state=np.random.RandomState(1)) for _ in range(2))
    assert first == second != drawn()


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (SparseRegressor(select="bic"), {"groups": groups}, "takes no folds"),
        (SparseRegressor(cv=3), {"groups": np.arange(6)}, "groups of columns"),
        (SparseRegressor(cv=list(KFold().split(X))), {"groups": groups}, "lists its folds already"),
        (SparseRegressor(cv=[([0, 1, 2], [120])]), {}, "row 120 of 120"),
        (SparseRegressor(cv=[([0, 1, 2], [-1])]), {}, "positions from 0"),
        (SparseRegressor(cv=iter([])), {}, "no folds"),
        (SparseRegressor(cv=ShuffleSplit(1), one_standard_error=True), {}, "two folds"),
        (SparseRegressor(select="bic", scoring="r2"), {}, "select by cv"),
        (SparseRegressor(scoring="r3"), {}, "r3"),
        (SparseRegressor(class_weight="balanced"), {}, "SparseClassifier"),
        (SparseRegressor(seed=1, random_state=2), {}, "not both"),
        (SparseClassifier(class_weight={"Yes": 2}), {}, "the class `Yes`"),
        (SparseClassifier(class_weight={"yes": -2}), {}, "not negative"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, labels if isinstance(model, SparseClassifier) else y, **arguments)


def test_a_stratified_splitter_gets_the_labels():
    model = SparseClassifier(SIZES, cv=StratifiedKFold(4)).fit(X, labels)
    assert list(model.get_feature_names_out()) == ["b", "e"]


def test_an_excluded_column_may_have_gaps():
    gappy = X.assign(f=X["f"].mask(groups == 0))
    for table, column in ((gappy, "f"), (gappy.to_numpy(), 5)):
        model = SparseRegressor(2, exclude=column).fit(table, y)
        np.testing.assert_allclose(model.predict(table), SparseRegressor(2).fit(X, y).predict(X))
        np.testing.assert_array_equal(model.transform(table), X[["b", "e"]])
    assert gappy["f"].isna().any()
