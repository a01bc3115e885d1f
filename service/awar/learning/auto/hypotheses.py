"""Guesses at the new headset's class difference, and how likely each is before any label."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from awar.learning.auto.discovery import discover, support
from awar.learning.auto.sources import LATENCIES, MappedSource
from awar.learning.auto.space import Space
from awar.signal.epochs import Array

NO_SOURCE = -1
# How many new labels a source, or a response discovered in the pool, may be worth.
SOURCE_WEIGHTS, DISCOVERY_WEIGHT = (30, 200), 30
SMALLEST_POOL_TO_SEARCH = 50
SEPARATION = 1.4
LATENCY_SPREAD = 0.1  # seconds
# What a source's log prior gains by matching mean responses, and by the scores' tail.
MATCH_WEIGHT, TAIL_WEIGHT = 14.0, 0.4
OTHER_REFERENCE = 1.5  # what it loses if the reference must have moved
DOUBT = 0.2  # spread evenly, so that labels can overturn those clues


@dataclass(frozen=True)
class Hypotheses:
    """One row per wAR problem."""

    differences: Array  # (n, n_features): the source's mean target minus its mean non-target
    weights: Array  # of the whole source, in labels
    log_priors: Array
    sources: Array  # index of the source, or NO_SOURCE
    latencies: Array


def gather(sources: Sequence[MappedSource], space: Space, features: Array) -> Hypotheses:
    """No source at all, responses that the pool suggests, and each source at each shift."""
    groups = [_group(np.zeros((1, features.shape[1])), 0, np.zeros(1))]
    if len(features) >= SMALLEST_POOL_TO_SEARCH:
        differences, log_priors = discover(space, features)
        log_priors += np.log(len(features) / (len(features) + 200))
        groups.append(_group(_standardised(differences, space), DISCOVERY_WEIGHT, log_priors))
    for index, source in enumerate(sources):
        differences = _standardised(space.project(source.differences), space)
        log_priors = _shift_prior(source, differences, space, features)
        log_priors += _log_credibility(space.project(source.targets)) - np.log(len(sources))
        for weight in SOURCE_WEIGHTS:
            limited = 1 / (1 / weight + 1 / source.worth)
            groups.append(
                _group(
                    differences, limited, log_priors, index, np.tile(LATENCIES, len(source.means))
                )
            )
    return Hypotheses(*(np.concatenate(column) for column in zip(*groups, strict=True)))


def _group(
    differences: Array,
    weight: float,
    log_priors: Array,
    source: int = NO_SOURCE,
    latencies: Array | float = 0.0,
) -> tuple[Array, ...]:
    return differences, *np.broadcast_arrays(float(weight), log_priors, source, latencies)


def _standardised(differences: Array, space: Space) -> Array:
    """Gains are arbitrary across headsets, so a difference gives a direction and no size."""
    return SEPARATION * differences / space.noise(differences / space.damped_variances)[:, None]


def _log_credibility(targets: Array) -> float:
    """Whether a source's targets resemble each other more than any epochs would."""
    products = np.triu(targets @ targets.T, 1)
    z_score = products.sum() / (np.linalg.norm(products) + 1e-12)
    return float(special.log_expit(1.5 * (z_score - 2.5)))


def _shift_prior(source: MappedSource, differences: Array, space: Space, features: Array) -> Array:
    """Over references and latencies: the mean responses should match.

    They repeat when stimuli come fast, and only labels can settle that.
    """
    emphasis = space.variances**-0.25
    old = space.project(source.means) * emphasis
    new = space.project(space.background.mean[None])[0] * emphasis
    cosines = old @ new / (np.linalg.norm(old, axis=1) * np.linalg.norm(new) + 1e-12)
    filters = differences / (space.variances + 1 / 400)
    clues = MATCH_WEIGHT * cosines + support(filters, space, features, TAIL_WEIGHT)
    trust = len(features) / (len(features) + 30)
    log_priors = trust * clues.reshape(-1, len(LATENCIES)) - 0.5 * (LATENCIES / LATENCY_SPREAD) ** 2
    log_priors[1:] -= OTHER_REFERENCE
    return np.log(special.softmax(log_priors.ravel()) + DOUBT / log_priors.size)
