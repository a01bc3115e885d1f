"""Rules that say which markers are stimuli, and which give the class outright."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from awar.errors import InputError

Role = Literal["stimulus", "target", "nontarget", "ignore"]

_TOKEN = re.compile(r"\\.|\{[A-Za-z_]\w*\}|\*+|.", re.DOTALL | re.ASCII)
_ALPHANUMERIC = r"[^\W_]"


@dataclass(frozen=True)
class MarkerRule:
    """`*` is any text, `?` one character, `{name}` a word that is the same wherever it recurs."""

    pattern: str
    role: Role


class MarkerRules:
    """The first rule whose pattern matches the whole marker decides."""

    def __init__(self, rules: Sequence[MarkerRule]) -> None:
        roles = {rule.role for rule in rules}
        if unknown := roles - set(get_args(Role)):
            raise InputError(
                f"A marker rule has the role {unknown.pop()!r}.",
                f"Use one of {', '.join(get_args(Role))}.",
            )
        self._rules = [(_compile(rule.pattern), rule.role) for rule in rules]
        lists_stimuli = "stimulus" in roles or {"target", "nontarget"} <= roles
        self._otherwise: Role = "ignore" if lists_stimuli else "stimulus"

    def role(self, text: str) -> Role:
        for pattern, role in self._rules:
            if pattern.fullmatch(text):
                return role
        return self._otherwise


def literal(text: str) -> str:
    """A pattern that matches just this text."""
    return re.sub(r"[*?\\]|\{(?=[A-Za-z_]\w*\})", r"\\\g<0>", text)


def _compile(pattern: str) -> re.Pattern[str]:
    """Each piece after a `*` takes its first fit and is never tried again, so matching is quick.

    Only a piece that gives a recurring name its value has to be retried, and one such is allowed.
    """
    tokens = _TOKEN.findall(pattern)
    uses = Counter(filter(_is_name, tokens))
    pieces, retried = [""], set()
    letters: dict[str, str] = {}  # what each name seen so far is made of
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if token.startswith("*"):
            pieces.append("")
        elif _is_name(token):
            # A name stands for a whole word, so that 1 is not found in 11.
            if before.startswith("*"):
                pieces[-1] += f"(?<!{_ALPHANUMERIC})"
            if token in letters:
                letter = _letter(after) if after.isalnum() else letters[token]
                pieces[-1] += f"(?P={token[1:-1]})(?!{letter})"
                continue
            letters[token] = _letter(after)
            pieces[-1] += f"(?P<{token[1:-1]}>-?{letters[token]}++)"
            if uses[token] > 1 and len(pieces) > 1:
                retried.add(len(pieces) - 1)
        else:
            pieces[-1] += "." if token == "?" else re.escape(token[-1])
    last = len(pieces) - 1
    if len(retried - {last}) > 1:
        raise InputError(
            f"In the pattern {pattern!r}, several repeated names first appear after different *.",
            "Spell out the text between them, or use a {name} for each field that varies.",
        )
    searches = [
        f".*?{piece}" if index in retried or index == last else f"(?>.*?{piece})"
        for index, piece in enumerate(pieces[1:], 1)
    ]
    return re.compile(pieces[0] + "".join(searches), re.DOTALL)


def _is_name(token: str) -> bool:
    return token.startswith("{") and len(token) > 1


def _letter(after: str) -> str:
    """What a word is made of. In "r{row}c{column}" the row ends at the c."""
    return rf"[^\W_{after}]" if after.isalnum() else _ALPHANUMERIC
