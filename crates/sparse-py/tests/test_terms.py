"""Curves, products, named terms and separate responses, against enumeration and against formulas that NumPy evaluates."""

import itertools
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import sparsefit
from matplotlib import pyplot
from scipy.special import expit
from sparsefit import SparseClassifier, SparseCox, SparseRegressor

random = np.random.default_rng(33)
m = 600
frame = pd.DataFrame(random.normal(size=(m, 4)), columns=list("abcd"))
frame["area"] = random.lognormal(size=m)
frame["site"] = random.choice(["east", "north", "west"], m)
eta = (2 * np.maximum(frame.a, 0) + frame.b * frame.c + frame.d * (frame.site == "west")).to_numpy()
eta = eta - eta.mean()
numbers = eta + 0.3 * random.normal(size=m)
BOTH = "shapes,pairs"


def evaluate(formula, table):
    """The value of a printed `formula` in each row, by NumPy alone."""
    functions = {"max": np.maximum, "min": np.minimum, "clip": np.clip, "log": np.log}
    return eval(formula, functions | {name: table[name].to_numpy() for name in table})


def chosen(model):
    return list(model.term_names_[model.support_])


def test_a_bend_and_products_are_found_and_the_formula_gives_the_predictions():
    model = SparseRegressor(terms=BOTH).fit(frame, numbers)
    assert {"b * c", 'd * (site == "west")'} < set(chosen(model)) and len(chosen(model)) <= 5
    assert np.std(model.predict(frame) - eta) < 0.08
    assert evaluate(model.formula_, frame) == pytest.approx(model.predict(frame), abs=1e-12)
    assert model.score(frame, numbers) == pytest.approx(model.performance_["r_squared"])
    assert "bends, steps and products" in model.summary()
    pyplot.close(model.plot_effects())
    pyplot.close(model.plot())


@pytest.mark.parametrize("size", [None, 4])
@pytest.mark.parametrize(
    ("model", "y"),
    [
        (SparseRegressor(), np.c_[numbers, -eta + random.normal(size=m)]),
        (SparseRegressor(objective="huber"), numbers),
        (SparseRegressor(objective="poisson"), random.poisson(np.exp(eta / 2))),
        (SparseRegressor(objective="negative-binomial"), random.poisson(np.exp(eta / 2))),
        (SparseClassifier(), random.binomial(1, expit(2 * eta))),
        (SparseClassifier(), np.digitize(numbers + random.normal(size=m), [-1, 1])),
        (SparseClassifier(objective="ordinal"), np.digitize(numbers, [-1, 1])),
        (SparseCox(), np.c_[random.exponential(np.exp(-eta)), random.random(m) < 0.8]),
    ],
)
def test_every_family_finds_the_product(model, y, size):
    assert "b * c" in chosen(model.set_params(sparsity=size, terms=BOTH).fit(frame, y))


def test_a_saved_model_predicts_as_the_fit_did_in_both_front_ends(command, tmp_path):
    gappy = frame.assign(a=frame.a.mask(np.arange(m) % 50 == 0))
    gappy.assign(y=numbers).to_csv(tmp_path / "t.csv", index=False)
    model = SparseRegressor(terms=BOTH, extra_terms="log(area)", impute="mean").fit(gappy, numbers)
    expected = model.predict(gappy)
    assert np.sum((expected - numbers) ** 2) <= model.value_ * (1 + 1e-9)
    model.save(tmp_path / "ours.json")
    assert json.loads((tmp_path / "ours.json").read_text())["version"] == 4
    flags = ["--terms", BOTH, "--term", "log(area)", "--impute", "mean", "-o", "theirs.json"]
    command("fit", "t.csv", "--target", "y", *flags)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(gappy), expected)
    for file in ("ours.json", "theirs.json"):
        assert SparseRegressor.load(tmp_path / file).predict(gappy) == pytest.approx(expected)
        assert command("predict", file, "t.csv")[0]["predictions"] == pytest.approx(expected)


