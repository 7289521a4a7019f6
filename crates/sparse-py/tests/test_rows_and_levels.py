"""Frames, gaps and survival data as people hold them in Python, and the estimators among scikit-learn's tools."""

import os
import pickle
import subprocess
import sys
import warnings

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from scipy.optimize import minimize_scalar
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GroupKFold, cross_val_score
from sparsefit import FitWarning, SparseCox, SparseRegressor, solve
from statsmodels.duration.hazard_regression import PHReg

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(120, 3)), columns=list("abc"))
y = (3 * X["a"]).rename("y")


@pytest.mark.parametrize(
    ("cells", "stray"),
    [(X["b"].abs().round(3), "<0.01"), (pd.Series(random.integers(0, 60, 120)), "not done")],
)
def test_stray_words_among_numbers_are_an_error(cells, stray):
    table = X.assign(lab=cells.astype(str).mask(X.index.isin([7, 9, 30]), stray))
    with pytest.raises(ValueError, match=f"row 7, column lab: the cell `{stray}` is not a plain"):
        SparseRegressor(1).fit(table, y)
    assert SparseRegressor(1, exclude="lab").fit(table, y).support_.tolist() == [0]


def test_a_model_of_plain_numbers_reads_limits_later():
    model = SparseRegressor(1, below_limit="half").fit(X, y)
    assert model.predict(X[:2].assign(a=["<0.5", ">4"])) == pytest.approx([0.75, 12])


def test_the_text_of_a_frame_settles_its_decimal_mark():
    rent = random.integers(45, 300, 120) * 10
    table = pd.DataFrame({"rent": [f"{r:,} €".replace(",", ".") for r in rent]})
    with pytest.raises(ValueError, match="could be"):
        SparseRegressor(1).fit(table, rent)
    model = SparseRegressor(1).fit(table.assign(fees=[f"{k},50 €" for k in range(120)]), rent)
    assert model.predict(pd.DataFrame({"rent": ["1.200 €"]})) == pytest.approx([1200])
    assert model.predict(pd.DataFrame({"rent": ["1.200"]})) == pytest.approx([1200])


def test_a_target_of_amounts():
    amounts = y.map("${:,.6f}".format)
    model = SparseRegressor(1).fit(X, amounts)
    assert model.coef_ == pytest.approx([3, 0, 0], abs=1e-5) and model.score(
        X, amounts
    ) == pytest.approx(1)


def test_long_keys_keep_their_digits():
    keys = 2**58 + np.arange(120) % 3
    model = SparseRegressor(1).fit(pd.DataFrame({"key": pd.Categorical(keys)}), keys == keys[1])
    for kind in (pd.DataFrame, pl.DataFrame):
        assert model.predict(kind({"key": keys[:3]})) == pytest.approx([0, 1, 0])
    with pytest.raises(ValueError, match="too many digits"):
        model.predict(pd.DataFrame({"key": keys.astype(float)}))


def test_a_tick_box_in_any_spelling():
    model = SparseRegressor(1).fit(pd.DataFrame({"box": ["x", ""] * 9}), [5, 1] * 9)
    for cells in (["x", None], ["X", ""], ["Yes", "No"], [1, 0], [True, False]):
        assert model.predict(pd.DataFrame({"box": cells})) == pytest.approx([5, 1])


def test_a_new_level_gets_the_weighted_mean_effect():
    site, weights = np.repeat(list("pqr"), 40), np.repeat([1, 2, 5], 40)
    model = SparseRegressor(2, unseen="average")
    model.fit(pd.DataFrame({"site": site}), np.repeat([8, 16, 0], 40), weights)
    assert model.predict(pd.DataFrame({"site": ["new", "q"]})) == pytest.approx([5, 16])


def test_marked_gaps_in_an_array(tmp_path):
    A = X.to_numpy().copy()
    A[::4, 1] = np.nan
    target = np.where(np.isnan(A[:, 1]), 7, 0) + A[:, 2]
    model = SparseRegressor(2, impute="indicator").fit(A, target)
    assert model.term_names_[model.support_].tolist() == ["1=(missing)", "2"]
    model.save(tmp_path / "m.json")
    for each in (
        model,
        pickle.loads(pickle.dumps(model)),
        SparseRegressor.load(tmp_path / "m.json"),
    ):
        assert each.predict(A) == pytest.approx(target)
        np.testing.assert_array_equal(each.transform(A), A[:, 1:])


