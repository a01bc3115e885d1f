"""What the service's latency is compared with. Each runs in a process of its own."""

import asyncio
import json
import threading
import time
from collections import deque

import numpy as np
from websockets.asyncio.server import broadcast, serve

from tests.benchmarks.service_load import EPOCH_SECONDS, SFREQ


def run_rival(produce, eeg_name, marker_name, pipe):
    """Broadcast one message for each marker number that `produce` yields."""

    async def main():
        loop = asyncio.get_running_loop()
        async with serve(lambda c: c.wait_closed(), "127.0.0.1", 0, compression=None) as server:

            def pump():
                numbers = produce(eeg_name, marker_name)
                next(numbers)
                pipe.send(f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}")
                for number in numbers:
                    text = json.dumps({"seq": number, "marker": f"{number}:"})
                    loop.call_soon_threadsafe(lambda t: broadcast(server.connections, t), text)

            threading.Thread(target=pump, daemon=True).start()
            await asyncio.Future()

    asyncio.run(main())


def relay(eeg_name, marker_name):
    """Computes and stores nothing: it only notices that an epoch's last sample has come."""
    import pylsl

    eeg, markers = (
        pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=10)[0])
        for name in (eeg_name, marker_name)
    )
    eeg.open_stream(10)
    markers.open_stream(10)
    buffer, waiting = np.empty((1024, eeg.channel_count), np.float32), deque()
    yield
    while True:
        _, stamps = eeg.pull_chunk(1, 1024, buffer, min_samples=1, as_numpy=True)
        while waiting and len(stamps) and stamps[-1] >= waiting[0][0]:
            yield waiting.popleft()[1]
        sample, stamp = markers.pull_sample(0)
        if sample:
            waiting.append((stamp + EPOCH_SECONDS, int(sample[0].split(":")[0])))


def epochs_stream(eeg_name, marker_name):
    """mne-lsl's filtered EpochsStream into pyRiemann's xDAWN, tangent space and a regression."""
    import mne_lsl
    from mne_lsl.stream import EpochsStream, StreamLSL
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    mne_lsl.set_log_level("ERROR")
    step = SFREQ // 64
    eeg = StreamLSL(2, name=eeg_name).connect(acquisition_delay=0.001, timeout=10)
    eeg.set_channel_types(dict.fromkeys(eeg.ch_names, "eeg"), on_unit_change="ignore")
    eeg.filter(1, 16)
    events = StreamLSL(100, name=marker_name).connect(acquisition_delay=0.001, timeout=10)
    events.set_channel_types({events.ch_names[0]: "stim"}, on_unit_change="ignore")
    epochs = EpochsStream(
        *(eeg, 10, {f"e{code}": code for code in range(1, 101)}, events.ch_names[0]),
        event_stream=events,
        tmin=0,
        tmax=EPOCH_SECONDS,
        baseline=None,
    ).connect(acquisition_delay=0.001)
    # Its time does not depend on what it learned.
    noise = np.random.default_rng(0).normal(size=(200, 64, len(epochs.times[::step])))
    model = make_pipeline(XdawnCovariances(estimator="oas"), TangentSpace(), LogisticRegression())
    model.fit(noise, np.arange(200) % 2)
    number = 0
    yield
    while True:
        if count := min(epochs.n_new_epochs, 10):
            codes = epochs.events[-count:].tolist()
            model.predict_proba(epochs.get_data(count)[..., ::step])
            for code in codes:
                number += (code - 1 - number) % 100
                yield number
        else:
            time.sleep(0.0005)