@pytest.mark.parametrize("hierarchy", ["none", "weak", "strong"])
def test_best_subsets_under_a_hierarchy_equal_enumeration(hierarchy):
    pairs = list(itertools.combinations(range(4), 2))
    has_parents = {"none": lambda _: True, "weak": any, "strong": all}[hierarchy]
    for seed in range(12):
        own, size = np.random.default_rng(seed), 1 + seed % 5
        X = own.normal(size=(40, 4)) @ (np.eye(4) + 0.4)
        X -= X.mean(axis=0)
        terms = np.column_stack([X, *(X[:, a] * X[:, b] for a, b in pairs)])
        y = terms @ (own.normal(size=10) * (own.random(10) < 0.5)) + own.normal(size=40)

        def value(support, terms=terms, y=y):
            design = np.c_[np.ones(40), terms[:, support]]
            return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)

        supports = (s for k in range(size + 1) for s in itertools.combinations(range(10), k))
        allowed = (
            s
            for s in supports
            if all(has_parents(j in s for j in pairs[k - 4]) for k in s if k >= 4)
        )
        model = SparseRegressor(size, terms="pairs", hierarchy=hierarchy).fit(X, y)
        assert model.value_ == pytest.approx(min(value(list(s)) for s in allowed)), seed
        assert "proven optimal" in model.summary(), seed


def test_the_command_line_honours_a_hierarchy_and_says_what_gaps_and_dates_stand_for(
    command, tmp_path
):
    sold = pd.to_datetime(18000 + 100 * frame.d.round(1), unit="D").dt.date
    gappy = frame.assign(site=frame.site.mask(np.arange(m) % 40 == 0), sold=sold, y=numbers)
    gappy.drop(columns="d").to_csv(tmp_path / "t.csv", index=False)
    fit = ["fit", "t.csv", "--target", "y", "--impute", "mean", "--terms", BOTH, "-s", 7]
    fit += ["--dates", "sold"]
    report, _ = command(*fit, "--hierarchy", "strong")
    assert {"b", "c", "b * c", "sold", "site=west"} < set(report["names"])
    assert all('((site == "west")' not in term for term in report["dictionary"]["working_set"])
    assert report["formula"]["dates"] == ["sold"]
    assert report["formula"]["fills"]["site=west"] == pytest.approx(
        np.mean(gappy.site.dropna() == "west")
    )
    assert "is the same in every row" in command(*fit, "--term", "sold > 2020-06-01")[1]


def test_printed_coefficients_keep_their_digits_where_terms_cancel():
    years = pd.DataFrame({"t": 2000 + 5 * frame.a})
    model = SparseRegressor(0, extra_terms=["t^2", "t^3"], keep=["t", "t^2", "t^3"]).fit(
        years, numbers
    )
    printed = re.search(r"Formula\n  y = (.*?)\n  \(", model.summary(), re.DOTALL).group(1)
    assert evaluate(f"({printed})", years) == pytest.approx(model.predict(years), abs=1e-4)


def test_a_linear_table_stays_linear():
    def is_linear(seed):
        own = np.random.default_rng(seed)
        X = own.normal(size=(300, 8))
        y = X[:, :3] @ [1, -0.5, 0.25] + own.normal(size=300)
        return all(SparseRegressor(terms=BOTH).fit(X, y).support_ < 8)

    assert sum(map(is_linear, range(40))) >= 36


def test_kept_and_excluded_columns_and_counting_weights_hold():
    model = SparseRegressor(3, terms=BOTH, keep=["area"], exclude=["b"]).fit(frame, numbers)
    assert "area" in chosen(model) and "b" not in model.formula_
    weights = random.integers(0, 3, m)
    rows = np.repeat(np.arange(m), weights)
    weighted = SparseRegressor(3, terms="pairs").fit(frame, numbers, sample_weight=weights)
    repeated = SparseRegressor(3, terms="pairs").fit(frame.iloc[rows], numbers[rows])
    assert weighted.value_ == pytest.approx(repeated.value_)


def test_a_logarithmic_target_is_predicted_in_its_own_units():
    price = np.exp(1 + 0.5 * np.log(frame.area) + 0.1 * random.normal(size=m))
    model = SparseRegressor(1, extra_terms=["log(area)", "a:b"], target_transform="log")
    slope, intercept = np.polyfit(np.log(frame.area), np.log(price), 1)
    expected = np.exp(intercept) * frame.area.to_numpy() ** slope
    assert model.fit(frame, price).predict(frame) == pytest.approx(expected)
    lower, upper = model.predict_interval(frame, 0.9).T
    assert 0.86 < np.mean((lower < price) & (price < upper)) < 0.94
    with pytest.warns(sparsefit.FitWarning, match="far outside"):
        assert model.predict(frame[:1].assign(area=1e-9))[0] > expected.min() / 2.5


