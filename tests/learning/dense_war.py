"""The paper's equations with their N × N matrices, as a reference for tests and benchmarks."""

import numpy as np


def make_problem(n_source=60, n_labelled=12, n_unlabelled=40, n_features=6, seed=0):
    """Simulated X, y, sample_domain and pseudo labels, with rows in the paper's order."""
    rng = np.random.default_rng(seed)
    n_known = n_source + n_labelled
    size = n_known + n_unlabelled
    domain = np.where(np.arange(size) < n_source, 1, -1)
    truth = (np.arange(size) % 4 == 0).astype(int)
    X = rng.normal(0.5, 0.15, (size, n_features))
    X += np.outer(truth, rng.normal(0, 0.12, n_features))
    X += np.outer(domain < 0, rng.normal(0, 0.1, n_features))
    guesses = (truth ^ (rng.random(size) < 0.2))[n_known:]
    return X, np.where(np.arange(size) < n_known, truth, -1), domain, guesses


def matrices(y, domain, guesses, target_weight=2):
    """The vector y, and E, M_0 and M."""
    source, target = domain > 0, domain < 0
    full = y.copy()
    full[y == -1] = guesses
    diagonal = np.zeros(len(y))
    for rows, overall in (source, 1), (target, target_weight):
        first, second = rows & (y == 1), rows & (y == 0)
        diagonal[first] = overall
        diagonal[second] = overall * (
            first.sum() / second.sum() if first.any() and second.any() else 1
        )

    def mmd(old, new):
        matrix = np.zeros((len(y), len(y)))
        if old.any() and new.any():
            matrix[np.ix_(old, old)] = 1 / old.sum() ** 2
            matrix[np.ix_(new, new)] = 1 / new.sum() ** 2
            matrix[np.ix_(old, new)] = matrix[np.ix_(new, old)] = -1 / (old.sum() * new.sum())
        return matrix

    M = sum(mmd(source & (full == c), target & (full == c)) for c in (1, 0))
    return np.where(full == 1, 1.0, -1.0), np.diag(diagonal), mmd(source, target), M


def closed_form(K, y, domain, guesses, target_weight=2, sigma=0.1, lambda_p=10, lambda_q=10):
    """α of wAR-RLS. The paper prints M_1 where its derivation has M_0."""
    signs, E, M0, M = matrices(y, domain, guesses, target_weight)
    system = (E + lambda_p * M0 + lambda_q * M) @ K + sigma * np.eye(len(K))
    return np.linalg.solve(system, E @ signs)
