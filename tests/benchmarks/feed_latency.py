"""From a push to the sink at 64 channels and 2048 Hz, beside a bare inlet; and the feed's CPU.

Run: python -m tests.benchmarks.feed_latency
"""

import multiprocessing
import time

import numpy as np

import tests.conftest  # noqa: F401  (confines LSL to loopback)
from awar.acquisition.lsl import lsl
from awar.acquisition.sink import StreamChoice
from tests.outlets import MarkerOutlet, Outlet, RecordingSink, running_feed, unique

SFREQ, N_CHANNELS, SECONDS = 2048, 64, 12
EVERY = 208  # samples between stimuli: about ten a second


def send(name, chunk, stop):
    """Each chunk is stamped as it is pushed; its first channel counts the samples."""
    samples = np.random.default_rng(0).normal(0, 10, (SFREQ, N_CHANNELS)).astype(np.float32)
    with Outlet(name, "EEG", N_CHANNELS, SFREQ, "float32") as eeg, MarkerOutlet(name) as markers:
        began, sent = time.monotonic(), 0
        while not stop.is_set():
            time.sleep(max(began + (sent + chunk) / SFREQ - time.monotonic(), 0))
            rows = samples[sent % SFREQ :][:chunk]
            sent += chunk
            rows[-1, 0] = sent
            eeg.lsl.push_chunk(rows)
            if sent % EVERY == 0:
                markers.push("stimulus")


class TimingSink(RecordingSink):
    def __init__(self):
        super().__init__()
        self.delays, self.count, self.now = [], None, lsl().local_clock

    def on_block(self, block):
        now = self.now()
        if self.count is not None and (self.count + len(block.stamps)) % EVERY == 0:
            self.delays.append(now - block.stamps[-1])
        self.n_samples += len(block.stamps)
        if self.count is None:
            last = block.samples[:, 0].argmax()
            self.count = int(block.samples[last, 0]) - last - 1
        self.count += len(block.stamps)

    def samples_wanted(self):
        return EVERY - self.count % EVERY


def through_feed(name):
    with running_feed(StreamChoice(name), StreamChoice(name), TimingSink()) as (_, sink):
        sink.wait_for_samples(1)
        cpu = time.process_time()
        time.sleep(SECONDS)
        return sink.delays, (time.process_time() - cpu) / SECONDS


def through_bare_inlet(name, chunk):
    pylsl, delays = lsl(), []
    [info] = pylsl.resolve_bypred(f"name='{name}' and type='EEG'", timeout=20)
    inlet = pylsl.StreamInlet(info, recover=False, as_numpy=True)
    inlet.open_stream(20)
    cpu = time.process_time()
    for _ in range(SECONDS * SFREQ // chunk):
        samples, stamps = inlet.pull_chunk(5.0, chunk)
        if samples[-1, 0] % EVERY == 0:
            delays.append(pylsl.local_clock() - stamps[-1])
    return delays, (time.process_time() - cpu) / SECONDS


if __name__ == "__main__":
    context = multiprocessing.get_context("spawn")
    for chunk in (1, 16):
        name, stop = unique("benchmark"), context.Event()
        sender = context.Process(target=send, args=(name, chunk, stop))
        sender.start()
        try:
            results = {"feed": through_feed(name), "bare inlet": through_bare_inlet(name, chunk)}
        finally:
            stop.set()
            sender.join()
        for title, (delays, cpu) in results.items():
            median, p99 = 1000 * np.percentile(delays, [50, 99])
            figures = f"median {median:.2f} ms, p99 {p99:.2f} ms, {cpu:.1%} of a core"
            print(f"chunks of {chunk:2}, {title:10}: {figures}")
        ratio = np.median(results["feed"][0]) / np.median(results["bare inlet"][0])
        print(f"chunks of {chunk:2}: the feed's median is {ratio:.2f} times the bare inlet's")
