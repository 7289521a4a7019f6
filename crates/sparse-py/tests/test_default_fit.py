import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sparsefit import FitWarning, SparseClassifier, SparseRegressor

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(60, 150))).add_prefix("x")
y = 2 * X.x0 - 2 * X.x1 + random.normal(size=60)


def test_wide_data_is_cross_validated_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = SparseRegressor().fit(X, y)
    assert list(model.get_feature_names_out()) == ["x0", "x1"]
    assert model.criterion_ == "cv" and "cross-validation" in model.chosen_by_
    assert model.held_out_["shares"][:2].tolist() == [1, 1]
    assert 0.7 < model.held_out_["r_squared"] < model.score(X, y)
    assert model.certificate_.swap_optimal == "holds"

    chosen = model.transform(X)
    theirs = Ridge(alpha=model.ridge_).fit(chosen / chosen.std(0), y)
    np.testing.assert_allclose(model.coef_[:2], theirs.coef_ / chosen.std(0))


def test_an_explicit_ridge_of_zero_is_kept_and_auto_is_chosen():
    assert SparseRegressor(ridge=0).fit(X, y).ridge_ == 0
    assert SparseRegressor(20).fit(X, y).ridge_ == 0
    assert SparseRegressor(20, ridge="auto").fit(X, X.sum(axis=1)).ridge_ > 0
    with pytest.raises(ValueError, match='a list or "auto"'):
        SparseRegressor(ridge="best").fit(X, y)


@pytest.mark.parametrize(
    ("model", "target", "message"),
    [
        (SparseClassifier(1), X.x3 > 0, 'separation.*`x3`.*ridge="auto"'),
        (SparseRegressor(3, time_limit=0), y, "time limit.*time_limit"),
        (SparseRegressor(0, objective="poisson"), (y**2).round(), 'overdispersion.*select="auto"'),
    ],
)
def test_a_fit_that_should_not_be_trusted_warns(model, target, message):
    with pytest.warns(FitWarning, match=message) as caught:
        model.fit(X, target)
    assert [str(warning.message) for warning in caught] == model.notes_
    assert caught[0].filename == __file__


def test_two_classes_under_least_squares_are_offered_the_classifier():
    assert "SparseClassifier" in SparseRegressor(1).fit(X, 1.0 * (y > 0)).notes_[0]


def test_relative_weights_have_no_scale_and_the_certificate_agrees():
    weights = random.uniform(0.5, 1.5, size=60)
    fits = [SparseRegressor(2, ridge=5).fit(X, y, scale * weights) for scale in (1e-3, 1e3)]
    np.testing.assert_allclose(fits[0].coef_, fits[1].coef_)
    assert fits[0].certificate_.value == pytest.approx(fits[1].value_)
    counted = SparseRegressor(2, weight_kind="frequency").fit(X, y, np.full(60, 0.5))
    assert counted.value_ == pytest.approx(SparseRegressor(2).fit(X, y).value_ / 2)


def test_the_delta_of_huber_survives_a_pickle_and_a_model_file(tmp_path):
    model = SparseRegressor(2, objective="huber").fit(X, 1000 * y)
    assert model.delta_ == pytest.approx(1345, rel=0.35)
    assert pickle.loads(pickle.dumps(model)).certificate_.basic_feasible == "holds"
    model.save(tmp_path / "m.json")
    assert SparseRegressor.load(tmp_path / "m.json").delta_ == model.delta_


def test_the_automatic_ridge_is_the_closed_form_that_spares_kept_columns():
    weak = X.iloc[:, :30].sum(axis=1) / 4 + X.x0 + np.random.default_rng(1).normal(size=60)
    automatic = SparseRegressor(keep=["x0"]).fit(X, weak)
    size, ridge = automatic.sparsity_, automatic.ridge_
    named = SparseRegressor(size, keep=["x0"], ridge=ridge, unshrunk=["x0"]).fit(X, weak)
    assert ridge > 0 and automatic.certificate_.value == pytest.approx(automatic.value_)
    for model in (automatic, named):
        chosen = X.iloc[:, model.support_]
        A = ((chosen - chosen.mean()) / chosen.std(ddof=0)).to_numpy()
        penalty = ridge * np.diag(1.0 * (model.support_ != 0))
        expected = np.linalg.solve(A.T @ A + penalty, A.T @ weak) / chosen.std(ddof=0)
        np.testing.assert_allclose(model.coef_[model.support_], expected)


def test_the_baseline_of_a_grouped_category_does_not_change_a_prediction():
    site = np.repeat(list("abcd"), [6, 12, 18, 24])
    frame, target = X.iloc[:, :20].assign(site=site), y / 4 + (site == "c") > 0.3
    fits = [
        SparseClassifier(group_levels=True, baseline={"site": level}).fit(frame, target)
        for level in "ad"
    ]
    assert "site=c" in fits[0].term_names_[fits[0].support_]
    np.testing.assert_allclose(*(fit.predict_proba(frame) for fit in fits), atol=1e-6)
    assert fits[0].certificate_.basic_feasible == "holds"


def test_max_size_limits_the_automatic_fit_and_is_offered_on_separation():
    with pytest.warns(FitWarning, match="max_size"):
        SparseClassifier(10).fit(X, y > 0)
    model = SparseClassifier(max_size=10).fit(X, y > 0)
    assert 2 <= len(model.support_) <= 10 and model.status_ == "converged"
    with pytest.raises(ValueError, match="max_size.*sparsity"):
        SparseClassifier(3, max_size=10).fit(X, y > 0)
