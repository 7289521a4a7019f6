"""Arguments in the shapes that users of pandas and scikit-learn give them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.metrics import r2_score
from sparsefit import FitWarning, SparseClassifier, SparseRegressor, certify, solve, solve_batch

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(80, 4)), columns=list("wxyz"))
y = 2 * X["x"] - 2 * X["z"] + X["w"] + 0.1 * random.normal(size=80)
MIXED = X.assign(site=random.choice(["a", "b", "c"], 80))
LABELS = pd.Series(["one", "pair", "other", "pair"], index=X.columns)


@pytest.mark.parametrize("frame", [X, MIXED])
@pytest.mark.parametrize(
    "groups",
    [dict(LABELS), LABELS.sort_values(), {"x": 0, "z": 0}, {1: 0, 3: 0}, {"pair": ["z", "x"]}],
)
def test_groups_are_matched_by_name(groups, frame):
    assert list(SparseRegressor(1, groups=groups).fit(frame, y).get_feature_names_out()) == [
        "x",
        "z",
    ]


@pytest.mark.parametrize(
    "bounds",
    [
        {"z": (-1, None), "x": (None, 0.5)},
        ({"z": -1}, {"x": 0.5}),
        (pd.Series({"z": -1, "w": -9, "x": -9, "y": -9}), pd.Series({"x": 0.5})),
    ],
)
def test_bounds_are_matched_by_name(bounds):
    model = SparseRegressor(3, bounds=bounds).fit(X, y)
    np.testing.assert_allclose(model.coef_[[1, 3]], [0.5, -1])


@pytest.mark.parametrize("frame", [X, MIXED])
def test_one_column_needs_no_list(frame):
    frame = frame.rename(columns={"y": "year", "x": "xray"})
    model = SparseRegressor(1, keep="year", exclude="xray").fit(frame, y)
    assert list(model.get_feature_names_out()) == ["year", "z"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": {"v": 0}}, "unknown column `v`"),
        ({"groups": {"a": ["x"], "b": ["x"]}}, "column `x` is in two groups"),
        ({"bounds": {"x": 1, "z": 2}}, "such a pair for each column"),
        ({"bounds": {"x": (0, 1), "z": 2}}, "upper end for column 'z'"),
    ],
)
def test_a_misshapen_argument_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        SparseRegressor(1, **arguments).fit(X, y)


def test_solve_takes_groups_as_a_dict_by_position():
    by_dict = solve(X, y, 1, groups={3: "a", 0: "a", 1: "b", 2: "b"})
    assert by_dict.x.tolist() == solve(X, y, 1, groups=[0, 1, 1, 0]).x.tolist()
    assert len(by_dict.support) == 2


def test_a_failed_fit_leaves_no_model():
    model = SparseRegressor(1, keep="x").fit(X, y)
    with pytest.raises(ValueError, match="unknown column `x`"):
        model.fit(X.add_prefix("new "), y)
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_one_weight_holds_for_all_rows():
    once, twice = (SparseRegressor(2).fit(X, y, sample_weight=weight) for weight in (None, 2.0))
    assert twice.value_ == pytest.approx(2 * once.value_)
    assert "global" in once.certificate_ and "local" not in once.certificate_


def test_a_score_takes_the_offset():
    offset = np.arange(80.0) / 40
    model = SparseRegressor(2).fit(X, y + offset, offset=offset)
    expected = r2_score(y + offset, X @ model.coef_ + model.intercept_ + offset)
    assert model.score(X, y + offset, offset=offset) == pytest.approx(expected)
    model = SparseClassifier(1).fit(X, y > 0, offset=offset)
    assert model.score(X, y > 0, offset=np.full(80, 99.0)) == np.mean(y > 0)


def test_log_probabilities_stay_finite():
    model = SparseClassifier(1).fit(X, y > 0)
    odds = model.decision_function(1e4 * X)
    expected = -np.logaddexp(0, np.column_stack([odds, -odds]))
    np.testing.assert_allclose(model.predict_log_proba(1e4 * X), expected, atol=1e-12)


def test_an_error_names_the_column_of_its_cell():
    holed = X.assign(y=X["y"].mask(X.index == 7))
    with pytest.raises(ValueError, match="row 7, column y: the entry is NaN"):
        SparseRegressor(1).fit(holed, y)
    with pytest.raises(ValueError, match="row 7, column 2: the entry is NaN"):
        SparseRegressor(1).fit(holed.to_numpy(), y)


def test_a_certificate_prints_in_plain_words():
    assert str(solve(X, y, 2).certificate).endswith(
        "holds  proven optimal: no other choice is better"
    )
    poor = str(certify(X, y, [0, 0, 1, 0], 1)).splitlines()
    assert poor[4].split()[:5] == "globally optimal fails a refit".split()


def test_a_batch_gives_values_and_names_the_signals_that_it_left():
    A, B = X.to_numpy(), np.random.default_rng(1).normal(size=(80, 5))
    found, values, statuses = solve_batch(A, B, 2, full_output=True)
    np.testing.assert_allclose(values, np.sum((A @ found - B) ** 2, axis=0))
    assert list(statuses) == ["converged"] * 5
    with pytest.warns(
        FitWarning, match=r"5 of 5 signals unsolved or unfinished: \[0, 1, 2, 3, 4\]"
    ):
        assert list(solve_batch(A, B, 2, time_limit=0, full_output=True)[2]) == ["time_limit"] * 5


def test_a_masked_entry_is_a_gap():
    hidden = np.ma.masked_array(X.to_numpy(), mask=X.to_numpy() > 2)
    model = SparseRegressor(2, impute="mean")
    expected = model.fit(hidden.filled(np.nan), y).predict(hidden.filled(np.nan))
    np.testing.assert_array_equal(model.fit(hidden, y).predict(hidden), expected)
    with pytest.raises(ValueError, match="NaN"):
        SparseRegressor(2).fit(hidden, y)
    with pytest.raises(ValueError, match="masked entries"):
        model.fit(X, np.ma.masked_greater(np.asarray(y), 0))
