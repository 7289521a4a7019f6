"""Probit, Tweedie and quantile regression, exposures, and losses that are written in Python."""

import itertools
import pickle

import dask.array
import numpy as np
import pandas as pd
import pytest
import sparsefit
import statsmodels.api as sm
from scipy.special import expit, ndtr
from sklearn.base import clone
from sparsefit import Loss, SparseClassifier, SparseRegressor

random = np.random.default_rng(0)
m, n = 500, 7
X = random.normal(size=(m, n)) + 0.5 * random.normal(size=(m, 1))
eta = 0.8 * X[:, 1] - 0.6 * X[:, 4]
classes = (eta + random.normal(size=m) > 0).astype(int)
years = random.uniform(0.5, 3, m)
claims = random.gamma(2 * random.poisson(0.4 * years * np.exp(eta)) + 1e-300, 50).round(8)
numbers = 3 + eta + random.exponential(size=m)
PAIRS = [list(pair) for pair in itertools.combinations(range(n), 2)]


def glm(y, columns, family, **more):
    return sm.GLM(y, sm.add_constant(X[:, columns]), family, **more).fit(tol=1e-13)


def coefficients(model):
    return [model.intercept_, *model.coef_[model.support_]]


def test_probit_is_the_best_of_statsmodels_fits():
    fits = [
        sm.Probit(classes, sm.add_constant(X[:, pair])).fit(disp=False, tol=1e-13) for pair in PAIRS
    ]
    model = SparseClassifier(2, objective="probit", best=len(PAIRS)).fit(X, classes)
    order = np.argsort([-fit.llf for fit in fits])
    assert [each["support"] for each in model.alternatives_] == [PAIRS[k] for k in order]
    np.testing.assert_allclose(
        [each["value"] for each in model.alternatives_], [-fits[k].llf for k in order], rtol=1e-9
    )
    np.testing.assert_allclose(coefficients(model), fits[order[0]].params, rtol=1e-6)
    np.testing.assert_allclose(model.predict_proba(X)[:, 1], fits[order[0]].predict(), rtol=1e-6)
    assert model.certificate_["global"] == "holds"


def test_probit_takes_trials():
    trials = random.integers(1, 9, m)
    wins = random.binomial(trials, ndtr(eta))
    model = SparseRegressor(2, objective="probit").fit(X, wins, trials=trials)
    family = sm.families.Binomial(sm.families.links.Probit())
    truth = glm(np.column_stack([wins, trials - wins]), [1, 4], family)
    np.testing.assert_allclose(model.predict(X), truth.predict(), rtol=1e-6)


@pytest.mark.parametrize("power", [1.1, 1.5, 1.9])
def test_tweedie_with_an_exposure_is_the_best_of_statsmodels_fits(power):
    fits = [
        glm(claims, pair, sm.families.Tweedie(var_power=power), exposure=years) for pair in PAIRS
    ]
    best = np.argmin([fit.deviance for fit in fits])
    model = SparseRegressor(2, objective="tweedie", settings={"power": power}).fit(
        X, claims, exposure=years
    )
    assert model.support_.tolist() == PAIRS[best] and model.certificate_["global"] == "holds"
    np.testing.assert_allclose(coefficients(model), fits[best].params, rtol=1e-6)
    np.testing.assert_allclose(model.predict(X, exposure=years), fits[best].fittedvalues, rtol=1e-6)


@pytest.mark.parametrize("level", [0.1, 0.5, 0.9])
def test_a_quantile_fit_is_within_its_smoothing_of_the_best_of_statsmodels_fits(level):
    def pinball(residuals):
        return np.sum(residuals * (level - (residuals < 0)))

    fits = [sm.QuantReg(numbers, sm.add_constant(X[:, pair])).fit(level) for pair in PAIRS]
    best = np.argmin([pinball(fit.resid) for fit in fits])
    for settings in ({}, {"width": 1e-4}):
        model = SparseRegressor(2, objective="quantile", settings={"level": level} | settings).fit(
            X, numbers
        )
        width, least = model.settings_["width"], pinball(fits[best].resid)
        assert model.support_.tolist() == PAIRS[best] and model.certificate_["global"] == "holds"
        assert (
            least * (1 - 1e-6)
            <= pinball(numbers - model.predict(X))
            <= model.value_
            <= least + m * width * np.log(2)
        )
        np.testing.assert_allclose(coefficients(model), fits[best].params, atol=max(width, 2e-3))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_their_default_fits_find_the_true_columns_in_any_units(unit):
    tweedie = SparseRegressor(objective="tweedie").fit(X, unit * claims, exposure=years)
    quantile = SparseRegressor(objective="quantile", settings={"level": 0.8}).fit(X, unit * numbers)
    assert tweedie.support_.tolist() == quantile.support_.tolist() == [1, 4]


