"""The solutions of `auto` against wAR written out with its N × N matrices."""

import numpy as np
import pytest
from scipy import stats

from awar.learning.auto.averaging import mmd_gaps, weigh
from awar.learning.auto.hypotheses import Hypotheses
from awar.learning.auto.solver import LAMBDA, NOISE, SCATTER, SIGMA, Loss, solve
from tests.learning.dense_war import closed_form

N_FEATURES = 6


def source_rows(difference, variances):
    """Targets, then non-targets, with exactly the means and scatter that the solver assumes."""
    steps = np.diag(np.sqrt(N_FEATURES * SCATTER * variances))
    scatter = np.vstack([steps, -steps])
    return np.vstack([scatter + difference / 2, scatter - difference / 2])


@pytest.mark.parametrize("pseudo_targets", [0, 7])
def test_each_solution_is_that_of_the_papers_closed_form(pseudo_targets):
    rng = np.random.default_rng(0)
    variances, differences = rng.uniform(0.1, 1, N_FEATURES), rng.normal(size=(3, N_FEATURES))
    labels, guesses = np.array([1, 1, 0, 0, 0, 0]), (np.arange(30) < pseudo_targets).astype(int)
    pool = rng.normal(size=(36, N_FEATURES))
    source_labels = np.repeat([1, 0], 2 * N_FEATURES)
    loss = Loss.of(pool[:6], 2.0 * labels - 1, np.where(labels, 2, 2 * 2 / 4))
    gaps = mmd_gaps(differences, pool, np.r_[labels, guesses] == 1)

    solved = solve(differences, SCATTER * len(source_labels), variances, loss, gaps)

    for difference, coefficients in zip(differences, solved.coefficients, strict=True):
        X = np.vstack([source_rows(difference, variances), pool])
        y = np.r_[source_labels, labels, np.full(30, -1)]
        domain = np.where(np.arange(len(X)) < len(source_labels), 1, -1)
        alpha = closed_form(X @ X.T, y, domain, guesses, 2, SIGMA, LAMBDA, LAMBDA)
        np.testing.assert_allclose(coefficients, X.T @ alpha, atol=1e-9)


def test_the_evidence_is_the_likelihood_of_the_labels_under_the_sources_own_solution():
    rng = np.random.default_rng(1)
    variances, rows = rng.uniform(0.1, 1, N_FEATURES), rng.normal(size=(9, N_FEATURES))
    signs, weights = rng.choice([-1.0, 1.0], 9), rng.uniform(0.4, 1, 9)
    ours, dense = [], []
    for weight in 0, 30, 200:
        difference = rng.normal(size=N_FEATURES)
        solved = solve(difference[None], weight, variances, Loss.of(rows, signs, weights))
        source, each = source_rows(difference, variances), weight / SCATTER / (4 * N_FEATURES)
        inverse = np.linalg.inv(each * source.T @ source + SIGMA * np.eye(N_FEATURES))
        mean = inverse @ (each * np.repeat([1, -1], 2 * N_FEATURES) @ source)
        covariance = NOISE * (rows @ inverse @ rows.T + np.diag(1 / weights))
        ours.append(solved.log_evidence[0])
        dense.append(stats.multivariate_normal(rows @ mean, covariance).logpdf(signs))
    np.testing.assert_allclose(np.diff(ours), np.diff(dense), atol=1e-8)


def test_left_out_scores_are_near_those_of_fits_without_that_label():
    rng = np.random.default_rng(2)
    variances, is_target = np.full(40, 1 / 40), np.arange(30) % 3 == 0
    differences = rng.normal(0, 0.04, (4, 40))
    features = rng.normal(0, 40**-0.5, (30, 40)) + np.outer(is_target, differences[0])
    guesses = Hypotheses(differences, np.full(4, 30.0), *np.zeros((3, 4)))
    whole = weigh(guesses, variances, features, is_target)
    without = [
        features[i] @ weigh(guesses, variances, features[rest], is_target[rest]).coefficients[:-1]
        for i, rest in enumerate(~np.eye(30, dtype=bool))
    ]
    error = np.std(whole.left_out - without)
    assert error < 0.4 * np.std(features @ whole.coefficients[:-1] - without)
