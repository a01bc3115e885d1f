"""The rule of `auto`."""

import numpy as np

from awar.learning.queries.pool import ScoredPool
from awar.signal.epochs import Array

AIM = 0.5


def rank(pool: ScoredPool, rng: np.random.Generator) -> Array:
    """The epochs whose label is hardest to foretell first.

    Where targets are rare, those lie far above the decision boundary, among the likeliest targets.
    """
    if pool.probabilities is None:
        return np.argsort(pool.margins, kind="stable")
    return np.argsort(np.abs(pool.probabilities - AIM), kind="stable")
