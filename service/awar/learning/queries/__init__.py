"""Query rules by name. A rule orders the pool by what is most worth labelling."""

from awar.errors import InputError
from awar.learning.queries import one_in_three, random, uncertain, volatile
from awar.learning.queries.pool import QueryRule, ScoredPool

__all__ = ["RULES", "QueryRule", "ScoredPool", "find_rule"]

RULES: dict[str, QueryRule] = {
    "one-in-three": one_in_three.rank,
    "random": random.rank,
    "uncertain": uncertain.rank,
    "volatile": volatile.rank,
}


def find_rule(name: str) -> QueryRule:
    if name not in RULES:
        raise InputError(f"There is no query rule {name!r}.", f"Choose one of {', '.join(RULES)}.")
    return RULES[name]
