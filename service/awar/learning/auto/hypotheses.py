"""Guesses at the new headset's class difference, and how likely each is before any label."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from awar.learning.auto import mixture
from awar.learning.auto.sources import LATENCIES, MappedSource
from awar.learning.auto.space import SPEC, Space
from awar.signal.epochs import Array

NO_SOURCE = -1
SOURCE_WEIGHTS = (30, 200)  # how many new labels a source may be worth
OWN_WEIGHT = 30
LATENCY_SPREAD = 0.1
SEPARATION = 1.4
KAPPA, SK, SV, OSK, PEN, OWNP, OWNS = 12, 0.15, 8, 0.3, 3, 0.0, 2.0
NRM = 100


@dataclass(frozen=True)
class Hypotheses:
    """One row per wAR problem."""

    differences: Array  # (n, n_features): the source's mean target minus its mean non-target
    weights: Array  # of the whole source, in labels
    log_priors: Array
    sources: Array  # index of the source, or NO_SOURCE
    latencies: Array


def gather(sources: Sequence[MappedSource], space: Space, features: Array) -> Hypotheses:
    """No source at all, responses that the pool suggests, and each source at each latency."""
    groups = [_group(np.zeros((1, features.shape[1])), 0, np.zeros(1))]
    if len(features) >= 50:
        groups.append(_group(*_discover(space, features)))
    for index, source in enumerate(sources):
        differences = _standardised(space.project(source.differences), space)
        log_priors = _latency_prior(source, differences, space, features)
        log_priors += np.log(2 / len(SOURCE_WEIGHTS) / len(sources))
        for weight in SOURCE_WEIGHTS:
            limited = 1 / (1 / weight + 1 / source.worth)
            groups.append(_group(differences, limited, log_priors, index, LATENCIES))
    return Hypotheses(*(np.concatenate(column) for column in zip(*groups, strict=True)))


def _group(
    differences: Array,
    weight: float,
    log_priors: Array,
    source: int = NO_SOURCE,
    latencies: Array | float = 0.0,
) -> tuple[Array, ...]:
    return differences, *np.broadcast_arrays(float(weight), log_priors, source, latencies)


def _filters(differences: Array, space: Space) -> Array:
    return differences / (space.variances + 1 / NRM)


def _standardised(differences: Array, space: Space) -> Array:
    """Gains are arbitrary across headsets, so a difference gives a direction and no size."""
    sizes = np.sqrt(_filters(differences, space) ** 2 @ space.variances)
    return SEPARATION * differences / (sizes[:, None] + 1e-12)


def _latency_prior(
    source: MappedSource, differences: Array, space: Space, features: Array
) -> Array:
    """The mean responses should match. They repeat when stimuli come fast; labels settle that."""
    emphasis = space.variances**-0.25
    old = space.project(source.means) * emphasis
    new = space.project(space.background.mean[None])[0] * emphasis
    cosines = old @ new / (np.linalg.norm(old, axis=1) * np.linalg.norm(new) + 1e-12)
    clues = KAPPA * cosines + _support(
        differences / (space.variances + 1 / 400), space, features, SK
    )
    trust = len(features) / (len(features) + 30)
    return special.log_softmax(trust * clues - 0.5 * (LATENCIES / LATENCY_SPREAD) ** 2)


def _support(filters: Array, space: Space, features: Array, skew_weight: float) -> Array:
    """Rare targets give the right filter's scores a long upper tail, and more variance."""
    scores = filters @ features.T
    spread = space.spread(filters, scores)
    scores = np.clip(scores / spread[:, None], -4, 4)
    mixed = mixture.log_density(scores, mixture.USUAL_SHARE, mixture.USUAL_SEPARATION)
    # Neighbouring epochs overlap, so that a long recording is not as sure as its count says.
    skew = (mixed + 0.5 * scores**2).mean(axis=1) * min(len(features), 1000)
    excess = np.log(spread / np.sqrt(filters**2 @ space.variances + 1e-24))
    return skew_weight * skew + SV * excess


def _discover(space: Space, features: Array) -> tuple[Array, float, Array]:
    """Start from a plain wave of either sign at many times, and let each seek rare epochs."""
    offsets = (SPEC.times - np.arange(0.15, 0.6, 0.03)[:, None]) / 0.05
    waves = (1 - offsets**2) * np.exp(-0.5 * offsets**2)
    patterns = space.components[:, -2:].T
    starts = np.einsum("pc,wt->pwct", patterns, waves).reshape(
        -1, patterns.shape[1], len(SPEC.times)
    )
    filters = _filters(space.project(np.concatenate([starts, -starts])), space)
    solver = linalg.cho_factor(features.T @ features + 8 * np.eye(features.shape[1]))
    for _ in range(6):
        scores = filters @ features.T
        spread = space.spread(filters, scores)[:, None]
        filters, scores = filters / spread, scores / spread
        labels = mixture.rescaled(mixture.soft_labels(scores), scores)
        filters += linalg.cho_solve(solver, ((labels - scores) @ features).T).T
    roughness = np.log(
        (np.sum(filters**2, axis=1) + 1e-24) / (filters**2 @ space.variances + 1e-24)
    )
    log_priors = special.log_softmax(_support(filters, space, features, OSK) - PEN * roughness)
    differences = _standardised(filters * (space.variances + 1 / NRM), space) * OWNS / 2
    return (
        differences,
        OWN_WEIGHT,
        log_priors + OWNP + np.log(len(features) / (len(features) + 200)),
    )
