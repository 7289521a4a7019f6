import numpy as np
import pytest
import statsmodels.api as sm
from sklearn import metrics
from sklearn.model_selection import KFold
from sparsefit import SparseClassifier, SparseRegressor

random = np.random.default_rng(0)
# Few different values make many ties.
X = random.integers(4, size=(300, 4)).astype(float)
eta, weights = 0.5 * X[:, 0] - 0.4 * X[:, 1], random.integers(1, 4, size=300)


@pytest.mark.parametrize(
    ("objective", "classes"), [(None, 2), ("probit", 2), (None, 4), ("ordinal", 4)]
)
def test_the_measures_of_classes_equal_those_of_scikit_learn(objective, classes):
    y = np.clip(np.round(eta + random.logistic(size=300)), 0, classes - 1).astype(int)
    for size, name in ((2, "performance_"), (0, "null_performance_")):
        found = getattr(SparseClassifier(2, objective=objective).fit(X, y, weights), name)
        shares = SparseClassifier(size, objective=objective).fit(X, y, weights).predict_proba(X)
        areas = [
            metrics.roc_auc_score(y == k, shares[:, k], sample_weight=weights)
            for k in range(classes)
        ]
        assert found == pytest.approx(
            {
                "log_loss": metrics.log_loss(y, shares, sample_weight=weights),
                "auc": np.mean(areas),
                "accuracy": metrics.accuracy_score(y, shares.argmax(1), sample_weight=weights),
            }
        )


@pytest.mark.parametrize("objective", ["poisson", "negative-binomial", "gamma"])
def test_the_deviance_explained_equals_that_of_statsmodels(objective):
    exposure = random.uniform(1, 3, size=300)
    y = random.poisson(exposure * np.exp(eta) * random.gamma(3, size=300)) + (objective == "gamma")
    model = SparseRegressor(2, objective=objective).fit(X, y, exposure=exposure)
    family = {
        "poisson": lambda: sm.families.Poisson(),
        "negative-binomial": lambda: sm.families.NegativeBinomial(alpha=model.dispersion_),
        "gamma": lambda: sm.families.Gamma(sm.families.links.Log()),
    }[objective]()
    theirs = sm.GLM(y, sm.add_constant(X[:, :2]), family, exposure=exposure).fit(tol=1e-12)
    expected = 1 - theirs.deviance / theirs.null_deviance
    assert model.performance_["deviance_explained"] == pytest.approx(expected, rel=1e-5)
    assert f"{expected:.4f}  (0.0000 with no columns)" in model.summary()


def test_held_out_figures_say_whether_their_folds_made_the_choice():
    y, folds = eta + random.logistic(size=300) > 0, KFold(3)
    one, several = (SparseClassifier(sizes, cv=folds).fit(X, y) for sizes in (2, [1, 2]))
    assert [one.held_out_["made_the_choice"], several.held_out_["made_the_choice"]] == [False, True]
    assert "made the choice" in several.summary() and "made the choice" not in one.summary()

    areas, pairs = [], []
    for train, test in folds.split(X):
        scores = SparseClassifier(2).fit(X[train], y[train]).decision_function(X[test])
        areas.append(metrics.roc_auc_score(y[test], scores))
        pairs.append(y[test].sum() * (~y[test]).sum())
    assert one.held_out_["auc"] == pytest.approx(np.average(areas, weights=pairs))
