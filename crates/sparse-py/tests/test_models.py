"""The models beyond one response, against statsmodels, scikit-survival and NumPy."""

import itertools
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import gammaln
from scipy.stats import nbinom
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import log_loss, r2_score
from sklearn.utils.estimator_checks import parametrize_with_checks
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv
from sparsefit import FitWarning, SparseClassifier, SparseCox, SparsePCA, SparseRegressor
from statsmodels.miscmodels.ordinal_model import OrderedModel

random = np.random.default_rng(0)
X = random.normal(size=(150, 6)) @ (np.eye(6) + 0.5 * np.eye(6, k=1)) * [1, 10, 0.1, 1, 1, 1] + 3
ETA = (X - 3) @ [0.6, -0.05, 0, 0.4, 0, 0]
Y = np.column_stack([ETA, X[:, 4], 100 - ETA]) + random.normal(size=(150, 3))
CLASSES = np.argmax(np.outer(ETA, [0, 1, -1, 0.3]) + random.gumbel(size=(150, 4)), axis=1)
LEVELS = np.digitize(ETA + random.logistic(size=150), [-1, 0, 1.5])
TIMES = np.column_stack([np.ceil(4 * random.exponential(np.exp(-ETA))), random.random(150) < 0.7])
STRATA = random.choice(["east", "west"], 150)
TRIALS = random.integers(1, 12, 150)
SUCCESSES = random.binomial(TRIALS, 1 / (1 + np.exp(-ETA)))
COUNTS = random.poisson(np.exp(1 + ETA) * random.gamma(2, 0.5, 150))


def multinomial(X, y):
    fit = sm.MNLogit(y, sm.add_constant(X)).fit(disp=0, tol=1e-12, maxiter=200)
    return -fit.llf, np.asarray(fit.params)


def ordinal(X, y):
    model = OrderedModel(y, X, distr="logit")
    fit = model.fit(method="newton", start_params=model.fit(method="bfgs", disp=0).params, disp=0)
    thresholds = model.transform_threshold_params(fit.params)[1:-1]
    return -fit.llf, np.r_[fit.params[: X.shape[1]], thresholds]


def cox(X, y, strata=None):
    # Its Newton steps overflow on columns in their own units.
    scales = X.std(axis=0)
    Z = (X - X.mean(axis=0)) / scales
    fit = sm.PHReg(y[:, 0], Z, y[:, 1], ties="efron", strata=strata).fit(method="bfgs", gtol=1e-8)
    return -fit.llf, fit.params / scales


def binomial(X, y, trials):
    table = np.column_stack([y, trials - y])
    fit = sm.GLM(table, sm.add_constant(X), sm.families.Binomial()).fit(tol=1e-12)
    ways = gammaln(trials + 1) - gammaln(table + 1).sum(axis=1)
    return ways.sum() - fit.llf, fit.params


def negative_binomial(X, y):
    model = sm.NegativeBinomial(y, sm.add_constant(X))
    fit = model.fit(method="newton", start_params=model.fit(disp=0, maxiter=500).params, disp=0)
    return -fit.llf, fit.params


def squares(X, Y):
    coefficients, residuals = np.linalg.lstsq(sm.add_constant(X), Y)[:2]
    return residuals.sum(), coefficients


def parameters(model):
    """Those of a fit, as the references above order them."""
    own = model.coef_[..., model.support_]
    if getattr(model, "thresholds_", None) is not None:
        return np.r_[own, model.thresholds_]
    if isinstance(model, SparseCox):
        return own
    if own.ndim == 1:
        return np.r_[model.intercept_, own, model.dispersion_ or []]
    table = np.vstack([model.intercept_, own.T])
    return table[:, 1:] - table[:, :1] if isinstance(model, SparseClassifier) else table


# The estimator, the target, the keywords of `fit`, and the reference.
MODELS = {
    "responses": (SparseRegressor(), Y, {}, squares),
    "multinomial": (SparseClassifier(), CLASSES, {}, multinomial),
    "ordinal": (SparseClassifier(objective="ordinal"), LEVELS, {}, ordinal),
    "cox": (SparseCox(), TIMES, {}, cox),
    "strata": (SparseCox(), TIMES, {"strata": STRATA}, cox),
    "binomial": (SparseRegressor(), SUCCESSES, {"trials": TRIALS}, binomial),
    "counts": (SparseRegressor(objective="negative-binomial"), COUNTS, {}, negative_binomial),
}


def fitted(name, matrix=X, **settings):
    estimator, y, keywords, _ = MODELS[name]
    return type(estimator)(**estimator.get_params() | settings).fit(matrix, y, **keywords)