def test_select_from_model_picks_columns_and_not_terms():
    table = X.assign(site=list("pqrs") * 30)[["site", "b", "a", "c"]]
    selector = SelectFromModel(SparseRegressor(1)).fit(table, y)
    assert selector.get_feature_names_out().tolist() == ["a"]
    assert len(selector.estimator_.coef_) == 6


@pytest.mark.parametrize("cv", [None, GroupKFold(2)])
def test_routed_groups_reach_the_splitters_that_want_them(cv):
    with sklearn.config_context(enable_metadata_routing=True):
        model, params = SparseRegressor(1, cv=cv), {"groups": np.arange(120) % 8}
        scores = cross_val_score(model, X, y, cv=GroupKFold(2), params=params, error_score="raise")
        assert scores == pytest.approx([1, 1])
        model.set_fit_request(offset=True).set_score_request(offset=True)
        with pytest.warns(UserWarning, match="leave `scoring` out"):
            cross_val_score(model.set_params(cv=None), X, y, params={"offset": y}, scoring="r2")


def test_a_score_that_takes_no_weights_goes_without():
    with pytest.warns(FitWarning, match="takes no sample_weight"):
        model = SparseRegressor([0, 1], scoring="neg_max_error").fit(X, y, random.random(120))
    assert model.support_.tolist() == [0]


