import os
import signal

import dask.array as da
import numpy as np
import pytest
import sparsefit
from distributed import Client, LocalCluster, wait
from sparsefit import _distributed
from sparsefit._distributed import Distributed


@pytest.fixture
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, scheduler_kwargs=scheduler) as cluster, Client(cluster) as client:
        yield client


def problem():
    A = da.random.default_rng(0).normal(size=(400, 1200), chunks=(200, 400))
    whole = A.compute(scheduler="synchronous")
    return A, whole, whole[:, ::200] @ np.arange(1.0, 7.0) + np.sin(np.arange(400))


def test_blocks_stay_on_the_workers(client, monkeypatch):
    A, whole, b = problem()
    fetched, columns = set(), Distributed.columns
    monkeypatch.setattr(
        Distributed,
        "columns",
        lambda self, indices: fetched.update(indices) or columns(self, indices),
    )
    found = sparsefit.solve(A.persist(), b, 6, solver="swap")
    np.testing.assert_allclose(found.x, sparsefit.solve(whole, b, 6, solver="swap").x, atol=1e-10)
    assert found.certificate.swap_optimal == "holds"
    assert len(fetched) <= 48


def test_a_worker_that_stops_mid_run_changes_nothing(client):
    A, whole, b = problem()
    A = A.persist()
    wait(A)
    victims = [next(iter(client.run(os.getpid).values()))]

    def stop_a_worker(*_):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    found = sparsefit.solve(A, b, 20, solver="omp", callback=stop_a_worker)
    assert not victims
    np.testing.assert_allclose(found.x, sparsefit.solve(whole, b, 20, solver="omp").x, atol=1e-10)


def test_a_batch_is_solved_block_by_block(client):
    A = np.random.default_rng(1).normal(size=(30, 60))
    B = da.random.default_rng(2).normal(size=(30, 200), chunks=(15, 50))
    found = sparsefit.solve_batch(A, B, 4, solver="forward")
    np.testing.assert_allclose(
        found.toarray(),
        sparsefit.solve_batch(A, B.compute(), 4, solver="forward").toarray(),
        atol=1e-10,
    )


def test_a_worker_that_stops_during_a_logistic_path_changes_nothing(client, monkeypatch):
    X = da.random.default_rng(3).normal(size=(4000, 10), chunks=(1000, 10)).persist()
    whole = X.compute()
    y = whole[:, 2] - whole[:, 7] + np.random.default_rng(4).logistic(size=4000) > 0
    victim, rounds, compute = next(iter(client.run(os.getpid).values())), [], _distributed._compute

    def stop_a_worker(*tasks):
        rounds.append(1)
        if len(rounds) == 8:
            os.kill(victim, signal.SIGKILL)
        return compute(*tasks)

    monkeypatch.setattr(_distributed, "_compute", stop_a_worker)
    model = sparsefit.SparseClassifier(range(4), solver="swap")
    found = model.fit(X, y).coef_
    assert len(rounds) > 8
    np.testing.assert_allclose(found, model.fit(whole, y).coef_, atol=1e-9)
