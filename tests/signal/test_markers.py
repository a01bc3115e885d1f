import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from awar.signal.markers import TriggerDecoder, marker_text


@pytest.mark.parametrize(
    ("values", "labels", "text"),
    [
        (["cat"], (), "cat"),
        ([b"caf\xc3\xa9\r\n\0"], (), "café"),
        (['{"class": "a", "n": 2.0}'], (), '{"class": "a", "n": 2.0}'),
        (["S  1"], (), "S  1"),
        (["007"], (), "007"),
        ([2], (), "2"),
        ([2.0], (), "2"),
        (["2.0"], (), "2"),
        ([np.int8(-3)], (), "-3"),
        ([2**60 + 1], (), "1152921504606846977"),
        ([float(np.float32(0.1))], (), "0.1"),
        ([np.nan], (), "nan"),
        (["face", "left", ""], (), "face,left"),
        ([17, 2, 1], (), "17,2,1"),
        ([5, 0], ("trial", "condition"), "5,0"),
        ([1.7e9 + 0.25, 2.0, 1.7e9 + 0.5], (), "2"),
        ([12.0, 2.0, 12.0], ("MarkerTime", "MarkerValue", "CurrentTime"), "2"),
        ([0.0, -1.0, 0.0], ("marker", "cat", "dog"), "cat"),
        ([0.0, 0.0, 2.0], ("ant", "cat", "dog"), "dog"),
    ],
)
def test_forms(values, labels, text):
    assert marker_text(values, labels=labels) == text


def test_a_chosen_channel_wins():
    assert marker_text([17, 2, 1], 1, ("code", "b", "c")) == "2"


def test_b15_a_byte_that_is_not_utf8_stays_readable_between_valid_markers():
    texts = [marker_text([raw]) for raw in (b"one", b"\xe9", b"\x81", b"two")]
    assert texts == ["one", "é", "\\x81", "two"]


@given(
    st.lists(
        st.binary() | st.text(st.characters()) | st.integers(-(2**63), 2**64) | st.floats(),
        max_size=4,
    )
    | st.lists(st.floats(), min_size=3, max_size=3),
    st.none() | st.integers(-1, 5),
    st.lists(st.text(), max_size=4),
)
def test_any_sample_gives_text_that_can_be_stored(values, channel, labels):
    assert b"\0" not in marker_text(values, channel, labels).encode()


def decode(values, cuts=()):
    decoder, first, onsets = TriggerDecoder(), 0, []
    for chunk in np.split(np.array(values, float), sorted(cuts)):
        onsets += [(first + index, text) for index, text in decoder.push(chunk)]
        first += len(chunk)
    return onsets


@pytest.mark.parametrize(
    ("values", "onsets"),
    [
        ([0, 1, 0, 1, 1, 0], [(1, "1"), (3, "1")]),
        ([-1, 4, 4, -1, 0, -1], [(1, "4")]),
        ([0, 5, 5, 3, 3, 0], [(1, "5"), (3, "3")]),
        ([0, 1.5, 0, 0.25], [(1, "1.5"), (3, "0.25")]),
        ([np.nan, 0, 2, np.nan, 2, np.inf, 0], [(2, "2")]),
        (np.array([0, 7, 0, 2**16, 2**16 + 9]) + 2**20, [(1, "7"), (4, "9")]),
        ([0, 100_001, 0], [(1, "100001")]),
    ],
    ids=["levels", "idle at -1", "steps", "fractions", "NaN", "status bits", "large code"],
)
def test_trigger_lines(values, onsets):
    assert decode(values) == onsets


def test_b25_one_onset_per_pulse_at_every_chunk_boundary():
    line = [3] * 4 + [0] * 5 + [3] * 6 + [0] * 5
    for cut in range(len(line) + 1):
        assert decode(line, [cut]) == [(9, "3")]
    assert decode(line, range(len(line))) == [(9, "3")]


def test_a_resampled_trigger_gives_one_onset_per_pulse_with_its_code():
    codes = [200, 1, 2, 17, 64, 255]
    starts = 1000 + 401 * np.arange(len(codes))
    line = np.zeros(4096)
    for start, code in zip(starts, codes, strict=True):
        line[start : start + 60] = code
    smeared = signal.resample_poly(line, 1, 4, window=("kaiser", 10))
    onsets = decode(smeared)
    assert [text for _, text in onsets] == [str(code) for code in codes]
    assert np.allclose([index for index, _ in onsets], starts / 4, atol=1)
    assert decode(smeared, range(0, len(smeared), 7)) == onsets


@given(
    st.lists(
        st.sampled_from([0, 0, 0, -1, 1, 2, 2**16, 0.01, -0.7, 2.4]) | st.floats(), max_size=40
    ),
    st.lists(st.integers(0, 40), max_size=12),
)
def test_any_chunking_gives_the_same_onsets(values, cuts):
    assert decode(values, cuts) == decode(values)
