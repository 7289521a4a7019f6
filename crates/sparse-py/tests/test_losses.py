"""`minimize` on bare losses and in single precision, and `solve` with weights and paths."""

from itertools import combinations

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import torch
import xarray
from scipy.special import expit
from sparsefit import certify, minimize, solve, solve_batch

random = np.random.default_rng(0)
A = random.normal(size=(60, 10))
b = A[:, [1, 4, 8]] @ [2, -1.5, 1] + 0.3 * random.normal(size=60)


def best_subset(A, b, size):
    def fit(support):
        x = np.zeros(A.shape[1], A.dtype)
        x[support] = np.linalg.lstsq(A[:, support], b)[0]
        return x

    fits = (fit(list(support)) for support in combinations(range(A.shape[1]), size))
    return min(fits, key=lambda x: np.linalg.norm(A @ x - b))


def squares(x, A, b):
    return ((A @ x - b) ** 2).sum()


@pytest.mark.parametrize("jac", [lambda x, A, b: 2 * A.T @ (A @ x - b), "finite", "jax"])
def test_a_bare_loss_reaches_the_best_subset(jac):
    with jax.enable_x64(True):
        found = minimize(squares, 10, 3, jac=jac, args=(A, b), convex=True)
        assert found.certificate.swap_optimal == "holds"
    np.testing.assert_allclose(found.x, best_subset(A, b, 3), atol=1e-6)


def test_jax_takes_single_precision_other_arguments_and_branches():
    def loss(x, kind, A):
        return squares(x, A, b) if kind == "squares" and jnp.abs(x).max() < 1e6 else jnp.inf

    found = minimize(loss, 10, 3, jac="jax", args=("squares", A), solver="omp")
    np.testing.assert_allclose(found.x, best_subset(A, b, 3), atol=1e-3)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_torch_gets_the_precision_of_its_data(dtype):
    args = tuple(torch.from_numpy(part.astype(dtype)) for part in (A, b))
    with torch.no_grad():
        found = minimize(squares, 10, 3, jac="torch", args=args)
    np.testing.assert_allclose(
        found.x, best_subset(A, b, 3), atol=1e-3 if dtype == "float32" else 1e-8
    )


@pytest.mark.parametrize("solver", ["auto", "grasp", "omp", "niht", "swap", "gss", "exact"])
@pytest.mark.parametrize("is_widened", [False, True])
def test_single_precision_ends_at_the_best_subset(solver, is_widened):
    def loss(x):
        residual = A.astype("f4") @ x.astype("f4") - b.astype("f4")
        value, gradient = residual @ residual, 2 * A.astype("f4").T @ residual
        return (float(value), gradient.astype("f8")) if is_widened else (value, gradient)

    found = minimize(loss, 10, 3, solver=solver, convex=True)
    assert (found.status, found.certificate.basic_feasible) == ("converged", "holds")
    np.testing.assert_allclose(found.x, best_subset(A, b, 3), atol=2e-3)


def test_finite_differences_in_single_precision():
    found = minimize(lambda x: np.float32(squares(x, A, b)), 10, 3, jac="finite")
    np.testing.assert_allclose(found.x, best_subset(A, b, 3), atol=2e-3)


