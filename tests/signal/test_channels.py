import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awar.signal.channels import head_map, normalise_names, placed, positions


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("FZ", "Fz"),
        ("fp1", "Fp1"),
        (" Fcz. ", "FCz"),
        ("Iz..", "Iz"),
        ("EEG Fz-REF", "Fz"),
        ("EEG FP2-LE", "Fp2"),
        ("EEG.AF3", "AF3"),
        ("eeg_po7", "PO7"),
        ("C3-A2", "C3"),
        ("C4:M1", "C4"),
        ("Pz (µV)", "Pz"),
        ("fcc5H", "FCC5h"),
        ("T3", "T7"),
        ("EEG T6-REF", "P8"),
        ("Fp1-F7", "Fp1-F7"),
        ("left\tear\x1b", "left ear"),
        ("EEG 001", "EEG 001"),
        *((label, "Ch1") for label in ("", " ", "?", "7", "EEG", "None", "microvolts", "uV")),
    ],
)
def test_spellings(label, name):
    assert normalise_names([label]) == (name,)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ("T3 T7", "T3 T7"),
        ("Cz CZ Pz", "Ch1 Ch2 Pz"),
        ("? Ch1", "Ch1b Ch1"),
        ("Fz-Cz Pz-Cz TRG", "Fz Pz TRG"),
        ("Fpz-Cz Pz-Oz", "Fpz-Cz Pz-Oz"),
    ],
)
def test_names_that_depend_on_each_other(labels, names):
    assert normalise_names(labels.split()) == tuple(names.split())


@given(st.lists(st.text() | st.sampled_from(["Cz", "cz.", "T3", "T7", "Ch2", "ch1", "EEG Cz"])))
def test_any_labels_give_unique_printable_names_that_are_stable(labels):
    names = normalise_names(labels)
    assert len({name.lower() for name in names}) == len(labels)
    assert all(name and name.isprintable() for name in names)
    assert normalise_names(names) == names


def test_positions_point_right_front_and_up():
    found = positions(["T8", "Fpz", "Cz", "Ch4"])
    assert np.allclose(found[:3], 0.09 * np.eye(3), atol=0.02)
    assert np.isnan(found[3]).all()


def test_head_map_has_the_nose_up_and_everything_inside():
    ring = head_map(["Fpz", "T8", "Oz", "T7", "Cz"])
    assert np.allclose(ring, [[0, 0.8], [0.8, 0], [0, -0.8], [-0.8, 0], [0, 0]], atol=0.1)
    assert (np.hypot(*head_map(["M1", "A2", "Iz", "F9", "AF10", "TP9"]).T) < 1).all()
    assert np.isnan(head_map(["Ch1"])).all()
    assert head_map([]).shape == (0, 2)


def test_a_cap_numbered_in_banks_is_not_mistaken_for_10_05_sites():
    names = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    assert not any(placed(names))
    assert np.isnan(positions(names)).all()
