"""Large operators, complex unknowns and joint responses."""

import itertools

import numpy as np
import pylops
import pytest
import sparsefit
from pylops.optimization.sparsity import omp
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator


def complex_normal(random, *shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def enumerate_optimum(A, B, sparsity):
    def value(support):
        X = np.linalg.lstsq(A[:, support], B)[0]
        return np.linalg.norm(A[:, support] @ X - B) ** 2, support

    return min(map(value, map(list, itertools.combinations(range(A.shape[1]), sparsity))))


class SampledFourier(LinearOperator):
    """A quarter of a unitary DFT, which counts its products."""

    def __init__(self, length):
        super().__init__(complex, (length // 4, length))
        self.kept = np.random.default_rng(0).choice(length, length // 4, replace=False)
        self.products = 0

    def _matvec(self, x):
        self.products += 1
        return fft.fft(x.ravel(), norm="ortho")[self.kept]

    def _rmatvec(self, v):
        self.products += 1
        whole = np.zeros(self.shape[1], complex)
        whole[self.kept] = v.ravel()
        return fft.ifft(whole, norm="ortho")


def planted(length, sparsity):
    random, x = np.random.default_rng(1), np.zeros(length, complex)
    x[random.choice(length, sparsity, replace=False)] = complex_normal(random, sparsity)
    return x


@pytest.mark.parametrize("seed", range(5))
def test_complex_omp_equals_that_of_pylops(seed):
    random = np.random.default_rng(seed)
    A, b = complex_normal(random, 30, 70), complex_normal(random, 30)
    A /= np.linalg.norm(A, axis=0)
    theirs = omp(pylops.MatrixMult(A, dtype=complex), b, niter_outer=8, niter_inner=200, sigma=0)[0]
    ours = sparsefit.solve(A, b, 8, solver="omp")
    assert list(ours.support) == list(np.flatnonzero(theirs))
    # PyLops refits by LSQR, which stops at a relative tolerance of 1e-6.
    np.testing.assert_allclose(ours.x, theirs, atol=1e-4)


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.asfortranarray,
        sparse.csr_array,
        aslinearoperator,
        lambda A: pylops.MatrixMult(A, dtype=A.dtype),
    ],
)
@pytest.mark.parametrize(
    ("is_a_complex", "is_b_complex", "responses"),
    [
        (True, True, None),
        (True, False, None),
        (False, True, None),
        (False, False, 3),
        (True, True, 2),
    ],
)
def test_optima_equal_enumeration(form, is_a_complex, is_b_complex, responses):
    random = np.random.default_rng(2)
    A = complex_normal(random, 9, 11)
    A[:, 1:] += A[:, :-1]
    B = complex_normal(random, 9, responses) if responses else complex_normal(random, 9)
    A, B = A if is_a_complex else A.real, B if is_b_complex else B.real
    value, support = enumerate_optimum(A, B, 3)
    joint = responses is not None
    result = sparsefit.solve(form(A), B, 3, joint=joint)
    assert list(result.support) == support
    assert result.value == pytest.approx(value, rel=1e-10)
    assert np.linalg.norm(A @ result.x - B) ** 2 == pytest.approx(value, rel=1e-10)
    assert result.x.dtype == np.result_type(A, B)
    assert result.certificate.global_ == "holds"
    assert sparsefit.certify(form(A), B, result.x, joint=joint).swap_optimal == "holds"


def test_constraints_starts_and_callbacks_count_complex_entries():
    random = np.random.default_rng(3)
    A, b = complex_normal(random, 12, 10), complex_normal(random, 12)
    best = enumerate_optimum(A, b, 2)[1]
    rest = [j for j in range(10) if j not in best]
    seen = []
    result = sparsefit.solve(
        A, b, 1, keep=rest[:1], exclude=best, callback=lambda *step: seen.append(step)
    )
    assert len(result.support) == 2 and rest[0] in result.support
    assert not set(best) & set(result.support)
    for support, entries, value in seen:
        assert np.linalg.norm(A[:, support] @ entries - b) ** 2 == pytest.approx(value)

    grouped = sparsefit.solve(A, b, 1, groups=np.arange(10) // 5)
    assert list(grouped.support) in (list(range(5)), list(range(5, 10)))
    optimum = sparsefit.solve(A, b, 2, best=2)
    assert list(optimum.alternatives[0]["support"]) == best
    restarted = sparsefit.solve(A, b, 2, solver="niht", start=optimum.x)
    assert list(restarted.support) == best


def test_a_complex_batch_equals_its_signals_one_by_one():
    random = np.random.default_rng(4)
    A, B = complex_normal(random, 15, 30), complex_normal(random, 15, 4)
    expected = np.column_stack([sparsefit.solve(A, b, 3, solver="omp").x for b in B.T])
    np.testing.assert_allclose(sparsefit.solve_batch(A, B, 3, solver="omp").toarray(), expected)


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_the_phase_of_a_complex_signal_is_retrieved(form):
    D, x = complex_normal(np.random.default_rng(5), 70, 30), planted(30, 3)
    found = sparsefit.solve(
        form(D), abs(D @ x) ** 2, 3, objective="phase-retrieval", complex_signal=True
    ).x
    phase = np.vdot(found, x) / abs(np.vdot(found, x))
    np.testing.assert_allclose(phase * found, x, atol=1e-7)


def test_a_large_operator_takes_few_products():
    A, x = SampledFourier(16384), planted(16384, 250)
    result = sparsefit.solve(A, A @ x, 250)
    np.testing.assert_allclose(result.x, x, atol=1e-8)
    assert result.certificate.global_ == "holds"
    assert A.products < 150


def test_stated_norms_spare_the_probes_of_a_proof():
    def products_of_a_proof(**norms):
        A = SampledFourier(2048)
        b = A @ planted(2048, 5) + 0.01 * complex_normal(np.random.default_rng(6), 512)
        assert sparsefit.solve(A, b, 5, solver="swap", **norms).certificate.swap_optimal == "holds"
        return A.products

    assert products_of_a_proof(norms=0.5) < products_of_a_proof() - 500


def test_an_operator_without_its_conjugate_is_warned_of():
    A = complex_normal(np.random.default_rng(7), 6, 9)
    faulty = LinearOperator(A.shape, A.dot, A.T.dot, dtype=complex)
    with pytest.warns(sparsefit.FitWarning, match="not the adjoint"):
        sparsefit.solve(faulty, A[:, 0], 1, solver="niht")


A, B = complex_normal(np.random.default_rng(8), 6, 9), np.ones((6, 2))
WITH_NAN = np.where(np.arange(6) == 4, complex(0, np.nan), 1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sparsefit.solve(A, B, 1), ValueError, "solve_batch or joint=True"),
        (lambda: sparsefit.solve(A, B[:, 0], 1, joint=True), ValueError, "must be a matrix"),
        (lambda: sparsefit.solve(A, B[1:, 0], 1), ValueError, "b has 5 entries, but A has 6"),
        (lambda: sparsefit.solve(A, WITH_NAN, 1), ValueError, r"b\[4\] is NaN"),
        (lambda: sparsefit.solve(A * WITH_NAN[:, None], B[:, 0], 1), ValueError, r"A\[4, 0\]"),
        (lambda: sparsefit.solve(A, B[:, 0], 1, nonneg=True), ValueError, "needs real unknowns"),
        (lambda: sparsefit.solve(A, B[:, 0], 1, keep=[9]), ValueError, "index 9 is outside"),
        (lambda: sparsefit.solve(A, B[:, 0], 1, objective="huber"), ValueError, "no complex"),
        (lambda: sparsefit.solve(A, B[:, 0], 1, norms=1), TypeError, "for a LinearOperator"),
        (lambda: sparsefit.solve(aslinearoperator(A), B[:, 0], 1, norms=9), ValueError, "column 0"),
        (lambda: sparsefit.certify(A, B[:, 0], np.ones(18)), ValueError, "x has 18 entries"),
        (lambda: sparsefit.SparseRegressor(1).fit(A, B[:, 0]), ValueError, "[Cc]omplex"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("solver", ["auto", "niht", "htp", "cosamp", "subspace-pursuit", "grasp"])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_an_operator_in_single_precision_costs_no_more(solver, noise):
    A, x = SampledFourier(4096), planted(4096, 50)
    single = LinearOperator(
        A.shape,
        lambda v: A.matvec(v.astype(np.complex64)),
        lambda v: A.rmatvec(v.astype(np.complex64)),
        dtype=np.complex64,
    )
    b = A @ x + noise * complex_normal(np.random.default_rng(9), 1024)
    result = sparsefit.solve(single, b, 50, solver=solver)
    assert result.status in ("converged", "exact_fit")
    assert A.products < 600
    np.testing.assert_allclose(result.x, x, atol=1e-5 + 20 * noise)
    assert result.certificate.basic_feasible == "holds"


def test_a_product_that_is_not_finite_is_an_error_at_any_time():
    A, x = SampledFourier(4096), planted(4096, 50)
    b = A @ x
    for moment in (0, 20):
        A.products = 0
        faulty = LinearOperator(
            A.shape,
            lambda v, moment=moment: A.matvec(v) * (np.nan if A.products > moment else 1),
            A.rmatvec,
            dtype=complex,
        )
        with pytest.raises(ValueError, match="A gives NaN in entry 0 of Ax"):
            sparsefit.solve(faulty, b, 50, solver="niht")


def test_a_solver_that_fills_its_support_warns_without_a_sparsity():
    with pytest.warns(sparsefit.FitWarning, match="may use every column"):
        sparsefit.solve(A, B[:, 0], solver="niht", stop_at_value=0.1)
    batch = sparsefit.solve_batch(A, A[:, :2], solver="omp", stop_at_value=1e-9)
    np.testing.assert_allclose(batch.toarray(), np.eye(9, 2), atol=1e-9)
