"""The new headset's feature space, learned from its unlabelled epochs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from awar.learning.auto.scaling import Scaler
from awar.signal.epochs import Array, EpochSpec

SPEC = EpochSpec(band=(1.0, 16.0), rate=32.0, start=0.0, stop=0.8)
N_COMPONENTS, N_FEATURES = 16, 120


@dataclass(frozen=True)
class Space:
    scaler: Scaler
    mean: Array  # (n_channels, n_times), scaled
    covariance: Array  # (n_channels, n_channels), scaled
    components: Array  # (n_channels, n_components)
    projection: Array  # (n_components * n_times, n_features)
    variances: Array  # (n_features,) of the background

    @classmethod
    def learn(cls, data: Array) -> Self:
        scaler = Scaler.learn(data)
        scaled = scaler(data)
        mean = scaled.sum(axis=0) / (len(data) + 5)
        scaled -= mean
        covariance = spatial_covariance(scaled)
        powers, components = (part[..., -N_COMPONENTS:] for part in linalg.eigh(covariance))
        background = _stationary_covariance(components.T @ scaled)
        background += (0.002 + 0.5 / len(data)) * np.eye(len(background))
        envelope = np.exp(-0.5 * ((SPEC.times - 0.38) / 0.18) ** 2)
        smooth = np.exp(-0.5 * (np.subtract.outer(SPEC.times, SPEC.times) / 0.03) ** 2)
        prior = np.kron(np.diag(powers), smooth * np.outer(envelope, envelope))
        ratios, filters = linalg.eigh(prior, background)
        variances = np.maximum(ratios[-N_FEATURES:] / ratios.sum(), 1e-12)
        projection = filters[:, -N_FEATURES:] * np.sqrt(variances)
        return cls(scaler, mean, covariance, components, projection, variances)

    def features(self, data: Array) -> Array:
        return self.project(self.scaler(data) - self.mean)

    def project(self, scaled: Array) -> Array:
        return (self.components.T @ scaled).reshape(len(scaled), -1) @ self.projection

    def filter_of(self, weights: Array) -> Array:
        """Feature weights as weights on the scaled (n_channels, n_times)."""
        return self.components @ (self.projection @ weights).reshape(self.components.shape[1], -1)


def spatial_covariance(centred: Array) -> Array:
    count, n_channels, n_times = centred.shape
    total = np.tensordot(centred, centred, ([0, 2], [0, 2]))
    return total / (count * n_times) + 1e-6 * np.eye(n_channels)


def _stationary_covariance(centred: Array) -> Array:
    """Block-Toeplitz: the covariance of background EEG depends on the time difference alone."""
    count, n_channels, n_times = centred.shape
    flat = centred.reshape(count, -1)
    blocks = (flat.T @ flat).reshape(n_channels, n_times, n_channels, n_times) / (count * n_times)
    steps = np.arange(1 - n_times, n_times)
    by_step = np.array([np.trace(blocks, step, 1, 3) * (1 - abs(step) / n_times) for step in steps])
    index = np.arange(n_times) - np.arange(n_times)[:, None] + n_times - 1
    return by_step[index].transpose(2, 0, 3, 1).reshape(flat.shape[1], -1)
