"""What a query rule gets to see."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from awar.signal.epochs import Array


@dataclass(frozen=True)
class ScoredPool:
    """A model's view of the pool, with one entry per epoch in each array."""

    scores: Array  # above 0 means target
    previous: Array  # the scores of the round before, NaN where there is none
    probabilities: Array | None = None  # of a target
    extra_scores: Array | None = None  # from a second classifier that sees more channels
    disagreement: Array | None = None  # what its label would tell about rival models, in nats

    @property
    def margins(self) -> Array:
        """How far each epoch lies from the decision boundary."""
        return np.abs(self.scores if self.extra_scores is None else self.scores + self.extra_scores)


# Returns every row of the pool once, the most informative first.
QueryRule = Callable[[ScoredPool, np.random.Generator], Array]
