"""The new headset's features: the whitened directions in which an ERP is likely to lie."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from awar.learning.auto.background import Background, parts, stationary_covariance, thinned
from awar.signal.epochs import Array, EpochSpec

SPEC = EpochSpec(band=(1.0, 14.0), rate=32.0, start=-0.125, stop=0.75)
N_COMPONENTS, N_FEATURES = 20, 140
SHRINKAGE = 0.005
PATTERN_WEIGHT = 0.7  # of a response's scalp pattern, against the background's
TAMED_SIZE = 0.7
SMALL_EPOCH = 0.8  # of the usual size
ERP_PEAK, ERP_WIDTH, ERP_FLOOR = 0.36, 0.14, 0.4


@dataclass(frozen=True)
class Space:
    """Features are uncorrelated in the background; a larger variance marks a likelier one."""

    background: Background
    components: Array  # (n_channels, n_components), the likeliest scalp pattern last
    projection: Array  # (n_components * n_times, n_features)
    variances: Array  # (n_features,)

    @classmethod
    def learn(cls, data: Array, background: Background, differences: Sequence[Array]) -> Self:
        """`differences` are the sources' target minus non-target, on these channels."""
        temporal = _temporal_prior()
        evoked = background.mean - background.mean.mean(axis=1, keepdims=True)
        spatial = _unit_trace(background.covariance)
        spatial += PATTERN_WEIGHT * _unit_trace(evoked @ evoked.T)
        for difference in differences:
            pattern = _unit_trace(difference @ temporal @ difference.T)
            spatial += PATTERN_WEIGHT / len(differences) * pattern
        strengths, components = (part[..., -N_COMPONENTS:] for part in linalg.eigh(spatial))

        reduced = _reduced(thinned(data), background, components)
        noise = stationary_covariance(reduced)
        noise += (SHRINKAGE + 0.5 / len(reduced)) * np.eye(len(noise))
        ratios, filters = linalg.eigh(np.kron(np.diag(strengths), temporal), noise)
        variances = np.maximum(ratios[-N_FEATURES:] / ratios.sum(), 1e-12)
        return cls(background, components, filters[:, -N_FEATURES:] * np.sqrt(variances), variances)

    def features(self, data: Array) -> Array:
        reduced = _reduced(data, self.background, self.components)
        return reduced.reshape(len(data), -1) @ self.projection

    def tamed(self, features: Array) -> Array:
        """All epochs at one size: a noisy one's extreme score would pass for a rare response."""
        size = np.sqrt(features**2 @ self.variances**-0.75 / np.sum(self.variances**0.25))
        # An epoch that a blink has damped is small. Raised again, the blink would be that response.
        kept = np.minimum(size / (SMALL_EPOCH * np.median(size) + 1e-12), 1) ** 3
        return features * (kept * TAMED_SIZE / np.maximum(size, 0.3))[:, None]

    def project(self, waves: Array) -> Array:
        """The features of scaled responses, (..., n_channels, n_times), as rows."""
        return (self.components.T @ waves).reshape(-1, len(self.projection)) @ self.projection

    def filter_of(self, weights: Array) -> Array:
        """Feature weights as weights on a scaled epoch."""
        return self.components @ (self.projection @ weights).reshape(self.components.shape[1], -1)

    @property
    def damped_variances(self) -> Array:
        """A class difference over these is its filter, with the unlikely features played down."""
        return self.variances + 0.01

    def noise(self, weights: Array) -> Array:
        """Each filter's standard deviation on background alone; never quite 0."""
        return np.sqrt(weights**2 @ self.variances) + 1e-12

    def spread(self, weights: Array, scores: Array) -> Array:
        """Each filter's standard deviation on the pool; a small pool leans on the background."""
        total = np.vecdot(scores, scores) + 20 * self.noise(weights) ** 2
        return np.sqrt(total / (scores.shape[-1] + 20))


def _reduced(data: Array, background: Background, components: Array) -> Array:
    rows = components.T.astype(np.float32)
    return np.concatenate([rows @ background.centred(part) for part in parts(data)])


def _temporal_prior() -> Array:
    """How an ERP varies in time: waves of a few hertz, mostly around `ERP_PEAK`."""
    gaps = np.subtract.outer(SPEC.times, SPEC.times)
    waves = np.exp(-0.5 * (gaps / 0.04) ** 2) - 2 / 3 * np.exp(-0.5 * (gaps / 0.06) ** 2)
    envelope = ERP_FLOOR + np.exp(-0.5 * ((SPEC.times - ERP_PEAK) / ERP_WIDTH) ** 2)
    return waves * np.outer(envelope, envelope)


def _unit_trace(matrix: Array) -> Array:
    return matrix / max(float(np.trace(matrix)), 1e-30)
