"""Memory and latency over a long recording, fed faster than real time between measurements.

python -m tests.benchmarks.service_soak [--minutes 150]      # writes 31 MB a minute of signal
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from tests.benchmarks.service_latency import measure_rival
from tests.benchmarks.service_load import INTERVAL, SFREQ, Headset, operator, usage
from tests.benchmarks.service_rivals import relay
from tests.server import Server, add_simulated_source

TURN_SECONDS = 8


def fast_forward(headset, remote, minutes):
    while headset.eeg.sent < minutes * 60 * SFREQ:
        for _ in range(16):
            headset.push(SFREQ // 2)
        remote.wait_for(lambda status: status["n_epochs"] > 0.999 * headset.n_markers - 60)


def measure(headset, server, remote, seconds):
    """The service and a bare relay take turns, so that the machine's moods show in both."""
    ours, bare = [], []
    psutil.cpu_times_percent()
    for _ in range(math.ceil(seconds / TURN_SECONDS)):
        bare += measure_rival(relay, TURN_SECONDS)
        headset.stream(3)
        ours += headset.measure(remote.socket_url, TURN_SECONDS)
    service_mb, worker_mb = usage(server)[1]
    return {
        "epochs": remote.get()["n_epochs"],
        "median ms": np.median(ours),
        "relay's": np.median(bare),
        "times the relay's": np.median(ours) / np.median(bare),
        "p99 ms": np.percentile(ours, 99),
        "relay's p99": np.percentile(bare, 99),
        "% taken by the host": getattr(psutil.cpu_times_percent(), "steal", 0),
        "service MB": service_mb,
        "worker MB": worker_mb,
        "threads": psutil.Process(server.process.pid).num_threads(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=150)
    parser.add_argument("--seconds", type=float, default=40, help="of each latency measurement")
    options = parser.parse_args()
    headset, rows = Headset(), {}
    with tempfile.TemporaryDirectory() as name:
        add_simulated_source(Path(name), "S01", "biosemi", 200, interval=INTERVAL)
        with Server(Path(name)) as server:
            remote = server.calibrate(headset.eeg, headset.markers)
            with operator(remote):
                for minute in options.minutes * np.array([0.1, 0.5, 1]):
                    fast_forward(headset, remote, minute)
                    rows[f"minute {minute:g}"] = measure(headset, server, remote, options.seconds)
            dropped = remote.get()["dropped_markers"]
    table = pd.DataFrame(rows)
    table["last / first"] = table.iloc[:, -1] / table.iloc[:, 0]
    print(table.round(2), f"markers without an epoch: {dropped}", sep="\n")
