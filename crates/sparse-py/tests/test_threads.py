"""A caller's functions run where the caller expects them to, can be interrupted, and let the process end."""

import contextvars
import subprocess
import sys
import threading

import dask
import dask.array as da
import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from sparsefit import SparseRegressor, minimize, solve

A = np.random.default_rng(0).normal(size=(30, 12))
b = A[:, 3] - A[:, 7] + np.sin(np.arange(30))
PRELUDE = """
import os, signal, threading, time, numpy as np, sparsefit
A, b = np.random.default_rng(0).normal(size=(40, 90)), np.arange(40.0)
def fun(x, pause):
    time.sleep(pause)
    return (A @ x - b) @ (A @ x - b), 2 * A.T @ (A @ x - b)
"""


@pytest.mark.parametrize("threads", [1, None])
def test_python_code_sees_the_callers_thread_and_context(threads):
    variable, seen = contextvars.ContextVar("variable", default="lost"), set()

    def noted(result):
        seen.add((threading.get_ident(), variable.get(), np.geterr()["under"]))
        return result

    operator = LinearOperator(
        A.shape, lambda x: noted(A @ x), lambda v: noted(A.T @ v), dtype=float
    )
    variable.set("kept")
    with (
        np.errstate(under="print"),
        dask.config.set(scheduler=lambda *a, **k: noted(dask.get(*a, **k))),
    ):
        minimize(
            lambda x: noted((np.sum((A @ x - b) ** 2), 2 * A.T @ (A @ x - b))),
            12,
            2,
            threads=threads,
        )
        solve(operator, b, 2, threads=threads, callback=lambda *_: noted(None))
        solve(da.from_array(A, chunks=(15, 6)), b, 2, threads=threads)
        SparseRegressor([1, 2], scoring=lambda *_: noted(0.0), threads=threads).fit(A, b)
    assert seen == {(threading.get_ident(), "kept", "print")}


def run(script):
    return subprocess.run(
        [sys.executable, "-c", PRELUDE + script], capture_output=True, text=True, timeout=60
    )


@pytest.mark.skipif(sys.platform == "win32", reason="os.kill sends no SIGINT there")
def test_ctrl_c_interrupts_a_function_that_does_not_return():
    done = run("""
calls = []
def stuck(x):
    calls.append(1)
    if len(calls) == 5:
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    return fun(x, 600 * (len(calls) == 5))
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    sparsefit.minimize(stuck, 90, 20)
except KeyboardInterrupt:
    print("interrupted after", len(calls))
""")
    assert done.stdout == "interrupted after 5\n"


@pytest.mark.parametrize(
    "call",
    [
        "sparsefit.minimize(fun, 90, 20, args=0.001)",
        "sparsefit.minimize(fun, 90, 20, args=0.001, threads=2, starts=8)",
        "sparsefit.solve(A, b, 20, solver='exact')",
        "[sparsefit.solve(A, b, 2, solver='omp') for _ in range(10**7)]",
    ],
)
def test_the_process_ends_cleanly_while_a_daemon_thread_solves(call):
    done = run(f"threading.Thread(target=lambda: {call}, daemon=True).start()\ntime.sleep(0.3)")
    assert (done.returncode, done.stderr) == (0, "")
