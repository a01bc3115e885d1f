"""From an epoch's last sample entering the LSL outlet to its prediction at a WebSocket client.

python -m tests.benchmarks.service_latency [--seconds 40] [--rounds 3]
"""

import argparse
import multiprocessing
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks import service_rivals as rivals
from tests.benchmarks.service_load import INTERVAL, Headset, operator, usage
from tests.outlets import MarkerOutlet
from tests.server import Server, add_simulated_source


class CodeOutlet(MarkerOutlet):
    """EpochsStream takes events as numbers alone."""

    def push(self, value, stamp):
        super().push(int(value.split(":")[0]) % 100 + 1, stamp)


def measure_service(seconds):
    headset = Headset()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        add_simulated_source(folder, "S01", "biosemi", 200, interval=INTERVAL)
        with Server(folder) as server:
            remote = server.calibrate(headset.eeg, headset.markers)
            with operator(remote):
                headset.stream(15)
                began, before = time.monotonic(), usage(server)
                version = remote.get()["model_version"]
                delays = headset.measure(remote.socket_url, seconds)
            cores = (usage(server) - before)[0] / (time.monotonic() - began)
            status = remote.get()
    print(
        f"  awar: {status['n_labels']} labels, {status['model_version'] - version} new models; "
        f"{cores[0]:.1%} of a core in the service, {cores[1]:.1%} in its worker, refreshes included"
    )
    return delays


def measure_rival(produce, seconds):
    headset, (ours, theirs) = Headset(), multiprocessing.Pipe()
    if produce is rivals.epochs_stream:
        headset.markers = CodeOutlet(format="int32", labels=["code"])
    arguments = (produce, headset.eeg.name, headset.markers.name, theirs)
    process = multiprocessing.get_context("spawn").Process(target=rivals.run_rival, args=arguments)
    process.start()
    try:
        assert ours.poll(60), f"{produce.__name__} did not start"
        headset.stream(3)
        return headset.measure(ours.recv(), seconds)
    finally:
        process.kill()
        process.join()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--without-mne-lsl", action="store_true")
    options = parser.parse_args()
    delays = defaultdict(list)
    psutil.cpu_times_percent()
    for _ in range(options.rounds):
        delays["bare relay"] += measure_rival(rivals.relay, options.seconds)
        delays["awar"] += measure_service(options.seconds)
        if not options.without_mne_lsl:
            delays["mne-lsl + pyRiemann"] += measure_rival(rivals.epochs_stream, options.seconds)
    floor = np.percentile(delays["bare relay"], [50, 99])
    for name, values in delays.items():
        median, p99 = np.percentile(values, [50, 99])
        print(
            f"{name:20} median {median:6.2f} ms ({median / floor[0]:5.1f} x)   "
            f"p99 {p99:6.2f} ms ({p99 / floor[1]:5.1f} x)   {len(values)} deliveries"
        )
    stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
    print(f"A virtual machine's host took {stolen}% of the CPU time.")
