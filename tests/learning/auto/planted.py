"""Simulated epochs: mixed, smooth noise, with a known wave in the targets."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from awar.signal.epochs import Epochs

NAMES = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz")


def planted(spec, count, names=NAMES, *, seed=0, share=0.15, latency=0.0, size=1.0):
    """Epochs and their labels. The channels' mixing is the same for every seed."""
    rng, head = np.random.default_rng(seed), np.random.default_rng(len(names))
    mixing = np.eye(len(names)) + head.normal(0, 0.5 / np.sqrt(len(names)), (len(names),) * 2)
    noise = rng.standard_normal((count, len(names), len(spec.times)), np.float32)
    data = mixing.astype(np.float32) @ gaussian_filter1d(noise, 0.02 * spec.rate, mode="wrap")
    data /= data.std()

    def wave(peak):
        offsets = (spec.times - peak - latency) / 0.06
        return (1 - offsets**2) * np.exp(-0.5 * offsets**2)

    labels = rng.permutation(np.arange(count) < share * count).astype(int)
    pattern = head.uniform(0.5, 1.5, (len(names), 1)) * np.sqrt(8 / len(names))
    data += 0.3 * pattern[::-1] * wave(0.2)
    data[labels == 1] += size * pattern * wave(0.35)
    return Epochs(10 * data, tuple(names), 0.2 * np.arange(count)), labels
