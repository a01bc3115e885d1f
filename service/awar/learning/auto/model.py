"""The served model."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from awar.learning.auto.scaling import Scaler
from awar.learning.method import Insight
from awar.signal.epochs import Array


@dataclass(frozen=True)
class AutoModel:
    scaler: Scaler
    weights: Array  # (n_channels, n_times)
    bias: float
    share: float
    insight: Insight

    def decision_function(self, data: Array) -> Array:
        return np.tensordot(self.scaler(data), self.weights, 2) + self.bias

    def probability(self, scores: Array) -> Array:
        return special.expit(scores + special.logit(self.share))

    def evidence(self, scores: Array) -> Array:
        return scores

    def has_drifted(self, recent: Array) -> bool:
        gains = Scaler.learn(recent).gains[self.scaler.gains > 0]
        ratios = gains / self.scaler.gains[self.scaler.gains > 0]
        return bool(np.any((ratios > 3) | (ratios < 1 / 3)))
