"""Real recordings, with everything that they declare taken away."""

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf

from awar.signal.layout import ChannelInfo, infer_layout
from awar.signal.units import MICROVOLTS_PER


def nameless(samples, sfreq):
    return infer_layout([ChannelInfo()] * samples.shape[1], samples, sfreq)


def test_real_eeg_is_never_left_out_and_its_unit_is_found(real_data):
    paths = sorted((real_data / "erp").glob("*.fif"))
    assert paths
    for path in paths:
        raw = mne.io.read_raw(path, verbose="ERROR")
        microvolts, sfreq = raw.get_data().T * 1e6, raw.info["sfreq"]
        for quarter, (unit, scale) in enumerate(MICROVOLTS_PER.items()):
            window = microvolts[quarter * len(microvolts) // 4 :][: round(2 * sfreq)]
            layout = nameless((window / scale).astype(np.float32), sfreq)
            assert (layout.left_out, layout.unit) == ({}, unit), (path.name, quarter)


@pytest.mark.parametrize("name", ["openbci_oddball_1.xdf", "openbci_oddball_2.xdf"])
def test_openbci_stream_with_large_offsets_and_dead_channels(real_data, name):
    (stream,), _ = pyxdf.load_xdf(real_data / "formats" / name, select_streams=[{"type": "EEG"}])
    for samples in (stream["time_series"], stream["time_series"][:250]):
        layout = nameless(samples, 125)
        assert (layout.picks, layout.unit) == (tuple(range(13)), "uV")


@pytest.mark.parametrize(
    ("name", "picks", "triggers"),
    [("openbci_gui_old.txt", range(1, 9), ()), ("unicorn_recorder_ssvep.csv", range(8), (8,))],
)
def test_tables_without_a_header(real_data, name, picks, triggers):
    table = pd.read_csv(real_data / "formats" / name, comment="%", header=None)
    layout = nameless(table.select_dtypes("number").to_numpy(float), 250)
    assert (layout.picks, layout.triggers, layout.unit) == (tuple(picks), triggers, "uV")
