"""Estimators on Dask equal those in memory, in few rounds. A scheduler that counts stands in for the cluster."""

import pickle
import subprocess
import sys
from contextlib import contextmanager

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import TimeSeriesSplit
from sparsefit import FitWarning, SparseClassifier, SparseCox, SparsePCA, SparseRegressor, solve

random = np.random.default_rng(0)
Z = random.normal(size=(3000, 12)) + 0.6 * random.normal(size=(3000, 1))
Z[:, 11] = random.random(3000) < 0.01
X = Z * np.logspace(-2, 3, 12) + np.where(np.arange(12) == 4, 1.7e9, 0)
eta = Z[:, 1] - 0.7 * Z[:, 4] + 0.4 * Z[:, 9]
y = 50 + eta + random.normal(size=3000)
labels = np.where(eta + random.logistic(size=3000) > 0, "yes", "no")
weights, offset = random.integers(0, 3, 3000), random.normal(size=3000) / 3
lazy = da.from_array(X, chunks=(700, 5))


@contextmanager
def counted():
    rounds = []
    with dask.config.set(scheduler=lambda *a, **k: rounds.append(1) or dask.get(*a, **k)):
        yield rounds


@pytest.fixture(autouse=True)
def nothing_is_gathered(monkeypatch):
    for kind in (da.Array, dd.DataFrame):
        monkeypatch.setattr(kind, "__array__", lambda *_, **__: pytest.fail("gathered"))
    with counted():
        yield


def assert_same(found, expected):
    assert (found.sparsity_, found.status_, found.notes_) == (
        expected.sparsity_,
        expected.status_,
        expected.notes_,
    )
    for step, other in zip(found.path_, expected.path_, strict=True):
        np.testing.assert_allclose(step["coef"], other["coef"], rtol=1e-6)
        for key in ("value", "intercept", "score"):
            wanted = None if other[key] is None else pytest.approx(other[key], rel=1e-7)
            assert step[key] == wanted
        # This is a difference of scores, whose predictions carry the rounding of a mean of 2e9 spreads.
        error = other["standard_error"]
        assert step["standard_error"] == (error and pytest.approx(error, rel=1e-5))


