import cvxpy
import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from awar import WAR
from awar.errors import InputError
from awar.learning import war_solvers
from tests.learning.dense_war import closed_form, make_problem, matrices

GAMMA = 1.5
PAPER = {"target_weight": 2, "sigma": 0.1, "lambda_p": 10, "lambda_q": 10}
OTHER = {"target_weight": 3.5, "sigma": 0.7, "lambda_p": 40, "lambda_q": 2}
CASES = ["usual", "no labels", "only targets", "only non-targets", "empty pseudo class"]
CASES += ["no source", "all labelled", "two features"]


def problem(case):
    sizes = {
        "no labels": {"n_labelled": 0},
        "empty pseudo class": {"n_labelled": 0},
        "no source": {"n_source": 0},
        "all labelled": {"n_unlabelled": 0},
        "two features": {"n_features": 2},
    }
    X, y, domain, guesses = make_problem(**sizes.get(case, {}))
    if case.startswith("only"):
        y[(domain < 0) & (y >= 0)] = case == "only targets"
    if case == "empty pseudo class":
        guesses[:] = 0
    return X, y, domain, guesses


def gram(kernel, A, B):
    return A @ B.T if kernel == "linear" else np.exp(-GAMMA * ((A[:, None] - B) ** 2).sum(-1))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize("settings", [PAPER, OTHER])
def test_squared_loss_equals_the_closed_form(case, kernel, settings, monkeypatch):
    monkeypatch.setattr(war_solvers, "KERNEL_BLOCK", 1000)
    X, y, domain, guesses = problem(case)
    alpha = closed_form(gram(kernel, X, X), y, domain, guesses, **settings)
    model = WAR(kernel=kernel, gamma=GAMMA, **settings).fit(X, y, domain, guesses)
    unseen = np.random.default_rng(1).random((30, X.shape[1]))
    expected = gram(kernel, unseen, X) @ alpha
    np.testing.assert_allclose(model.decision_function(unseen), expected, atol=1e-8)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("kernel", "settings"), [("linear", PAPER), ("rbf", PAPER), ("linear", OTHER)]
)
def test_hinge_loss_reaches_the_optimum_of_an_independent_solver(case, kernel, settings):
    X, y, domain, guesses = problem(case)
    K = gram(kernel, X, X)
    signs, E, M0, M = matrices(y, domain, guesses, settings["target_weight"])
    H = settings["sigma"] * K + K @ (settings["lambda_p"] * M0 + settings["lambda_q"] * M) @ K
    alpha, b = cvxpy.Variable(len(X)), cvxpy.Variable()
    slack = cvxpy.pos(1 - cvxpy.multiply(signs, K @ alpha + b))
    objective = np.diag(E) @ slack + cvxpy.quad_form(alpha, cvxpy.psd_wrap((H + H.T) / 2))
    optimum = cvxpy.Problem(cvxpy.Minimize(objective)).solve(solver="CLARABEL")

    model = WAR("hinge", kernel, gamma=GAMMA, **settings).fit(X, y, domain, guesses)
    alpha.value = (
        np.linalg.pinv(X.T) @ model.coef_[0] if kernel == "linear" else model.dual_coef_[0]
    )
    b.value = model.intercept_[0]
    np.testing.assert_allclose(model.decision_function(X), K @ alpha.value + b.value, atol=1e-8)
    assert objective.value == pytest.approx(optimum, rel=1e-3)


def test_the_defaults_are_the_papers():
    assert WAR().get_params() == {"loss": "squared", "kernel": "linear", "gamma": "scale", **PAPER}


def test_the_order_of_rows_and_the_numbers_of_domains_do_not_matter():
    X, y, domain, guesses = make_problem()
    order = np.random.default_rng(0).permutation(len(X))
    by_row = np.r_[y[y >= 0], guesses][order]
    numbered = (domain * (1 + np.arange(len(X)) % 3))[order]
    shuffled = WAR().fit(X[order], y[order], numbered, by_row[y[order] == -1])
    np.testing.assert_allclose(shuffled.coef_, WAR().fit(X, y, domain, guesses).coef_)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_an_svm_supplies_missing_pseudo_labels(kernel):
    X, y, domain, _ = make_problem()
    truth = (np.arange(len(X)) % 4 == 0).astype(int)
    X[:, 0] += 3 * truth
    given = WAR(kernel=kernel).fit(X, y, domain, truth[y == -1]).decision_function(X)
    np.testing.assert_allclose(WAR(kernel=kernel).fit(X, y, domain).decision_function(X), given)


def test_without_domains_the_unlabelled_rows_are_the_target():
    X, y, domain, _ = make_problem(n_labelled=0)
    np.testing.assert_allclose(WAR().fit(X, y).coef_, WAR().fit(X, y, domain).coef_)


@pytest.mark.parametrize("classes", [(-1, 1), ("other", "wanted"), (False, True)])
def test_without_domains_any_two_classes_will_do(classes):
    X, y, _, _ = make_problem(n_unlabelled=0)
    predicted = WAR().fit(X, np.array(classes)[y]).predict(X)
    assert predicted.tolist() == np.array(classes)[WAR().fit(X, y).predict(X)].tolist()


@pytest.mark.parametrize("routing", [False, True])
def test_a_cloned_pipeline_passes_domains_and_pseudo_labels_on(routing):
    X, y, domain, guesses = make_problem()
    prefix = "" if routing else "war__"
    metadata = {f"{prefix}sample_domain": domain, f"{prefix}pseudo_labels": guesses}
    with sklearn.config_context(enable_metadata_routing=routing):
        pipeline = clone(make_pipeline(MinMaxScaler(), WAR(sigma=1))).fit(X, y, **metadata)
        scores = pipeline.decision_function(X)
    scaled = MinMaxScaler().fit_transform(X)
    expected = WAR(sigma=1).fit(scaled, y, domain, guesses).decision_function(scaled)
    np.testing.assert_allclose(scores, expected)


@parametrize_with_checks([WAR(), WAR("hinge"), WAR(kernel="rbf"), WAR("hinge", "rbf")])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "wrong",
    [
        {"loss": "log"},
        {"kernel": "poly"},
        {"sigma": 0},
        {"sigma": "1"},
        {"lambda_p": -1},
        {"lambda_q": np.nan},
        {"target_weight": np.inf},
        {"gamma": "auto"},
    ],
)
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} is"):
        WAR(**wrong).fit(*make_problem())


@pytest.mark.parametrize(
    ("argument", "spoil", "message"),
    [
        (1, lambda y: y + 1, "Only binary"),
        (1, lambda y: np.minimum(y, 0), "one class"),
        (1, lambda y: np.where(y == 0, -1, y), "source rows are unlabelled"),
        (2, lambda domain: domain[1:], "sample_domain has shape"),
        (2, lambda domain: np.maximum(domain, 0), "neither above 0 nor below"),
        (2, lambda domain: domain > 0, "neither above 0 nor below"),
        (3, lambda guesses: guesses[1:], "40 rows are unlabelled"),
        (3, lambda guesses: 2 * guesses - 1, "other values than 0 and 1"),
    ],
)
def test_wrong_input_is_explained(argument, spoil, message):
    arguments = list(make_problem())
    arguments[argument] = spoil(arguments[argument])
    with pytest.raises(InputError, match=message):
        WAR().fit(*arguments)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_a_strong_penalty_leaves_the_hinge_threshold_between_the_classes(kernel):
    for size in range(20, 60):
        X, y, _, _ = make_problem(size, 0, 0)
        X[:, 0] += 2 * y
        assert WAR("hinge", kernel, sigma=1000).fit(X, y).score(X, y) == 1