def test_a_bad_target_or_exposure_is_named_by_its_cell():
    def spoilt(values, value):
        return np.where(np.arange(m) == 7, value, values)

    with pytest.raises(
        ValueError, match="row 7, column y: the target is -1, but must be an amount"
    ):
        SparseRegressor(1, objective="tweedie").fit(X, spoilt(claims, -1))
    with pytest.raises(
        ValueError, match="row 7, column exposure: .* is 0, but an exposure must be"
    ):
        SparseRegressor(1, objective="tweedie").fit(X, claims, exposure=spoilt(years, 0))
    with pytest.raises(
        ValueError, match="row 7, column y: the target is 3, which is more than its 1 trials"
    ):
        SparseRegressor(1, objective="probit").fit(X, spoilt(classes, 3), trials=np.ones(m))
    with pytest.raises(ValueError, match="fitted with an exposure, so it needs one"):
        SparseRegressor(1, objective="tweedie").fit(X, claims, exposure=years).predict(X)


def test_tweedie_takes_its_settings_to_the_workers():
    model = SparseRegressor(2, objective="tweedie", settings={"power": 1.2})
    lazy, local = (
        dask.array.from_array(X, chunks=(200, -1)),
        clone(model).fit(X, claims, exposure=years),
    )
    predicted = model.fit(lazy, claims, exposure=years).predict(lazy, exposure=years).compute()
    np.testing.assert_allclose(predicted, local.predict(X, exposure=years), rtol=1e-7)


def squares(y, eta):
    return (eta - y) ** 2 + 5 * y**2, 2 * (eta - y), 2.0


def logistic(y, eta):
    return np.logaddexp(0, eta) - y * eta, expit(eta) - y, expit(eta) * expit(-eta)


def root_poisson(y, eta):
    return (
        (eta + 3) ** 2 - 2 * y * np.log(eta + 3),
        2 * (eta + 3) - 2 * y / (eta + 3),
        2 + 2 * y / (eta + 3) ** 2,
    )


def root_mean(eta):
    return (eta + 3) ** 2


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize("rows", [40, m])
def test_a_python_loss_chooses_as_the_built_in_one_does_in_any_units(unit, rows):
    data = X[:rows], unit * numbers[:rows]
    own, built_in = (
        SparseRegressor(objective=Loss(squares, convex=True)).fit(*data),
        SparseRegressor().fit(*data),
    )
    # Least squares may search all sizes, and then has no further sentence on its search.
    assert own.chosen_by_.startswith(built_in.chosen_by_)
    assert own.certificate_.swap_optimal == "holds"
    np.testing.assert_allclose(own.predict(X), built_in.predict(X), rtol=1e-6)


def test_a_python_loss_for_classes_takes_labels_weights_and_scorers(tmp_path):
    labels, options = (
        np.array(["no", "yes"])[classes],
        {"cv": 3, "scoring": "roc_auc", "ridge": 2.0},
    )
    own = SparseClassifier(
        [1, 2], objective=Loss(logistic, convex=True, likelihood=True), **options
    )
    built_in = SparseClassifier([1, 2], **options).fit(X, labels, years)
    own.fit(X, labels, years).save(tmp_path / "m.json")
    for model in (own, pickle.loads(pickle.dumps(own)), SparseClassifier.load(tmp_path / "m.json")):
        np.testing.assert_allclose(model.predict_proba(X), built_in.predict_proba(X), rtol=1e-6)
        assert model.predict(X).tolist() == built_in.predict(X).tolist()
    solved = sparsefit.solve(X, classes, 2, objective=Loss(logistic, convex=True))
    np.testing.assert_allclose(
        solved.x, sparsefit.solve(X, classes, 2, objective="logistic").x, rtol=1e-6
    )


