from fnmatch import fnmatchcase

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from awar.errors import InputError
from awar.limits import MAX_MARKER_LENGTH
from awar.signal.rules import MarkerRule, MarkerRules, literal


def rules(*pairs):
    return MarkerRules([MarkerRule(*pair) for pair in pairs])


def matches(pattern, text):
    return rules((pattern, "target")).role(text) == "target"


@pytest.mark.parametrize(
    ("pattern", "hit", "miss"),
    [
        ("target", "target", "nontarget"),
        ("target", "target", "Target"),
        ("*-t", "triangle-t", "triangle-top"),
        ("S ?", "S 1", "S 12"),
        ("a*b", "a\nb", "a\nb\n"),
        ("[ab].", "[ab].", "a."),
        (r"\*\?", "*?", "ab"),
        ("a\\", "a\\", "a"),
        ('{"rare": true*}', '{"rare": true, "n": 3}', '{"rare": false}'),
        ("p300,s,*,{n},{n}", "p300,s,9,4,4", "p300,s,9,4,5"),
        ("p300,s,*,{n},{n}", "p300,s,12,11,11", "p300,s,12,1,11"),
        ("p300,s,*,{n},{n}", "p300,s,9,1,1", "p300,s,9,-1,1"),
        ("*{n},{n}*", "a 1,1 b", "a 11,1 b"),
        ("*{n},{n}*", "x,2,2,y", "a 1,11 b"),
        ("p300,m,{count},{n},*,{n},*", "p300,m,16,1,3,1,5", "p300,m,16,1,3,12,11"),
        ("r{row}c{column}/r{row}*", "r2c3/r2c1", "r2c3/r21c1"),
    ],
)
def test_patterns(pattern, hit, miss):
    assert matches(pattern, hit)
    assert not matches(pattern, miss)


def test_the_first_match_wins():
    ordered = rules(("blank", "ignore"), ("*-t", "target"), ("*", "nontarget"))
    roles = [ordered.role(text) for text in ("blank", "a-t", "a")]
    assert roles == ["ignore", "target", "nontarget"]


@pytest.mark.parametrize(
    ("roles", "unmatched"),
    [
        ([], "stimulus"),
        (["ignore"], "stimulus"),
        (["target"], "stimulus"),
        (["stimulus"], "ignore"),
        (["target", "nontarget"], "ignore"),
    ],
)
def test_unmatched_markers(roles, unmatched):
    assert rules(*((role, role) for role in roles)).role("other") == unmatched


def test_bad_rules_are_refused():
    with pytest.raises(InputError, match="role 'rare'"):
        rules(("a", "rare"))
    with pytest.raises(InputError, match="several repeated names"):
        rules(("*{a}*{b}*{a}{b}", "target"))


@pytest.mark.parametrize("pattern", ["*a" * 40 + "*b", "*{x}" + "*a" * 10 + "*{x}*b"])
def test_patterns_that_would_make_a_plain_regex_run_for_years_finish(pattern):
    assert not matches(pattern, "a," * (MAX_MARKER_LENGTH // 2))


@settings(max_examples=300)
@given(st.text("ab*?", max_size=8), st.text("ab", max_size=8))
def test_wildcards_agree_with_the_shell(pattern, text):
    assert matches(pattern, text) == fnmatchcase(text, pattern)


AWKWARD = st.lists(st.sampled_from([*"*?\\{}a1,[(\n²", "{a}", "{b}"])).map("".join) | st.text()


@settings(max_examples=300)
@given(AWKWARD, AWKWARD)
def test_a_literal_matches_its_text_alone(text, other):
    assert matches(literal(text), text)
    assert matches(literal(text), other) == (other == text)


@settings(max_examples=300)
@given(AWKWARD, AWKWARD)
def test_any_pattern_works_or_is_refused_clearly(pattern, text):
    try:
        assert rules((pattern, "target")).role(text) in ("target", "stimulus")
    except InputError as error:
        assert "repeated names" in error.cause
