"""What the engine asks of a calibration method.

A method works in two steps. `Method.align` is slow and needs no new labels; the engine repeats it
as the pool grows. `Alignment.fit` is quick, and runs after every answered batch.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from awar.signal.epochs import Array, Epochs, EpochSpec

TARGET, NONTARGET, UNLABELLED = 1, 0, -1


class SourceWarning(UserWarning):
    """A method cannot use the sources that it was given, and goes on without them."""


@dataclass(frozen=True)
class Source:
    """Labelled epochs from an earlier headset, cut by the method's `source_spec`."""

    name: str
    epochs: Epochs
    labels: Array  # TARGET or NONTARGET; both occur
    # The rest of a calibration whose few labelled epochs were chosen by queries, not at random.
    unlabelled: Epochs | None = None


@dataclass(frozen=True)
class Accuracy:
    """Expected balanced accuracy on epochs yet to come, with a 90% interval; all in [0, 1]."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Insight:
    """What a model can say about itself. A method leaves out what it does not estimate."""

    accuracy: Accuracy | None = None
    target_share: float | None = None
    # Both by source name. A positive latency: responses come later now than in that source.
    source_weights: dict[str, float] = field(default_factory=dict)  # what is short of 1: no source
    latencies: dict[str, float] = field(default_factory=dict)  # seconds
    should_stop: bool = False
    advice: str = ""


class Model(Protocol):
    """An immutable, picklable value that scores epochs of shape (n, n_channels, n_times)."""

    @property
    def insight(self) -> Insight: ...

    def decision_function(self, data: Array) -> Array:
        """Above 0 means target."""

    def probability(self, scores: Array) -> Array:
        """The probability of a target, given `decision_function`'s scores."""

    def evidence(self, scores: Array) -> Array:
        """The log likelihood ratio of target against non-target, which adds up over repeats."""

    def has_drifted(self, recent: Array) -> bool:
        """Whether the latest epochs (50 or more) no longer look like those it learned from."""


@dataclass(frozen=True)
class Fit:
    model: Model | None  # None while there is nothing to learn from
    scores: Array  # of the pool; their signs are the next round's pseudo labels
    ranking: Array  # rows of the pool, the most informative first; labelled rows may be among them


class Alignment(Protocol):
    def features(self, data: Array) -> Array:
        """(n, n_channels, n_times) -> (n, n_features), each row on its own."""

    def fit(self, features: Array, labels: Array, previous: Array, rng: np.random.Generator) -> Fit:
        """Learn from the pool. `previous` holds its last scores, NaN where there is none."""


class Method(Protocol):
    @property
    def spec(self) -> EpochSpec: ...

    @property
    def source_spec(self) -> EpochSpec: ...

    def align(self, sources: Sequence[Source], pool: Epochs, rng: np.random.Generator) -> Alignment:
        """Works for any pool of one epoch or more, and for no source."""
