"""Putting the channels of any headset on one scale, and taming artefacts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from awar.signal.epochs import Array

FLAT_MICROVOLTS = 1e-9
LARGEST_SIZE = 1.5  # an epoch's root mean square, in units of the usual one


@dataclass(frozen=True)
class Scaler:
    """Unit scale per channel. An epoch with an artefact is shrunk, since it must still be scored."""

    gains: Array  # (n_channels,); 0 for a flat channel

    @classmethod
    def learn(cls, data: Array) -> Self:
        spread = np.median(np.sqrt(np.mean(np.square(data, dtype=float), axis=2)), axis=0)
        alive = spread > FLAT_MICROVOLTS
        return cls(np.divide(1, spread, out=np.zeros_like(spread), where=alive))

    def __call__(self, data: Array) -> Array:
        scaled = data * self.gains[:, None]
        n_values = max(np.count_nonzero(self.gains), 1) * data.shape[2]
        size = np.sqrt(np.einsum("nct,nct->n", scaled, scaled) / n_values)
        scaled *= (LARGEST_SIZE / np.maximum(size, LARGEST_SIZE))[:, None, None]
        return scaled