def test_a_mean_function_predicts_and_its_file_needs_the_loss_again(tmp_path):
    counts, loss = (
        random.poisson((3 + eta / 2) ** 2),
        Loss(root_poisson, likelihood=True, mean=root_mean),
    )
    model = SparseRegressor(objective=loss, cv=3).fit(X, counts)
    truth = glm(counts, model.support_, sm.families.Poisson(sm.families.links.Sqrt()))
    np.testing.assert_allclose(model.predict(X), truth.predict(), rtol=1e-6)
    assert abs(model.held_out_["r_squared"] - model.score(X, counts)) < 0.03
    model.save(tmp_path / "m.json")
    np.testing.assert_array_equal(
        SparseRegressor.load(tmp_path / "m.json", loss).predict(X), model.predict(X)
    )
    with pytest.raises(ValueError, match="load it with objective=loss"):
        SparseRegressor.load(tmp_path / "m.json").predict(X)


@pytest.mark.parametrize(
    ("fun", "error", "message"),
    [
        (
            lambda y, eta: ((eta - y) ** 2, 2 * (y - eta), 2),
            ValueError,
            "slope .* not the derivative",
        ),
        (
            lambda y, eta: ((eta - y) ** 2, 2 * (eta - y), 1),
            ValueError,
            "curvature .* not the derivative",
        ),
        (
            lambda y, eta: (np.sum((eta - y) ** 2), 2 * (eta - y), 2),
            ValueError,
            "value must be a real number for each",
        ),
        (lambda y, eta: (eta - y) ** 2, TypeError, "must return three arrays"),
        (
            lambda y, eta: squares(np.log(y - numbers[0]), eta),
            ValueError,
            "row 0, column y: the target is",
        ),
        (lambda y, eta: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_faulty_python_loss_is_refused(fun, error, message):
    with pytest.raises(error, match=message):
        SparseRegressor(2, objective=Loss(fun)).fit(X, numbers)


def log_cosh(y, eta):
    slope = np.tanh(eta - y)
    return np.logaddexp(eta - y, y - eta), slope, 1 / np.cosh(eta - y) ** 2


@pytest.mark.parametrize("shift", [20, 100, 1e4])
@pytest.mark.parametrize("sparsity", [None, 0, 2])
@pytest.mark.parametrize(
    "options",
    [
        {"objective": "quantile", "settings": {"level": 0.9}},
        {"objective": Loss(log_cosh, convex=True)},
    ],
)
def test_a_shift_of_the_target_moves_only_the_intercept(options, sparsity, shift):
    y = X[:, 0] - X[:, 1] + np.random.default_rng(0).exponential(size=len(X))
    near, far = (SparseRegressor(sparsity, **options).fit(X, y + by) for by in (0, shift))
    assert far.status_ == near.status_
    np.testing.assert_allclose(far.coef_, near.coef_, atol=1e-4)
    np.testing.assert_allclose(far.intercept_ - shift, near.intercept_, atol=1e-4)


@pytest.mark.parametrize("unit", [1e-12, 1e-8])
def test_a_python_loss_is_solved_in_tiny_units(unit):
    y = 30 + 3 * X[:, 0] - 2 * X[:, 1] + np.random.default_rng(0).normal(size=len(X))
    loss = Loss(lambda y, eta: ((eta - y) ** 2, 2 * (eta - y), 2.0), convex=True)
    model = SparseRegressor(objective=loss).fit(X, unit * y)
    truth = sm.OLS(y, sm.add_constant(X[:, :2])).fit()
    assert model.support_.tolist() == [0, 1]
    np.testing.assert_allclose(model.value_, unit**2 * truth.ssr, rtol=1e-8)


def test_a_saved_model_keeps_its_settings_and_the_name_of_its_exposure(tmp_path):
    frame = pd.DataFrame(X).add_prefix("x")
    model = SparseRegressor(2, objective="tweedie", settings={"power": 1.2})
    model.fit(frame, claims, exposure=pd.Series(years, name="years")).save(tmp_path / "m.json")
    loaded, expected = (
        SparseRegressor.load(tmp_path / "m.json"),
        model.predict(frame, exposure=years),
    )
    np.testing.assert_allclose(loaded.predict(frame.assign(years=years)), expected)
    np.testing.assert_allclose(loaded.fit(frame, claims, exposure=years).coef_, model.coef_)
