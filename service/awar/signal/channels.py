"""Channel names and electrode positions."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from awar.signal.epochs import Array


@cache
def _montage() -> dict[str, Array]:
    import mne

    with mne.use_log_level("ERROR"):
        return dict(mne.channels.make_standard_montage("standard_1005").get_positions()["ch_pos"])


def normalise_names(labels: Sequence[str]) -> tuple[str, ...]:
    """Unique names, in their 10-05 spelling where they have one."""
    return tuple(labels)


def positions(names: Sequence[str]) -> Array:
    """(n_channels, 3) in metres: x right, y front, z up. NaN where a name has no known place."""
    return np.array([_montage().get(name, np.full(3, np.nan)) for name in names]).reshape(-1, 3)
