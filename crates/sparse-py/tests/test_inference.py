"""Coefficient tables, against statsmodels."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sparsefit
import statsmodels.api as sm
from scipy.special import expit
from sparsefit import SparseClassifier, SparseCox, SparseRegressor
from statsmodels.miscmodels.ordinal_model import OrderedModel

random = np.random.default_rng(0)
m = 400
X = random.normal(size=(m, 6)) * [1, 1, 1, 100, 1, 1] + 3
eta = 0.8 * (X[:, 0] - 3) - 0.006 * (X[:, 3] - 3)
A = sm.add_constant(X[:, [0, 3]])
numbers, trials = eta + random.normal(size=m), random.integers(2, 9, m)
classes, counts = random.binomial(1, expit(eta)), random.poisson(np.exp(eta))
wild, amounts = (
    random.poisson(2 * np.exp(eta) * random.gamma(2, size=m)),
    np.exp(eta) * random.gamma(3, size=m),
)
wins, grades = (
    random.binomial(trials, expit(eta)),
    np.digitize(eta + random.logistic(size=m), [-1, 0, 1]),
)
lives = np.column_stack([np.ceil(5 * random.exponential(np.exp(-eta))), random.random(m) < 0.8])
copies, relative, clusters = random.integers(1, 4, m), random.uniform(0.2, 3, m), np.arange(m) // 8
LOG = sm.families.links.Log()


def agrees(found, coefficients, errors, rows=slice(None)):
    assert found.table["coefficient"][rows] == pytest.approx(coefficients, rel=1e-4)
    assert found.table["std_error"][rows] == pytest.approx(errors, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "y", "arguments", "theirs"),
    [
        (SparseRegressor(2), numbers, {}, sm.OLS(numbers, A)),
        (SparseClassifier(2), classes, {}, sm.Logit(classes, A)),
        (SparseClassifier(2, objective="probit"), classes, {}, sm.Probit(classes, A)),
        (
            SparseRegressor(2, objective="poisson"),
            counts,
            {"offset": relative / 20},
            sm.Poisson(counts, A, relative / 20),
        ),
        (
            SparseRegressor(2, objective="gamma"),
            amounts,
            {},
            sm.GLM(amounts, A, sm.families.Gamma(LOG)),
        ),
        (
            SparseRegressor(2, objective="tweedie"),
            wild,
            {},
            sm.GLM(wild, A, sm.families.Tweedie(LOG, 1.5)),
        ),
        (SparseRegressor(2, objective="negative-binomial"), wild, {}, sm.NegativeBinomial(wild, A)),
        (
            SparseRegressor(2),
            wins,
            {"trials": trials},
            sm.GLM(np.c_[wins, trials - wins], A, sm.families.Binomial()),
        ),
        (SparseClassifier(2), grades, {}, sm.MNLogit(grades, A)),
    ],
)
@pytest.mark.parametrize("errors", ["model", "sandwich"])
def test_both_kinds_of_error_equal_those_of_statsmodels(model, y, arguments, theirs, errors):
    options = {} if isinstance(theirs, (sm.OLS, sm.GLM)) else {"method": "newton", "disp": False}
    if errors == "sandwich":
        options["cov_type"] = "HC1" if isinstance(theirs, sm.OLS) else "HC0"
    theirs = theirs.fit(**options)
    found = sparsefit.infer(model, X, y, errors=errors, **arguments)
    agrees(found, theirs.params.T.ravel(), theirs.bse.T.ravel())
    assert np.isnan(found.table["p_value"]).all() and "ignoring the selection" in repr(found)


def test_the_intervals_and_the_p_value_of_a_kept_column_are_those_of_t():
    found = sparsefit.infer(
        SparseRegressor(2, keep=[1]).fit(X[:30], numbers[:30]), X[:30], numbers[:30], level=0.9
    )
    theirs = sm.OLS(
        numbers[:30], sm.add_constant(X[:30, found.table["index"][1:].astype(int)])
    ).fit()
    assert np.c_[found.table["lower"], found.table["upper"]] == pytest.approx(theirs.conf_int(0.1))
    is_kept = found.table["index"] == 1
    assert found.table["p_value"] == pytest.approx(
        np.where(is_kept, theirs.pvalues, np.nan), nan_ok=True
    )


@pytest.mark.parametrize("options", [{}, {"cov_type": "HC0"}])
def test_an_ordinal_model_has_the_errors_of_statsmodels(options):
    theirs = OrderedModel(grades, A[:, 1:], distr="logit").fit(
        method="newton", disp=False, **options
    )
    found = sparsefit.infer(
        SparseClassifier(2, objective="ordinal"), X, grades, errors="sandwich" if options else None
    )
    assert found.table["std_error"][:3] == pytest.approx(theirs.bse[:3], rel=2e-3)
    assert found.table["term"] == ["x0", "x3", "(0 | 1)", "(1 | 2)", "(2 | 3)"]


def test_a_cox_model_with_ties_and_strata_has_the_errors_of_statsmodels():
    theirs = sm.PHReg(lives[:, 0], A[:, 1:], lives[:, 1], strata=copies, ties="efron").fit()
    found = sparsefit.infer(SparseCox(2), X, lives, strata=copies)
    agrees(found, theirs.params, theirs.bse)
    assert found.table["ratio_lower"] == pytest.approx(np.exp(theirs.conf_int()[:, 0]), rel=1e-4)
    assert (found.ratio, found.rows, found.events) == ("hazard ratio", m, lives[:, 1].sum())


def test_weights_groups_and_overdispersion_call_for_sandwich_errors():
    cases = [
        (
            SparseRegressor(2),
            numbers,
            {"sample_weight": relative},
            sm.WLS(numbers, A, relative).fit(cov_type="HC1"),
        ),
        (
            SparseRegressor(2),
            numbers,
            {"groups": clusters},
            sm.OLS(numbers, A).fit(cov_type="cluster", cov_kwds={"groups": clusters}),
        ),
        (
            SparseRegressor(2, objective="poisson"),
            wild,
            {},
            sm.Poisson(wild, A).fit(cov_type="HC0", disp=False),
        ),
    ]
    for model, y, arguments, theirs in cases:
        found = sparsefit.infer(model, X, y, **arguments)
        agrees(found, theirs.params, theirs.bse)
        assert found.errors == "sandwich" and "sandwich errors, since" in found.notes[0]


@pytest.mark.parametrize("errors", ["model", "sandwich"])
@pytest.mark.parametrize(
    ("model", "y"),
    [(SparseRegressor(2), numbers), (SparseClassifier(2), classes), (SparseCox(2), lives)],
)
def test_a_weight_of_two_counts_as_two_rows(model, y, errors):
    weighted = sparsefit.infer(model, X, y, errors=errors, sample_weight=copies)
    repeated = sparsefit.infer(model, X.repeat(copies, 0), y.repeat(copies, 0), errors=errors)
    agrees(weighted, repeated.table["coefficient"], repeated.table["std_error"])
    assert (weighted.rows, weighted.events) == (repeated.rows, repeated.events)


def test_several_responses_each_have_the_table_of_their_own_fit():
    found = sparsefit.infer(SparseRegressor(2), X, np.c_[numbers, amounts])
    for rows, y in ((slice(3), numbers), (slice(3, 6), amounts)):
        agrees(found, sm.OLS(y, A).fit().params, sm.OLS(y, A).fit().bse, rows)


def test_a_loss_that_is_no_likelihood_has_sandwich_errors_alone():
    model = SparseRegressor(
        2,
        objective=sparsefit.Loss(
            lambda y, eta: ((eta - y) ** 2, 2 * (eta - y), 2 + 0 * y), convex=True
        ),
    )
    theirs = sm.OLS(numbers, A).fit(cov_type="HC0")
    agrees(sparsefit.infer(model, X, numbers), theirs.params, theirs.bse)
    with pytest.raises(ValueError, match="only sandwich errors"):
        sparsefit.infer(model, X, numbers, errors="model")


def test_a_split_chooses_without_the_rows_of_its_table():
    model = SparseClassifier(2)
    found, design = (
        sparsefit.infer(model, X, classes, "split"),
        sparsefit.design(model, X, classes, "split"),
    )
    rows, columns = design["row"], found.table["index"][1:].astype(int)
    assert len(rows) == found.rows == m / 2 and np.array_equal(design["y"], classes[rows])
    assert list(model.fit(np.delete(X, rows, 0), np.delete(classes, rows)).support_) == list(
        columns
    )
    theirs = sm.Logit(
        design["y"], sm.add_constant(np.column_stack([design[f"x{j}"] for j in columns]))
    ).fit(disp=False)
    agrees(found, theirs.params, theirs.bse)
    assert found.table["p_value"] == pytest.approx(theirs.pvalues, rel=1e-3)
    groups = sparsefit.design(model, X, classes, "split", groups=clusters)["row"] // 8
    assert set(np.unique(groups, return_counts=True)[1]) == {8}


def test_a_level_is_counted_and_compared_with_all_levels_that_have_no_coefficient():
    site = random.choice(list("abcd"), m)
    y = random.binomial(1, expit(3.0 * (site == "c") - 1))
    table = pd.DataFrame(
        sparsefit.infer(SparseClassifier(1), pd.DataFrame({"site": site, "z": X[:, 1]}), y).table
    )
    line, inside = table.iloc[1], site == "c"
    assert (line.term, line.reference) == ("site=c", ["a", "b", "d"])
    counted = [inside.sum(), y[inside].sum(), (~inside).sum(), y[~inside].sum()]
    assert [line.rows, line.events, line.reference_rows, line.reference_events] == counted
    cells = np.array([counted[1], counted[0] - counted[1], counted[3], counted[2] - counted[3]])
    assert line.ratio == pytest.approx(cells[0] * cells[3] / cells[1] / cells[2], rel=1e-6)
    assert line.std_error == pytest.approx(np.sqrt((1 / cells).sum()), rel=1e-6)


def test_what_is_not_valid_is_marked_and_has_no_error():
    bounded = sparsefit.infer(SparseRegressor(2, bounds=(-0.5, 0.5)), X, numbers).table
    assert bounded["caveat"] == [None, "at_bound", None] and np.isnan(bounded["lower"][1])
    assert bounded["coefficient"][1] == 0.5

    flag = (np.arange(m) < 30) * classes
    separated = sparsefit.infer(SparseClassifier(2, keep=[6]), np.c_[X, flag], classes).table
    assert separated["caveat"][3] == "separation" and np.isnan(separated["ratio"][3])
    theirs = sm.Logit(classes[flag == 0], A[flag == 0]).fit(disp=False)
    assert separated["std_error"][1:3] == pytest.approx(theirs.bse[1:], rel=1e-3)

    repeated = sparsefit.infer(
        SparseRegressor(0, keep=[0, 3, 6], ridge=1.0), np.c_[X, 2 * X[:, 0]], numbers
    )
    assert repeated.table["caveat"] == [None, None, None, "not_determined"]
    agrees(repeated, sm.OLS(numbers, A).fit().params, sm.OLS(numbers, A).fit().bse, slice(3))

    exact = sparsefit.infer(SparseRegressor(3), X[:4], numbers[:4]).table
    assert set(exact["caveat"]) == {"not_determined"} and np.isnan(exact["std_error"]).all()


@pytest.mark.skipif("SPARSEFIT_DATA" not in os.environ, reason="needs SPARSEFIT_DATA")
@pytest.mark.parametrize(
    ("file", "target", "objective", "family"),
    [
        ("stroke.csv", "stroke", "logistic", sm.families.Binomial()),
        ("Hitters.csv", "Salary", "least-squares", sm.families.Gaussian()),
        ("bioChemists.csv", "art", "poisson", sm.families.Poisson()),
        ("ames.csv", "Sale_Price", "gamma", sm.families.Gamma(LOG)),
    ],
)
def test_the_design_of_a_public_table_gives_statsmodels_the_same_table(
    command, tmp_path, file, target, objective, family
):
    path = Path(os.environ["SPARSEFIT_DATA"], "tables", file)
    drop = ["--drop", "pat_id"] if target == "stroke" else []
    options = [
        "-s",
        5,
        "--solver",
        "swap",
        "--table",
        "t.csv",
        "--design",
        "d.csv",
        "--errors",
        "model",
        *drop,
    ]
    assert command("fit", path, "--target", target, "--objective", objective, *options)[0]
    table, design = pd.read_csv(tmp_path / "t.csv"), pd.read_csv(tmp_path / "d.csv")
    with warnings.catch_warnings(action="ignore"):
        theirs = sm.GLM(design[target], sm.add_constant(design[table.term[1:]]), family).fit(
            tol=1e-12
        )
    assert list(table.coefficient) == pytest.approx(list(theirs.params), rel=1e-4)
    assert list(table.std_error) == pytest.approx(list(theirs.bse), rel=1e-4)
