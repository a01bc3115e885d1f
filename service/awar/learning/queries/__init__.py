"""Query rules by name. A rule orders the pool by what is most worth labelling."""

from awar.errors import InputError
from awar.learning.queries import informative, random, uncertain, volatile
from awar.learning.queries.pool import QueryRule, ScoredPool

__all__ = ["RULES", "QueryRule", "ScoredPool", "find_rule"]

RULES: dict[str, QueryRule] = {
    "informative": informative.rank,
    "random": random.rank,
    "uncertain": uncertain.rank,
    "volatile": volatile.rank,
}


def find_rule(name: str) -> QueryRule:
    if name not in RULES:
        raise InputError(f"There is no query rule {name!r}.", f"Choose one of {', '.join(RULES)}.")
    return RULES[name]
