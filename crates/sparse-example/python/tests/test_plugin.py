"""The estimators and functions reach what a plugin's wheel brings. It must be built with the feature `twins`."""

import pickle
import subprocess
import sys
import warnings

import dask.array
import numpy as np
import pytest
import sparsefit
import statsmodels.api as sm
from scipy.special import expit
from sparsefit import SparseClassifier, SparseCox, SparseRegressor

random = np.random.default_rng(0)
m = 300
X = random.normal(size=(m, 6))
eta = X[:, 0] - 0.7 * X[:, 3]
numbers, trials = eta + random.logistic(size=m), random.integers(2, 9, m)
amounts = np.exp(eta / 2 + 0.5 * random.normal(size=m))
counts, wins = random.poisson(3 * amounts), random.binomial(trials, expit(eta))
answers, grades = np.where(numbers > 0, "yes", "no"), np.digitize(numbers, [-1, 1])
lives = np.column_stack([random.exponential(np.exp(-eta)), random.random(m) < 0.8])

CASES = [
    ("least-squares", SparseRegressor, numbers, {}),
    ("least-squares", SparseRegressor, np.column_stack([numbers, amounts]), {}),
    ("multi-response", SparseRegressor, np.column_stack([numbers, amounts]), {}),
    ("huber", SparseRegressor, numbers, {}),
    ("quantile", SparseRegressor, numbers, {}),
    ("poisson", SparseRegressor, counts, {"exposure": trials}),
    ("negative-binomial", SparseRegressor, counts, {}),
    ("gamma", SparseRegressor, amounts, {}),
    ("tweedie", SparseRegressor, counts, {}),
    ("binomial", SparseRegressor, wins, {"trials": trials}),
    ("logistic", SparseRegressor, wins, {"trials": trials}),
    ("logistic", SparseClassifier, answers, {}),
    ("probit", SparseClassifier, answers, {}),
    ("multinomial", SparseClassifier, grades, {}),
    ("ordinal", SparseClassifier, grades, {}),
    ("cox", SparseCox, lives, {"strata": answers}),
]


@pytest.mark.parametrize("rows", [45, m])
@pytest.mark.parametrize(("name", "kind", "y", "columns"), CASES)
def test_a_regression_gives_the_same_output_under_a_second_name(
    tmp_path, rows, name, kind, y, columns
):
    def outputs(objective):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sparsefit.FitWarning)
            given = {role: values[:rows] for role, values in columns.items()}
            model = kind(objective=objective).fit(X[:rows], y[:rows], **given)
        model.save(path := tmp_path / "m.json")
        method, known = (
            "predict_proba" if kind is SparseClassifier else "predict",
            columns.keys() & {"exposure"},
        )
        predictions = [
            getattr(each, method)(X, **{role: columns[role] for role in known}).tolist()
            for each in (model, kind.load(path), pickle.loads(pickle.dumps(model)))
        ]
        texts = [text.replace("twin-", "") for text in (model.summary(), path.read_text())]
        return texts, predictions, model.notes_, model.__sklearn_tags__()

    assert outputs(name) == outputs(f"twin-{name}")


def test_a_link_and_a_parameter_of_its_own_reach_another_process(tmp_path):
    model = SparseRegressor(objective="log-normal", ridge=0).fit(X, amounts)
    truth = sm.OLS(np.log(amounts), sm.add_constant(X[:, model.support_])).fit()
    assert {0, 3} <= set(model.support_)
    np.testing.assert_allclose(model.parameters_["sigma"] ** 2, truth.ssr / m, rtol=1e-6)
    np.testing.assert_allclose(
        model.predict(X), np.exp(truth.fittedvalues + truth.ssr / m / 2), rtol=1e-6
    )
    model.save(tmp_path / "m.json")
    program = (
        "import sparsefit; print(sparsefit.SparseRegressor.load('m.json').predict([[1] * 6])[0])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, check=True
    )
    assert float(printed.stdout) == model.predict([[1] * 6])[0]


def test_a_loss_from_its_value_agrees_with_statsmodels():
    model = SparseClassifier(2, objective="cloglog").fit(X, answers)
    family = sm.families.Binomial(sm.families.links.CLogLog())
    truth = sm.GLM(answers == "yes", sm.add_constant(X[:, [0, 3]]), family).fit(tol=1e-13)
    np.testing.assert_allclose(model.predict_proba(X)[:, 1], truth.predict(), rtol=1e-6)


def test_its_solver_runs_and_its_losses_reach_the_workers():
    assert sparsefit.solve(X, numbers, 2, solver="marginal").support.tolist() == [0, 3]
    lazy = dask.array.from_array(X, chunks=(100, -1))
    own, built_in = (
        SparseRegressor(2, objective=name).fit(lazy, counts) for name in ("twin-tweedie", "tweedie")
    )
    assert own.coef_.tolist() == built_in.coef_.tolist()
    with pytest.raises(ValueError, match="the nearest is `expectile`"):
        SparseRegressor(objective="expectil").fit(X, numbers)


def test_a_plugin_that_states_no_parts_of_its_rows_has_both_kinds_of_error():
    model, logarithms = SparseRegressor(2, objective="log-normal"), np.log(amounts)
    theirs = sm.OLS(logarithms, sm.add_constant(X[:, [0, 3]])).fit()
    for errors, expected in (
        ("model", theirs.bse * np.sqrt(1 - 3 / m)),
        ("sandwich", theirs.HC0_se),
    ):
        found = sparsefit.infer(model, X, amounts, errors=errors).table
        assert found["std_error"][:3] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["expectile", "log-normal"])
def test_a_plugin_has_every_answer_on_uncertainty(name):
    model = SparseRegressor(2, objective=name).fit(X, amounts)
    assert (sparsefit.infer(model, X, amounts, "split").table["p_value"][-3:] < 0.05).any()
    assert sparsefit.validate(model, X, amounts).scores["calibration_slope"] > 0.5
    assert list(sparsefit.stability(model, X, amounts).stable) == [0, 3]
    assert sparsefit.substitutes(model, X, amounts).sets == {0: [0], 3: [3]}
    lower, upper = model.predict_interval(X).T
    assert np.mean((lower <= amounts) & (amounts <= upper)) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("name", ["saturating", "allocation"])
def test_a_plugin_without_row_weights_is_refused_a_resampling(name):
    with pytest.raises(ValueError, match="takes no row weights"):
        sparsefit.validate(SparseRegressor(2, objective=name), X, amounts)


@pytest.mark.parametrize("name", ["expectile", "log-normal"])
def test_a_plugin_finds_a_product(name):
    target = amounts * np.exp(0.8 * X[:, 1] * X[:, 2])
    assert "x1 * x2" in SparseRegressor(4, objective=name, terms="pairs").fit(X, target).formula_