@pytest.mark.parametrize("name", MODELS)
def test_the_best_pair_is_that_of_enumeration_by_another_library(name):
    _, y, keywords, reference = MODELS[name]
    pairs = map(list, itertools.combinations(range(6), 2))
    fits = [(*reference(X[:, pair], y, **keywords), pair) for pair in pairs]
    value, expected, pair = min(fits, key=lambda fit: fit[0])
    model = fitted(name, sparsity=2, best=2)
    assert list(model.support_) == model.alternatives_[0]["support"] == pair
    assert model.value_ == pytest.approx(value, rel=1e-9)
    assert model.alternatives_[1]["value"] == pytest.approx(sorted(fit[0] for fit in fits)[1])
    np.testing.assert_allclose(parameters(model), expected, rtol=1e-5, atol=1e-6)
    assert model.certificate_.global_ == ("unknown" if name == "counts" else "holds")


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_or_pickled_model_predicts_as_the_fitted_one(name, tmp_path):
    frame = pd.DataFrame(X, columns=list("abcdef")).assign(site=STRATA)
    model = fitted(name, frame, sparsity=2, keep=["site"], ridge="auto")
    model.save(tmp_path / "model.json")
    method = "predict_proba" if isinstance(model, SparseClassifier) else "predict"
    for other in (type(model).load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(getattr(other, method)(frame), getattr(model, method)(frame))
        np.testing.assert_array_equal(other.predict(frame.iloc[:, ::-1]), model.predict(frame))
    with pytest.raises(ValueError, match="which is no SparsePCA"):
        SparsePCA.load(tmp_path / "model.json")


def test_a_ridge_on_classes_and_responses_is_that_of_scikit_learn():
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    theirs = LogisticRegression(C=1 / 6, tol=1e-12, solver="newton-cg").fit(Z, CLASSES)
    ours = SparseClassifier(6, ridge=3).fit(Z, CLASSES)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-7)
    np.testing.assert_allclose(ours.predict_proba(Z), theirs.predict_proba(Z), atol=1e-7)
    expected = Ridge(3).fit(Z, Y).predict(Z)
    np.testing.assert_allclose(SparseRegressor(6, ridge=3).fit(Z, Y).predict(Z), expected)


def test_risks_curves_and_concordance_are_those_of_scikit_survival():
    y = Surv.from_arrays(TIMES[:, 1], TIMES[:, 0])
    theirs = CoxPHSurvivalAnalysis(ties="efron", tol=1e-14).fit(X, y)
    ours = SparseCox(6).fit(X, y)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), rtol=1e-6)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))
    expected = theirs.predict_survival_function(X, return_array=True)
    np.testing.assert_allclose(ours.predict_survival(X, theirs.unique_times_), expected, atol=1e-7)


def test_each_stratum_has_the_baseline_of_its_own_rows():
    both = SparseCox(0).fit(X, TIMES, strata=STRATA)
    for label in ("east", "west"):
        rows = label == STRATA
        alone = SparseCox(0).fit(X[rows], TIMES[rows]).predict_survival(X[:1], [0, 2, 9])
        np.testing.assert_allclose(both.predict_survival(X[:1], [0, 2, 9], strata=[label]), alone)


def test_held_out_figures_are_those_of_fits_on_the_folds():
    folds = np.arange(150) % 3
    for name in ("multinomial", "ordinal"):
        estimator, y, *_ = MODELS[name]
        losses = []
        for fold in range(3):
            own = type(estimator)(2, objective=name).fit(X[folds != fold], y[folds != fold])
            losses += list(-np.log(own.predict_proba(X)[np.arange(150), y][folds == fold]))
        model = fitted(name, sparsity=[2], cv=folds)
        assert model.held_out_["log_loss"] == pytest.approx(np.mean(losses))
        assert model.path_[0]["score"] == pytest.approx(np.mean(losses))


@pytest.mark.parametrize("objective", ["multinomial", "ordinal"])
def test_a_class_of_one_row_does_not_break_a_cross_validation(objective):
    y = np.where(np.arange(150) == 7, 1.5, LEVELS) * 2
    model = SparseClassifier(objective=objective).fit(X, y.astype(int))
    assert model.criterion_ == ("cv" if objective == "multinomial" else "ebic")
    model = SparseClassifier(objective=objective, select="cv", ridge=1).fit(X, y.astype(int))
    assert model.held_out_["log_loss"] < np.log(4) and list(model.classes_) == [0, 2, 3, 4, 6]