def test_another_index_gives_a_warning():
    lazy = dd.from_pandas(X, 3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = SparseRegressor(1).fit(X[::-1], y[::-1]).fit(lazy, y)
    for call in (model.score, SparseRegressor(1).fit):
        for table in (X, lazy):
            with pytest.warns(FitWarning, match="index of 'y' differs"):
                call(table, y[::-1])


def test_responses_in_unlike_units():
    Y = pd.DataFrame({"grams": 1000 * (X["a"] + X["c"]), "metres": X["b"] + 0.5 * X["a"]})
    model = SparseRegressor(1, exclude="c").fit(X, Y)
    assert any("times the standard deviation" in note for note in model.notes_)
    for name in Y:
        line = next(line for line in model.summary().splitlines() if f"R² of {name}" in line)
        assert float(line.split()[-1]) == pytest.approx(Y[name].corr(X["a"]) ** 2, abs=1e-4)


@pytest.mark.parametrize("method", ["disk", "tasks"])
def test_shuffled_rows_are_refused_until_their_order_is_settled(method):
    left = dd.from_pandas(X.assign(id=random.permutation(120)), 4)
    right = dd.from_pandas(left.compute().assign(y=y)[["id", "y"]][::-1], 4, sort=False)
    with dask.config.set({"dataframe.shuffle.method": method, "scheduler": "sync"}):
        both = left.merge(right, on="id")
        for settled in (both.persist(), both.set_index("id")):
            model = SparseRegressor(1).fit(settled[list("abc")], settled.y)
            assert model.coef_ == pytest.approx([3, 0, 0])
            assert model.score(settled[list("abc")], settled.y) == pytest.approx(1)
        lazy, tied = both[list("abc")], both.assign(id=both.id // 2).set_index("id")
        for call in (SparseRegressor(1).fit, model.score, lambda A, b: solve(A, b, 1)):
            pairs = [
                (lazy, both.y),
                (lazy.persist(), both.y),
                (lazy, y),
                (tied[list("abc")], tied.y),
            ]
            for pair in [*pairs, (lazy.to_dask_array(lengths=True), y)]:
                with pytest.raises(ValueError, match=r"df = df\.persist\(\)"):
                    call(*pair)
        with pytest.warns(FitWarning, match="cannot be matched"):
            assert len(model.predict(lazy).compute()) == 120


def test_a_partition_that_changes_between_rounds_is_refused():
    frame = dd.from_pandas(X.assign(y=y), 3).map_partitions(lambda part: part.sample(frac=1))
    with pytest.raises(ValueError, match="another order"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        SparseRegressor(1).fit(frame[list("abc")], frame.y)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts the threads in /proc")
@pytest.mark.parametrize(("name", "threads"), [("OMP", None), ("MKL", None), ("OMP", 3)])
def test_the_limit_on_threads_that_a_parent_sets(name, threads):
    script = (
        "import os, numpy, sparsefit; count = lambda: len(os.listdir('/proc/self/task')); before = count();"
        f"sparsefit.solve(numpy.eye(4), [1, 2, 3, 4], 2, threads={threads},"
        "callback=lambda *_: print(count() - before))"
    )
    others = {key: value for key, value in os.environ.items() if "NUM_THREADS" not in key}
    limits = {f"{name}_NUM_THREADS": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=others | limits, text=True
    )
    assert set(printed.split()) == {str(threads or 1)}


start = random.integers(0, 20, 120) + 0.5
days = np.ceil(start + random.exponential(25 * np.exp(-X["a"].to_numpy())))
died = random.random(120) < 0.8


def test_entry_and_two_strata_against_statsmodels():
    strata = pd.DataFrame({"sex": list("fm") * 60, "ward": np.arange(120) // 60})
    model = SparseCox(3).fit(X, np.c_[days, died], entry=start, strata=strata)
    cells = strata["sex"] + strata["ward"].astype(str)
    truth = PHReg(days, X, died, start, cells.to_numpy(), ties="efron").fit()
    assert model.coef_ == pytest.approx(truth.params, rel=1e-6)
    assert model.value_ == pytest.approx(-truth.llf)

    risk, cells = model.predict(X), cells.to_numpy()
    outlives = (days[:, None] < days) | ((days[:, None] == days) & ~died)
    pairs = died[:, None] & outlives & (start < days[:, None]) & (cells[:, None] == cells)
    score = model.score(X, np.c_[days, died], entry=start, strata=strata)
    assert score == pytest.approx((risk[:, None] > risk)[pairs].mean())
    curves = [
        model.predict_survival(X, [30], strata=s)
        for s in (strata, strata[["ward", "sex"]], strata.to_numpy())
    ]
    assert (curves[0] == curves[1]).all() and (curves[0] == curves[2]).all()
    with pytest.warns(FitWarning, match="fitted with strata and entry"):
        model.score(X, np.c_[days, died])
    with pytest.raises(ValueError, match="must be before the time"):
        SparseCox(1).fit(X, np.c_[days, died], entry=days)


def test_durations_and_words_in_y():
    plain, spans = SparseCox(1).fit(X, np.c_[days, died], entry=start), pd.to_timedelta(days, "D")
    entry, words = pd.to_timedelta(start, "D"), np.where(died, "Yes", "no")
    for target in (
        pd.DataFrame({"time": spans, "event": died.astype(int)}),
        pd.DataFrame({"event": words, "time": spans}),
        pl.DataFrame({"time": spans.to_numpy().astype("m8[us]"), "event": words}),
        np.rec.fromarrays([died, spans.to_numpy()], names="event,time"),
    ):
        model = SparseCox(1).fit(X, target, entry=entry)
        assert model.predict_survival(X, [pd.Timedelta(days=20)]) == pytest.approx(
            plain.predict_survival(X, [20])
        )
        assert model.score(X, target, entry=entry) == plain.score(X, np.c_[days, died], entry=start)
    assert SparseCox(1).fit(X, pd.Series(spans)).event_times_.tolist() == sorted(set(days))
    with pytest.raises(ValueError, match="give both on one scale"):
        SparseCox(1).fit(X, np.c_[days, died], entry=entry)


def test_one_rule_for_weights_of_which_some_are_whole():
    x, weights = X["a"].to_numpy(), np.tile([0.5, 2, 0.5], 40)

    def loss(b):
        risk, total = weights * np.exp(b * x), 0
        for time in set(days[died]):
            tied = died & (days == time)
            left = risk[days >= time].sum() - np.arange(tied.sum()) / tied.sum() * risk[tied].sum()
            total += weights[tied].mean() * np.log(left).sum() - b * (weights * x)[tied].sum()
        return total

    model = SparseCox(1).fit(X[["a"]], np.c_[days, died], weights)
    assert model.coef_[0] == pytest.approx(minimize_scalar(loss, tol=1e-12).x, rel=1e-6)
