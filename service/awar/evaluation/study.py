"""Running every trial of a study, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product

import pandas as pd
from joblib import Parallel, delayed, parallel_config

from awar.errors import InputError, NotFoundError
from awar.evaluation.pairs import Pair
from awar.evaluation.plan import Plan
from awar.evaluation.trial import COLUMNS, draw_trial, run_trial

CONNECT_SECONDS = 10
WORKER_SECONDS = 60  # workers may still be starting


def run_study(pairs: Sequence[Pair], plan: Plan, on_run: Callable[[], None]) -> pd.DataFrame:
    """The learning curves, one point a row. Runs on whatever `workers` has set up."""
    runs = list(product(pairs, range(1, plan.runs + 1)))
    results = Parallel(return_as="generator")(
        delayed(run_trial)(draw_trial(pair, plan, run), plan) for pair, run in runs
    )
    rows = []
    for index, points in enumerate(results):
        pair, run = runs[index]
        rows += [(pair.entry.group, pair.entry.subject, pair.number, run, *at) for at in points]
        on_run()
    return pd.DataFrame(rows, columns=["group", "subject", "pair", "run", *COLUMNS])


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Use `jobs` processes (None: one a core), or the Dask cluster of that scheduler."""
    if scheduler is None:
        with parallel_config(n_jobs=jobs or -1):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask.", "Install awar with its extra: awar[dask].") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise NotFoundError(
            f"No Dask scheduler answers at {scheduler!r} ({error}).",
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786.",
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise NotFoundError(
                f"The Dask scheduler at {scheduler!r} has no worker.",
                "Start one with `dask worker`, where this version of awar is installed.",
            ) from None
        with parallel_config(backend="dask", n_jobs=-1):
            yield
