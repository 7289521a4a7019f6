"""Validation, stability, substitutes and prediction intervals, against loops by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sparsefit
import statsmodels.api as sm
from matplotlib import pyplot
from scipy.special import expit
from sklearn import metrics
from sklearn.base import clone
from sklearn.model_selection import TimeSeriesSplit
from sparsefit import SparseClassifier, SparseCox, SparseRegressor

pyplot.switch_backend("agg")
random = np.random.default_rng(1)
m = 240
X = random.normal(size=(m, 12))
X[:, 5] = X[:, 0] + 0.1 * random.normal(size=m)
eta = X[:, 0] - 0.7 * X[:, 3]
numbers, classes = eta + random.normal(size=m), random.binomial(1, expit(1.5 * eta))
counts, grades = (
    random.poisson(np.exp(eta / 2)),
    np.digitize(eta + random.logistic(size=m), [-1, 1]),
)
lives = np.column_stack([random.exponential(np.exp(-eta)), random.random(m) < 0.8])
MODELS = [
    (SparseRegressor(), numbers),
    (SparseRegressor(), np.c_[numbers, counts]),
    (SparseRegressor(objective="huber"), numbers),
    (SparseRegressor(objective="quantile", settings={"level": 0.8}), numbers),
    (SparseRegressor(objective="poisson"), counts),
    (SparseRegressor(objective="negative-binomial"), counts),
    (SparseRegressor(objective="tweedie"), counts),
    (SparseClassifier(), classes),
    (SparseClassifier(), grades),
    (SparseClassifier(objective="ordinal"), grades),
    (SparseCox(), lives),
]


@pytest.mark.parametrize(("model", "y"), MODELS)
def test_every_family_has_every_answer_with_its_page_and_its_picture(model, y):
    model, weights = clone(model).set_params(max_size=3), np.linspace(0.5, 1.5, m)
    split = sparsefit.infer(model, X, y, "split", sample_weight=weights)
    answers = [split] + [
        ask(model, X, y, sample_weight=weights)
        for ask in (sparsefit.validate, sparsefit.stability, sparsefit.substitutes)
    ]
    assert not hasattr(model, "coef_") and np.isfinite(split.table["std_error"][:2]).all()
    assert all(
        lower <= answers[1].scores[name] <= upper
        for name, (lower, upper) in answers[1].intervals.items()
    )
    assert all(len(curve["bins"]) >= 8 for curve in answers[1].calibration["curves"])
    assert answers[2].shares[3] > 0.7 and answers[3].sets[3][0] == 3
    for answer in answers:
        assert "<table" in answer._repr_html_() and repr(
            pickle.loads(pickle.dumps(answer))
        ) == repr(answer)
        pyplot.close(answer.plot())


def test_a_validation_equals_a_loop_that_imputes_and_chooses_in_each_fold():
    gaps = np.where(random.random(X.shape) < 0.1, np.nan, X)
    folds, shares, centred = np.arange(m) % 4, np.zeros(m), np.zeros(m)
    for fold in range(4):
        train, test = folds != fold, folds == fold
        fitted = SparseClassifier(range(5), cv=folds[train], impute="mean").fit(
            gaps[train], classes[train]
        )
        shares[test] = fitted.predict_proba(gaps[test])[:, 1]
        centred[test] = (
            fitted.decision_function(gaps[test]) - fitted.decision_function(gaps[train]).mean()
        )
    found = sparsefit.validate(SparseClassifier(range(5), cv=folds, impute="mean"), gaps, classes)
    areas = [metrics.roc_auc_score(classes[folds == k], shares[folds == k]) for k in range(4)]
    assert found.scores == pytest.approx(
        {
            "log_loss": metrics.log_loss(classes, shares),
            "brier": metrics.brier_score_loss(classes, shares),
            "accuracy": metrics.accuracy_score(classes, shares > 0.5),
            "auc": np.average(areas, weights=[classes[folds == k].var() for k in range(4)]),
            "calibration_slope": sm.Logit(classes, sm.add_constant(centred))
            .fit(disp=False)
            .params[1],
        },
        rel=1e-5,
    )
    bins, tenths = found.calibration["curves"][0]["bins"], np.argsort(shares).reshape(10, -1)
    assert [own["observed"] for own in bins] == pytest.approx(classes[tenths].mean(axis=1))


def test_the_scores_of_noise_have_no_bias_and_vary_as_their_errors_say():
    model, y = SparseClassifier(3, solver="forward", ridge=1.0), np.arange(60) % 2
    draws = [np.random.default_rng(seed).normal(size=(60, 300)) for seed in range(60)]
    found = [sparsefit.validate(model, noise, y) for noise in draws]
    for name in ("accuracy", "auc"):
        scores, errors = np.transpose([(own.scores[name], own.std_errors[name]) for own in found])
        assert abs(scores.mean() - 0.5) < 2.5 * scores.std() / np.sqrt(60)
        assert errors.mean() == pytest.approx(scores.std(), rel=0.25)


def test_the_error_of_a_score_allows_for_the_number_of_cases():
    rare = random.binomial(1, 0.05, 2000)
    found = sparsefit.validate(SparseClassifier(0), random.normal(size=(2000, 2)), rare)
    assert found.std_errors["accuracy"] == pytest.approx(np.sqrt(rare.var() / 2000), rel=0.35)


def test_groups_and_time_series_keep_their_rows_apart():
    # Each subject has one target, which its columns give away.
    subjects = np.arange(m) // 6
    wide, y = random.normal(size=(40, 60))[subjects], random.normal(size=40)[subjects]
    model = SparseRegressor(25, solver="forward")
    assert sparsefit.validate(model, wide, y).scores["r_squared"] > 0.9
    assert sparsefit.validate(model, wide, y, groups=subjects).scores["r_squared"] < 0.2
    found = sparsefit.validate(SparseRegressor(2, cv=TimeSeriesSplit(5)), X, numbers)
    assert len(found.sizes) == 4 and "4 of its 5 folds" in found.notes[0]


def test_halves_of_few_sites_differ_with_the_seed_and_get_a_note():
    sites = np.minimum(np.sqrt(np.arange(m) / 3).astype(int), 7)
    halves = {
        tuple(
            sparsefit.design(SparseRegressor(1, seed=k), X, numbers, "split", groups=sites)["row"]
        )
        for k in range(10)
    }
    assert len(halves) >= 7
    found = sparsefit.stability(SparseRegressor(2), X, numbers, groups=sites)
    assert any("8 groups of rows" in note for note in found.notes)


def test_a_question_without_the_weights_of_the_fit_gets_a_warning():
    model = SparseRegressor(2).fit(X, numbers, sample_weight=1 + counts)
    with pytest.warns(sparsefit.FitWarning, match="fitted with sample_weight"):
        sparsefit.infer(model, X, numbers)


def test_a_category_pays_for_the_same_coefficients_under_an_automatic_ridge():
    own = np.random.default_rng(5)
    frame = pd.DataFrame(own.normal(size=(600, 4)), columns=list("abcd"))
    frame["stage"] = np.tile(["i", "ii", "iii"], 200)
    y = 3 * frame.a + 0.4 * (frame.stage == "iii") + own.normal(size=600)

    def log_odds(**options):
        model = SparseRegressor(2, group_levels=True, **options)
        weights = sparsefit.substitutes(model, frame, y, level=1 - 1e-9).weights[4]
        return np.log(weights.max() / weights.min())

    # One coefficient too many would cost ½·log 600, or 3.2.
    assert log_odds(ridge="auto") == pytest.approx(log_odds(), abs=1)


def test_stability_finds_the_true_columns_and_states_its_bound():
    wide = np.c_[X[:, :5], random.normal(size=(m, 195))]
    found = sparsefit.stability(SparseRegressor(5, keep=[1]), wide, numbers)
    assert (
        list(found.stable) == [0, 3]
        and found.shares[1] == 1
        and found.shares.sum() == pytest.approx(6)
    )
    assert (found.cut, found.bound) == (0.6, pytest.approx(25 / 199 / (2 * (0.2 - 0.01))))


@pytest.mark.parametrize("y", [numbers, classes, grades])
def test_substitutes_have_the_weights_of_refits_of_every_exchange(y):
    fit = sm.OLS if y is numbers else sm.Logit if y is classes else sm.MNLogit
    model = (SparseRegressor if y is numbers else SparseClassifier)(3).fit(X, y)
    found = sparsefit.substitutes(model, X, y)
    assert list(found.sets) == list(model.support_)
    for chosen, members in found.sets.items():
        rest = [j for j in model.support_ if j != chosen]
        likelihood = {
            j: fit(y, sm.add_constant(X[:, [*rest, j]])).fit(disp=False).llf
            for j in range(12)
            if j not in rest
        }
        weights = (
            pd.Series(likelihood)
            .sub(max(likelihood.values()))
            .map(np.exp)
            .sort_values(ascending=False)
        )
        weights /= weights.sum()
        assert members == list(weights.index[: np.searchsorted(weights.cumsum(), 0.95) + 1])
        assert found.weights[chosen] == pytest.approx(weights[members].to_numpy(), abs=1e-3)
        assert found.correlations[chosen] == pytest.approx(np.corrcoef(X.T)[chosen, members])


def test_equal_columns_tie_and_groups_stand_in_whole():
    copies = np.c_[X[:, :5], np.tile(X[:, [3]], 30)]
    (tied,) = (
        own
        for own in sparsefit.substitutes(SparseRegressor(2), copies, numbers).sets.values()
        if 0 not in own
    )
    assert sorted(tied) == [3, *range(5, 35)]
    groups = SparseRegressor(1, groups=[0, 1, 1, 0, 2, 3, 3])
    sets = sparsefit.substitutes(groups, np.c_[X[:, :5], X[:, [0, 3]]], numbers).sets
    assert [sorted(own) for own in sets.values()] == [[0, 3, 5, 6]] * 2


@pytest.mark.parametrize("objective", ["least-squares", "gamma"])
def test_intervals_hold_new_rows_even_where_the_fit_is_far_too_good(objective):
    wide = random.normal(size=(3150, 300))
    y = (
        wide[:, 0] + random.normal(size=3150)
        if objective == "least-squares"
        else np.exp(wide[:, 0]) * random.gamma(4, size=3150)
    )
    model = SparseRegressor(12, objective=objective, solver="forward").fit(wide[:150], y[:150])
    lower, upper = model.predict_interval(wide[150:], level=0.8).T
    assert np.mean((lower <= y[150:]) & (y[150:] <= upper)) == pytest.approx(0.8, abs=0.08)


def test_intervals_survive_files_and_pickles_and_are_those_of_the_command_line(command, tmp_path):
    table = pd.DataFrame(X).add_prefix("x")
    table.assign(y=numbers).to_csv(tmp_path / "t.csv", index=False)
    model = SparseRegressor().fit(table, numbers)
    copy = pickle.loads(pickle.dumps(model))
    model.save(tmp_path / "ours.json")
    command("fit", "t.csv", "--target", "y", "-o", "theirs.json")
    expected = model.predict_interval(table, 0.95)
    for other in (copy, SparseRegressor.load(tmp_path / "ours.json")):
        assert np.array_equal(other.predict_interval(table, 0.95), expected)
    printed = command("predict", "theirs.json", "t.csv", "--interval", 0.95)[0]["intervals"]
    assert np.array(printed) == pytest.approx(expected)


def test_what_cannot_be_answered_is_refused_with_its_cause():
    few, changing = SparseRegressor(1).fit(X[:8], numbers[:8]), X.copy()
    stale = SparseRegressor(2).fit(changing, numbers)
    changing[:, 3] = 1
    cases = [
        (lambda: few.predict_interval(X, 0.9), "more held-out rows than the 8 .* up to 0.88"),
        (lambda: few.predict_interval(X, 90), "between 0 and 1"),
        (lambda: stale.predict_interval(X), "data has changed"),
        (lambda: sparsefit.infer(few, X, numbers, level=95), "`level` must lie between"),
        (lambda: sparsefit.infer(few, X, numbers, "bootstrap"), "method must be one of"),
        (lambda: sparsefit.validate(SparseRegressor(time_limit=0), X, numbers), "was stopped"),
        (
            lambda: sparsefit.substitutes(SparseClassifier(1), X, X[:, 3] > 0),
            "predict some rows perfectly",
        ),
    ]
    for ask, message in cases:
        with pytest.raises(ValueError, match=message):
            ask()
    with pytest.raises(TypeError, match="not SparsePCA"):
        sparsefit.validate(sparsefit.SparsePCA(), X, None)
