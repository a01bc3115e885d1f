import numpy as np
import pandas as pd
import pytest
from scipy import stats

from awar.evaluation.findings import analyse
from awar.evaluation.measures import area_under_curve
from awar.evaluation.statistics import compare
from awar.evaluation.trial import error_rates


def test_error_rates_count_a_score_of_zero_as_a_non_target():
    scores, truth = np.array([1, -1, -1, 0, 0, 2]), np.array([0, 0, 0, 0, 1, 1])
    assert error_rates(scores, truth) == (0.25, 0.5, 0.625)
    np.testing.assert_equal(error_rates(scores[:4], truth[:4]), (0.25, np.nan, np.nan))


@pytest.mark.parametrize(
    ("bca", "area"), [([0.5, 1, 1], 5 / 6), ([0.5, 1, np.nan], 0.75), ([0.6, np.nan, np.nan], 0.6)]
)
def test_the_area_covers_the_defined_part_of_a_curve(bca, area):
    assert area_under_curve(np.array([0, 10, 15]), np.array(bca)) == pytest.approx(area)


def test_the_summary_says_how_many_labels_match_the_baseline():
    bcas = {"bl": [0.5, 0.6, 0.7], "good": [0.58, 0.75, 0.8], "poor": [0.75, 0.6, np.nan]}
    shared = {"group": "", "subject": "", "pair": 1, "run": 1, "parameter": "", "value": np.nan}
    curves = pd.DataFrame(
        {
            **shared,
            "method": name,
            "scoring": "pool",
            "labels": 5 * step,
            "fpr": 0,
            "fnr": 0,
            "bca": bca,
        }
        for name, curve in bcas.items()
        for step, bca in enumerate(curve)
    )
    (section,) = analyse(curves).sections
    assert section.n_cut_short == 1
    np.testing.assert_allclose(section.summary["aupc"], [0.6, 0.72, 0.675])
    np.testing.assert_equal(section.summary["labels_to_match_bl"].to_numpy(), [10, 5, 0])
    np.testing.assert_equal(section.summary["bl_labels_to_match_first"].to_numpy(), [0, 5, np.nan])


def areas_of(values):
    """From an array of subject × run × method."""
    return pd.DataFrame(
        {"subject": str(s), "pair": s, "run": r, "method": "zay"[m], "parameter": "", "aupc": value}
        for (s, r, m), value in np.ndenumerate(values)
    )


def test_the_tests_equal_their_formulas():
    values = np.random.default_rng(0).normal([0.5, 0.6, 0.75], 0.1, (6, 4, 3))
    by_run, by_subject = compare(areas_of(values))
    runs, subjects = values.reshape(24, 3), values.mean(axis=1)
    for comparison, table, ranks, variance in [
        (by_run, runs, stats.rankdata(runs).reshape(24, 3), 72 * 73 / 12 * 2 / 24),
        (by_subject, subjects, stats.rankdata(subjects, axis=1), 3 * 4 / (6 * 6)),
    ]:
        assert comparison.friedman == pytest.approx(tuple(stats.friedmanchisquare(*table.T)))
        z, a, y = ranks.mean(axis=0)
        raw = 2 * stats.norm.sf(np.abs([z - a, z - y, a - y]) / np.sqrt(variance))
        found = [comparison.dunn.loc[one, other] for one, other in ("za", "zy", "ay")]
        assert found == pytest.approx(stats.false_discovery_control(raw))


def test_what_cannot_be_tested_is_left_out():
    values = np.random.default_rng(0).random((1, 5, 3))
    assert [each.friedman for each in compare(areas_of(values[..., :2]))] == [None]
    for untestable in values[..., :1], values[:, :2], np.ones((3, 5, 3)):
        assert compare(areas_of(untestable)) == []
