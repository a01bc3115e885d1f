"""Weighted adaptation regularization as a scikit-learn classifier."""

import math
from functools import partial
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from awar.errors import InputError
from awar.learning import war_solvers
from awar.learning.method import NONTARGET, TARGET, UNLABELLED
from awar.signal.epochs import Array


class WAR(ClassifierMixin, BaseEstimator):
    """A two-class classifier for a new domain, from an old domain's labels and a few of its own.

    It minimises a class-balanced loss on both domains' labels, plus the gaps between the domains'
    mean scores, overall and per class (Wu, Lawhern, Hairston and Lance 2016, arXiv 1702.02906).
    The defaults are the paper's, and suit features scaled to [0, 1].

    Parameters
    ----------
    loss : "squared" (wAR-RLS, which has no intercept) or "hinge" (wAR-SVM)
    kernel : "linear" or "rbf"
    target_weight : the weight of a target-domain label against a source-domain one
    sigma : the penalty on the classifier's norm; above 0
    lambda_p, lambda_q : the penalties on the overall gap and on the per-class gaps
    gamma : of the RBF kernel; "scale" is 1 / (n_features * X.var())

    Attributes
    ----------
    classes_ : (2,); scores above 0 mean the second
    coef_ : (1, n_features), with the linear kernel
    dual_coef_, X_fit_ : (1, n_samples) and (n_samples, n_features), with the RBF kernel
    intercept_ : (1,)
    """

    # With metadata routing switched on, a Pipeline passes these without being asked.
    __metadata_request__fit: ClassVar = {"sample_domain": True, "pseudo_labels": True}

    def __init__(
        self,
        loss: str = "squared",
        kernel: str = "linear",
        target_weight: float = 2,
        sigma: float = 0.1,
        lambda_p: float = 10,
        lambda_q: float = 10,
        *,
        gamma: float | str = "scale",
    ) -> None:
        self.loss = loss
        self.kernel = kernel
        self.target_weight = target_weight
        self.sigma = sigma
        self.lambda_p = lambda_p
        self.lambda_q = lambda_q
        self.gamma = gamma

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_domain: ArrayLike | None = None,
        pseudo_labels: ArrayLike | None = None,
    ) -> Self:
        """Learn from X of shape (n_samples, n_features).

        y : 1 target, 0 non-target, -1 unlabelled.
        sample_domain : positive for source rows, negative for target rows. Left out, the labelled
            rows are the source and the others the target, and any two classes will do for y.
        pseudo_labels : a guess, 0 or 1, per unlabelled row. Left out, an SVM supplies them.
        """
        self._check_parameters()
        features, given = validate_data(self, X, y, dtype=np.float64)
        classes, labels = _encode_labels(given, has_domains=sample_domain is not None)
        is_source = _source_rows(sample_domain, labels)
        weights = war_solvers.loss_weights(labels, is_source, self.target_weight)
        if not (weights[labels == TARGET].any() and weights[labels == NONTARGET].any()):
            raise InputError(
                "The labels that count hold one class at most.",
                "Label a target and a non-target, in the source or with target_weight above 0.",
            )
        if self.kernel == "rbf":
            spread = features.shape[1] * features.var()
            self.gamma_ = 1 / (spread or 1.0) if self.gamma == "scale" else self.gamma

        completed, unlabelled = labels.copy(), labels == UNLABELLED
        if pseudo_labels is not None:
            completed[unlabelled] = _checked_guesses(pseudo_labels, int(unlabelled.sum()))
        elif self.lambda_q and unlabelled.any() and is_source.any():
            completed[unlabelled] = war_solvers.guess_classes(
                features, labels, self.kernel, self.gamma
            )
        contrasts = war_solvers.mmd_contrasts(completed, is_source, self.lambda_p, self.lambda_q)

        problem = features, labels, weights, contrasts, self.sigma, self.loss
        if self.kernel == "linear":
            coef, offset = war_solvers.solve_linear(*problem)
            self.coef_ = coef[None]
        else:
            alpha, offset = war_solvers.solve_kernel(self._rbf(), *problem)
            self.dual_coef_, self.X_fit_ = alpha[None], features.copy()
        self.classes_, self.intercept_ = classes, np.array([offset])
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """One score per row; above 0 means target."""
        check_is_fitted(self, "intercept_")
        features = validate_data(self, X, dtype=np.float64, reset=False)
        if self.kernel == "linear":
            return features @ self.coef_[0] + self.intercept_[0]
        scores = war_solvers.kernel_product(self._rbf(), features, self.X_fit_, self.dual_coef_[0])
        return scores + self.intercept_[0]

    def predict(self, X: ArrayLike) -> Array:
        """The class of each row."""
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _rbf(self) -> war_solvers.Kernel:
        return partial(rbf_kernel, gamma=self.gamma_)

    def _check_parameters(self) -> None:
        for name, choices in (("loss", ("squared", "hinge")), ("kernel", ("linear", "rbf"))):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} is {value!r}.", f"Use {' or '.join(map(repr, choices))}.")
        for name in ("target_weight", "lambda_p", "lambda_q"):
            if not (_is_finite(value := getattr(self, name)) and value >= 0):
                raise InputError(f"{name} is {value!r}.", "Use a number of 0 or more.")
        for name in ("sigma",) if self.gamma == "scale" else ("sigma", "gamma"):
            if not (_is_finite(value := getattr(self, name)) and value > 0):
                raise InputError(f"{name} is {value!r}.", "Use a number above 0.")


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _encode_labels(y: Array, has_domains: bool) -> tuple[Array, Array]:
    """The two classes, and y as TARGET, NONTARGET and UNLABELLED."""
    found = np.unique(y)
    codes = {TARGET, NONTARGET, UNLABELLED}
    if set(found.tolist()) == codes or (has_domains and set(found.tolist()) < codes):
        return np.array([NONTARGET, TARGET], y.dtype), y.astype(int)
    check_classification_targets(y)
    if has_domains or len(found) > 2:
        raise InputError(
            f"Only binary classification is supported, and y holds {found[:6].tolist()}.",
            "Use 1 for target, 0 for non-target and -1 for unlabelled.",
        )
    return found, (y != found[0]).astype(int)


def _source_rows(sample_domain: ArrayLike | None, labels: Array) -> Array:
    if sample_domain is None:
        return labels != UNLABELLED
    domains = np.asarray(sample_domain)
    remedy = "Give one number per row of X: positive for the source, negative for the target."
    if domains.shape != labels.shape:
        raise InputError(f"sample_domain has shape {domains.shape}, not {labels.shape}.", remedy)
    if domains.dtype.kind not in "iuf" or not (np.abs(domains) > 0).all():
        raise InputError("sample_domain holds values that are neither above 0 nor below.", remedy)
    if (labels[domains > 0] == UNLABELLED).any():
        raise InputError(
            "Some source rows are unlabelled: y is -1 there.",
            "Use 0 for a non-target, and leave unlabelled source rows out.",
        )
    return domains > 0


def _checked_guesses(pseudo_labels: ArrayLike, n_unlabelled: int) -> Array:
    guesses = np.asarray(pseudo_labels)
    remedy = "Give 0 or 1 for each row where y is -1."
    if guesses.shape != (n_unlabelled,):
        raise InputError(
            f"pseudo_labels has shape {guesses.shape}, and {n_unlabelled} rows are unlabelled.",
            remedy,
        )
    if not ((guesses == TARGET) | (guesses == NONTARGET)).all():
        raise InputError("pseudo_labels holds other values than 0 and 1.", remedy)
    return guesses
