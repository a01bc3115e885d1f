"""Which of a stream's or file's channels are EEG, what they are called, and in what unit."""

from dataclasses import dataclass

import numpy as np

from awar.errors import Notice
from awar.signal.epochs import Array


@dataclass(frozen=True)
class ChannelInfo:
    """One channel as its sender declares it; any field may be empty or wrong."""

    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Override:
    """The user's corrections, which win over everything declared or inferred."""

    names: tuple[str, ...] | None = None  # for all channels, or the first ones; "" keeps a name
    keep: tuple[str, ...] | None = None  # the EEG channels, by name or 1-based number
    unit: str | None = None  # V, mV, uV or nV


@dataclass(frozen=True)
class Layout:
    all_names: tuple[str, ...]  # normalised and unique, one per received channel
    picks: tuple[int, ...]  # the EEG channels
    left_out: dict[str, str]  # name -> reason, for all the others
    triggers: tuple[int, ...]  # channels that carry event codes
    unit: str  # V, mV, uV or nV
    scale: float  # microvolts per received unit
    notices: tuple[Notice, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.all_names[index] for index in self.picks)

    def microvolts(self, samples: Array) -> Array:
        """(n_samples, n_all_channels) as received -> (n_samples, n_eeg_channels) float32."""
        with np.errstate(over="ignore"):
            return (samples.take(self.picks, axis=1) * self.scale).astype(np.float32, copy=False)