@pytest.mark.parametrize(
    ("model", "target", "rows"),
    [
        (SparseRegressor(), y, {}),
        (SparseRegressor(range(8), cv=5), y, {"sample_weight": weights, "offset": offset}),
        (SparseRegressor(range(5), cv=TimeSeriesSplit(3), ridge=[0, 50]), y, {}),
        (SparseRegressor(range(5), cv=4), y, {"groups": np.arange(3000) // 100}),
        (
            SparseRegressor(range(5), fit_intercept=False, nonneg=True, keep=0),
            y,
            {"sample_weight": weights / 7},
        ),
        (SparseRegressor(range(5), cv=3), np.column_stack([y, Z[:, 2] - y]), {}),
    ],
)
def test_tall_least_squares_takes_one_round(model, target, rows):
    with counted() as rounds:
        found = clone(model).fit(lazy, target, **rows)
    assert len(rounds) == 1
    assert_same(found, model.fit(X, target, **rows))
    assert found.certificate_.global_ == "holds"
    if model.held_out_:
        assert found.held_out_["r_squared"] == pytest.approx(model.held_out_["r_squared"])


def test_dependent_columns_and_an_exact_fit_survive_the_reduction():
    levels = np.eye(3)[np.arange(3000) % 3]
    table = np.column_stack([Z[:, :3], Z[:, 0], levels, np.full(3000, 7.0)])
    for target in (y + levels[:, 0], Z[:, 1] + levels[:, 2]):
        found = SparseRegressor(8).fit(da.from_array(table, chunks=(500, -1)), target)
        expected = SparseRegressor(8).fit(table, target)
        assert (len(found.support_), found.status_) == (len(expected.support_), expected.status_)
        np.testing.assert_allclose(found.predict(table), expected.predict(table), atol=1e-9)


@pytest.mark.parametrize(
    ("model", "target", "rows"),
    [
        (SparseClassifier(range(6)), labels, {}),
        (SparseClassifier(range(4), cv=3, ridge=2.0), labels, {"sample_weight": weights}),
        (SparseClassifier(3, nonneg=True, class_weight="balanced"), labels, {}),
        (SparseClassifier(2, groups=np.arange(12) // 2), labels, {"offset": offset}),
        (SparseClassifier(range(3), cv=2, scoring="roc_auc"), labels, {}),
        (SparseRegressor(range(5), objective="poisson"), random.poisson(np.exp(eta)), {}),
        (SparseRegressor(3, objective="gamma"), random.gamma(2, np.exp(eta)), {}),
        (
            SparseRegressor(3),
            random.binomial(9, 1 / (1 + np.exp(-eta))),
            {"trials": np.full(3000, 9)},
        ),
        (SparseRegressor(2, objective="huber"), y, {}),
        (SparseClassifier(2), np.digitize(y, [49, 51]), {}),
        (SparseCox(2), np.exp(50 - y), {}),
    ],
)
def test_other_models_equal_those_in_memory(model, target, rows):
    model.set_params(solver="swap")
    found = clone(model).fit(lazy.rechunk((1500, -1)), da.from_array(target, chunks=1000), **rows)
    assert_same(found, model.fit(X, target, **rows))
    for name in ("basic_feasible", "cw_minimum", "swap_optimal"):
        assert found.certificate_[name] == model.certificate_[name] == "holds"


def test_the_rounds_of_a_glm_and_of_its_certificate_do_not_follow_the_columns():
    table = np.random.default_rng(1).normal(size=(400, 600))
    target = 1.0 * (table[:, :3].sum(axis=1) + random.logistic(size=400) > 0)
    for columns in (30, 600):
        A = da.from_array(table[:, :columns], chunks=(200, -1))
        with counted() as rounds:
            found = solve(A, target, 3, objective="logistic", solver="swap")
            assert found.support.tolist() == [0, 1, 2]
            assert len(rounds) <= 45
            rounds.clear()
            assert found.certificate.swap_optimal == "holds"
            assert len(rounds) <= 25
            rounds.clear()
            found = solve(A, target, 3, objective="logistic", solver="swap", nonneg=True)
            assert (found.support.tolist(), found.certificate.swap_optimal) == ([0, 1, 2], "holds")
            assert len(rounds) <= 80


def test_separation_is_found_on_the_workers():
    target = np.where(Z[:, 11] == 1, "yes", labels)
    with pytest.warns(FitWarning, match="column 11"):
        found = SparseClassifier(2, keep=11).fit(lazy, target)
    assert (found.status_, found.support_.tolist()) == ("separable", [1, 4, 11])


def test_a_frame_keeps_its_names_and_predicts_lazily():
    table = pd.DataFrame(X).add_prefix("c").assign(c0=(Z[:, 0] > 0), c2=pd.array(weights, "Int64"))
    table = table.assign(note="text", y=y)[np.arange(3000) // 600 != 2]
    frame = dd.from_pandas(
        table.reindex(range(3000)).fillna({"y": -1}).astype({"c0": bool}), npartitions=5
    )
    frame = frame[frame["y"] > 0]
    inputs, target = frame.drop(columns="y"), frame["y"]
    found = SparseRegressor(cv=3, exclude="note").fit(inputs, target)
    expected = SparseRegressor(cv=3).fit(table.drop(columns=["y", "note"]), table["y"])
    assert list(found.get_feature_names_out()) == list(expected.get_feature_names_out())
    predicted = found.predict(inputs)
    assert isinstance(predicted, da.Array)
    np.testing.assert_allclose(
        predicted.compute(), expected.predict(table.drop(columns=["y", "note"]))
    )
    assert found.score(inputs, target) == pytest.approx(
        found.score(table.drop(columns="y"), table["y"])
    )
    assert list(found.transform(inputs).columns) == list(found.get_feature_names_out())
    assert pickle.loads(pickle.dumps(found)).certificate_.global_ == "holds"
    with pytest.raises(TypeError, match="column 'note'"):
        SparseRegressor().fit(inputs, target)


def test_every_prediction_is_lazy_and_right():
    model = SparseClassifier(3).fit(X, labels, offset=offset)
    for method in (
        model.predict,
        model.predict_proba,
        model.decision_function,
        model.predict_log_proba,
    ):
        found, expected = method(lazy, offset), method(X, offset)
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        assert found.compute().ravel().tolist() == pytest.approx(
            expected.ravel().tolist(), abs=1e-6
        )
    np.testing.assert_array_equal(model.transform(lazy).compute(), model.transform(X))
    components = SparsePCA(2, scale=True, solver="swap").fit(lazy)
    np.testing.assert_allclose(
        components.transform(lazy).compute(), clone(components).fit_transform(X), atol=1e-6
    )


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csc_array])
def test_sparse_blocks(kind):
    thin = np.where(np.abs(Z) > 1, Z, 0)
    blocks = da.from_array(thin, chunks=(1000, 7)).map_blocks(kind, meta=np.empty((0, 0)))
    np.testing.assert_allclose(solve(blocks, eta, 3).x, solve(thin, eta, 3).x)
    for model, target in ((SparseRegressor(range(5), cv=3), y), (SparseClassifier(3), labels)):
        assert_same(clone(model).fit(blocks, target), model.fit(thin, target))


def test_many_indicators_on_the_workers():
    rng = np.random.default_rng(1)
    indicators = (rng.random((3000, 60)) < 0.08).astype(float)
    classes = indicators[:, :6] @ np.linspace(1, 2, 6) + rng.logistic(size=3000) > 1
    blocks = da.from_array(indicators, chunks=(1000, 60))
    blocks = blocks.map_blocks(sparse.csc_array, meta=np.empty((0, 0)))
    model = SparseClassifier(range(7), solver="swap")
    assert_same(clone(model).fit(blocks, classes), model.fit(indicators, classes))


@pytest.mark.parametrize("model", [SparseRegressor(2), SparseClassifier(2), SparseCox(2)])
def test_a_gap_is_named_by_its_row_and_column(model):
    table = pd.DataFrame(X).add_prefix("c")
    table.loc[2222, "c7"] = np.nan
    with pytest.raises(ValueError, match="row 2222 of X in column 'c7' is NaN"):
        model.fit(dd.from_pandas(table, npartitions=4), 1.0 + (labels == "yes"))
    assert (
        7
        not in model.set_params(exclude="c7")
        .fit(dd.from_pandas(table, npartitions=2), 1.0 + (labels == "yes"))
        .support_
    )


def test_a_fit_leaves_dasks_configuration_whole():
    script = (
        "import dask, dask.array as da, numpy as np, sparsefit\n"
        "X = np.random.default_rng(0).normal(size=(99, 3))\n"
        "sparsefit.SparseClassifier(1).fit(da.from_array(X), X.sum(axis=1) > 0)\n"
        "import distributed; dask.config.get('distributed.comm.timeouts.connect')"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0
