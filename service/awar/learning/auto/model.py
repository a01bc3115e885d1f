"""The served model: one linear filter, and what it knows about itself."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from awar.learning.auto.scaling import Scaler
from awar.learning.method import Insight
from awar.signal.epochs import Array

LARGEST_GAIN_CHANGE, LARGEST_SPREAD_CHANGE, LARGEST_SHIFT = 3.0, 1.8, 1.0


@dataclass(frozen=True)
class AutoModel:
    """Its scores are log likelihood ratios, so 0 is the threshold of best balanced accuracy."""

    scaler: Scaler
    weights: Array  # (n_channels, n_times), float32
    bias: float
    share: float
    score_mean: float  # over the pool that it learned from
    score_spread: float
    insight: Insight

    def decision_function(self, data: Array) -> Array:
        by_channel = np.einsum("nct,ct->nc", data, self.weights)
        return np.vecdot(by_channel, self.scaler.factors(data)) + self.bias

    def probability(self, scores: Array) -> Array:
        return special.expit(scores + special.logit(self.share))

    def evidence(self, scores: Array) -> Array:
        return scores

    def has_drifted(self, recent: Array) -> bool:
        alive = self.scaler.gains > 0
        gains = Scaler.learn(recent).gains[alive] / self.scaler.gains[alive]
        scores = (self.decision_function(recent) - self.score_mean) / self.score_spread
        return bool(
            _beyond(gains, LARGEST_GAIN_CHANGE).any()
            or _beyond(scores.std(), LARGEST_SPREAD_CHANGE)
            or abs(scores.mean()) > LARGEST_SHIFT
        )


def _beyond(ratios: Array, factor: float) -> Array:
    return (ratios > factor) | (ratios < 1 / factor)
