"""Finding a rare response in the pool without labels: it gives the right filter a long tail."""

import numpy as np
from scipy import linalg, special

from awar.learning.auto import mixture
from awar.learning.auto.space import SPEC, Space
from awar.signal.epochs import Array

START_TIMES, START_WIDTH = np.arange(0.09, 0.66, 0.03), 0.05
N_STEPS, STEP_RIDGE = 10, 6.0
# What a log prior gains by the scores' tail, by their variance, and loses by an unlikely filter.
TAIL_WEIGHT, VARIANCE_WEIGHT, ROUGHNESS_WEIGHT = 0.7, 14.0, 3.0


def discover(space: Space, features: Array) -> tuple[Array, Array]:
    """Candidate class differences and their log priors.

    Each starts as a plain wave of either sign, on one of the two likeliest scalp patterns, and
    is trained repeatedly on its own soft labels.
    """
    offsets = (SPEC.times - START_TIMES[:, None]) / START_WIDTH
    waves = (1 - offsets**2) * np.exp(-0.5 * offsets**2)
    starts = np.array([np.outer(p, wave) for p in space.components.T[-2:] for wave in waves])
    filters = space.project(np.concatenate([starts, -starts])) / space.damped_variances
    gram = linalg.cho_factor(features.T @ features + STEP_RIDGE * np.eye(features.shape[1]))
    for _ in range(N_STEPS):
        scores = filters @ features.T
        spread = space.spread(filters, scores)[:, None]
        filters, scores = filters / spread, scores / spread
        labels = mixture.rescaled(mixture.soft_labels(scores), scores)
        filters += linalg.cho_solve(gram, ((labels - scores) @ features).T).T
    roughness = 2 * np.log((np.linalg.norm(filters, axis=1) + 1e-12) / space.noise(filters))
    log_priors = support(filters, space, features, TAIL_WEIGHT) - ROUGHNESS_WEIGHT * roughness
    return filters * space.damped_variances, special.log_softmax(log_priors)


def support(filters: Array, space: Space, features: Array, tail_weight: float) -> Array:
    """How much each filter's scores look like two classes rather than like background."""
    scores = filters @ features.T
    spread = space.spread(filters, scores)
    scores = np.clip(scores / spread[:, None], -4, 4)
    mixed = mixture.log_density(scores, mixture.USUAL_SHARE, mixture.USUAL_SEPARATION)
    # Neighbouring epochs overlap, so a long recording is not as sure as its count says.
    tail = (mixed + 0.5 * scores**2).mean(axis=1) * min(len(features), 500)
    return tail_weight * tail + VARIANCE_WEIGHT * np.log(spread / space.noise(filters))
