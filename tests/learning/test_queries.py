import numpy as np
import pytest

from awar.errors import InputError
from awar.learning.queries import RULES, ScoredPool, find_rule


def ranking(name, pool, seed=0):
    return find_rule(name)(pool, np.random.default_rng(seed)).tolist()


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("size", [1, 2, 50])
@pytest.mark.parametrize("case", ["bare", "full", "tied"])
def test_every_rule_orders_the_whole_pool_repeatably_and_leaves_it_alone(name, size, case):
    scores, previous, extra = np.random.default_rng(size).normal(size=(3, size))
    arrays = {
        "bare": (scores, np.full(size, np.nan)),
        "full": (scores, previous, 1 / (1 + np.exp(-scores)), extra, extra**2),
        "tied": (np.zeros(size), np.zeros(size), np.full(size, 0.5)),
    }[case]
    for array in arrays:
        array.flags.writeable = False
    order = ranking(name, ScoredPool(*arrays))
    assert sorted(order) == list(range(size))
    assert all(isinstance(row, int) for row in order)
    assert order == ranking(name, ScoredPool(*arrays))


SCORES = np.array([0.9, -0.1, 0.5, -0.7, 0.2])
PREVIOUS = np.array([-1.0, -1.0, np.nan, 1.0, 1.0])


def test_volatile_takes_changed_epochs_first_and_each_group_by_margin():
    assert ranking("volatile", ScoredPool(SCORES, PREVIOUS)) == [3, 0, 1, 4, 2]


def test_extra_scores_move_margins_but_not_which_epochs_changed():
    extra = np.array([-1.0, 2.0, -0.5, 0.0, 0.0])
    assert ranking("volatile", ScoredPool(SCORES, PREVIOUS, extra_scores=extra)) == [0, 3, 2, 4, 1]


def test_uncertain_goes_by_margin_alone():
    assert ranking("uncertain", ScoredPool(SCORES, PREVIOUS)) == [1, 4, 2, 3, 0]


def test_informative_asks_near_one_in_three_and_more_where_models_disagree():
    chances = np.array([0.0, 0.9, 0.3, 0.5, 0.1])
    assert ranking("informative", ScoredPool(SCORES, PREVIOUS, chances)) == [2, 3, 4, 1, 0]
    disputed = ScoredPool(SCORES, PREVIOUS, chances, disagreement=np.array([0, 0, 0, 0, 0.2]))
    assert ranking("informative", disputed) == [4, 2, 3, 1, 0]


def test_random_follows_the_seed():
    pool = ScoredPool(np.zeros(50), np.zeros(50))
    assert ranking("random", pool, 0) != ranking("random", pool, 1)


def test_an_unknown_rule_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"no query rule 'best'.*volatile"):
        find_rule("best")
