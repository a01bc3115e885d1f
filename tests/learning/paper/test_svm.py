import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.svm import SVC

from awar.learning.paper.svm import PENALTIES, UNTUNED_PENALTY, choose_penalty, fit_svm


def problem(seed, scale):
    rng = np.random.default_rng(seed)
    labels = np.repeat([0, 1], [80, 20])
    mixing = rng.normal(0, 0.05, (5, 5))
    X = rng.normal(size=(100, 5)) @ mixing + np.outer(labels, rng.normal(0, 0.04, 5))
    return scale * X, labels


def test_the_penalty_and_the_fit_are_those_of_a_plain_search():
    chosen = set()
    for seed in range(4):
        X, y = problem(seed, scale=2**seed)
        svms = [SVC(kernel="linear", C=penalty, class_weight="balanced") for penalty in PENALTIES]
        folds = PredefinedSplit(np.arange(100) % 5)
        scores = [
            balanced_accuracy_score(y, cross_val_predict(svm, X, y, cv=folds)) for svm in svms
        ]
        best = svms[np.argmax(scores)].fit(X, y)
        assert choose_penalty(X, y) == best.C
        assert fit_svm(X, y).decision_function(X) == pytest.approx(
            best.decision_function(X), abs=0.02
        )
        chosen.add(best.C)
    assert len(chosen) > 1


def test_the_smallest_penalty_leaves_the_threshold_between_the_classes():
    for size in range(20, 40):
        y = (np.arange(size) % 7 == 0).astype(int)
        X = np.random.default_rng(size).normal(0.1 * y, 0.005, (2, size)).T
        assert choose_penalty(X, y) == PENALTIES[0]
        assert ((fit_svm(X, y).decision_function(X) > 0) == y).all()


def test_a_class_of_one_cannot_be_cross_validated_and_a_class_of_two_can():
    X = np.array([[0.0], [0.1], [0.2], [0.9], [1.0]])
    assert choose_penalty(X, np.array([0, 0, 0, 0, 1])) == UNTUNED_PENALTY
    assert fit_svm(X, np.array([0, 0, 0, 1, 1])).decision_function(X).argmax() == 4
