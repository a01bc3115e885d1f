"""Passive learning."""

import numpy as np

from awar.learning.queries.pool import ScoredPool
from awar.signal.epochs import Array


def rank(pool: ScoredPool, rng: np.random.Generator) -> Array:
    """Any order, whatever the scores."""
    return rng.permutation(len(pool.scores))
