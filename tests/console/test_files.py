"""Uploads and the calibration of a file, on a service that wants a token."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.io import savemat

from awar.files.export import write_fif
from awar.simulation import is_target, simulate_recording, write_stimuli
from tests.server import Remote, Server, poll
from tests.stage import Person, recording_of

TOKEN, READ_TOKEN = "operator+token/0123456789", "reader-token-0123456789"


@pytest.fixture(scope="module")
def server(tmp_path_factory, own_lsl):
    stimuli = tmp_path_factory.mktemp("stimuli")
    write_stimuli(stimuli)
    env = own_lsl | {"AWAR_TOKEN": TOKEN, "AWAR_READ_TOKEN": READ_TOKEN}
    with Server(
        tmp_path_factory.mktemp("data"), "--stimuli", stimuli, env=env, forks_workers=True
    ) as running:
        running.api.headers["Authorization"] = f"Bearer {TOKEN}"
        yield running


def open_upload(open_tab, server):
    tab = open_tab(f"{server.url}/#token={TOKEN}")
    tab.follow("Calibrations")
    tab.click("Upload a source")
    return tab


def upload(tab, path):
    tab.page.locator("input[type=file]").set_input_files(path)


def test_the_token_is_asked_for_once_and_a_wrong_one_is_refused(server, open_tab):
    tab = open_tab(f"{server.url}/#/calibrations")
    tab.fill("Operator's token", READ_TOKEN)
    tab.press("Enter")
    tab.sees("That is not the operator's token.")
    tab.check("token")
    tab.press("Escape")
    tab.fill("Operator's token", TOKEN)
    tab.press("Enter")
    tab.sees("Upload a source")
    tab.allow_errors("status of 40[13]")
    tab.page.reload()
    tab.sees("Upload a source")


def test_a_labelled_file_becomes_a_source_and_an_unlabelled_one_is_calibrated(
    server, open_tab, tmp_path
):
    earlier = simulate_recording("unicorn", 60, seed=1)
    cued = [replace(m, text="star" if is_target(m.text) else "other") for m in earlier.markers]
    write_fif(tmp_path / "cued_raw.fif", replace(earlier, markers=tuple(cued)))
    write_fif(tmp_path / "new_raw.fif", simulate_recording("emotiv", 60, seed=2))
    (tmp_path / "broken.edf").write_text("This is no recording.")

    tab = open_tab(f"{server.url}/#token={TOKEN}")
    tab.fill("Subject", "S01")
    assert "token" not in tab.page.url
    tab.click("Upload a recording")
    upload(tab, tmp_path / "broken.edf")
    tab.sees("broken.edf", "dialog .notice.error")
    tab.check("upload-broken")
    upload(tab, tmp_path / "cued_raw.fif")
    tab.fill("Headset it was recorded with", "Unicorn")
    tab.give_role("star", "Non-target")
    tab.give_role("other", "Target")
    tab.click("Add as a source")
    tab.sees("Are the classes swapped?", "dialog footer")
    tab.check("upload-swapped")
    tab.click("Swap them")
    tab.check("upload-source")
    tab.click("Add as a source")
    expect(tab.page.get_by_role("checkbox", name="cued_raw.fif")).to_be_checked()
    [source] = server.get("/sources")["items"]
    assert source["n_targets"] < source["n_nontargets"]

    tab.click("Calibrate a recording instead")
    upload(tab, tmp_path / "new_raw.fif")
    tab.fill("Headset it was recorded with", "EPOC")
    tab.check("upload-offline")
    tab.click("Start labelling")
    tab.answer(5, is_target)
    poll(lambda: tab.page.locator(".tile img").first.evaluate("image => image.naturalWidth"))
    calibration = Remote(server, tab.page.url.split("/")[-2])
    status = calibration.wait_for(lambda status: status["n_labels"] == 5)
    assert [source["headset"] for source in status["sources"]] == ["Unicorn"]
    tab.asked()
    tab.check("label-file")

    tab.follow("Afterwards")
    tab.click("Finish")
    with tab.page.expect_download() as download:
        tab.follow("Predictions")
    assert len(download.value.path().read_text().splitlines()) == 1 + status["n_epochs"]
    tab.follow("Watch")
    poll(lambda: tab.number(".n-predictions") == status["n_epochs"])
    tab.check("watch-file")

    tab.follow("Afterwards")
    tab.click("Delete this calibration")
    tab.click("Delete")
    expect(tab.page.locator(".entry")).to_have_count(1)
    tab.page.locator(".entry").click()
    tab.sees("An imported source")
    tab.follow("Watch")
    tab.sees("Difference at")
    tab.check("watch-source")


def test_a_matlab_file_takes_its_markers_from_a_table_of_events(server, open_tab, tmp_path):
    savemat(tmp_path / "run.mat", {"eeg": np.random.default_rng(0).normal(0, 10, (7500, 3))})
    rows = [f"{second},{'other' if second % 4 else 'star'}" for second in range(2, 26)]
    # One stimulus is logged as both classes.
    (tmp_path / "log.csv").write_text("\n".join(["onset,text", "2,star", *rows]))

    tab = open_upload(open_tab, server)
    upload(tab, [tmp_path / "run.mat", tmp_path / "log.csv"])
    tab.sees("Is one of them a table of events?")
    tab.page.get_by_label("Events file", exact=True).select_option("log.csv")
    tab.fill("Rate (sfreq) in Hz", "250")
    tab.fill("MATLAB variable", "eeg")
    tab.fill("Channel names", "Fz Cz Pz")
    tab.check("upload-options")
    tab.click("Read again")
    tab.sees("has 3 channels at 250 Hz, 30 s: Fz, Cz, Pz", "dialog")
    tab.fill("Subject", "S02")
    tab.fill("Headset it was recorded with", "Cap")
    tab.give_role("star", "Target")
    tab.give_role("other", "Non-target")
    tab.click("Add as a source")
    expect(tab.page.get_by_role("dialog", name="Check this source")).to_be_visible()
    tab.check("upload-warnings")
    tab.click("OK")
    [source] = server.get("/sources", subject="S02")["items"]
    assert source["channels"] == ["Fz", "Cz", "Pz"]
    assert source["n_targets"] < 8 < source["n_nontargets"]
    server.call("DELETE", "/subjects/S02")


def test_the_cues_of_a_speller_label_its_recording(server, open_tab, tmp_path):
    trials = [Person(seed).trial(cue, cue=cue) for seed, cue in enumerate(["yes", "stop"])]
    write_fif(tmp_path / "speller_raw.fif", recording_of(trials))
    tab = open_upload(open_tab, server)
    upload(tab, tmp_path / "speller_raw.fif")
    tab.sees("It holds a speller's trials", "dialog")
    tab.fill("Subject", "S03")
    tab.fill("Headset it was recorded with", "Cap")
    tab.check("upload-speller")
    tab.click("Add as a source")
    tab.sees("16 targets and 64 non-targets")
    server.call("DELETE", "/subjects/S03")
