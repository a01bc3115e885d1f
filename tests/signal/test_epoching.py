import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from awar.signal.epoching import Epocher, RecordedSignal, cut_epochs
from awar.signal.epochs import EpochSpec

SFREQ = 100.0
SPEC = EpochSpec(band=(1.0, 16.0), rate=32.0, start=-0.125, stop=0.75)
N = 900


def noise(n=N, seed=0):
    return (np.random.default_rng(seed).normal(0, 10, (n, 3)) + 4200).astype(np.float32)


def recorded(samples, run_starts=()):
    return RecordedSignal(lambda a, b: samples[a:b], len(samples), 3, SFREQ, run_starts)


def test_an_epoch_is_the_causally_filtered_signal_on_its_grid():
    samples = noise(3000)
    sections = np.vstack(
        [
            signal.butter(2, 1, "high", fs=SFREQ, output="sos"),
            signal.butter(4, 16, fs=SFREQ, output="sos"),
        ]
    )
    filtered = signal.sosfilt(sections, samples.astype(float) - samples[0], axis=0)
    positions = np.array([2500.25, 50.0, 1700.5])

    epochs = cut_epochs(recorded(samples), SPEC, positions)

    for epoch, position in zip(epochs, positions, strict=True):
        points = position + SPEC.times * SFREQ
        expected = [np.interp(points, np.arange(3000), channel) for channel in filtered.T]
        np.testing.assert_allclose(epoch, expected, atol=1e-4)


@given(
    edges=st.sets(st.integers(1, N - 1), max_size=40),
    breaks=st.sets(st.integers(1, N - 1), max_size=3),
    holes=st.sets(st.integers(0, N - 1), max_size=4),
    requests=st.lists(st.tuples(st.floats(0, N - 1), st.integers(0, N)), max_size=12),
)
def test_any_chunking_and_any_marker_timing_give_the_same_epochs(edges, breaks, holes, requests):
    samples = noise()
    samples[sorted(holes), 1] = np.nan
    epocher, cuts = Epocher(SPEC, SFREQ, 3), []
    bounds = sorted({0, N} | edges | breaks | {arrival for _, arrival in requests})
    for start, stop in zip(bounds, [*bounds[1:], N], strict=True):
        for key, (position, arrival) in enumerate(requests):
            if arrival == start:
                cuts += epocher.request(key, position)
        if start in breaks:
            cuts += epocher.break_run()
        cuts += epocher.push(samples[start:stop])
    cuts = sorted(cuts + epocher.break_run(), key=lambda cut: cut.key)

    whole = recorded(samples, sorted(breaks))
    positions = np.array([position for position, _ in requests])
    assert [cut.key for cut in cuts] == list(range(len(requests)))
    assert [cut.whole for cut in cuts] == whole.fits(SPEC, positions).tolist()
    for cut, expected in zip(cuts, cut_epochs(whole, SPEC, positions), strict=True):
        np.testing.assert_allclose(cut.data, expected, atol=1e-3, equal_nan=False)


def test_an_epoch_comes_with_its_last_sample_and_no_later():
    epocher = Epocher(SPEC, SFREQ, 3)
    epocher.request(7, 100.0)
    assert epocher.samples_wanted == 176
    assert epocher.push(noise(175)) == []
    assert [cut.key for cut in epocher.push(noise(1))] == [7]
    assert epocher.samples_wanted is None


@pytest.mark.parametrize(("delay", "whole"), [(9.0, True), (60.0, False)])
def test_a_late_marker_is_cut_only_while_its_signal_is_held(delay, whole):
    epocher = Epocher(SPEC, SFREQ, 3)
    epocher.push(noise(round(100 + delay * SFREQ)))
    assert [cut.whole for cut in epocher.request(0, 100.0)] == [whole]


def test_missing_values_are_flagged_and_the_filter_recovers():
    clean = noise(2000)
    damaged = clean.copy()
    damaged[300:312, 0], damaged[320, 2] = np.nan, np.inf
    epocher = Epocher(SPEC, SFREQ, 3)
    epocher.request(0, 290.0)
    epocher.request(1, 1500.0)

    during, after = epocher.push(damaged)

    assert (during.has_missing, after.has_missing) == (True, False)
    assert np.isfinite(during.data).all()
    np.testing.assert_allclose(
        after.data, cut_epochs(recorded(clean), SPEC, np.array([1500.0]))[0], atol=1e-3
    )


@pytest.mark.parametrize("first", [0, 10**12])
def test_exactly_the_epochs_over_a_missing_sample_are_flagged_however_long_the_recording(first):
    samples, holes = noise(3000), np.arange(50, 3000, 173)
    samples[holes, 1] = np.nan
    epocher, positions = Epocher(SPEC, SFREQ, 3, first, history=0), np.arange(20.25, 2900)
    for key, position in enumerate(positions):
        epocher.request(key, first + position)

    cuts = [cut for chunk in np.array_split(samples, 70) for cut in epocher.push(chunk)]

    starts, ends = (positions[:, None] + SPEC.times[at] * SFREQ for at in (0, -1))
    covers_hole = ((holes >= np.floor(starts)) & (holes <= np.ceil(ends))).any(axis=1)
    assert [cut.has_missing for cut in cuts] == covers_hole.tolist()
