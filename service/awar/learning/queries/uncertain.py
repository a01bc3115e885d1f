"""Uncertainty sampling, the rule of the paper's ATL."""

import numpy as np

from awar.learning.queries.pool import ScoredPool
from awar.signal.epochs import Array


def rank(pool: ScoredPool, rng: np.random.Generator) -> Array:
    """The epochs nearest to the decision boundary first."""
    return np.argsort(pool.margins, kind="stable")
