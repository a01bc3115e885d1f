"""Plain guesses at a response, for when no source fits."""

import numpy as np

from awar.learning.auto.space import SPEC, Space
from awar.signal.epochs import Array

PEAK_TIMES, WIDTH = np.arange(0.03, 0.7, 0.03), 0.05
N_PATTERNS = 3


def plain_waves(space: Space) -> Array:
    """The features of one wave of either sign at each time, on the likeliest scalp patterns."""
    offsets = (SPEC.times - PEAK_TIMES[:, None]) / WIDTH
    waves = (1 - offsets**2) * np.exp(-0.5 * offsets**2)
    patterns = space.components.T[-N_PATTERNS:]
    responses = np.array([np.outer(pattern, wave) for pattern in patterns for wave in waves])
    return space.project(np.concatenate([responses, -responses]))
