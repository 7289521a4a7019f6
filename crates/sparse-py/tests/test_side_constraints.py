"""Sums, equalities, least magnitudes and caps, against SciPy on every support."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import sparsefit
from scipy.optimize import minimize, nnls
from scipy.special import expit
from sklearn.base import clone
from sparsefit import SparseClassifier, SparseRegressor

rng = np.random.default_rng(34)
UNITS = np.array([1, 30, 1, 0.05, 1, 4, 1])
X = (rng.normal(size=(80, 7)) + rng.normal(size=(80, 1)) + 2) * UNITS
y = X @ [0.5, 0.02, 0, 0.3, 0.18, 0, 0] + 0.3 * rng.normal(size=80)
frame = pd.DataFrame(X, columns=list("abcdefg"))


def on_the_simplex(A, b, size):
    """The least sum of squares. The simplex's minimiser is a multiple of a non-negative least-squares solution."""

    def value(support):
        D = A[:, support] - b[:, None]
        u = nnls(np.vstack([D, np.ones(size)]), np.r_[np.zeros(len(b)), 1])[0]
        return np.sum((D @ u / u.sum()) ** 2)

    return min(map(value, itertools.combinations(range(A.shape[1]), size)))


def test_every_entrance_finds_the_best_point_of_the_simplex():
    rules = {"nonneg": True, "sum_to": 1}
    best = on_the_simplex(X, y, 3)
    found = sparsefit.solve(X, y, 3, **rules)
    assert found.value == pytest.approx(best, rel=1e-9)
    assert sparsefit.certify(X, y, found.x, 3, **rules).swap_optimal == "holds"

    def squares(x):
        return np.sum((X @ x - y) ** 2), 2 * X.T @ (X @ x - y)

    own = sparsefit.minimize(squares, 7, 3, jac=True, convex=True, **rules)
    assert own.value == pytest.approx(best, rel=1e-9)

    model = SparseRegressor(3, **rules).fit(frame, y)
    assert model.value_ == pytest.approx(on_the_simplex(X - X.mean(0), y - y.mean(), 3), rel=1e-9)
    assert model.coef_.sum() == pytest.approx(1, abs=1e-13)
    assert model.certificate_.global_ == "holds"
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(frame), model.predict(frame))


def test_a_log_contrast_model_of_classes_is_the_best_of_its_size():
    Z = X / UNITS
    classes = rng.random(80) < expit(Z[:, 0] - Z[:, 3])

    def value(support):
        contrasts = np.c_[np.ones(80), Z[:, support[1:]] - Z[:, support[:1]]]
        return minimize(
            lambda w: np.sum(np.logaddexp(0, contrasts @ w) - classes * (contrasts @ w)),
            np.zeros(3),
        ).fun

    model = SparseClassifier(3, sum_to=0).fit(Z, classes)
    assert model.value_ == pytest.approx(
        min(map(value, itertools.combinations(range(7), 3))), rel=1e-8
    )
    assert abs(model.coef_.sum()) < 1e-12


@pytest.mark.parametrize(
    "options",
    [{}, {"select": "cv"}, {"select": "bic"}, {"cv": 4}, {"objective": "huber"}, {"time_limit": 0}],
)
def test_a_chosen_size_meets_all_constraints_in_the_units_of_the_data(options):
    model = SparseRegressor(
        sum_to=1,
        bounds=(0, 0.4),
        min_magnitude=0.1,
        caps=[(["a", "d", "e"], 2)],
        equalities=({"a": 1, "c": -1}, 0.125),
        **options,
    )
    with pytest.warns() if "time_limit" in options else np.errstate():
        w = clone(model).fit(frame, y).coef_
    assert w.sum() == pytest.approx(1, abs=1e-12) and w[0] - w[2] == pytest.approx(0.125, abs=1e-12)
    assert np.all((w == 0) | ((w >= 0.1) & (w <= 0.4))) and np.count_nonzero(w[[0, 3, 4]]) <= 2


