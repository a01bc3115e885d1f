"""Memory and latency over a long recording, fed faster than real time between measurements.

python -m tests.benchmarks.service_soak [--minutes 150]      # writes 31 MB a minute of signal
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.service_load import INTERVAL, SFREQ, Headset, operator, usage
from tests.server import Server, add_simulated_source


def fast_forward(headset, remote, minutes):
    while headset.eeg.sent < minutes * 60 * SFREQ:
        for _ in range(16):
            headset.push(SFREQ // 2)
        remote.wait_for(lambda status: status["n_epochs"] > 0.999 * headset.n_markers - 60)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=150)
    parser.add_argument("--seconds", type=float, default=40, help="of each latency measurement")
    options = parser.parse_args()
    headset, first = Headset(), None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        add_simulated_source(folder, "S01", "biosemi", 200, interval=INTERVAL)
        with Server(folder) as server:
            remote = server.calibrate(headset.eeg, headset.markers)
            print("minute  epochs  median ms    p99 ms  service MB   worker MB  threads  cores")
            for minute in options.minutes * np.array([0.1, 0.5, 1]):
                with operator(remote):
                    fast_forward(headset, remote, minute)
                    headset.stream(10)
                    began, before = time.monotonic(), usage(server)
                    delays = headset.measure(remote.socket_url, options.seconds)
                after = usage(server)
                cores = (after - before)[0] / (time.monotonic() - began)
                row = np.r_[np.percentile(delays, [50, 99]), after[1]]
                first = row if first is None else first
                print(
                    f"{minute:6.0f} {remote.get()['n_epochs']:7} "
                    + "".join(f"{value:11.2f}" for value in row)
                    + f"{psutil.Process(server.process.pid).num_threads():9}  {cores.round(3)}",
                    flush=True,
                )
            print("last / first  " + "".join(f"{ratio:11.2f}" for ratio in row / first))
            print(f"markers without an epoch: {remote.get()['dropped_markers']}")
