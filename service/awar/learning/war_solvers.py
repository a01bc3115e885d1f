"""The mathematics of wAR (Wu, Lawhern, Hairston and Lance 2016, arXiv 1702.02906).

wAR minimises  Σ E_i loss(f(x_i), y_i) + σ‖f‖² + ‖Vᵀf(X)‖².  Each of the paper's three MMD matrices
has rank one, so λ_P M_0 + λ_Q M = V Vᵀ with three columns in V, and no N × N matrix is needed.

Throughout, `labels` are TARGET, NONTARGET or UNLABELLED, `weights` is the diagonal of E, and
`contrasts` is Vᵀ.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.utils import gen_batches

from awar.learning.method import NONTARGET, TARGET, UNLABELLED
from awar.signal.epochs import Array

Kernel = Callable[[Array, Array], Array]

KERNEL_BLOCK = 2**22  # kernel values held at once
SVM_TOLERANCE = 1e-4


def class_weights(labels: Array) -> Array:
    """1 for a target, and for a non-target what balances the classes; 0 without a label."""
    is_target, is_nontarget = labels == TARGET, labels == NONTARGET
    n_targets, n_nontargets = np.count_nonzero(is_target), np.count_nonzero(is_nontarget)
    balance = n_targets / n_nontargets if n_targets and n_nontargets else 1.0
    return is_target + balance * is_nontarget


def loss_weights(labels: Array, is_source: Array, target_weight: float) -> Array:
    """The diagonal of E: classes are balanced within each domain."""
    weights = np.empty(len(labels))
    weights[is_source] = class_weights(labels[is_source])
    weights[~is_source] = target_weight * class_weights(labels[~is_source])
    return weights


def guess_classes(X: Array, labels: Array, kernel: str, gamma: float | str = "scale") -> Array:
    """The first pseudo labels, one per unlabelled row, from a class-weighted SVM."""
    if kernel == "linear":
        # The primal solver's time is linear in the rows, as wAR's own is.
        svm, X = LinearSVC(dual=False, class_weight="balanced"), StandardScaler().fit_transform(X)
    else:
        svm = SVC(gamma=gamma, class_weight="balanced")
    known = labels != UNLABELLED
    return svm.fit(X[known], labels[known]).predict(X[~known])


def mmd_contrasts(classes: Array, is_source: Array, lambda_p: float, lambda_q: float) -> Array:
    """(3, n): rows that take the source mean minus the target mean, overall and in each class.

    `classes` holds labels and pseudo labels. A group that a domain lacks gives a row of zeros.
    """
    groups = np.ones(len(classes), bool), classes == TARGET, classes == NONTARGET
    contrasts = np.zeros((3, len(classes)))
    for row, (group, strength) in enumerate(
        zip(groups, (lambda_p, lambda_q, lambda_q), strict=True)
    ):
        old, new = group & is_source, group & ~is_source
        if (n_old := np.count_nonzero(old)) and (n_new := np.count_nonzero(new)):
            contrasts[row] = np.sqrt(strength) * (old / n_old - new / n_new)
    return contrasts


def solve_linear(
    X: Array, labels: Array, weights: Array, contrasts: Array, sigma: float, loss: str
) -> tuple[Array, float]:
    """w and b of f(x) = wᵀx + b. Only the hinge loss has an offset b, as in the paper."""
    gaps = contrasts @ X
    rows = weights > 0
    X, signs, weights = X[rows], 2.0 * labels[rows] - 1, weights[rows]
    if loss == "squared":
        weighted = X.T * weights
        normal = weighted @ X + gaps.T @ gaps + sigma * np.eye(X.shape[1])
        return np.linalg.solve(normal, weighted @ signs), 0.0
    # Whitened by the penalty σI + gapsᵀgaps, this is an ordinary SVM.
    _, lengths, axes = np.linalg.svd(gaps, full_matrices=False)
    shrink = 1 - np.sqrt(sigma / (sigma + lengths**2))

    def whiten(vectors: Array) -> Array:
        return (vectors - (vectors @ axes.T * shrink) @ axes) / np.sqrt(sigma)

    centre = X.mean(axis=0)  # libsvm keeps its kernel in single precision
    svm = _fit_svm("linear", whiten(X - centre), signs, weights)
    coef = whiten(svm.coef_[0])
    return coef, hinge_offset(X @ coef, signs, weights)


def solve_kernel(
    kernel: Kernel,
    X: Array,
    labels: Array,
    weights: Array,
    contrasts: Array,
    sigma: float,
    loss: str,
) -> tuple[Array, float]:
    """α and b of f(x) = Σ α_i K(x_i, x) + b. Only the labelled rows' kernel matrix is held."""
    rows = np.flatnonzero(weights > 0)
    signs = 2.0 * labels[rows] - 1
    # By the Woodbury identity, the MMD terms only change the kernel, by rank three.
    gaps = kernel_product(kernel, X, X, contrasts.T)
    correction = np.linalg.solve(sigma * np.eye(3) + contrasts @ gaps, gaps[rows].T)
    adapted = (kernel(X[rows], X[rows]) - gaps[rows] @ correction) / sigma
    if loss == "squared":
        adapted[np.diag_indices(len(rows))] += 1 / weights[rows]
        dual, offset = linalg.lu_solve(linalg.lu_factor(adapted, overwrite_a=True), signs), 0.0
    else:
        svm = _fit_svm("precomputed", adapted, signs, weights[rows])
        dual = np.zeros(len(rows))
        dual[svm.support_] = svm.dual_coef_[0]
        offset = hinge_offset(adapted @ dual, signs, weights[rows])
    alpha = -contrasts.T @ (correction @ dual)
    alpha[rows] += dual
    return alpha / sigma, offset


def hinge_offset(scores: Array, signs: Array, weights: Array) -> float:
    """The middle of the offsets that minimise the weighted hinge loss of `scores`.

    With balanced classes and a strong penalty, a wide range of offsets is optimal. Rounding often
    sends libsvm to one end of it, where every epoch gets the same class.
    """
    order = np.argsort(kinks := signs - scores)
    slopes = np.cumsum(weights[order]) / weights[signs > 0].sum() - 1  # just past each kink
    ends = np.searchsorted(slopes, [-1e-9, 1e-9]).clip(max=len(order) - 1)
    return float(kinks[order[ends]].mean())


def kernel_product(kernel: Kernel, X: Array, basis: Array, coefficients: Array) -> Array:
    """K(X, basis) @ coefficients, a block of rows at a time."""
    blocks = gen_batches(len(X), max(KERNEL_BLOCK // len(basis), 1))
    return np.concatenate([kernel(X[block], basis) @ coefficients for block in blocks])


def _fit_svm(kernel: str, X: Array, signs: Array, weights: Array) -> SVC:
    # libsvm halves the squared norm and the paper does not, hence C.
    return SVC(kernel=kernel, C=0.5, tol=SVM_TOLERANCE).fit(X, signs, sample_weight=weights)
