"""Methods by name."""

from awar.errors import InputError
from awar.learning.method import Method

LIVE_METHODS = ("auto", "awar-rls", "awar-svm", "awar-rls-ec", "awar-svm-ec", "war-rls", "war-svm")
METHODS = (*LIVE_METHODS, "bl", "bl-ec", "tl", "atl")


def make_method(name: str, query: str | None = None) -> Method:
    """The method of that name with its defaults; `query` names another query rule."""
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}.", f"Choose one of {', '.join(METHODS)}.")
    if name == "auto":
        from awar.learning.auto.method import AutoMethod

        return AutoMethod(query=query)
    from awar.learning.paper.method import PaperMethod

    return PaperMethod(name, query=query)