@pytest.mark.parametrize(
    ("fun", "jac", "message"),
    [
        (lambda x: x @ x, True, 'give jac="jax"'),
        (lambda x: (x @ x, 2 * x), "finite", "its value alone"),
        (lambda x: x, "finite", "one real number"),
        (lambda x: x @ x, "numpy", "jac must be"),
        (lambda x: x @ x, lambda x: x[:2], "has 2 entries"),
    ],
)
def test_a_loss_of_the_wrong_form_is_explained(fun, jac, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(fun, 4, 2, jac=jac)


def test_a_path_has_the_best_subset_of_each_size_in_the_callers_order():
    for path in (
        solve(A, b, [3, 1, 2]),
        minimize(squares, 10, (3, 1, 2), jac="finite", args=(A, b)),
    ):
        for size, found in zip([3, 1, 2], path, strict=True):
            np.testing.assert_allclose(found.x, best_subset(A, b, size), atol=1e-6)
    assert [found.certificate.global_ for found in solve(A, b, range(1, 4))] == ["holds"] * 3


def test_weights_scale_the_rows():
    weights = np.arange(60) % 4 / 2
    roots = np.sqrt(weights)
    for matrix, target in ((A, b), (A + 1j * A[::-1], b + 1j)):
        found = solve(matrix, target, 2, weights=weights)
        np.testing.assert_allclose(
            found.x, best_subset(roots[:, None] * matrix, roots * target, 2), atol=1e-9
        )
        assert certify(matrix, target, found.x, weights=weights).value == pytest.approx(found.value)
    B = np.column_stack([b, b[::-1]])
    scaled = (roots[:, None] * A, roots[:, None] * B, 2)
    np.testing.assert_allclose(
        solve(A, B, 2, joint=True, weights=weights).x, solve(*scaled, joint=True).x, atol=1e-9
    )
    for solver in ("auto", "omp", "forward"):
        found = solve_batch(A, B, 2, solver=solver, weights=weights)
        np.testing.assert_allclose(
            found.toarray(), solve_batch(*scaled, solver=solver).toarray(), atol=1e-9
        )
    with pytest.raises(ValueError, match=r"weights\[1\] is -0.5"):
        solve(A, b, 2, weights=-weights)


def test_other_libraries_names_and_arrays():
    with pytest.raises(ValueError, match="tolerance"):
        solve(A, b, 2, tol=1e-3)
    assert solve(xarray.DataArray(A), xarray.DataArray(b), 3).support.tolist() == [1, 4, 8]
    assert solve(A, b, 3, solver="swap", starts=4).starts == {"agreed": 4, "total": 4}


def test_a_logistic_loss_takes_few_evaluations_to_reach_the_built_in_answer():
    table, calls = np.random.default_rng(1).normal(size=(300, 200)), []
    labels = 1.0 * (table[:, ::25].sum(axis=1) + np.random.default_rng(2).logistic(size=300) > 0)

    def loss(x):
        calls.append(1)
        eta = table @ x
        return np.sum(np.logaddexp(0, eta) - labels * eta), table.T @ (expit(eta) - labels)

    expected = solve(table, labels, 8, objective="logistic")
    for solver, most in (("swap", 400), ("auto", 1600)):
        calls.clear()
        np.testing.assert_allclose(minimize(loss, 200, 8, solver=solver).x, expected.x, atol=1e-6)
        assert len(calls) <= most


@pytest.mark.parametrize(("dtype", "scale"), [("f4", 1e5), ("f8", 1e12)])
def test_finite_differences_find_their_step(dtype, scale):
    args = (A.astype(dtype), (scale * b).astype(dtype))
    found = minimize(lambda x: squares(x.astype(dtype), *args), 10, 3, jac="finite", convex=True)
    np.testing.assert_allclose(found.x / scale, best_subset(A, b, 3), atol=2e-3)


def test_finite_differences_keep_to_where_the_loss_is_defined():
    def loss(x):
        return squares(x, A, b) if x.min() >= 0 else np.nan

    found = minimize(loss, 10, 2, jac="finite", nonneg=True)
    np.testing.assert_allclose(found.x, solve(A, b, 2, nonneg=True).x, atol=1e-6)


@pytest.mark.parametrize("solver", ["auto", "swap", "exact"])
def test_a_linear_loss_goes_to_its_bounds(solver):
    c = np.arange(1.0, 9.0)
    found = minimize(lambda x: (-c @ x, -c), 8, 2, bounds=(0, 1), solver=solver, convex=True)
    assert (found.value, found.status) == (-15, "converged")
