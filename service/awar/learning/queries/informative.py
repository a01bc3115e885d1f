"""The rule of `auto`."""

import numpy as np

from awar.learning.queries.pool import ScoredPool
from awar.signal.epochs import Array

BEST_CHANCE = 1 / 3
DISAGREEMENT_WEIGHT = 4.0


def rank(pool: ScoredPool, rng: np.random.Generator) -> Array:
    """First the epochs that rival models disagree on, with a chance of a target near one in three.

    Where targets are rare, those lie far above the decision boundary, among the likeliest targets.
    Where they are common, the rule moves down, and does not ask what the model already knows.
    """
    if pool.probabilities is None:
        return np.argsort(pool.margins, kind="stable")
    chances = np.clip(pool.probabilities, 1e-12, 1 - 1e-12)
    worth = BEST_CHANCE * np.log(chances) + (1 - BEST_CHANCE) * np.log1p(-chances)
    if pool.disagreement is not None:
        worth += DISAGREEMENT_WEIGHT * pool.disagreement
    return np.argsort(-worth, kind="stable")