def test_far_rows_get_sane_predictions_and_a_warning():
    model = SparseRegressor(terms=BOTH).fit(frame, numbers)
    with pytest.warns(sparsefit.FitWarning, match="2 of 3 rows"):
        found = model.predict(frame[:3].assign(b=[0, 1e6, -1e9], c=[0, 1e6, 1]))
    assert np.all(np.abs(found) < 5 * np.abs(numbers).max())


def test_questions_on_uncertainty_search_for_terms_again():
    model, noise = SparseRegressor(4, terms=BOTH), random.normal(size=m)
    assert sparsefit.validate(model, frame, numbers).scores["r_squared"] > 0.9
    greedy = SparseRegressor(15, terms=BOTH, solver="forward")
    assert sparsefit.validate(greedy, frame, noise).scores["r_squared"] < 0
    found = sparsefit.stability(model, frame, numbers)
    assert "b * c" in found.term_names[found.stable]
    table = pd.DataFrame(sparsefit.infer(model, frame, numbers, "split").table).set_index("term")
    assert table.lower["b * c"] < 1 < table.upper["b * c"]


def test_separate_responses_are_the_fits_of_each(command, tmp_path):
    X = frame[list("abcd")]
    Y = pd.DataFrame({"u": 2 * X.a, "v": X.b - X.c}) + 0.1 * random.normal(size=(m, 2))
    model = SparseRegressor(shared_support=False).fit(X, Y)
    expected = np.column_stack([SparseRegressor().fit(X, Y[name]).predict(X) for name in Y])
    assert np.count_nonzero(model.coef_, axis=1).tolist() == [1, 2]
    assert model.predict(X) == pytest.approx(expected)
    X.join(Y).to_csv(tmp_path / "t.csv", index=False)
    command("fit", "t.csv", "--target", "u", "--target", "v", "--separate", "-o", "m.json")
    assert SparseRegressor.load(tmp_path / "m.json").predict(X) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"extra_terms": "log(a)"}, r"row \d+.*log\(a\) has no finite value"),
        ({"extra_terms": "log(size)"}, "size"),
        ({"extra_terms": "log(living area)"}, "backticks"),
        ({"extra_terms": "a * (site == 'east')"}, "is a baseline"),
        ({"extra_terms": "a +* b"}, "character 4"),
        ({"target_transform": "log"}, r"row \d+"),
        ({"terms": "shapes", "hierarchy": "strong"}, "pairs"),
        ({"terms": "curves"}, "terms must be one of"),
        ({"terms": "pairs", "nonneg": True}, "bounds"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        SparseRegressor(**options).fit(frame, numbers)


def test_a_named_term_keeps_the_mark_of_the_gaps_in_its_excluded_column():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"area": random.lognormal(5, 1, 400), "other": random.normal(size=400)})
    y = np.log(X["area"]) + 0.1 * random.normal(size=400)
    X.loc[:79, "area"] = np.nan
    options = {"extra_terms": ["log(area)"], "impute": "indicator"}
    errors = [
        (y - SparseRegressor(2, exclude=exclude, **options).fit(X, y).predict(X))[:80].mean()
        for exclude in (["area"], ["area", "area=(missing)"])
    ]
    assert abs(errors[0]) < 1e-9 and abs(errors[1]) > 0.1


def test_a_column_is_stable_in_whatever_form_the_halves_take_it():
    random = np.random.default_rng(2)
    X = pd.DataFrame(random.uniform(1, 9, (600, 6)), columns=list("abcdef"))
    y = 3 * np.log(X.a) + 0.3 * X.b + random.normal(size=600)
    model = SparseRegressor(terms="shapes").fit(X, y)
    found = sparsefit.stability(model, X, y)
    assert list(found.term_names) == list(X) and list(found.shares[:2]) == [1, 1]
    assert "in any form" in found.notes[0]


def test_a_loaded_model_marks_gaps_again_for_its_table(tmp_path):
    X = frame[list("abc")].assign(a=frame.a.mask(frame.d > 1))
    y = frame.b + 3 * X.a.isna() + np.random.default_rng(3).normal(size=m)
    model = SparseRegressor(2, impute="indicator").fit(X, y)
    model.save(tmp_path / "m.json")
    tables = [
        pd.DataFrame(sparsefit.infer(own, X, y).table)
        for own in (model, SparseRegressor.load(tmp_path / "m.json"))
    ]
    assert "a=(missing)" in list(tables[0].term)
    pd.testing.assert_frame_equal(*tables)
    with pytest.raises(TypeError, match="cv belongs to the estimator"):
        sparsefit.validate(model, X, y, cv=3)