def test_equalities_are_taken_by_name_in_any_order():
    C = pd.DataFrame([[1.0, 2.0], [0.0, 1.0]], columns=["e", "a"])
    w = SparseRegressor(4, equalities=(C, [1.1, 0.4])).fit(frame, y).coef_
    assert w[[0, 4]] == pytest.approx([0.4, 0.3], abs=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"sum_to": 1, "bounds": (0, 0.3), "min_magnitude": 0.01},
            "the sum, the bounds and the sparsity 3 together",
        ),
        ({"sum_to": 1, "equalities": (np.ones(7), 2)}, "the sum and the equality together"),
        (
            {"keep": ["a", "b"], "caps": [(["a", "b"], 1)]},
            "cap 1 allows 1, but 2 of its columns are kept",
        ),
        ({"equalities": (np.ones(6), 1)}, "6 factors .* 7 columns"),
        ({"equalities": (np.ones((2, 7)), 1)}, "a d of 1 entries"),
        ({"caps": [(["h"], 1)]}, "unknown column `h`"),
        ({"caps": ["a", "b"]}, "list of pairs"),
        ({"min_magnitude": -1}, "not negative"),
        ({"sum_to": float("nan")}, "sum_to must be finite"),
        ({"sum_to": 1, "solver": "omp"}, "`omp` cannot honour equalities"),
        ({"sum_to": 1, "best": 2}, "cannot honour equalities"),
        ({"sum_to": 1, "terms": "pairs"}, "cannot honour equalities"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        SparseRegressor(3, **options).fit(frame, y)


def test_validation_and_stability_repeat_the_constraints_and_a_table_is_refused():
    model = SparseRegressor(3, nonneg=True, sum_to=1, caps=[(["a"], 0)]).fit(frame, y)
    assert sparsefit.stability(model, frame, y).shares[0] == 0
    assert sparsefit.validate(model, frame, y).scores["r_squared"] < model.score(frame, y)
    for question in (sparsefit.infer, sparsefit.substitutes):
        with pytest.raises(ValueError, match="cannot honour equalities"):
            question(model, frame, y)


def test_a_frame_lets_solve_and_certify_go_by_names():
    random, names = np.random.default_rng(5), list("qwertyui")
    X = pd.DataFrame(random.normal(size=(60, 8)), columns=names)
    y, limits = X["q"] + 0.1 * X.sum(axis=1), pd.Series([0.1] + [1.0] * 7, names)
    plain = sparsefit.solve(X.values, y, 3, sum_to=1, bounds=(0, limits.values), caps=[([1, 2], 0)])
    rules = {"sum_to": 1, "bounds": (0, limits[::-1]), "caps": [(["w", "e"], 0)]}
    np.testing.assert_allclose(sparsefit.solve(X, y, 3, **rules).x, plain.x)
    shuffled = pd.Series(plain.x, names).sort_index()
    assert sparsefit.certify(X, y, shuffled, **rules).value == pytest.approx(plain.value)
    one, other = (
        sparsefit.solve(X.cov(), means, 3, objective="quadratic", sum_to=0).x
        for means in (X.mean(), X.mean().sort_index())
    )
    np.testing.assert_allclose(one, other)


def test_labelled_weights_and_starts_go_by_their_labels():
    random = np.random.default_rng(6)
    X = pd.DataFrame(random.normal(size=(30, 5)), list(map(str, range(30))), list("edcba"))
    y, weights = (pd.Series(random.uniform(0.1, 3, 30), X.index) for _ in range(2))
    roots = np.sqrt(weights.values)
    expected = np.linalg.lstsq(X.values * roots[:, None], y.values * roots, rcond=None)[0]
    np.testing.assert_allclose(sparsefit.solve(X, y, 5, weights=weights[::-1]).x, expected)
    start = pd.Series([0, 0, 0, 0, 1.0], list("abcde"))
    stay = {"solver": "iht", "max_iterations": 1, "start": start}
    assert sparsefit.solve_batch(X, X[["e"]], 1, **stay).toarray()[:, 0] == pytest.approx(
        [1, 0, 0, 0, 0]
    )
