"""The paper's rule: its Algorithm 1 and, given extra scores, its Algorithm 2."""

import numpy as np

from awar.learning.queries.pool import ScoredPool
from awar.signal.epochs import Array


def rank(pool: ScoredPool, rng: np.random.Generator) -> Array:
    """Epochs whose predicted class has just changed, then the others; each group by margin."""
    is_stable = np.isnan(pool.previous) | ((pool.previous > 0) == (pool.scores > 0))
    return np.lexsort((pool.margins, is_stable))
