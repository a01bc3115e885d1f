"""WAR against the paper's dense closed form, its growth with the epochs, and RLS against SVM.

Run as `python -m tests.benchmarks.war_speed`. The data is simulated. Times are the least CPU time
of several repeats, on one thread, for a fit and the scoring of every epoch.
"""

import time
import timeit
import tracemalloc
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from awar import WAR
from tests.learning.dense_war import closed_form, make_problem

SIZES = (2000, 5000, 10_000, 20_000, 50_000)


def problem(size, n_source=None):
    n_source = n_source or size // 2
    return make_problem(n_source, 100, size - n_source - 100, n_features=20)


def low_rank(X, *rest, loss="squared"):
    return WAR(loss).fit(X, *rest).decision_function(X)


def dense(X, *rest):
    K = X @ X.T
    return K @ closed_form(K, *rest)


def seconds(function, arguments, repeat=30):
    call = partial(function, *arguments)
    return min(timeit.repeat(call, timer=time.process_time, repeat=repeat, number=1))


def peak_bytes(function, arguments):
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_the_closed_form():
    data = problem(2000)
    fast, slow = seconds(low_rank, data), seconds(dense, data, repeat=3)
    gap = np.abs(low_rank(*data) - dense(*data)).max()
    print(f"2000 epochs, 20 features: WAR {1e3 * fast:.2f} ms, closed form {1e3 * slow:.0f} ms")
    print(f"  {slow / fast:.0f} times faster; the scores differ by {gap:.1e} at most")


def growth():
    print("\n epochs      ms  µs/epoch  peak MB  bytes/epoch  ms with an SVM's pseudo labels")
    for size in SIZES:
        data = problem(size)
        took, peak = seconds(low_rank, data, repeat=10), peak_bytes(low_rank, data)
        guessing = seconds(low_rank, data[:3], repeat=5)
        print(
            f"{size:7}{1e3 * took:8.1f}{1e6 * took / size:10.2f}{peak / 1e6:9.1f}"
            f"{peak / size:13.0f}{1e3 * guessing:8.1f}"
        )


def squared_against_hinge():
    print()
    for size, n_source in (460, 200), (2000, 1000):
        data = problem(size, n_source)
        squared, hinge = seconds(low_rank, data), seconds(partial(low_rank, loss="hinge"), data)
        print(
            f"{size} epochs: wAR-RLS {1e3 * squared:.2f} ms, wAR-SVM {1e3 * hinge:.2f} ms, "
            f"{hinge / squared:.1f} times as long"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        against_the_closed_form()
        growth()
        squared_against_hinge()