def test_separation_names_its_column():
    frame = pd.DataFrame({"noise": X[:, 0], "marker": CLASSES == 2})
    with pytest.warns(FitWarning, match="perfectly by `marker`, so"):
        SparseClassifier(1).fit(frame, CLASSES)
    # Once a class is split off, no column's coefficient for that class is determined.
    with pytest.warns(FitWarning, match="perfectly by `noise`.* `marker`, so"):
        SparseClassifier(2).fit(frame, CLASSES)


@pytest.mark.parametrize("scale", [False, True])
def test_components_are_the_best_supports_of_the_deflated_covariance(scale):
    sigma = np.corrcoef(X.T) if scale else np.cov(X.T)
    model = SparsePCA(3, n_components=3, scale=scale).fit(X)
    given = SparsePCA(3, n_components=3, scale=scale, covariance=True).fit(np.cov(X.T))
    np.testing.assert_allclose(given.components_, model.components_, atol=1e-9)
    np.testing.assert_allclose(
        model.explained_variance_ratio_ * np.trace(sigma), model.explained_variance_
    )
    for loadings, variance in zip(model.components_, model.explained_variance_, strict=True):
        blocks = (sigma[np.ix_(s, s)] for s in itertools.combinations(range(6), 3))
        assert variance == pytest.approx(max(np.linalg.eigvalsh(block)[-1] for block in blocks))
        assert loadings @ sigma @ loadings == pytest.approx(variance)
        sigma = sigma - np.outer(sigma @ loadings, sigma @ loadings) / variance
    assert [found.global_ for found in model.certificates_] == ["holds"] * 3
    Z = (X - X.mean(axis=0)) / (X.std(axis=0, ddof=1) if scale else 1)
    np.testing.assert_allclose(model.transform(X), Z @ model.components_.T, atol=1e-10)


def test_a_component_with_no_size_finds_a_planted_factor(tmp_path):
    random = np.random.default_rng(1)
    Z = random.normal(size=(200, 400)) + np.outer(random.normal(size=200), np.arange(400) < 7)
    model = SparsePCA().fit(Z)
    assert list(model.support_) == list(range(7))
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(
        SparsePCA.load(tmp_path / "model.json").transform(Z), model.transform(Z)
    )


