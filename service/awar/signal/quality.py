"""How good each channel's signal is, and which epochs hold an artefact."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from awar.signal.epochs import LARGEST_VALUE, Array

Status = Literal["good", "flat", "railed", "line_noise", "noisy", "missing"]

FLAT_MICROVOLTS = 0.1
NOISY_MICROVOLTS = 100.0
# Mains matters when it is most of the signal and also large.
LINE_SHARE, LINE_MICROVOLTS = 0.5, 10.0
MAINS_HZ, MAINS_WIDTH_HZ = (50.0, 60.0), 1.5
SLOWEST_HZ = 1.0
# A channel stuck at Muse's limit, or beyond any electrode's offset, is at its amplifier's rail.
MUSE_RAIL, LOWEST_DC_RAIL = 1000.0, 180_000.0
CLIPPED_SHARE, CLIPPED_RANGE = 0.05, 200.0
MIN_SAMPLES = 8


@dataclass(frozen=True)
class ChannelQuality:
    name: str
    amplitude: float  # microvolts RMS above 1 Hz
    line_noise: float  # the share of that power at 50 and 60 Hz
    flat: bool
    railed: bool
    status: Status


def assess(microvolts: Array, sfreq: float, names: Sequence[str]) -> list[ChannelQuality]:
    """Judge each channel of about two unfiltered seconds, (n_samples, n_channels)."""
    if len(microvolts) < MIN_SAMPLES:
        return [ChannelQuality(name, 0.0, 0.0, False, False, "missing") for name in names]
    valid = np.abs(microvolts) < LARGEST_VALUE
    samples = _bridged(microvolts, valid)
    power, mains = _powers(samples, sfreq)
    amplitude, share = np.sqrt(power), mains / np.maximum(power, 1e-12)
    missing = valid.mean(axis=0) < 0.5
    flat = (np.ptp(samples, axis=0) < FLAT_MICROVOLTS) & ~missing
    railed = _railed(samples, flat) & ~missing
    faults: dict[Status, Array] = {
        "missing": missing,
        "railed": railed,
        "flat": flat,
        "line_noise": (share > LINE_SHARE) & (mains > LINE_MICROVOLTS**2),
        "noisy": amplitude > NOISY_MICROVOLTS,
    }
    return [
        ChannelQuality(
            name,
            float(amplitude[index]),
            float(share[index]),
            bool(flat[index]),
            bool(railed[index]),
            next((status for status, found in faults.items() if found[index]), "good"),
        )
        for index, name in enumerate(names)
    ]


class ArtefactDetector:
    """Flags an epoch in which some channel swings far more than it has done lately."""

    FACTOR = 3.0
    HISTORY = 128  # epochs
    REFRESH = 8
    FIRST_LIMIT = 200.0  # microvolts peak to peak, until there is a history

    def __init__(self) -> None:
        self._swings = np.empty((0, 0))
        self._limits: Array | float = self.FIRST_LIMIT
        self._count = 0

    def __call__(self, epoch: Array) -> bool:
        """Take the next filtered epoch, (n_channels, n_times) in microvolts."""
        swing = epoch.max(axis=1) - epoch.min(axis=1)
        if len(swing) != self._swings.shape[1]:
            self._swings = np.empty((self.HISTORY, len(swing)))
            self._limits, self._count = self.FIRST_LIMIT, 0
        flagged = not (swing <= self._limits).all()
        self._swings[self._count % self.HISTORY] = swing
        self._count += 1
        if self._count % self.REFRESH == 0:
            usual = np.median(self._swings[: self._count], axis=0)
            # The floor keeps a nearly dead channel from flagging every flicker.
            self._limits = self.FACTOR * np.maximum(usual, np.median(usual) / 2)
        return flagged


def _bridged(microvolts: Array, valid: Array) -> Array:
    samples = np.where(valid, microvolts, 0).astype(np.float64)
    for index in np.flatnonzero(valid.any(axis=0) & ~valid.all(axis=0)):
        rows = np.flatnonzero(valid[:, index])
        samples[:, index] = np.interp(np.arange(len(samples)), rows, samples[rows, index])
    return samples


def _powers(samples: Array, sfreq: float) -> tuple[Array, Array]:
    """Per channel, the mean square above 1 Hz and the part of it at mains frequencies."""
    ramp = np.linspace(-1, 1, len(samples))
    level = samples - samples.mean(axis=0) - np.outer(ramp, ramp @ samples / (ramp @ ramp))
    window = np.hanning(len(samples))
    spectrum = np.abs(np.fft.rfft(level * window[:, None], axis=0)) ** 2
    spectrum *= 2 / (len(samples) * (window @ window))
    hertz = np.fft.rfftfreq(len(samples), 1 / sfreq)
    is_mains = (np.abs(hertz[:, None] - MAINS_HZ) <= MAINS_WIDTH_HZ).any(axis=1)
    return spectrum[hertz >= SLOWEST_HZ].sum(axis=0), spectrum[is_mains].sum(axis=0)


def _railed(samples: Array, flat: Array) -> Array:
    low, high, size = samples.min(axis=0), samples.max(axis=0), np.abs(samples[0])
    stuck = flat & ((size >= LOWEST_DC_RAIL) | (np.abs(size - MUSE_RAIL) < 1))
    held = (samples[1:] == samples[:-1]) & ((samples[1:] == low) | (samples[1:] == high))
    return stuck | ((held.mean(axis=0) > CLIPPED_SHARE) & (high - low > CLIPPED_RANGE))
