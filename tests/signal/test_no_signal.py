import numpy as np
import pytest

from awar.signal.no_signal import RecentSignal, epochs_without_signal, holds_no_signal
from awar.signal.recording import Recording

RATE = 250
EEG = np.random.default_rng(0).normal(4200, 10, (200, 4))
IS_LATE = np.arange(200)[:, None] > 110


@pytest.mark.parametrize(
    ("samples", "is_dead"),
    [
        (EEG, False),
        (np.round(EEG / 20) * 20, False),
        (EEG * [1, 1, 1, 0], False),
        (np.where(np.arange(200)[:, None] % 100 < 12, np.nan, EEG), False),
        (EEG * 100, False),
        (EEG * 0, True),
        (EEG * 1e-4, True),
        (EEG * [1, 0, 0, np.nan], True),
        (np.where(IS_LATE, EEG[110], EEG), True),
        (np.where(IS_LATE, np.inf, EEG), True),
        (np.clip((EEG - 4200) * 1e3, -1000, 1000), True),
    ],
    ids=[
        *("sound", "coarse", "one flat", "lost packets", "huge"),
        *("zeros", "flat", "most dead", "dies midway", "goes missing", "railed"),
    ],
)
@pytest.mark.parametrize("speed", [1, 8])
def test_what_counts_as_no_signal(samples, is_dead, speed):
    assert holds_no_signal(np.repeat(samples, speed, axis=0), speed * RATE) == is_dead


@pytest.mark.parametrize("speed", [1, 3, 8])
def test_live_and_recorded_epochs_are_judged_alike(speed):
    rate, samples = speed * RATE, np.random.default_rng(0).normal(0, 10, (2000 * speed, 70))
    samples[700 * speed : 1200 * speed] = samples[0]
    recent, positions = RecentSignal(rate, 20), np.arange(0.5, 1800 * speed, 5)
    for first in range(0, len(samples), 23):
        recent.add(first, samples[first : first + 23])
    recorded = epochs_without_signal(Recording(samples, rate, ()).signal, positions, 0.7)
    assert recorded.tolist() == [recent.lacks_signal(position, 0.7) for position in positions]
    assert recorded[(positions > 620 * speed) & (positions < 1100 * speed)].all()
    assert not recorded[(positions < 520 * speed) | (positions > 1200 * speed)].any()


def test_real_eeg_has_signal(real_data):
    import mne

    for name in ("gtec-A1", "cap250-S1", "epocx-1", "muse-1"):
        raw = mne.io.read_raw_fif(real_data / "erp" / f"{name}_raw.fif", verbose="error")
        rate = raw.info["sfreq"]
        signal = Recording(raw.get_data().T * 1e6, rate, ()).signal
        assert epochs_without_signal(signal, raw.annotations.onset * rate, 0.7).mean() < 0.01
