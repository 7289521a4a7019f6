import multiprocessing
import os
import pickle
import signal
import threading
import time
import tracemalloc

import numpy as np
import pylops
import pytest
import sparsefit
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.linear_model import orthogonal_mp

random = np.random.default_rng(0)
A = random.integers(-9, 10, size=(40, 90)).astype(float)
b = random.normal(size=40)


def test_omp_equals_scikit_learn():
    unit = A / np.linalg.norm(A, axis=0)
    B = random.normal(size=(40, 50))
    expected = orthogonal_mp(unit, B, n_nonzero_coefs=12)
    np.testing.assert_allclose(
        sparsefit.solve(unit, B[:, 0], 12, solver="omp").x, expected[:, 0], atol=1e-10
    )
    np.testing.assert_allclose(
        sparsefit.solve_batch(unit, B, 12, solver="omp").toarray(), expected, atol=1e-10
    )


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda A: A.astype("f4"),
        lambda A: A.astype("i2"),
        lambda A: A.astype(">f8"),
        lambda A: np.repeat(A, 2, axis=1)[:, ::2],
        lambda A: A.tolist(),
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.coo_array,
        aslinearoperator,
        pylops.MatrixMult,
    ],
)
def test_every_form_of_the_matrix_gives_the_same_answer(form):
    found = sparsefit.solve(form(A), b, 5, solver="swap")
    np.testing.assert_allclose(found.x, sparsefit.solve(A, b, 5, solver="swap").x, atol=1e-12)
    assert found.certificate.swap_optimal == "holds"


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_arrays_are_not_copied(order, dtype):
    large = np.asarray(random.normal(size=(500, 2000)), dtype, order)
    tracemalloc.start()
    sparsefit.solve(large, large[:, 5], 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 10


def test_certificates_refute_prove_and_survive_pickling():
    x = np.zeros(90)
    x[0] = A[:, 0] @ b / (A[:, 0] @ A[:, 0])
    found = sparsefit.certify(A, b, x, 1)
    assert (found.basic_feasible, found["global"]) == ("holds", "fails")
    assert found.witnesses["swap_optimal"]["added"] == sparsefit.solve(A, b, 1).support[0]
    assert pickle.loads(pickle.dumps(sparsefit.solve(A, b, 3))).certificate.global_ == "holds"
    changed = A.copy()
    result = sparsefit.solve(changed, b, 3)
    changed *= 2
    with pytest.raises(ValueError, match="has changed"):
        _ = result.certificate


def test_constraints_and_other_objectives():
    assert list(sparsefit.solve(np.eye(2), [-3, 1], 1, nonneg=True).x) == [0, 1]
    assert list(sparsefit.solve(np.eye(3), [2, 2.5, 2], 1, groups="aba").support) == [0, 2]
    x = np.zeros(90)
    x[[4, 50]] = 1, -2
    rows = A + 1j * A[::-1, ::-1]
    found = sparsefit.solve(rows, abs(rows @ x) ** 2, 2, objective="phase-retrieval")
    np.testing.assert_allclose(abs(found.x), abs(x), atol=1e-9)
    squares = abs(np.fft.fft(x, 180)) ** 2
    assert (
        sparsefit.solve(None, squares, 2, objective="fourier-phase-retrieval").status == "exact_fit"
    )


def test_a_python_objective_matches_the_built_in_one():
    def fun(x):
        residual = A[:, :10] @ x - b
        return residual @ residual, 2 * A[:, :10].T @ residual

    found = sparsefit.minimize(fun, 10, 3, convex=True)
    np.testing.assert_allclose(found.x, sparsefit.solve(A[:, :10], b, 3).x, atol=1e-7)
    assert found.certificate.swap_optimal == "holds"


def test_exceptions_in_callbacks_reach_the_caller():
    def fail(*_):
        raise ZeroDivisionError

    for call in [
        lambda: sparsefit.minimize(fail, 5, 2),
        lambda: sparsefit.solve(A, b, 3, callback=fail),
        lambda: sparsefit.solve(LinearOperator(A.shape, fail, fail, dtype=float), b, 3),
    ]:
        with pytest.raises(ZeroDivisionError):
            call()


def test_ctrl_c_ends_an_endless_search():
    # A process that a script starts in the background ignores the signal, and would search for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can run only if the GIL is released.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sparsefit.solve(A, b, 20, solver="exact")
        time.sleep(60)


def support_in_a_fork(_):
    return list(sparsefit.solve(A, b, 4).support)


def test_a_forked_process_can_solve_too():
    expected = support_in_a_fork(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(support_in_a_fork, [0]).get(60) == [expected]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sparsefit.solve(A, b[:-1], 2), ValueError, "b has 39 entries, but A has 40 rows"),
        (lambda: sparsefit.solve([[1, np.nan]], [1], 2), ValueError, r"A\[0, 1\] is NaN"),
        (lambda: sparsefit.solve(A[:, :0], b, 2), ValueError, "A is empty"),
        (lambda: sparsefit.solve(A, b, -1), ValueError, "sparsity must not be negative"),
        (lambda: sparsefit.solve(A, b, 2.5), TypeError, "sparsity must be an integer"),
        (lambda: sparsefit.solve(A, b, 2, ridge=np.nan), ValueError, "ridge must be finite"),
        (lambda: sparsefit.solve(A, b, 2, rigde=1), ValueError, "the nearest is `ridge`"),
        (lambda: sparsefit.solve(A, b, 2, keep=[90]), ValueError, "index 90 is outside"),
        (
            lambda: sparsefit.solve_batch(A, np.ones((20, 2)), 2),
            ValueError,
            "B has 20 rows, but A has 40",
        ),
        (
            lambda: sparsefit.minimize(lambda x: (0, x[1:]), 4, 2),
            ValueError,
            "the gradient has 3 entries",
        ),
        (lambda: sparsefit.certify(A, b, np.ones(95)), ValueError, "x has 95 entries"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
