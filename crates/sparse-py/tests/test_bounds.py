"""Gaps and the best supports, against enumeration in NumPy."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import sparsefit
from sparsefit import SparseRegressor

random = np.random.default_rng(5)
A = random.normal(size=(30, 9))
b = A[:, 1] - A[:, 4] + random.normal(size=30)


def ranked(matrix, response, size):
    def value(support):
        return np.linalg.lstsq(matrix[:, support], response, rcond=None)[1][0]

    return sorted(
        (value(list(s)), list(s)) for s in itertools.combinations(range(matrix.shape[1]), size)
    )


def assert_listed(found, expected):
    assert [entry["support"] for entry in found] == [support for _, support in expected]
    assert [entry["value"] for entry in found] == pytest.approx([value for value, _ in expected])


def test_solve_lists_the_best_supports():
    result = sparsefit.solve(A, b, 3, best=6)
    assert result.alternatives_proven
    assert_listed(result.alternatives, ranked(A, b, 3)[:6])
    assert sparsefit.solve(A, b, 3).alternatives is None


def test_an_estimator_lists_them_by_name_and_keeps_them_in_a_pickle():
    frame = pd.DataFrame(A, columns=list("abcdefghi"))
    model = pickle.loads(pickle.dumps(sparsefit.SparseRegressor(2, best=4).fit(frame, b)))
    assert_listed(model.alternatives_, ranked(A - A.mean(axis=0), b - b.mean(), 2)[:4])
    assert (model.alternatives_[0]["names"], model.alternatives_proven_) == (["b", "e"], True)


def test_the_gap_of_any_point_reaches_down_to_the_optimum_or_below():
    x = np.zeros(9)
    x[[0, 2]] = np.linalg.lstsq(A[:, [0, 2]], b, rcond=None)[0]
    certificate = sparsefit.certify(A, b, x, 2)
    assert 0 < certificate.lower_bound <= ranked(A, b, 2)[0][0]
    assert certificate.gap == pytest.approx(1 - certificate.lower_bound / certificate.value)


def test_a_count_below_one_is_refused():
    with pytest.raises(ValueError, match="best must be at least 1"):
        sparsefit.solve(A, b, 3, best=0)


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-9])
def test_a_tall_fit_that_is_nearly_exact_has_a_certificate(noise):
    draw = np.random.default_rng(0)
    table = draw.normal(size=(90_000, 12))
    target = table[:, 0] - 2 * table[:, 3] + 5 + noise * draw.normal(size=len(table))
    assert SparseRegressor(cv=5).fit(table, target).certificate_.global_ == "holds"
    model = SparseRegressor(cv=5).fit(table, target)
    table[7, 0] += 1e-3
    with pytest.raises(ValueError, match="changed"):
        _ = model.certificate_


def test_two_tall_columns_of_unix_times_keep_their_difference():
    draw = np.random.default_rng(0)
    start = 1.7e9 - draw.uniform(0, 1e9, 90_000)
    end = start + draw.exponential(1e-3, len(start))
    target = 1e3 * (end - start) + 0.1 * draw.normal(size=len(start))
    table = np.column_stack([draw.normal(size=(len(start), 10)), start, end])
    plain = np.column_stack([np.ones(len(start)), (start - start.mean()) / 1e9, end - start])
    coefficients, (value,), *_ = np.linalg.lstsq(plain, target)
    model = SparseRegressor(range(4), cv=3).fit(table, target)
    assert model.path_[2]["coef"][11] == pytest.approx(coefficients[2], rel=1e-4)
    assert model.path_[2]["value"] == pytest.approx(value, rel=1e-3)
    assert model.certificate_.basic_feasible != "fails"