def changed(values, at, value):
    copy = np.array(values, dtype=float)
    copy[at] = value
    return copy


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SparseCox(1).fit(X, changed(TIMES, (4, 0), -1)), "time in row 4 of y is -1"),
        (lambda: SparseCox(1).fit(X, changed(TIMES, (5, 1), 2)), "event in row 5 of y is 2"),
        (lambda: SparseCox(1).fit(X, TIMES * [1, 0]), "no events"),
        (
            lambda: SparseCox(1).fit(X, TIMES, strata=changed(TRIALS, 3, np.nan)),
            r"row 3, column strata",
        ),
        (lambda: fitted("strata", sparsity=1).predict_survival(X), "give strata"),
        (
            lambda: SparseRegressor(1).fit(X, changed(0.5 + 0 * ETA, 6, 1.5), trials=TRIALS),
            r"row 6, column y.*share above 1",
        ),
        (lambda: SparseRegressor(1).fit(X, TRIALS + 1, trials=TRIALS), "more than its"),
        (
            lambda: SparseRegressor(1, objective="poisson").fit(X, COUNTS, trials=TRIALS),
            "takes no trials",
        ),
        (lambda: SparseRegressor(1, objective="huber").fit(X, Y), "takes no further responses"),
        (lambda: SparseClassifier(1, objective="ordinal").fit(X, STRATA), "order.*is unknown"),
        (
            lambda: SparseClassifier(1, objective="ordinal").fit(X, STRATA, levels=["east"]),
            "`west`",
        ),
        (lambda: fitted("multinomial", nonneg=True), "takes no bounds"),
        (lambda: fitted("ordinal", fit_intercept=False), "thresholds"),
        (lambda: fitted("counts", sparsity=1, solver="exact"), "convex"),
        (lambda: SparsePCA(1, covariance=True).fit(X), "must be square"),
        (lambda: SparsePCA(1, covariance=True).fit(changed(np.eye(3), (0, 1), 0.5)), "symmetric"),
        (lambda: SparsePCA(1, n_components=7).fit(X), "from 1 to the 6 columns"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def expected_failures(estimator):
    if getattr(estimator, "objective", None) == "ordinal":
        checks = ("check_classifiers_classes",)
        return dict.fromkeys(checks, "its labels are text in no stated order, which is an error")
    return {}


@parametrize_with_checks(
    [
        SparseCox(2, ridge=0.1),
        SparsePCA(2),
        SparsePCA(n_components=1, scale=True),
        SparseClassifier(2, objective="multinomial", ridge=0.1),
        SparseClassifier(2, objective="ordinal", ridge=0.1),
        SparseRegressor(2, objective="negative-binomial", effort=0.01),
    ],
    expected_failed_checks=expected_failures,
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def table(name):
    if "SPARSEFIT_DATA" not in os.environ:
        pytest.skip("needs SPARSEFIT_DATA")
    return pd.read_csv(Path(os.environ["SPARSEFIT_DATA"], "tables", f"{name}.csv"), index_col=0)


def public(name):
    """The estimator, the predictors, the target, the keywords of `fit` and the reference of a public data set."""
    data = table(name)
    if name == "fgl":
        return SparseClassifier, None, data[["RI", "Na", "Mg", "Al"]], data.type, {}, multinomial
    if name == "housing":
        data = data.loc[data.index.repeat(data.Freq)]
        levels = data.Sat.map({"Low": 0, "Medium": 1, "High": 2})
        return SparseClassifier, "ordinal", data[["Infl", "Type", "Cont"]], levels, {}, ordinal
    if name == "quine":
        return (
            SparseRegressor,
            "negative-binomial",
            data.iloc[:, :4],
            data.Days,
            {},
            negative_binomial,
        )
    if name == "esoph":
        trials = {"trials": (data.ncases + data.ncontrols).to_numpy()}
        return SparseRegressor, None, data.iloc[:, :3], data.ncases, trials, binomial
    if name == "veteran":
        strata = {"strata": data.trt.to_numpy()}
        predictors = data.drop(columns=["time", "status", "trt"])
        return SparseCox, None, predictors, data[["time", "status"]], strata, cox
    data = data.dropna().assign(status=lambda rows: 1.0 * (rows.status == 2))
    return SparseCox, None, data.iloc[:, 3:], data[["time", "status"]], {}, cox


@pytest.mark.parametrize("name", ["fgl", "housing", "quine", "esoph", "veteran", "pbc"])
def test_public_data_agrees_with_statsmodels(name):
    kind, objective, frame, y, keywords, reference = public(name)
    model = kind(0, objective=objective, keep=list(frame)).fit(frame, y, **keywords)
    dummies = pd.get_dummies(frame, prefix_sep="=", dtype=float)[model.term_names_]
    value, expected = reference(dummies.to_numpy(dtype=float), y.to_numpy(), **keywords)
    assert model.value_ == pytest.approx(value, rel=1e-9)
    np.testing.assert_allclose(parameters(model), expected, rtol=1e-4, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [3e6, 1e8, 1e11])
def test_large_overdispersed_counts_are_fitted_like_small_ones(level):
    y = np.round(level * np.exp(ETA) * np.random.default_rng(1).gamma(4, 0.25, 150))
    model = SparseRegressor(objective="negative-binomial").fit(X, y)
    assert list(model.support_) == [0, 1, 3]
    alpha = model.dispersion_
    expected = -nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * model.predict(X))).sum()
    assert model.value_ == pytest.approx(expected, rel=1e-5)


def test_survival_at_no_time_is_refused():
    with pytest.raises(ValueError, match=r"times\[1\] is NaN"):
        SparseCox(1).fit(X, TIMES).predict_survival(X, times=[5, np.nan])


def test_counts_of_successes_are_scored_as_shares():
    model = SparseRegressor(2).fit(X, SUCCESSES, trials=TRIALS)
    expected = r2_score(SUCCESSES / TRIALS, model.predict(X), sample_weight=TRIALS)
    assert model.score(X, SUCCESSES, trials=TRIALS) == pytest.approx(expected)
    with pytest.raises(ValueError, match="counts with their trials"):
        model.score(X, SUCCESSES)


@pytest.mark.parametrize("levels", [["none", "low", "mid", "high"], [0.5, 1, 1.5, 2]])
def test_ordered_levels_are_scored_as_scikit_learn_expects(levels, tmp_path):
    y = np.array(levels)[LEVELS]
    model = SparseClassifier(2, objective="ordinal").fit(X, y, levels=levels)
    model.save(tmp_path / "m.json")
    for found in (model, SparseClassifier.load(tmp_path / "m.json")):
        assert list(found.levels_) == levels and list(found.classes_) == sorted(levels)
        assert 150 * log_loss(y.astype(str), found.predict_proba(X)) == pytest.approx(model.value_)


def test_a_component_with_no_size_is_not_held_by_a_lone_column_of_high_variance():
    draws = np.random.default_rng(2)
    Z = draws.normal(size=(400, 60)) + 0.8 * np.outer(draws.normal(size=400), np.arange(60) < 10)
    Z[:, 59] *= 2
    assert list(np.flatnonzero(SparsePCA().fit(Z).components_[0])) == list(range(10))
