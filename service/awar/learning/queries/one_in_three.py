"""The rule of `auto`."""

import numpy as np

from awar.learning.queries.pool import ScoredPool
from awar.signal.epochs import Array


def rank(pool: ScoredPool, rng: np.random.Generator) -> Array:
    """First the epochs whose chance of being a target is nearest to one in three.

    Where targets are rare, those lie far above the decision boundary, among the likeliest targets.
    Where they are common, the rule moves down, and does not ask what the model already knows.
    """
    if pool.probabilities is None:
        return np.argsort(pool.margins, kind="stable")
    return np.argsort(np.abs(pool.probabilities - 1 / 3), kind="stable")
